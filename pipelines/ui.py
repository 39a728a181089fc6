"""The Dagster webserver and daemon of a workspace, and the watch for refreshes that fail."""

import logging
import os
import runpy
import shlex
import shutil
import signal
import socket
import subprocess
import sys
import threading
import warnings
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

import dagster as dg

from baselmap.errors import BaselmapError
from baselmap.pipelines.automation import automation
from baselmap.pipelines.instance import close_dead_runs, open_instance
from baselmap.workspace.paths import Workspace
from baselmap.workspace.refreshes.attempts import Attempt, attempt, recorded
from baselmap.workspace.refreshes.lock import is_held
from baselmap.workspace.settings_file import load_settings
from baselmap.workspace.system_errors import thrifty_environment

_HOST = "127.0.0.1"
_LOOK_SECONDS = 2
_COMMAND_SECONDS = 60
_log = logging.getLogger(__name__)


def serve(workspace: Workspace, port: int, on_failure: str | None = None) -> None:
    """Become `dagster dev` for the workspace, until interrupted or terminated."""
    if not workspace.exists():
        raise BaselmapError(
            f"{workspace.root} is not a workspace. Run `baselmap init` there, "
            "or name another folder with --workspace."
        )
    automation(workspace, load_settings(workspace.settings_file).schedule)  # checks the cron line
    command = None if on_failure is None else _words_of(on_failure)
    _require_free(port)
    with open_instance(workspace) as instance:
        watch = FailureWatch(workspace, instance, command)
        watch.start()
        try:
            _run_dagster(workspace, port)
        finally:
            watch.stop()


def _run_dagster(workspace: Workspace, port: int) -> None:
    os.environ.update(
        thrifty_environment(),
        DAGSTER_DISABLE_TELEMETRY="1",
        DAGSTER_HOME=str(workspace.dagster_home),
        BASELMAP_WORKSPACE=str(workspace.root),
    )
    os.chdir(workspace.dagster_home)  # Dagster reads configuration and code from where it starts
    stop = _StopRequest()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, stop)
    _log.info("Starting the UI at http://%s:%d. Ctrl-C stops it.", _HOST, port)
    sys.argv = ["dagster", "dev", "-m", "baselmap.pipelines.definitions", "--log-level", "warning"]
    sys.argv += ["--host", _HOST, "--port", str(port)]
    with warnings.catch_warnings(), suppress(KeyboardInterrupt, SystemExit):
        warnings.simplefilter("ignore")  # its advice to use another of Dagster's commands
        runpy.run_module("dagster", run_name="__main__")
    if not stop.received:
        raise BaselmapError("Dagster stopped by itself; its messages above say why.")


class _StopRequest:
    """Interrupts once, so that a second Ctrl-C cannot cut the shutdown short."""

    received = False

    def __call__(self, *_: object) -> None:
        if not self.received:
            self.received = True
            raise KeyboardInterrupt


class FailureWatch(threading.Thread):
    """Runs a command once for each refresh that fails from now on, whoever started it."""

    def __init__(
        self, workspace: Workspace, instance: dg.DagsterInstance, command: list[str] | None
    ) -> None:
        super().__init__(daemon=True)
        self._workspace, self._instance, self._command = workspace, instance, command
        self._folder, self._environment = Path.cwd(), dict(os.environ)
        self._since = datetime.now(UTC)
        self._stopping = threading.Event()
        self._runs_on_record: set[str | None] = set()
        self._told: set[tuple[Path, str]] = set()
        self._new_failures()

    def run(self) -> None:
        while not self._stopping.wait(_LOOK_SECONDS):
            self.look()

    def stop(self) -> None:
        self._stopping.set()
        self.join()
        self.look()

    def look(self) -> None:
        try:
            for failure in self._new_failures():
                self._tell(failure)
            close_dead_runs(self._workspace, self._instance)
            self._record_runs_that_never_began()
        except Exception as error:  # the watch must outlast a full disk
            _log.warning("Could not look for failed refreshes: %s", error)

    def _new_failures(self) -> list[Attempt]:
        failures, _ = recorded(self._workspace)
        new = [each for each in failures if (each.path, each.started_at) not in self._told]
        self._told.update((each.path, each.started_at) for each in new)
        self._runs_on_record.update(each.run_id for each in new)
        return new

    def _record_runs_that_never_began(self) -> None:
        """Only Dagster knows of a run that failed before it took the workspace."""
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
                cwd=self._folder,
                env=self._environment | details,
                timeout=_COMMAND_SECONDS,
                check=True,
            )
        except (OSError, subprocess.SubprocessError) as error:
            _log.warning("The command of --on-failure failed: %s", error)


def _words_of(command: str) -> list[str]:
    """Checked now, and not on the night when it is needed."""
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


def _require_free(port: int) -> None:
    try:
        socket.create_server((_HOST, port)).close()
    except OSError as error:
        raise BaselmapError(f"port {port} is in use or barred. Choose one with --port.") from error
