"""`baselmap demo`."""

import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

from baselmap.cli.options import WorkspaceOption
from baselmap.cli.output import plain
from baselmap.cli.refresh import refresh_and_summarise
from baselmap.errors import BaselmapError
from baselmap.workspace.paths import Workspace

_FILE_NAME = "synthetic_filings.csv"
_POLICIES = """
## The demo's proposals. Change one, and see its price at once:
## baselmap price-policy --policy NAME
[policies."Buffer up 2.5 points"]
capital_increase_pp = 2.5
mm_offset_share = 0.5

[policies."Heavier risk weights for large banks"]
rwa_change_pct = 20
min_assets_m = 100_000

## The largest banks' requirements, leverage exposures and standardised RWA are invented too.
[policies."Output floor of 72.5%"]
output_floor_pct = 72.5

[policies."Leverage ratio up 1 point for large banks"]
leverage_increase_pp = 1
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
    _print_next_step(workspace)


def _print_next_step(folder: Path) -> None:
    command = [*_program(), "price-policy", "--capital-increase-pp", "2.5", "-w", str(folder)]
    join = subprocess.list2cmdline if os.name == "nt" else shlex.join
    print("\nNext, open the report in a browser. Then price a reform of your own:")
    print(plain(f"  {join(command)}"))


def _program() -> list[str]:
    """Return the words that start baselmap, whose name is not on the PATH after `make demo`."""
    started_as = sys.argv[0]
    if started_as.endswith(".py"):
        return [sys.executable, "-m", "baselmap"]
    on_path = shutil.which("baselmap")
    return ["baselmap" if on_path and Path(on_path) == Path(started_as) else started_as]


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
