"""Files named on the command line: tried first, and added to the inbox only if they prove good."""

import filecmp
import logging
import shutil
from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path

from baselmap.errors import BaselmapError
from baselmap.ingest.reading.inbox import inbox_paths
from baselmap.workspace.paths import Workspace

_log = logging.getLogger(__name__)


def receive(workspace: Workspace, paths: Sequence[Path]) -> None:
    """Copy files and folders to where the coming run reads them."""
    workspace.incoming.mkdir()
    for path in paths:
        if not path.exists():
            raise BaselmapError(f"{path} does not exist.")
        if not path.absolute().is_relative_to(workspace.inbox.absolute()):
            _copy(path, workspace)


def admit(workspace: Workspace) -> None:
    """Move what was received into the inbox, and keep whatever it displaces."""
    workspace.inbox.mkdir(exist_ok=True)
    for path in sorted(workspace.incoming.iterdir()):
        target = workspace.inbox / path.name
        if target.exists():
            if _contents_match(path, target):
                continue
            kept = target.rename(keeping_place(workspace, path.name))
            _log.warning("%s replaced the one in the inbox, which is now %s", path.name, kept)
        shutil.move(path, target)


def keeping_place(workspace: Workspace, name: str) -> Path:
    """A new path for something that a refresh replaces."""
    folder = workspace.kept / f"{datetime.now(UTC):%Y-%m-%dT%H%M%S.%fZ}"
    folder.mkdir(parents=True)
    return folder / name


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
