"""The Dagster instance of a workspace, which the command line and the UI share."""

import sqlite3
import tempfile
from importlib.resources import files
from pathlib import Path

import dagster as dg
import sqlalchemy
from dagster._core.instance.config import dagster_instance_config

from baselmap.errors import BaselmapError
from baselmap.pipelines.event_log import PooledEventLog
from baselmap.workspace.paths import Workspace


def open_instance(workspace: Workspace) -> dg.DagsterInstance:
    home = workspace.dagster_home
    if sqlalchemy.make_url(f"sqlite:///{home.as_posix()}").database != home.as_posix():
        raise BaselmapError(
            f"Dagster cannot work in {workspace.root}, since it reads ? and codes such as %20 "
            "in the path as in a web address. Rename the folder."
        )
    if not home.exists():
        _create(home)
    configured, _ = dagster_instance_config(str(home))
    if {"storage", "event_log_storage"} & configured.keys():  # the user has chosen a database
        return dg.DagsterInstance.from_config(str(home))
    event_log = {
        "module": PooledEventLog.__module__,
        "class": PooledEventLog.__name__,
        "config": {"base_dir": str(home / "history" / "runs")},
    }
    return dg.DagsterInstance.local_temp(str(home), overrides={"event_log_storage": event_log})


def _create(home: Path) -> None:
    """Set it up aside, so that being killed cannot leave half a database."""
    home.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=home.parent, ignore_cleanup_errors=True) as folder:
        draft = Path(folder) / home.name
        draft.mkdir()
        (draft / "dagster.yaml").write_bytes((files(__package__) / "dagster.yaml").read_bytes())
        sqlalchemy.event.listen(sqlalchemy.Engine, "connect", _never_sync)
        try:
            dg.DagsterInstance.from_config(str(draft)).dispose()
        finally:
            sqlalchemy.event.remove(sqlalchemy.Engine, "connect", _never_sync)
        if not home.exists():
            draft.rename(home)


def _never_sync(connection: object, _: object) -> None:
    """For empty databases, which SQLite would sync after each of a hundred statements."""
    if isinstance(connection, sqlite3.Connection):
        connection.execute("PRAGMA synchronous = OFF")
