"""All that the results depend on, and whether the warehouse is behind it."""

import hashlib
import json
from collections.abc import Iterator
from functools import cache
from importlib.metadata import version
from importlib.resources import files as package_files
from pathlib import Path

from pydantic import BaseModel

from baselmap.errors import BaselmapError
from baselmap.ingest.files.inbox import InboxFile, inbox_paths, reason_to_skip, scan_inbox
from baselmap.sql import script
from baselmap.workspace.paths import Workspace
from baselmap.workspace.settings import Settings
from baselmap.workspace.settings_file import load_settings
from baselmap.workspace.warehouse.connection import connect

Stamp = tuple[int, int, int]
EMPTY_INBOX = "the inbox is empty. Put your filings in it, or name them: baselmap refresh FILE"
# In a checkout these lie apart from the rest of the package.
_PACKAGES = ("baselmap", "baselmap.assets", "baselmap.schemas", "baselmap.sql")


class Inputs(BaseModel, frozen=True):
    """The inputs as they were at one moment. Every step of a run sees the same."""

    package_version: str
    code_version: str
    settings: Settings
    files: list[InboxFile]
    stamps: dict[Path, Stamp]

    @property
    def settings_json(self) -> str:
        """The settings that bear on the results. The others may hold a password."""
        return self.settings.model_dump_json(exclude={"schedule", "execution"})

    @property
    def fingerprint(self) -> str:
        """Equal for inputs that give equal results."""
        checksums = [(file.name, file.sha256) for file in self.files]
        versions = [self.package_version, self.code_version]
        described = json.dumps([versions, self.settings_json, checksums])
        return hashlib.sha256(described.encode()).hexdigest()[:16]

    def require_files(self) -> None:
        if not self.files:
            raise BaselmapError(EMPTY_INBOX)

    def require_unchanged(self, files: list[InboxFile] | None = None) -> None:
        """Refuse what was read from a file that no longer has the recorded checksum."""
        for file in self.files if files is None else files:
            if not reason_to_skip(file.name) and stamp(file.path) != self.stamps.get(file.path):
                raise BaselmapError(
                    f"{file.name} changed while it was being read. "
                    "Refresh again once it is complete."
                )


@cache
def code_version() -> str:
    """A digest of baselmap's code, SQL and parameters, which can change within one release."""
    digest = hashlib.sha256()
    for name, path in sorted(dict(_package_contents()).items()):
        digest.update(f"{name} {hashlib.sha256(path.read_bytes()).hexdigest()}".encode())
    return digest.hexdigest()[:16]


def _package_contents() -> Iterator[tuple[str, Path]]:
    for package in _PACKAGES:
        folder = Path(str(package_files(package)))
        for path in folder.rglob("*"):
            if path.suffix in (".py", ".sql", ".toml", ".csv") and path.is_file():
                yield "/".join((*package.split("."), *path.relative_to(folder).parts)), path


def stamp(path: Path) -> Stamp | None:
    """Size and times of change, which differ after any write. None if the file is gone."""
    try:
        status = path.stat()
    except FileNotFoundError:
        return None
    return status.st_size, status.st_mtime_ns, status.st_ctime_ns


def stamp_files(*folders: Path) -> dict[Path, Stamp]:
    paths = [path for folder in folders for path in inbox_paths(folder)]
    return {path: found for path in paths if (found := stamp(path))}


def read_inputs(workspace: Workspace, *, with_incoming: bool = False) -> Inputs:
    """The inputs now. An incoming file or folder stands in for the inbox's of the same name."""
    settings = load_settings(workspace.settings_file)
    folders = [workspace.inbox, workspace.incoming] if with_incoming else [workspace.inbox]
    stamps = stamp_files(*folders)  # before the checksums, so that no write falls between
    files: list[InboxFile] = []
    for folder in folders:
        files = [file for file in files if not (folder / file.name.split("/")[0]).exists()]
        files += scan_inbox(folder)
    return Inputs(
        package_version=version("baselmap"),
        code_version=code_version(),
        settings=settings,
        files=sorted(files, key=lambda file: file.name),
        stamps=stamps,
    )


def pin_inputs(workspace: Workspace, run_id: str, inputs: Inputs) -> None:
    """Leave the inputs where the run's steps find them, on whichever machine they run."""
    _pin_file(workspace, run_id).write_text(inputs.model_dump_json(exclude_unset=True), "utf-8")


def pinned_inputs(workspace: Workspace, run_id: str) -> Inputs:
    return Inputs.model_validate(json.loads(_pin_file(workspace, run_id).read_bytes()))


def _pin_file(workspace: Workspace, run_id: str) -> Path:
    return workspace.scratch / f"{run_id}.json"


def published_fingerprint(workspace: Workspace) -> str | None:
    """That of the inputs behind the warehouse. An error if there is one that cannot be read."""
    if not workspace.warehouse.exists():
        return None
    with connect(workspace) as connection:
        ((*_, fingerprint),) = connection.sql(script("warehouse/last_refresh")).fetchall()
    return str(fingerprint)


def is_published(workspace: Workspace, inputs: Inputs) -> bool:
    return published_fingerprint(workspace) == inputs.fingerprint
