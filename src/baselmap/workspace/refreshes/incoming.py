"""Files named on the command line: tried first, and added to the inbox only if they prove good."""

import filecmp
import shutil
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from pathlib import Path
from uuid import uuid4

from baselmap import disk
from baselmap.errors import BaselmapError
from baselmap.ingest.files.inbox import inbox_paths
from baselmap.workspace.paths import Workspace


def copy_to_incoming(workspace: Workspace, paths: Sequence[Path]) -> None:
    """Copy files and folders to where the coming run reads them."""
    workspace.incoming.mkdir()
    for path in paths:
        if not _is_in_inbox(path, workspace):
            _copy(path, workspace)


def move_to_inbox(workspace: Workspace) -> Iterator[str]:
    """Move the incoming files into the inbox. Keep what they replace, and yield a note on each."""
    for path in sorted(workspace.incoming.glob("*")):
        workspace.inbox.mkdir(exist_ok=True)
        target = workspace.inbox / path.name
        if target.exists() and _contents_match(path, target):
            continue
        # The inbox may be on another disk, so the file arrives under a hidden name.
        arrival = workspace.inbox / f".{uuid4().hex}"
        shutil.move(path, arrival)
        if target.exists():
            kept = new_kept_path(workspace, path.name)
            if target.is_file() and arrival.is_file():
                shutil.copy2(target, kept)  # not moved, so that the inbox never lacks the file
            else:
                shutil.move(target, kept)
            yield f"{path.name} replaces a different one, which is kept as {kept}"
        disk.replace(arrival, target)


def new_kept_path(workspace: Workspace, name: str) -> Path:
    """Return a new path in kept/ for something that a refresh replaces."""
    folder = workspace.kept / f"{datetime.now(UTC):%Y-%m-%dT%H%M%S.%fZ}"
    folder.mkdir(parents=True)
    return folder / name


def _is_in_inbox(path: Path, workspace: Workspace) -> bool:
    place = path.resolve() if path.is_dir() else path.parent.resolve() / path.name
    return place.is_relative_to(workspace.inbox.resolve())


def _copy(path: Path, workspace: Workspace) -> None:
    name = path.resolve().name if path.is_dir() else path.name
    copy = workspace.incoming / name
    if copy.exists():
        raise BaselmapError(f"two of the files are called {name}. Rename one.")
    if workspace.root.resolve().is_relative_to(path.resolve()):
        raise BaselmapError(f"{path} holds the workspace itself. Name the files to read.")
    if path.is_dir():
        for file in inbox_paths(path):
            (copy / file.relative_to(path)).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(file, copy / file.relative_to(path))
    else:
        shutil.copyfile(path, copy)
    if not any(file.is_relative_to(copy) for file in inbox_paths(workspace.incoming)):
        raise BaselmapError(f"{path} holds nothing to read: it is empty, hidden or temporary.")


def _contents_match(new: Path, old: Path) -> bool:
    if not (new.is_dir() and old.is_dir()):
        return filecmp.cmp(new, old, shallow=False)
    names = {file.relative_to(folder) for folder in (new, old) for file in inbox_paths(folder)}
    matching, _, _ = filecmp.cmpfiles(new, old, list(map(str, names)), shallow=False)
    return len(matching) == len(names)
