"""One refresh at a time."""

import logging
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from filelock import FileLock, Timeout

from baselmap import disk
from baselmap.workspace.paths import Workspace, require_outside_snapshots

_log = logging.getLogger(__name__)


@contextmanager
def exclusive(workspace: Workspace) -> Iterator[None]:
    """Hold the workspace, with an empty scratch folder. A thread that holds it may ask again.

    The system frees the lock of a process that dies, so a killed refresh blocks nobody.
    """
    require_outside_snapshots(workspace.root)
    workspace.internal.mkdir(parents=True, exist_ok=True)
    lock = FileLock(workspace.lock_file, is_singleton=True)
    if lock.is_locked:
        yield
        return
    try:
        lock.acquire(timeout=0.2)  # longer than `is_held` takes
    except Timeout:
        _log.info("Waiting for another refresh to finish")
        lock.acquire()
    try:
        disk.remove(workspace.scratch)
        workspace.scratch.mkdir()
        yield
    finally:
        shutil.rmtree(workspace.scratch, ignore_errors=True)
        lock.release()


def is_held(workspace: Workspace) -> bool:
    """Return whether a refresh is under way."""
    try:
        if sys.platform == "win32":
            with FileLock(workspace.lock_file, blocking=False):
                return False
        import fcntl

        # A shared lock needs no right to write, and is not mistaken for a refresh by other lookers.
        with workspace.lock_file.open("rb") as file:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except FileNotFoundError:
        return False
    except (Timeout, BlockingIOError):
        return True
    return False
