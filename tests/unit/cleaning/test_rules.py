"""Each cleaning rule, on statements whose fate can be worked out by hand."""

from datetime import date

import polars as pl
import pytest
from pydantic import ValidationError

from baselmap.ingest.cleaning.clean_tables import count_statements
from baselmap.schemas.tables.filings import FILINGS, STATEMENT_COUNTS
from baselmap.schemas.validation import problems
from baselmap.workspace.settings import Settings
from support.hand_made import ACCOUNTS, bank, by_bank, cleaned, report

JUNE = date(2020, 6, 30)


def test_each_statement_left_out_gets_the_first_reason_that_applies():
    tables = cleaned(
        bank("unread", times=0.01, problem="bad_value", problem_detail="cash is 'x'"),
        bank("no period", months=0),
        bank("empty", total_assets_m=0),
        bank("assets over", cash_m=171),
        bank("funding over", deposits_m=771),
        bank("central", times=0.01, specialisation="CENTRAL BANKS"),
        bank("development", specialisation="Multi-Lateral Government Bank"),
        bank("clearer", specialisation="Clearing & Custody Institution"),
        bank("small", times=0.0999),
        bank("on the limit", times=0.1),
        bank("at -2%", cash_m=170),
        bank("in trouble", equity_m=-20, net_income_m=-150, net_loans_m=0),
    )
    assert by_bank(tables.rejected_filings, "reason") == {
        "unread": "bad_value",
        "no period": "bad_value",
        "empty": "non_positive_assets",
        "assets over": "unbalanced",
        "funding over": "unbalanced",
        "central": "excluded_specialisation",
        "development": "excluded_specialisation",
        "clearer": "excluded_specialisation",
        "small": "below_size_limit",
    }
    details = by_bank(tables.rejected_filings, "detail")
    assert details["unread"] == "cash is 'x'"
    assert details["funding over"] == "other_liabilities would be -2.1% of total assets"
    assert tables.filings["bank_id"].to_list() == ["at -2%", "in trouble", "on the limit"]


def test_settings_change_the_sample():
    tables = cleaned(
        bank("central", specialisation="Central bank"),
        bank("islamic", specialisation="Islamic banks"),
        bank("child", parent_id="central"),
        bank("small", times=0.2),
        sample={
            "excluded_specialisations": ["islamic"],
            "drop_subsidiaries": False,
            "min_assets_m": 250,
        },
    )
    assert tables.filings["bank_id"].to_list() == ["central", "child"]


def test_residuals_replace_what_was_filed_and_income_is_annualised():
    (row,) = cleaned(bank("a", other_assets_m=7, months=9, taxes_m=3)).filings.to_dicts()
    assert (row["other_assets_m"], row["other_liabilities_m"]) == (100, 50)
    assert (row["net_income_m"], row["taxes_m"]) == pytest.approx((12, 4))
    assert (row["net_loans_m"], row["operating_expenses_m"]) == (600, None)


WINNERS_AND_LOSERS = [
    ({"consolidation_code": "C2", "closing_date": JUNE}, {"consolidation_code": "C*"}),
    ({"consolidation_code": "C*"}, {"consolidation_code": "U1", "source_file": "b.csv"}),
    ({"consolidation_code": "U1", "closing_date": JUNE}, {"consolidation_code": "U2"}),
    ({"consolidation_code": "U*"}, {}),
    ({"consolidation_code": "C2"}, {"consolidation_code": "C1", "closing_date": JUNE}),
    ({}, {"closing_date": JUNE, "accounting_standard": "IFRS"}),
    ({"accounting_standard": "IFRS"}, {"accounting_standard": "Local GAAP"}),
    (
        {"country": "US", "accounting_standard": "US GAAP"},
        {"country": "US", "accounting_standard": "IFRS"},
    ),
    ({"source_file": "b.csv", "total_assets_m": 990}, {"source_file": "a.csv"}),
    ({"total_assets_m": 1001}, {}),
]


@pytest.mark.parametrize("step", [1, -1])
def test_one_statement_wins_whatever_the_order(step):
    statements = [
        bank(f"pair {number}", peer_group=name, **changes)
        for number, pair in enumerate(WINNERS_AND_LOSERS)
        for name, changes in zip(("winner", "loser"), pair, strict=True)
    ]
    tables = cleaned(*statements[::step])
    pairs = [f"pair {number}" for number in range(len(WINNERS_AND_LOSERS))]
    assert by_bank(tables.filings, "peer_group") == dict.fromkeys(pairs, "winner")
    assert by_bank(tables.rejected_filings, "reason") == dict.fromkeys(pairs, "superseded")


def test_only_copies_with_other_figures_conflict():
    tables = cleaned(
        *(bank(name) for name in ("same", "revised", "interim")),
        bank("same", source_file="b.csv"),
        bank("revised", source_file="b.csv", net_income_m=8),
        bank("interim", source_file="b.csv", net_income_m=4, closing_date=JUNE),
    )
    rejected = tables.rejected_filings
    assert by_bank(rejected, "conflicting") == {"same": False, "revised": True, "interim": False}
    assert by_bank(rejected, "detail")["revised"].startswith("row 6 of b.csv was preferred")


def test_an_unusable_statement_supersedes_nothing_but_a_small_one_does():
    tables = cleaned(
        bank("a", consolidation_code="C1", cash_m=900),
        bank("a", consolidation_code="U1"),
        bank("b", consolidation_code="C1", times=0.05),
        bank("b", consolidation_code="U1"),
    )
    assert by_bank(tables.filings, "consolidation_code") == {"a": "U1"}


