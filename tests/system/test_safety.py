"""Kills, full disks, open readers and simultaneous refreshes lose nothing."""

import os
import signal
import stat
import subprocess
import sys
import time
from pathlib import Path

import duckdb
import pytest

from baselmap import BaselmapError, disk
from baselmap.pipelines.instance import open_instance
from baselmap.pipelines.refresh import refresh
from baselmap.pipelines.runner import run_job
from baselmap.workspace.refreshes.status import read_status
from baselmap.workspace.system_errors import cause_of_crash
from baselmap.workspace.warehouse.connection import connect
from support import query, run_cli
from support.operations import dying_cli, inbox_names, runs, start_cli, write_filings, years

posix_only = pytest.mark.skipif(os.name == "nt", reason="Windows cannot do this")


def refresh_killed_at(event, ending, workspace, *files):
    command = [*dying_cli(event, ending), "refresh", *files, "-w", workspace.root]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 137, done.stderr
    status = read_status(workspace)
    assert (status.state, status.running_since) == ("failed", None)
    assert "it was killed" in status.last_failure_cause


def test_a_refresh_killed_at_any_point_leaves_a_whole_warehouse(workspace, tmp_path):
    before = workspace.warehouse.read_bytes()
    new = write_filings(tmp_path / "2021.csv", 2021)
    for event, ending in (
        ("shutil.copyfile", "2021.csv"),  # receiving the file
        ("os.rename", f"labels{os.sep}filings"),  # between storing a table and handing it on
        ("os.rename", "warehouse.duckdb"),  # at the swap
    ):
        refresh_killed_at(event, ending, workspace, new)
        assert workspace.warehouse.read_bytes() == before

    refresh_killed_at("os.remove", "warehouse.new.duckdb", workspace)  # just after the swap
    assert years(workspace) == [2020, 2021]
    assert "report.html" in read_status(workspace).stale_reason  # it is the old warehouse's

    refresh(workspace, if_changed=True)
    assert read_status(workspace).state == "ok"
    assert years(workspace) == [2020, 2021]
    assert inbox_names(workspace) == ["2020.csv", "2021.csv"]
    history = query(workspace.root, "SELECT refresh_id FROM refresh_history")
    assert history["refresh_id"].to_list() == [1, 2]
    assert [run.status.value for run in runs(workspace)] == ["SUCCESS", *["FAILURE"] * 3, "SUCCESS"]
    assert not workspace.scratch.exists()
    assert not (workspace.store / "drafts").exists()


