"""How every run proceeds, whoever starts it: alone in the workspace, on pinned inputs."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import dagster as dg

from baselmap.assets.run import NOTE
from baselmap.pipelines.workers import celery_executor
from baselmap.workspace.inputs import pin_inputs, read_inputs
from baselmap.workspace.lock import exclusive
from baselmap.workspace.paths import Workspace
from baselmap.workspace.settings_file import load_settings
from baselmap.workspace.stage import Stage

_log = logging.getLogger(__name__)


def workspace_executor(workspace: Workspace) -> dg.ExecutorDefinition:
    @dg.executor(name="workspace")
    def create(context: dg.InitExecutorContext) -> dg.Executor:
        settings = load_settings(workspace.settings_file).execution
        on_workers = settings.executor == "celery"
        chosen, config = celery_executor(settings) if on_workers else (dg.in_process_executor, {})
        config["retries"] = {"disabled": {}}
        assert chosen.executor_creation_fn
        chosen_context = dg.InitExecutorContext(context.job, chosen, config, context.instance)
        return _WorkspaceExecutor(workspace, chosen.executor_creation_fn(chosen_context))

    return create


class _WorkspaceExecutor(dg.Executor):
    """Holds the workspace while one of Dagster's executors runs the steps."""

    def __init__(self, workspace: Workspace, delegate: dg.Executor) -> None:
        self._workspace = workspace
        self._delegate = delegate

    @property
    def retries(self) -> Any:
        return self._delegate.retries

    def __getattr__(self, name: str) -> Any:
        # Celery's loop asks the run's executor, which is this one, for its connection settings.
        return getattr(self._delegate, name)

    def execute(self, plan_context: Any, execution_plan: Any) -> Iterator[dg.DagsterEvent]:
        workspace, run_id = self._workspace, plan_context.run_id
        with exclusive(workspace), _marked_as_running(workspace, plan_context.instance, run_id):
            inputs = read_inputs(workspace, with_incoming=True)
            pin_inputs(workspace, run_id, inputs)
            Stage(workspace.stages / inputs.fingerprint).remove_others()
            events = self._delegate.execute(plan_context, execution_plan)
            yield from _with_progress(events, len(execution_plan.step_keys_to_execute))


@contextmanager
def _marked_as_running(
    workspace: Workspace, instance: dg.DagsterInstance, run_id: str
) -> Iterator[None]:
    """A mark left behind names a run that was killed, which the UI would show as running."""
    mark = workspace.internal / "running"
    killed = instance.get_run_by_id(mark.read_text()) if mark.exists() else None
    if killed and not killed.is_finished:
        instance.report_run_failed(killed, "The process ended before the run did.")
    mark.write_text(run_id)
    try:
        yield
    finally:
        mark.unlink()


def _with_progress(events: Iterator[dg.DagsterEvent], total: int) -> Iterator[dg.DagsterEvent]:
    started = 0
    for event in events:
        if event.is_step_start:
            started += 1
            _log.info("[%d/%d] %s", started, total, event.step_key)
        elif event.is_asset_observation:
            _log.warning("%s", event.asset_observation_data.asset_observation.metadata[NOTE].value)
        yield event
