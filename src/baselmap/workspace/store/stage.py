"""Tables between steps: Parquet files that have passed their checks."""

import glob
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

import polars as pl

from baselmap.errors import BaselmapError
from baselmap.schemas.registry import Table
from baselmap.schemas.tables.sources import SOURCE_FILES
from baselmap.schemas.validation import problems
from baselmap.workspace.store.cache import content_checksum, link_files, remove

# Left to itself, Polars cuts a file where the frame happens to be cut in memory, so that equal
# tables would differ in their bytes. This size is also DuckDB's.
_ROW_GROUP_ROWS = 122_880
_USED = "cache entries"


@dataclass(frozen=True)
class Stage:
    """The tables computed from one set of inputs, so old and new can never mix."""

    folder: Path
    _checksums: dict[str, str] = field(default_factory=dict, compare=False)
    _is_synthetic: dict[str, bool] = field(default_factory=dict, compare=False)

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

    def checksum(self, name: str) -> str:
        """That of the table's files as they are, worked out once in a run."""
        if name not in self._checksums:
            self._checksums[name] = content_checksum(self.files(name)[0].parent)
        return self._checksums[name]

    def is_synthetic(self) -> bool:
        """Whether the files that were read hold invented banks. False until they are read."""
        if not self.has(SOURCE_FILES.name):
            return False
        checksum = self.checksum(SOURCE_FILES.name)
        if checksum not in self._is_synthetic:
            flags = self.scan(SOURCE_FILES.name).select("synthetic").collect().to_series()
            self._is_synthetic[checksum] = flags.any()
        return self._is_synthetic[checksum]

    def adopt(self, name: str, source: Path, checksum: str | None) -> bool:
        """Take a table from elsewhere, unless its files are gone or have changed."""
        self.discard([name])
        draft = self.draft_folder(name)
        try:
            link_files(source, draft)
            found = content_checksum(draft)
        except OSError:
            return False
        if found == checksum:
            draft.rename(self.folder / name)
            self._checksums[name] = found
        return found == checksum

    def draft_folder(self, name: str) -> Path:
        return self.folder / f"{name}.draft"

    def discard(self, names: Iterable[str]) -> None:
        for name in names:
            self._checksums.pop(name, None)
            remove(self.folder / name)
            remove(self.draft_folder(name))

    def note_use(self, entry: str) -> None:
        """Leave word, for steps on any machine, that these tables rest on an entry of the cache."""
        (self.folder / _USED).mkdir(parents=True, exist_ok=True)
        (self.folder / _USED / entry).touch()

    def entries_used(self) -> list[str]:
        return sorted(path.name for path in (self.folder / _USED).glob("*"))

    def remove_others(self) -> None:
        for other in self.folder.parent.glob("*"):
            if other != self.folder:
                remove(other)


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
        self._folder = stage.draft_folder(table.name)
        self._parts: list[Path] = []
        self._key_hashes: list[pl.Series] = []
        stage.discard([table.name])
        self._folder.mkdir(parents=True)

    def add(self, batch: pl.DataFrame) -> None:
        present = set(batch.columns)
        if missing := [name for name in self.table.column_names if name not in present]:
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
            self._parts[-1],
            compression="lz4" if self.table.published else "uncompressed",
            row_group_size=_ROW_GROUP_ROWS,
        )
