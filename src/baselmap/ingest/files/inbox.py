"""Which files in the inbox are input."""

import hashlib
import re
from dataclasses import dataclass
from pathlib import Path

from baselmap.errors import BaselmapError
from baselmap.ingest.files import limits

_README = re.compile(r"(.*[ _-])?(readme|leame)(\.(txt|md|html?))?|documentacion\.pdf")
_HIDDEN = re.compile(
    r"(?i)(?:^|/)(?:\.(?!\.?(?:/|$))|~\$|(?:thumbs\.db|desktop\.ini|__macosx)(?:/|$))"
)
_UNDECODED_BYTE = re.compile("[\ud800-\udfff]")
_UNFINISHED_SUFFIXES = (".part", ".partial", ".crdownload", ".download", ".filepart", ".tmp")
_BACKUP_SUFFIXES = (".bak", ".xlk")
_DOCUMENT_SUFFIXES = (".pdf", ".doc", ".docx", ".md", ".png", ".jpg", ".jpeg")


@dataclass(frozen=True)
class InboxFile:
    """An input file. `name` is its path below the inbox, with forward slashes."""

    name: str
    path: Path
    sha256: str


def inbox_paths(inbox: Path) -> list[Path]:
    """Return the files that the user put there, sorted by name. Cheap: no file is opened."""
    return sorted(
        path
        for path in inbox.rglob("*")
        if not is_hidden(path.relative_to(inbox).as_posix())
        if path.is_file() or path.is_symlink()  # a broken link must fail, not vanish
    )


def scan_inbox(inbox: Path) -> list[InboxFile]:
    """Return the files with their checksums."""
    return [inbox_file(path, path.relative_to(inbox).as_posix()) for path in inbox_paths(inbox)]


def inbox_file(path: Path, name: str) -> InboxFile:
    name = printable(name)
    try:
        limits.require_within(limits.FILE_BYTES, path.stat().st_size, name, "bytes in a file")
        with path.open("rb") as file:
            return InboxFile(name, path, hashlib.file_digest(file, "sha256").hexdigest())
    except OSError as error:
        raise BaselmapError(
            f"{name} cannot be opened: {error.strerror}. "
            "Close any program that is using it, or replace a link by the files that it points to."
        ) from error


def printable(name: str) -> str:
    """Return a file's name with any bytes that are not UTF-8 spelled out, as in caf\\xe9.csv."""
    return _UNDECODED_BYTE.sub(lambda byte: f"\\x{ord(byte[0]) % 256:02x}", name)


def is_hidden(name: str) -> bool:
    """Whether a path is one that a file manager would not show: hidden, lock and system files."""
    return _HIDDEN.search(name) is not None


def reason_to_skip(name: str) -> str | None:
    """Why a visible file is not read. Anything else is read, or fails the refresh."""
    name = name.casefold()
    if any(part.endswith(_UNFINISHED_SUFFIXES) for part in name.split("/")):
        return "its name marks an unfinished copy or download"
    if name.endswith(("~", *_BACKUP_SUFFIXES)):
        return "its name marks a backup"
    if name.endswith(_DOCUMENT_SUFFIXES) or is_readme(name):
        return "it is a document, not a table"
    return None


def is_readme(name: str) -> bool:
    return _README.fullmatch(name.casefold().rpartition("/")[2]) is not None
