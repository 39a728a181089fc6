"""`baselmap report`."""

from pathlib import Path
from typing import Annotated

import typer

from baselmap.cli.options import WorkspaceOption
from baselmap.cli.output import plain
from baselmap.workspace.paths import Workspace


def command(
    year: Annotated[
        int | None, typer.Option(help="The year to open on.", show_default="each country's latest")
    ] = None,
    all_years: Annotated[
        bool,
        typer.Option("--all-years", help="Offer every year, however many countries there are."),
    ] = False,
    workspace: WorkspaceOption = Path(),
) -> None:
    """Write report.html from the warehouse as it is, without a refresh."""
    from baselmap.report.html.page import write_report
    from baselmap.workspace.refreshes.lock import exclusive
    from baselmap.workspace.warehouse.connection import connect

    folder = Workspace(workspace)
    with connect(folder):  # says so if there is no warehouse, before the lock makes a folder
        pass
    with exclusive(folder):
        write_report(folder, year, all_years=all_years)
    print(plain(f"Report: {folder.report}"))
