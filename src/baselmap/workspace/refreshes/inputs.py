"""All that the results depend on, and whether the warehouse was computed from it."""

import json
from importlib.metadata import version
from pathlib import Path
from typing import Any

from pydantic import BaseModel, TypeAdapter

from baselmap.errors import BaselmapError
from baselmap.ingest.files.inbox import InboxFile, inbox_file, inbox_paths, reason_to_skip
from baselmap.sql import script
from baselmap.workspace.code_version import code_version, digest
from baselmap.workspace.paths import Workspace
from baselmap.workspace.refreshes.changes import Stamp, stamp
from baselmap.workspace.settings import Settings
from baselmap.workspace.settings_file import load_settings
from baselmap.workspace.warehouse.connection import connect

EMPTY_INBOX = "the inbox is empty. Put your filings in it, or name them: baselmap refresh FILE"
_ANYTHING: TypeAdapter[Any] = TypeAdapter(Any)


class Inputs(BaseModel, frozen=True):
    """The inputs as they were at one moment. Every step of a run sees the same."""

    package_version: str
    code_version: str
    settings: Settings
    files: list[InboxFile]
    named_files: list[InboxFile]
    """The tables that the settings name."""
    stamps: dict[str, Stamp | None]
    """The stamp that each file had before its checksum was taken, by its path."""

    @property
    def settings_json(self) -> str:
        """The settings that bear on the results. The others may hold a password."""
        return self.settings.model_dump_json(exclude={"schedule", "execution"})

    @property
    def fingerprint(self) -> str:
        """A checksum that is equal for inputs that give equal results.

        Files that a refresh passes over, such as an unfinished download, are no part of it.
        """
        read = [file for file in self.files if not reason_to_skip(file.name)]
        checksums = [[(file.name, file.sha256) for file in its] for its in (read, self.named_files)]
        return digest([self.package_version, self.code_version, self.settings_json, checksums])[:16]

    def require_files(self) -> None:
        if not self.files:
            raise BaselmapError(EMPTY_INBOX)

    def require_unchanged(self, files: list[InboxFile]) -> None:
        """Refuse what was read from a file that no longer has the recorded checksum."""
        for file in files:
            if not reason_to_skip(file.name) and stamp(file.path) != self.stamps[str(file.path)]:
                raise BaselmapError(
                    f"{file.name} changed while it was being read. "
                    "Refresh again once it is complete."
                )


def settings_text(part: object) -> str:
    """Return any part of the settings as JSON, to tell whether it changed.

    The defaults are left out, since they belong to the code.
    """
    return _ANYTHING.dump_json(part, exclude_unset=True).decode()


def read_inputs(workspace: Workspace, *, with_incoming: bool = False) -> Inputs:
    """Return the inputs now. An incoming file or folder stands in for the inbox's of its name."""
    settings = load_settings(workspace.settings_file)
    paths = _by_name(workspace.inbox)
    if with_incoming:
        replaced = {path.name for path in workspace.incoming.glob("*")}
        paths = {name: path for name, path in paths.items() if name.split("/")[0] not in replaced}
        paths |= _by_name(workspace.incoming)
    named = named_paths(workspace, settings)
    # Before the checksums, so that no write falls between.
    stamps = {str(path): stamp(path) for path in (*paths.values(), *named.values())}
    return Inputs(
        package_version=version("baselmap"),
        code_version=code_version(),
        settings=settings,
        files=_with_checksums(paths),
        named_files=[_named_file(path, name) for name, path in named.items()],
        stamps=stamps,
    )


def named_paths(workspace: Workspace, settings: Settings) -> dict[str, Path]:
    """Return the files that the settings name, by the name that they have there."""
    return {name: workspace.named_file(name) for name in sorted(settings.named_files)}


def _by_name(folder: Path) -> dict[str, Path]:
    return {path.relative_to(folder).as_posix(): path for path in inbox_paths(folder)}


def _with_checksums(paths: dict[str, Path]) -> list[InboxFile]:
    files = []
    for name, path in sorted(paths.items()):
        try:
            files.append(inbox_file(path, name))
        except BaselmapError:
            if not reason_to_skip(name):  # an unfinished download may be locked, or just renamed
                raise
    return files


def _named_file(path: Path, name: str) -> InboxFile:
    if not path.is_file():
        raise BaselmapError(
            f"baselmap.toml names the file {name}, but there is no {path}. Give its path from the "
            "workspace's folder."
        )
    return inbox_file(path, name)


def pin_inputs(workspace: Workspace, run_id: str, inputs: Inputs) -> None:
    """Leave the inputs where the run's steps find them, on whichever machine they run."""
    plain = inputs.model_dump(exclude_unset=True, exclude={"settings"})
    plain["settings"] = inputs.settings.model_dump(mode="json", exclude_unset=True)
    # Python's own JSON keeps the bytes of a path that is not UTF-8.
    _pin_file(workspace, run_id).write_text(json.dumps(plain, default=str), "ascii")


def pinned_inputs(workspace: Workspace, run_id: str) -> Inputs:
    return Inputs.model_validate(json.loads(_pin_file(workspace, run_id).read_bytes()))


def _pin_file(workspace: Workspace, run_id: str) -> Path:
    return workspace.scratch / f"{run_id}.json"


def published_fingerprint(workspace: Workspace) -> str | None:
    """Return the fingerprint of the warehouse's inputs. A damaged warehouse is an error."""
    if not workspace.warehouse.exists():
        return None
    with connect(workspace) as connection:
        ((*_, fingerprint),) = connection.sql(script("warehouse/last_refresh")).fetchall()
    return str(fingerprint)


def is_published(workspace: Workspace, inputs: Inputs) -> bool:
    return published_fingerprint(workspace) == inputs.fingerprint
