"""Files, and the members of archives. Nothing is written to disk, and no file stays open."""

import bz2
import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import IO, Any, cast

from baselmap.errors import BaselmapError
from baselmap.ingest.files import limits
from baselmap.ingest.files.formats import (
    SIGNATURE_BYTES,
    Kind,
    kind_by_signature,
    kind_of_zip,
    require_text,
)
from baselmap.ingest.files.inbox import is_hidden

Opener = Callable[[], AbstractContextManager[IO[bytes]]]

_DECOMPRESSORS: dict[Kind, Callable[[IO[bytes]], Any]] = {
    "gzip": gzip.open,
    "bzip2": bz2.open,
    "xz": lzma.open,
}
_READ_ERRORS = (
    OSError, EOFError, ValueError, RuntimeError, OverflowError,
    zipfile.BadZipFile, zlib.error, lzma.LZMAError,
)  # fmt: skip
_CHUNK_BYTES = 1_000_000
_NAME_LENGTH_AT, _NAME_AT = 26, 30  # in the header before a zip's first member
_FIRST_IN_A_WORKBOOK = ("[Content_Types].xml", "_rels", "docProps", "xl")
_ENCRYPTED_FLAG, _UTF8_NAME_FLAG = 0x1, 0x800


@dataclass(frozen=True)
class Part:
    """A file, or a member of an archive. `path` is that of a file on disk."""

    name: str
    opener: Opener
    path: Path | None = None

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        try:
            with self.opener() as stream:
                yield stream
        except _READ_ERRORS as error:
            raise damaged(self.name, error) from error

    def content(self) -> bytes:
        with self.open() as stream:
            return stream.read()

    @cached_property
    def start(self) -> bytes:
        """The first bytes. They are read once, so this is the cheap way to recognise a part."""
        with self.open() as stream:
            return stream.read(SIGNATURE_BYTES)

    def kind(self) -> Kind:
        """Return what the part holds. A format that cannot be read is an error."""
        kind = kind_by_signature(self.start)
        if kind == "zip":
            return kind_of_zip(self.name, _open_zip(self).namelist())
        if kind == "text":
            require_text(self.name, self.start)
        return kind


def file_part(path: Path, name: str) -> Part:
    return Part(name, lambda: path.open("rb"), path)


def unpack(part: Part, is_wanted: Callable[[str], bool]) -> list[Part]:
    """Return the part itself or, for an archive, all that it holds, at any depth.

    Unwanted parts stay unopened. The limits hold for all of it together.
    """
    return list(_Unpacker(part.name, is_wanted).parts_of(part, size=0, depth=0))


def damaged(name: str, cause: object) -> BaselmapError:
    reason = str(cause).strip().partition("\n")[0][:120]
    return BaselmapError(
        f"{name} cannot be read ({reason}). It may be damaged, half copied or locked: "
        "copy or save it again."
    )


@dataclass
class _Unpacker:
    """Lists one file's members, and counts what they unpack to before any of it is held."""

    file_name: str
    is_wanted: Callable[[str], bool]
    unpacked_bytes: int = 0
    held_bytes: int = 0
    member_count: int = 0

    def parts_of(self, part: Part, size: int, depth: int) -> Iterator[Part]:
        kind = kind_by_signature(part.start) if self.is_wanted(part.name) else None
        if kind == "zip":
            members = self._zip_members(part, size)
        elif kind in _DECOMPRESSORS:
            members = [self._decompressed(part, kind)]
        else:
            members = []
        if not members:
            yield part
            return
        limits.require_within(
            limits.ARCHIVE_DEPTH, depth + 1, part.name, "archives inside each other"
        )
        for member, member_size in members:
            yield from self.parts_of(member, member_size, depth + 1)

    def _zip_members(self, part: Part, size: int) -> list[tuple[Part, int]]:
        """Return each member with its size, or nothing for a workbook."""
        limits.require_within(
            limits.INNER_ARCHIVE_BYTES,
            self.held_bytes + size,
            self.file_name,
            "bytes of archives inside an archive",
        )
        archive = _open_zip(part)
        entries = archive.infolist()
        self._count_bytes(sum(entry.file_size for entry in entries))
        if kind_of_zip(part.name, archive.namelist()) == "workbook":
            return []
        self.held_bytes += size
        self.member_count += len(entries)
        limits.require_within(
            limits.ARCHIVE_MEMBERS, self.member_count, self.file_name, "files in an archive"
        )
        return _members(archive, part.name)

    def _decompressed(self, part: Part, kind: Kind) -> tuple[Part, int]:
        """Return the one member with its size, which only a pass over it can tell."""
        member = Part(part.name, partial(_decompress, part, kind))
        before = self.unpacked_bytes
        with member.open() as stream:
            while chunk := stream.read(_CHUNK_BYTES):
                self._count_bytes(len(chunk))
        return member, self.unpacked_bytes - before

    def _count_bytes(self, size: int) -> None:
        self.unpacked_bytes += size
        limits.require_within(
            limits.UNPACKED_BYTES, self.unpacked_bytes, self.file_name, "unpacked bytes"
        )


