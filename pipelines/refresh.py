"""Running the refresh job from Python or the command line."""

from collections.abc import Sequence
from pathlib import Path

import dagster as dg

from baselmap.errors import BaselmapError
from baselmap.pipelines.instance import open_instance
from baselmap.pipelines.job import refresh_job
from baselmap.workspace.incoming import admit, receive
from baselmap.workspace.lock import exclusive
from baselmap.workspace.paths import Workspace
from baselmap.workspace.settings_file import load_settings

_QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}


def refresh(workspace: Workspace, files: Sequence[Path] = ()) -> None:
    """Add any files to the inbox and rebuild the warehouse. On an error, neither changes."""
    workspace = Workspace(workspace.root.resolve())
    load_settings(workspace.settings_file)
    with exclusive(workspace):
        receive(workspace, files)
        job = dg.build_reconstructable_job(
            refresh_job.__module__, refresh_job.__name__, (str(workspace.root),)
        )
        with (
            open_instance(workspace) as instance,
            dg.execute_job(job, instance, run_config=_QUIET) as result,
        ):
            for event in result.get_step_failure_events():
                failure = event.step_failure_data
                if failure.user_failure_data:
                    raise BaselmapError(failure.user_failure_data.description)
                raise RuntimeError(str(failure.error))
            if not result.success:
                raise RuntimeError(str(result.all_events[-1]))
        admit(workspace)
