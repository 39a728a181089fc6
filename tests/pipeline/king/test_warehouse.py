"""King's tables as a refresh publishes them."""

import json
import subprocess
import sys

import numpy as np
import polars as pl
import pytest

import baselmap
from baselmap.models.cases import cases
from baselmap.models.frames import arrays
from baselmap.models.nsfr.buckets import SPLIT_ITEMS, split
from baselmap.models.nsfr.ratio import stable_funding
from baselmap.models.scenario import built_in_scenario
from baselmap.models.uncertainty.draws import UncertaintySettings, draw
from baselmap.models.uncertainty.tables import percentiles, pools
from baselmap.queries.what_if import FIGURES
from baselmap.replication.ledger import ledger
from baselmap.schemas.common import COUNTRY_LEVEL
from baselmap.schemas.tables.filings import KEY_METRICS
from baselmap.schemas.tables.nsfr import FUNDING_REPORTS
from baselmap.workspace.settings import Settings
from support import query, run_cli
from support.commands import run_in_process
from support.modelled import single_banks
from support.steps import quick_refresh

SETTINGS = """
[aggregation]
long_run_first_year = 2020
[scenarios.tough]
base = "king_2013"
target_nsfr = 1.3
factors_pct.trading_assets = 85
countries.DE = { term_premium_bp = 250, calibration = "eu_crr2" }
countries.GE.levy_bp = 1
[uncertainty]
draws = 200
share_width = 0
cost_width_pct = 0
factor_width_pp = 0
"""
HEADER = (
    "bank_id,country,year,unit,total_assets,cash,trading_assets,net_loans,deposits,equity,rwa,"
    "interest_income,interest_expense,net_income,taxes"
)
REPORTED = "available_stable_funding,required_stable_funding"
COMPLETE = f"""{HEADER},investments,wholesale_funding,interbank_funding,{REPORTED}
A,DE,2019,m,1000,100,0,500,700,50,500,40,20,2,1,200,50,100,,
A,DE,2020,m,1000,100,0,500,800,50,500,40,20,6,2,200,0,80,900,600
B,DE,2020,m,3000,0,300,2100,1200,100,2000,120,70,12,4,300,400,1300,,
C,FR,2020,m,500,50,0,0,400,-5,,10,5,-9,0,400,50,0,,
"""
LACKING_COMPONENTS = f"{HEADER}\nD,IT,2020,m,800,40,0,500,600,60,400,30,10,5,2\n"


@pytest.fixture(scope="module")
def workspace(tmp_path_factory):
    folder = tmp_path_factory.mktemp("king")
    (folder / "baselmap.toml").write_text(SETTINGS)
    (folder / "inbox").mkdir()
    (folder / "inbox" / "complete.csv").write_text(COMPLETE)
    (folder / "inbox" / "lacking.csv").write_text(LACKING_COMPONENTS)
    quick_refresh(folder, report=False)
    return folder


def german(workspace, table, scenario="king_2010"):
    return baselmap.read_table(table, workspace).filter(scenario=scenario, country="DE", year=2020)


def test_a_compliant_bank_does_not_offset_another(workspace):
    a, b = german(workspace, "bank_nsfr").sort("bank_id").to_dicts()
    assert (a["asf_m"], a["rsf_m"]) == pytest.approx((650 + 70 + 50, 418.75 + 114.375 + 200 + 6))
    assert (b["asf_m"], b["rsf_m"]) == pytest.approx(
        (975 + 300 + 100, 1758.75 + 171.5625 + 600 + 18)
    )
    assert a["nsfr_error"] == pytest.approx(a["nsfr"] - 1.5)
    assert b["reported_nsfr"] is None
    spread = german(workspace, "nsfr_distribution").row(named=True)
    assert (spread["banks_below_target_pct"], spread["assets_below_target_pct"]) == (50, 75)
    assert spread["stable_funding_shortfall_m"] == pytest.approx(b["rsf_m"] - b["asf_m"])
    assert spread["nsfr_p25"] == pytest.approx(0.75 * b["nsfr"] + 0.25 * a["nsfr"])


def test_a_missing_component_leaves_nulls_with_that_status(workspace):
    names = query(
        workspace,
        "SELECT table_name FROM duckdb_columns() WHERE column_name IN ('scenario', 'country', "
        "'status') AND table_name IN (SELECT table_name FROM duckdb_tables()) "
        "GROUP BY ALL HAVING count(*) = 3",
    )["table_name"]
    assert {"nsfr_estimates", "nim_impacts", "spread_mappings", "uncertainty"} <= set(names)
    results = "nsfr nsfr_p50 nsfr_after nim_change_bp capital_cost_bp nsfr_cost_bp moved_pct p50"
    for name in names:
        rows = baselmap.read_table(name, workspace).filter(country="IT")
        assert set(rows["status"]) == {"missing_component"}, name
        assert all(rows[column].count() == 0 for column in results.split() if column in rows), name


