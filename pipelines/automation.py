"""The sensor and the schedule, which start a refresh when the results are out of date."""

from datetime import UTC, datetime, timedelta

import dagster as dg

from baselmap.errors import BaselmapError
from baselmap.pipelines.job import JOB_NAME, SETTLE_TAG
from baselmap.workspace.paths import Workspace
from baselmap.workspace.refreshes.attempts import attempt, mark_recovered, recorded
from baselmap.workspace.refreshes.changes import inputs_stamp, wait_until_unchanged
from baselmap.workspace.refreshes.inputs import is_published, read_inputs
from baselmap.workspace.refreshes.lock import is_held
from baselmap.workspace.refreshes.status import has_report
from baselmap.workspace.settings import ScheduleSettings

Decision = dg.RunRequest | dg.SkipReason
Context = dg.SensorEvaluationContext | dg.ScheduleEvaluationContext

_PATIENCE_SECONDS = 30  # Dagster gives a tick a minute
# A run that has not taken the workspace by then has died, and must not block all others.
_LAUNCH_TIME = timedelta(minutes=2)
_UNFINISHED = [
    dg.DagsterRunStatus[name] for name in ("QUEUED", "NOT_STARTED", "STARTING", "STARTED")
]


def automation(workspace: Workspace, settings: ScheduleSettings) -> dg.Definitions:
    """Return the sensor, and the schedule unless the settings turn it off."""
    return dg.Definitions(
        sensors=[_inbox_sensor(workspace, settings)],
        schedules=[_schedule(workspace, settings)] if settings.cron else [],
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
        stamp = inputs_stamp(workspace)
        # The cursor also lists the results that were there, to notice when one is deleted.
        state, known, *had = (context.cursor or "new none").split()
        has = [path.name for path in (workspace.warehouse, workspace.report) if path.exists()]
        if stamp != known:
            context.update_cursor(f"seen {stamp}")
            return dg.SkipReason("Waiting to see that the files have stopped changing.")
        if _is_under_way(workspace, context):
            return dg.SkipReason("Waiting for the refresh that is under way.")
        decision: Decision = dg.SkipReason("No file has changed.")
        if state == "seen" or set(had) - set(has):
            decision = _decide(workspace, settings)
        # Whatever the run's fate, so that bad input is tried once.
        context.update_cursor(" ".join(["handled", stamp, *has]))
        return decision

    return inbox_sensor


def _schedule(workspace: Workspace, settings: ScheduleSettings) -> dg.ScheduleDefinition:
    def refresh_schedule(context: dg.ScheduleEvaluationContext) -> Decision:
        if _is_under_way(workspace, context):
            return dg.SkipReason("A refresh is under way.")
        if not wait_until_unchanged(workspace, settings.settle_seconds, _PATIENCE_SECONDS):
            return dg.SkipReason("The files are still changing.")
        if _is_under_way(workspace, context):
            return dg.SkipReason("A refresh began while the files settled.")
        return _decide(workspace, settings)

    try:
        return dg.schedule(
            job_name=JOB_NAME,
            description="Refreshes at set times, unless the results are up to date.",
            cron_schedule=settings.cron,
            execution_timezone=settings.timezone,
            default_status=dg.DefaultScheduleStatus.RUNNING,
        )(refresh_schedule)
    except dg.DagsterInvalidDefinitionError:
        raise BaselmapError(
            f"baselmap.toml: schedule.cron: {settings.cron!r} is not a cron expression. "
            'For 06:30 on weekdays write "30 6 * * 1-5".'
        ) from None


def _is_under_way(workspace: Workspace, context: Context) -> bool:
    """Return whether a refresh holds the workspace, or has been launched and is about to."""
    launched = dg.RunsFilter(statuses=_UNFINISHED, created_after=datetime.now(UTC) - _LAUNCH_TIME)
    if context.instance_ref and context.instance.get_run_ids(launched):
        return True
    return is_held(workspace)


def _decide(workspace: Workspace, settings: ScheduleSettings) -> Decision:
    """Return a request for whatever is out of date, or the reason for making none."""
    # The run looks again, since a delivery may begin in the seconds that its launch takes.
    tags = {SETTLE_TAG: str(settings.settle_seconds)}
    try:
        inputs = read_inputs(workspace)
        published = is_published(workspace, inputs)
    except BaselmapError:
        return dg.RunRequest(tags=tags)  # which fails with the message, and so tells someone
    if not published and not inputs.files:
        return dg.SkipReason("The inbox is empty.")
    if not published:
        return dg.RunRequest(tags=tags)
    if not has_report(workspace):
        return dg.RunRequest(tags=tags, asset_selection=[dg.AssetKey("report")])
    failures, _ = recorded(workspace)
    if failures and not failures[-1].recovered:
        with attempt(workspace):
            mark_recovered(workspace)
    return dg.SkipReason("The results are up to date.")
