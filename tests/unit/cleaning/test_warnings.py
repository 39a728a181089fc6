"""Each warning is given where it is due, and not otherwise."""

import polars as pl
import pytest

from baselmap.assets.quality import data_warnings
from baselmap.ingest.cleaning.data_warnings import warning_table, year_spans
from baselmap.models.data_warnings import review
from baselmap.schemas.tables.quality import WARNING_KINDS
from baselmap.workspace.settings import Settings
from support.hand_made import bank, cleaned, report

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


def warnings_for(*statements, absent_columns=None, nsfr_components=None):
    tables = cleaned(*statements, absent_columns=absent_columns)
    settings, file = Settings(), pl.col("source_file")
    found = review(
        tables.source_files.with_columns(
            synthetic=file == "synthetic.csv",
            warnings=pl.when(file == "odd.csv").then(pl.lit("a sheet was skipped")),
        ),
        tables.filings.lazy(),
        tables.rejected_filings.lazy(),
        tables.key_metrics.lazy(),
        tables.rejected_key_metrics.lazy(),
        tables.representative_banks.lazy(),
        components(1.0) if nsfr_components is None else nsfr_components,
        settings.sample,
        settings.quality,
    )
    return warning_table(found)


@pytest.mark.parametrize(
    ("statements", "kind", "words"),
    [
        ([bank("a", rwa_m=1, source_file="synthetic.csv")], "synthetic_mixed", "synthetic.csv"),
        ([bank("a", rwa_m=1, source_file="odd.csv")], "reading", "odd.csv: a sheet was skipped."),
        ([bank("a", rwa_m=1, wholesale_funding_m=None)], "blank_component", "25% of assets"),
        ([bank("a", times=0.2, tier1_ratio_pct=0.12)], "ratios_as_fractions", "row 5 (0.12)"),
        ([bank("a", rwa_m=1, interest_expense_m=-70)], "negative_item", "interest_expense"),
        ([bank("x", rwa_m=9, source_file="b.csv")], "conflicting_copies", "In a.csv, 1 statement"),
        ([report("a", tier1_capital_m=20_000)], "mixed_scale", "2.0 times leverage_exposure"),
        ([report("a", times=0.001)], "small_reports", "1 statement"),
        ([bank("a", cash_m=900)], "assets_left_out", "In DE in 2020, banks with up to 25%"),
        ([bank("a", specialisation="Central bank")], None, None),
        ([bank("x", problem="bad_value")], None, None),
        ([bank("a")], "low_rwa_coverage", "75% of assets"),
        ([bank("a", rwa_m=1, net_loans_m=0, investments_m=0)], "large_residual", "up to 31%"),
        ([bank("a", 2019, rwa_m=1)], "few_banks", "In DE in 2019"),
        ([bank("a", times=0.2, equity_m=1, tier1_ratio_pct=0.8)], None, None),
    ],
)
def test_one_flaw_gives_one_warning(statements, kind, words):
    warnings = warnings_for(*SOUND, *statements)
    assert warnings["kind"].to_list() == ([kind] if kind else [])
    assert all(words in message for message in warnings["message"])


@pytest.mark.parametrize(("times", "jumps"), [(1000, 1), (0.001, 1), (50, 0)])
def test_a_jump_in_assets_is_seen_even_below_the_size_limit(times, jumps):
    warnings = warnings_for(*SOUND, bank("x", 2021, times=times))
    assert warnings.filter(kind="asset_jump").height == jumps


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
    warnings = warnings_for(*SOUND, nsfr_components=components(*shares))
    assert warnings.select("kind", "country", "year").rows() == [
        ("assumed_share_change", "DE", 2013)
    ]
    assert warnings_for(*SOUND, nsfr_components=components(*shares, amount_pct=0.2)).is_empty()


def test_years_are_given_as_spans():
    assert year_spans([2009, 2001, 2003, 2002, 2006]) == "2001 to 2003, 2006 and 2009"


def test_each_kind_is_a_check_that_does_not_block():
    unblocking = {check.name for check in data_warnings.check_specs if not check.blocking}
    assert unblocking == set(WARNING_KINDS)
