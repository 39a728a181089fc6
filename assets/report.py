"""The report, written after each publication."""

import time
import warnings
from collections.abc import Iterator
from typing import Any

import dagster as dg

from baselmap.assets.run import RUN, short_failures
from baselmap.errors import BaselmapError
from baselmap.report.page import write_report
from baselmap.report.toolkit import making_ahead


@dg.resource(required_resource_keys={RUN})
def _toolkit_maker(context: dg.InitResourceContext) -> Iterator[Any]:
    """Bundles the report's charting library while the other assets run, if that is not yet done."""
    with making_ahead(context.resources.run.workspace) as process:
        yield process


with warnings.catch_warnings(action="ignore", category=dg.BetaWarning):

    @dg.asset(
        deps=["warehouse"],
        group_name="warehouse",
        required_resource_keys={RUN},
        resource_defs={"toolkit_maker": _toolkit_maker},
    )
    def report(context: dg.AssetExecutionContext) -> dg.MaterializeResult[Any]:
        """report.html: the findings, charts and assumptions of the warehouse, in one file."""
        started = time.perf_counter()
        workspace = context.resources.run.workspace
        with short_failures():
            try:
                if maker := context.resources.toolkit_maker:
                    maker.wait()
                write_report(workspace)
            except (BaselmapError, OSError) as error:
                raise BaselmapError(
                    f"the warehouse is published, but its report is not. {error}\n"
                    "`baselmap report` writes it without another refresh."
                ) from error
        return dg.MaterializeResult(metadata={"seconds": time.perf_counter() - started})
