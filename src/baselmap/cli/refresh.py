"""`baselmap refresh`."""

import os
import signal
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from baselmap.cli.options import WorkspaceOption
from baselmap.cli.output import show_progress
from baselmap.errors import BaselmapError
from baselmap.workspace import system_errors as memory
from baselmap.workspace.paths import Workspace

_WATCHED = "BASELMAP_WATCHED"


def command(
    files: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[FILE]...", help="Files or folders to copy into the inbox."),
    ] = None,
    if_changed: Annotated[
        bool, typer.Option("--if-changed", help="Do nothing if the results are up to date.")
    ] = False,
    full: Annotated[
        bool, typer.Option("--full", help="Compute everything anew, reusing nothing.")
    ] = False,
    workspace: WorkspaceOption = Path(),
) -> None:
    """Rebuild the warehouse from the inbox, and say what was read and found."""
    if memory.memory_limit_bytes() and _WATCHED not in os.environ:
        flags = [flag for flag, is_on in (("--if-changed", if_changed), ("--full", full)) if is_on]
        _refresh_in_watched_process(Workspace(workspace), [*flags, "--", *(files or ())])
    else:
        refresh_and_summarise(Workspace(workspace), files or (), if_changed=if_changed, full=full)


def refresh_and_summarise(
    workspace: Workspace,
    files: Sequence[Path] = (),
    *,
    if_changed: bool = False,
    full: bool = False,
) -> None:
    from baselmap.pipelines.refresh import refresh

    show_progress()
    if refresh(workspace, files, if_changed=if_changed, full=full):
        from baselmap.cli.summary import print_summary

        print_summary(workspace)
    else:
        print("The warehouse is up to date.")


def _refresh_in_watched_process(workspace: Workspace, arguments: Sequence[str | Path]) -> None:
    """Refresh in a second process. Native code aborts when it is refused memory, so only another
    process can say why."""
    from baselmap.workspace.refreshes.attempts import recorded

    with subprocess.Popen(
        [sys.executable, "-P", "-m", "baselmap", "refresh", "-w", workspace.root, *arguments],
        env={**memory.thrifty_environment(), _WATCHED: "1"},
        stderr=subprocess.PIPE,
        errors="replace",
    ) as process:
        signal.signal(signal.SIGTERM, lambda *_: process.terminate())
        _, said = process.communicate()
    if cause := memory.cause_of_crash(process.returncode, said):
        for failure in recorded(workspace)[0]:
            if failure.process_id == process.pid:
                failure.cause = cause
                failure.save()
        raise BaselmapError(cause)
    sys.stderr.write(said)
    raise typer.Exit(process.returncode if process.returncode >= 0 else 128 - process.returncode)
