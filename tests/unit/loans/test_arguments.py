"""What the Python API accepts, refuses and warns of."""

import numpy as np
import polars as pl
import pytest

from baselmap import BaselmapError
from baselmap.loans import Loans, Rule, optimal_capital, price_loan, price_loans

LOAN = {"pd_pct": 2, "lgd_pct": 45}


@pytest.mark.parametrize("sequence", [list, tuple, np.array, pl.Series])
def test_arrays_give_the_same_as_single_loans(sequence):
    rows = price_loans(Loans(pd_pct=sequence([7, 2]), lgd_pct=45), "irb_2003").to_dicts()
    assert rows == [price_loan(pd_pct=pd, lgd_pct=45, rule="irb_2003") for pd in (7, 2)]
    assert rows[0]["pd_pct"] == 7


def test_no_loans_give_an_empty_table():
    none = price_loans(Loans(pd_pct=[], lgd_pct=45), "margin_corrected")
    assert none.is_empty()
    assert none.schema == price_loans(Loans(**LOAN), "basel1").schema


def test_one_loan_under_several_charges():
    rows = price_loans(Loans(**LOAN), Rule("given", capital_pct=[4, 8]))
    assert rows.row(1, named=True) == price_loan(**LOAN, rule="basel1")


def test_one_loan_at_several_social_costs():
    low, high = optimal_capital(Loans(**LOAN), social_cost_pct=[10, 100])["capital_pct"]
    assert low < high


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"pd_pct": 0}, "pd_pct must be above 0 and below 100, but is 0"),
        ({"pd_pct": [1, None]}, "pd_pct .* is nan at position 1"),
        ({"lgd_pct": "high"}, "lgd_pct must be a number"),
        ({"correlation": 20}, "correlation must be above 0 and below 1"),
        ({"cost_of_capital_pct": -1}, "cost_of_capital_pct must be from 0 to 100"),
        ({"pd_pct": [1, 2], "lgd_pct": [40, 45, 50]}, "lgd_pct has 3 values"),
        ({"pd_pct": [[1, 2]]}, "must be flat"),
    ],
)
def test_bad_loans_are_named(change, message):
    with pytest.raises(BaselmapError, match=message):
        price_loans(Loans(**LOAN | change), "basel1")


@pytest.mark.parametrize(
    ("name", "changes", "message"),
    [
        ("irb2003", {}, "nearest valid one is 'irb_2003'"),
        ("given", {}, "needs capital_pct"),
        ("irb_2003", {"maturity_years": 3}, "irb_2003 has no maturity_years"),
        ("irb_2003", {"confidence_pct": 0.999}, "confidence_pct must be above 50"),
    ],
)
def test_bad_rules_are_named(name, changes, message):
    with pytest.raises(BaselmapError, match=message):
        price_loans(Loans(**LOAN), Rule(name, **changes))


@pytest.mark.parametrize(("name", "fraction"), [("pd_pct", 0.02), ("lgd_pct", 0.45)])
def test_fractions_draw_a_warning(name, fraction):
    with pytest.warns(UserWarning, match=f"{name} looks like a fraction"):
        price_loan(**LOAN | {name: fraction}, rule="basel1")


def test_the_rule_sets_the_charge_and_the_loan_sets_the_losses():
    secured = {"pd_pct": 2, "lgd_pct": 15, "correlation": 0.3}
    supervisory = price_loan(**LOAN, rule="irb_2003")["capital_pct"]
    assert price_loan(**secured, rule="irb_2003")["capital_pct"] == supervisory
    own = price_loan(**secured, rule=Rule("irb_2003", lgd_pct=15))
    assert own["capital_pct"] == pytest.approx(supervisory / 3)
