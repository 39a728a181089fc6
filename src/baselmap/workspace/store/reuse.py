"""When earlier work can stand for new: the same code, the same content and the same settings.

No list says which settings a step depends on. They are watched while it runs, and kept with its
result: a step that would read the same values again would also do the same again.
"""

import ast
import platform
import re
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from copy import deepcopy
from dataclasses import dataclass, field, fields, is_dataclass
from datetime import date, time
from enum import Enum
from functools import cache, cached_property
from importlib.metadata import PackageNotFoundError, requires, version
from pathlib import Path, PurePath
from uuid import uuid4

import polars as pl
from pydantic import BaseModel

from baselmap.ingest.files.inbox import InboxFile
from baselmap.ingest.reading import Reading, ReadOptions
from baselmap.ingest.statements import FileGroup, read_group
from baselmap.schemas.section import Reads, Section, watching_reads
from baselmap.workspace.refreshes.inputs import Inputs, code_version
from baselmap.workspace.settings import Settings
from baselmap.workspace.store.cache import Cache, Record, damage_checksum, digest, remove
from baselmap.workspace.store.stage import Stage

PUBLISHED = "published"
"""The entry that describes the warehouse, and names the entries behind it."""

_READINGS = "readings"
_WHOLE = ("__dict__", "__pydantic_fields_set__", "__pydantic_private__", "__pydantic_extra__")


@cache
def software_version() -> str:
    """A digest of the code and of what it runs on, since a library can move the last digits."""
    libraries = []
    for requirement in requires("baselmap") or ():
        name = re.split(r"[^\w.-]", requirement)[0]
        if "extra ==" not in requirement:
            with suppress(PackageNotFoundError):
                libraries.append((name, version(name)))
    return digest([code_version(), platform.python_version(), platform.machine(), libraries])


def trim(cache: Cache, stage: Stage) -> None:
    """Bound the cache to the warehouse's refresh, the present one and the spare room."""
    published = cache.record(PUBLISHED)
    cache.trim({PUBLISHED, *(published.uses if published else ()), *stage.entries_used()})


@dataclass
class StepCache:
    """The cache as one step of a run sees it."""

    cache: Cache
    inputs: Inputs
    stage: Stage
    step: str
    tables: Sequence[str]
    sources: Sequence[str]
    """The tables that the step reads."""
    reads_inbox: bool
    parsed: list[str] = field(default_factory=list)
    """The files that were parsed, rather than taken from the cache."""
    _uses: list[str] = field(default_factory=list)
    _thread: ThreadPoolExecutor = field(default_factory=lambda: ThreadPoolExecutor(1))
    _storing: list[Future[None]] = field(default_factory=list)

    def restore(self) -> bool:
        """Stage the tables of an earlier run that had the same inputs, if they are whole."""
        for name in self.cache.names(self._prefix):
            record = self.cache.record(name)
            if not record or name != self._name(set(record.reads)):
                continue
            folder, checksums = self.cache.folder / name, record.checksums
            if all(self.stage.adopt(t, folder / t, checksums.get(t)) for t in self.tables):
                for used in (name, *record.uses):
                    self._note(used)
                return True
            self.stage.discard(self.tables)
        return False

    @contextmanager
    def computing(self) -> Iterator[Settings]:
        """The settings to compute with. The tables that are staged meanwhile enter the cache."""
        settings = self._fresh_settings()
        with self._thread, watching_reads() as reads:
            yield settings
        for storing in self._storing:
            storing.result()
        record = Record(
            checksums={table: self.stage.checksum(table) for table in self.tables},
            reads=sorted(reads),
            uses=self._uses,
        )
        name = self._name(reads)
        self._note(name)
        self.cache.store(name, record, {table: self.stage.folder / table for table in self.tables})

    def read(self, group: FileGroup, options: ReadOptions) -> list[Reading]:
        """The readings of a group of files, which is parsed only if it or the options changed."""
        files = self._files_of(group)
        checksums = [(file.name, file.sha256) for file in files]
        name = f"file-{digest([software_version(), group.key, checksums, described(options)])}"
        self._note(name)
        self._uses.append(name)
        record, folder = self.cache.record(name), self.cache.folder / name / _READINGS
        with suppress(OSError):
            if record and record.checksums == {_READINGS: damage_checksum(folder)}:
                return _load_readings(folder)
        readings = read_group(group, options)
        self.inputs.require_unchanged(files)
        self.parsed += [file.name for file in files if file.name not in self.parsed]
        # A copy shares the frames' memory, and is safe from what the step does to the readings.
        self._storing.append(self._thread.submit(self._store, name, deepcopy(readings)))
        return readings

    def _store(self, name: str, readings: list[Reading]) -> None:
        draft = self.cache.workspace.scratch / uuid4().hex
        if _save_readings(readings, draft):
            record = Record(checksums={_READINGS: damage_checksum(draft)})
            self.cache.store(name, record, {_READINGS: draft})
        remove(draft)

    def _files_of(self, group: FileGroup) -> list[InboxFile]:
        """A part's name starts with that of its file, or of the archive that holds it."""
        starts = {part.name[:end] for part in group.parts for end in range(len(part.name) + 1)}
        return [file for file in self.inputs.files if file.name in starts] or self.inputs.files

    def _note(self, name: str) -> None:
        self.stage.note_use(name)
        self.cache.touch(name)

    @cached_property
    def _prefix(self) -> str:
        files = self.inputs.files if self.reads_inbox else []
        contents = [
            *((file.name, file.sha256) for file in files),
            *((table, self.stage.checksum(table)) for table in self.sources),
        ]
        return f"{self.step}-{digest([software_version(), list(self.tables), contents])}-"

    def _name(self, reads: Reads) -> str:
        return self._prefix + digest([sorted(reads), described(self._untouched_settings, reads)])

    @cached_property
    def _untouched_settings(self) -> Settings:
        return self._fresh_settings()

    def _fresh_settings(self) -> Settings:
        """A copy, so that nothing that one step works out and caches reaches another unwatched."""
        return self.inputs.settings.model_copy(deep=True)


