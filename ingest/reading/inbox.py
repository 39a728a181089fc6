"""Which files in the inbox are input."""

import hashlib
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class InboxFile:
    """An input file. `name` is its path below the inbox, with forward slashes."""

    name: str
    path: Path
    sha256: str


def inbox_paths(inbox: Path) -> list[Path]:
    """The input files, sorted by name. Cheap: no file is opened."""
    return sorted(path for path in inbox.rglob("[!.~]*") if path.is_file())


def scan_inbox(inbox: Path) -> list[InboxFile]:
    """The input files with their checksums."""
    return [
        InboxFile(path.relative_to(inbox).as_posix(), path, _sha256(path))
        for path in inbox_paths(inbox)
    ]


def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
