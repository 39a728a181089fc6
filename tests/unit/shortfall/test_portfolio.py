"""The compliance portfolio against the paper, hand calculations and HiGHS."""

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

from baselmap.models.frames import arrays
from baselmap.models.shortfall.portfolio import assess
from baselmap.models.shortfall.positions import PositionOverlay, resolve_positions
from baselmap.models.shortfall.ratios import BankRatios, ratios_pct
from baselmap.models.shortfall.thresholds import Thresholds
from baselmap.shortfall import solve_bank, solve_banks
from support.highs_reference import (
    BASEL3,
    COMPLIANT,
    FIGURE_2,
    LARGE_BANKS,
    RATIOS,
    Reference,
    random_banks,
)

RAISED = {
    "cet1_pct": 16,
    "tier1_pct": 18,
    "total_capital_pct": 21,
    "leverage_pct": 6,
    "lcr_pct": 150,
}
MORTGAGES = {
    "kind": "asset",
    "risk_weight_pct": 35,
    "inflow_pct": 1,
    "rsf_pct": 65,
    "margin_pct": 1.5,
    "adjustment_cost_pct": 0.4,
}
DEPOSITS = {
    "kind": "debt",
    "outflow_pct": 10,
    "asf_pct": 90,
    "margin_pct": 0.2,
    "adjustment_cost_pct": 0.4,
}
GENERAL = {
    "mortgages": MORTGAGES | {"max_exposure_pct": 2},
    "deposits": DEPOSITS | {"max_volume_m": 500},
}
TOO_MANY_TO_ENUMERATE = {
    **{f"loans_{n}": MORTGAGES | {"margin_pct": n / 4, "max_exposure_pct": 1} for n in range(6)},
    **{f"debt_{n}": DEPOSITS | {"asf_pct": 20 * n, "margin_pct": -n / 20} for n in range(5)},
    "covered_bonds": {
        "kind": "hqla",
        "risk_weight_pct": 10,
        "haircut_pct": 15,
        "rsf_pct": 15,
        "margin_pct": 0.15,
        "adjustment_cost_pct": 0.1,
    },
    "cet1": {"max_exposure_pct": 4},
}


def portfolio(result):
    return {name: result[f"added_{name}_m"] for name in FIGURE_2 if result[f"added_{name}_m"]}


def test_the_papers_large_banks_taken_as_one():
    result = solve_bank(**LARGE_BANKS)
    # Assets grow by the NSFR gap of 74, so Tier 1 must reach 3% of 4,356.
    assert portfolio(result) == pytest.approx(
        {"hqla": 1, "mid_term_lending": 73, "long_term_funding": 37.62, "additional_tier1": 36.38}
    )
    assert result["cost_m"] == pytest.approx(1.3894)
    assert result["cet1_ratio_after_pct"] == pytest.approx(100 * 94.1 / (1127.9 + 0.2 * 73))


def test_the_waterfall_counts_higher_capital_towards_lower_tiers():
    result = solve_bank(
        **COMPLIANT | {"cet1_capital_m": 20, "tier1_capital_m": 21, "total_capital_m": 24}
    )
    # RWA of 400 needs 28, 34 and 42; exposure of 1,000 needs 30.
    expected = {
        "tier1_ratio_shortfall_m": 13,
        "total_capital_ratio_shortfall_m": 18,
        "leverage_ratio_shortfall_m": 9,
        "isolated_cet1_m": 8,
        "isolated_additional_tier1_m": 5,
        "isolated_tier2_m": 5,
        "isolated_cost_m": 8 * 0.07 + 5 * 0.035 + 5 * 0.018,
    }
    assert {name: result[name] for name in expected} == pytest.approx(expected)


@pytest.mark.parametrize("changes", [{}, {"cet1_capital_m": 28, "hqla_m": 100}])
def test_a_compliant_bank_adds_nothing_even_at_the_threshold(changes):
    result = solve_bank(**COMPLIANT | changes)
    assert portfolio(result) == {}
    assert result["cost_m"] == result["isolated_cet1_m"] == result["balanced_isolated_cost_m"] == 0


def test_zero_outflows_leave_the_lcr_undefined_and_met():
    result = solve_bank(**COMPLIANT | {"hqla_m": 0, "net_cash_outflows_m": 0})
    assert (result["lcr_before_pct"], result["lcr_after_pct"], result["cost_m"]) == (None, None, 0)


@pytest.mark.parametrize("thresholds", [{}, RAISED])
def test_random_banks_agree_with_highs(thresholds):
    results = solve_banks(random_banks(300, seed=1), thresholds=thresholds)
    reference = Reference(thresholds)
    reference.confirm(results)
    reference.confirm_duality(results)
    for ratio, minimum in zip(RATIOS, (BASEL3 | thresholds).values(), strict=True):
        assert results[f"{ratio}_after_pct"].min() == pytest.approx(minimum)


@given(st.lists(st.sampled_from([0, 3, 7, 8.5, 20, 100]), min_size=6, max_size=6))
def test_any_thresholds_agree_with_highs_even_equal_or_zero_ones(minima):
    thresholds = dict(zip(BASEL3, minima, strict=True))
    Reference(thresholds).confirm(solve_banks(random_banks(6, seed=2), thresholds=thresholds))


@pytest.mark.parametrize("positions", [GENERAL, TOO_MANY_TO_ENUMERATE])
def test_users_positions_agree_with_highs(positions):
    results = solve_banks(random_banks(200, seed=3), positions=positions)
    Reference(positions=positions).confirm(results)
    assert (results["status"] == "ok").sum() > 150