def test_a_subsidiary_goes_only_if_its_consolidated_parent_is_in_that_country_and_year():
    tables = cleaned(
        bank("group", consolidation_code="C1", parent_id="group"),
        bank("solo", consolidation_code="U1"),
        bank("child", consolidation_code="C2", parent_id="group"),
        bank("grandchild", parent_id="child"),
        bank("abroad", parent_id="group", country="FR"),
        bank("earlier", year=2019, parent_id="group"),
        bank("of solo", parent_id="solo"),
        bank("orphan", parent_id="absent"),
    )
    reasons = by_bank(tables.rejected_filings, "reason")
    assert reasons == {"child": "subsidiary", "grandchild": "subsidiary"}


def test_peer_groups_and_size_classes():
    filings = cleaned(
        bank("a", times=0.999, specialisation="COMMERCIAL BANKS"),
        bank("b", times=1, specialisation="Commercial bank", peer_group="State"),
        bank("c", times=10),
        bank("d", times=100),
    ).filings
    assert filings.select("bank_type", "peer_group", "size_class").rows() == [
        ("Commercial bank", "Commercial bank", "under 1bn"),
        ("Commercial bank", "State", "1 to 10bn"),
        ("unclassified", "unclassified", "10 to 100bn"),
        ("unclassified", "unclassified", "over 100bn"),
    ]


@pytest.mark.parametrize(
    ("absent", "declared_zero", "expected"),
    [
        ("cash,investments", [], (True, None)),
        ("cash,investments", ["investments"], (False, 0)),
        ("cash,short_term_wholesale_funding", [], (True, None)),
        ("cash", ["investments"], (False, 0)),
    ],
)
def test_a_missing_component_is_flagged_unless_declared_zero(absent, declared_zero, expected):
    tables = cleaned(
        bank("a", investments_m=None),
        absent_columns=absent,
        sample={"zero_if_absent": declared_zero},
    )
    assert tables.filings.select("missing_component", "investments_m").row(0) == expected


def test_a_residual_exists_only_where_its_side_has_the_core_items():
    bare = dict.fromkeys(set(ACCOUNTS) - {"total_assets_m"})
    statements = (
        bank("adds up", investments_m=None, other_assets_m=350),
        bank("bare", **bare),
        bank("no deposits", deposits_m=None),
        bank("no loans", net_loans_m=None),
        bank("over", **bare | {"net_loans_m": 1021}),
        bank("unexplained", investments_m=None, other_assets_m=100),
    )
    tables = cleaned(*statements)
    columns = ("investments_m", "other_assets_m", "other_liabilities_m", "missing_component")
    assert tables.filings.select(columns).rows() == [
        (0, 350, 50, False),
        (None, None, None, True),
        (250, 100, None, True),
        (250, None, 50, True),
        (None, None, 50, True),
    ]
    assert by_bank(tables.rejected_filings, "reason") == {"over": "unbalanced"}
    no_column = cleaned(statements[0], absent_columns="investments").filings
    assert no_column.select(columns).row(0) == (None, None, 50, True)


def test_reports_are_cleaned_apart_from_accounts():
    tables = cleaned(bank("a", closing_date=JUNE), report("a"), report("small", times=0.001))
    assert tables.filings.height == 1
    assert tables.key_metrics.select("bank_id", "size_class").rows() == [("a", "10 to 100bn")]
    assert by_bank(tables.rejected_key_metrics, "reason") == {"small": "below_size_limit"}


@pytest.mark.parametrize("factor", [1000, 0.001])
def test_any_one_figure_in_the_wrong_unit_is_flagged(factor):
    figures = {name: value for name, value in report("").items() if name.endswith("_m")}
    slips = [report(name, **{name: value * factor}) for name, value in figures.items()]
    tables = cleaned(report("sound"), *slips)
    expected = {"sound": "ok"} | dict.fromkeys(figures, "mixed_scale")
    assert by_bank(tables.key_metrics, "status") == expected
    assert tables.representative_banks.is_empty()


@pytest.mark.parametrize("slip", [{"times": 0.001}, {"leverage_exposure_m": 1e7}])
def test_a_later_report_in_the_wrong_unit_does_not_displace_a_sound_one(slip):
    tables = cleaned(report("a", closing_date=JUNE), report("a", **slip))
    assert tables.key_metrics.select("closing_date", "status").rows() == [(JUNE, "ok")]


def test_a_lost_statement_and_an_unbalanced_sheet_trip_the_schemas():
    tables = cleaned(bank("a"), bank("b"), bank("small", times=0.01))

    def count_problems(filings):
        kept, rejected = [filings.lazy()], [tables.rejected_filings.lazy()]
        counts = count_statements(tables.source_files, kept, rejected)
        return problems(STATEMENT_COUNTS, STATEMENT_COUNTS.conform(counts))

    assert count_problems(tables.filings) == []
    assert "kept or left out" in count_problems(tables.filings.head(1))[0]
    unbalanced = tables.filings.with_columns(pl.col("cash_m") + 0.01)
    assert "items of assets sum to total assets" in problems(FILINGS, unbalanced)[0]


@pytest.mark.parametrize(
    "settings",
    [
        {"sample": {"winsorize_lower_pct": 99, "winsorize_upper_pct": 1}},
        {"sample": {"excluded_specialisations": [" "]}},
        {"sample": {"zero_if_absent": ["equity"]}},
        {"aggregation": {"long_run_first_year": 2010, "long_run_last_year": 2000}},
        {"aggregation": {"size_class_limits_bn": [10, 1]}},
        {"aggregation": {"tax_rate": 25}},
    ],
)
def test_senseless_settings_are_refused(settings):
    with pytest.raises(ValidationError):
        Settings.model_validate(settings)
