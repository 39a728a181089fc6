"""The Dagster webserver and daemon of a workspace."""

import logging
import os
import signal
import socket
import warnings
from contextlib import suppress

from dagster._cli.dev import dev_command

from baselmap.errors import BaselmapError
from baselmap.pipelines.automation import require_valid_cron
from baselmap.pipelines.instance import open_instance
from baselmap.workspace.paths import Workspace
from baselmap.workspace.settings_file import load_settings

_HOST = "127.0.0.1"
_log = logging.getLogger(__name__)


def serve(workspace: Workspace, port: int) -> None:
    """Become `dagster dev` for the workspace, until interrupted or terminated."""
    if not (workspace.inbox.is_dir() or workspace.settings_file.exists()):
        raise BaselmapError(
            f"{workspace.root} is not a workspace. Run `baselmap init` there, "
            "or name another folder with --workspace."
        )
    require_valid_cron(load_settings(workspace.settings_file).schedule)
    _require_free(port)
    open_instance(workspace).dispose()
    os.environ["DAGSTER_HOME"] = str(workspace.dagster_home)
    os.environ["BASELMAP_WORKSPACE"] = str(workspace.root)
    os.chdir(workspace.dagster_home)  # Dagster reads configuration and code from where it starts

    stop = _StopRequest()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, stop)
    _log.info("Starting the UI at http://%s:%d. Ctrl-C stops it.", _HOST, port)
    arguments = ["-m", "baselmap.pipelines.definitions", "--host", _HOST, "--port", str(port)]
    with warnings.catch_warnings(), suppress(KeyboardInterrupt):
        warnings.simplefilter("ignore")  # its advice to use another of Dagster's commands
        with dev_command.make_context("dev", [*arguments, "--log-level", "warning"]) as context:
            dev_command.invoke(context)
    if not stop.received:
        raise BaselmapError("Dagster stopped by itself; its messages above say why.")


class _StopRequest:
    """Interrupts once, so that a second Ctrl-C cannot cut the shutdown short."""

    received = False

    def __call__(self, *_: object) -> None:
        if not self.received:
            self.received = True
            raise KeyboardInterrupt


def _require_free(port: int) -> None:
    try:
        socket.create_server((_HOST, port)).close()
    except OSError as error:
        raise BaselmapError(f"port {port} is in use or barred. Choose one with --port.") from error