def described(value: object, reads: Reads | None = None) -> object:
    """A value in full, as JSON can hold it. Of its sections, only what `reads` names is given.

    Reads are known by class, so they cover every scenario, and copies made on the way.
    """
    kind = type(value).__name__
    if value is None or isinstance(value, str | int | float | date | time | Enum | PurePath):
        return repr(value)
    if isinstance(value, Section) and reads is not None:
        names = sorted(name for name in (*vars(value), *_WHOLE) if (kind, name) in reads)
        return [kind, [(name, described(getattr(value, name), reads)) for name in names]]
    if isinstance(value, BaseModel) or is_dataclass(value):
        return [kind, described(vars(value), reads)]
    if isinstance(value, Mapping):
        return [kind, [described(item, reads) for item in value.items()]]
    if isinstance(value, list | tuple):
        return [described(item, reads) for item in value]
    if isinstance(value, set | frozenset):
        return sorted((described(item, reads) for item in value), key=repr)
    return uuid4().hex  # what cannot be described is never taken to be unchanged


def _save_readings(readings: list[Reading], folder: Path) -> bool:
    """Frames as Arrow and the rest as literals, since loading a pickle could run code.

    False if a reading holds something that would not come back as it is.
    """
    folder.mkdir(parents=True)
    plain = []
    for index, reading in enumerate(readings):
        values = {each.name: getattr(reading, each.name) for each in fields(reading)}
        frames = [name for name, value in values.items() if isinstance(value, pl.DataFrame)]
        for name in frames:
            with (folder / f"{index}.{name}").open("wb") as file:
                values.pop(name).write_ipc(file)
        plain.append((values, frames))
    (folder / "readings.txt").write_text(ascii(plain), "ascii")
    try:
        return bool(ast.literal_eval(ascii(plain)) == plain)
    except (ValueError, SyntaxError):
        return False


def _load_readings(folder: Path) -> list[Reading]:
    readings = []
    plain = ast.literal_eval((folder / "readings.txt").read_text("ascii"))
    for index, (values, frames) in enumerate(plain):
        for name in frames:
            with (folder / f"{index}.{name}").open("rb") as file:
                values[name] = pl.read_ipc(file)
        readings.append(Reading(**values))
    return readings
