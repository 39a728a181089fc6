"""A policy in words, from rows of impacts that are written out here."""

from collections import defaultdict
from dataclasses import replace

import pytest

from baselmap.models.policy.economy import EconomyLinks
from baselmap.models.policy.settings import Policy
from baselmap.report.policy_effect import PolicyEffect

TIGHTENING = {
    "area": "FR", "status": "ok", "affected_bank_count": 12, "cost_basis": "accounts",
    "capital_change_m": 2000, "capital_change_forced_m": 300, "borrower_cost_m": 200,
    "required_tier1_before_m": 20_000, "required_tier1_change_m": 1500,
    "spread_bp": 13, "spread_p10_bp": 3.5, "spread_p90_bp": 12, "gdp_benefit_pct": 0.07,
    "net_benefit_p10_pct": -0.05, "net_benefit_p90_pct": 0.15, "break_even_loss_pct": 84,
    "equity_cost_over_debt_pct": 10,
}  # fmt: skip


def effect(*changes, **keys):
    rows = [defaultdict(lambda: None, TIGHTENING | each) for each in changes or [{}]]
    return PolicyEffect(Policy(capital_increase_pp=1, **keys), rows, "EUR", EconomyLinks())


def net(area, low, high, **more):
    return {"area": area, "net_benefit_p10_pct": low, "net_benefit_p90_pct": high, **more}


def test_the_range_and_the_break_even_lead_and_kings_figure_is_an_upper_bound():
    first, second, _, fourth, *_, required, raised = effect().sentences()
    assert first.startswith("In France it would raise loan rates by 3.5 to 12 basis points")
    assert second.startswith("It pays if a crisis costs more than 84% of a year's GDP")
    assert fourth.startswith(
        "The method of King (2010) gives 13 basis points. That is an upper bound"
    )
    assert required.endswith("raise required Tier 1 capital by EUR 1.5 billion (7.5%).")
    assert raised.endswith("only to meet the rule, they would need EUR 300 million.")


@pytest.mark.parametrize("keys", [{"mm_offset_share": 0.5}, {"headroom_kept_share": 0.5}])
def test_a_figure_on_milder_assumptions_is_no_upper_bound(keys):
    assert "upper bound" not in " ".join(effect(**keys).sentences())


@pytest.mark.parametrize(
    ("low", "high", "said"),
    [
        (0.01, 0.2, "GDP gains: +0.01% to +0.20%"),
        (-0.2, -0.01, "GDP loses: −0.20% to −0.01%"),
        (-0.01, 0.2, "GDP could gain or lose: −0.01% to +0.20%"),
    ],
)
def test_a_gain_or_a_loss_needs_both_percentiles(low, high, said):
    assert said in effect(net("FR", low, high)).net_effect()


def test_countries_that_gain_are_counted_as_gaining():
    gaining = [net(area, 0.1, 0.2) for area in ("AT", "BE", "DE")]
    mixed = effect(*gaining, net("ES", -0.2, -0.1), net("FR", -0.1, 0.1), net("IT", -0.1, 0.9))
    assert mixed.net_effect() == (
        "On balance, long-run GDP gains in 3 of 6 countries, loses in 1 and could gain or lose "
        "in 2."
    )


def test_a_thin_sample_counts_in_sums_but_in_no_rate():
    thin = net("SI", 5, 9, is_thin_sample=True, spread_p10_bp=200, spread_p90_bp=268)
    both = effect({}, thin)
    assert both.sentences()[0] == effect().sentences()[0]
    assert both.net_effect().startswith("On balance, long-run GDP in France could gain or lose")
    assert both.total("required_tier1_change_m") == 3000
    assert any("Slovenia" in caution for caution in both.cautions())
    assert any("thin sample" in caution for caution in effect(thin).main_cautions())


def test_countries_where_nothing_changes_do_not_make_the_median_zero():
    nothing = {key: 0 for key in TIGHTENING if key.endswith(("_m", "_bp", "_pct"))}
    idle = [nothing | {"area": area} for area in ("ES", "IT", "PT")]
    first, *_ = effect({}, {"area": "DE"}, *idle).sentences()
    assert first.startswith("In the median of 2 affected countries it would raise loan rates")


def test_a_floor_without_a_base_is_not_priced_at_zero():
    unpriced = {key: None for key in TIGHTENING if key.endswith(("_m", "_bp", "_pct"))}
    assert effect(unpriced | {"status": "missing: standardised_rwa"}).sentences() == [
        "It cannot be priced, as the input files lack standardised RWA.",
        "Add `standardised_rwa` to the input.",
    ]


def test_an_easing_reads_as_one():
    kept = ("area", "status", "affected_bank_count", "cost_basis", "required_tier1_before_m")
    easing = {key: -value for key, value in TIGHTENING.items() if key not in kept}
    text = " ".join(effect(easing | {"break_even_loss_pct": 70}).sentences())
    assert "lower loan rates by 3.5 to 12 basis points" in text
    assert "pays if a crisis costs less than 70%" in text
    assert "lower required Tier 1 capital by EUR 1.5 billion" in text
    assert "borrowers pay EUR 200 million a year less" in text


def test_assumed_costs_and_bare_minimums_go_wherever_the_figures_go():
    assert effect().main_cautions() == []
    assumed, bare = effect(
        {"cost_basis": "assumed", "no_own_requirement_assets_share": 0.21}
    ).main_cautions()
    assert assumed == "Equity is assumed to cost 10 points over debt."
    assert bare == "The bare minimums are assumed for banks with 21% of assets."


def test_thresholds_that_the_user_changed_are_not_called_the_bare_minimums():
    changed = replace(effect({"no_own_requirement_assets_share": 1}), written_thresholds=["basel3"])
    assert changed.main_cautions() == ["The thresholds “Basel III” are assumed for all banks."]
