"""Whether the inputs may have changed, judged by the files' sizes and times alone.

It opens no input and loads no large library, since monitors and the sensor ask often.
"""

import json
import math
import os
import time
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from baselmap.ingest.files.inbox import inbox_paths, reason_to_skip
from baselmap.workspace.code_version import code_files, digest
from baselmap.workspace.paths import Workspace

Stamp = tuple[int, int, int]


def stamp(path: Path) -> Stamp | None:
    """Return the file's size and times, which differ after any write. None if it is gone."""
    status = _status(path)
    return (status.st_size, status.st_mtime_ns, status.st_ctime_ns) if status else None


def inputs_stamp(workspace: Workspace) -> str:
    """Return a checksum that changes whenever an input or the code may have."""
    paths = [*_input_paths(workspace), *code_files().values()]
    return digest([(str(path), stamp(path)) for path in paths])


def watch_named_files(workspace: Workspace, paths: Iterable[Path]) -> None:
    """Note the files that the settings name, so that stamps cover them without the settings."""
    with suppress(OSError):
        workspace.named_files_list.write_text(json.dumps([str(path) for path in paths]))


def remember_fingerprint(workspace: Workspace, stamp_before: str, fingerprint: str) -> None:
    """Note the fingerprint of the inputs, with the stamp that they had before they were read."""
    with suppress(OSError):
        workspace.last_look.write_text(f"{stamp_before} {fingerprint}")


def remembered_fingerprint(workspace: Workspace) -> str | None:
    """Return the fingerprint that was last noted, unless an input may have changed since."""
    with suppress(OSError, ValueError):
        stamp_before, fingerprint = workspace.last_look.read_text().split()
        if stamp_before == inputs_stamp(workspace):
            return fingerprint
    return None


def wait_until_unchanged(
    workspace: Workspace, seconds: float, patience_seconds: float = math.inf
) -> bool:
    """Wait until no input has changed for so many seconds. Return False if that takes too long."""
    deadline = time.monotonic() + patience_seconds
    while True:
        before = inputs_stamp(workspace)
        wait = min(seconds, _last_change(workspace) + seconds - time.time())
        if wait <= 0:
            return True
        if time.monotonic() + wait > deadline:
            return False
        time.sleep(wait)
        if before == inputs_stamp(workspace):  # whatever a file server's clock says
            return True


def _last_change(workspace: Workspace) -> float:
    paths = _input_paths(workspace)
    # A folder's time tells of a file that was removed, to be replaced perhaps.
    folders = {path.parent for path in paths} - {workspace.root}
    statuses = [status for path in (*paths, *folders) if (status := _status(path))]
    if os.name == "nt":  # which has no time of change
        return max((status.st_mtime for status in statuses), default=0)
    # A copy may bring its old time of writing along, but not its time of change.
    return max((status.st_ctime for status in statuses), default=0)


def _input_paths(workspace: Workspace) -> list[Path]:
    """Return the files that a refresh reads, and any misnamed settings, which it refuses."""
    settings = sorted(workspace.root.glob("[Bb][Aa][Ss][Ee][Ll][Mm][Aa][Pp].[Tt]*"))
    inbox = [
        path
        for path in inbox_paths(workspace.inbox)
        if not reason_to_skip(path.relative_to(workspace.inbox).as_posix())
    ]
    try:
        named = [Path(text) for text in json.loads(workspace.named_files_list.read_bytes())]
    except (OSError, ValueError):
        named = []
    return [*settings, *inbox, *named]


def _status(path: Path) -> os.stat_result | None:
    try:
        return path.stat() if path.exists() else path.lstat()
    except OSError:
        return None
