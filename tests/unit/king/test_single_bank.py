"""One bank through the public API, against calculations by hand."""

import polars as pl
import pytest

from baselmap import BaselmapError, banks
from baselmap.models.scenario import calibrations
from baselmap.schemas.buckets import BUCKETS

# Other assets are 10 and other liabilities 5. Under king_2010, ASF is 5 + 5 + 15 + 40 x 0.8125 =
# 57.5 and RSF is 10 + 60 x 0.8375 + 20 x 0.75 x (0.75 + 0.25 x 0.05) + 0.6 = 72.2875.
FIGURES = {
    "total_assets": 100,
    "cash": 10,
    "net_loans": 60,
    "investments": 20,
    "deposits": 40,
    "interbank_funding": 30,
    "wholesale_funding": 20,
    "equity": 5,
    "rwa": 50,
    "interest_income": 5,
    "interest_expense": 2.45,
    "non_interest_income": 1,
    "operating_expenses": 2.55,
    "taxes": 0.25,
    "net_income": 0.75,
}
BANK = banks.Bank(**FIGURES)
# Deposits cost 2%, short debt 3% and long debt 4%; the pre-tax ROE is 20%.


def bank(**changes):
    return banks.Bank(**FIGURES | changes)


def one_point(the_bank=BANK, **changes):
    rows = banks.spread_mappings(the_bank, "king_2010", **changes)
    return rows.filter(capital_increase_pp=1).row(named=True)


def amounts(the_bank, scenario="basel3"):
    return dict(banks.nsfr_components(the_bank, scenario).select("bucket", "amount_pct").rows())


def test_nsfr():
    row = banks.nsfr_estimate(BANK, "king_2010").row(named=True)
    assert (row["asf_pct"], row["rsf_pct"]) == pytest.approx((57.5, 72.2875))
    assert row["gap"] == pytest.approx(1 - 57.5 / 72.2875)


@pytest.mark.parametrize(
    ("calibration", "rsf"),
    # Of 10 interbank claims and 20 government bonds, 18% of them short, with 6 off balance sheet.
    [
        ("bcbs_2009", 1.42),
        ("bcbs_2010", 1.12),
        ("basel3", 2.8),
        ("eu_crr2", 1.3),
        ("us_2021", 1.65),
    ],
)
def test_calibrations(calibration, rsf):
    assert set(calibrations()[calibration]) == set(BUCKETS)
    liquid = bank(cash=70, interbank_claims=10, net_loans=0, government_securities=20)
    found = banks.nsfr_estimate(liquid, "king_2013", calibration=calibration, reported_detail="all")
    assert found["rsf_pct"].item() == pytest.approx(rsf)


def test_own_factors_replace_the_calibrations():
    own = banks.nsfr_estimate(BANK, "king_2010", factors_pct={"cash": 50, "equity": 0})
    assert own.select("asf_pct", "rsf_pct").row() == pytest.approx((52.5, 77.2875))


def test_details_are_used_in_order_and_capped_at_their_parents():
    detailed = bank(
        residential_mortgages=20,
        retail_loans=10,
        short_term_loans=30,
        stable_deposits=35,
        government_securities=99,
        committed_credit_lines=250,
    )
    found = amounts(detailed)
    assert found["short_retail_loans"] == pytest.approx(7.5)
    assert found["long_corporate_loans"] == pytest.approx(7.5)
    assert (found["corporate_deposits"], found["less_stable_deposits"]) == pytest.approx((5, 0))
    assert found["long_other_securities"] == 0
    assert found["credit_lines"] == 250
    assert amounts(detailed, "king_2013")["stable_deposits"] == pytest.approx(28)
    assert amounts(detailed, "king_2013")["residential_mortgages"] == 20
    assert amounts(detailed, "king_2010")["residential_mortgages"] == 0


