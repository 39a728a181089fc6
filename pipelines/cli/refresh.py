"""`baselmap refresh`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from baselmap.pipelines.cli.options import WorkspaceOption
from baselmap.pipelines.cli.output import show_progress
from baselmap.workspace.paths import Workspace


def command(
    files: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[FILE]...", help="Files or folders to copy into the inbox."),
    ] = None,
    workspace: WorkspaceOption = Path(),
) -> None:
    """Rebuild the warehouse from the inbox, and say what was read and found."""
    refresh_and_summarise(Workspace(workspace), files or ())


def refresh_and_summarise(workspace: Workspace, files: Sequence[Path] = ()) -> None:
    from baselmap.pipelines.refresh import refresh

    show_progress()
    refresh(workspace, files)
    print(f"Published {workspace.warehouse}")
