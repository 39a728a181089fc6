"""Whether the results are current. It loads no large library, since monitors ask often."""

from dataclasses import dataclass, field

import duckdb

from baselmap.errors import BaselmapError
from baselmap.sql import script
from baselmap.workspace.paths import Workspace
from baselmap.workspace.refreshes.attempts import recorded
from baselmap.workspace.refreshes.changes import remembered_fingerprint
from baselmap.workspace.warehouse.connection import connect, report_signature

_LARGE_LOSS_SHARE = 0.2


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
    """Return the state of the workspace, without writing anything."""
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
    if failures:
        last = failures[-1]
        status.last_failure_at, status.last_failure_cause = last.at, last.message
        if not last.recovered:
            status.state = "failed"
    return status


def losses(connection: duckdb.DuckDBPyConnection) -> list[str]:
    """Return a sentence for each way in which the warehouse holds much less than the one before."""
    sentences = []
    for what, lost, before, names in connection.sql(script("warehouse/losses")).fetchall():
        if lost and lost >= _LARGE_LOSS_SHARE * before:
            which = f" ({names})" if names else ""
            sentences.append(
                f"This refresh lost {lost:,} of the {before:,} {what} of the one before{which}. "
                "Check that the inbox is complete."
            )
    return sentences


def has_report(workspace: Workspace) -> bool:
    """Return whether the report is whole, and was written from the present warehouse."""
    with connect(workspace) as connection:
        signature = report_signature(connection).encode()
    try:
        return workspace.report.read_bytes().rstrip().endswith(signature)
    except OSError:
        return False


def present_fingerprint(workspace: Workspace) -> str:
    """Return the inputs' fingerprint. They are read only if they may have changed."""
    if fingerprint := remembered_fingerprint(workspace):
        return fingerprint
    from baselmap.workspace.refreshes.inputs import read_inputs  # loads Polars

    return read_inputs(workspace).fingerprint
