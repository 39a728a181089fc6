"""Headroom and reforms on real filings, against figures that were computed independently."""

import shutil

import polars as pl
import pytest

import baselmap
from support import REAL_DATA
from support import policy_reference as reference
from support.steps import quick_refresh

pytestmark = pytest.mark.real_data

# Half of each G-SIB's international surcharge, less today's buffer of 2 points.
LEVERAGE_CHANGES = """bank_id,leverage_increase_pp
1039502,-0.75\n1073757,-1\n1951350,-1\n2380443,-1.25
1120754,-1.5\n2162966,-1.5\n3587146,-1.5\n1111435,-1.5"""
FIGURES = (
    "capital_change_m", "capital_change_forced_m", "required_tier1_change_m",
    "required_tier1_change_pct", "spread_bp", "economy_spread_bp", "gdp_cost_pct",
    "gdp_benefit_pct", "break_even_loss_pct",
)  # fmt: skip


def refreshed(root, file, settings=""):
    (root / "inbox").mkdir()
    shutil.copy(REAL_DATA / file, root / "inbox")
    (root / "baselmap.toml").write_text(f"[uncertainty]\ndraws = 20\n{settings}")
    quick_refresh(root, report=False)
    return root


@pytest.fixture(scope="module")
def workspaces(tmp_path_factory):
    us = refreshed(tmp_path_factory.mktemp("y9c"), "fry9c/BHCF20241231.ZIP")
    (us / "leverage.csv").write_text(LEVERAGE_CHANGES)
    no_subsidiaries = '[sample]\nexcluded_specialisations = ["large subsidiaries"]'
    eu = refreshed(tmp_path_factory.mktemp("eu"), "eu_requirements_2025.csv", no_subsidiaries)
    return {"US": us, "EU": eu}


def headroom(workspaces, area):
    countries = baselmap.price_policy(workspaces[area], country=area, by="bank")["country"]
    banks = baselmap.read_table("bank_headroom", workspaces[area]).drop_nulls("headroom_m")
    return banks.filter(pl.col("country").is_in(countries.implode()))


@pytest.mark.parametrize(
    ("area", "reported", "headroom_m", "binding"),
    [("US", 33, 468_518, [33, 125, 193, 2]), ("EU", 114, 156_675, [7, 11, 82, 14])],
)
def test_headroom(workspaces, area, reported, headroom_m, binding):
    banks = headroom(workspaces, area)
    assert (banks["requirement_source"] == "reported").sum() == reported
    assert banks["headroom_m"].sum() == pytest.approx(headroom_m, abs=0.5)
    assert [(banks["binding_rule"] == rule).sum() for rule in reference.THRESHOLDS] == binding


def test_single_us_companies(workspaces):
    banks = headroom(workspaces, "US")
    assert sorted(banks.filter(pl.col("headroom_m") < 0)["standing"]) == [
        "below_minimum",
        "in_buffer",
        "in_buffer",
    ]
    two = banks.filter(pl.col("bank_id").is_in(["1073757", "2162966"])).sort("bank_id")
    assert two["headroom_m"].to_list() == pytest.approx([14_567, 8_906], abs=0.5)
    assert two["binding_rule"].to_list() == ["total_capital", "leverage"]
    assert two["cet1_requirement_pct"][0] == pytest.approx(10.7)


@pytest.mark.parametrize(
    ("area", "keys", "expected"),
    [
        ("US", {"capital_increase_pp": 1},
         (148_206, 2_654, 141_866, 8.451, 13.141, 13.141, 0.091, 0.068, 84.09)),
        ("US", {"capital_increase_pp": 2.5, "headroom_kept_share": 0},
         (71_483, 71_483, 366_440, 21.830, 6.338, 6.338, 0.044, 0.036, 77.48)),
        ("US", {"rwa_change_pct": 20, "min_assets_m": 100_000, "lending_share": 0.17},
         (363_515, 83_442, 267_953, 19.047, 7.305, 5.424, 0.221, 0.136, 102.56)),
        ("US", {"bank_changes": "leverage.csv"},
         (-3_055, 0, -8_872, -0.929, -0.637, -0.267, -0.002, -0.002, 70.19)),
        ("EU", {"capital_increase_pp": 1},
         (33_493, 0, 25_297, 5.555, 5.798, 5.798, 0.040, 0.027, 93.51)),
        ("EU", {"output_floor_pct": 72.5},
         (64_029, 9_287, 38_602, 8.477, 11.680, 11.680, 0.081, 0.046, 109.95)),
        ("EU", {"output_floor_pct": 65, "floor_base": "transitional"},
         (2_477, 0, 946, 0.208, 0.453, 0.453, 0.003, 0.002, 87.68)),
    ],
)  # fmt: skip
def test_reforms(workspaces, area, keys, expected):
    """Within 0.1%, or the three decimals to which the figures are given."""
    row = baselmap.price_policy(workspaces[area], country=area, **keys).select(FIGURES).row()
    assert row == pytest.approx(expected, rel=1e-3, abs=5e-4)


def test_the_range_of_one_point_in_the_united_states(workspaces):
    row = baselmap.read_table("policy_impacts", workspaces["US"])
    ends = row.select("^.*_p[19]0_.*$", "gain_share", "range_case_count").row()
    assert ends == pytest.approx((3.450, 12.813, -0.053, 0.148, 0.650, 243), abs=5e-4)


def test_another_reform_in_france_against_the_plain_loop(workspaces):
    banks = pl.read_csv(REAL_DATA / "eu_requirements_2025.csv").filter(
        pl.col("specialisation") != "Large subsidiaries", country="FR"
    )
    keys = {"output_floor_pct": 70, "leverage_increase_pp": 1, "headroom_kept_share": 0.5}
    expected = reference.economy_result(banks.to_dicts(), keys, {"FR": 10})
    row = baselmap.price_policy(workspaces["EU"], country="FR", **keys).select(*expected)
    assert row.row(named=True) == pytest.approx(expected, rel=1e-9)
