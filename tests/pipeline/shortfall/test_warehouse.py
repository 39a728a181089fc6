"""The shortfall tables, through the command line."""

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from baselmap.models.shortfall import tables as shortfall_portfolios
from baselmap.models.shortfall.positions import resolve_positions
from baselmap.models.shortfall.thresholds import resolve_thresholds
from baselmap.shortfall import solve_banks
from support import query, run_cli
from support.highs_reference import COMPLIANT, LARGE_BANKS, Reference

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
JOINED = "FROM compliance_portfolios p JOIN shortfall_inputs i USING (bank_id, year, country)"


@pytest.fixture(scope="module")
def refreshed(tmp_path_factory):
    workspace = tmp_path_factory.mktemp("shortfall")
    (workspace / "baselmap.toml").write_text(SETTINGS)
    rows = [
        {"bank_id": bank, "country": country, "year": 2020, "unit": "m"}
        | {name.removesuffix("_m"): float(value) for name, value in figures.items()}
        for bank, country, figures in REPORTS
    ]
    pl.DataFrame(rows).write_csv(workspace / "reports.csv")
    done = run_cli("refresh", workspace / "reports.csv", "-w", workspace)
    return workspace, done.stdout + done.stderr


def one_row(workspace, table, where):
    (row,) = query(workspace, f"FROM {table} WHERE {where}").to_dicts()
    return row


def test_totals_hold_only_the_banks_with_a_portfolio(refreshed):
    row = one_row(refreshed[0], "country_shortfalls", "thresholds = 'basel3' AND country = 'DE'")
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


def test_a_country_with_no_usable_report_has_no_totals(refreshed):
    row = one_row(refreshed[0], "country_shortfalls", "thresholds = 'basel3' AND country = 'IT'")
    assert (row["status"], row["cost_m"], row["isolated_cet1_m"]) == ("no_banks", None, None)


def test_quartiles_of_a_ratio(refreshed):
    where = "thresholds = 'basel3' AND country = 'DE' AND size_class = 'all' AND ratio = 'lcr'"
    row = one_row(refreshed[0], "ratio_distributions", f"{where} AND timing = 'after'")
    assert [row[f"ratio_{name}_pct"] for name in ("p25", "mean", "p75")] == pytest.approx(
        [112.5, 125, 137.5]
    )


def test_custom_positions_are_listed(refreshed):
    row = one_row(refreshed[0], "custom_positions", "thresholds = 'basel3'")
    assert (row["bank_id"], row["position"], row["added_volume_m"]) == ("large", "bonds", 10)


def test_a_banks_surcharge_comes_on_top_of_its_countrys(refreshed):
    short = query(
        refreshed[0],
        "SELECT bank_id, isolated_cet1_m FROM compliance_portfolios "
        "WHERE thresholds = 'systemic' AND country = 'FR'",
    )
    assert dict(short.rows()) == pytest.approx({"sound": 0.13 * 400 - 50, "other": 0})


def test_the_refresh_warns_of_what_it_could_not_use(refreshed):
    workspace, output = refreshed
    assert one_row(workspace, "surcharges", "status = 'not_in_data'")["payer"] == "misspelt"
    assert all(word in output for word in ("misspelt", "infeasible", "mixed_scale"))


def test_batches_do_not_change_the_tables(demo_workspace, monkeypatch):
    inputs = query(demo_workspace, "FROM shortfall_inputs").lazy()
    sets = {"basel3": resolve_thresholds({})["basel3"]}

    def tables():
        batches = list(
            shortfall_portfolios.shortfall_tables(inputs, sets, resolve_positions({}), 50)
        )
        return len(batches), [pl.concat(parts) for parts in zip(*batches, strict=True)]

    _, whole = tables()
    monkeypatch.setattr(shortfall_portfolios, "BATCH_ROWS", whole[0].height // 3)
    batch_count, batched = tables()
    assert batch_count > 2
    for left, right in zip(whole, batched, strict=True):
        keys = left.select(pl.col(pl.String, pl.Int64)).columns
        assert_frame_equal(left.sort(keys), right.sort(keys))


@pytest.mark.real_data
def test_eu_reports_agree_with_highs_under_raised_thresholds(eu_workspace):
    raised = {"cet1_pct": 16, "tier1_pct": 18, "total_capital_pct": 21, "leverage_pct": 6}
    raised |= {"lcr_pct": 180, "nsfr_pct": 135}
    banks = query(eu_workspace, "FROM shortfall_inputs WHERE status = 'ok'")
    results = solve_banks(banks, thresholds=raised)
    assert (results["cost_m"] > 0).sum() > 100
    Reference(raised).confirm(results)
    Reference(raised).confirm_duality(results)


@pytest.mark.real_data
def test_us_portfolios_agree_with_highs_and_sum_to_the_totals(us_workspace):
    banks = query(
        us_workspace,
        f"SELECT i.* EXCLUDE (status), p.* EXCLUDE (bank_id, year, country) {JOINED} "
        "WHERE thresholds = 'basel3' AND year = 2011 AND p.status = 'ok'",
    )
    # A rule that is left out is one that the bank meets with room to spare.
    liquid = banks.with_columns(hqla_m="leverage_exposure_m", net_cash_outflows_m=0.0)
    Reference().confirm(liquid.filter(pl.col("cost_m") > 0).sample(150, seed=0))
    row = one_row(us_workspace, "country_shortfalls", "thresholds = 'basel3' AND year = 2011")
    assert (row["bank_count"], row["status"], row["hqla_estimated_share"]) == (4498, "no_lcr", None)
    assert row["cost_m"] == pytest.approx(banks["cost_m"].sum())
    costs = solve_banks(liquid)["cost_m"]
    assert row["cost_without_lcr_proxy_m"] == pytest.approx(costs.sum())
    assert row["noncompliant_count"] == (costs > 0).sum()
    latest = one_row(us_workspace, "country_shortfalls", "thresholds = 'basel3' AND year = 2019")
    assert latest["noncompliant_count"] < 100
