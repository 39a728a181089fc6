"""The refresh job, and how it runs whoever starts it: alone, on pinned inputs, and on record."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import dagster as dg

from baselmap import assets, disk
from baselmap.assets.run import FULL_TAG, NOTE, WORKSPACE_TAG, resources
from baselmap.errors import BaselmapError
from baselmap.pipelines.instance import close_dead_runs, connections_reused, delete_old_runs
from baselmap.pipelines.workers import Workers
from baselmap.workspace.paths import Workspace
from baselmap.workspace.refreshes.attempts import INTERRUPTED, Attempt, attempt, mark_recovered
from baselmap.workspace.refreshes.changes import (
    inputs_stamp,
    remember_fingerprint,
    wait_until_unchanged,
    watch_named_files,
)
from baselmap.workspace.refreshes.inputs import (
    Inputs,
    is_published,
    named_paths,
    pin_inputs,
    read_inputs,
)
from baselmap.workspace.refreshes.status import has_report, present_fingerprint
from baselmap.workspace.settings_file import load_settings
from baselmap.workspace.store.files import Store

JOB_NAME = "refresh"
SETTLE_TAG = "baselmap/settle_seconds"  # on unattended runs, which wait for the files to rest

_log = logging.getLogger(__name__)


def job_definitions(workspace: Workspace) -> dg.Definitions:
    """Return the assets and the job that materialises them all, for this workspace."""

    @dg.executor(name="workspace")
    def executor(context: dg.InitExecutorContext) -> dg.Executor:
        return _WorkspaceExecutor(workspace, context)

    return dg.Definitions(
        assets=dg.load_assets_from_package_module(assets),
        jobs=[dg.define_asset_job(JOB_NAME, description="From the inbox to the warehouse.")],
        resources=resources(workspace.root),
        executor=executor,
    )


def refresh_job(root: str) -> dg.JobDefinition:
    """Return the job for a workspace. Another process can ask for it by this function's name."""
    return job_definitions(Workspace(Path(root))).resolve_job_def(JOB_NAME)


def cause_of(step_failure: dg.DagsterEvent) -> str:
    """Return why the step failed, in the words that the user gets."""
    details = step_failure.step_failure_data
    if details.user_failure_data and details.user_failure_data.description:
        return details.user_failure_data.description
    if details.error is None:
        return f"step {step_failure.step_key} failed."
    error = details.error.cause or details.error
    if error.cls_name == dg.DagsterExecutionInterruptedError.__name__:
        return INTERRUPTED
    return f"step {step_failure.step_key} failed: {error.message.strip()}"


class _WorkspaceExecutor(dg.Executor):
    """Holds the workspace's lock while Dagster's in-process or Celery executor runs the steps."""

    def __init__(self, workspace: Workspace, context: dg.InitExecutorContext) -> None:
        self._workspace = workspace
        self._context = context
        self._delegate_to(dg.in_process_executor, {})

    @property
    def retries(self) -> Any:
        return self._delegate.retries

    def __getattr__(self, name: str) -> Any:
        # Celery's loop asks the run's executor, which is this one, for its connection settings.
        return getattr(self._delegate, name)

    def execute(self, plan_context: Any, execution_plan: Any) -> Iterator[dg.DagsterEvent]:
        workspace, instance, run = self._workspace, self._context.instance, plan_context.dagster_run
        steps = execution_plan.step_keys_to_execute
        with attempt(workspace) as this, _housekeeping(workspace, instance):
            this.run_id = run.run_id
            this.save()
            inputs = _prepare(workspace, run)
            if SETTLE_TAG in run.tags and is_published(workspace, inputs) and has_report(workspace):
                instance.report_engine_event("Another refresh has done the work.", run)
                return
            if inputs.settings.execution.executor == "celery":
                workers = Workers(inputs.settings.execution)
                instance.add_run_tags(run.run_id, {WORKSPACE_TAG: str(workspace.root)})
                self._delegate_to(*workers.executor())
                events = workers.watched(self._delegate.execute(plan_context, execution_plan))
            else:
                events = self._delegate.execute(plan_context, execution_plan)
            yield from _logged(events, this, len(steps))
            if not this.cause and "report" in steps and is_published(workspace, inputs):
                _record_success(workspace)

    def _delegate_to(self, chosen: dg.ExecutorDefinition, config: dict[str, Any]) -> None:
        job, instance = self._context.job, self._context.instance
        context = dg.InitExecutorContext(
            job, chosen, config | {"retries": {"disabled": {}}}, instance
        )
        assert chosen.executor_creation_fn
        self._delegate = chosen.executor_creation_fn(context)


@contextmanager
def _housekeeping(workspace: Workspace, instance: dg.DagsterInstance) -> Iterator[None]:
    """Close dead runs before a run. After it, even a failed one, drop old runs and stored work."""
    close_dead_runs(workspace, instance)
    try:
        with connections_reused(workspace.dagster_home):
            yield
    finally:
        delete_old_runs(instance)
        with suppress(OSError):  # the next run tries again
            Store(workspace.store).trim()
            for folder in workspace.stores_of_earlier_releases:
                disk.remove(folder)


def _prepare(workspace: Workspace, run: dg.DagsterRun) -> Inputs:
    """Read the inputs once they are at rest, and pin them for the run's steps."""
    settings = load_settings(workspace.settings_file)
    watch_named_files(workspace, named_paths(workspace, settings).values())
    wait_until_unchanged(workspace, int(run.tags.get(SETTLE_TAG, 0)))
    stamp = inputs_stamp(workspace)
    inputs = read_inputs(workspace, with_incoming=True)
    if not any(workspace.incoming.glob("*")):
        remember_fingerprint(workspace, stamp, inputs.fingerprint)
    pin_inputs(workspace, run.run_id, inputs)
    if run.tags.get(FULL_TAG) == "true":
        disk.remove(workspace.store)
        disk.remove(workspace.warehouse_contents)
    return inputs


def _record_success(workspace: Workspace) -> None:
    mark_recovered(workspace)
    with suppress(BaselmapError):  # again, since files that joined the inbox changed its stamp
        remember_fingerprint(workspace, inputs_stamp(workspace), present_fingerprint(workspace))


def _logged(
    events: Iterator[dg.DagsterEvent], this: Attempt, step_count: int
) -> Iterator[dg.DagsterEvent]:
    """Yield the events, and pass their progress, notes and first failure to the log and record."""
    done = 0
    try:
        for event in events:
            if event.is_step_start:
                _log.info(
                    "%s", event.step_key, extra={"steps_done": done, "step_count": step_count}
                )
                this.reach(event.step_key)
                done += 1
            elif event.is_step_failure:
                this.cause = this.cause or cause_of(event)
            elif event.is_asset_observation:
                observation = event.asset_observation_data.asset_observation
                _log.warning("%s", observation.metadata[NOTE].value)
            yield event
    except dg.DagsterExecutionInterruptedError:
        raise KeyboardInterrupt from None
    finally:
        _log.info("", extra={"steps_done": step_count, "step_count": step_count})
