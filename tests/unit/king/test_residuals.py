"""Other assets and other liabilities that decide an estimated NSFR. Values are worked by hand."""

import polars as pl
import pytest

from baselmap.models.nsfr.residuals import deciding_residuals

CASE = {"scenario": "basel3", "country": "BR", "year": 2024}


def messages(other_pct, rsf_factor=0.6, reported_share=0.0):
    """Both residuals are `other_pct`, and the rest of the funding has a factor of 75%."""
    rest = 100 - other_pct
    buckets = [
        ("funding", "stable_deposits", rest, 0.75 * rest),
        ("funding", "other_liabilities", other_pct, 0),
        ("funding", "reported_less_estimated", None, 9),
        ("assets", "corporate_loans", rest, rsf_factor * rest),
        ("assets", "other_assets", other_pct, other_pct),
        ("off_balance_sheet", "credit_lines", 40, 2),
    ]
    names = ("side", "bucket", "amount_pct", "weighted_pct")
    components = pl.LazyFrame([CASE | dict(zip(names, row, strict=True)) for row in buckets])
    estimates = pl.LazyFrame([CASE | {"nsfr_p05": 0.5, "reported_share": reported_share}])
    return [warning.message for warning in deciding_residuals(components, estimates, 25)]


@pytest.mark.parametrize(
    ("bank", "words"),
    [
        ({"other_pct": 20}, "would be 121% and not 86%"),  # 75 / 62, and 60 / 70
        ({"other_pct": 20, "rsf_factor": 0.3}, "would be 234% and not 130%"),  # 75 / 32, 60 / 46
        ({"other_pct": 10, "rsf_factor": 0.68}, "would be 107% and not 92%"),  # 67.5 / 73.2
        ({"other_pct": 10}, None),  # 121% and 102%
        ({"other_pct": 2, "rsf_factor": 0.72}, None),  # 101% and 99%
        ({"other_pct": 20, "reported_share": 0.9}, None),
    ],
)
def test_a_caution_is_given_where_they_move_it_far_or_across_the_rule(bank, words):
    found = messages(**bank)
    assert len(found) == bool(words)
    assert all(words in message and "In Brazil in 2024" in message for message in found)
