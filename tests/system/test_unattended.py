"""`baselmap ui` with its real daemon, and Celery workers on a Redis on loopback.

One UI, one Redis and two workers serve all the tests, which share one workspace.
"""

import contextlib
import json
import os
import shlex
import shutil
import signal
import socket
import subprocess
import sys
import urllib.request
from pathlib import Path

import dagster as dg
import psutil
import pytest

from baselmap import BaselmapError
from baselmap.pipelines import workers
from baselmap.pipelines.instance import open_instance
from baselmap.pipelines.refresh import refresh
from baselmap.pipelines.runner import run_job
from baselmap.pipelines.ui.server import serve
from baselmap.workspace.paths import Workspace
from baselmap.workspace.refreshes.status import read_status
from support import REPOSITORY, run_cli
from support.operations import (
    assert_same_results,
    dying_cli,
    free_port,
    spoil_rwa,
    start_cli,
    stopped_afterwards,
    wait_until,
    write_filings,
    write_unusable_filings,
    years,
)

pytestmark = pytest.mark.skipif(os.name == "nt", reason="sends signals as POSIX does")

PLACE = {
    "repositoryName": "__repository__",
    "repositoryLocationName": "baselmap.pipelines.definitions",
}
SCHEDULE = '[schedule]\nsettle_seconds = 1\ncron = "* * * * *"\n'
NOTE_FAILURE = """
import json, os, sys
with open("told.jsonl", "a") as file:
    print(json.dumps([sys.stdin.read(), os.environ["BASELMAP_FAILURE"], sys.argv[1:]]), file=file)
"""


class Ui:
    def __init__(self, workspace, instance, port):
        self.workspace, self.instance, self.port = workspace, instance, port
        self.folder = workspace.root.parent
        self.process = None

    def ask(self, question, **variables):
        request = urllib.request.Request(
            f"http://127.0.0.1:{self.port}/graphql",
            json.dumps({"query": question, "variables": variables}).encode(),
            {"Content-Type": "application/json"},
        )
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request) as answer:
            (found,) = json.load(answer)["data"].values()
        return found

    def job_history(self):
        """The statuses that the UI's timeline shows for the job, or None until it answers."""
        question = """query($job: PipelineSelector!) {
            pipelineOrError(params: $job) { ... on Pipeline {
                runs { status repositoryOrigin { id } } } } }"""
        with contextlib.suppress(OSError, KeyError):
            job = self.ask(question, job={**PLACE, "pipelineName": "refresh"})
            return [run["status"] for run in job["runs"] if run["repositoryOrigin"]]

    def switch_schedule(self, on):
        chosen = {**PLACE, "scheduleName": "refresh_schedule"}
        start = """mutation($it: ScheduleSelector!) { startSchedule(scheduleSelector: $it) {
            ... on ScheduleStateResult { scheduleState { id } } } }"""
        state = self.ask(start, it=chosen)["scheduleState"]
        if not on:
            self.ask(
                "mutation($id: String) { stopRunningSchedule(id: $id) { __typename } }", **state
            )

    def run_again(self, run):
        question = """mutation($id: String!) { launchRunReexecution(
            reexecutionParams: {parentRunId: $id, strategy: FROM_FAILURE}) { __typename } }"""
        self.ask(question, id=run.run_id)

    def run_after(self, start):
        """Do what starts a run, and return that run once it has ended."""
        count = self.instance.get_runs_count()
        start()
        wait_until(lambda: self.instance.get_runs_count() > count)
        wait_until(lambda: self.instance.get_runs(limit=1)[0].is_finished)
        assert self.instance.get_runs_count() == count + 1
        return self.instance.get_runs(limit=1)[0]

    def told(self):
        path = self.folder / "told.jsonl"
        return (
            [json.loads(line) for line in path.read_text().split("\n")[:-1]]
            if path.exists()
            else []
        )

    def workers_of(self, run):
        logs = self.instance.all_logs(run.run_id, dg.DagsterEventType.ENGINE_EVENT)
        details = [log.dagster_event.engine_event_data.metadata for log in logs]
        return {each["Celery worker"].value for each in details if "Celery worker" in each}


@pytest.fixture(scope="module")
def ui(published, tmp_path_factory):
    folder = tmp_path_factory.mktemp("unattended")
    workspace = Workspace(shutil.copytree(published.root, folder / "the bank's workspace"))
    workspace.settings_file.write_text(SCHEDULE)
    notifier = shlex.join([sys.executable, "-c", NOTE_FAILURE, "$HOME; two words"])
    with open_instance(workspace) as instance, (folder / "ui.log").open("w") as log:
        ui = Ui(workspace, instance, free_port())
        arguments = ("ui", "--port", ui.port, "-w", workspace.root, "--on-failure", notifier)
        process = start_cli(*arguments, cwd=folder, stderr=log, start_new_session=True)
        with stopped_afterwards(process) as ui.process:
            wait_until(lambda: ui.job_history() == ["SUCCESS"])  # the run from before it started
            ui.switch_schedule(on=False)
            yield ui


