"""A refresh, from Python or the command line."""

from collections.abc import Sequence
from pathlib import Path

from baselmap.errors import BaselmapError
from baselmap.ingest.files.inbox import inbox_paths
from baselmap.workspace.disk import disk_errors_explained
from baselmap.workspace.incoming import receive
from baselmap.workspace.inputs import EMPTY_INBOX, is_published, published_fingerprint, read_inputs
from baselmap.workspace.lock import exclusive
from baselmap.workspace.paths import Workspace
from baselmap.workspace.settings_file import load_settings


def refresh(workspace: Workspace, files: Sequence[Path] = (), *, if_changed: bool = False) -> bool:
    """Add any files to the inbox and rebuild the warehouse. Bad input changes neither.

    Returns False if `if_changed` found nothing to do.
    """
    workspace = Workspace(workspace.root.resolve())
    with disk_errors_explained():
        _fail_early(workspace, files)
        with exclusive(workspace):
            receive(workspace, files)
            if if_changed and is_published(workspace, read_inputs(workspace, with_incoming=True)):
                return False
            from baselmap.pipelines.runner import run_job  # Dagster takes a second to import

            run_job(workspace)
    return True


def _fail_early(workspace: Workspace, files: Sequence[Path]) -> None:
    """Raise what can be seen before any work is done or any folder made."""
    load_settings(workspace.settings_file)
    published_fingerprint(workspace)
    if missing := [path for path in files if not path.exists()]:
        raise BaselmapError(f"{missing[0]} does not exist.")
    if not files and not inbox_paths(workspace.inbox):
        raise BaselmapError(EMPTY_INBOX)