def test_assumed_buckets_are_marked():
    rows = banks.nsfr_components(bank(residential_mortgages=20))
    assumed = dict(rows.select("bucket", "assumed_share").rows())
    assert (assumed["residential_mortgages"], assumed["long_retail_loans"]) == (0, 1)
    assert assumed["trading_assets"] is None
    assert rows.filter(bucket="trading_assets")["factor_is_assumed"].item()


def test_ladder_and_margin():
    # Extending 5 closes 5 of the gap of 14.7875; each unit switched closes 0.75 x 0.95.
    switched = (14.7875 - 5) / 0.7125
    moved = banks.nsfr_adjustments(BANK, "king_2010")["moved_pct"]
    assert moved.to_list() == pytest.approx([5, switched, 0, 0, 0])
    row = banks.nim_impact(BANK, "king_2010").row(named=True)
    assert row["nim_change_bp"] == pytest.approx(-100 * 100 * 0.01 * (5 + switched) / 90)
    assert row["capital_ratio_gain_pp"] == pytest.approx(100 * 5 / (50 - switched / 2) - 10)


def test_a_lever_that_gains_nothing_is_skipped():
    moved = dict(banks.nsfr_adjustments(BANK, target_nsfr=3).select("lever", "moved_pct").rows())
    assert moved["shorten_securities"] == moved["shift_retail_to_corporate"] == 0
    assert moved["issue_long_debt"] > 0


@pytest.mark.parametrize(
    ("lever", "moved", "cost_bp"),
    [
        ("raise_deposits", 4, 4),
        ("raise_equity", 1.25, 18.75),
        ("shrink_loans", 6, 15),
        ("sell_trading_assets", 2, 4),
        ("cut_contingent_liabilities", 3, 0.75),
    ],
)
def test_further_levers_stop_at_their_limits(lever, moved, cost_bp):
    row = banks.nsfr_adjustments(bank(trading_assets=4), "king_2010", levers=[lever]).row(
        named=True
    )
    assert (row["moved_pct"], row["cost_of_assets_bp"]) == pytest.approx((moved, cost_bp))
    assert row["nsfr_gain"] > 0
    assert row["status"] == "target_not_reached"
    assert one_point(levers=[lever])["nsfr_cost_bp"] is None


def test_least_cost_takes_the_cheapest_gain_first():
    # Per unit of gap, issuing costs 98 / 0.9625: more than extending, less than all else.
    issued = (14.7875 - 5) / 0.9625
    moved = banks.least_cost_adjustments(BANK, "king_2010", credit_spread_bp=98)["moved_pct"]
    assert moved.to_list() == pytest.approx([5, 0, 0, 0, issued])
    saving = banks.least_cost_strategy(BANK, "king_2010", credit_spread_bp=98)[
        "saving_of_assets_bp"
    ]
    assert saving.item() == pytest.approx((14.7875 - 5) / 0.7125 - 0.98 * issued)


def test_least_cost_grows_only_until_equity_is_at_its_floor():
    moved = banks.least_cost_adjustments(
        BANK, "king_2010", credit_spread_bp=50, min_equity_share=5 / 104
    )
    assert moved.filter(lever="issue_long_debt")["moved_pct"].item() == pytest.approx(4)


@pytest.mark.parametrize(
    ("changes", "column", "expected"),
    [
        ({}, "capital_cost_bp", 0.5 * (20 - 3.75) / 0.6),
        ({}, "equity_cost_over_debt_pct", 20 - 3.75),
        ({"debt_retirement": "long_first"}, "capital_cost_bp", 0.5 * (20 - 4) / 0.6),
        ({"target_pre_tax_roe_pct": 10}, "capital_cost_bp", 0.5 * (10 - 3.75) / 0.6),
        ({"roe_fall_bp": 30}, "capital_cost_bp", (0.5 * 16.25 - 5.5 * 0.4) / 0.6),
        ({"rwa_change_pct": 20}, "capital_cost_bp", 0.6 * 16.25 / 0.6),
        ({"rwa_change_pct": 20}, "rwa_change_cost_bp", 1 * 16.25 / 0.6),
        ({"rwa_change_pct": -20}, "rwa_change_cost_bp", -1 * 16 / 0.6),
        ({"levy_bp": 6}, "fiscal_cost_bp", 10),
        ({"tax_rate_change_pp": 15}, "fiscal_cost_bp", 5.5 * (25 - 20) / 0.6),
        ({"pass_through_share": 0.5, "target_nsfr": 0.5}, "spread_increase_bp", 0.25 * 16.25 / 0.6),
    ],
)
def test_spreads(changes, column, expected):
    assert one_point(**changes)[column] == pytest.approx(expected)


