"""What the final rules do that King's drafts do not, each against a case worked from the rule."""

import pytest

from baselmap import BaselmapError, banks

# With nothing assumed: ASF is 100 + 400 x 0.95 = 480, and the loans need 500 x 0.85 = 425.
PLAIN = {
    "total_assets": 1000, "net_loans": 500, "investments": 0, "deposits": 400, "equity": 100,
    "wholesale_funding": 0, "interest_income": 40, "interest_expense": 10, "net_income": 9,
    "stable_deposits": 400, "residential_mortgages": 0, "short_term_loans": 0, "rwa": 500,
    "committed_credit_lines": 0, "other_contingent_liabilities": 0,
}  # fmt: skip
LIQUID = PLAIN | {"cash": 500, "interbank_funding": 500}


def funding(figures, scenario="basel3", **changes):
    row = banks.nsfr_estimate(banks.Bank(**figures), scenario, **changes).row(named=True)
    return 10 * row["asf_pct"], 10 * row["rsf_pct"]


def dealer(assets, liabilities):
    trading = {"trading_assets": assets, "trading_liabilities": liabilities}
    rest = {"cash": 500 - assets, "interbank_funding": 500 - liabilities}
    return (
        PLAIN
        | trading
        | rest
        | {"derivative_assets": assets, "derivative_liabilities": liabilities}
    )


@pytest.mark.parametrize(
    ("assets", "liabilities", "rsf"),
    [(500, 500, 425 + 25), (300, 200, 425 + 100 + 10), (100, 400, 425 + 20)],
)
def test_derivatives_are_netted_and_give_no_stable_funding(assets, liabilities, rsf):
    assert funding(dealer(assets, liabilities)) == pytest.approx((480, rsf))


def test_one_side_of_the_derivatives_alone_is_not_netted_against_zero():
    assert funding(dealer(300, 200) | {"derivative_liabilities": None})[1] == pytest.approx(
        425 + 150
    )


def test_derivatives_change_neither_kings_ratio_nor_the_cost_of_funding():
    undisclosed = dealer(300, 200) | {"derivative_assets": None, "derivative_liabilities": None}
    kings = {"scenario": "king_2013", "reported_detail": "all"}
    assert funding(dealer(300, 200), **kings) == funding(undisclosed, **kings)
    # Deposits cost (10 - 1% of 500) / 900, and the interbank funding retired one point more.
    spreads = banks.spread_mappings(banks.Bank(**dealer(300, 200)))
    assert spreads["capital_cost_bp"][1] == pytest.approx(100 * (0.12 - 5 / 900 - 0.01))


def test_agency_securities_are_level_2a():
    held = {"cash": 200, "investments": 300, "government_securities": 100, "agency_securities": 150}
    assert funding(LIQUID | held)[1] == pytest.approx(425 + 100 * 0.05 + 150 * 0.15 + 50 * 0.5)


def test_the_us_rule_scales_rsf_and_charges_committed_lines_alone():
    promises = LIQUID | {"committed_credit_lines": 100, "other_contingent_liabilities": 200}
    found = funding(promises, calibration="us_2021", rsf_scale_share=0.7)
    assert found == pytest.approx((480, 0.7 * (425 + 5)))


def test_factors_that_stand_for_several_legal_ones_are_marked():
    assumed = banks.nsfr_components(banks.Bank(**LIQUID)).filter("factor_is_assumed")["bucket"]
    assert {"interbank_claims", "interbank_funding", "residential_mortgages"} <= set(assumed)


def test_a_reported_ratio_takes_the_estimated_rsf_and_ignores_assumptions():
    reporter = LIQUID | {"nsfr_pct": 90, "short_term_loans": None}
    assert funding(reporter, short_loan_share=0) == pytest.approx((0.9 * 425, 425))
    assert funding(reporter, short_loan_share=1) == pytest.approx((0.9 * 250, 250))


def test_a_changed_factor_moves_the_ratio_from_where_it_was_reported():
    reporter = LIQUID | {"available_stable_funding": 600, "required_stable_funding": 400}
    assert funding(reporter, calibration="eu_crr2") == pytest.approx((600, 400))
    assert funding(reporter, factors_pct={"cash": 10}) == pytest.approx((600, 450))
    assert funding(reporter, use_reported_nsfr=False) == pytest.approx((480, 425))
    assert funding(reporter, "king_2013", use_reported_nsfr=True) == funding(LIQUID, "king_2013")


def test_the_levers_close_the_reported_gap():
    short = banks.Bank(**LIQUID, available_stable_funding=381, required_stable_funding=400)
    row = banks.nsfr_adjustments(short, levers=["issue_long_debt"]).row(named=True)
    assert (row["moved_pct"], row["nsfr_after"]) == pytest.approx((1.9 / 0.95, 1))


def test_a_ratio_typed_as_a_fraction_is_refused():
    with pytest.raises(BaselmapError, match="nsfr_pct"):
        banks.Bank(**LIQUID, nsfr_pct=1.25)