@pytest.fixture(scope="module")
def redis_port(tmp_path_factory):
    pytest.importorskip("dagster_celery", reason="the celery extra is not installed")
    if not shutil.which("redis-server"):
        pytest.skip("redis-server is not installed")
    port = free_port()
    command = ["redis-server", "--bind", "127.0.0.1", "--port", str(port), "--save", ""]
    with stopped_afterwards(subprocess.Popen(command, cwd=tmp_path_factory.mktemp("redis"))):
        wait_until(lambda: _is_listening(port))
        yield port


def use_workers(workspace, port, database=0):
    url = f"redis://127.0.0.1:{port}/{database}"
    execution = f'[execution]\nexecutor = "celery"\nredis_url = "{url}"\n'
    workspace.settings_file.write_text(SCHEDULE + execution)
    return url


def await_workers(url, count):
    import celery

    with celery.Celery(broker=url, set_as_current=False) as app:
        wait_until(lambda: len(app.control.ping(limit=count)) == count)


@pytest.fixture(scope="module")
def two_workers(ui, redis_port, tmp_path_factory):
    """They start in another folder, and serve other workspaces too."""
    url = use_workers(ui.workspace, redis_port)
    elsewhere = tmp_path_factory.mktemp("elsewhere")
    with contextlib.ExitStack() as stack:
        for _ in range(2):
            worker = start_cli("worker", "-w", ui.workspace.root, cwd=elsewhere)
            stack.enter_context(stopped_afterwards(worker))
        await_workers(url, 2)
        yield lambda workspace: use_workers(workspace, redis_port)


def test_the_ui_shows_a_command_line_run_with_its_lineage_and_checks(ui):
    nodes = ui.ask("""{ assetNodes {
        assetKey { path } dependencyKeys { path } staleStatus
        assetMaterializations(limit: 1) { metadataEntries { label } }
        assetChecksOrError { ... on AssetChecks {
            checks { name executionForLatestMaterialization { status } } } } } }""")
    assert {node["staleStatus"] for node in nodes} == {"FRESH"}
    (filings,) = [node for node in nodes if node["assetKey"]["path"] == ["filings"]]
    assert {"path": ["raw_filings"]} in filings["dependencyKeys"]
    assert {"label": "reused"} in filings["assetMaterializations"][0]["metadataEntries"]
    assert filings["assetChecksOrError"]["checks"] == [
        {"name": "schema", "executionForLatestMaterialization": {"status": "SUCCEEDED"}}
    ]


def test_the_sensor_publishes_a_dropped_file(ui):
    run = ui.run_after(lambda: write_filings(ui.workspace.inbox / "2021.csv", 2021))
    assert run.is_success
    assert years(ui.workspace) == [2020, 2021]
    assert ui.job_history()[:2] == ["SUCCESS", "SUCCESS"]
    wait_until(lambda: f"Run {run.run_id[:8]} succeeded" in (ui.folder / "ui.log").read_text())
    assert f"is ready at http://127.0.0.1:{ui.port}" in (ui.folder / "ui.log").read_text()
    assert read_status(ui.workspace).state == "ok"


def test_unusable_input_fails_on_workers_and_is_told_once_whoever_starts_the_run(ui, two_workers):
    workspace, told = ui.workspace, len(ui.told())
    two_workers(workspace)
    before = workspace.warehouse.read_bytes(), workspace.report.read_bytes()
    unusable = write_unusable_filings(ui.folder / "unusable" / "2020.csv", 2020).parent

    def swap_inbox(new, old):
        workspace.inbox.rename(old)
        new.rename(workspace.inbox)

    def from_schedule():
        count = ui.instance.get_runs_count()
        ui.switch_schedule(on=True)
        wait_until(lambda: ui.instance.get_runs_count() > count)
        ui.switch_schedule(on=False)

    runs = [
        ui.run_after(lambda: swap_inbox(unusable, ui.folder / "good")),
        ui.run_after(lambda: ui.run_again(ui.instance.get_runs(limit=1)[0])),
        ui.run_after(from_schedule),
    ]

    assert runs[0].tags["dagster/sensor_name"] == "inbox_sensor"
    assert runs[2].tags["dagster/schedule_name"] == "refresh_schedule"
    assert all(run.is_failure and ui.workers_of(run) for run in runs)
    assert (workspace.warehouse.read_bytes(), workspace.report.read_bytes()) == before
    status = read_status(workspace)
    assert (status.state, status.stale) == ("failed", True)
    assert "no statement is usable" in status.last_failure_cause

    swap_inbox(ui.folder / "good", unusable)
    wait_until(lambda: read_status(workspace).state == "ok" and len(ui.told()) >= told + len(runs))
    message = f"The refresh of {workspace.root} failed: {status.last_failure_cause}"
    assert ui.told()[told:] == [[f"{message}\n", message, ["$HOME; two words"]]] * len(runs)