def test_equity_retires_interbank_funding_once_wholesale_debt_is_gone():
    no_debt = bank(wholesale_funding=0, interbank_funding=50, interest_expense=2.3)
    assert one_point(no_debt)["capital_cost_bp"] == pytest.approx(0.5 * (20 - 3) / 0.6)


def test_alternatives_to_repricing():
    rows = banks.repricing_alternatives(BANK, "king_2010", pass_through_share=0.25)
    row = rows.filter(capital_increase_pp=1, cost_covered="capital").row(named=True)
    cost = 0.5 * 16.25
    assert row["roe_fall_pp"] == pytest.approx(15 - 100 * 0.75 * (1 + 0.5 * 0.0375) / 5.5)
    assert row["roe_fall_after_pass_through_pp"] == pytest.approx(0.75 * row["roe_fall_pp"])
    assert row["operating_expense_cut_pct"] == pytest.approx(cost / 2.55)
    assert row["fee_income_rise_pct"] == pytest.approx(cost)


def test_oecd_formula_beside_king():
    rows = banks.spread_comparisons(BANK, "king_2010")
    oecd = [(15 - 245 / 95) * rwa / 60 for rwa in (40, 50, 60)]
    assert rows["oecd_capital_cost_bp"].to_list() == pytest.approx(oecd)
    assert rows["capital_cost_bp"].to_list() == pytest.approx(
        [16.25 * r / 60 for r in (40, 50, 60)]
    )
    assert rows["interest_income_rise_pct"][1] == pytest.approx(0.5 * 16.25 / 5)


@pytest.mark.parametrize(
    ("changes", "status", "has_value"),
    [
        ({"net_loans": 0}, "no_loans", False),
        ({"rwa": None}, "no_rwa", False),
        ({"equity": -2}, "no_target_roe", False),
        (
            {"deposits": 0, "interbank_funding": 0, "wholesale_funding": 0},
            "no_interest_bearing_funding",
            False,
        ),
        (
            {"deposits": 0.1, "interbank_funding": 0, "wholesale_funding": 0},
            "too_little_funding",
            False,
        ),
        ({"net_income": 0.05, "taxes": 0}, "roe_below_debt_cost", True),
        ({"taxes": None}, "taxes_assumed", True),
    ],
)
def test_odd_banks_get_a_status(changes, status, has_value):
    row = one_point(bank(**changes))
    assert (row["status"], row["capital_cost_bp"] is not None) == (status, has_value)
    for name in set(banks.__all__) - {"Bank"}:
        numbers = getattr(banks, name)(bank(**changes)).select(pl.col(pl.Float64).is_finite().all())
        assert all(numbers.row())


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: bank(net_loans=95), "add up to more than total_assets"),
        (lambda: bank(net_loan=1), "'net_loans'"),
        (lambda: bank(deposits=-1), "deposits"),
        (lambda: banks.nsfr_estimate(BANK, "king_2031"), "'king_2013'"),
        (lambda: banks.nsfr_estimate(BANK, term_premium=1), "'term_premium_bp'"),
        (lambda: banks.nsfr_estimate(BANK, mortgage_share=22), "mortgage_share"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(BaselmapError, match=message):
        call()
