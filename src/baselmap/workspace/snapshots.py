"""Snapshots: frozen copies of a workspace, which every command can read and none may change."""

import hashlib
import json
import os
import re
import shutil
import stat
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass, fields
from datetime import UTC, datetime
from pathlib import Path
from typing import Self

from baselmap import disk
from baselmap.errors import BaselmapError, unknown_name
from baselmap.ingest.files.inbox import inbox_paths
from baselmap.sql import script
from baselmap.user_paths import user_path
from baselmap.workspace.paths import Workspace, frozen_name
from baselmap.workspace.refreshes.changes import inputs_stamp
from baselmap.workspace.refreshes.lock import exclusive
from baselmap.workspace.refreshes.status import Status, read_status
from baselmap.workspace.system_errors import disk_errors_explained
from baselmap.workspace.warehouse.connection import connect, stored_settings

_LONGEST_NAME_BYTES = 120
# What Linux, macOS or Windows refuses or misreads in a folder's name.
_UNSAFE_NAME = re.compile(
    r'[/\\:*?"<>|]|^[.~\s-]|[.\s]$|^(con|prn|aux|nul|com\d|lpt\d)(\.|$)', re.IGNORECASE
)


@dataclass(frozen=True)
class SnapshotRecord:
    """What a snapshot's record holds. Later releases must read it, so it may only gain fields."""

    frozen_at: str
    caveat: str | None
    """Why the results were stale or failed when they were frozen, if they were."""
    sha256: dict[str, str]
    """The checksum of each file, by its path in the snapshot."""

    @classmethod
    def read(cls, snapshot: Workspace) -> Self:
        try:
            stored = json.loads(snapshot.snapshot_record.read_bytes())
            return cls(*(stored[field.name] for field in fields(cls)))
        except (OSError, ValueError, KeyError, TypeError) as error:
            raise BaselmapError(
                f"{snapshot.snapshot_record} cannot be read. Restore it from a backup."
            ) from error


def freeze(workspace: Workspace, name: str, *, allow_stale: bool = False) -> Workspace:
    """Copy the inputs and results to `snapshots/NAME`, and return that snapshot.

    The copy is made aside and renamed, so the snapshot is either whole or absent.
    """
    _require_safe(name)
    with connect(workspace):  # says so if there is no warehouse, before the lock makes a folder
        pass
    with disk_errors_explained(), exclusive(workspace):
        _require_unused(workspace, name)
        stamp = inputs_stamp(workspace)
        caveat = _caveat(read_status(workspace))
        if caveat and not allow_stale:
            raise BaselmapError(
                f"{caveat}\nRun `baselmap refresh` first, or freeze the results as they are with "
                "--allow-stale."
            )
        draft = _draft_folder(workspace)
        try:
            _fill(draft, workspace, caveat)
            if inputs_stamp(workspace) != stamp:
                raise BaselmapError(
                    "the inbox or the settings changed while they were being copied, so no "
                    "snapshot was made. Refresh, and try again."
                )
            workspace.snapshots.mkdir(exist_ok=True)
            disk.replace(draft, workspace.snapshots / name)
        finally:
            disk.remove(draft)
    return Workspace(workspace.snapshots / name)


def snapshots(workspace: Workspace) -> dict[str, Workspace]:
    """Return the workspace's snapshots by name."""
    found = map(Workspace, sorted(workspace.snapshots.glob("[!.]*")))
    return {each.root.name: each for each in found if each.is_snapshot}


def snapshot_or_folder(name: str | Path, workspace: Workspace) -> Workspace:
    """Return the workspace's snapshot of that name, or else the workspace in that folder."""
    known = snapshots(workspace)
    if isinstance(name, str) and name in known:
        return known[name]
    if name != "" and os.path.isdir(user_path(name)):  # noqa: PTH112 (Path's raises for long names)
        return Workspace(user_path(name))
    if known:
        raise BaselmapError(f"{unknown_name('snapshot or folder', str(name), known)}.")
    raise BaselmapError(
        f"there is no folder {str(name)!r}, and {workspace.root.resolve()} has no snapshots. "
        "Name the workspace with --workspace, or make a snapshot with `baselmap snapshot NAME`."
    )


