"""What Dagster loads. The workspace is BASELMAP_WORKSPACE, else the current folder."""

import logging
import os

import dagster as dg

from baselmap.errors import BaselmapError
from baselmap.pipelines.automation import automation
from baselmap.pipelines.job import job_definitions
from baselmap.user_paths import user_path
from baselmap.workspace.paths import Workspace
from baselmap.workspace.settings import ScheduleSettings
from baselmap.workspace.settings_file import load_settings


def build_definitions(workspace: Workspace) -> dg.Definitions:
    try:
        starters = automation(workspace, load_settings(workspace.settings_file).schedule)
    except BaselmapError as error:
        # The sensor must load even so, or nothing would notice when the settings are corrected.
        logging.getLogger(__name__).warning("Using the default schedule. %s", error)
        starters = automation(workspace, ScheduleSettings())
    return dg.Definitions.merge(job_definitions(workspace), starters)


defs = build_definitions(Workspace(user_path(os.environ.get("BASELMAP_WORKSPACE", ".")).resolve()))
