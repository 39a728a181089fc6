"""The decorator for an asset that is made from the published warehouse."""

import inspect
import time
from collections.abc import Callable
from typing import Any

import dagster as dg

from baselmap.assets.run import RUN, short_failures
from baselmap.workspace.paths import Workspace


def warehouse_asset(write: Callable[[Workspace], object]) -> dg.AssetsDefinition:
    """Call the function with the workspace after each publication, within the same refresh."""

    @dg.asset(
        name=write.__name__,
        description=inspect.getdoc(write),
        deps=["warehouse"],
        group_name="warehouse",
        required_resource_keys={RUN},
    )
    def asset(context: dg.AssetExecutionContext) -> dg.MaterializeResult[Any]:
        started = time.perf_counter()
        with short_failures():
            write(context.resources.run.workspace)
        return dg.MaterializeResult(metadata={"seconds": time.perf_counter() - started})

    return asset
