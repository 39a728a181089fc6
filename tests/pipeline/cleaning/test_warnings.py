"""Each warning is given where it is due, and not otherwise."""

import polars as pl
import pytest

from baselmap.assets.quality import data_warnings
from baselmap.ingest.cleaning import country_warnings
from baselmap.ingest.cleaning.data_warnings import year_spans
from baselmap.ingest.cleaning.file_warnings import reading_warnings
from baselmap.ingest.cleaning.settings import QualitySettings
from baselmap.schemas.tables.quality import WARNING_KINDS
from support.hand_made import bank, cleaned, report, warnings_of

SOUND = [bank(name, rwa_m=500) for name in "xyz"]


def components(*assumed_shares, amount_pct=40.0):
    return pl.LazyFrame(
        {"year": range(2011, 2011 + len(assumed_shares)), "assumed_share": assumed_shares}
    ).with_columns(
        scenario=pl.lit("basel3"),
        country=pl.lit("DE"),
        bucket=pl.lit("stable_deposits"),
        amount_pct=amount_pct,
    )


def warnings_for(*statements, absent_columns=None):
    return warnings_of(cleaned(*statements, absent_columns=absent_columns))


@pytest.mark.parametrize(
    ("statements", "kind", "words"),
    [
        ([bank("a", rwa_m=400, source_file="synthetic.csv")], "synthetic_mixed", "synthetic.csv"),
        ([bank("a", rwa_m=400, wholesale_funding_m=None)], "blank_component", "25% of assets"),
        (
            [bank("a", times=0.2, tier1_ratio_pct=0.12), bank("b", tier1_ratio_pct=12)],
            "ratios_as_fractions",
            "row 5 (0.12)",
        ),
        (
            [bank("a", rwa_m=400, interest_expense_m=-3)],
            "odd_figure",
            "`interest_expense` is -0.3%",
        ),
        ([bank("a", rwa_m=400, equity_m=-80, tier1_capital_m=70)], "odd_figure", "`equity` is -8"),
        ([bank("a", rwa_m=40)], "odd_figure", "`rwa` is 4.0%"),
        ([bank("a", times=61, rwa_m=40_000)], "outsized_bank", "row 5 (bank a, 2020)"),
        ([bank("a", times=0.2, taxes_m=900)], "impossible_statement", "taxes is 450% of"),
        ([bank("Total", times=3)], "total_row", "row 5"),
        ([bank("a", times=0.001, source_file="b.csv")], "unusable_file", "In b.csv"),
        (
            [bank("x", rwa_m=400, source_file="b.csv")],
            "conflicting_copies",
            "In a.csv, 1 statement",
        ),
        ([report("a", tier1_capital_m=20_000)], "mixed_scale", "2.0 times `leverage_exposure`"),
        ([report("a", times=0.001)], "small_reports", "1 statement"),
        (
            [bank("a", problem="bad_value")],
            "assets_left_out",
            "In Germany in 2020, banks with up to 25%",
        ),
        ([bank("a", specialisation="Central bank")], None, None),
        ([bank("x", problem="bad_value")], None, None),
        ([bank("a")], "low_rwa_coverage", "75% of assets"),
        ([bank("a", rwa_m=400, net_loans_m=0, investments_m=0)], "large_residual", "up to 31%"),
        ([bank("a", 2019, rwa_m=400)], "few_banks", "In Germany in 2019"),
        ([bank("a", times=0.2, equity_m=1, tier1_ratio_pct=0.8)], None, None),
    ],
)
def test_one_flaw_gives_one_warning(statements, kind, words):
    # Each bank of so small a sample is large.
    warnings = warnings_for(*SOUND, *statements).remove(kind="large_bank_left_out")
    assert warnings["kind"].to_list() == ([kind] if kind else [])
    assert all(words in message for message in warnings["message"])


@pytest.mark.parametrize(("times", "jumps"), [(150, 1), (0.005, 1), (50, 0)])
def test_a_jump_too_small_for_a_slip_of_unit_is_seen_even_below_the_size_limit(times, jumps):
    warnings = warnings_for(*SOUND, bank("x", 2021, times=times))
    assert warnings.filter(kind="asset_jump").height == jumps


def test_what_is_said_of_several_files_is_said_once():
    files = pl.DataFrame({"source_file": list("abcd"), "warnings": ["x\ny", "x", "x", None]})
    files = files.with_columns(cautions=pl.Series(["y", None, None, None]))
    assert sorted((it.message, it.is_caution) for it in reading_warnings(files)) == [
        ("a and 2 more files: x.", False),
        ("a: y.", True),
    ]


def test_one_identifier_in_two_countries():
    warnings = warnings_for(*SOUND, bank("x", country="FR", consolidation_code="C1"))
    assert "(bank x, DE and FR)" in warnings.filter(kind="shared_bank_id")["message"].item()


def test_absent_columns_matter_for_accounts_only():
    absent = "cash,trading_assets,other_assets,investments,taxes"
    warnings = warnings_for(*SOUND, report("a", source_file="b.csv"), absent_columns=absent)
    assert warnings["kind"].to_list() == ["missing_component"]
    minor = warnings_for(*SOUND, absent_columns=absent.replace("investments,", ""))
    assert minor["message"].item().startswith("a.csv lacks `cash` and `trading_assets`.")


def test_a_change_in_what_is_assumed_breaks_the_series():
    shares = (0.0, 0.1, 1.0, 1.0)
    (warning,) = country_warnings.assumed_share_changes(components(*shares), QualitySettings())
    assert (warning.country, warning.year) == ("DE", 2013)
    assert "_" not in warning.message
    slight = components(*shares, amount_pct=0.2)
    assert not list(country_warnings.assumed_share_changes(slight, QualitySettings()))


def test_a_change_in_who_reports_breaks_the_series():
    estimates = components(0.0, 0.1, 0.9, 1.0).with_columns(reported_share="assumed_share", nsfr=1)
    (warning,) = country_warnings.reported_share_changes(estimates, QualitySettings())
    assert "from 10% of assets to 90% in 2013" in warning.message
    assert "`estimated_nsfr`" in warning.message


@pytest.mark.parametrize(("synthetic", "expected"), [(False, ["US"]), (True, [])])
def test_eu_shares_at_real_banks_elsewhere_are_named(synthetic, expected):
    estimates = pl.LazyFrame({"country": ["DE", "US"], "eu_shares_applied": [False, True]})
    found = country_warnings.borrowed_shares(estimates, pl.DataFrame({"synthetic": [synthetic]}))
    assert [warning.country for warning in found] == expected


def test_years_are_given_as_spans():
    assert year_spans([2009, 2001, 2003, 2002, 2006]) == "2001 to 2003, 2006 and 2009"


def test_each_kind_is_a_check_that_does_not_block():
    unblocking = {check.name for check in data_warnings.check_specs if not check.blocking}
    assert unblocking == set(WARNING_KINDS)
