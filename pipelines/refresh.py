"""A refresh, from Python or the command line.

The libraries load only once the attempt is on record, since loading them can be what fails.
"""

import logging
from collections.abc import Sequence
from pathlib import Path

from baselmap.errors import BaselmapError
from baselmap.ingest.files.inbox import inbox_paths
from baselmap.workspace.paths import Workspace
from baselmap.workspace.refreshes.attempts import attempt, mark_recovered
from baselmap.workspace.system_errors import disk_errors_explained, memory_errors_explained

_BRIEF_SETTLE_SECONDS = 2
_log = logging.getLogger(__name__)


def refresh(
    workspace: Workspace,
    files: Sequence[Path] = (),
    *,
    if_changed: bool = False,
    full: bool = False,
) -> bool:
    """Add any files to the inbox and rebuild the warehouse. Bad input changes neither.

    Returns False if `if_changed` found the warehouse up to date. `full` reuses nothing.
    """
    workspace = Workspace(workspace.root.resolve())
    if not workspace.exists():  # a mistyped name must make no folder
        _require_input(workspace, files)
    # The inner guard words the error for the record, the outer one a failure to keep a record.
    with (
        disk_errors_explained(),
        attempt(workspace),
        memory_errors_explained(),
        disk_errors_explained(),
    ):
        return _refresh(workspace, files, if_changed, full)


def _refresh(workspace: Workspace, files: Sequence[Path], if_changed: bool, full: bool) -> bool:
    from baselmap.workspace.refreshes.incoming import copy_to_incoming
    from baselmap.workspace.refreshes.inputs import is_published, published_fingerprint, read_inputs
    from baselmap.workspace.refreshes.status import has_report
    from baselmap.workspace.settings_file import load_settings

    schedule = load_settings(workspace.settings_file).schedule
    published_fingerprint(workspace)  # refuses a damaged warehouse before any work is done
    _require_input(workspace, files)
    copy_to_incoming(workspace, files)
    current = if_changed and is_published(workspace, read_inputs(workspace, with_incoming=True))
    if current and has_report(workspace):
        mark_recovered(workspace)
        return False

    if current:
        _run_job(workspace, ["report"])
        _log.info("Wrote %s again.", workspace.report)
        return False
    # `if_changed` is what cron runs, perhaps in the middle of a delivery.
    if not if_changed:
        settle_seconds = None
    elif "settle_seconds" in schedule.model_fields_set:
        settle_seconds = schedule.settle_seconds
    else:
        settle_seconds = _BRIEF_SETTLE_SECONDS
    _run_job(workspace, full=full, settle_seconds=settle_seconds)
    return True


def _run_job(
    workspace: Workspace,
    assets: Sequence[str] = (),
    *,
    full: bool = False,
    settle_seconds: int | None = None,
) -> None:
    from baselmap.report.html.chart_library import bundling_meanwhile

    with bundling_meanwhile(workspace):
        from baselmap.pipelines.runner import run_job  # Dagster takes a second to import

        run_job(workspace, assets, full=full, settle_seconds=settle_seconds)


def _require_input(workspace: Workspace, files: Sequence[Path]) -> None:
    if missing := [path for path in files if not path.exists()]:
        raise BaselmapError(f"{missing[0]} does not exist.")
    if not files and not inbox_paths(workspace.inbox):
        from baselmap.workspace.refreshes.inputs import EMPTY_INBOX

        raise BaselmapError(EMPTY_INBOX)
