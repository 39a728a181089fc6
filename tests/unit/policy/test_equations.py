"""The links of the chain, and the settings that describe a policy."""

import numpy as np
import pytest
from pydantic import ValidationError

from baselmap.models.policy import equations
from baselmap.models.policy.economy import EconomyLinks
from baselmap.models.policy.settings import Policy
from baselmap.schemas.section import explain
from baselmap.workspace.settings import Settings

LEI = EconomyLinks()


def one_bank(cet1, tier1, total, exposure=np.nan):
    capital = np.array([[cet1], [tier1], [total], [tier1]])
    rules = np.array([[0.07], [0.085], [0.105], [0.03]])
    return equations.CapitalPosition(capital, rules, np.array([1000.0]), np.array([exposure]))


@pytest.mark.parametrize(
    ("capital", "keys", "full", "forced"),
    [
        # Total capital binds, with 1.5 points to spare.
        ((100, 110, 120), {"capital_increase_pp": 2.5}, 25, 10),
        ((100, 110, 120), {"capital_increase_pp": -1}, -10, 0),
        ((100, 110, 120), {"rwa_change_pct": 20}, 0.12 * 1200 - 120, 0.105 * 1200 - 120),
        # CET1 binds before, and total capital after.
        ((80, 110, 120), {"rwa_change_pct": 50}, 0.115 * 1500 - 120, 0.105 * 1500 - 120),
        # A bank that is 5 short is spared those 5 and no more.
        ((np.nan, 80, np.nan), {"capital_increase_pp": -1}, -10, -5),
        ((np.nan, np.nan, np.nan), {"capital_increase_pp": 1}, 10, np.nan),
        # The leverage rule binds with 5 to spare, and the risk-based rules have 15.
        ((100, 110, 120, 3500), {"capital_increase_pp": 1}, 0, 0),
        ((100, 110, 120, 3500), {"capital_increase_pp": 2.5}, 15, 10),
        ((100, 110, 120, 3500), {"leverage_increase_pp": 1}, 35, 30),
        ((100, 110, 120, 3500), {"leverage_increase_pp": -1}, -10, 0),
    ],
)
def test_capital_by_hand(capital, keys, full, forced):
    policy, before = Policy(**keys), one_bank(*capital)
    increases = np.array([[policy.capital_increase_pp], [policy.leverage_increase_pp]]) / 100
    after = before.changed(*increases, before.rwa * (1 + policy.rwa_change_pct / 100))
    found = equations.capital_change(before, after)
    assert found.blended(1) == pytest.approx(full, abs=1e-9)
    assert found.blended(0) == pytest.approx(forced, nan_ok=True)
    assert found.blended(0.25) == pytest.approx(0.25 * full + 0.75 * forced, nan_ok=True)


def test_the_crisis_curve_fits_the_study():
    fitted = equations.crisis_probability_pct(np.array([7.0, 8, 9, 15]), LEI)
    assert fitted == pytest.approx([4.6, 3.0, 1.9, 0.3], rel=0.04)


def test_a_probability_is_at_most_one_and_needs_capital():
    found = equations.crisis_probability_pct(np.array([1.0, 0, -3]), LEI)
    assert found == pytest.approx([100, np.nan, np.nan], nan_ok=True)


def test_at_the_studys_own_cost_the_peak_is_the_studys():
    assert equations.peak_ratio_pct(np.array(13.0), 63, LEI) == pytest.approx(12.95, abs=0.005)


