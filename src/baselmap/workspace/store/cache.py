"""Work kept from earlier refreshes. Nothing in it is trusted until its checksum has been checked.

An entry is a folder with a record and subfolders of files. It is made aside and renamed into
place, and shares its files with the stage through hard links, so it takes no further space.
"""

import hashlib
import json
import os
import shutil
import zlib
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from uuid import uuid4

from pydantic import BaseModel, ValidationError

from baselmap.workspace.paths import Workspace

SPARE_BYTES = 256_000_000
"""Room for what is no longer in use, so that undoing a change is quick on a panel of usual size."""
_LEAST_ENTRY_BYTES = 1_000_000  # counting each entry as this much bounds their number too
_BLOCK_BYTES = 250_000
_RECORD = "record.json"


class Record(BaseModel, frozen=True):
    """An entry's checksums by subfolder, the settings read to make it, and the entries it used."""

    checksums: dict[str, str]
    reads: list[tuple[str, str]] = []
    uses: list[str] = []


@dataclass(frozen=True)
class Cache:
    workspace: Workspace

    @property
    def folder(self) -> Path:
        return self.workspace.internal / "cache"

    def clear(self) -> None:
        """Make the next refresh a full one."""
        remove(self.folder)

    def names(self, prefix: str = "") -> list[str]:
        return sorted(path.name for path in self.folder.glob(f"{prefix}*"))

    def record(self, name: str) -> Record | None:
        """None if there is no such entry, or its record is damaged."""
        try:
            return Record.model_validate_json((self.folder / name / _RECORD).read_bytes())
        except (OSError, ValidationError):
            return None

    def store(self, name: str, record: Record, folders: Mapping[str, Path]) -> None:
        draft = self.workspace.scratch / uuid4().hex
        draft.mkdir(parents=True)
        for part, folder in folders.items():
            link_files(folder, draft / part)
        (draft / _RECORD).write_text(record.model_dump_json(), "utf-8")
        if self.folder.is_file():
            self.folder.unlink()
        self.folder.mkdir(exist_ok=True)
        remove(self.folder / name)
        draft.rename(self.folder / name)

    def touch(self, name: str) -> None:
        with suppress(OSError):
            os.utime(self.folder / name)

    def trim(self, in_use: set[str]) -> None:
        """Keep the entries in use, and of the others the latest that fit into the spare room."""
        others = []
        for entry in (self.folder / name for name in self.names() if name not in in_use):
            with suppress(FileNotFoundError):  # a step on another worker may be replacing it
                size = sum(file.stat().st_size for file in _files(entry))
                others.append((entry.lstat().st_mtime_ns, max(size, _LEAST_ENTRY_BYTES), entry))
        room = SPARE_BYTES
        for _, size, entry in sorted(others, reverse=True):
            if size <= room:
                room -= size
            else:
                remove(entry)


def digest(described: object) -> str:
    """A key for whatever JSON can hold."""
    return hashlib.sha256(json.dumps(described).encode()).hexdigest()[:24]


def content_checksum(folder: Path) -> str:
    """Tells one table from another. SHA-1 is faster than SHA-256, and only accidents are feared."""

    def sha1(path: Path) -> str:
        with path.open("rb") as file:
            return hashlib.file_digest(
                file, lambda: hashlib.sha1(usedforsecurity=False)
            ).hexdigest()

    with ThreadPoolExecutor(os.cpu_count()) as threads:
        return digest(list(threads.map(sha1, sorted(_files(folder)))))


def damage_checksum(path: Path) -> str:
    """Tells whether a file or folder is as it was left, by a CRC of each block: twice as fast."""
    found = []
    for each in sorted(_files(path)) if path.is_dir() else [path]:
        with each.open("rb") as file:
            blocks = iter(partial(file.read, _BLOCK_BYTES), b"")
            found.append([(len(block), zlib.crc32(block)) for block in blocks])
    return digest(found)


def _files(folder: Path) -> Iterator[Path]:
    return (path for path in folder.rglob("*") if path.is_file())


def link_files(source: Path, target: Path) -> None:
    """Give the files of one folder a second name in a new one."""
    target.mkdir(parents=True)
    for file in source.iterdir():
        try:
            os.link(file, target / file.name)
        except OSError:  # a file system without hard links
            shutil.copyfile(file, target / file.name)


def remove(path: Path) -> None:
    """Rename first, so that being killed cannot leave half a folder under its own name."""
    if path.is_symlink() or path.is_file():
        path.unlink()
        return
    discarded = path.with_suffix(".discarded")
    if path != discarded and path.exists():
        shutil.rmtree(discarded, ignore_errors=True)
        path.rename(discarded)
    shutil.rmtree(discarded, ignore_errors=True)
