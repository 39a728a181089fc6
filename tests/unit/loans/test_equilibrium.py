"""The closed form against direct quadrature, the paper's propositions, and the edges."""

from itertools import pairwise, product

import numpy as np
import polars as pl
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri

from baselmap.loans import Loans, Rule, price_loan, price_loans
from baselmap.models.loans.rules import BUILT_IN_RULES

pytestmark = pytest.mark.filterwarnings("ignore:.*looks like a fraction")


@st.composite
def loans(draw):
    lgd_pct = draw(st.floats(5, 90))
    return {
        "pd_pct": 10 ** draw(st.floats(-3, 1.9)),
        "lgd_pct": lgd_pct,
        "correlation": draw(st.floats(0.01, 0.9)),
        "cost_of_capital_pct": draw(st.floats(0.1, 30)),
        "capital_pct": lgd_pct * draw(st.floats(0.001, 0.9)),
    }


def priced(capital_pct, **loan):
    return price_loan(**loan, rule=Rule("given", capital_pct=capital_pct))


def by_quadrature(
    pd_pct, lgd_pct, correlation, cost_of_capital_pct, capital_pct, intermediation_cost_pct=0
):
    """Equations 5 and 9, integrated over the factor: the rate, failure probability and subsidy."""
    pd, lgd, k = pd_pct / 100, lgd_pct / 100, capital_pct / 100
    mu, s, c = ndtri(pd), np.sqrt(correlation), np.sqrt(1 - correlation)
    required = (1 + cost_of_capital_pct / 100) * (k + intermediation_cost_pct / 100)

    def critical(r):
        return (c * ndtri((k + r) / (lgd + r)) - mu) / s

    def net_worth_between(r, low, high):
        def integrand(z):
            return (k + r - ndtr((mu + s * z) / c) * (lgd + r)) * np.exp(-z * z / 2)

        bends = [-3, 0, 3, low + 1, *((c * t - mu) / s for t in (-6, 0, 6))]
        cuts = sorted({low, high, *(z for z in bends if low < z < high)})
        parts = (quad(integrand, a, b, epsabs=0, epsrel=1e-11)[0] for a, b in pairwise(cuts))
        return sum(parts) / np.sqrt(2 * np.pi)

    def value(r):
        return net_worth_between(r, -12, np.clip(critical(r), -12, 12)) - required

    rate = brentq(value, 0, 1000, xtol=1e-16)
    z = critical(rate)
    insured_loss = -net_worth_between(rate, z, max(z, 0) + 12) if z < 37 else 0
    return 100 * rate, 100 * ndtr(-z), 10_000 * insured_loss / (1 - pd)


def assert_agrees_with_quadrature(loan):
    row = priced(**loan)
    ours = row["loan_rate_pct"], row["failure_probability_pct"], row["subsidy_bp"]
    assert ours == pytest.approx(by_quadrature(**loan), rel=1e-8, abs=1e-280)


@given(loans(), st.sampled_from([0, 0.5]))
def test_agrees_with_quadrature_and_root_finding(loan, intermediation_cost_pct):
    assert_agrees_with_quadrature(loan | {"intermediation_cost_pct": intermediation_cost_pct})


@pytest.mark.parametrize(
    ("pd_pct", "correlation", "capital_pct"),
    list(product([0.001, 1, 50, 99], [1e-4, 0.2, 0.9999], [0.01, 8, 44])),
)
def test_agrees_with_quadrature_at_the_edges(pd_pct, correlation, capital_pct):
    loan = {"pd_pct": pd_pct, "correlation": correlation, "capital_pct": capital_pct}
    assert_agrees_with_quadrature(loan | {"lgd_pct": 45, "cost_of_capital_pct": 6})


@pytest.mark.parametrize("correlation", [0.2, 0.1, 0.05, 0.02, 0.01])
def test_tiny_tails_are_right_in_relative_terms(correlation):
    loan = {"pd_pct": 0.03, "lgd_pct": 45, "cost_of_capital_pct": 6, "capital_pct": 20}
    assert 0 < priced(**loan, correlation=correlation)["subsidy_bp"] < 1e-9
    assert_agrees_with_quadrature(loan | {"correlation": correlation})


@given(loans())
def test_the_subsidy_is_positive_and_within_bound_34(loan):
    row = priced(**loan)
    assume(row["failure_probability_pct"] > 1e-280)
    assert 0 < row["loan_rate_pct"] <= row["fair_rate_pct"]
    assert 0 < row["subsidy_bp"] < row["subsidy_bound_bp"]
    gap_bp = 100 * (row["fair_rate_pct"] - row["loan_rate_pct"])
    assert row["subsidy_bp"] == pytest.approx(gap_bp, abs=1e-8)


