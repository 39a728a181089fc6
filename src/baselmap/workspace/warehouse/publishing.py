"""Building a new warehouse aside and renaming it into place."""

import os
import shutil
import stat
import time
from collections.abc import Iterator
from pathlib import Path

from baselmap.errors import BaselmapError
from baselmap.workspace.paths import Workspace
from baselmap.workspace.refreshes.incoming import keeping_place
from baselmap.workspace.refreshes.inputs import Inputs
from baselmap.workspace.store.cache import Cache
from baselmap.workspace.store.reuse import PUBLISHED, trim
from baselmap.workspace.store.stage import Stage
from baselmap.workspace.warehouse.contents import NewWarehouse, log_of

_SWAP_PAUSES_SECONDS = (0.1, 0.4, 1.5)
_WRITABLE = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH


def publish(
    workspace: Workspace, inputs: Inputs, stage: Stage, begun: NewWarehouse | None = None
) -> Iterator[str]:
    """Replace the warehouse in one step, yielding whatever the user must be told."""
    with begun or NewWarehouse(workspace, stage) as built:
        users_objects = built.finish(inputs)
    if users_objects:
        yield (
            f"The warehouse held work of your own ({', '.join(users_objects)}), which a refresh "
            f"does not carry over. The old warehouse is kept as {_keep_copy(workspace)}"
        )
    cache = Cache(workspace)
    cache.store(PUBLISHED, built.record(), {})
    trim(cache, stage)
    _swap(built.path, workspace)
    workspace.report.unlink(missing_ok=True)  # it must not pass for the new warehouse's report


def _keep_copy(workspace: Workspace) -> Path:
    copy = keeping_place(workspace, workspace.warehouse.name)
    shutil.copyfile(workspace.warehouse, copy)
    if log_of(workspace.warehouse).exists():
        shutil.copyfile(log_of(workspace.warehouse), log_of(copy))
    return copy


def _swap(built: Path, workspace: Workspace) -> None:
    for pause in _SWAP_PAUSES_SECONDS:
        try:
            _replace(built, workspace.warehouse)
        except PermissionError:  # Windows, while any program has the file open
            time.sleep(pause)
        else:
            workspace.pending_warehouse.unlink(missing_ok=True)
            return
    built.replace(workspace.pending_warehouse)
    raise BaselmapError(
        f"{workspace.warehouse} is open in another program, so it cannot be replaced. Close "
        "whatever has it open (a DuckDB shell, an R or Python session, a database browser) and "
        f"run `baselmap refresh`. Until then the new results are in {workspace.pending_warehouse}"
    )


def _replace(built: Path, target: Path) -> None:
    if os.name == "nt" and target.exists():  # Windows does not replace a read-only file
        target.chmod(stat.S_IWRITE)
    log_of(target).unlink(missing_ok=True)
    built.replace(target)
    target.chmod(target.stat().st_mode & ~_WRITABLE)
