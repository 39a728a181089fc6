"""A step: a function whose arguments are all that it depends on, and when it can be skipped."""

import inspect
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from baselmap.schemas.registry import Table
from baselmap.workspace.code_version import digest, software_version
from baselmap.workspace.refreshes.inputs import Inputs, settings_text
from baselmap.workspace.settings import Settings
from baselmap.workspace.store.files import Record, Store
from baselmap.workspace.store.parsed_files import ParsedFiles
from baselmap.workspace.store.tables import StoredTable, TableWriter, holds_tables

Batch = pl.DataFrame | tuple[pl.DataFrame, ...]
Compute = Callable[..., Batch | Iterable[Batch]]

# A parameter with one of these annotations is a table, and is passed in that form.
_TABLE_FORMS: dict[object, Callable[[StoredTable], object]] = {
    pl.DataFrame: lambda table: table.scan().collect(),
    pl.LazyFrame: StoredTable.scan,
    list[Path]: lambda table: table.files,
    StoredTable: lambda table: table,
}
_INBOX, _READ, _NAMED_FILES = "inbox", "read", "named_files"


@dataclass(frozen=True)
class StepResult:
    tables: dict[str, StoredTable]
    is_reused: bool
    files_parsed: int


@dataclass(frozen=True)
class Step:
    """A function that computes tables. `baselmap.assets.table_asset` says what it may take."""

    name: str
    compute: Compute
    tables: tuple[Table, ...]
    parameters: Mapping[str, object]
    """Their annotations, by name."""
    is_view: bool = False

    def __post_init__(self) -> None:
        for name in self.settings_names:
            if name not in Settings.model_fields and not hasattr(Settings, name):
                raise TypeError(f"{self.name} takes {name}, which is neither table nor setting")

    @classmethod
    def of(cls, compute: Compute, tables: tuple[Table, ...]) -> "Step":
        """Return the step whose name and dependencies are those of the function."""
        declared = inspect.signature(compute, eval_str=True).parameters
        return cls(
            compute.__name__, compute, tables, {n: p.annotation for n, p in declared.items()}
        )

    @property
    def source_names(self) -> list[str]:
        """The tables that it reads."""
        return [name for name, annotation in self.parameters.items() if annotation in _TABLE_FORMS]

    @property
    def settings_names(self) -> list[str]:
        """The attributes of the settings that it reads."""
        others = (*self.source_names, _INBOX, _READ, _NAMED_FILES)
        return [name for name in self.parameters if name not in others]

    @property
    def reads_inbox(self) -> bool:
        return _INBOX in self.parameters

    def key(self, inputs: Inputs, sources: Mapping[str, StoredTable]) -> str:
        """Return a checksum of the code and of the content of every argument."""
        files = [
            *(inputs.files if self.reads_inbox else ()),
            *(inputs.named_files if _NAMED_FILES in self.parameters else ()),
        ]
        return digest(
            [
                software_version(),
                self.name,
                [sources[name].checksums for name in self.source_names],
                [settings_text(getattr(inputs.settings, name)) for name in self.settings_names],
                [(file.name, file.sha256) for file in files],
            ]
        )

    def run(
        self,
        store: Store,
        inputs: Inputs,
        sources: Mapping[str, StoredTable],
        shared_store: Store | None = None,
    ) -> StepResult:
        """Return the step's tables, from the store if it has them under the step's key.

        A step without parameters gives the same in every workspace, so it may use a shared store.
        """
        if self.reads_inbox:
            inputs.require_files()
        if self.parameters:
            shared_store = None
        key, names = self.key(inputs, sources), [table.name for table in self.tables]
        if shared_store:
            store.copy_record(key, shared_store)
        parsed_files = ParsedFiles(store, inputs)
        record = store.find(key)
        if record and holds_tables(record, names):
            is_reused = True
        else:
            is_reused = False
            record = self._compute(store, inputs, sources, parsed_files)
            store.add_record(key, record)
            if shared_store:
                with suppress(OSError):  # it only saves time, and may be read-only
                    shared_store.copy_record(key, store)
        tables = {name: StoredTable.of(store, key, record, name) for name in names}
        return StepResult(tables, is_reused, len(parsed_files.parsed_names))

    def _compute(
        self,
        store: Store,
        inputs: Inputs,
        sources: Mapping[str, StoredTable],
        parsed_files: ParsedFiles,
    ) -> Record:
        available = {
            _INBOX: inputs.files,
            _READ: parsed_files.read,
            _NAMED_FILES: {file.name: file.path for file in inputs.named_files},
            **{name: getattr(inputs.settings, name) for name in self.settings_names},
            **{n: _TABLE_FORMS[self.parameters[n]](sources[n]) for n in self.source_names},
        }
        writers = {t.name: TableWriter(store, t, is_view=self.is_view) for t in self.tables}
        try:
            for frames in _batches(self.compute(**{n: available[n] for n in self.parameters})):
                for writer, frame in zip(writers.values(), frames, strict=True):
                    writer.add(frame)
        finally:  # a file that changed also explains an error from reading half of it
            if self.reads_inbox:
                inputs.require_unchanged(inputs.files)
            if _NAMED_FILES in self.parameters:
                inputs.require_unchanged(inputs.named_files)
        return Record(
            files={name: writer.finish() for name, writer in writers.items()},
            row_counts={name: writer.row_count for name, writer in writers.items()},
            uses=parsed_files.keys,
        )


def _batches(result: Batch | Iterable[Batch]) -> Iterator[tuple[pl.DataFrame, ...]]:
    """Yield what a step returned as batches, each with one frame for each table."""
    if isinstance(result, pl.DataFrame | tuple):
        result = [result]
    for batch in result:
        yield batch if isinstance(batch, tuple) else (batch,)
