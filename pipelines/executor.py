"""How every run proceeds, whoever starts it: alone in the workspace, on pinned inputs."""

import logging
from collections.abc import Iterator
from typing import Any

import dagster as dg

from baselmap.workspace.inputs import pin_inputs, read_inputs
from baselmap.workspace.lock import exclusive
from baselmap.workspace.paths import Workspace
from baselmap.workspace.stage import Stage

_log = logging.getLogger(__name__)


def workspace_executor(workspace: Workspace) -> dg.ExecutorDefinition:
    @dg.executor(name="workspace")
    def create(context: dg.InitExecutorContext) -> dg.Executor:
        return _WorkspaceExecutor(workspace, context)

    return create


class _WorkspaceExecutor(dg.Executor):
    def __init__(self, workspace: Workspace, context: dg.InitExecutorContext) -> None:
        self._workspace = workspace
        self._delegate = _create(dg.in_process_executor, {"retries": {"disabled": {}}}, context)

    @property
    def retries(self) -> Any:
        return self._delegate.retries

    def execute(self, plan_context: Any, execution_plan: Any) -> Iterator[dg.DagsterEvent]:
        workspace = self._workspace
        with exclusive(workspace):
            inputs = read_inputs(workspace, with_incoming=True)
            pin_inputs(workspace, plan_context.run_id, inputs)
            Stage(workspace.stages / inputs.fingerprint).remove_others()
            started, total = 0, len(execution_plan.step_keys_to_execute)
            for event in self._delegate.execute(plan_context, execution_plan):
                if event.is_step_start:
                    started += 1
                    _log.info("[%d/%d] %s", started, total, event.step_key)
                yield event


def _create(
    definition: dg.ExecutorDefinition, config: dict[str, Any], context: dg.InitExecutorContext
) -> dg.Executor:
    assert definition.executor_creation_fn
    return definition.executor_creation_fn(
        dg.InitExecutorContext(context.job, definition, config, context.instance)
    )
