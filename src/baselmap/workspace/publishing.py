"""Building a new warehouse aside and renaming it into place."""

import os
import shutil
import stat
import time
from collections.abc import Iterator
from pathlib import Path
from uuid import uuid4

import duckdb

from baselmap.errors import BaselmapError
from baselmap.workspace.contents import fill
from baselmap.workspace.incoming import keeping_place
from baselmap.workspace.inputs import Inputs
from baselmap.workspace.paths import Workspace
from baselmap.workspace.stage import Stage
from baselmap.workspace.warehouse import attach, literal, open_engine

# DuckDB 1.x clients cannot read the newer default, and older formats replay a stale .wal file.
_STORAGE_VERSION = "v1.4.0"
_MEMORY_LIMIT = "3GB"
_SWAP_PAUSES_SECONDS = (0.1, 0.4, 1.5)
_WRITABLE = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH

_USERS_OBJECTS = """
    SELECT table_name FROM duckdb_columns() AS found
    WHERE database_name = 'previous' AND NOT EXISTS (
        FROM previous.data_dictionary AS ours
        WHERE (found.schema_name, found.table_name, found.column_name)
            = ('main', ours.table_name, ours.column_name)
    )
    UNION
    SELECT function_name FROM duckdb_functions() WHERE database_name = 'previous' AND NOT internal
    ORDER BY ALL
"""


def publish(workspace: Workspace, inputs: Inputs, stage: Stage) -> Iterator[str]:
    """Replace the warehouse in one step, yielding whatever the user must be told."""
    built = workspace.scratch / f"{uuid4().hex}.duckdb"
    users_objects = []
    with open_engine(workspace.scratch) as connection:
        previous = "previous" if workspace.warehouse.exists() else None
        if previous:
            attach(connection, workspace.warehouse, previous)
            users_objects = [name for (name,) in connection.sql(_USERS_OBJECTS).fetchall()]
        _build(connection, built, inputs, stage, previous)
    if users_objects:
        yield (
            f"The warehouse held work of your own ({', '.join(users_objects)}), which a refresh "
            f"does not carry over. The old warehouse is kept as {_keep_copy(workspace)}"
        )
    _swap(built, workspace)
    workspace.report.unlink(missing_ok=True)  # it must not pass for the new warehouse's report


def _build(
    connection: duckdb.DuckDBPyConnection,
    path: Path,
    inputs: Inputs,
    stage: Stage,
    previous: str | None,
) -> None:
    connection.execute(f"""
        SET memory_limit = '{_MEMORY_LIMIT}';
        ATTACH {literal(path)} AS built (STORAGE_VERSION '{_STORAGE_VERSION}');
        USE built;
        BEGIN;
    """)
    fill(connection, inputs, stage, previous)
    # Closing would also write the file out, but would say nothing if the disk were full.
    connection.execute("COMMIT; CHECKPOINT built")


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
