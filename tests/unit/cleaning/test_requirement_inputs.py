"""Requirements, floor bases and the scope of the NSFR, from a file to the clean tables."""

import polars as pl
import pytest

from support.hand_made import KEY_METRICS, by_bank, cleaned_file, cleaned_inbox
from support.registers import bulk_file, holding_company, one_company_file

NAMES = [f"{rule}_requirement_pct" for rule in ("cet1", "tier1", "total_capital", "leverage")]
CAPITAL = {"country": "DE", "year": 2025, "unit": "m", "tier1_capital": 60, "rwa": 400}
KINDS = {"filings": {"total_assets": 1000}, "key_metrics": {"leverage_exposure": 1000}}

# As typed, as read, and what the warning says of that row.
REQUIREMENTS = [
    (("9.5", "11%", "13", "3.25"), (9.5, 11, 13, 3.25), None),
    (("0.095", "11", "13", ""), (9.5, 11, 13, None), "`cet1_requirement_pct` is a fraction"),
    (("9", "11", "13", "0.03"), (9, 11, 13, 3), "`leverage_requirement_pct` is a fraction"),
    (("14", "", "13", "3"), (None, None, 13, 3), "`cet1_requirement_pct` is above `total_"),
    (("12", "11", "13", "3"), (None, 11, 13, 3), "`cet1_requirement_pct` is above `tier1_"),
    (("9", "14", "13", "3"), (9, None, 13, 3), "`tier1_requirement_pct` is above `total_"),
    (("9", "11", "8.5", "3"), (9, 11, None, 3), "`total_capital_requirement_pct` is below both"),
    (("2.5", "11", "13", "3"), (None, 11, 13, 3), "`cet1_requirement_pct` is not between"),
    (("9", "1100", "13", "3"), (9, None, 13, 3), "`tier1_requirement_pct` is not between"),
    (("9", "11", "13", "0"), (9, 11, 13, None), "`leverage_requirement_pct` is not between"),
]


def read(kind, rows):
    given = [{"bank_id": str(n), **CAPITAL, **KINDS[kind], **row} for n, row in enumerate(rows)]
    tables = cleaned_file(pl.DataFrame(given))
    return getattr(tables, kind), tables.source_files["warnings"].item().split("\n")


@pytest.mark.parametrize("kind", KINDS)
def test_a_requirement_is_read_in_per_cent_or_is_missing_with_a_warning(kind):
    banks, warnings = read(kind, [dict(zip(NAMES, c[0], strict=True)) for c in REQUIREMENTS])
    assert banks.select(NAMES).rows() == [case[1] for case in REQUIREMENTS]
    for row, (*_, words) in enumerate(REQUIREMENTS[1:], start=3):
        assert any(words in each and f"in row {row} " in each for each in warnings), words


@pytest.mark.parametrize("kind", KINDS)
def test_floor_bases_in_another_unit_and_unreadable_flags_are_missing_with_a_warning(kind):
    columns = ("pre_floor_rwa", "standardised_rwa", "floor_base_rwa", "subject_to_nsfr")
    typed = [(380, 600, 550, "Yes"), (450, 600_000, 0, "FALSE"), (400, 400, 400, "partly")]
    banks, warnings = read(kind, [dict(zip(columns, row, strict=True)) for row in typed])
    assert banks.select(*(f"{name}_m" for name in columns[:3]), columns[3]).rows() == [
        (380, 600, 550, True),
        (None, None, None, False),
        (400, 400, 400, None),
    ]
    for name, row in zip(columns, (3, 3, 3, 4), strict=True):
        assert any(f"`{name}`" in each and f"in row {row} " in each for each in warnings), name


def holding_companies(folder, content):
    (folder / "y9c.txt").write_bytes(content if isinstance(content, bytes) else content.encode())
    return cleaned_inbox(folder, sample={"min_assets_m": 0}).filings


def test_fr_y9c_gives_the_minimums_plus_each_buffer(tmp_path):
    codes = [f"BHCALE{number}" for number in range(85, 90)]
    filed = {
        "1": (3.2, 3, 0.25, 11_000, 2),
        "2": (2.5, "", "", 10_000, ""),
        "3": (4, 0, 0, 0, 0),
        "4": (0, "", 0.25, "", ""),
    }
    companies = (
        holding_company(rssd, **dict(zip(codes, cells, strict=True)))
        for rssd, cells in filed.items()
    )
    banks = holding_companies(tmp_path, bulk_file(*companies))
    assert banks.select(*NAMES, "subject_to_nsfr").rows() == [
        (10.95, 12.45, 14.45, 5, True),
        (7, 8.5, 10.5, 3, True),
        (8.5, 10, 12, None, False),
        (None, None, None, None, False),
    ]


@pytest.mark.parametrize(
    ("write", "day", "expected"),
    [(bulk_file, "20190930", None), (one_company_file, "20190930", None),
     (one_company_file, "20240930", False)],
)  # fmt: skip
def test_a_quarter_without_the_exposure_does_not_say_who_is_under_the_nsfr(
    tmp_path, write, day, expected
):
    company = holding_company(day=day)
    del company["BHCALE88"]
    assert by_bank(holding_companies(tmp_path, write(company)), "subject_to_nsfr") == {
        "1001": expected
    }


def test_a_list_of_requirements_joins_a_public_source_and_key_metrics(tmp_path):
    (tmp_path / "y9c.txt").write_bytes(bulk_file(holding_company(day="20241231")))
    figures = {name.removesuffix("_m"): amount for name, amount in KEY_METRICS.items()}
    identity = {"bank_id": "k", "country": "US", "year": 2024, "unit": "m", "currency": "USD"}
    pl.DataFrame([identity | figures]).write_csv(tmp_path / "reports.csv")
    (tmp_path / "rules.csv").write_text(
        "bank_id,year,cet1_requirement_pct,subject_to_nsfr\n1001,2024,9,yes\nk,2024,10,no\n"
    )
    tables = cleaned_inbox(tmp_path, sample={"min_assets_m": 0})
    read = ("cet1_requirement_pct", "subject_to_nsfr")
    assert tables.filings.select(read).rows() == [(9, True)]
    assert tables.key_metrics.select(read).rows() == [(10, False)]
