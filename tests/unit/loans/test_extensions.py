"""Optimal capital, the choice of approach, the diversified bank and the loan market."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.special import ndtr, ndtri

from baselmap import BaselmapError
from baselmap.loans import (
    Demand,
    Loans,
    Rule,
    choose_approach,
    implied_confidence_pct,
    loan_market,
    optimal_capital,
    price_diversified_bank,
    price_loan,
    price_loans,
    switching_pd_pct,
)
from baselmap.models.loans.tables import paper_loans

TWO_CLASSES = Loans(pd_pct=[0.2, 4], lgd_pct=45)


@pytest.mark.parametrize(("economy", "rule"), [(1, "irb_2001"), (2, "irb_2003")])
def test_a_charge_is_optimal_at_its_implicit_social_cost(economy, rule):
    irb = price_loans(paper_loans(economy), rule)
    best = optimal_capital(paper_loans(economy), social_cost_pct=irb["implicit_social_cost_pct"])
    assert best["capital_pct"].to_list() == pytest.approx(irb["capital_pct"].to_list(), rel=1e-8)


@settings(max_examples=25)
@given(st.floats(0.03, 99), st.floats(0.001, 0.999), st.floats(0, 30), st.floats(-2, 5))
def test_no_other_charge_gives_more_welfare(pd_pct, correlation, cost_pct, log_social_cost):
    loan = {"lgd_pct": 45, "correlation": correlation, "cost_of_capital_pct": cost_pct}
    social_cost_pct = 10**log_social_cost
    best = optimal_capital(Loans(pd_pct=pd_pct, **loan), social_cost_pct=social_cost_pct)

    charges = np.r_[np.linspace(0, 45, 500), np.geomspace(1e-9, 45, 500)]
    others = price_loans(Loans(pd_pct=[pd_pct] * 1000, **loan), Rule("given", capital_pct=charges))
    losses = (cost_pct * charges + social_cost_pct * others["failure_probability_pct"]) / 100
    assert best["welfare_loss_pct"].item() <= losses.min() * (1 + 1e-9)


def test_a_root_of_equation_26_that_is_not_the_maximum_is_passed_over():
    loan = Loans(pd_pct=10, lgd_pct=45, correlation=0.8)
    stationary = price_loans(loan, Rule("given", capital_pct=44))
    best = optimal_capital(loan, social_cost_pct=stationary["implicit_social_cost_pct"])
    assert best["capital_pct"].item() != pytest.approx(44, abs=0.5)


def test_optimal_capital_at_the_corners():
    loans = Loans(pd_pct=2, lgd_pct=45, cost_of_capital_pct=[6, 0])
    assert optimal_capital(loans, social_cost_pct=[0, 20])["capital_pct"].to_list() == [0, 45]


def test_proposition_3():
    chosen, basel1 = choose_approach(TWO_CLASSES, "irb_2003"), price_loans(TWO_CLASSES, "basel1")
    assert chosen["approach"].to_list() == ["irb", "standardised"]
    assert chosen["loan_rate_pct"][0] < basel1["loan_rate_pct"][0]
    assert chosen["loan_rate_pct"][1] == basel1["loan_rate_pct"][1]


def test_the_switching_pd_of_the_2001_rule_by_inverting_equation_7():
    mu = np.sqrt(0.8) * ndtri(0.08 / (1.5624 * 0.5)) - np.sqrt(0.2) * ndtri(0.995)
    assert switching_pd_pct("irb_2001", lgd_pct=50) == pytest.approx(100 * ndtr(mu), rel=1e-10)


@pytest.mark.parametrize("rule", ["irb_2003", "margin_corrected", "basel3_irb"])
def test_the_choice_flips_at_the_switching_pd(rule):
    pd_pct = switching_pd_pct(rule, lgd_pct=45)
    around = Loans(pd_pct=[0.03, pd_pct * (1 - 1e-9), pd_pct * (1 + 1e-9)], lgd_pct=45)
    assert choose_approach(around, rule)["approach"].to_list() == ["irb", "irb", "standardised"]


def test_a_well_secured_loan_never_switches():
    assert switching_pd_pct("basel3_irb", lgd_pct=5) is None


def test_the_implied_confidence_level_solves_equation_17():
    level = implied_confidence_pct(TWO_CLASSES, "irb_2003", exposure=[1, 3], capital_relief_pct=3)
    low, high = price_loans(TWO_CLASSES, Rule("irb_2003", confidence_pct=level))["capital_pct"]
    assert 0.25 * low + 0.75 * high == pytest.approx(0.97 * 8, rel=1e-9)
    assert low < 8 < high  # equation 18
    assert implied_confidence_pct(Loans(pd_pct=2, lgd_pct=5), "margin_corrected") is None


def test_intermediation_costs_enter_the_fair_rate_as_in_appendix_a():
    row = price_loan(pd_pct=2, lgd_pct=45, rule="basel1", intermediation_cost_pct=1)
    assert row["fair_rate_pct"] == pytest.approx((0.9 + 0.48 + 1.06) / 0.98)


def test_a_diversified_bank_with_one_class_is_a_specialised_one():
    pooled = price_diversified_bank(TWO_CLASSES, "basel1", exposure=[0, 1]).row(1, named=True)
    alone = price_loan(pd_pct=4, lgd_pct=45, rule="basel1")
    assert pooled == pytest.approx({name: alone[name] for name in pooled}, rel=1e-9)


def test_a_diversified_bank_meets_equations_31_and_33():
    loans = Loans(pd_pct=[0.2, 10], lgd_pct=45, correlation=0.3, intermediation_cost_pct=[0.5, 1])
    rows = price_diversified_bank(loans, "basel1", exposure=[2, 3])
    critical = -ndtri(rows["failure_probability_pct"][0] / 100)

    def net_worth(z, row):
        rate = rows["loan_rate_pct"][row]
        probit = (ndtri(rows["pd_pct"][row] / 100) + np.sqrt(0.3) * z) / np.sqrt(0.7)
        return 8 + rate - ndtr(probit) * (45 + rate)

    def weighted(z, row):
        return net_worth(z, row) * np.exp(-z * z / 2) / np.sqrt(2 * np.pi)

    assert 2 * net_worth(critical, 0) + 3 * net_worth(critical, 1) == pytest.approx(0, abs=1e-9)
    payoffs = [quad(weighted, -12, critical, args=(row,))[0] for row in (0, 1)]
    assert payoffs == pytest.approx([1.06 * 8.5, 1.06 * 9], rel=1e-8)


def test_a_diversified_bank_at_the_edges():
    safe = price_diversified_bank(TWO_CLASSES, Rule("given", capital_pct=50))
    assert safe["loan_rate_pct"].to_list() == pytest.approx(safe["fair_rate_pct"].to_list())
    assert safe["failure_probability_pct"].to_list() == [0, 0]
    with pytest.raises(BaselmapError, match="no capital"):
        price_diversified_bank(TWO_CLASSES, Rule("given", capital_pct=0))


def test_volumes_fall_with_the_rate_and_stop_at_zero():
    loans = Loans(pd_pct=[2, 2, 50], lgd_pct=49, cost_of_capital_pct=0)  # fair rates 1, 1 and 49%
    demand = Demand(potential_m=100, success_return_pct=10, curvature=[1, 2, 1])
    volumes = loan_market(loans, Rule("given", capital_pct=49), demand)["loan_volume_m"]
    assert volumes.to_list() == pytest.approx([90, 81, 0])


def supply_m(cost_pct):
    return 2 * cost_pct


def test_with_inelastic_demand_the_cost_of_capital_follows_from_the_charge():
    rows = loan_market(TWO_CLASSES, "basel1", Demand(potential_m=100), capital_supply_m=supply_m)
    assert rows["cost_of_capital_pct"].to_list() == pytest.approx([8, 8])  # 8% of 200, over 2


@pytest.mark.parametrize("rule", ["irb_2003", "margin_corrected"])
def test_elastic_demand_takes_part_of_the_adjustment(rule):
    inelastic, elastic = (
        loan_market(TWO_CLASSES, rule, demand, capital_supply_m=supply_m)
        for demand in (Demand(potential_m=100), Demand(potential_m=100, success_return_pct=10))
    )
    cost_pct = elastic["cost_of_capital_pct"][0]
    assert elastic["loan_capital_m"].sum() == pytest.approx(supply_m(cost_pct), rel=1e-10)
    assert cost_pct < inelastic["cost_of_capital_pct"][0]


def test_capital_in_excess_is_free_and_a_lasting_shortage_is_an_error():
    market = (TWO_CLASSES, "basel1", Demand(potential_m=100))
    assert loan_market(*market, capital_supply_m=lambda _: 17)["cost_of_capital_pct"][0] == 0
    with pytest.raises(BaselmapError, match="falls short"):
        loan_market(*market, capital_supply_m=lambda _: 15)
