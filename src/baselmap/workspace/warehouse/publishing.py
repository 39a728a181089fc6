"""Putting a new warehouse in the place of the old one."""

import os
import shutil
import stat
from collections.abc import Iterator
from pathlib import Path

from baselmap import disk
from baselmap.errors import BaselmapError
from baselmap.workspace.paths import Workspace
from baselmap.workspace.refreshes.incoming import new_kept_path
from baselmap.workspace.warehouse.building import BuiltWarehouse, log_of


def publish(workspace: Workspace, built: BuiltWarehouse) -> Iterator[str]:
    """Replace the warehouse in one step, and yield whatever the user must be told."""
    if built.users_objects:
        yield (
            f"The warehouse held work of your own ({', '.join(built.users_objects)}), which a "
            f"refresh does not carry over. The old warehouse is kept as {_keep_copy(workspace)}"
        )
    workspace.warehouse_contents.write_text(built.contents.model_dump_json(), "utf-8")
    try:
        _replace(built.path, workspace.warehouse)
    except PermissionError:  # Windows, while any program has the file open
        disk.replace(built.path, workspace.pending_warehouse)
        raise BaselmapError(
            f"{workspace.warehouse} is open in another program, so it cannot be replaced. Close "
            "whatever has it open (a DuckDB shell, an R or Python session, a database browser) "
            "and run `baselmap refresh`. Until then the new results are in "
            f"{workspace.pending_warehouse}"
        ) from None
    disk.remove(workspace.pending_warehouse)
    disk.remove(workspace.report)  # a reader must not take it for the new warehouse's


def _keep_copy(workspace: Workspace) -> Path:
    copy = new_kept_path(workspace, workspace.warehouse.name)
    shutil.copyfile(workspace.warehouse, copy)
    if log_of(workspace.warehouse).exists():
        shutil.copyfile(log_of(workspace.warehouse), log_of(copy))
    return copy


def _replace(built: Path, target: Path) -> None:
    if os.name == "nt" and target.exists():  # Windows does not replace a read-only file
        target.chmod(stat.S_IWRITE)
    disk.remove(log_of(target))
    disk.replace(built, target)
    target.chmod(target.stat().st_mode & ~disk.WRITE_PERMISSIONS)
