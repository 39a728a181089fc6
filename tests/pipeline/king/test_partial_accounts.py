"""Each result is computed from what the accounts allow, and names what they lack."""

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from support.hand_made import ACCOUNTS, bank, cleaned
from support.modelled import Modelled

WHOLE = {"rwa_m": 500, "taxes_m": 3}
DROPPED = sorted({*ACCOUNTS, "rwa_m"} - {"total_assets_m", "cash_m"})
RESULTS = {
    "nsfr_estimates": ("nsfr", "asf_pct", "rsf_pct"),
    "bank_nsfr": ("nsfr", "asf_m", "rsf_m"),
    "nim_impacts": ("nim_before_pct", "nim_change_bp"),
    "funding_costs": ("deposit_rate_pct",),
    "spread_mappings": ("capital_cost_bp", "nsfr_cost_bp", "spread_increase_bp"),
}
HARD = {"basel3": {"target_nsfr": 1.6}}


def lacking(*names, **options):
    return Modelled(cleaned(bank("a", **WHOLE | dict.fromkeys(names)), **options))


@pytest.fixture(scope="module")
def whole():
    modelled = lacking(scenarios=HARD)
    return {name: modelled.row(name) for name in RESULTS}


@settings(max_examples=8)
@given(st.sets(st.sampled_from(DROPPED), min_size=1, max_size=5))
@example({"interest_income_m", "interest_expense_m", "net_income_m"})
def test_without_some_columns_a_result_is_unchanged_or_null_with_a_status(whole, dropped):
    modelled = lacking(*dropped, scenarios=HARD)
    names = [name.removesuffix("_m") for name in dropped]
    for table, columns in RESULTS.items():
        row = modelled.row(table)
        for column in columns:
            if row[column] is None:
                assert row["status"] == "missing_component" or any(
                    n in row["status"] for n in names
                )
            else:
                assert row[column] == pytest.approx(whole[table][column]), (table, column)


@pytest.mark.parametrize(
    ("dropped", "table", "column"),
    [
        (("interest_income_m", "interest_expense_m", "net_income_m"), "nsfr_estimates", "nsfr"),
        (("investments_m", "interest_income_m"), "spread_mappings", "capital_cost_bp"),
    ],
)
def test_a_result_does_without_what_it_does_not_need(whole, dropped, table, column):
    found = lacking(*dropped, scenarios=HARD).row(table)[column]
    assert found == pytest.approx(whole[table][column])


def test_the_settings_stand_in_for_the_accounts_only_when_asked():
    absent = ("interest_expense_m", "net_income_m")
    row = lacking(*absent).row("spread_mappings")
    assert (row["capital_cost_bp"], row["status"]) == (
        None,
        "missing: net_income, interest_expense",
    )
    given_rates = {"basel3": {"target_pre_tax_roe_pct": 15, "funding_rate_pct": 3}}
    for more, status in {
        (): "roe_and_funding_rate_from_settings",
        ("deposits_m", "equity_m"): "missing: equity, deposits; roe_and_funding_rate_from_settings",
    }.items():
        row = lacking(*absent, *more, scenarios=given_rates).row("spread_mappings")
        assert (row["capital_cost_bp"], row["status"]) == (pytest.approx(5 * 12 / 6), status)


@pytest.mark.parametrize(("size", "status"), [(1, "partial_coverage"), (3, "missing: deposits")])
def test_a_country_rests_on_the_banks_with_the_figures_if_they_hold_enough(whole, size, status):
    banks = (
        bank("a", times=2),
        bank("b", times=size, deposits_m=None, net_income_m=None, equity_m=30),
    )
    modelled = Modelled(cleaned(*banks))
    row, representative = modelled.row("nsfr_estimates"), modelled.cleaned.representative_banks
    assert representative["deposits_pct"].item() == pytest.approx(70)
    assert representative["deposits_coverage_pct"].item() == pytest.approx(200 / (2 + size))
    expected = (whole["nsfr_estimates"]["nsfr"], 9) if size == 1 else (None, None)
    assert (row["nsfr"], representative["roe_pct"].item()) == pytest.approx(expected)
    assert row["status"] == modelled.row("nsfr_distribution")["status"] == status


def test_a_residual_that_holds_an_unreported_item_is_marked_as_assumed():
    rows = Modelled(cleaned(bank("a", interbank_funding_m=0, trading_liabilities_m=0)))[
        "nsfr_components"
    ]
    assumed = dict(rows.select("bucket", "assumed_share").rows())
    assert (assumed["other_assets"], assumed["other_liabilities"]) == (1, 0)


def test_a_missing_margin_does_not_hide_a_target_that_is_out_of_reach():
    stuck = {"basel3": {"target_nsfr": 4, "levers": ["raise_equity"]}}
    row = lacking("interest_income_m", scenarios=stuck).row("nim_impacts")
    assert row["status"] == "missing: interest_income; target_not_reached"
