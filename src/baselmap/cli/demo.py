"""`baselmap demo`."""

from pathlib import Path

from baselmap.cli.options import WorkspaceOption
from baselmap.cli.refresh import refresh_and_summarise
from baselmap.errors import BaselmapError
from baselmap.workspace.paths import Workspace

_FILE_NAME = "synthetic_filings.csv"
_POLICIES = """
## The demo's two proposals. Change one, and see its price at once:
## baselmap price-policy --policy NAME
[policies."Buffer up 2.5 points"]
capital_increase_pp = 2.5
mm_offset_share = 0.5

[policies."Heavier risk weights for large banks"]
rwa_change_pct = 20
min_assets_m = 100_000
"""


def command(workspace: WorkspaceOption = Path("baselmap-demo")) -> None:
    """Make a workspace of synthetic filings, refresh it and print the headline figures."""
    from baselmap.replication.demo.filings import synthetic_filings
    from baselmap.workspace.refreshes.lock import exclusive
    from baselmap.workspace.templates import settings_template

    demo = Workspace(workspace.resolve())
    with exclusive(demo):
        if other := _other_data(demo):
            raise BaselmapError(
                f"{other} is not the demo's, and synthetic filings must not mix with real ones. "
                "Name a new folder with --workspace."
            )
        if not demo.settings_file.exists():
            demo.settings_file.write_text(settings_template() + _POLICIES, "utf-8")
        file = demo.scratch / _FILE_NAME
        synthetic_filings().write_csv(file)
        refresh_and_summarise(demo, [file])


def _other_data(workspace: Workspace) -> Path | None:
    """A file in the inbox, or a warehouse, that the demo did not make."""
    from baselmap.ingest.files.inbox import inbox_paths
    from baselmap.sql import script
    from baselmap.workspace.warehouse.connection import connect

    for path in inbox_paths(workspace.inbox):
        if path != workspace.inbox / _FILE_NAME or not _has_synthetic_column(path):
            return path
    if workspace.warehouse.exists():
        with connect(workspace) as connection:
            if connection.sql(script("warehouse/real_files")).fetchall():
                return workspace.warehouse
    return None


def _has_synthetic_column(path: Path) -> bool:
    with path.open("rb") as file:
        return b"synthetic" in file.readline()
