"""The column lineage and the figures that the UI shows."""

import dagster as dg
import pytest

from baselmap.pipelines.definitions import defs
from baselmap.pipelines.instance import open_instance
from baselmap.schemas.catalogue import all_tables
from support import query


@pytest.fixture(scope="module")
def lineage():
    """The sources of each (table, column), all of which must be columns of the table's parents."""
    graph, found = defs.resolve_asset_graph(), {}
    for node in graph.asset_nodes:
        if "dagster/column_lineage" not in node.metadata:
            continue
        table = all_tables()[node.key.to_user_string()]
        declared = node.metadata["dagster/column_lineage"]
        for name, sources in declared.deps_by_column.items():
            assert name in table.column_names
            assert {source.asset_key for source in sources} <= node.parent_keys, name
            pairs = [(each.asset_key.to_user_string(), each.column_name) for each in sources]
            assert all(column in all_tables()[parent].column_names for parent, column in pairs)
            found[table.name, name] = pairs
    return found


def origins(lineage, column):
    if column not in lineage:
        return {column}
    return {origin for source in lineage[column] for origin in origins(lineage, source)}


@pytest.mark.parametrize(
    ("column", "items"),
    [
        (("nsfr_estimates", "nsfr"), {"deposits_m", "net_loans_m"}),
        (("nim_impacts", "nim_change_bp"), {"interest_income_m", "wholesale_funding_m"}),
        (("spread_mappings", "capital_cost_bp"), {"net_income_m", "net_loans_m"}),
        (("policy_impacts", "spread_bp"), {"cet1_capital_m", "net_income_m", "net_loans_m"}),
    ],
)
def test_each_result_is_traced_to_the_statements(lineage, column, items):
    found = origins(lineage, column)
    assert {("raw_filings", item) for item in items} <= found
    assert not {table for table, _ in found} & {"representative_banks", "bucket_totals"}


def test_a_refresh_records_its_headline_figures_and_a_link_to_its_report(published):
    def metadata(name):
        with open_instance(published) as instance:
            event = instance.get_latest_materialization_event(dg.AssetKey(name))
        return event.asset_materialization.metadata

    nsfr = query(published.root, "SELECT nsfr FROM country_summary").item()
    assert metadata("country_summary")["CH nsfr"] == dg.FloatMetadataValue(round(nsfr, 6))
    # Three banks with RWA of 500 each raise one point of it.
    assert metadata("policy_impacts")["CH capital_change_m"].value == pytest.approx(15)
    assert metadata("report")["link"].value == published.report.as_uri()
