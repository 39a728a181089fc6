"""The warehouse, which holds every published table in one DuckDB file, and its report."""

import time
from collections.abc import Iterator
from itertools import chain
from typing import Any

import dagster as dg

from baselmap.assets.run import NOTE, RUN, short_failures
from baselmap.errors import BaselmapError
from baselmap.report.html.page import write_report
from baselmap.workspace.refreshes.incoming import admit
from baselmap.workspace.warehouse.contents import staged_tables
from baselmap.workspace.warehouse.publishing import publish


@dg.asset(
    deps=[table.name for table in staged_tables()],
    group_name="warehouse",
    kinds={"duckdb"},
    required_resource_keys={RUN},
)
def warehouse(context: dg.AssetExecutionContext) -> Iterator[Any]:
    """warehouse.duckdb: every published table with its comments, the views and the history.

    It is built aside and renamed into place, so readers never see half a refresh.
    """
    started = time.perf_counter()
    run = context.resources.run
    with short_failures():
        # Every table has passed its check by now, so files on trial have proved good.
        publishing = publish(run.workspace, run.inputs, run.stage, run.new_warehouse)
        for note in chain(admit(run.workspace), publishing):
            yield dg.AssetObservation(context.asset_key, metadata={NOTE: note})
        megabytes = run.workspace.warehouse.stat().st_size / 1e6
    yield dg.MaterializeResult(
        metadata={
            "fingerprint": run.inputs.fingerprint,
            "megabytes": megabytes,
            "seconds": time.perf_counter() - started,
        }
    )


@dg.asset(deps=["warehouse"], group_name="warehouse", required_resource_keys={RUN})
def report(context: dg.AssetExecutionContext) -> dg.MaterializeResult[Any]:
    """report.html: the findings, charts and assumptions of the warehouse, in one file."""
    started = time.perf_counter()
    with short_failures():
        try:
            write_report(context.resources.run.workspace)
        except (BaselmapError, OSError) as error:
            raise BaselmapError(
                f"the warehouse is published, but its report is not. {error}\n"
                "`baselmap report` writes it without another refresh."
            ) from error
    return dg.MaterializeResult(metadata={"seconds": time.perf_counter() - started})
