"""Factors, limits and switches that no published figure pins, each against a case by hand."""

from typing import get_args

import pytest

from baselmap import banks
from baselmap.models.scenario import LeverName

# Other assets are 6, pre-tax income is 1, and so the pre-tax ROE is 20%.
FIGURES = {
    "total_assets": 100,
    "cash": 5,
    "interbank_claims": 5,
    "trading_assets": 4,
    "net_loans": 60,
    "investments": 20,
    "deposits": 40,
    "interbank_funding": 30,
    "wholesale_funding": 20,
    "equity": 5,
    "rwa": 50,
    "interest_income": 5,
    "interest_expense": 2.45,
    "taxes": 0.25,
    "net_income": 0.75,
}
CALIBRATIONS = ("bcbs_2009", "bcbs_2010", "basel3", "eu_crr2", "us_2021")
# King (2010), Table 5; King (2013), Table 4; NSF30; CRR2; 12 CFR 249.
FACTORS_PCT = {
    "equity": (100, 100, 100, 100, 100),
    "long_wholesale_funding": (100, 100, 100, 100, 100),
    "other_liabilities": (100, 100, 0, 0, 0),
    "short_wholesale_funding": (0, 50, 25, 25, 25),
    "stable_deposits": (85, 90, 95, 95, 95),
    "less_stable_deposits": (70, 80, 90, 90, 90),
    "corporate_deposits": (50, 50, 50, 50, 50),
    "interbank_funding": (0, 0, 0, 0, 0),
    "trading_liabilities": (0, 0, 0, 0, 0),
    "cash": (0, 0, 0, 0, 0),
    "interbank_claims": (0, 0, 15, 10, 15),
    "short_government_securities": (0, 0, 5, 0, 0),
    "long_government_securities": (5, 5, 5, 0, 0),
    "short_other_securities": (0, 0, 50, 50, 50),
    "long_other_securities": (100, 50, 50, 50, 50),
    "short_corporate_loans": (50, 50, 50, 50, 50),
    "long_corporate_loans": (100, 65, 85, 85, 85),
    "short_retail_loans": (85, 85, 50, 50, 50),
    "long_retail_loans": (100, 100, 85, 85, 85),
    "residential_mortgages": (100, 65, 65, 65, 65),
    "trading_assets": (100, 100, 50, 50, 50),
    "other_assets": (100, 100, 100, 100, 100),
    "credit_lines": (10, 5, 5, 5, 5),
    "other_contingent_liabilities": (10, 5, 5, 5, 0),
    "agency_securities": (None, None, 15, 15, 15),
    "derivative_assets": (None, None, 100, 100, 100),
    "netted_derivative_assets": (None, None, 0, 0, 0),
    "derivative_liabilities": (None, None, 0, 0, 0),
    "gross_derivative_liabilities": (None, None, 5, 5, 5),
}
# Each lever's cost setting, and whether it moves assets into some without a risk weight.
LEVERS = {
    "extend_wholesale_funding": ("term_premium_bp", False),
    "switch_to_government_securities": ("opportunity_cost_bp", True),
    "sell_other_assets": ("opportunity_cost_bp", True),
    "shorten_securities": ("shortening_cost_bp", False),
    "shift_retail_to_corporate": ("retail_to_corporate_cost_bp", False),
    "shorten_loans": ("shortening_cost_bp", False),
    "switch_securities_to_cash": ("opportunity_cost_bp", True),
    "issue_long_debt": ("credit_spread_bp", False),
    "raise_deposits": ("deposit_premium_bp", False),
    "raise_equity": ("equity_premium_bp", False),
    "shrink_loans": ("loan_margin_bp", False),
    "sell_trading_assets": ("trading_margin_bp", False),
    "cut_contingent_liabilities": ("commitment_fee_bp", False),
}


def bank(**changes):
    return banks.Bank(**FIGURES | changes)