def snapshot_status(snapshot: Workspace) -> Status:
    """Return the status of a snapshot. It is stale only if its files were changed by hand."""
    status = Status()
    with suppress(BaselmapError), connect(snapshot) as connection:  # damage is named below
        (published,) = connection.sql(script("warehouse/last_refresh")).fetchall()
        status.refresh_id, status.last_success_at, status.synthetic, _ = published
    frozen = SnapshotRecord.read(snapshot).sha256
    paths = {*inbox_paths(snapshot.inbox), snapshot.settings_file}
    names = {*frozen, *(path.relative_to(snapshot.root).as_posix() for path in paths)}
    with disk_errors_explained():
        changed = [name for name in names if _checksum(snapshot.root / name) != frozen.get(name)]
    if changed:
        status.state, status.stale = "stale", True
        status.stale_reason = (
            f"these files are not as they were frozen: {', '.join(sorted(changed))}. "
            "Restore them from a backup."
        )
    return status


def _require_safe(name: str) -> None:
    is_fit = name.isprintable() and 0 < len(name.encode()) <= _LONGEST_NAME_BYTES
    if not is_fit or _UNSAFE_NAME.search(name):
        raise BaselmapError(
            f"{name[:_LONGEST_NAME_BYTES]!r} cannot be a snapshot's name, which is also that of "
            'its folder. Choose a short one without / \\ : * ? " < > or |, that starts and ends '
            "with a letter or digit, such as 2024-Q4."
        )


def _require_unused(workspace: Workspace, name: str) -> None:
    """Names that differ only in case are the same folder on Windows and macOS."""

    def folded(text: str) -> str:
        return unicodedata.normalize("NFC", text).casefold()

    for path in workspace.snapshots.glob("*"):
        if folded(path.name) == folded(name):
            raise BaselmapError(
                f"{path} already exists, and a snapshot is never overwritten. Choose another name."
            )


def _caveat(status: Status) -> str | None:
    if status.running_since:  # the lock is ours, so that refresh died
        return "the last refresh failed: it was killed before it ended."
    if status.state == "failed":
        return f"the last refresh failed: {status.last_failure_cause}"
    if status.stale:
        return f"the results are stale: {status.stale_reason}"
    return None


def _draft_folder(workspace: Workspace) -> Path:
    """Return an unused folder from which a rename can reach `snapshots`, which may be a link."""
    folder = workspace.snapshots
    if folder.is_dir() and folder.stat().st_dev != workspace.scratch.stat().st_dev:
        disk.remove(folder / ".draft")
        return folder / ".draft"
    return workspace.scratch / "snapshot"


def _fill(draft: Path, workspace: Workspace, caveat: str | None) -> None:
    Workspace(draft).inbox.mkdir(parents=True)
    checksums = {}
    for name, source in dict(_contents(workspace)).items():
        copy = draft / name
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source, copy)
        _make_lasting(copy, source.stat().st_mode)
        checksums[name] = _checksum(copy) or ""
    record = SnapshotRecord(f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ}", caveat, checksums)
    path = Workspace(draft).snapshot_record
    path.write_text(json.dumps(asdict(record), indent=2) + "\n", "utf-8")
    _make_lasting(path, path.stat().st_mode)


def _contents(workspace: Workspace) -> Iterator[tuple[str, Path]]:
    """Yield each file's path in the snapshot, and the file to copy."""
    own = [workspace.settings_file, workspace.warehouse, workspace.report]
    for path in [*inbox_paths(workspace.inbox), *filter(Path.exists, own)]:
        yield path.relative_to(workspace.root).as_posix(), path
    for name in _named_files(workspace):
        if workspace.named_file(name).is_file():  # else the results are stale, and are marked so
            yield frozen_name(name), workspace.named_file(name)


def _named_files(workspace: Workspace) -> tuple[str, ...]:
    from baselmap.workspace.settings_file import load_settings  # `status` starts faster without

    try:
        return load_settings(workspace.settings_file).named_files
    except BaselmapError:
        with connect(workspace) as connection:
            return stored_settings(connection).named_files


def _make_lasting(path: Path, mode: int) -> None:
    """Force the file onto the disk, so that a power cut cannot empty it, and make it read-only."""
    with path.open("r+b") as file:
        os.fsync(file.fileno())
    path.chmod(stat.S_IMODE(mode) & ~disk.WRITE_PERMISSIONS)


def _checksum(path: Path) -> str | None:
    if not path.is_file():
        return None
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