@given(loans())
def test_proposition_1(loan):
    base = priced(**loan)
    for name in ("capital_pct", "pd_pct", "lgd_pct", "cost_of_capital_pct"):
        assert priced(**loan | {name: 1.05 * loan[name]})["loan_rate_pct"] > base["loan_rate_pct"]
    # The fair rate ignores the correlation, and the subsidy shows changes that the rate rounds off.
    assume(base["subsidy_bp"] > 0)
    riskier = priced(**loan | {"correlation": 1.05 * loan["correlation"]})
    assert riskier["subsidy_bp"] > base["subsidy_bp"]
    assert riskier["loan_rate_pct"] <= base["loan_rate_pct"]


def under_equation_7(loan):
    rule = Rule("irb_2003", lgd_pct=loan["lgd_pct"], correlation=loan["correlation"])
    return price_loan(**loan, rule=rule)


@given(loans(), st.sampled_from(["pd_pct", "lgd_pct"]))
def test_proposition_2_irb_rates_respond_more_than_under_an_equal_flat_charge(loan, name):
    del loan["capital_pct"]
    charge = under_equation_7(loan)["capital_pct"]
    assume(charge < 0.999 * loan["lgd_pct"])
    riskier = loan | {name: 1.05 * loan[name]}
    assert under_equation_7(riskier)["loan_rate_pct"] > priced(charge, **riskier)["loan_rate_pct"]


def test_proposition_2_irb_rates_can_rise_with_the_correlation():
    low, high = (
        under_equation_7({"pd_pct": 1, "lgd_pct": 45, "correlation": c}) for c in (0.1, 0.3)
    )
    assert high["loan_rate_pct"] > low["loan_rate_pct"]


@given(loans())
def test_the_implicit_social_cost_is_the_cost_of_capital_over_the_fall_in_failures(loan):
    row, step = priced(**loan), 1e-5 * loan["capital_pct"]
    assume(row["failure_probability_pct"] > 1e-100)
    less, more = (
        priced(**loan | {"capital_pct": loan["capital_pct"] + move})["failure_probability_pct"]
        for move in (-step, step)
    )
    expected = loan["cost_of_capital_pct"] * 2 * step / (less - more)
    assert row["implicit_social_cost_pct"] == pytest.approx(expected, rel=1e-5)


def test_without_capital_the_rate_is_zero_and_the_bank_fails():
    row = priced(0, pd_pct=2, lgd_pct=49)
    assert (row["loan_rate_pct"], row["failure_probability_pct"]) == (0, 100)
    assert row["subsidy_bp"] == pytest.approx(100)  # 2% x 49% / 98%
    assert (row["implicit_social_cost_pct"], row["status"]) == (None, "no_capital")


@pytest.mark.parametrize(("lgd_pct", "capital_pct"), [(45, 45), (45, 80), (0, 8), (0, 0)])
def test_a_charge_of_at_least_the_lgd_gives_the_fair_rate(lgd_pct, capital_pct):
    row = priced(capital_pct, pd_pct=2, lgd_pct=lgd_pct)
    assert row["loan_rate_pct"] == pytest.approx((0.02 * lgd_pct + 0.06 * capital_pct) / 0.98)
    assert row["failure_probability_pct"] == row["subsidy_bp"] == row["subsidy_bound_bp"] == 0
    assert (row["implicit_social_cost_pct"], row["status"]) == (None, "cannot_fail")


def test_as_the_correlation_vanishes_so_do_failures():
    row = priced(8, pd_pct=10, lgd_pct=45, correlation=1e-12)
    assert row["loan_rate_pct"] == pytest.approx((4.5 + 0.48) / 0.9, rel=1e-12)
    assert (row["implicit_social_cost_pct"], row["status"]) == (None, "failure_too_remote")


def test_as_the_correlation_nears_one_all_loans_default_together():
    row = priced(8, pd_pct=10, lgd_pct=45, correlation=1 - 1e-14)
    assert row["failure_probability_pct"] == pytest.approx(10, rel=1e-5)
    assert row["loan_rate_pct"] == pytest.approx(1.06 * 8 / 0.9 - 8, rel=1e-5)


@pytest.mark.parametrize("rule", [*BUILT_IN_RULES, Rule("given", capital_pct=1e-200)])
def test_no_corner_gives_nan_or_infinity(rule):
    corners = product([1e-6, 0.001, 50, 99, 99.999], [0, 5, 100], [1e-12, 0.5, 1 - 1e-12], [0, 100])
    names = ("pd_pct", "lgd_pct", "correlation", "cost_of_capital_pct")
    rows = price_loans(Loans(**dict(zip(names, zip(*corners, strict=True), strict=True))), rule)
    assert np.isfinite(rows.drop("status", "implicit_social_cost_pct").to_numpy()).all()
    assert rows["implicit_social_cost_pct"].is_finite().all()
    assert rows["implicit_social_cost_pct"].is_null().equals(rows["status"] != "ok")
    gap = pl.col("fair_rate_pct") - pl.col("loan_rate_pct") - pl.col("subsidy_bp") / 100
    assert rows.filter(gap.abs() > 1e-9 * (1 + pl.col("fair_rate_pct"))).is_empty()
