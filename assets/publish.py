"""The warehouse: every published table in one DuckDB file."""

import time
from collections.abc import Iterator
from itertools import chain
from typing import Any

import dagster as dg

from baselmap.assets.run import NOTE, RUN, short_failures
from baselmap.workspace.contents import staged_tables
from baselmap.workspace.incoming import admit
from baselmap.workspace.publishing import publish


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
        for note in chain(admit(run.workspace), publish(run.workspace, run.inputs, run.stage)):
            yield dg.AssetObservation(context.asset_key, metadata={NOTE: note})
        megabytes = run.workspace.warehouse.stat().st_size / 1e6
    yield dg.MaterializeResult(
        metadata={
            "fingerprint": run.inputs.fingerprint,
            "megabytes": megabytes,
            "seconds": time.perf_counter() - started,
        }
    )
