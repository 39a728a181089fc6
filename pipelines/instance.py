"""Dagster's record of a workspace's runs, which the command line and the UI share."""

import logging
import sqlite3
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.resources import files
from itertools import chain
from pathlib import Path
from typing import Any

import dagster as dg
import sqlalchemy

from baselmap import disk
from baselmap.errors import BaselmapError
from baselmap.workspace.paths import Workspace
from baselmap.workspace.refreshes.attempts import recorded

RUNS_KEPT = 50
_MOST_DELETED_AT_ONCE = 10  # each takes Dagster a tenth of a second
_log = logging.getLogger(__name__)


def open_instance(workspace: Workspace) -> dg.DagsterInstance:
    """Return the workspace's Dagster instance, which is created on first use."""
    home = workspace.dagster_home
    if sqlalchemy.make_url(f"sqlite:///{home.as_posix()}").database != home.as_posix():
        raise BaselmapError(
            f"Dagster cannot work in {workspace.root}, since it reads ? and codes such as %20 "
            "in the path as in a web address. Rename the folder."
        )
    if not home.exists():
        _create(home)
    return dg.DagsterInstance.from_config(str(home))


def _create(home: Path) -> None:
    """Set the instance up aside, so that being killed cannot leave half a database."""
    home.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=home.parent, ignore_cleanup_errors=True) as folder:
        draft = Path(folder) / home.name
        draft.mkdir()
        (draft / "dagster.yaml").write_bytes((files(__package__) / "dagster.yaml").read_bytes())
        with connections_reused(draft, synchronous="OFF"):
            dg.DagsterInstance.from_config(str(draft)).dispose()
        if not home.exists():
            disk.replace(draft, home)


@contextmanager
def connections_reused(folder: Path, synchronous: str = "NORMAL") -> Iterator[None]:
    """Keep the SQLite files in the folder open, through SQLAlchemy's `do_connect` event.

    Dagster would otherwise open them, and sync the disk, for every event that it records.
    """
    idle: defaultdict[str, list[_PooledConnection]] = defaultdict(list)

    def connect(dialect: Any, _: object, arguments: Any, options: Any) -> object:
        if dialect.name != "sqlite" or not Path(arguments[0]).is_relative_to(folder):
            return None
        pool = idle[arguments[0]]
        if pool:
            return pool.pop()
        connection = _PooledConnection(arguments[0], **options | {"check_same_thread": False})
        connection.pool = pool
        connection.execute(f"PRAGMA synchronous = {synchronous}")
        return connection

    sqlalchemy.event.listen(sqlalchemy.Engine, "do_connect", connect)
    try:
        yield
    finally:
        sqlalchemy.event.remove(sqlalchemy.Engine, "do_connect", connect)
        for connection in chain.from_iterable(idle.values()):
            sqlite3.Connection.close(connection)


class _PooledConnection(sqlite3.Connection):
    """A connection that goes back to its pool when it is closed."""

    pool: list["_PooledConnection"]

    def close(self) -> None:
        self.pool.append(self)


def close_dead_runs(workspace: Workspace, instance: dg.DagsterInstance) -> None:
    """Report killed runs as failed, since the UI would show them as running for ever."""
    failures, _ = recorded(workspace)
    causes = {dead.run_id: dead.message for dead in failures if dead.run_id and not dead.ended}
    if not causes:
        return
    for run in instance.get_runs(dg.RunsFilter(run_ids=list(causes))):
        if not run.is_finished:
            instance.report_run_failed(run, causes[run.run_id])


def delete_old_runs(instance: dg.DagsterInstance) -> None:
    """Have Dagster delete the runs before the latest `RUNS_KEPT`. No refresh fails for this."""
    try:
        for run_id in instance.get_run_ids()[RUNS_KEPT:][-_MOST_DELETED_AT_ONCE:]:
            instance.delete_run(run_id)
            # Dagster empties the run's own file, but leaves it at its full size.
            for file in Path(instance.root_directory).glob(f"history/runs/{run_id}.db*"):
                disk.remove(file)
    except (OSError, sqlite3.Error, sqlalchemy.exc.DBAPIError) as error:
        _log.warning("Dagster's old runs could not be deleted: %s", str(error).partition("\n")[0])
