"""What SQL users find in the warehouse."""

import dagster as dg
import pytest

from baselmap.pipelines.instance import open_instance
from baselmap.workspace.paths import Workspace
from baselmap.workspace.warehouse.building import published_tables
from support import query

COLUMNS = (
    "FROM duckdb_columns() WHERE database_name = 'warehouse' ORDER BY 1, table_name, column_index"
)
COMMENTS = """
    SELECT comment FROM duckdb_tables() WHERE database_name = 'warehouse'
    UNION ALL SELECT comment FROM duckdb_views() WHERE database_name = 'warehouse' AND NOT internal
"""


def test_every_column_is_as_declared_commented_and_in_the_dictionary(published):
    found = query(published.root, COLUMNS).filter(internal=False)
    declared = [(t.name, c.name, c.comment) for t in published_tables() for c in t.columns]
    assert found.select("table_name", "column_name", "comment").rows() == declared
    dictionary = query(published.root, "SELECT table_name, column_name FROM data_dictionary")
    assert dictionary.rows() == [entry[:2] for entry in declared]
    for table in published_tables():
        assert query(published.root, f"FROM {table.name} LIMIT 1").schema == table.schema


def test_synthetic_data_is_labelled_in_every_comment_and_real_data_in_none(
    demo_workspace, published
):
    assert query(demo_workspace, COMMENTS)["comment"].str.contains("SYNTHETIC").all()
    assert not query(published.root, COMMENTS)["comment"].str.contains("SYNTHETIC").any()
    info = "SELECT format_version, reporting_currency, synthetic FROM warehouse_info"
    assert query(demo_workspace, info).rows() == [(1, "USD", True)]
    assert query(published.root, info).rows() == [(1, "USD", False)]


def test_dagster_labels_synthetic_data(demo_workspace, published):
    def metadata(workspace):
        with open_instance(workspace) as instance:
            event = instance.get_latest_materialization_event(dg.AssetKey("nsfr_estimates"))
        return event.asset_materialization.metadata

    assert "SYNTHETIC" in metadata(Workspace(demo_workspace))["data"].value
    assert "data" not in metadata(published)


def test_country_summary_has_each_country_and_year_once_under_basel3(demo_workspace):
    summary = query(
        demo_workspace, "SELECT country, year, nsfr, capital_cost_bp FROM country_summary"
    )
    expected = query(
        demo_workspace,
        "SELECT country, year, nsfr, capital_cost_bp "
        "FROM nsfr_estimates JOIN spread_mappings USING (scenario, country, year) "
        "WHERE scenario = 'basel3' AND capital_increase_pp = 1 ORDER BY ALL",
    )
    assert summary.height >= 150
    assert summary.equals(expected)


def test_the_history_keeps_every_figure_of_country_summary(published):
    summary = query(
        published.root,
        "SELECT * EXCLUDE (country, year, is_headline_year, is_thin_sample, status) "
        "FROM country_summary",
    )
    kept = query(
        published.root,
        "SELECT measure, measured_value FROM refresh_results "
        "WHERE coalesce(scenario, thresholds, 'basel3') = 'basel3' AND policy IS NULL",
    )
    figures = summary.row(0, named=True).items()
    assert dict(kept.rows()) == {name: value for name, value in figures if value is not None}
    assert query(published.root, "FROM revisions").is_empty()


@pytest.mark.real_data
def test_country_summary_has_one_headline_year_for_key_metrics_alone(eu_workspace):
    headlines = query(
        eu_workspace,
        "SELECT count(*) FILTER (is_headline_year) AS years, bool_and(status LIKE 'no_accounts%') "
        "AS explained FROM country_summary GROUP BY country",
    )
    assert headlines.unique().rows() == [(1, True)]
