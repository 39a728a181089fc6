"""The paper's figures and the Basel Framework's risk weights."""

import polars as pl
import pytest

from baselmap.loans import (
    Demand,
    Loans,
    Rule,
    choose_approach,
    loan_market,
    price_diversified_bank,
    price_loan,
    price_loans,
)
from baselmap.models.loans.parameters import PARAMETERS
from baselmap.models.loans.tables import paper_loans
from baselmap.replication.ledger import paper_ledger


@pytest.mark.parametrize(("exhibit", "cells"), [("Table 1", 120), ("Table 2", 40)])
def test_every_cell_of_the_table_reproduces(exhibit, cells):
    verdicts = paper_ledger("repullo_suarez_2003").filter(exhibit=exhibit)["verdict"]
    assert verdicts.to_list() == ["reproduced"] * cells


def test_only_two_round_figures_of_the_text_differ():
    rest = paper_ledger("repullo_suarez_2003").filter(pl.col("verdict") != "reproduced")
    assert rest["verdict"].to_list() == ["differs"] * 2
    assert rest["computed"].to_list() == pytest.approx([786 - 577, 26], abs=0.5)


def test_changing_a_rule_turns_the_ledger_red(monkeypatch):
    monkeypatch.setitem(PARAMETERS["rules"]["irb_2001"], "scaling_factor", 1.5)
    failed = paper_ledger("repullo_suarez_2003").filter(verdict="failed")
    assert failed.height > 20
    assert failed["figure"].str.contains("IRB'01").all()


def test_corporate_risk_weights_of_cre99():
    loans = Loans(pd_pct=[0.05, 0.25, 1, 5, 20], lgd_pct=40)
    weights = price_loans(loans, "basel3_irb")["risk_weight_pct"]
    assert weights.to_list() == pytest.approx([17.47, 43.97, 82.06, 133.20, 211.76], abs=0.005)


def test_shareholders_also_fund_the_expected_loss_that_basel3_deducts():
    # CRE99's risk weight of 82.06% is a charge of 6.565%, and provisions add 1% of 40%.
    row = price_loan(pd_pct=1, lgd_pct=40, rule="basel3_irb")
    assert (row["capital_pct"], row["loss_buffer_pct"]) == pytest.approx((6.565, 6.965), abs=1e-3)
    assert row["fair_rate_pct"] == pytest.approx((0.4 + 0.06 * 6.965) / 0.99, abs=1e-4)


def test_at_one_year_the_basel3_buffer_is_the_charge_of_2003():
    """Charge and provisions then add up to equation 7, so the prices are those of Table 1."""
    above_floor = Loans(pd_pct=[0.05, 1, 2, 10], lgd_pct=45)
    rule = Rule("basel3_irb", maturity_years=1)
    demand = Demand(potential_m=100, success_return_pct=20)
    for prices in (
        price_loans,
        choose_approach,
        price_diversified_bank,
        lambda *both: loan_market(*both, demand, capital_supply_m=lambda cost_pct: 9 * cost_pct),
    ):
        ours, of_2003 = (prices(above_floor, each)["loan_rate_pct"] for each in (rule, "irb_2003"))
        assert ours.to_list() == pytest.approx(of_2003.to_list(), rel=1e-9)


def test_basel3_floors_the_pd_for_the_charge_but_not_for_the_expected_loss():
    below, at = price_loans(Loans(pd_pct=[0.03, 0.05], lgd_pct=40), "basel3_irb").to_dicts()
    assert below["capital_pct"] == at["capital_pct"]
    assert below["loan_rate_pct"] < at["loan_rate_pct"]


def test_basel3_counts_maturities_from_one_year_to_five():
    rule = Rule("basel3_irb", maturity_years=[0.25, 1, 5, 30])
    short, one, five, long = price_loans(Loans(pd_pct=[1] * 4, lgd_pct=40), rule)["capital_pct"]
    b = 0.137486  # (0.11852 - 0.05478 ln 0.01) squared
    assert (short, long) == (one, five)
    assert five / one == pytest.approx((1 + 2.5 * b) / (1 - 1.5 * b), rel=1e-5)


@pytest.mark.parametrize(
    ("economy", "uncorrected", "confidence_pct", "fall_bp"),
    [(1, Rule("irb_2001", scaling_factor=1), 99.5, 26), (2, Rule("irb_2003"), 99.9, 24)],
)
def test_margin_correction(economy, uncorrected, confidence_pct, fall_bp):
    loans = paper_loans(economy)
    corrected = price_loans(loans, Rule("margin_corrected", confidence_pct=confidence_pct))
    before = price_loans(loans, uncorrected)
    fall = 100 * (before["loan_rate_pct"] - corrected["loan_rate_pct"])
    assert fall[-1] == pytest.approx(fall_bp, abs=0.5)
    assert corrected["failure_probability_pct"].to_numpy() == pytest.approx(
        100 - confidence_pct, rel=1e-9
    )
    assert (corrected["implicit_social_cost_pct"] < before["implicit_social_cost_pct"]).all()


def test_the_approximate_correction_is_equation_27_at_the_fair_rate():
    loan = {"pd_pct": 4, "lgd_pct": 45, "intermediation_cost_pct": 0.3}
    uncorrected = price_loan(**loan, rule="irb_2003")["capital_pct"]
    approximate = price_loan(**loan, rule=Rule("margin_corrected", approximate=True))
    exact = price_loan(**loan, rule="margin_corrected")
    margin = approximate["fair_rate_pct"] * (1 - uncorrected / 45)
    assert approximate["capital_pct"] == pytest.approx(uncorrected - margin, rel=1e-12)
    assert approximate["capital_pct"] == pytest.approx(exact["capital_pct"], rel=1e-3)
    assert exact["failure_probability_pct"] == pytest.approx(0.1, rel=1e-9)


def test_a_scaling_factor_raises_the_basel3_charge_but_not_the_provisions():
    row = price_loan(pd_pct=1, lgd_pct=40, rule=Rule("basel3_irb", scaling_factor=10.5 / 8))
    charge_pct = 0.105 * 82.06
    expected = (charge_pct, charge_pct + 0.4)
    assert (row["capital_pct"], row["loss_buffer_pct"]) == pytest.approx(expected, abs=1e-3)


def test_the_subsidy_bound_is_equation_34():
    # The corrected charge makes failure exactly as likely as the confidence level allows.
    row = price_loan(pd_pct=20, lgd_pct=45, rule=Rule("margin_corrected", confidence_pct=99))
    assert row["subsidy_bound_bp"] == pytest.approx(100 * (45 - row["capital_pct"]) * 0.01 / 0.8)
