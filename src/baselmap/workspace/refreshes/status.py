"""Whether the results are current, and the inputs at rest. Light, since monitors ask often."""

import hashlib
import math
import os
import time
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import duckdb

from baselmap.errors import BaselmapError
from baselmap.ingest.files.inbox import inbox_paths
from baselmap.sql import script
from baselmap.workspace.paths import Workspace
from baselmap.workspace.refreshes.attempts import recorded
from baselmap.workspace.warehouse.connection import connect, report_signature

_LARGE_LOSS_SHARE = 0.2
_PACKAGE = Path(__file__).parents[2]


@dataclass
class Status:
    """What `baselmap status` tells. Times are in UTC."""

    state: str = "ok"
    stale: bool = False
    stale_reason: str | None = None
    running_since: str | None = None
    last_success_at: str | None = None
    refresh_id: int | None = None
    synthetic: bool | None = None
    last_failure_at: str | None = None
    last_failure_cause: str | None = None
    losses: list[str] = field(default_factory=list)


def read_status(workspace: Workspace) -> Status:
    failures, under_way = recorded(workspace)
    status = Status(running_since=under_way.started_at if under_way else None)
    try:
        with connect(workspace) as connection:
            (published,) = connection.sql(script("warehouse/last_refresh")).fetchall()
            status.refresh_id, status.last_success_at, status.synthetic, fingerprint = published
            status.losses = losses(connection)
        if fingerprint != present_fingerprint(workspace):
            status.stale_reason = "the inbox, the settings or baselmap itself changed since."
        elif not has_report(workspace):
            status.stale_reason = f"{workspace.report.name} is missing or out of date."
    except BaselmapError as error:
        status.stale_reason = str(error)
    if status.stale_reason:
        status.state, status.stale = "stale", True
    for last in failures[-1:]:
        status.last_failure_at, status.last_failure_cause = last.at, last.message
        if not last.mended:
            status.state = "failed"
    return status


def losses(connection: duckdb.DuckDBPyConnection) -> list[str]:
    """A sentence for each way in which the warehouse holds much less than the one before."""
    return [
        f"This refresh lost {lost:,} of the {before:,} {what} of the one before"
        f"{f' ({names})' if names else ''}. Check that the inbox is complete."
        for what, lost, before, names in connection.sql(script("warehouse/losses")).fetchall()
        if lost and lost >= _LARGE_LOSS_SHARE * before
    ]


def has_report(workspace: Workspace) -> bool:
    """Return whether the report is whole, and was written from the present warehouse."""
    with connect(workspace) as connection:
        signature = report_signature(connection).encode()
    try:
        return workspace.report.read_bytes().rstrip().endswith(signature)
    except OSError:
        return False


def present_fingerprint(workspace: Workspace) -> str:
    """That of the inputs. They are read only if they may have changed since a refresh did so."""
    with suppress(OSError, ValueError):
        stamp, fingerprint = workspace.last_look.read_text().split()
        if stamp == inputs_stamp(workspace):
            return fingerprint
    from baselmap.workspace.refreshes.inputs import read_inputs

    return read_inputs(workspace).fingerprint


def remember_fingerprint(workspace: Workspace, stamp: str, fingerprint: str) -> None:
    """`stamp` must have been taken before the inputs were read."""
    with suppress(OSError):
        workspace.last_look.write_text(f"{stamp} {fingerprint}")


def inputs_stamp(workspace: Workspace) -> str:
    """A digest that changes whenever an input or the code may have. No file is opened."""
    code = sorted(path for path in _PACKAGE.rglob("*.*") if path.suffix != ".pyc")
    found = _stats([*_input_paths(workspace), *code]).items()
    seen = [(path, each.st_size, each.st_mtime_ns, each.st_ctime_ns) for path, each in found]
    return hashlib.sha256(repr(seen).encode()).hexdigest()


def settle(workspace: Workspace, seconds: float, patience_seconds: float = math.inf) -> bool:
    """Wait until no input has changed for so many seconds. False if that takes too long."""
    deadline = time.monotonic() + patience_seconds
    while True:
        stamp = inputs_stamp(workspace)
        paths = _input_paths(workspace)
        # A folder's time tells of a file that was removed, to be replaced perhaps.
        found = _stats([*paths, *{path.parent for path in paths} - {workspace.root}]).values()
        # A copy may bring its old time of writing along; Windows has no time of change.
        changes = [each.st_mtime if os.name == "nt" else each.st_ctime for each in found]
        wait = min(seconds, max(changes, default=0) + seconds - time.time())
        if wait <= 0:
            return True
        if time.monotonic() + wait > deadline:
            return False
        time.sleep(wait)
        if stamp == inputs_stamp(workspace):  # whatever a file server's clock says
            return True


def _input_paths(workspace: Workspace) -> list[Path]:
    """With any misnamed settings, which a refresh refuses."""
    settings = workspace.root.glob("[Bb][Aa][Ss][Ee][Ll][Mm][Aa][Pp].[Tt]*")
    return [*sorted(settings), *inbox_paths(workspace.inbox)]


def _stats(paths: list[Path]) -> dict[Path, os.stat_result]:
    found = {}
    for path in paths:
        with suppress(OSError):
            found[path] = path.stat() if path.exists() else path.lstat()
    return found
