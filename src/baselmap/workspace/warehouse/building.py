"""Building a warehouse file: the stored tables, the views, the history and the comments."""

import os
import shutil
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from uuid import uuid4

import duckdb
import polars as pl
from pydantic import BaseModel, ValidationError

from baselmap import disk
from baselmap.schemas.catalogue import all_tables
from baselmap.schemas.registry import Table
from baselmap.schemas.tables.sources import SOURCE_FILES
from baselmap.schemas.tables.warehouse import DATA_DICTIONARY, HISTORY_TABLES, OWN_TABLES, VIEWS
from baselmap.schemas.validation import BatchValidator
from baselmap.sql import script, template
from baselmap.workspace.code_version import digest, software_version
from baselmap.workspace.paths import Workspace
from baselmap.workspace.refreshes.inputs import Inputs
from baselmap.workspace.store.files import file_checksum
from baselmap.workspace.store.tables import StoredTable, has_synthetic_files
from baselmap.workspace.warehouse.connection import FORMAT_VERSION, attach, open_engine

_LARGE_TABLE_BYTES = 2_000_000
_MOST_THREADS = 4  # each holds a group of rows in memory


def published_tables() -> list[Table]:
    """Return every table and view of the warehouse, by name."""
    return [table for _, table in sorted(all_tables().items()) if table.published]


def computed_tables() -> list[Table]:
    """Return the published tables and views that earlier steps compute."""
    return [table for table in published_tables() if table not in OWN_TABLES]


class Contents(BaseModel, frozen=True):
    """What a warehouse file holds, by which the next refresh knows what it can keep."""

    file_checksum: str
    table_checksums: dict[str, str]


@dataclass(frozen=True)
class BuiltWarehouse:
    path: Path
    contents: Contents
    own_rows: dict[str, pl.DataFrame]
    """The rows of the tables that only the warehouse has, such as the history."""
    users_objects: list[str]
    """What a user added to the previous warehouse, which this one lacks."""


def build_warehouse(
    workspace: Workspace, inputs: Inputs, tables: Mapping[str, StoredTable]
) -> BuiltWarehouse:
    """Write the next warehouse in the scratch folder. `tables` holds the computed tables."""
    path = workspace.scratch / f"{uuid4().hex[:16]}.duckdb"
    checksums = {name: digest([software_version(), its.checksums]) for name, its in tables.items()}
    copied = _copy_previous(workspace, path, checksums)
    is_synthetic = has_synthetic_files(tables[SOURCE_FILES.name])
    with open_engine(workspace.scratch) as connection:
        file = _File(connection, "[This warehouse holds SYNTHETIC data.] " if is_synthetic else "")
        file.run("open", path=path, threads=min(os.cpu_count() or 1, _MOST_THREADS))
        for table in computed_tables():
            if table not in VIEWS and copied.get(table.name) != checksums[table.name]:
                file.load(table, tables[table.name])
        for table in OWN_TABLES:
            if table not in VIEWS and not (copied and table is DATA_DICTIONARY):
                file.run("create", table=table, kind="TABLE")
        if not copied:
            file.run("dictionary", tables=published_tables())
            for view in VIEWS:
                file.run("create", table=view, kind="VIEW")
        users_objects = []
        has_previous = workspace.warehouse.exists()
        if has_previous:
            attach(connection, workspace.warehouse, "previous")
        if has_previous and not copied:
            users_objects = connection.sql(script("warehouse/users_objects")).fetchall()
        file.run(
            "history",
            history=HISTORY_TABLES if has_previous else (),
            inputs=inputs,
            format_version=FORMAT_VERSION,
            now=datetime.now(UTC).replace(tzinfo=None, microsecond=0),
        )
        own_rows = {table.name: file.validated_rows(table) for table in OWN_TABLES}
        file.run("close")
    contents = Contents(file_checksum=file_checksum(path), table_checksums=checksums)
    return BuiltWarehouse(path, contents, own_rows, [name for (name,) in users_objects])


def _copy_previous(workspace: Workspace, path: Path, checksums: dict[str, str]) -> dict[str, str]:
    """Start the new file as a copy of the previous one, and return its tables' checksums.

    That is done only if nobody has changed it, and the same files were read for it. Otherwise the
    file starts empty, so that no trace of a withdrawn file stays in its free space.
    """
    try:
        previous = Contents.model_validate_json(workspace.warehouse_contents.read_bytes())
    except (OSError, ValidationError):
        return {}
    if not workspace.warehouse.exists() or log_of(workspace.warehouse).exists():
        return {}
    if previous.table_checksums.get(SOURCE_FILES.name) != checksums[SOURCE_FILES.name]:
        return {}
    shutil.copyfile(workspace.warehouse, path)
    if file_checksum(path) != previous.file_checksum:
        disk.remove(path)
        return {}
    return previous.table_checksums


@dataclass(frozen=True)
class _File:
    """The warehouse that is being built."""

    connection: duckdb.DuckDBPyConnection
    comment_label: str

    def run(self, name: str, **values: object) -> None:
        """Run a file of sql/warehouse."""
        statements = template(f"warehouse/{name}").render(values, label=self.comment_label)
        self.connection.execute(statements)

    def load(self, table: Table, stored: StoredTable) -> None:
        is_large = sum(file.stat().st_size for file in stored.files) > _LARGE_TABLE_BYTES
        self.run("create", table=table, kind="TABLE")
        self.run("load", table=table, files=stored.patterns, is_large=is_large)

    def validated_rows(self, table: Table) -> pl.DataFrame:
        return BatchValidator(table).validate(pl.DataFrame(self.connection.table(table.name)))


def log_of(database: Path) -> Path:
    """Return the path of the database's write-ahead log."""
    return database.with_name(f"{database.name}.wal")
