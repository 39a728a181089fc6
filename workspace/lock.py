"""One refresh at a time."""

import logging
import shutil
from collections.abc import Iterator
from contextlib import contextmanager

from filelock import BaseFileLock, FileLock, Timeout

from baselmap.workspace.paths import Workspace

_log = logging.getLogger(__name__)


@contextmanager
def exclusive(workspace: Workspace) -> Iterator[None]:
    """Hold the workspace, with an empty scratch folder. A thread that holds it may ask again.

    The system frees the lock of a process that dies, so a killed refresh blocks nobody.
    """
    lock = _lock(workspace)
    if lock.is_locked:
        yield
        return
    try:
        lock.acquire(blocking=False)
    except Timeout:
        _log.info("Waiting for another refresh to finish")
        lock.acquire()
    try:
        if workspace.scratch.exists():
            shutil.rmtree(workspace.scratch)
        workspace.scratch.mkdir()
        yield
    finally:
        shutil.rmtree(workspace.scratch, ignore_errors=True)
        lock.release()


def is_held(workspace: Workspace) -> bool:
    """Whether another process is refreshing the workspace now."""
    try:
        with _lock(workspace).acquire(blocking=False):
            return False
    except Timeout:
        return True


def _lock(workspace: Workspace) -> BaseFileLock:
    workspace.internal.mkdir(parents=True, exist_ok=True)
    return FileLock(workspace.internal / "refresh.lock", is_singleton=True)
