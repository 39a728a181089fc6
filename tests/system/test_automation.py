"""The sensor, the schedule, and `baselmap ui` with its real daemon."""

import json
import os
import signal
import socket
import urllib.request

import dagster as dg
import psutil
import pytest

from baselmap import BaselmapError
from baselmap.pipelines.definitions import build_definitions
from baselmap.pipelines.ui import serve
from baselmap.workspace.lock import exclusive
from baselmap.workspace.paths import Workspace
from support import run_cli
from support.operations import (
    free_port,
    runs,
    start_cli,
    stopped_afterwards,
    wait_until,
    write_filings,
    years,
)


def sensor_of(workspace):
    """A function that ticks the sensor, and says whether it asked for a run."""
    sensor = build_definitions(workspace).resolve_sensor_def("inbox_sensor")
    context = dg.build_sensor_context()
    return lambda: isinstance(sensor(context), dg.RunRequest)


def test_the_sensor_waits_for_a_file_to_stop_growing_and_asks_once(workspace):
    tick = sensor_of(workspace)
    assert [tick(), tick(), tick()] == [False] * 3
    for content in ("bank", "bank_id,", "bank_id,never valid"):
        (workspace.inbox / "growing.csv").write_text(content)
        assert not tick()
    assert [tick(), tick(), tick()] == [True, False, False]


def test_the_sensor_ignores_unchanged_content(workspace):
    tick = sensor_of(workspace)
    tick(), tick()
    write_filings(workspace.inbox / "2020.csv", 2020)
    workspace.settings_file.write_text("# only a remark\n")
    (workspace.inbox / ".being_copied.csv").write_text("bank")
    assert [tick(), tick(), tick()] == [False] * 3


@pytest.mark.parametrize("settings", ["[sample]\nmin_assets_m = 5", "[sample"])
def test_the_sensor_notices_settings_good_or_bad(workspace, settings):
    workspace.settings_file.write_text(settings)
    tick = sensor_of(workspace)
    assert [tick(), tick(), tick()] == [False, True, False]


def test_the_sensor_notices_a_removed_file_but_leaves_an_empty_inbox(workspace):
    tick = sensor_of(workspace)
    other = write_filings(workspace.inbox / "2021.csv", 2021)
    tick(), tick()
    (workspace.inbox / "2020.csv").unlink()
    assert [tick(), tick()] == [False, True]
    other.unlink()
    assert [tick(), tick()] == [False, False]


def test_the_sensor_waits_for_a_refresh_under_way(workspace):
    tick = sensor_of(workspace)
    write_filings(workspace.inbox / "2021.csv", 2021)
    with exclusive(workspace):
        assert [tick(), tick(), tick()] == [False] * 3
    assert tick()


def test_the_schedule_follows_the_settings_and_runs_when_out_of_date(workspace):
    workspace.settings_file.write_text(
        '[schedule]\ncron = "30 5 * * 1-5"\ntimezone = "Europe/Zurich"\nwatch_inbox = false\n'
    )
    definitions = build_definitions(workspace)
    schedule = definitions.resolve_schedule_def("refresh_schedule")
    assert schedule.cron_schedule == "30 5 * * 1-5"
    assert schedule.execution_timezone == "Europe/Zurich"
    sensor = definitions.resolve_sensor_def("inbox_sensor")
    assert sensor.default_status == dg.DefaultSensorStatus.STOPPED

    assert isinstance(schedule(dg.build_schedule_context()), dg.SkipReason)
    write_filings(workspace.inbox / "2021.csv", 2021)
    assert isinstance(schedule(dg.build_schedule_context()), dg.RunRequest)

    workspace.settings_file.write_text('[schedule]\ncron = ""\n')
    assert not build_definitions(workspace).schedules


def test_the_ui_says_why_it_cannot_start(workspace, tmp_path):
    with pytest.raises(BaselmapError, match="is not a workspace"):
        serve(Workspace(tmp_path), free_port())
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = run_cli("ui", "--port", taken.getsockname()[1], "-w", workspace.root, status=1)
    assert "--port" in done.stderr
    for setting in ('cron = "61 * * * *"', 'cron = "daily"', 'timezone = "Europe/Zurch"'):
        workspace.settings_file.write_text(f"[schedule]\n{setting}\n")
        with pytest.raises(BaselmapError, match=r"schedule\.(cron|timezone)"):
            serve(workspace, free_port())


def job_history(port):
    """The statuses that the UI lists under the job, or None until it answers."""
    question = """{ pipelineOrError(params: {
        pipelineName: "refresh", repositoryName: "__repository__",
        repositoryLocationName: "baselmap.pipelines.definitions"
    }) { ... on Pipeline { runs { status } } } }"""
    request = urllib.request.Request(
        f"http://127.0.0.1:{port}/graphql",
        json.dumps({"query": question}).encode(),
        {"Content-Type": "application/json"},
    )
    try:
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request) as answer:
            return [run["status"] for run in json.load(answer)["data"]["pipelineOrError"]["runs"]]
    except OSError:
        return None


@pytest.mark.skipif(os.name == "nt", reason="sends Ctrl-C as a POSIX terminal does")
def test_the_real_daemon_publishes_a_dropped_file_and_stops_on_ctrl_c(workspace, tmp_path):
    workspace.settings_file.write_text('[schedule]\nsettle_seconds = 1\ncron = ""\n')
    port, log = free_port(), tmp_path / "ui.log"
    arguments = ("ui", "--port", port, "-w", workspace.root)
    with (
        log.open("w") as output,
        stopped_afterwards(start_cli(*arguments, stderr=output, start_new_session=True)) as ui,
    ):
        wait_until(lambda: job_history(port) == ["SUCCESS"])  # the run from before it started
        write_filings(workspace.inbox / "2021.csv", 2021)
        wait_until(lambda: len(runs(workspace)) == 2 and runs(workspace)[1].is_finished)
        assert years(workspace) == [2020, 2021]
        assert job_history(port) == ["SUCCESS", "SUCCESS"]

        family = psutil.Process(ui.pid).children(recursive=True)
        assert _addresses_served(family) == {"127.0.0.1"}
        os.killpg(ui.pid, signal.SIGINT)
        assert ui.wait(90) == 0
        wait_until(lambda: not any(map(_is_alive, family)), seconds=60)
    assert "Traceback" not in log.read_text()


def _addresses_served(processes):
    sockets = [one for each in processes if _is_alive(each) for one in each.net_connections()]
    return {one.laddr.ip for one in sockets if one.status == psutil.CONN_LISTEN}


def _is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