@pytest.mark.parametrize("positions", [{}, GENERAL])
def test_a_rule_without_figures_is_dropped_from_that_banks_problem(positions):
    rules_of = {
        "hqla_m": [4],
        "required_stable_funding_m": [5],
        "rwa_m": [0, 1, 2],
        "tier1_capital_m": [1, 3],
    }
    banks, draw = random_banks(40, seed=7), np.random.default_rng(7).random
    is_absent = {name: draw(banks.height) < 0.3 for name in rules_of}
    amounts = arrays(banks, banks.columns)
    amounts |= {name: np.where(absent, np.nan, amounts[name]) for name, absent in is_absent.items()}
    found = assess(
        BankRatios(amounts, ratios_pct(amounts), np.zeros(banks.height, dtype=bool)),
        Thresholds(**BASEL3).minima_pct(),
        resolve_positions({name: PositionOverlay(**keys) for name, keys in positions.items()}),
    )
    for number, bank in enumerate(banks.iter_rows(named=True)):
        reference = Reference(positions=positions)
        dropped = [rule for name in rules_of if is_absent[name][number] for rule in rules_of[name]]
        kept = np.delete(np.arange(6), dropped)
        reference.a, reference.b = reference.a[kept], lambda row, b=reference.b, k=kept: b(row)[k]
        cost = found.figures["cost_m"][found.case[number]] / bank["leverage_exposure_m"]
        assert cost == pytest.approx(
            reference.solve(bank).fun if len(kept) else np.nan, abs=1e-9, nan_ok=True
        )


def test_results_do_not_depend_on_row_order():
    banks = random_banks(200, seed=4)
    assert_frame_equal(solve_banks(banks.reverse()).reverse(), solve_banks(banks), rel_tol=1e-12)


def test_the_balanced_isolated_cost_is_that_of_the_cheapest_portfolio_holding_the_shortfalls():
    needs = ["hqla", None, None, "stable_funding", "tier2", "additional_tier1", "cet1"]
    for row in solve_banks(random_banks(60, seed=5)).iter_rows(named=True):
        exposure = row["leverage_exposure_m"]
        floor = [row[f"isolated_{need}_m"] / exposure if need else 0 for need in needs]
        best = Reference().solve(row, floor).fun
        assert row["balanced_isolated_cost_m"] / exposure == pytest.approx(best, abs=1e-9)


@pytest.mark.parametrize("limit", [0, 1])
def test_an_infeasible_bank_is_explained_and_does_not_stop_the_others(limit):
    banks = pl.DataFrame([COMPLIANT | {"cet1_capital_m": 20}, COMPLIANT | {"hqla_m": 90}])
    short, other = solve_banks(banks, positions={"cet1": {"max_volume_m": limit}}).to_dicts()
    assert (short["status"], short["cost_m"], short["added_cet1_m"]) == ("infeasible", None, None)
    assert "short on: CET1 ratio." in short["why_unsolved"]
    assert short["isolated_cet1_m"] == pytest.approx(8)
    assert (other["status"], other["why_unsolved"]) == ("ok", None)
    assert other["cost_m"] == pytest.approx(10 * (0.001 + 0.003))


@pytest.mark.parametrize("others", [{}, TOO_MANY_TO_ENUMERATE])
def test_an_unbounded_problem_names_the_profitable_positions(others):
    result = solve_bank(
        **COMPLIANT, positions=others | {"mortgages": MORTGAGES | {"margin_pct": 9}, "cet1": {}}
    )
    assert (result["status"], result["cost_m"]) == ("unbounded", None)
    assert "mortgages" in result["why_unsolved"]


def test_an_infeasible_bank_is_not_called_unbounded():
    riskless_profit = {"mid_term_lending": {"risk_weight_pct": 0, "margin_pct": 5}}
    positions = riskless_profit | {"hqla": {"max_volume_m": 1}}
    banks = pl.DataFrame([COMPLIANT, COMPLIANT | {"hqla_m": 50}])
    assert list(solve_banks(banks, positions=positions)["status"]) == ["unbounded", "infeasible"]


def test_a_huge_limit_does_not_hide_a_small_shortfall():
    result = solve_bank(
        **COMPLIANT | {"hqla_m": 99.999}, positions={"hqla": {"max_volume_m": 1e15}}
    )
    assert result["added_hqla_m"] == pytest.approx(0.001)


@pytest.mark.parametrize(
    ("changes", "radius_pct"),
    [
        # Lending funded at mid term costs 0.2 and can move by 0.1 + 0.2 + 0.3.
        ({}, 100 / 3),
        # Long-term funding costs 0.2 more than mid-term, and the two can move by 0.5 + 0.3.
        ({"hqla_m": 90}, 25),
    ],
)
def test_the_radius_by_hand(changes, radius_pct):
    assert solve_bank(**COMPLIANT | changes)["solution_radius_pct"] == pytest.approx(radius_pct)


@pytest.mark.parametrize("positions", [{}, {"deposits": DEPOSITS | {"max_exposure_pct": 3}}])
def test_the_portfolio_is_optimal_just_inside_its_radius_and_not_outside(positions):
    on_thresholds = [COMPLIANT | {"hqla_m": 100}, COMPLIANT | {"hqla_m": 90, "cet1_capital_m": 28}]
    banks = pl.concat([pl.DataFrame(on_thresholds).cast(pl.Float64), random_banks(300, seed=6)])
    results = solve_banks(banks, positions=positions)
    distinct = results.unique(pl.col("solution_radius_pct").round(6), maintain_order=True)
    assert distinct.height > 8
    reference = Reference(positions=positions)
    for row in pl.concat([results.head(2), distinct]).iter_rows(named=True):
        radius = row["solution_radius_pct"] / 100
        assert reference.regret(row, radius - 1e-4) < 1e-13
        assert reference.regret(row, radius + 1e-4) > 1e-13
