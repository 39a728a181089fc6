"""`baselmap worker`."""

import os
import sys
from pathlib import Path

from baselmap.cli.options import WorkspaceOption
from baselmap.workspace.paths import Workspace


def command(workspace: WorkspaceOption = Path()) -> None:
    """Run the steps of refreshes as a Celery worker, until Ctrl-C."""
    from baselmap.pipelines.workers import serve
    from baselmap.workspace.settings_file import load_settings

    settings = load_settings(Workspace(workspace).settings_file).execution
    name = f"baselmap-{os.getpid()}"
    print(f"Starting worker {name}. Ctrl-C stops it.", file=sys.stderr)
    serve(settings, name)
