"""What a file holds, told by its first bytes. Archives are streamed: nothing is written to disk."""

import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import IO, Literal, cast

from baselmap.errors import BaselmapError
from baselmap.ingest.files import limits
from baselmap.ingest.files.inbox import is_hidden

Opener = Callable[[], AbstractContextManager[IO[bytes]]]
Kind = Literal["text", "workbook", "old workbook", "parquet", "stata", "zip", "gzip"]

_KINDS: dict[bytes, Kind] = {
    b"PK\x03\x04": "zip",
    b"PK\x05\x06": "zip",
    b"\x1f\x8b": "gzip",
    b"PAR1": "parquet",
    b"\xd0\xcf\x11\xe0": "old workbook",
    b"<stata_dta>": "stata",
    # Up to Stata 12: the format's number, the byte order, then a 1 and a 0.
    **{bytes((number, order, 1, 0)): "stata" for number in range(104, 116) for order in (1, 2)},
}
_UNSUPPORTED = {
    b"%PDF": "a PDF document",
    b"7z\xbc\xaf": "a 7-Zip archive",
    b"Rar!": "a RAR archive",
}
_MARKUP = (b"<!doctype", b"<html", b"<table", b"<?xml")
_OTHER_SPREADSHEETS = ("xl/workbook.bin", "content.xml")
_READ_ERRORS = (
    OSError, EOFError, ValueError, RuntimeError, zipfile.BadZipFile, zlib.error, lzma.LZMAError,
)  # fmt: skip


@dataclass(frozen=True)
class Part:
    """A file, or a member of an archive."""

    name: str
    opener: Opener

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        try:
            with self.opener() as stream:
                yield stream
        except _READ_ERRORS as error:
            raise damaged(self.name, error) from error

    def content(self) -> bytes:
        with self.open() as stream:
            content = stream.read(limits.UNPACKED_BYTES + 1)
        limits.require_within(limits.UNPACKED_BYTES, len(content), self.name, "unpacked bytes")
        return content

    def kind(self) -> Kind:
        with self.open() as stream:
            start = stream.read(64)
        if not start:
            raise BaselmapError(f"{self.name} is empty. Copy it again, or remove it.")
        if start.lstrip(b"\xef\xbb\xbf \t\r\n").lower().startswith(_MARKUP):
            raise BaselmapError(
                f"{self.name} is a web page or XML, whatever its name says. If a download gave a "
                "login or error page, download it again; if Excel opens it, save it as xlsx."
            )
        for signature, description in _UNSUPPORTED.items():
            if start.startswith(signature):
                raise _unsupported(self.name, description)
        for signature, kind in _KINDS.items():
            if start.startswith(signature):
                return self._kind_of_zip() if kind == "zip" else kind
        return "text"

    def _kind_of_zip(self) -> Kind:
        with self.open() as stream:
            if not zipfile.is_zipfile(stream):
                raise BaselmapError(
                    f"{self.name} is a zip archive or workbook that was cut off, so it is damaged "
                    "or half copied. Download or copy it again."
                )
            names = zipfile.ZipFile(stream).namelist()
        if any(name in names for name in _OTHER_SPREADSHEETS):
            raise _unsupported(self.name, "an .xlsb or .ods workbook")
        return "workbook" if "xl/workbook.xml" in names else "zip"


def file_part(path: Path, name: str) -> Part:
    return Part(name, lambda: path.open("rb"))


def unpack(part: Part, is_wanted: Callable[[str], bool], depth: int = 0) -> list[Part]:
    """The part itself or, for an archive, all that it holds. Unwanted parts stay unopened."""
    kind = part.kind() if is_wanted(part.name) else None
    if kind not in ("zip", "gzip"):
        return [part]
    limits.require_within(limits.ARCHIVE_DEPTH, depth + 1, part.name, "archives inside each other")
    members = _members(part) if kind == "zip" else [Part(part.name, partial(_gunzip, part))]
    return [inner for member in members for inner in unpack(member, is_wanted, depth + 1)]


def damaged(name: str, cause: object) -> BaselmapError:
    reason = str(cause).strip().partition("\n")[0][:120]
    return BaselmapError(
        f"{name} cannot be read ({reason}). It may be damaged, half copied or locked: "
        "copy or save it again."
    )


def _unsupported(name: str, description: str) -> BaselmapError:
    return BaselmapError(f"{name} is {description}, which cannot be read. Save it as CSV or xlsx.")


def _members(part: Part) -> list[Part]:
    with part.open() as stream, zipfile.ZipFile(stream) as archive:
        entries = archive.infolist()
    size = sum(entry.file_size for entry in entries)
    limits.require_within(limits.ARCHIVE_MEMBERS, len(entries), part.name, "files in an archive")
    limits.require_within(limits.UNPACKED_BYTES, size, part.name, "unpacked bytes")
    members = [
        Part(f"{part.name}/{entry.filename}", partial(_unzip, part, entry))
        for entry in sorted(entries, key=lambda entry: entry.filename)
        if not entry.filename.endswith("/") and not is_hidden(entry.filename)
    ]
    if not members:
        raise BaselmapError(f"{part.name} holds no files. Pack it again, or remove it.")
    if len({member.name for member in members}) < len(members):
        raise BaselmapError(f"{part.name} holds two files of one name. Pack it again.")
    return members


@contextmanager
def _unzip(part: Part, entry: zipfile.ZipInfo) -> Iterator[IO[bytes]]:
    if entry.flag_bits & 1:
        raise BaselmapError(f"{part.name} needs a password. Unpack it and use its files.")
    with part.open() as stream, zipfile.ZipFile(stream) as archive, archive.open(entry) as member:
        yield member


@contextmanager
def _gunzip(part: Part) -> Iterator[IO[bytes]]:
    with part.open() as stream, gzip.GzipFile(fileobj=stream) as unpacked:
        yield cast(IO[bytes], io.BufferedReader(unpacked))
