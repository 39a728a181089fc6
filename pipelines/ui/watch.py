"""What `baselmap ui` says and does about refreshes, whoever started them."""

import logging
import os
import shlex
import shutil
import subprocess
from datetime import UTC, datetime
from pathlib import Path

import dagster as dg

from baselmap.errors import BaselmapError
from baselmap.pipelines.instance import close_dead_runs
from baselmap.workspace.paths import Workspace
from baselmap.workspace.refreshes.attempts import Attempt, attempt, recorded
from baselmap.workspace.refreshes.lock import is_held

_COMMAND_SECONDS = 60
_log = logging.getLogger(__name__)


class RefreshWatch:
    """Says when a refresh starts and ends, and runs a command once for each that fails."""

    def __init__(
        self, workspace: Workspace, instance: dg.DagsterInstance, on_failure: list[str] | None
    ) -> None:
        self._workspace, self._instance, self._command = workspace, instance, on_failure
        self._since = datetime.now(UTC)
        self._started: set[str] = set()
        self._succeeded: set[str] = set()
        self._runs_on_record: set[str | None] = set()
        self._told: set[tuple[Path, str]] = set()
        self._new_failures()  # those from before are not told again

    def look(self) -> None:
        """Deal with whatever happened since the last look."""
        try:
            self._announce_runs()
            for failure in self._new_failures():
                self._tell(failure)
            close_dead_runs(self._workspace, self._instance)
            self._record_runs_that_never_began()
        except Exception as error:  # the watch must outlast a full disk
            _log.warning("Could not look at the refreshes: %s", error)

    def _announce_runs(self) -> None:
        for run in reversed(self._instance.get_runs(dg.RunsFilter(created_after=self._since))):
            if run.run_id not in self._started:
                self._started.add(run.run_id)
                _log.info("%s Refreshing, in run %s.", _clock(), run.run_id[:8])
            if run.is_success and run.run_id not in self._succeeded:
                self._succeeded.add(run.run_id)
                _log.info("%s Run %s succeeded.", _clock(), run.run_id[:8])

    def _new_failures(self) -> list[Attempt]:
        failures, _ = recorded(self._workspace)
        new = [each for each in failures if (each.path, each.started_at) not in self._told]
        self._told.update((each.path, each.started_at) for each in new)
        self._runs_on_record.update(each.run_id for each in new)
        return new

    def _record_runs_that_never_began(self) -> None:
        """Record each run that failed before it took the workspace, of which only Dagster knows."""
        failed = dg.RunsFilter(statuses=[dg.DagsterRunStatus.FAILURE], created_after=self._since)
        for run_id in set(self._instance.get_run_ids(failed)) - self._runs_on_record:
            failures, _ = recorded(self._workspace)
            if is_held(self._workspace) or run_id in {each.run_id for each in failures}:
                continue
            with attempt(self._workspace) as this:
                this.run_id = run_id
                this.cause = (
                    f"run {run_id[:8]} ended before its first step: it was killed, ran out of "
                    "memory or could not load. Its page in the UI may say more."
                )

    def _tell(self, failure: Attempt) -> None:
        root = self._workspace.root
        message = f"The refresh of {root} failed: {failure.message}".replace("\0", " ")
        _log.warning("%s", message)
        if not self._command:
            return
        encoded = message.encode("utf-8", "replace")
        details = {"BASELMAP_FAILURE": os.fsdecode(encoded), "BASELMAP_WORKSPACE": str(root)}
        try:
            subprocess.run(
                self._command,
                input=encoded + b"\n",
                env=os.environ | details,
                timeout=_COMMAND_SECONDS,
                check=True,
            )
        except (OSError, subprocess.SubprocessError) as error:
            _log.warning("The command of --on-failure failed: %s", error)


def _clock() -> str:
    return f"{datetime.now():%H:%M:%S}"


def command_words(command: str) -> list[str]:
    """Split the command of --on-failure. It is checked now, not on the night when it is needed."""
    try:
        words = shlex.split(command.replace("\\", "\\\\") if os.name == "nt" else command)
    except ValueError as error:
        raise BaselmapError(f"--on-failure: {str(error).lower()}.") from None
    program = shutil.which(words[0]) if words else None
    if not program:
        raise BaselmapError(
            f"--on-failure: {words[0] if words else command!r} is not a program that can be run. "
            "Give its path, in quotation marks if that holds a space."
        )
    return [str(Path(program).absolute()), *words[1:]]
