"""`baselmap report`."""

from pathlib import Path

from baselmap.cli.options import WorkspaceOption
from baselmap.cli.output import plain
from baselmap.workspace.paths import Workspace


def command(workspace: WorkspaceOption = Path()) -> None:
    """Write report.html from the warehouse as it is, without a refresh."""
    from baselmap.report.html.page import write_report

    folder = Workspace(workspace)
    write_report(folder)
    print(plain(f"Report: {folder.report}"))
