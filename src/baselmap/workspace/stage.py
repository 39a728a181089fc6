"""Tables between steps: Parquet files that have passed their checks."""

import glob
import shutil
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from baselmap.errors import BaselmapError
from baselmap.schemas.registry import Table
from baselmap.schemas.validation import problems


@dataclass(frozen=True)
class Stage:
    """The tables computed from one set of inputs, so old and new can never mix."""

    folder: Path

    def has(self, name: str) -> bool:
        return (self.folder / name).exists()

    def files(self, name: str) -> list[Path]:
        files = sorted((self.folder / name).glob("*.parquet"))
        if not files:
            raise BaselmapError(
                f"{name} has not been computed from the present inbox and settings. "
                "Materialise it too, or run the whole refresh."
            )
        return files

    def patterns(self, name: str) -> list[str]:
        """The files as DuckDB wants them, which reads [ and * in a folder's name as wildcards."""
        return [glob.escape(str(file)) for file in self.files(name)]

    def scan(self, name: str) -> pl.LazyFrame:
        return pl.scan_parquet(self.files(name), glob=False, hive_partitioning=False)

    def remove_others(self) -> None:
        for other in self.folder.parent.glob("*"):
            if other != self.folder:
                _remove(other)


class InvalidTableError(Exception):
    """A table broke its schema."""

    def __init__(self, table: Table, found: list[str]) -> None:
        super().__init__(f"{table.name} failed its check: {'; '.join(found)}")
        self.table = table


class Draft:
    """A table being written in batches. Later steps see it only once it is promoted."""

    def __init__(self, stage: Stage, table: Table) -> None:
        self.table = table
        self.row_count = 0
        self._target = stage.folder / table.name
        self._folder = stage.folder / f"{table.name}.draft"
        self._parts: list[Path] = []
        self._key_hashes: list[pl.Series] = []
        _remove(self._target)
        _remove(self._folder)
        self._folder.mkdir(parents=True)

    def add(self, batch: pl.DataFrame) -> None:
        if missing := [name for name in self.table.column_names if name not in batch.schema]:
            raise InvalidTableError(self.table, [f"it lacks {', '.join(missing)}"])
        batch = self.table.conform(batch)
        if found := problems(self.table, batch):
            raise InvalidTableError(self.table, found)
        if not batch.is_empty():
            self._write(batch)
            self._key_hashes.append(batch.select(self.table.key_names).hash_rows())
            self.row_count += batch.height

    def finish(self) -> None:
        """Check what no single batch can show."""
        if not self._parts:
            self._write(self.table.empty())
        if len(self._parts) > 1 and pl.concat(self._key_hashes).n_unique() < self.row_count:
            # Equal hashes are only a suspicion, so compare the keys themselves.
            keys = pl.scan_parquet(self._parts, glob=False).select(self.table.key_names).collect()
            repeated = keys.filter(keys.is_duplicated())
            if not repeated.is_empty():
                first = repeated.row(0, named=True)
                raise InvalidTableError(self.table, [f"the key {first} is in several batches"])

    def promote(self) -> None:
        self._folder.rename(self._target)

    def _write(self, batch: pl.DataFrame) -> None:
        self._parts.append(self._folder / f"{len(self._parts):06}.parquet")
        # Compression more than doubles the time to write and read the wide table of statements.
        # The results are many and mostly zeros, so for them it is worth it.
        batch.write_parquet(
            self._parts[-1], compression="lz4" if self.table.published else "uncompressed"
        )


def _remove(folder: Path) -> None:
    """Rename first, so that being killed cannot leave half a table under its own name."""
    discarded = folder.with_suffix(".discarded")
    if folder != discarded and folder.exists():
        shutil.rmtree(discarded, ignore_errors=True)
        folder.rename(discarded)
    shutil.rmtree(discarded, ignore_errors=True)
