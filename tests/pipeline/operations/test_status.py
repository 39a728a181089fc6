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
from baselmap.workspace.refreshes.status import losses, read_status
from support import REPOSITORY, query, run_cli
from support.operations import runs, write_filings, write_unusable_filings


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


def bytes_in(folder):
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())


def test_a_full_refresh_tells_of_a_loss_and_leaves_a_small_record(workspace, monkeypatch):
    size = bytes_in(workspace.dagster_home)
    path = write_filings(workspace.inbox / "2020.csv", 2020)
    path.write_text("\n".join(path.read_text().splitlines()[:2]))
    summary = run_cli("refresh", "--full", "-w", workspace.root).stdout
    assert "lost 2 of the 3 banks" in " ".join(summary.split())
    assert "lost 2 of the 3 banks" in read_status(workspace).losses[0]
    assert bytes_in(workspace.dagster_home) - size < 450_000

    first, second = runs(workspace)
    with history.open_instance(workspace) as instance:
        made = instance.all_logs(second.run_id, dg.DagsterEventType.ASSET_MATERIALIZATION)
        details = [each.asset_materialization.metadata for each in made]
        assert {each["reused"].value for each in details if "reused" in each} == {False}
        made = instance.all_logs(first.run_id, dg.DagsterEventType.ASSET_MATERIALIZATION)
        (thinned,) = [each for each in made if each.dagster_event.asset_key.path == ["filings"]]
        assert {*thinned.asset_materialization.metadata} >= {"dagster/row_count", "reused"}
        assert instance.get_run_step_stats(first.run_id)[0].status.value == "SUCCESS"

        history.trim_history(instance, second.run_id)
        assert instance.get_runs_count() == 2
        monkeypatch.setattr(history, "RUNS_KEPT_DAYS", -1)
        history.trim_history(instance, second.run_id)
        assert instance.get_run_ids() == [second.run_id]
    assert not list(workspace.dagster_home.rglob(f"{first.run_id}*"))
    assert query(workspace.root, "SELECT count(*) FROM refresh_history").item() == 2


def test_nothing_private_is_taken_from_dagster():
    private = re.compile(r"\b(dagster\w*|dg)(\.\w+)*\._(?!_)|from dagster\S* import (\(\s*|.*, )?_")
    folders = ("assets", "pipelines", "schemas", "src", "benchmarks", "docs")
    paths = [path for folder in folders for path in (REPOSITORY / folder).rglob("*.*")]
    paths = [path for path in paths if path.suffix in (".py", ".yaml", ".toml")]
    assert REPOSITORY / "pipelines" / "dagster.yaml" in paths
    paths += [REPOSITORY / "dagster.yaml", REPOSITORY / "pyproject.toml"]
    assert [path for path in paths if private.search(path.read_text("utf-8"))] == []