def test_the_sensor_has_a_worker_write_a_deleted_report(ui, two_workers):
    before = ui.workspace.warehouse.read_bytes()
    two_workers(ui.workspace)
    run = ui.run_after(ui.workspace.report.unlink)
    assert run.is_success
    assert ui.workers_of(run)
    assert ui.workspace.report.exists()
    assert ui.workspace.warehouse.read_bytes() == before


def test_runs_that_die_are_told_and_closed(ui):
    told = len(ui.told())
    dying = [*dying_cli("open", "2020.csv"), "refresh", "-w", ui.workspace.root]
    assert ui.run_after(lambda: subprocess.run(dying)).is_failure
    wait_until(lambda: len(ui.told()) > told)
    never_began = ui.instance.add_run(dg.DagsterRun("refresh"))
    ui.instance.report_run_failed(never_began)
    wait_until(lambda: len(ui.told()) > told + 1)
    killed, lost = (message for message, *_ in ui.told()[told:])
    assert "it was killed" in killed
    assert f"run {never_began.run_id[:8]} ended before its first step" in lost


def test_the_ui_listens_on_loopback_and_stops_on_ctrl_c(ui):
    family = psutil.Process(ui.process.pid).children(recursive=True)
    assert _addresses_served(family) == {"127.0.0.1"}
    os.killpg(ui.process.pid, signal.SIGINT)
    assert ui.process.wait(90) == 0
    wait_until(lambda: not any(map(_is_alive, family)), seconds=60)
    assert "Traceback" not in (ui.folder / "ui.log").read_text()


def test_the_ui_says_why_it_cannot_start(workspace, tmp_path):
    with pytest.raises(BaselmapError, match="is not a workspace"):
        serve(Workspace(tmp_path), free_port())
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = run_cli("ui", "--port", taken.getsockname()[1], "-w", workspace.root, status=1)
    assert "--port" in done.stderr
    for command in ("", "no-such-program --flag", "echo 'unclosed"):
        with pytest.raises(BaselmapError, match="--on-failure"):
            serve(workspace, free_port(), command)
    for setting in ('cron = "61 * * * *"', 'cron = "daily"', 'timezone = "Europe/Zurch"'):
        workspace.settings_file.write_text(f"[schedule]\n{setting}\n")
        with pytest.raises(BaselmapError, match=r"schedule\.(cron|timezone)"):
            serve(workspace, free_port())


def test_dg_loads_the_definitions_in_a_checkout(tmp_path):
    shutil.copy(REPOSITORY / "dagster.yaml", tmp_path)  # which turns dg's own telemetry off
    command = [Path(sys.executable).with_name("dg"), "check", "defs"]
    environment = os.environ | {"DAGSTER_HOME": str(tmp_path)}
    done = subprocess.run(command, cwd=REPOSITORY, env=environment, capture_output=True, text=True)
    assert "All definitions loaded" in done.stdout, done.stdout + done.stderr


def test_workers_give_the_same_tables_and_stop_at_a_failed_check(published, workspace, two_workers):
    two_workers(workspace)
    workspace.warehouse.unlink()
    refresh(workspace, full=True)
    with open_instance(workspace) as instance:
        assert len(Ui(workspace, instance, None).workers_of(instance.get_runs(limit=1)[0])) == 2
    assert_same_results(published, workspace)

    before = workspace.warehouse.read_bytes()
    with pytest.raises(BaselmapError, match="filings failed its check"):
        run_job(workspace, spoil_rwa(workspace))
    assert workspace.warehouse.read_bytes() == before


def test_workers_of_another_version_are_refused(workspace, two_workers, monkeypatch):
    two_workers(workspace)
    monkeypatch.setattr(workers, "version", lambda _: "99.0")
    monkeypatch.setattr(workers, "_ANSWER_SECONDS", 3)
    with pytest.raises(BaselmapError, match=r"not this version, baselmap-99\.0.*refused"):
        run_job(workspace, ["report"])


def test_a_worker_that_dies_fails_the_run(workspace, redis_port, monkeypatch):
    url = use_workers(workspace, redis_port, database=1)
    monkeypatch.setattr(workers, "_SILENCE_SECONDS", 5)
    dying = [*dying_cli("os.rename", "report.html"), "worker", "-w", workspace.root]
    with stopped_afterwards(subprocess.Popen(dying)) as worker:
        await_workers(url, 1)
        with pytest.raises(BaselmapError, match=f"-{worker.pid}@.* stopped answering"):
            run_job(workspace, ["report"])
        assert worker.wait(90) == 137
    assert "stopped answering" in read_status(workspace).last_failure_cause


def test_without_redis_the_message_says_what_to_start(workspace):
    pytest.importorskip("dagster_celery", reason="the celery extra is not installed")
    with socket.socket() as silent:  # bound but not listening, so it refuses
        silent.bind(("127.0.0.1", 0))
        use_workers(workspace, silent.getsockname()[1])
        with pytest.raises(BaselmapError, match="Redis does not answer"):
            refresh(workspace)


def _is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def _addresses_served(processes):
    sockets = [one for each in processes if _is_alive(each) for one in each.net_connections()]
    return {one.laddr.ip for one in sockets if one.status == psutil.CONN_LISTEN}


def _is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
