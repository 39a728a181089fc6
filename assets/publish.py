"""The warehouse: every published table in one DuckDB file."""

import time
from typing import Any

import dagster as dg

from baselmap.assets.run import RUN, short_failures
from baselmap.workspace.publishing import publish, staged_tables


@dg.asset(
    deps=[table.name for table in staged_tables()],
    group_name="warehouse",
    kinds={"duckdb"},
    required_resource_keys={RUN},
)
def warehouse(context: dg.AssetExecutionContext) -> dg.MaterializeResult[Any]:
    """warehouse.duckdb: every published table with its comments, the views and the history.

    It is built aside and renamed into place, so readers never see half a refresh.
    """
    started = time.perf_counter()
    run = context.resources.run
    with short_failures():
        publish(run.workspace, run.inputs, run.stage)
    return dg.MaterializeResult(metadata={"seconds": time.perf_counter() - started})
