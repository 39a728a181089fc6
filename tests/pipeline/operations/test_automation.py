"""What the sensor and the schedule decide."""

import time
from types import SimpleNamespace

import dagster as dg
import pytest

from baselmap.pipelines import automation
from baselmap.pipelines.definitions import build_definitions
from baselmap.pipelines.instance import open_instance
from baselmap.pipelines.runner import run_job
from baselmap.workspace.refreshes import changes
from baselmap.workspace.refreshes.lock import exclusive
from support import query
from support.operations import write_filings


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
    for name in (".being_copied.csv", "2021.csv.part", "2020.csv.bak", "notes.pdf"):
        (workspace.inbox / name).write_text("bank")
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


@pytest.mark.parametrize("result", ["report.html", "warehouse.duckdb"])
def test_the_sensor_asks_once_for_a_deleted_result(workspace, result):
    tick = sensor_of(workspace)
    tick(), tick()
    (workspace.root / result).unlink()
    assert [tick(), tick()] == [True, False]


def schedule_of(workspace, instance=None):
    workspace.settings_file.write_text("[schedule]\nsettle_seconds = 1\n")
    schedule = build_definitions(workspace).resolve_schedule_def("refresh_schedule")
    return lambda: schedule(dg.build_schedule_context(instance))


def test_the_schedule_follows_the_settings(workspace):
    workspace.settings_file.write_text(
        '[schedule]\ncron = "30 5 * * 1-5"\ntimezone = "Europe/Zurich"\nwatch_inbox = false\n'
    )
    definitions = build_definitions(workspace)
    schedule = definitions.resolve_schedule_def("refresh_schedule")
    assert schedule.cron_schedule == "30 5 * * 1-5"
    assert schedule.execution_timezone == "Europe/Zurich"
    sensor = definitions.resolve_sensor_def("inbox_sensor")
    assert sensor.default_status == dg.DefaultSensorStatus.STOPPED

    workspace.settings_file.write_text('[schedule]\ncron = ""\n')
    assert not build_definitions(workspace).schedules


def test_the_schedule_asks_only_for_what_is_out_of_date(workspace):
    tick = schedule_of(workspace)
    assert "up to date" in tick().skip_message
    workspace.report.unlink()
    assert tick().asset_selection == [dg.AssetKey("report")]
    write_filings(workspace.inbox / "2021.csv", 2021)
    assert tick().asset_selection is None


def test_the_schedule_queues_no_run_behind_another(workspace):
    write_filings(workspace.inbox / "2021.csv", 2021)
    with open_instance(workspace) as instance:
        tick = schedule_of(workspace, instance)
        with exclusive(workspace):
            assert "under way" in tick().skip_message
        launched = instance.add_run(dg.DagsterRun("refresh"))
        assert "under way" in tick().skip_message
        instance.report_run_failed(launched)
        assert isinstance(tick(), dg.RunRequest)


@pytest.fixture
def delivery(workspace, monkeypatch):
    """A file of three banks that gains a line whenever baselmap waits."""
    path = write_filings(workspace.inbox / "2021.csv", 2021)
    header, *lines = path.read_text().splitlines(keepends=True)
    path.write_text(header + lines.pop())

    def copy_on(_):
        if lines:
            path.write_text(path.read_text() + lines.pop())

    # With the clock stopped, the file looks new however slow the test is.
    clock = SimpleNamespace(sleep=copy_on, time=lambda: 0, monotonic=time.monotonic)
    monkeypatch.setattr(changes, "time", clock)
    return lines


def test_the_schedule_waits_for_a_delivery_but_not_for_ever(workspace, delivery, monkeypatch):
    tick = schedule_of(workspace)
    with monkeypatch.context() as patch:
        patch.setattr(automation, "_PATIENCE_SECONDS", 0)
        assert "still changing" in tick().skip_message
    assert isinstance(tick(), dg.RunRequest)
    assert not delivery


def test_an_unattended_run_waits_too_and_repeats_no_other(workspace, delivery):
    run_job(workspace, settle_seconds=1)
    assert query(workspace.root, "SELECT count(*) FROM filings WHERE year = 2021").item() == 3
    run_job(workspace, settle_seconds=1)
    assert query(workspace.root, "SELECT refresh_id FROM warehouse_info").item() == 2
