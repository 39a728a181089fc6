"""`baselmap status`."""

import json
from pathlib import Path

import typer

from baselmap.cli.options import FormatOption, OutputFormat, WorkspaceOption
from baselmap.cli.output import print_rows, say
from baselmap.workspace.paths import Workspace

_STATES = {
    "ok": (0, "OK: the results are up to date."),
    "failed": (1, "FAILED: the last refresh did not succeed."),
    "stale": (3, "STALE: the results need a refresh."),
}


def command(
    output_format: FormatOption = OutputFormat.TABLE, workspace: WorkspaceOption = Path()
) -> None:
    """Say how the last refreshes went. Exits with 0 if all is well, 1 if failed, 3 if stale."""
    from baselmap.workspace.refreshes.status import read_status

    status = read_status(Workspace(workspace.resolve()))
    exit_status, headline = _STATES[status.state]
    if output_format == OutputFormat.JSON:
        print(json.dumps(vars(status), indent=2))
    elif output_format == OutputFormat.CSV:
        row = {**vars(status), "losses": " ".join(status.losses)}
        print_rows(list(row), [list(row.values())], output_format)
    else:
        label = ", on SYNTHETIC data" if status.synthetic else ""
        success = f"{status.last_success_at} (refresh {status.refresh_id}{label})"
        failure = f"{status.last_failure_at}: {status.last_failure_cause}".replace("\n", " ")
        say(headline)
        say(f"Last success: {success if status.last_success_at else 'none'}")
        say(f"Last failure: {failure if status.last_failure_at else 'none on record'}")
        say(f"Stale: {f'yes, {status.stale_reason}' if status.stale else 'no'}".replace("\n", " "))
        if status.running_since:
            say(f"A refresh has been under way since {status.running_since}.")
        for loss in status.losses:
            say(f"Warning: {loss}")
    raise typer.Exit(exit_status)