@pytest.mark.parametrize("loss_pct", [19, 63, 158])
def test_the_peak_is_where_a_search_finds_it(loss_pct):
    ratios = np.arange(5, 30, 0.001)
    net = -loss_pct / 100 * 5267 * ratios**-3.607 - ratios * 20 * 0.09 / 13
    found = equations.peak_ratio_pct(np.array(20.0), loss_pct, LEI)
    assert found == pytest.approx(ratios[net.argmax()], abs=0.001)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"capital_increase": 1}, "the nearest valid one is 'capital_increase_pp'"),
        ({"countries": ["Germny"]}, "region 'Germny'; the nearest valid one is 'DE'"),
        ({"countries": ["ZZ"]}, "unknown country or region 'ZZ'"),
        ({"output_floor_pct": -1}, "-1 is not a percentage from 0 to 100"),
        ({"output_floor_pct": [50, 55]}, "list them in the flag of `baselmap price-policy`"),
        ({"bank_changes": "./inbox/changes.csv"}, "Move the table beside baselmap.toml"),
        ({"lending_share": 17}, "For 17%, write 0.17"),
        ({"mm_offset_share": 50}, "50 is not a share from 0 to 1. For 50%, write 0.5"),
        ({"headroom_kept_share": -1}, "the nearest valid one is 0"),
        ({"min_assets_m": 500, "max_assets_m": 100}, "must be below max_assets_m (100). Swap"),
        ({"rwa_change_pct": -100}, "rwa_change_pct: Input should be greater than -100"),
        ({"capital_increase_pp": True}, "true or false"),
        ({"capital_increase_pp": float("nan")}, "capital_increase_pp"),
        ({"scenario": "king2010"}, "the nearest valid one is 'king_2010'"),
        ({"thresholds": "higher"}, "thresholds: unknown set 'higher'"),
    ],
)  # fmt: skip
def test_a_mistake_is_named(keys, message):
    with pytest.raises(ValidationError) as caught:
        Settings(policies={"mine": keys})
    assert explain(caught.value).startswith("policies.mine")
    assert message in explain(caught.value)


def test_changing_the_built_in_policy_keeps_its_point_when_stored():
    settings = Settings(policies={"one_more_point": {"mm_offset_share": 0.5}})
    stored = Settings.model_validate_json(settings.model_dump_json())
    assert stored.policy_rules.policies == {
        "one_more_point": Policy(capital_increase_pp=1, mm_offset_share=0.5)
    }


def test_a_code_that_is_another_countrys_is_pointed_out():
    rules = Settings(policies={"mine": {"countries": ["GE", "FR"]}}).policy_rules
    (warning,) = rules.absent_countries({"DE", "FR"})
    assert "'mine' names GE (Georgia)" in warning
    assert warning.endswith("is 'DE'.")


def test_a_region_stands_for_its_countries():
    settings = Settings(
        regions={"Wider": ["EU", "uk", "Norway"], "euro area": ["de"]},
        policies={"mine": {"countries": ["wider", "CH"]}},
    )
    rules = Settings.model_validate_json(settings.model_dump_json()).policy_rules
    countries = rules.countries_of(rules.policies["mine"])
    assert len(countries) == 27 + 3
    assert {"GB", "NO", "CH", "PL"} <= set(countries)
    assert rules.regions["euro_area"] == ("DE",)
    assert len(Settings().policy_rules.regions["euro_area"]) == 21


@pytest.mark.parametrize(
    ("regions", "message"),
    [
        ({"North": ["SE", "Atlantis"]}, "regions.North: unknown country 'Atlantis'"),
        ({"North": []}, "list at least one country"),
        ({"UK": ["GB", "IE"]}, "'UK' names the country GB"),
        ({"North": ["SE"], "north": ["NO"]}, "are the same name"),
    ],
)
def test_a_mistake_in_a_region_is_named(regions, message):
    with pytest.raises(ValidationError) as caught:
        Settings(regions=regions)
    assert message in explain(caught.value)


def test_a_policy_in_words():
    policy = Policy(
        capital_increase_pp=-1, rwa_change_pct=20, countries=["Germany", "uk"], min_assets_m=1e5
    )
    assert policy.in_words() == (
        "capital requirements down 1 point and risk-weighted assets up 20%, "
        "for banks in DE, GB with assets of 100bn or more"
    )


def test_a_link_names_its_study_until_it_is_changed():
    economy = EconomyLinks(crisis_loss_pct=100)
    assert economy.source("crisis_loss_pct") == "baselmap.toml"
    assert "Cosimano" in economy.source("loan_fall_pct")
    with pytest.raises(ValidationError, match="must lie between"):
        EconomyLinks(crisis_loss_pct=200)