def test_an_override_for_an_absent_country_draws_a_warning(workspace):
    warnings = baselmap.read_table("data_warnings", workspace).filter(kind="unused_setting")
    assert warnings["country"].to_list() == ["GE"]


def test_the_long_run_bank_of_a_one_year_window_is_that_year(workspace):
    for table, column in (("nsfr_estimates", "nsfr"), ("spread_mappings", "total_cost_bp")):
        long_run = baselmap.read_table(f"long_run_{table}", workspace)
        found = long_run.filter(scenario="tough", area="DE")[column].to_list()
        assert found == pytest.approx(german(workspace, table, "tough")[column].to_list())


def test_ranges_of_no_width_give_the_point_estimate(workspace):
    rows = baselmap.read_table("uncertainty", workspace).filter(status="ok")
    for column in ("p05", "p50", "p95"):
        assert rows[column].to_numpy() == pytest.approx(rows["point_estimate"].to_numpy())
    assert rows["main_driver"].count() == 0
    points = german(workspace, "uncertainty", "tough").select("metric", "point_estimate")
    spreads = german(workspace, "spread_mappings", "tough")
    assert dict(points.rows()) == pytest.approx(
        {
            "nsfr": german(workspace, "nsfr_estimates", "tough")["nsfr"].item(),
            "nim_change_bp": german(workspace, "nim_impacts", "tough")["nim_change_bp"].item(),
            "capital_cost_bp": spreads["capital_cost_bp"][1],
            "nsfr_cost_bp": spreads["nsfr_cost_bp"][1],
            "nsfr_cost_with_rwa_relief_bp": spreads["nsfr_cost_with_rwa_relief_bp"][1],
        }
    )


def uncertainty_of(workspace, year, scenario, settings):
    filings = baselmap.read_table("filings", workspace).filter(year=year).lazy()
    banks = baselmap.read_table("representative_banks", workspace)
    *_, totals = single_banks(filings, KEY_METRICS.empty(), Settings())
    totals = totals.filter(scenario=scenario)
    (case,) = cases(
        COUNTRY_LEVEL, banks, totals, Settings().resolved_scenarios, Settings().aggregation
    )
    return pl.concat(percentiles(case, pools(filings, FUNDING_REPORTS.empty()), settings))


def test_one_uncertain_share_gives_the_triangular_percentiles(workspace):
    settings = UncertaintySettings(
        draws=20_000, share_width=0, cost_width_pct=0, ranges={"stable_deposit_share": (0.5, 1)}
    )
    row = uncertainty_of(workspace, 2019, "king_2010", settings).row(0, named=True)
    rsf = 418.75 + 114.375 + 200 + 6
    offset = 0.25 * (1 - 0.1**0.5)
    expected = [(187.5 + 700 * (0.7 + 0.15 * (0.75 + x))) / rsf for x in (-offset, 0, offset)]
    assert [row["p05"], row["p50"], row["p95"]] == pytest.approx(expected, abs=5e-4)
    lowest_passing_share = (rsf - 187.5 - 490) / 105
    below_pct = 100 * 8 * (lowest_passing_share - 0.5) ** 2
    assert row["below_target_probability_pct"] == pytest.approx(below_pct, abs=0.5)
    assert row["main_driver"] == "stable_deposit_share"
    assert row["main_driver_variance_share"] == pytest.approx(1)


def test_what_if_agrees_with_a_refresh_under_the_same_settings(workspace):
    done = run_cli(
        "what-if", "-w", workspace, "--country", "de", "--scenario", "king_2013",
        "--format", "json",
        "--set", "target_nsfr=1.3", "--set", "factors_pct.trading_assets=85",
        "--set", "term_premium_bp=250", "calibration=eu_crr2",
    )  # fmt: skip
    answered = {row["figure"]: row for row in json.loads(done.stdout)}
    assert answered["nsfr_cost_bp"]["difference"] > 1
    for table, columns in FIGURES.items():
        for version, scenario in (("base", "king_2013"), ("changed", "tough")):
            rows = german(workspace, table, scenario)
            row = rows.row(1 if table == "spread_mappings" else 0, named=True)
            for column in columns:
                assert answered[column][version] == pytest.approx(row[column], rel=1e-12)


def test_what_if_does_not_import_dagster(workspace):
    command = ["what-if", "-w", str(workspace), "--country", "FR", "--set", "levers=shrink_loans"]
    command += ["--format", "csv"]
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "baselmap", *command],
        capture_output=True,
        text=True,
        check=True,
    )
    assert "no_loans" in done.stdout
    assert "polars" in done.stderr
    assert "dagster" not in done.stderr


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("--country ES --set levy_bp=1", 1, "DE, FR, IT"),
        ("--country DE --year 1999 --set levy_bp=1", 1, "2019, 2020"),
        ("--country DE --scenario touhg --set levy_bp=1", 1, "'tough'"),
        ("--country DE --set levy=1", 1, "'levy_bp'"),
        ("--country DE --set levy_bp", 2, "KEY=VALUE"),
    ],
)
def test_what_if_names_mistakes(workspace, arguments, status, message):
    assert (
        message
        in run_in_process("what-if", "-w", workspace, *arguments.split(), status=status).stderr
    )


