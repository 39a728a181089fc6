"""The pipeline's steps run without Dagster, which would take twice as long as they do."""

import inspect
import os
from graphlib import TopologicalSorter

import dagster as dg

from baselmap import assets
from baselmap.report.html.page import write_report
from baselmap.workspace.paths import Workspace
from baselmap.workspace.refreshes.incoming import move_to_inbox
from baselmap.workspace.refreshes.inputs import read_inputs
from baselmap.workspace.refreshes.lock import exclusive
from baselmap.workspace.store.files import Store
from baselmap.workspace.warehouse.building import build_warehouse, computed_tables
from baselmap.workspace.warehouse.publishing import publish


def steps_of(*definitions):
    """The steps inside table assets, each after those whose tables it reads."""
    closures = (inspect.getclosurevars(each.op.compute_fn.decorated_fn) for each in definitions)
    steps = [closure.nonlocals["step"] for closure in closures if "step" in closure.nonlocals]
    maker = {table.name: step for step in steps for table in step.tables}
    order = TopologicalSorter({name: step.source_names for name, step in maker.items()})
    return list({maker[name].name: maker[name] for name in order.static_order()}.values())


PIPELINE = steps_of(*dg.load_assets_from_package_module(assets))


def run_steps(workspace, steps=PIPELINE):
    """Run the steps, publish if they are all there are, and return each table's StepResult."""
    with exclusive(workspace):
        inputs, store = read_inputs(workspace, with_incoming=True), Store(workspace.store)
        shared_store = Store(workspace.cache / "store") if "BASELMAP_CACHE" in os.environ else None
        results, tables = {}, {}
        for step in steps:
            result = step.run(store, inputs, tables, shared_store)
            tables |= result.tables
            for name, table in result.tables.items():
                store.label(name, inputs.fingerprint, table.key)
                results[name] = result
        if steps is PIPELINE:
            published = {table.name: tables[table.name] for table in computed_tables()}
            built = build_warehouse(workspace, inputs, published)
            list(move_to_inbox(workspace))
            assert list(publish(workspace, built)) == []
        store.trim()
    return results


def quick_refresh(root, *, report=True):
    """Refresh the workspace in this folder from its inbox, leaving no record of a run."""
    workspace = Workspace(root)
    run_steps(workspace)
    if report:
        write_report(workspace)
    return workspace