def _open_zip(part: Part) -> zipfile.ZipFile:
    """Return the zip with its directory read. One inside an archive is held in memory, since
    a compressed stream can only be read from its start."""
    stream = _FileOnDemand(part.path) if part.path else io.BytesIO(part.content())
    try:
        if zipfile.is_zipfile(stream):
            return zipfile.ZipFile(stream)
    except _READ_ERRORS as error:
        raise damaged(part.name, error) from error
    raise BaselmapError(
        f"{part.name} is a zip archive or workbook that was cut off, so it is damaged "
        f"or half copied. Download or copy it again.{_first_member_in_words(part.start)}"
    )


def _first_member_in_words(start: bytes) -> str:
    """Return a sentence on what a cut-off zip begins with, which tells a renamed download."""
    length = int.from_bytes(start[_NAME_LENGTH_AT : _NAME_LENGTH_AT + 2], "little")
    name = start[_NAME_AT : _NAME_AT + length].decode(errors="replace").partition("/")[0]
    if not name or name in _FIRST_IN_A_WORKBOOK:
        return ""
    return f" It begins with {name!r}."


def _members(archive: zipfile.ZipFile, archive_name: str) -> list[tuple[Part, int]]:
    members = {}
    for entry in archive.infolist():
        name = _member_name(entry)
        if name.endswith("/") or is_hidden(name):
            continue
        if entry.flag_bits & _ENCRYPTED_FLAG:
            raise BaselmapError(f"{archive_name} needs a password. Unpack it and use its files.")
        if name in members:
            raise BaselmapError(f"{archive_name} holds two files of one name. Pack it again.")
        part = Part(f"{archive_name}/{name}", partial(archive.open, entry))
        members[name] = part, entry.file_size
    if not members:
        raise BaselmapError(f"{archive_name} holds no files. Pack it again, or remove it.")
    return [members[name] for name in sorted(members)]


def _member_name(entry: zipfile.ZipInfo) -> str:
    """Return the name as it was typed. Some programs write UTF-8 without marking it."""
    if not entry.flag_bits & _UTF8_NAME_FLAG:
        with suppress(UnicodeError):
            return entry.filename.encode("cp437").decode()
    return entry.filename


@contextmanager
def _decompress(part: Part, kind: Kind) -> Iterator[IO[bytes]]:
    with part.open() as stream, _DECOMPRESSORS[kind](stream) as unpacked:
        yield cast(IO[bytes], io.BufferedReader(unpacked))


class _FileOnDemand(io.RawIOBase):
    """A file that is open only during a read, so that an inbox may hold thousands of zips."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._position = 0

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        if whence == io.SEEK_CUR:
            offset += self._position
        elif whence == io.SEEK_END:
            offset += self._path.stat().st_size
        if offset < 0:
            raise OSError("it points to a place before its own start")
        self._position = offset
        return offset

    def read(self, size: int = -1) -> bytes:
        with self._path.open("rb", buffering=0) as file:
            file.seek(self._position)
            content = file.read(size)
        self._position += len(content)
        return content
