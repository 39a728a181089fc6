"""`baselmap report`."""

from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

import typer

from baselmap.cli.options import WorkspaceOption
from baselmap.cli.output import plain, show_progress
from baselmap.errors import BaselmapError
from baselmap.workspace.paths import Workspace


def command(
    year: Annotated[
        int | None, typer.Option(help="The year to open on.", show_default="each country's latest")
    ] = None,
    all_years: Annotated[
        bool,
        typer.Option("--all-years", help="Offer every year, however many countries there are."),
    ] = False,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="Write the page here. A snapshot keeps its report, so its page goes to the "
            "export folder unless you name a file.",
        ),
    ] = None,
    workspace: WorkspaceOption = Path(),
) -> None:
    """Write report.html from the warehouse as it is, without a refresh."""
    from baselmap.report.html.page import write_report
    from baselmap.workspace.refreshes.lock import exclusive
    from baselmap.workspace.warehouse.connection import connect

    show_progress()
    folder = Workspace(workspace)
    with connect(folder):  # says so if there is no warehouse, before the lock makes a folder
        pass
    if output and output.suffix.lower() not in (".html", ".htm"):
        raise BaselmapError(f"{output} is no name for a report. End it in .html.")
    if output:
        folder.require_outside_inbox(output)
    path = output or (folder.exports / folder.report.name if folder.is_snapshot else folder.report)
    with nullcontext() if folder.is_snapshot else exclusive(folder):
        write_report(folder, year, all_years=all_years, path=path)
    print(plain(f"Report: {path}"))
