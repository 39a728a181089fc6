"""`baselmap refresh`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from baselmap.cli.options import WorkspaceOption
from baselmap.cli.output import show_progress
from baselmap.workspace.paths import Workspace


def command(
    files: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[FILE]...", help="Files or folders to copy into the inbox."),
    ] = None,
    if_changed: Annotated[
        bool, typer.Option("--if-changed", help="Do nothing if the warehouse is up to date.")
    ] = False,
    workspace: WorkspaceOption = Path(),
) -> None:
    """Rebuild the warehouse from the inbox, and say what was read and found."""
    refresh_and_summarise(Workspace(workspace), files or (), if_changed=if_changed)


def refresh_and_summarise(
    workspace: Workspace, files: Sequence[Path] = (), *, if_changed: bool = False
) -> None:
    from baselmap.cli.summary import print_summary
    from baselmap.pipelines.refresh import refresh

    show_progress()
    if refresh(workspace, files, if_changed=if_changed):
        print_summary(workspace)
    else:
        print("The warehouse is up to date.")
