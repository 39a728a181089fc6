"""Renaming and deleting files.

Windows refuses both while a virus scanner or an indexer has the file open, which lasts a moment.
So each is tried again a few times before its error is raised.
"""

import os
import shutil
import stat
import time
from collections.abc import Callable
from pathlib import Path

RETRY_PAUSES_SECONDS = (0.1, 0.4, 1.5)
WRITE_PERMISSIONS = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH


def replace(source: Path, target: Path) -> None:
    """Rename a file or folder in one step, over any file that has the target's name."""
    _with_retries(lambda: source.replace(target))


def remove(path: Path) -> None:
    """Delete a file, a link or a whole folder, if it is there."""
    _with_retries(lambda: _remove(path))


def _remove(path: Path) -> None:
    is_folder = path.is_dir() and not path.is_symlink()
    if os.name == "nt":  # which deletes no read-only file
        for file in path.rglob("*") if is_folder else [path]:
            if file.is_file():
                file.chmod(stat.S_IWRITE)
    if is_folder:
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


def _with_retries(action: Callable[[], object]) -> None:
    for pause in RETRY_PAUSES_SECONDS:
        try:
            action()
        except PermissionError:
            time.sleep(pause)
        else:
            return
    action()
