"""What goes into a new warehouse: the staged tables, the history, the views and the comments."""

import os
import shutil
from collections.abc import Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from datetime import UTC, datetime
from pathlib import Path
from typing import Self
from uuid import uuid4

import duckdb

from baselmap.schemas.catalogue import all_tables
from baselmap.schemas.registry import Table
from baselmap.schemas.tables.sources import SOURCE_FILES
from baselmap.schemas.tables.warehouse import (
    DATA_DICTIONARY,
    HISTORY_TABLES,
    OWN_TABLES,
    VIEWS,
    WAREHOUSE_INFO,
)
from baselmap.sql import script, template
from baselmap.workspace.paths import Workspace
from baselmap.workspace.refreshes.inputs import Inputs, Stamp, stamp
from baselmap.workspace.store.cache import Cache, Record, damage_checksum, digest
from baselmap.workspace.store.reuse import PUBLISHED, software_version
from baselmap.workspace.store.stage import Stage
from baselmap.workspace.warehouse.connection import FORMAT_VERSION, attach, open_engine

_WHOLE_FILE = "warehouse.duckdb"
_LARGE_TABLE_BYTES = 2_000_000
_MOST_THREADS = 4  # each holds a group of rows in memory


def published_tables() -> list[Table]:
    return [table for _, table in sorted(all_tables().items()) if table.published]


def staged_tables() -> list[Table]:
    """The published tables that assets compute."""
    return [table for table in published_tables() if table not in OWN_TABLES]


class NewWarehouse:
    """The next warehouse, in the scratch folder. It can be filled while later steps compute.

    If the same files were read as last time, it starts as a copy of the last warehouse and only
    the tables that changed are written. Otherwise it starts empty, so that no trace of a file
    that was taken out stays in its free space.
    """

    def __init__(self, workspace: Workspace, stage: Stage) -> None:
        self.path = workspace.scratch / f"{uuid4().hex}.duckdb"
        self._workspace, self._stage = workspace, stage
        self._connection: duckdb.DuckDBPyConnection | None = None
        self._thread = ThreadPoolExecutor(1)
        self._offered: dict[str, Table] = {}
        self._writes: dict[str, Future[None]] = {}
        self._copied: dict[str, str] = {}
        self._copied_stamp: Stamp | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._thread.shutdown(wait=False, cancel_futures=True)
        if self._connection:
            self._connection.interrupt()
        self._thread.shutdown()
        if self._connection:
            self._connection.close()
            self._connection = None

    def add(self, tables: Iterable[Table]) -> None:
        """Start to write tables that have passed their checks. `finish` raises what goes wrong."""
        self._offered |= {table.name: table for table in tables if table.published}
        if SOURCE_FILES.name in self._offered:  # it says how the file starts
            for name, table in self._offered.items():
                if name not in self._writes:
                    self._writes[name] = self._thread.submit(self._write, table)

    def finish(self, inputs: Inputs) -> list[str]:
        """Write the rest. Returns the names of what a user added to the old warehouse."""
        self.add(staged_tables())
        for write in self._writes.values():
            write.result()
        users_objects, previous = [], self._workspace.warehouse
        if previous.exists():
            attach(self._opened(), previous, "previous")
            if self._copied_stamp != stamp(previous) or self._has_log():
                found = self._opened().sql(script("warehouse/users_objects")).fetchall()
                users_objects = [name for (name,) in found]
        for view in () if self._copied else VIEWS:
            self._run("create", table=view, kind="VIEW")
        self._run(
            "history",
            history=HISTORY_TABLES if previous.exists() else (),
            inputs=inputs,
            format_version=FORMAT_VERSION,
            now=datetime.now(UTC).replace(tzinfo=None, microsecond=0),
        )
        self._run("close")
        return users_objects

    def record(self) -> Record:
        """What the finished file holds, by which the next refresh knows what it can keep."""
        checksums = {table.name: self._checksum(table) for table in staged_tables()}
        checksums[_WHOLE_FILE] = damage_checksum(self.path)
        return Record(checksums=checksums, uses=self._stage.entries_used())

    def _write(self, table: Table) -> None:
        self._opened()
        if self._copied.get(table.name) != self._checksum(table):
            size = sum(file.stat().st_size for file in self._stage.files(table.name))
            is_large = size > _LARGE_TABLE_BYTES
            self._run("create", table=table, kind="TABLE")
            self._run(
                "load", table=table, files=self._stage.patterns(table.name), is_large=is_large
            )

    def _checksum(self, table: Table) -> str:
        return digest([software_version(), self._stage.checksum(table.name)])

    def _opened(self) -> duckdb.DuckDBPyConnection:
        if not self._connection:
            self._copy_if_of_use()
            self._connection = open_engine(self._workspace.scratch)
            self._run("open", path=self.path, threads=min(os.cpu_count() or 1, _MOST_THREADS))
            for table in (WAREHOUSE_INFO, *HISTORY_TABLES):
                self._run("create", table=table, kind="TABLE")
            if not self._copied:
                self._run("create", table=DATA_DICTIONARY, kind="TABLE")
                self._run("dictionary", tables=published_tables())
        return self._connection

    def _copy_if_of_use(self) -> None:
        last, before = Cache(self._workspace).record(PUBLISHED), stamp(self._workspace.warehouse)
        if not last or not before or self._has_log():
            return
        if last.checksums.get(SOURCE_FILES.name) == self._checksum(SOURCE_FILES):
            shutil.copyfile(self._workspace.warehouse, self.path)
            if damage_checksum(self.path) == last.checksums.get(_WHOLE_FILE):
                self._copied, self._copied_stamp = last.checksums, before
            else:
                self.path.unlink()

    def _has_log(self) -> bool:
        return log_of(self._workspace.warehouse).exists()

    def _run(self, name: str, **values: object) -> None:
        label = "[This warehouse holds SYNTHETIC data.] " if self._stage.is_synthetic() else ""
        self._opened().execute(template(f"warehouse/{name}").render(values, label=label))


def log_of(database: Path) -> Path:
    return database.with_name(f"{database.name}.wal")
