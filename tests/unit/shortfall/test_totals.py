"""The shortfall's totals, distributions and warnings."""

import tomllib

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from baselmap.models.data_warnings import banks_without_shortfall
from baselmap.models.shortfall import tables as shortfall_tables
from baselmap.models.shortfall.threshold_tables import unused_surcharge_warnings
from baselmap.workspace.settings import Settings
from support.hand_made import by_bank, cleaned, report
from support.highs_reference import COMPLIANT, LARGE_BANKS
from support.shortfalls import shortfalls, solved

SETTINGS = """
[thresholds.systemic.countries.FR]
capital_surcharge_pp = 4

[thresholds.systemic.banks.sound]
capital_surcharge_pp = 2

[thresholds.systemic.banks.misspelt]
leverage_surcharge_pp = 1

[shortfall.positions.hqla]
max_volume_m = 20

[shortfall.positions.bonds]
kind = "debt"
outflow_pct = 0
asf_pct = 100
margin_pct = 0
adjustment_cost_pct = 0.45
max_volume_m = 10
"""
REPORTS = [
    ("large", "DE", LARGE_BANKS),
    ("compliant", "DE", COMPLIANT),
    ("illiquid", "DE", COMPLIANT | {"hqla_m": 50}),
    ("mixed", "IT", COMPLIANT | {"tier1_capital_m": 55_000}),
    ("sound", "FR", COMPLIANT),
    ("other", "FR", COMPLIANT),
]


@pytest.fixture(scope="module")
def tables():
    reports = (report(bank, country=country, **figures) for bank, country, figures in REPORTS)
    return shortfalls(cleaned(*reports, **tomllib.loads(SETTINGS)), ("basel3", "systemic"))


def one_row(table, thresholds="basel3", **where):
    (row,) = table.filter(thresholds=thresholds, **where).to_dicts()
    return row


def test_totals_hold_only_the_banks_with_a_portfolio(tables):
    row = one_row(tables["country_shortfalls"], country="DE")
    expected = {
        "bank_count": 2,
        "left_out_count": 1,
        "noncompliant_count": 1,
        "status": "banks_left_out",
        "leverage_ratio_before_pct": 100 * (94.3 + 55) / 5282,
        "leverage_ratio_after_pct": 100 * (94.3 + 55 + 36.38) / (5282 + 74),
        "portfolio_size_m": 74,
        "added_custom_funding_m": 10,
        "integrated_stable_funding_m": 37.62,
        "interaction_stable_funding_m": 37.62 - 74,
        "interaction_additional_tier1_m": 0.03 * 74,
        "cost_m": 1.3894 - 10 * 0.0005,
        "estimated_cost_share": 0,
    }
    assert {name: row[name] for name in expected} == pytest.approx(expected)


def test_a_country_with_no_usable_report_has_no_totals(tables):
    row = one_row(tables["country_shortfalls"], country="IT")
    assert (row["status"], row["cost_m"], row["isolated_cet1_m"]) == ("no_banks", None, None)


def test_quartiles_of_a_ratio(tables):
    where = {"country": "DE", "size_class": "all", "ratio": "lcr", "timing": "after"}
    row = one_row(tables["ratio_distributions"], **where)
    assert [row[f"ratio_{name}_pct"] for name in ("p25", "mean", "p75")] == pytest.approx(
        [112.5, 125, 137.5]
    )


def test_custom_positions_are_listed(tables):
    row = one_row(tables["custom_positions"])
    assert (row["bank_id"], row["position"], row["added_volume_m"]) == ("large", "bonds", 10)


def test_a_banks_surcharge_comes_on_top_of_its_countrys(tables):
    banks = tables["compliance_portfolios"].filter(thresholds="systemic", country="FR")
    assert by_bank(banks, "isolated_cet1_m") == pytest.approx(
        {"sound": 0.13 * 400 - 50, "other": 0}
    )


def test_what_could_not_be_used_is_warned_of(tables):
    (unused,) = unused_surcharge_warnings(tables["surcharges"].lazy())
    assert "'misspelt' has no effect" in unused
    left_out = banks_without_shortfall(
        tables["shortfall_inputs"].lazy(), tables["compliance_cases"].lazy()
    )
    mixed, *infeasible = (warning.message for warning in left_out)
    assert "1 statement: the figures cannot be in one unit" in mixed
    assert ["1 statement (`infeasible`)" in message for message in infeasible] == [True, True]


def test_a_report_without_an_exposure_is_weighted_by_its_rwa():
    no_exposure = {"leverage_exposure_m": None, "cet1_capital_m": 260}
    found = shortfalls(cleaned(report("a", **no_exposure), report("b", times=0.1, hqla_m=None)))
    row = one_row(found["country_shortfalls"])
    assert row["cet1_ratio_before_pct"] == pytest.approx(100 * 310 / 4400)
    assert (row["lcr_coverage_pct"], row["leverage_ratio_coverage_pct"]) == pytest.approx((80, 20))
    assert (row["leverage_ratio_before_pct"], row["cost_to_exposure_bp"]) == (None, None)


def test_batches_do_not_change_the_tables(tables, monkeypatch):
    one_year = tables["shortfall_inputs"]
    inputs = pl.concat(one_year.with_columns(pl.col("year") + later) for later in range(2))
    whole = solved(inputs, Settings())
    monkeypatch.setattr(shortfall_tables, "BATCH_ROWS", 5)
    batched = solved(inputs, Settings())
    assert batched["compliance_cases"].height > whole["compliance_cases"].height
    for name in whole.keys() - {"bank_compliance", "compliance_cases"}:
        assert_frame_equal(batched[name], whole[name], check_row_order=False)