def test_queries_are_read_only_and_take_parameters(workspace):
    found = baselmap.query("SELECT bank_id FROM filings WHERE country = ?", workspace, ["FR"])
    assert found.item() == "C"
    with pytest.raises(baselmap.BaselmapError, match="read-only"):
        baselmap.query("DROP TABLE filings", workspace)
    with pytest.raises(baselmap.BaselmapError, match="'nsfr_estimates'"):
        baselmap.read_table("nsfr_estimate", workspace)


def test_banks_and_groups_add_up_to_the_representative_bank(demo_workspace):
    rows = query(
        demo_workspace,
        """WITH single AS (
            SELECT scenario, country, year, 100 * sum(asf_m) / sum(total_assets_m) AS asf,
                100 * sum(rsf_m) / sum(total_assets_m) AS rsf
            FROM bank_nsfr GROUP BY ALL
        ), grouped AS (
            SELECT scenario, country, year, weighted_avg(asf_pct, total_assets_m) AS asf,
                weighted_avg(rsf_pct, total_assets_m) AS rsf
            FROM group_nsfr_estimates JOIN group_banks USING (country, year, group_kind, bank_group)
            GROUP BY scenario, country, year, group_kind
        )
        SELECT asf - asf_pct AS asf_error, rsf - rsf_pct AS rsf_error
        FROM (FROM single UNION ALL FROM grouped)
        JOIN nsfr_estimates USING (scenario, country, year)
        """,
    )
    assert rows.height == 3 * baselmap.read_table("nsfr_estimates", demo_workspace).height
    assert rows.to_numpy() == pytest.approx(0, abs=1e-9)


def test_the_all_country_bank_is_the_plain_mean(demo_workspace):
    yearly = query(demo_workspace, "FROM nsfr_estimates WHERE scenario = 'basel3'")
    expected = yearly.group_by("country").agg(pl.col("asf_pct").mean())["asf_pct"].mean()
    long_run = baselmap.read_table("long_run_nsfr_estimates", demo_workspace)
    assert long_run.filter(scenario="basel3", area="ALL")["asf_pct"].item() == pytest.approx(
        expected
    )


@pytest.mark.real_data
@pytest.mark.parametrize(
    ("year", "king_2010", "king_2013", "spread_bp"),
    [(2011, 1.113, 1.358, 14.385), (2015, 1.162, 1.425, 14.933), (2019, 1.157, 1.416, 13.255)],
)
def test_us_figures_computed_independently(us_workspace, year, king_2010, king_2013, spread_bp):
    sql = f"SELECT scenario, round(nsfr, 3) FROM nsfr_estimates WHERE year = {year}"
    found = dict(query(us_workspace, sql).rows())
    assert (found["king_2010"], found["king_2013"]) == (king_2010, king_2013)
    spreads = baselmap.read_table("spread_mappings", us_workspace)
    spread = spreads.filter(scenario="king_2010", year=year, capital_increase_pp=1)
    assert round(spread["capital_cost_bp"].item(), 3) == spread_bp


@pytest.mark.real_data
def test_odd_us_banks_get_a_finite_nsfr(us_workspace):
    rows = query(
        us_workspace,
        "SELECT nsfr FROM bank_nsfr JOIN filings USING (bank_id, year) "
        "WHERE net_loans_m = 0 OR deposits_m = 0 OR equity_m < 0",
    )
    assert rows.height >= 3 * 208
    assert rows["nsfr"].is_finite().sum() == rows.height


@pytest.mark.real_data
def test_pooled_draws_agree_with_splitting_every_us_bank(us_workspace):
    """In 2011 insured deposits are reported, so the cap on corporate deposits binds."""
    settings, scenario = UncertaintySettings(draws=100), built_in_scenario("basel3")
    filings = baselmap.read_table("filings", us_workspace).filter(year=2011)
    statement = {name: value[:, None] for name, value in arrays(filings, SPLIT_ITEMS, "_m").items()}
    varied = scenario.varied(draw(scenario, settings))
    funding = stable_funding(split(statement, varied).buckets, varied)
    exact = np.percentile(funding.available.sum(0) / funding.required.sum(0), [5, 50, 95])
    pooled = uncertainty_of(us_workspace, 2011, "basel3", settings).filter(metric="nsfr")
    assert pooled.select("p05", "p50", "p95").row() == pytest.approx(exact, abs=1e-4)


def test_the_command_and_the_warehouse_hold_the_ledger(demo_workspace):
    rows = ledger()
    printed = json.loads(run_cli("replicate", "--format", "json").stdout)
    assert printed == rows.to_dicts()
    assert query(demo_workspace, "FROM replication").equals(rows)
