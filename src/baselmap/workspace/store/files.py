"""A content-addressed store: each file is named after the checksum of its bytes.

    files/CHECKSUM      a batch of a table, or a part of a parsed file
    records/KEY         the files that a piece of work gave; its key is a checksum of its inputs
    labels/TABLE        the record that last gave the table, and the inputs that it was for

Everything is written aside and renamed into place, and no file is used until its bytes have been
checked against its name. So a kill or a damaged disk can cost time, but cannot change a result.
"""

import hashlib
import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO, TypeVar
from uuid import uuid4

from pydantic import BaseModel, ValidationError

from baselmap import disk

SPARE_BYTES = 256_000_000
"""Room for what is no longer in use, so that undoing a change is quick on a panel of usual size."""
_LEAST_RECORD_BYTES = 1_000_000  # counting each record as this much bounds their number too


class Record(BaseModel, frozen=True):
    """What a piece of work gave."""

    files: dict[str, list[str]] = {}
    """The checksums of the files of each of its results."""
    row_counts: dict[str, int] = {}
    uses: list[str] = []
    """The keys of other records, which are kept for as long as this one is in use."""

    @property
    def checksums(self) -> list[str]:
        return [checksum for checksums in self.files.values() for checksum in checksums]


class _Label(BaseModel, frozen=True):
    fingerprint: str
    key: str


_Model = TypeVar("_Model", bound=BaseModel)


class Store:
    """The store in one folder. An instance checks each file once, so make one for each run."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._checked: set[str] = set()

    def path(self, checksum: str) -> Path:
        return self.folder / "files" / checksum

    def add_file(self, write: Callable[[BinaryIO], object]) -> str:
        """Store what the function writes, and return its checksum."""
        draft = self._draft(write)
        checksum = file_checksum(draft)
        self._rename(draft, self.path(checksum))
        self._checked.add(checksum)
        return checksum

    def add_bytes(self, content: bytes) -> str:
        return self.add_file(lambda file: file.write(content))

    def add_record(self, key: str, record: Record) -> None:
        self._write(self.folder / "records" / key, record)

    def find(self, key: str) -> Record | None:
        """Return the record with this key, unless it or one of its files is absent or damaged."""
        record = self._record(key)
        if record is None or not self._are_whole(record.checksums):
            return None
        for used in (key, *record.uses):
            with suppress(OSError):
                os.utime(self.folder / "records" / used)  # `trim` drops the longest unused first
        return record

    def copy_record(self, key: str, source: "Store") -> None:
        """Copy a record and its files from another store, if that has them."""
        if record := source.find(key):
            for checksum in record.checksums:
                self.add_bytes(source.path(checksum).read_bytes())
            self.add_record(key, record)

    def label(self, table_name: str, fingerprint: str, key: str) -> None:
        """Note that the record holds this table, for the inputs with this fingerprint."""
        self._write(self.folder / "labels" / table_name, _Label(fingerprint=fingerprint, key=key))

    def labelled_key(self, table_name: str, fingerprint: str) -> str | None:
        """Return the key of the table's record, unless the table was last made for other inputs."""
        label = _read(self.folder / "labels" / table_name, _Label)
        return label.key if label and label.fingerprint == fingerprint else None

    def trim(self) -> None:
        """Keep the labelled tables, and of the other work the latest that fits the spare room.

        No step may be running.
        """
        labels = [_read(path, _Label) for path in self.folder.glob("labels/*")]
        records = {path.name: self._record(path.name) for path in self._records_latest_first()}
        in_use = {label.key for label in labels if label}
        in_use |= {used for key in in_use if (record := records.get(key)) for used in record.uses}
        needed = {
            name for key in in_use if (record := records.get(key)) for name in record.checksums
        }
        sizes = {path.name: path.stat().st_size for path in self.folder.glob("files/*")}
        room = SPARE_BYTES
        for key, record in records.items():
            if key in in_use:
                continue
            own = set(record.checksums if record else ()) - needed
            size = max(sum(sizes.get(checksum, 0) for checksum in own), _LEAST_RECORD_BYTES)
            if record and size <= room:
                room -= size
                needed |= own
            else:
                disk.remove(self.folder / "records" / key)
        for checksum in sizes.keys() - needed:
            disk.remove(self.path(checksum))
        disk.remove(self.folder / "drafts")

    def _records_latest_first(self) -> list[Path]:
        return sorted(self.folder.glob("records/*"), key=lambda path: -path.stat().st_mtime_ns)

    def _record(self, key: str) -> Record | None:
        return _read(self.folder / "records" / key, Record)

    def _are_whole(self, checksums: Iterable[str]) -> bool:
        unchecked = sorted(set(checksums) - self._checked)
        try:
            with ThreadPoolExecutor(os.cpu_count()) as threads:
                found = list(threads.map(file_checksum, map(self.path, unchecked)))
        except (OSError, ValueError):
            return False
        if found != unchecked:
            return False
        self._checked.update(found)
        return True

    def _write(self, target: Path, model: BaseModel) -> None:
        self._rename(self._draft(lambda file: file.write(model.model_dump_json().encode())), target)

    def _draft(self, write: Callable[[BinaryIO], object]) -> Path:
        draft = self.folder / "drafts" / uuid4().hex[:16]
        draft.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("wb") as file:
            write(file)
        return draft

    @staticmethod
    def _rename(draft: Path, target: Path) -> None:
        target.parent.mkdir(exist_ok=True)
        disk.replace(draft, target)


def file_checksum(path: Path) -> str:
    """Return a checksum of the file. SHA-1 is the fastest, and only accidents are feared."""
    with path.open("rb") as file:
        sha1 = hashlib.file_digest(file, lambda: hashlib.sha1(usedforsecurity=False))
    return sha1.hexdigest()[:24]


def _read(path: Path, model: type[_Model]) -> _Model | None:
    try:
        return model.model_validate_json(path.read_bytes())
    except (OSError, ValidationError):
        return None
