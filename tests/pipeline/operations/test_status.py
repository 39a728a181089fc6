"""`baselmap status`, and the records that a refresh leaves."""

import json
import re
import subprocess
import sys

import dagster as dg
import duckdb
import pytest

from baselmap import BaselmapError
from baselmap.pipelines import instance as history
from baselmap.pipelines.refresh import refresh
from baselmap.workspace.paths import Workspace
from baselmap.workspace.refreshes.attempts import attempt
from baselmap.workspace.refreshes.lock import exclusive
from baselmap.workspace.refreshes.status import losses, read_status
from support import REPOSITORY, query, run_cli
from support.operations import runs, start_cli, write_filings, write_unusable_filings
from support.steps import quick_refresh


def status_of(workspace, exit_status):
    done = run_cli("status", "--format", "json", "-w", workspace.root, status=exit_status)
    return json.loads(done.stdout)


def test_status_follows_a_failure_and_its_cure(workspace):
    assert status_of(workspace, 0)["refresh_id"] == 1
    workspace.settings_file.write_text("[sample]\nmin_asset_m = 5\n")
    assert "min_asset_m" in status_of(workspace, 3)["stale_reason"]
    with pytest.raises(BaselmapError):
        refresh(workspace)
    said = run_cli("status", "-w", workspace.root, status=1).stdout
    assert re.search(r"FAILED.*\nLast success: 20.*\nLast failure: 20.*baselmap\.toml", said)

    workspace.settings_file.unlink()
    assert (read_status(workspace).state, read_status(workspace).stale) == ("failed", False)
    assert not refresh(workspace, if_changed=True)
    assert read_status(workspace).state == "ok"
    assert "min_asset_m" in read_status(workspace).last_failure_cause


def test_status_loads_no_heavy_library_while_no_file_has_changed(published):
    command = [sys.executable, "-X", "importtime", "-m", "baselmap", "status", "-w", published.root]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.stdout.startswith("OK")
    assert not re.search(r"\| +(dagster|polars|numpy)$", done.stderr, re.MULTILINE)


def test_status_sees_a_refresh_under_way_an_interrupt_and_a_record_left_empty(workspace):
    with pytest.raises(KeyboardInterrupt), attempt(workspace) as this:
        assert status_of(workspace, 0)["running_since"] == this.started_at
        raise KeyboardInterrupt
    assert read_status(workspace).last_failure_cause == "the refresh was interrupted."
    this.path.write_text("")
    assert "free space" in read_status(workspace).last_failure_cause


def test_status_makes_nothing_in_a_folder_without_results(tmp_path):
    assert "no warehouse" in read_status(Workspace(tmp_path)).stale_reason
    assert list(tmp_path.iterdir()) == []


def test_a_deleted_report_is_stale_and_written_again_without_a_new_warehouse(workspace):
    before = workspace.warehouse.read_bytes()
    workspace.report.unlink()
    assert "report.html" in read_status(workspace).stale_reason
    refresh(workspace, if_changed=True)
    assert read_status(workspace).state == "ok"
    assert workspace.warehouse.read_bytes() == before


def test_unusable_input_from_python_replaces_nothing(workspace, tmp_path):
    before = workspace.warehouse.read_bytes(), (workspace.inbox / "2020.csv").read_bytes()
    with pytest.raises(BaselmapError, match="no statement is usable"):
        refresh(workspace, [write_unusable_filings(tmp_path / "2020.csv", 2020)])
    assert (workspace.warehouse.read_bytes(), (workspace.inbox / "2020.csv").read_bytes()) == before
    assert (read_status(workspace).state, read_status(workspace).stale) == ("failed", False)


