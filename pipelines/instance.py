"""The Dagster instance of a workspace, which the command line and the UI share."""

from importlib.resources import files

import dagster as dg

from baselmap.workspace.paths import Workspace


def open_instance(workspace: Workspace) -> dg.DagsterInstance:
    home = workspace.dagster_home
    if not home.exists():
        home.mkdir(parents=True)
        (home / "dagster.yaml").write_bytes((files(__package__) / "dagster.yaml").read_bytes())
    return dg.DagsterInstance.from_config(str(home))
