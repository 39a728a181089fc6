"""Running the refresh job from this process, and raising what went wrong."""

import sqlite3
import warnings
from collections.abc import Sequence

import dagster as dg
from sqlalchemy.exc import OperationalError

from baselmap.assets.run import FULL_TAG
from baselmap.errors import BaselmapError
from baselmap.pipelines.instance import connections_reused, open_instance
from baselmap.pipelines.job import SETTLE_TAG, cause_of, refresh_job
from baselmap.workspace.paths import Workspace
from baselmap.workspace.refreshes.attempts import attempt
from baselmap.workspace.system_errors import disk_errors_explained

_QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}
# `baselmap ui` finds the runs of this process by their tag, and adds them to its timeline.
REPOSITORY_TAG = ".dagster/repository"
COMMAND_LINE_REPOSITORY = "command_line@baselmap"


def run_job(
    workspace: Workspace,
    assets: Sequence[str] = (),
    *,
    full: bool = False,
    settle_seconds: int | None = None,
) -> None:
    """Run the job that the UI shows, or only some of its assets."""
    tags = {REPOSITORY_TAG: COMMAND_LINE_REPOSITORY}
    if full:
        tags[FULL_TAG] = "true"
    if settle_seconds:
        tags[SETTLE_TAG] = str(settle_seconds)
    with attempt(workspace):
        try:
            with disk_errors_explained(OperationalError, sqlite3.OperationalError):
                result = _execute(workspace, assets, tags)
        except dg.Failure as failure:
            raise BaselmapError(failure.description) from None
        except dg.DagsterExecutionInterruptedError:
            raise KeyboardInterrupt from None
        for event in result.get_step_failure_events():  # on workers, whose errors are not raised
            if event.step_failure_data.user_failure_data:
                raise BaselmapError(cause_of(event))
            raise RuntimeError(f"{event.step_key} failed: {event.step_failure_data.error}")
        if not result.success:
            raise RuntimeError(result.all_events[-1].message)


def _execute(
    workspace: Workspace, assets: Sequence[str], tags: dict[str, str]
) -> dg.JobExecutionResult:
    job = dg.build_reconstructable_job(
        refresh_job.__module__, refresh_job.__name__, (str(workspace.root),)
    )
    with (
        open_instance(workspace) as instance,
        connections_reused(workspace.dagster_home),
        warnings.catch_warnings(),
    ):
        # In a notebook, Dagster's clean-up meets the running event loop, harmlessly.
        warnings.filterwarnings("ignore", "coroutine .*shutdown_asyncgens")
        return dg.execute_job(
            job,
            instance,
            run_config=_QUIET,
            tags=tags,
            raise_on_error=True,
            asset_selection=[dg.AssetKey(name) for name in assets] or None,
        )
