"""The sensor and the schedule, which start a refresh when the warehouse is out of date."""

import dagster as dg
from dagster._utils.schedules import is_valid_cron_string

from baselmap.errors import BaselmapError
from baselmap.pipelines.job import JOB_NAME
from baselmap.workspace.inputs import inputs_stamp, is_published, read_inputs
from baselmap.workspace.lock import is_held
from baselmap.workspace.paths import Workspace
from baselmap.workspace.settings import ScheduleSettings

Decision = dg.RunRequest | dg.SkipReason


def automation(workspace: Workspace, settings: ScheduleSettings) -> dg.Definitions:
    return dg.Definitions(
        sensors=[_inbox_sensor(workspace, settings)],
        schedules=[_schedule(workspace, settings)] if settings.cron else [],
    )


def require_valid_cron(settings: ScheduleSettings) -> None:
    if settings.cron and not is_valid_cron_string(settings.cron):
        raise BaselmapError(
            f"baselmap.toml: schedule.cron: {settings.cron!r} is not a cron expression. "
            'For 06:30 on weekdays write "30 6 * * 1-5".'
        )


def _inbox_sensor(workspace: Workspace, settings: ScheduleSettings) -> dg.SensorDefinition:
    status = dg.DefaultSensorStatus

    @dg.sensor(
        job_name=JOB_NAME,
        description="Refreshes once after each change to the inbox or the settings has settled.",
        minimum_interval_seconds=settings.settle_seconds,
        default_status=status.RUNNING if settings.watch_inbox else status.STOPPED,
    )
    def inbox_sensor(context: dg.SensorEvaluationContext) -> Decision:
        now = inputs_stamp(workspace)
        seen, handled = f"seen {now}", f"handled {now}"
        if context.cursor == handled:
            return dg.SkipReason("No file has changed.")
        if context.cursor != seen:
            context.update_cursor(seen)
            return dg.SkipReason("Waiting to see that the files have stopped changing.")
        if is_held(workspace):
            return dg.SkipReason("Waiting for the refresh that is under way.")
        decision = _decide(workspace)
        context.update_cursor(handled)  # whatever the run's fate, so bad input is tried once
        return decision

    return inbox_sensor


def _schedule(workspace: Workspace, settings: ScheduleSettings) -> dg.ScheduleDefinition:
    @dg.schedule(
        job_name=JOB_NAME,
        description="Refreshes at set times, unless the warehouse is up to date.",
        cron_schedule=settings.cron,
        execution_timezone=settings.timezone,
        default_status=dg.DefaultScheduleStatus.RUNNING,
    )
    def refresh_schedule() -> Decision:
        return _decide(workspace)

    return refresh_schedule


def _decide(workspace: Workspace) -> Decision:
    try:
        inputs = read_inputs(workspace)
        if is_published(workspace, inputs):
            return dg.SkipReason("The warehouse is up to date.")
    except BaselmapError:
        return dg.RunRequest()  # the run fails with the message, where people look for failures
    return dg.RunRequest() if inputs.files else dg.SkipReason("The inbox is empty.")
