"""`baselmap snapshot`."""

from pathlib import Path
from typing import Annotated

import typer

from baselmap.cli.options import WorkspaceOption
from baselmap.cli.output import plain, say, show_progress
from baselmap.workspace.paths import Workspace


def command(
    name: Annotated[str, typer.Argument(help="A new name, such as 2024-Q4.")],
    allow_stale: Annotated[
        bool,
        typer.Option(
            "--allow-stale", help="Freeze the results even if they are stale or a refresh failed."
        ),
    ] = False,
    workspace: WorkspaceOption = Path(),
) -> None:
    """Freeze the inbox, settings, warehouse and report as snapshots/NAME."""
    from baselmap.workspace.snapshots import SnapshotRecord, freeze

    show_progress()
    snapshot = freeze(Workspace(workspace), name, allow_stale=allow_stale)
    print(plain(f"Snapshot: {snapshot.root}"))
    if caveat := SnapshotRecord.read(snapshot).caveat:
        say(f"Warning: {' '.join(caveat.split())}")
    say("Name that folder with --workspace to read it. `baselmap compare` shows what moves later.")
