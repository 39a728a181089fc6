"""Serving the UI of a workspace until the user stops it."""

import json
import logging
import signal
import socket
import subprocess
import sys
import threading
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager

import dagster as dg

from baselmap.errors import BaselmapError
from baselmap.pipelines.automation import automation
from baselmap.pipelines.instance import open_instance
from baselmap.pipelines.job import JOB_NAME
from baselmap.pipelines.runner import COMMAND_LINE_REPOSITORY, REPOSITORY_TAG
from baselmap.pipelines.ui import dagster_dev
from baselmap.pipelines.ui.watch import RefreshWatch, command_words
from baselmap.workspace.paths import Workspace, require_outside_snapshots
from baselmap.workspace.refreshes.lock import is_held
from baselmap.workspace.settings import ScheduleSettings
from baselmap.workspace.settings_file import load_settings
from baselmap.workspace.system_errors import thrifty_environment

_HOST = "127.0.0.1"
_DEFINITIONS = ("-m", "baselmap.pipelines.definitions")
_LOOK_SECONDS = 2
_IS_LOADED = "{ repositoriesOrError { ... on RepositoryConnection { nodes { name } } } }"
_log = logging.getLogger(__name__)


def serve(workspace: Workspace, port: int, on_failure: str | None = None) -> None:
    """Run `dagster dev` for the workspace and watch its refreshes, until a signal comes."""
    require_outside_snapshots(workspace.root)
    if not workspace.exists():
        raise BaselmapError(
            f"{workspace.root} is not a workspace. Run `baselmap init` there, "
            "or name another folder with --workspace."
        )
    schedule = load_settings(workspace.settings_file).schedule
    automation(workspace, schedule)  # checks the cron line
    command = None if on_failure is None else command_words(on_failure)
    _require_free(port)
    stopping = _stop_request()
    _log.info("Starting the UI. Ctrl-C stops it.")
    with open_instance(workspace) as instance:
        watch = RefreshWatch(workspace, instance, command)
        timeline = _Timeline(workspace, instance)
        is_ready = False
        with _dagster_dev(workspace, port) as process:
            while not stopping.wait(_LOOK_SECONDS):
                if process.poll() is not None:
                    raise BaselmapError("Dagster stopped by itself; its messages above say why.")
                watch.look()
                timeline.add_command_line_runs()
                if not is_ready and _has_loaded(port):
                    is_ready = True
                    _log.info("The UI is ready at http://%s:%d", _HOST, port)
                    _log.info("%s", _when_it_refreshes(schedule))
            _log.info("Stopping the UI.")
        watch.look()


def _stop_request() -> threading.Event:
    """Return an event that is set by Ctrl-C, by `kill` and by closing the terminal."""
    stopping = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stopping.set())
    if sys.platform != "win32" and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # nohup
        signal.signal(signal.SIGHUP, lambda *_: stopping.set())
    return stopping


@contextmanager
def _dagster_dev(workspace: Workspace, port: int) -> Iterator[subprocess.Popen[bytes]]:
    """Start Dagster's processes. Leaving the block closes their input, and waits for their end."""
    options = [*_DEFINITIONS, "--log-level", "warning", "--host", _HOST, "--port", str(port)]
    with subprocess.Popen(
        [sys.executable, "-P", "-m", dagster_dev.__name__, *options],
        stdin=subprocess.PIPE,
        cwd=workspace.dagster_home,  # Dagster reads configuration and code from where it starts
        env=_environment(workspace),
        start_new_session=True,
    ) as process:
        yield process


def _environment(workspace: Workspace) -> dict[str, str]:
    return thrifty_environment() | {
        "DAGSTER_DISABLE_TELEMETRY": "1",
        "DAGSTER_HOME": str(workspace.dagster_home),
        "BASELMAP_WORKSPACE": str(workspace.root),
        "BASELMAP_CACHE": str(workspace.cache.absolute()),
    }


class _Timeline:
    """The UI's first page, which shows only the runs of a code location.

    A run from the command line has none, so Dagster's own command moves it to the UI's.
    """

    def __init__(self, workspace: Workspace, instance: dg.DagsterInstance) -> None:
        self._workspace, self._instance = workspace, instance
        self._tried: set[str] = set()

    def add_command_line_runs(self) -> None:
        unlisted = dg.RunsFilter(tags={REPOSITORY_TAG: COMMAND_LINE_REPOSITORY})
        run_ids = set(self._instance.get_run_ids(unlisted))
        if run_ids <= self._tried or is_held(self._workspace):
            return
        self._tried |= run_ids
        arguments = ["--from", COMMAND_LINE_REPOSITORY, *_DEFINITIONS, "--job", JOB_NAME]
        done = subprocess.run(
            [sys.executable, "-P", "-m", "dagster", "run", "migrate-repository", *arguments],
            input=b"MIGRATE\n",
            capture_output=True,
            cwd=self._workspace.dagster_home,
            env=_environment(self._workspace),
        )
        if done.returncode:
            _log.warning("The latest run from the command line is listed only under Runs.")


def _has_loaded(port: int) -> bool:
    """Return whether the webserver answers, and has loaded the pipeline."""
    request = urllib.request.Request(
        f"http://{_HOST}:{port}/graphql",
        json.dumps({"query": _IS_LOADED}).encode(),
        {"Content-Type": "application/json"},
    )
    without_proxy = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    try:
        with without_proxy.open(request, timeout=5) as answer:
            return bool(json.load(answer)["data"]["repositoriesOrError"]["nodes"])
    except (OSError, ValueError, KeyError, TypeError):
        return False


def _when_it_refreshes(schedule: ScheduleSettings) -> str:
    times = []
    if schedule.watch_inbox:
        times.append(f"{schedule.settle_seconds} s after the inbox or the settings change")
    if schedule.cron:
        times.append(f'at the times "{schedule.cron}" ({schedule.timezone}) if results are stale')
    if not times:
        return "It refreshes only when you ask it to."
    return f"It refreshes {', and '.join(times)}."


def _require_free(port: int) -> None:
    try:
        socket.create_server((_HOST, port)).close()
    except OSError as error:
        raise BaselmapError(f"port {port} is in use or barred. Choose one with --port.") from error