@posix_only
def test_a_full_disk_is_a_short_message(workspace):
    import resource

    before = workspace.warehouse.read_bytes()
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    # No file may grow past this size, which fails a write as a full disk does.
    for largest_file in (100, len(before) // 2):
        resource.setrlimit(resource.RLIMIT_FSIZE, (largest_file, limits[1]))
        try:
            with pytest.raises(BaselmapError, match="free space"):
                run_job(workspace, ["warehouse"])
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        assert workspace.warehouse.read_bytes() == before
    run_job(workspace, ["warehouse"])
    assert query(workspace.root, "SELECT refresh_id FROM warehouse_info").item() == 2


@pytest.mark.skipif(sys.platform != "linux", reason="other systems do not enforce the limit")
def test_too_little_memory_is_a_short_message_on_record(workspace):
    import resource

    def limit():
        resource.setrlimit(resource.RLIMIT_AS, (400_000_000, 400_000_000))

    before = workspace.warehouse.read_bytes()
    done = run_cli("refresh", "-w", workspace.root, status=1, preexec_fn=limit, timeout=240)
    assert done.stderr.startswith("Error: the refresh ran out of memory. Raise its limit of 0.4 GB")
    assert len(done.stderr.splitlines()) == 1
    assert "ran out of memory" in read_status(workspace).last_failure_cause
    assert workspace.warehouse.read_bytes() == before


@posix_only
def test_a_crash_is_called_a_lack_of_memory_only_on_evidence():
    aborted = -signal.SIGABRT
    assert "ran out of memory" in cause_of_crash(aborted, "memory allocation of 8 bytes failed")
    assert "crashed with SIGABRT, and last said: bad index." in cause_of_crash(aborted, "bad index")
    assert "crashed with SIGSEGV" in cause_of_crash(-signal.SIGSEGV, "")
    assert cause_of_crash(1, "Error: MemoryError.csv has no column for total_assets") is None


@posix_only
def test_two_refreshes_take_turns_while_a_reader_keeps_its_view(workspace, tmp_path):
    files = [write_filings(tmp_path / f"{year}.csv", year) for year in (2021, 2022)]
    seen = set()
    with duckdb.connect(workspace.warehouse, read_only=True) as reader:
        refreshes = [start_cli("refresh", file, "-w", workspace.root) for file in files]
        while any(process.poll() is None for process in refreshes):
            seen.add(_years_and_refreshes_seen(workspace))
            time.sleep(0.3)
        assert [process.returncode for process in refreshes] == [0, 0]
        assert reader.sql("SELECT DISTINCT year FROM filings").fetchall() == [(2020,)]

    assert seen <= {(1, 1, 1), (2, 2, 2), (3, 3, 3)}
    assert years(workspace) == [2020, 2021, 2022]
    with open_instance(workspace) as instance:
        second, first = instance.get_run_records(limit=2)
    assert first.end_time <= second.start_time


def _years_and_refreshes_seen(workspace):
    counts = (
        "SELECT (SELECT count(DISTINCT year) FROM filings), "
        "(SELECT count(*) FROM representative_banks), (SELECT refresh_id FROM warehouse_info)"
    )
    with connect(workspace) as connection:
        return connection.sql(counts).fetchall()[0]


def test_a_warehouse_that_the_system_will_not_replace(workspace, monkeypatch):
    replace = os.replace

    def refuse_as_windows_does(source, target):
        if Path(target) == workspace.warehouse:
            raise PermissionError(13, "Access is denied")
        replace(source, target)

    before = workspace.warehouse.read_bytes()
    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", refuse_as_windows_does)
        patch.setattr(disk, "RETRY_PAUSES_SECONDS", (0,))
        with pytest.raises(BaselmapError, match=r"Close whatever .*warehouse\.new\.duckdb"):
            run_job(workspace, ["warehouse"])
    assert workspace.warehouse.read_bytes() == before
    with duckdb.connect(workspace.pending_warehouse, read_only=True) as pending:
        assert pending.sql("SELECT count(*) FROM filings").fetchall() == [(3,)]

    run_job(workspace, ["warehouse"])
    assert not workspace.pending_warehouse.exists()


def write_into(workspace, sql):
    assert not workspace.warehouse.stat().st_mode & stat.S_IWUSR
    workspace.warehouse.chmod(stat.S_IRUSR | stat.S_IWUSR)
    with duckdb.connect(workspace.warehouse) as connection:
        connection.execute(sql)


def test_a_users_own_work_is_kept_even_from_the_write_ahead_log(workspace, caplog):
    write_into(
        workspace,
        "PRAGMA disable_checkpoint_on_shutdown; CREATE TABLE notes AS SELECT 42 AS answer; "
        "CREATE MACRO twice(x) AS 2 * x; ALTER TABLE filings ADD COLUMN mine TEXT",
    )
    log = workspace.root / "warehouse.duckdb.wal"
    assert log.exists()

    run_job(workspace, ["warehouse"])

    (kept,) = workspace.kept.iterdir()
    assert query(kept, "FROM notes").item() == 42
    assert "(filings, notes, twice)" in caplog.text
    assert str(kept) in caplog.text
    assert not log.exists()
    assert query(workspace.root, "FROM duckdb_tables() WHERE table_name = 'notes'").is_empty()


def test_a_newer_format_is_refused(workspace):
    write_into(workspace, "UPDATE warehouse_info SET format_version = 2, package_version = '9.0'")
    with pytest.raises(BaselmapError, match=r"format 2, from baselmap 9\.0.*Upgrade"):
        refresh(workspace)
    with pytest.raises(BaselmapError, match="Upgrade"), connect(workspace):
        pass


def test_an_unreadable_warehouse_is_never_replaced(workspace):
    workspace.warehouse.chmod(stat.S_IRUSR | stat.S_IWUSR)
    workspace.warehouse.write_text("not a database")
    with pytest.raises(BaselmapError, match="move it away"):
        refresh(workspace)
    with pytest.raises(BaselmapError, match="move it away"):
        run_job(workspace, ["warehouse"])
    assert workspace.warehouse.read_text() == "not a database"