@pytest.mark.parametrize(
    ("now", "expected"),
    [
        ({("CH", 1): 9, ("CH", 2): 9, ("DE", 2): 5}, []),
        ({("CH", 1): 10, ("DE", 2): 5}, ["10 of the 25 bank-years"]),
        (
            {("CH", 1): 10, ("CH", 2): 10, ("FR", 2): 50},
            ["1 of the 2 countries of the one before (DE)", "5 of the 15 banks", "5 of the 25"],
        ),
    ],
)
def test_losses_are_counted_by_country(now, expected):
    before = {("CH", 1): 10, ("CH", 2): 10, ("DE", 2): 5}
    rows = [
        (number, *place, "bank_count", count)
        for number, counts in enumerate([{("US", 1): 999}, before, now], 1)
        for place, count in counts.items()
    ]
    with duckdb.connect() as connection:
        connection.execute(f"""
            CREATE TABLE warehouse_info AS SELECT 3 AS refresh_id;
            CREATE TABLE refresh_results AS FROM (VALUES {", ".join(map(str, rows))})
                AS rows(refresh_id, country, year, measure, measured_value)
        """)
        for sentence, part in zip(losses(connection), expected, strict=True):
            assert part in sentence


def test_a_full_refresh_tells_of_a_loss_and_old_runs_are_deleted(workspace, monkeypatch):
    (first,) = runs(workspace)
    left_by_an_earlier_release = write_filings(workspace.internal / "stages" / "a" / "b", 2020)
    path = write_filings(workspace.inbox / "2020.csv", 2020)
    path.write_text("\n".join(path.read_text().splitlines()[:2]))
    monkeypatch.setattr(history, "RUNS_KEPT", 1)
    refresh(workspace, full=True)
    assert "lost 2 of the 3 banks" in read_status(workspace).losses[0]

    (second,) = runs(workspace)
    with history.open_instance(workspace) as instance:
        made = instance.all_logs(second.run_id, dg.DagsterEventType.ASSET_MATERIALIZATION)
    details = [each.asset_materialization.metadata for each in made]
    assert {each["reused"].value for each in details if "reused" in each} == {False}
    assert not list(workspace.dagster_home.rglob(f"{first.run_id}*"))
    assert not left_by_an_earlier_release.exists()
    assert query(workspace.root, "SELECT count(*) FROM refresh_history").item() == 2


def test_files_that_a_refresh_passes_over_leave_the_results_current(workspace):
    for name in ("2021.csv.part", "2020.csv.bak", "notes.pdf"):
        (workspace.inbox / name).write_text("bank_id,coun")
    (workspace.inbox / "gone.csv.part").symlink_to("just renamed")
    assert read_status(workspace).state == "ok"
    assert not refresh(workspace, if_changed=True)
    (workspace.inbox / "2021.csv.part").rename(workspace.inbox / "2021.csv")
    assert read_status(workspace).state == "stale"


def test_only_the_whole_report_of_this_warehouse_counts(workspace):
    older = workspace.report.read_bytes()
    quick_refresh(workspace.root)
    assert read_status(workspace).state == "ok"
    for content in (older, workspace.report.read_bytes()[:-1000]):
        workspace.report.write_bytes(content)
        assert "report.html" in read_status(workspace).stale_reason


def test_the_report_command_waits_for_a_refresh(workspace):
    workspace.report.unlink()
    with exclusive(workspace):
        process = start_cli("report", "-w", workspace.root, stderr=subprocess.PIPE, text=True)
        assert "Waiting for another refresh" in process.stderr.readline()
        assert not workspace.report.exists()
    assert process.wait(90) == 0
    assert read_status(workspace).state == "ok"


def test_a_failure_that_an_earlier_release_recorded_is_read(workspace):
    record = {"started_at": "2026-01-01T00:00:00Z", "cause": "why", "ended": True, "mended": True}
    (workspace.attempts / "00000001.json").write_text(json.dumps(record))
    status = read_status(workspace)
    assert (status.state, status.last_failure_cause) == ("ok", "why")


def test_nothing_private_is_taken_from_dagster():
    private = re.compile(r"\b(dagster\w*|dg)(\.\w+)*\._(?!_)|from dagster\S* import (\(\s*|.*, )?_")
    folders = ("assets", "pipelines", "schemas", "src", "benchmarks", "docs")
    paths = [path for folder in folders for path in (REPOSITORY / folder).rglob("*.*")]
    paths = [path for path in paths if path.suffix in (".py", ".yaml", ".toml")]
    assert REPOSITORY / "pipelines" / "dagster.yaml" in paths
    paths += [REPOSITORY / "dagster.yaml", REPOSITORY / "pyproject.toml"]
    assert [path for path in paths if private.search(path.read_text("utf-8"))] == []
