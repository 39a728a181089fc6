"""`baselmap status`."""

import json
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from baselmap.cli.options import FormatOption, OutputFormat, WorkspaceOption
from baselmap.cli.output import print_rows, say
from baselmap.workspace.paths import Workspace

if TYPE_CHECKING:
    from baselmap.workspace.refreshes.status import Status
    from baselmap.workspace.snapshots import SnapshotRecord

_EXIT_STATUS = {"ok": 0, "failed": 1, "stale": 3}
_HEADLINES = {
    "ok": "OK: the results are up to date.",
    "failed": "FAILED: the last refresh did not succeed.",
    "stale": "STALE: the results need a refresh.",
}


def command(
    output_format: FormatOption = OutputFormat.TABLE, workspace: WorkspaceOption = Path()
) -> None:
    """Say how the last refreshes went, and list the snapshots.

    It exits with 0 if all is well, 1 if the last refresh failed, and 3 if the results are stale.
    """
    from baselmap.workspace.refreshes.status import read_status
    from baselmap.workspace.snapshots import SnapshotRecord, snapshot_status, snapshots

    folder = Workspace(workspace.resolve())
    record = SnapshotRecord.read(folder) if folder.is_snapshot else None
    status = snapshot_status(folder) if record else read_status(folder)
    names = list(snapshots(folder))
    fields = vars(status) | {
        "snapshots": names,
        "frozen_at": record.frozen_at if record else None,
        "frozen_caveat": record.caveat if record else None,
    }
    if output_format == OutputFormat.JSON:
        print(json.dumps(fields, indent=2))
    elif output_format == OutputFormat.CSV:
        fields |= {"losses": " ".join(status.losses), "snapshots": " | ".join(names)}
        print_rows(list(fields), [list(fields.values())], output_format)
    elif record:
        _describe_snapshot(status, record)
    else:
        _describe_workspace(status)
        _list_snapshots(folder)
    raise typer.Exit(_EXIT_STATUS[status.state])


def _describe_workspace(status: "Status") -> None:
    failure = f"{status.last_failure_at}: {status.last_failure_cause}"
    say(_HEADLINES[status.state])
    say(f"Last success: {_last_success(status)}")
    _say_in_one_paragraph(
        f"Last failure: {failure if status.last_failure_at else 'none on record'}"
    )
    _say_in_one_paragraph(f"Stale: {f'yes, {status.stale_reason}' if status.stale else 'no'}")
    if status.running_since:
        say(f"A refresh has been under way since {status.running_since}.")
    for loss in status.losses:
        say(f"Warning: {loss}")


def _describe_snapshot(status: "Status", record: "SnapshotRecord") -> None:
    if status.stale:
        say(f"CHANGED: this is a snapshot, but {status.stale_reason}")
    else:
        say("OK: this is a snapshot, and every file is as it was frozen.")
    say(f"Frozen: {record.frozen_at}")
    say(f"Results of: {_last_success(status)}")
    if record.caveat:
        _say_in_one_paragraph(f"Warning: it was frozen although {record.caveat}")


def _list_snapshots(workspace: Workspace) -> None:
    from baselmap.errors import BaselmapError
    from baselmap.workspace.snapshots import SnapshotRecord, snapshots

    if found := snapshots(workspace):
        say("Snapshots:")
    for name, snapshot in found.items():
        try:
            record = SnapshotRecord.read(snapshot)
        except BaselmapError as error:
            say(f"{name}: {error}", indent=2)
        else:
            flag = " with --allow-stale" if record.caveat else ""
            say(f"{name}, frozen {record.frozen_at}{flag}", indent=2)


def _last_success(status: "Status") -> str:
    if not status.last_success_at:
        return "none"
    label = ", on SYNTHETIC data" if status.synthetic else ""
    return f"{status.last_success_at} (refresh {status.refresh_id}{label})"


def _say_in_one_paragraph(text: str) -> None:
    say(text.replace("\n", " "))
