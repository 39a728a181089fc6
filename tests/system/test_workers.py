"""The same job on two Celery workers, with a Redis on loopback."""

import contextlib
import shutil
import socket
import subprocess

import dagster as dg
import pytest

from baselmap import BaselmapError
from baselmap.pipelines.instance import open_instance
from baselmap.pipelines.refresh import refresh
from baselmap.pipelines.runner import run_job
from support.operations import (
    assert_same_results,
    free_port,
    runs,
    spoil_rwa,
    start_cli,
    stopped_afterwards,
    wait_until,
)

celery = pytest.importorskip("celery", reason="the celery extra is not installed")


def use_workers(workspace, port):
    url = f"redis://127.0.0.1:{port}/0"
    workspace.settings_file.write_text(f'[execution]\nexecutor = "celery"\nredis_url = "{url}"\n')
    return url


@pytest.fixture
def two_workers(workspace, tmp_path):
    if not shutil.which("redis-server"):
        pytest.skip("redis-server is not installed")
    port = free_port()
    url = use_workers(workspace, port)
    redis = ["redis-server", "--bind", "127.0.0.1", "--port", str(port), "--save", ""]
    with contextlib.ExitStack() as stack:
        stack.enter_context(stopped_afterwards(subprocess.Popen(redis, cwd=tmp_path)))
        wait_until(lambda: _is_listening(port))
        for _ in range(2):
            stack.enter_context(stopped_afterwards(start_cli("worker", "-w", workspace.root)))
        with celery.Celery(broker=url, set_as_current=False) as app:
            wait_until(lambda: len(app.control.ping(limit=2)) == 2)
        yield


def _is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def workers_of_last_run(workspace):
    with open_instance(workspace) as instance:
        logs = instance.all_logs(runs(workspace)[-1].run_id, dg.DagsterEventType.ENGINE_EVENT)
    details = [log.dagster_event.engine_event_data.metadata for log in logs]
    return {each["Celery worker"].value for each in details if "Celery worker" in each}


def test_workers_give_the_same_tables_and_stop_at_a_failed_check(published, workspace, two_workers):
    shutil.rmtree(workspace.stages)
    workspace.warehouse.unlink()
    refresh(workspace)
    assert len(workers_of_last_run(workspace)) == 2
    assert_same_results(published, workspace)

    before = workspace.warehouse.read_bytes()
    with pytest.raises(BaselmapError, match="filings failed its check"):
        run_job(workspace, spoil_rwa(workspace))
    assert workers_of_last_run(workspace)
    assert workspace.warehouse.read_bytes() == before


def test_without_redis_the_message_says_what_to_start(workspace):
    with socket.socket() as silent:  # bound but not listening, so it refuses
        silent.bind(("127.0.0.1", 0))
        use_workers(workspace, silent.getsockname()[1])
        with pytest.raises(BaselmapError, match="Redis does not answer"):
            refresh(workspace)
