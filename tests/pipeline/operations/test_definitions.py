"""What Dagster loads is pinned, and says enough to be worth opening."""

import dagster as dg
import pytest

from baselmap.pipelines.definitions import defs
from baselmap.schemas.catalogue import all_tables
from baselmap.workspace.warehouse.building import computed_tables
from support import REPOSITORY

GROUPS = {
    "reading": "raw_filings source_files",
    "cleaning": "filings key_metrics rejected_filings rejected_key_metrics "
    "risk_weighted_assets screened_statements statement_counts "
    "winsorized_ratios",
    "representative_banks": "group_banks long_run_banks representative_banks sample_composition",
    "nsfr": "bank_nsfr bucket_totals estimate_errors funding_reports nsfr_components "
    "nsfr_distribution nsfr_estimates nsfr_rankings scenario_parameters shortfall_inputs",
    "margins": "least_cost_adjustments least_cost_strategies nim_impacts "
    "nim_sensitivities nsfr_adjustments",
    "spreads": "funding_costs repricing_alternatives spread_comparisons "
    "spread_mappings spread_steps uncertainty",
    "groups_and_long_run": "group_nim_impacts group_nsfr_estimates group_spread_comparisons "
    "group_spread_mappings long_run_funding_costs long_run_nim_impacts "
    "long_run_nsfr_estimates long_run_spread_mappings",
    "shortfall": "bank_compliance compliance_cases compliance_portfolios country_shortfalls "
    "custom_positions ratio_distributions size_class_shortfalls "
    "surcharges threshold_sets",
    "loan_pricing": "loan_rate_curves paper_loan_prices",
    "policies": "bank_headroom capital_headroom net_benefit_curves net_benefit_peaks policies "
    "policy_bank_changes policy_impacts policy_links region_policy_impacts region_samples "
    "size_class_policy_impacts",
    "quality": "data_warnings",
    "replication": "replication",
    "summary": "country_summary",
    "warehouse": "report warehouse",
    "history": "data_dictionary refresh_history refresh_inputs refresh_results revisions "
    "warehouse_info",
}


@pytest.fixture(scope="module")
def assets():
    graph = defs.resolve_asset_graph()
    return {key.to_user_string(): graph.get(key) for key in graph.get_all_asset_keys()}


def test_the_assets_job_sensor_and_schedule_are_pinned(assets):
    assert {name: asset.group_name for name, asset in assets.items()} == {
        name: group for group, names in GROUPS.items() for name in names.split()
    }
    job = defs.resolve_job_def("refresh")
    assert {key.to_user_string() for key in job.asset_layer.executable_asset_keys} == set(assets)
    assert [job.name for job in defs.jobs] == ["refresh"]
    assert [(sensor.name, sensor.default_status) for sensor in defs.sensors] == [
        ("inbox_sensor", dg.DefaultSensorStatus.RUNNING)
    ]
    assert [(schedule.name, schedule.default_status) for schedule in defs.schedules] == [
        ("refresh_schedule", dg.DefaultScheduleStatus.RUNNING)
    ]


def test_groups_read_left_to_right(assets):
    order = list(GROUPS)
    for asset in assets.values():
        for parent in asset.parent_keys:
            parent_group = assets[parent.to_user_string()].group_name
            assert order.index(parent_group) <= order.index(asset.group_name), (parent, asset.key)


def test_every_table_is_described_checked_and_upstream_of_the_warehouse(assets):
    for table in all_tables().values():
        asset = assets[table.name]
        assert table.description in asset.description
        columns = asset.metadata["dagster/column_schema"].columns
        assert [column.name for column in columns] == table.column_names
        checks = {
            spec.name: spec for spec in asset.assets_def.check_specs if spec.asset_key == asset.key
        }
        assert [name for name, spec in checks.items() if spec.blocking] == ["schema"]
    assert assets["warehouse"].parent_keys == {
        dg.AssetKey(table.name) for table in computed_tables()
    }
    assert "```sql" in assets["representative_banks"].description


def test_telemetry_is_off_in_the_checkout_and_in_a_workspace(published):
    for folder in (REPOSITORY, published.dagster_home):
        assert "telemetry:\n  enabled: false" in (folder / "dagster.yaml").read_text()
