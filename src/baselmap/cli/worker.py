"""`baselmap worker`."""

from pathlib import Path

from baselmap.cli.options import WorkspaceOption
from baselmap.cli.output import show_progress
from baselmap.workspace.paths import Workspace, require_outside_snapshots


def command(workspace: WorkspaceOption = Path()) -> None:
    """Run the steps of refreshes as a Celery worker, until Ctrl-C."""
    from baselmap.pipelines.workers import serve

    require_outside_snapshots(workspace)
    show_progress()
    serve(Workspace(workspace.resolve()))
