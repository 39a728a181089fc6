"""How refreshes ended, recorded so that one that died without a word is noticed too.

An attempt writes a file when it begins and removes it if it succeeds. So every file is a
failure, but for the newest while the workspace is held.
"""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Self

from baselmap import disk
from baselmap.errors import BaselmapError
from baselmap.workspace.paths import Workspace
from baselmap.workspace.refreshes.lock import exclusive, is_held

INTERRUPTED = "the refresh was interrupted."
_FAILURES_KEPT = 50
_LONGEST_CAUSE = 4_000


@dataclass
class Attempt:
    """A refresh that is under way or has failed."""

    path: Path
    started_at: str
    at: str = ""
    process_id: int = field(default_factory=os.getpid)
    run_id: str | None = None
    step: str | None = None
    cause: str | None = None
    ended: bool = False
    """Whether it recorded its own end, and so did not die."""
    recovered: bool = False
    """Whether a later refresh succeeded, or found the results up to date."""

    @classmethod
    def read(cls, path: Path) -> Self:
        try:
            values = dict(json.loads(path.read_bytes()))
            if "mended" in values:  # the name that baselmap 1.1 wrote
                values["recovered"] = values.pop("mended")
            return cls(path, **values)
        except (ValueError, TypeError):  # a full disk has room for the name alone
            made = _iso(datetime.fromtimestamp(path.stat().st_mtime, UTC))
            return cls(
                path, made, made, 0, cause="the refresh left no record. Check the free space."
            )

    def save(self) -> None:
        """Write the record. A failure to do so must not hide the error that it was to hold."""
        draft = self.path.with_suffix(".draft")
        with suppress(OSError):
            if not self.path.exists():
                self.path.touch()
            draft.write_text(json.dumps({k: v for k, v in vars(self).items() if k != "path"}))
            disk.replace(draft, self.path)

    def reach(self, step: str | None) -> None:
        self.step, self.at = step, _now()
        self.save()

    def fail(self, cause: str) -> None:
        self.cause, self.at, self.ended = cause[:_LONGEST_CAUSE], _now(), True
        self.save()

    @property
    def message(self) -> str:
        where = f" in step {self.step}" if self.step else ""
        return self.cause or (
            f"the refresh ended without a word{where}: it was killed, ran out of memory, "
            "or its machine stopped."
        )


_under_way: dict[Path, Attempt] = {}


@contextmanager
def attempt(workspace: Workspace) -> Iterator[Attempt]:
    """Hold the workspace, and record any failure. An attempt within another is part of it."""
    folder = workspace.attempts.resolve()
    with exclusive(workspace):
        if folder in _under_way:
            yield _under_way[folder]
            return
        folder.mkdir(exist_ok=True)
        earlier = _files(workspace)
        for path in earlier[:-_FAILURES_KEPT]:
            disk.remove(path)
        number = int(earlier[-1].stem) + 1 if earlier else 1
        this = _under_way[folder] = Attempt(folder / f"{number:08}.json", _now())
        try:
            this.reach(None)
            yield this
        except BaseException as error:
            this.cause = _cause_of(error)
            raise
        finally:
            del _under_way[folder]
            if this.cause:
                this.fail(this.cause)
            else:
                disk.remove(this.path)


def recorded(workspace: Workspace) -> tuple[list[Attempt], Attempt | None]:
    """Return the failures, oldest first, and the attempt that is under way."""
    while True:
        found = _read_all(workspace)
        if not found or found[-1].ended or found[-1].recovered:
            return found, None
        if is_held(workspace):
            return found[:-1], found[-1]
        if found == _read_all(workspace):  # else it ended in between, and did not die
            return found, None


def mark_recovered(workspace: Workspace) -> None:
    """Note on the latest failure that the results are up to date again. Call it in an attempt."""
    failures = _read_all(workspace)[:-1]  # the last is the attempt under way
    if failures and not failures[-1].recovered:
        failures[-1].recovered = True
        failures[-1].save()


def _read_all(workspace: Workspace) -> list[Attempt]:
    found = []
    for path in _files(workspace):
        with suppress(FileNotFoundError):
            found.append(Attempt.read(path))
    return found


def _files(workspace: Workspace) -> list[Path]:
    return sorted(workspace.attempts.glob(f"{'[0-9]' * 8}.json"))


def _cause_of(error: BaseException) -> str:
    if isinstance(error, BaselmapError):
        return str(error)
    if isinstance(error, KeyboardInterrupt | GeneratorExit | SystemExit):
        return INTERRUPTED
    return f"{type(error).__name__}: {error}"


def _now() -> str:
    return _iso(datetime.now(UTC))


def _iso(moment: datetime) -> str:
    return f"{moment:%Y-%m-%dT%H:%M:%SZ}"
