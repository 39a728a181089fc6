"""What an asset knows of the run it is part of."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path

import dagster as dg

from baselmap.errors import BaselmapError
from baselmap.workspace.paths import Workspace
from baselmap.workspace.refreshes.inputs import Inputs, pinned_inputs
from baselmap.workspace.store.stage import Stage
from baselmap.workspace.system_errors import disk_errors_explained, memory_errors_explained
from baselmap.workspace.warehouse.contents import NewWarehouse

RUN = "run"
NOTE = "note"  # the key of an observation that the command line passes on to the user
WORKSPACE_TAG = "baselmap/workspace"  # tells a worker, which may be anywhere, where to work


@dataclass(frozen=True)
class Run:
    workspace: Workspace
    inputs: Inputs
    stage: Stage
    new_warehouse: NewWarehouse | None = None


def run_resource(root: Path) -> dg.ResourceDefinition:
    @dg.resource(description="The workspace, with the inputs that were pinned for this run.")
    def run(context: dg.InitResourceContext) -> Iterator[Run]:
        assert context.run
        workspace = Workspace(Path(context.run.tags.get(WORKSPACE_TAG, root)))
        inputs = pinned_inputs(workspace, context.run.run_id)
        stage = Stage(workspace.stages / inputs.fingerprint)
        # A worker has a resource for each step, so it could not hand on what it had begun.
        here = inputs.settings.execution.executor == "in_process"
        is_whole = here and not context.run.asset_selection
        with NewWarehouse(workspace, stage) if is_whole else nullcontext() as new_warehouse:
            yield Run(workspace, inputs, stage, new_warehouse)

    return run


@contextmanager
def short_failures() -> Iterator[None]:
    """Report what a user can cure as a message. Anything else is a bug and keeps its trace."""
    try:
        with memory_errors_explained(), disk_errors_explained():
            yield
    except BaselmapError as error:
        raise dg.Failure(str(error), allow_retries=False) from None
