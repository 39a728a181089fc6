"""The assets and the job that refreshes them."""

from pathlib import Path

import dagster as dg

from baselmap import assets
from baselmap.assets.run import RUN, run_resource
from baselmap.pipelines.executor import workspace_executor
from baselmap.workspace.paths import Workspace

JOB_NAME = "refresh"


def job_definitions(workspace: Workspace) -> dg.Definitions:
    return dg.Definitions(
        assets=dg.load_assets_from_package_module(assets),
        jobs=[dg.define_asset_job(JOB_NAME, description="From the inbox to the warehouse.")],
        resources={RUN: run_resource(workspace.root)},
        executor=workspace_executor(workspace),
    )


def refresh_job(root: str) -> dg.JobDefinition:
    """The job for a workspace, in a form that another process can ask for by name."""
    return job_definitions(Workspace(Path(root))).resolve_job_def(JOB_NAME)
