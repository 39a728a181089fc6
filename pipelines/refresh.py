"""Running the refresh job from Python or the command line."""

import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import dagster as dg
from dagster._core.errors import DagsterExecutionInterruptedError
from sqlalchemy.exc import OperationalError

from baselmap.assets.run import disk_problem
from baselmap.errors import BaselmapError
from baselmap.ingest.reading.inbox import inbox_paths
from baselmap.pipelines.instance import open_instance
from baselmap.pipelines.job import refresh_job
from baselmap.workspace.changes import is_published, published_fingerprint
from baselmap.workspace.incoming import receive
from baselmap.workspace.inputs import EMPTY_INBOX, read_inputs
from baselmap.workspace.lock import exclusive
from baselmap.workspace.paths import Workspace
from baselmap.workspace.settings_file import load_settings

_QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}
# The UI lists a run under its job only if the run names the code location.
_TAGS = {".dagster/repository": "__repository__@baselmap.pipelines.definitions"}


def refresh(workspace: Workspace, files: Sequence[Path] = (), *, if_changed: bool = False) -> bool:
    """Add any files to the inbox and rebuild the warehouse. Bad input changes neither.

    Returns False if `if_changed` found nothing to do.
    """
    workspace = Workspace(workspace.root.resolve())
    with _plain_errors():
        _fail_early(workspace, files)
        with exclusive(workspace):
            receive(workspace, files)
            if if_changed and is_published(workspace, read_inputs(workspace, with_incoming=True)):
                return False
            run_job(workspace)
    return True


def run_job(workspace: Workspace, assets: Sequence[str] = ()) -> None:
    """Run the job that the UI shows, or only some of its assets."""
    job = dg.build_reconstructable_job(
        refresh_job.__module__, refresh_job.__name__, (str(workspace.root),)
    )
    with _plain_errors(), open_instance(workspace) as instance:
        result = dg.execute_job(
            job,
            instance,
            run_config=_QUIET,
            tags=_TAGS,
            raise_on_error=True,
            asset_selection=[dg.AssetKey(name) for name in assets] or None,
        )
    for event in result.get_step_failure_events():  # on workers, where nothing can be raised
        failure = event.step_failure_data
        if failure.user_failure_data:
            raise BaselmapError(failure.user_failure_data.description)
        raise RuntimeError(f"step {event.step_key} failed on a worker: {failure.error}")
    if not result.success:
        raise RuntimeError(result.all_events[-1].message)


def _fail_early(workspace: Workspace, files: Sequence[Path]) -> None:
    """Raise what can be seen before any work is done or any folder made."""
    load_settings(workspace.settings_file)
    published_fingerprint(workspace)
    if missing := [path for path in files if not path.exists()]:
        raise BaselmapError(f"{missing[0]} does not exist.")
    if not files and not inbox_paths(workspace.inbox):
        raise BaselmapError(EMPTY_INBOX)


@contextmanager
def _plain_errors() -> Iterator[None]:
    try:
        yield
    except dg.Failure as failure:
        raise BaselmapError(failure.description) from None
    except DagsterExecutionInterruptedError:
        raise KeyboardInterrupt from None
    except OperationalError as error:
        raise BaselmapError(disk_problem(error.orig)) from error
    except (OSError, sqlite3.OperationalError) as error:
        raise BaselmapError(disk_problem(error)) from error
