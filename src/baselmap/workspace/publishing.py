"""Building a new warehouse aside and renaming it into place."""

import os
import shutil
import stat
import time
from collections.abc import Iterator
from pathlib import Path
from uuid import uuid4

from baselmap.errors import BaselmapError
from baselmap.schemas.tables.sources import SOURCE_FILES
from baselmap.sql import script
from baselmap.workspace.cache import Cache, Record, digest, file_checksum
from baselmap.workspace.contents import build, staged_tables
from baselmap.workspace.incoming import keeping_place
from baselmap.workspace.inputs import Inputs
from baselmap.workspace.paths import Workspace
from baselmap.workspace.reuse import PUBLISHED, software_version, trim
from baselmap.workspace.stage import Stage
from baselmap.workspace.warehouse import attach, open_engine

_SWAP_PAUSES_SECONDS = (0.1, 0.4, 1.5)
_WRITABLE = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH
_WAREHOUSE_FILE = "warehouse.duckdb"


def publish(workspace: Workspace, inputs: Inputs, stage: Stage) -> Iterator[str]:
    """Replace the warehouse in one step, yielding whatever the user must be told."""
    built, cache = workspace.scratch / f"{uuid4().hex}.duckdb", Cache(workspace)
    checksums = {
        table.name: digest([software_version(), stage.checksum(table.name)])
        for table in staged_tables()
    }
    unchanged = _copy_unchanged(workspace, checksums, built)
    users_objects = []
    with open_engine(workspace.scratch) as connection:
        if has_previous := workspace.warehouse.exists():
            attach(connection, workspace.warehouse, "previous")
            if not unchanged:
                found = connection.sql(script("warehouse/users_objects")).fetchall()
                users_objects = [name for (name,) in found]
        build(connection, built, inputs, stage, unchanged, has_previous=has_previous)
    if users_objects:
        yield (
            f"The warehouse held work of your own ({', '.join(users_objects)}), which a refresh "
            f"does not carry over. The old warehouse is kept as {_keep_copy(workspace)}"
        )
    checksums[_WAREHOUSE_FILE] = file_checksum(built)
    cache.store(PUBLISHED, Record(checksums=checksums, uses=stage.entries_used()), {})
    trim(cache, stage)
    _swap(built, workspace)
    workspace.report.unlink(missing_ok=True)  # it must not pass for the new warehouse's report


def _copy_unchanged(workspace: Workspace, checksums: dict[str, str], built: Path) -> set[str]:
    """Start from a copy of the warehouse, and name the tables in it that need no writing.

    That is done only if nobody has touched it, and if the same files were read: no trace of a
    file that was taken out should stay in its free space.
    """
    last = Cache(workspace).record(PUBLISHED)
    same = {name for name in checksums if last and last.checksums.get(name) == checksums[name]}
    is_whole = workspace.warehouse.exists() and not _log_of(workspace.warehouse).exists()
    if last and is_whole and SOURCE_FILES.name in same:
        shutil.copyfile(workspace.warehouse, built)
        if file_checksum(built) == last.checksums.get(_WAREHOUSE_FILE):
            return same
        built.unlink()
    return set()


def _keep_copy(workspace: Workspace) -> Path:
    copy = keeping_place(workspace, workspace.warehouse.name)
    shutil.copyfile(workspace.warehouse, copy)
    if _log_of(workspace.warehouse).exists():
        shutil.copyfile(_log_of(workspace.warehouse), _log_of(copy))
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
    _log_of(target).unlink(missing_ok=True)
    built.replace(target)
    target.chmod(target.stat().st_mode & ~_WRITABLE)


def _log_of(database: Path) -> Path:
    return database.with_name(f"{database.name}.wal")
