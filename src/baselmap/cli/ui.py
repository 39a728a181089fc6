"""`baselmap ui`."""

from pathlib import Path
from typing import Annotated

import typer

from baselmap.cli.options import WorkspaceOption
from baselmap.cli.output import show_progress
from baselmap.workspace.paths import Workspace, require_outside_snapshots


def command(
    port: Annotated[int, typer.Option(min=1, max=65535, help="Port on 127.0.0.1.")] = 3000,
    on_failure: Annotated[
        str | None,
        typer.Option(
            metavar="COMMAND",
            help="Run this, without a shell, once for each refresh that fails. It gets the "
            "message on standard input and in BASELMAP_FAILURE.",
        ),
    ] = None,
    workspace: WorkspaceOption = Path(),
) -> None:
    """Serve the Dagster UI and run the sensor and the schedule, until Ctrl-C."""
    from baselmap.pipelines.ui.server import serve

    require_outside_snapshots(workspace)
    show_progress()
    serve(Workspace(workspace.resolve()), port, on_failure)