def one_point(the_bank):
    rows = banks.spread_mappings(the_bank, "king_2010")
    return rows.filter(capital_increase_pp=1).row(named=True)


@pytest.mark.parametrize(("column", "calibration"), list(enumerate(CALIBRATIONS)))
def test_every_factor_is_that_of_its_rule(column, calibration):
    rows = banks.nsfr_components(bank(), "king_2013", calibration=calibration)
    expected = {
        name: row[column] / 100 for name, row in FACTORS_PCT.items() if row[column] is not None
    }
    assert dict(rows.select("bucket", "factor").rows()) == pytest.approx(expected)


def test_corporate_deposits_come_off_first_and_count_half():
    shares = {"corporate_deposit_share": 0.25, "stable_deposit_share": 0.6}
    funded_by_deposits = bank(deposits=80, interbank_funding=15, wholesale_funding=0)
    asf = banks.nsfr_estimate(funded_by_deposits, "basel3", **shares)["asf_pct"].item()
    assert asf == pytest.approx(5 + 0.5 * 20 + 0.95 * 36 + 0.9 * 24)


@pytest.mark.parametrize(
    ("scenario", "earning_assets"), [("king_2010", 85), ("king_2013", 85), ("basel3", 90)]
)
def test_interbank_claims_earn_interest_only_under_basel3(scenario, earning_assets):
    margin_pct = banks.nim_impact(bank(), scenario)["nim_before_pct"].item()
    assert margin_pct == pytest.approx(100 * (5 - 2.45) / earning_assets)


def test_interbank_funding_and_trading_liabilities_pay_the_short_rate():
    # 2.45 = 90 x + 1% of (10 + 10 + 5) + 2% of 15. Retired debt pays 1.75% over deposits.
    row = one_point(bank(deposits=50, interbank_funding=10, trading_liabilities=10))
    assert row["equity_cost_over_debt_pct"] == pytest.approx(20 - (100 * 1.9 / 90 + 1.75))


@pytest.mark.parametrize(
    ("taxes", "tax_rate"), [(0.59, 0.59), (0.61, 0.3), (0.01, 0.01), (-0.01, 0.3)]
)
def test_a_tax_rate_outside_0_to_60_per_cent_gives_way_to_the_assumed_one(taxes, tax_rate):
    taxed = bank(taxes=taxes, net_income=1 - taxes, tax_rate=0.3)
    rows = banks.repricing_alternatives(taxed, "king_2010")
    fall_pp = rows.filter(capital_increase_pp=1, cost_covered="capital")["roe_fall_pp"].item()
    # New equity of 0.5 costs 20% less the 3.75% of the debt that it retires.
    assert fall_pp == pytest.approx(0.5 * 16.25 * (1 - tax_rate) / 5.5)


@pytest.mark.parametrize("lever", get_args(LeverName))
def test_each_lever_has_its_own_cost_and_only_safer_assets_free_rwa(lever):
    setting, frees_rwa = LEVERS[lever]
    changes = {"levers": [lever], "target_nsfr": 1.2, "excess_return_bp": 0, setting: 77}
    moved = banks.nsfr_adjustments(bank(), "king_2013", **changes).row(named=True)
    assert moved["moved_pct"] > 0
    assert moved["cost_of_assets_bp"] == pytest.approx(0.77 * moved["moved_pct"])
    freed = banks.spread_steps(bank(), "king_2013", **changes)["rwa_freed_pct"].item()
    assert freed == pytest.approx(frees_rwa * moved["moved_pct"] / 2)


def test_no_more_rwa_is_freed_than_the_bank_has():
    # Switching 12 of securities would free 6.
    changes = {"levers": ["switch_to_government_securities"], "target_nsfr": 1.2}
    step = banks.spread_steps(bank(rwa=4), "king_2013", **changes).row(named=True)
    assert (step["moved_pct"], step["rwa_freed_pct"]) == pytest.approx((12, 4))
