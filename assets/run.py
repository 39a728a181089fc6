"""The resources of a run: its workspace and inputs, and the I/O manager of its tables."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import dagster as dg

from baselmap.errors import BaselmapError
from baselmap.schemas.tables.sources import SOURCE_FILES
from baselmap.workspace.paths import Workspace
from baselmap.workspace.refreshes.inputs import Inputs, pinned_inputs
from baselmap.workspace.store.files import Store
from baselmap.workspace.store.tables import StoredTable, find_table, load_table
from baselmap.workspace.system_errors import disk_errors_explained, memory_errors_explained

RUN = "run"
TABLES = "tables"
NOTE = "note"  # the key of an observation that the command line passes on to the user
WORKSPACE_TAG = "baselmap/workspace"  # tells a worker, which may be anywhere, where to work
FULL_TAG = "baselmap/full"  # "true": reuse nothing


@dataclass(frozen=True)
class Run:
    workspace: Workspace
    inputs: Inputs
    store: Store
    shared_store: Store | None = None
    """The store in BASELMAP_CACHE, if that is set and the run may reuse work."""

    def table(self, name: str) -> StoredTable:
        """Return the table as it was computed from this run's inputs, or stop the run."""
        return load_table(self.store, name, self.inputs.fingerprint)

    def source_files(self) -> StoredTable | None:
        """Return `source_files`, if the inbox has been read yet."""
        return find_table(self.store, SOURCE_FILES.name, self.inputs.fingerprint)


class TableIOManager(dg.IOManager):
    """Hands tables from step to step through the workspace's store.

    A step writes its rows to the store batch by batch, since they may not fit into memory. What
    is left to do here is to label them as the asset's, for the inputs of this run.
    """

    def __init__(self, run: Run) -> None:
        self._run = run

    def handle_output(self, context: dg.OutputContext, obj: StoredTable) -> None:
        with short_failures():
            name = context.asset_key.to_user_string()
            self._run.store.label(name, self._run.inputs.fingerprint, obj.key)

    def load_input(self, context: dg.InputContext) -> StoredTable:
        with short_failures():
            return self._run.table(context.asset_key.to_user_string())


@dg.io_manager(required_resource_keys={RUN})
def table_io_manager(context: dg.InitResourceContext) -> TableIOManager:
    """Tables as Parquet files in the workspace's content-addressed store."""
    return TableIOManager(context.resources.run)


def resources(root: Path) -> dict[str, dg.ResourceDefinition]:
    """Return the resources for runs in this workspace."""

    @dg.resource(description="The workspace, with the inputs that were pinned for this run.")
    def run(context: dg.InitResourceContext) -> Run:
        assert context.run
        workspace = Workspace(Path(context.run.tags.get(WORKSPACE_TAG, root)))
        shared_store = None
        if workspace.cache != workspace.internal and context.run.tags.get(FULL_TAG) != "true":
            shared_store = Store(workspace.cache / "store")
        inputs = pinned_inputs(workspace, context.run.run_id)
        return Run(workspace, inputs, Store(workspace.store), shared_store)

    return {RUN: run, TABLES: table_io_manager}


@contextmanager
def short_failures() -> Iterator[None]:
    """Raise what a user can cure as a message. Anything else is a bug and keeps its trace."""
    try:
        with memory_errors_explained(), disk_errors_explained():
            yield
    except BaselmapError as error:
        raise dg.Failure(str(error), allow_retries=False) from None
