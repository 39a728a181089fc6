"""Tables in the store: Parquet files of rows that have passed their pandera schema."""

import glob
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from baselmap.errors import BaselmapError
from baselmap.schemas.registry import Table
from baselmap.schemas.validation import BatchValidator
from baselmap.workspace.store.files import Record, Store

# Left to itself, Polars cuts a file where the frame happens to be cut in memory, so that equal
# tables would differ in their bytes. This size is also DuckDB's.
_ROW_GROUP_ROWS = 122_880


@dataclass(frozen=True)
class StoredTable:
    """What one step hands to the next."""

    key: str
    """The key of the step that made the table, which is the table's data version."""
    files: list[Path]
    row_count: int

    @classmethod
    def of(cls, store: Store, key: str, record: Record, name: str) -> "StoredTable":
        """Return the named table of a record."""
        return cls(key, list(map(store.path, record.files[name])), record.row_counts[name])

    @property
    def checksums(self) -> list[str]:
        return [file.name for file in self.files]

    @property
    def patterns(self) -> list[str]:
        """The files as DuckDB wants them, which reads [ and * in a folder's name as wildcards."""
        return [glob.escape(str(file)) for file in self.files]

    def scan(self) -> pl.LazyFrame:
        return pl.scan_parquet(self.files, glob=False, hive_partitioning=False)


def find_table(store: Store, name: str, fingerprint: str) -> StoredTable | None:
    """Return the table as it was computed from the inputs with this fingerprint, if it was."""
    key = store.labelled_key(name, fingerprint)
    record = store.find(key) if key else None
    if key and record and holds_tables(record, [name]):
        return StoredTable.of(store, key, record, name)
    return None


def load_table(store: Store, name: str, fingerprint: str) -> StoredTable:
    """Return that table, or stop the run. So tables of old and new inputs can never mix."""
    if table := find_table(store, name, fingerprint):
        return table
    raise BaselmapError(
        f"{name} has not been computed from the present inbox and settings. "
        "Materialise it too, or run the whole refresh."
    )


def has_synthetic_files(source_files: StoredTable) -> bool:
    """Return whether any of the files that were read holds invented banks."""
    return source_files.scan().select("synthetic").collect().to_series().any()


def holds_tables(record: Record, names: list[str]) -> bool:
    return all(record.files.get(name) and name in record.row_counts for name in names)


class TableWriter:
    """Validates a table batch by batch, and stores each batch as a file.

    Every row of a view is validated, but only its first batch is stored, for the UI to show.
    """

    def __init__(self, store: Store, table: Table, *, is_view: bool = False) -> None:
        self.row_count = 0
        self._store, self._table, self._is_view = store, table, is_view
        self._validator = BatchValidator(table)
        self._checksums: list[str] = []

    def add(self, batch: pl.DataFrame) -> None:
        batch = self._validator.validate(batch)
        self.row_count += batch.height
        if self._is_view and self._checksums:
            return
        if not batch.is_empty():
            self._write(batch)

    def finish(self) -> list[str]:
        """Check what no single batch can show, and return the checksums of the table's files."""
        self._validator.finish()
        if not self._checksums:
            self._write(self._table.empty())
        return self._checksums

    def _write(self, batch: pl.DataFrame) -> None:
        # Compression more than doubles the time to write and read the wide table of statements.
        # The results are many and mostly zeros, so for them it is worth it.
        checksum = self._store.add_file(
            lambda file: batch.write_parquet(
                file,
                compression="lz4" if self._table.published else "uncompressed",
                row_group_size=_ROW_GROUP_ROWS,
            )
        )
        self._checksums.append(checksum)
