"""What Dagster loads. The workspace is BASELMAP_WORKSPACE, else the current folder."""

import os
from pathlib import Path

from baselmap.pipelines.job import job_definitions
from baselmap.workspace.paths import Workspace

defs = job_definitions(Workspace(Path(os.environ.get("BASELMAP_WORKSPACE", ".")).resolve()))
