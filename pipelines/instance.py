"""Dagster's record of a workspace's runs: shared with the UI, quick to write and kept small."""

import logging
import sqlite3
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from datetime import UTC, datetime, timedelta
from importlib.resources import files
from itertools import chain
from pathlib import Path
from typing import Any

import dagster as dg
import sqlalchemy

from baselmap.errors import BaselmapError
from baselmap.sql import script
from baselmap.workspace.paths import Workspace
from baselmap.workspace.refreshes.attempts import recorded

RUNS_KEPT_DAYS = 30
MOST_RUNS_KEPT = 200
_MOST_REMOVED_AT_ONCE = 10  # each takes Dagster a tenth of a second
_SMALL_INDEX_BYTES = 4_000_000
_NOT_WORTH_STORING = {
    dg.DagsterEventType.STEP_OUTPUT,
    dg.DagsterEventType.ASSET_CHECK_EVALUATION_PLANNED,
    dg.DagsterEventType.ASSET_MATERIALIZATION_PLANNED,
}
_log = logging.getLogger(__name__)


def open_instance(workspace: Workspace) -> dg.DagsterInstance:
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
    """Set it up aside, so that being killed cannot leave half a database."""
    home.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=home.parent, ignore_cleanup_errors=True) as folder:
        draft = Path(folder) / home.name
        draft.mkdir()
        (draft / "dagster.yaml").write_bytes((files(__package__) / "dagster.yaml").read_bytes())
        with connections_reused(draft, synchronous="OFF"):
            dg.DagsterInstance.from_config(str(draft)).dispose()
        if not home.exists():
            draft.rename(home)


@contextmanager
def instance_for_one_run(workspace: Workspace) -> Iterator[dg.DagsterInstance]:
    with open_instance(workspace) as instance, lightened(instance):
        yield instance


@contextmanager
def lightened(instance: dg.DagsterInstance) -> Iterator[None]:
    """Spare the instance, for one run, the work that would take longer than the models do.

    It stores only what the UI shows of a finished run. Nor does it look up the versions of each
    asset's inputs: without them the UI goes by times, and what is reused does not depend on them.
    """
    store = instance.handle_new_event

    def store_if_shown(event: dg.EventLogEntry, **options: Any) -> None:
        if event.asset_materialization and isinstance(event.asset_materialization.tags, dict):
            event.asset_materialization.tags.clear()
        if event.dagster_event_type not in _NOT_WORTH_STORING:
            store(event, **options)

    methods = {
        "handle_new_event": store_if_shown,
        "get_asset_records": lambda *_, **__: [],
        "fetch_observations": lambda *_, **__: dg.EventRecordsResult([], "", has_more=False),
    }
    if methods.keys() <= vars(instance).keys():  # it is already
        yield
        return
    vars(instance).update(methods)
    try:
        with connections_reused(Path(instance.root_directory)):
            yield
    finally:
        for name in methods:
            delattr(instance, name)


@contextmanager
def connections_reused(folder: Path, synchronous: str = "NORMAL") -> Iterator[None]:
    """For every event Dagster opens its SQLite files, compiles its SQL and syncs the disk anew."""
    idle: defaultdict[str, list[_Reused]] = defaultdict(list)
    statements = _Statements()

    def connect(dialect: Any, _: object, arguments: Any, options: Any) -> object:
        if dialect.name != "sqlite" or not Path(path := arguments[0]).is_relative_to(folder):
            return None
        if idle[path]:
            return idle[path].pop()
        connection = _Reused(path, **options | {"check_same_thread": False})
        connection.pool = idle[path]
        connection.execute(f"PRAGMA synchronous = {synchronous}")
        return connection

    def share_statements(connection: sqlalchemy.Connection) -> None:
        if isinstance(connection.connection.dbapi_connection, _Reused):
            connection.execution_options(compiled_cache=statements)

    listeners: dict[str, Any] = {"do_connect": connect, "engine_connect": share_statements}
    for name, listener in listeners.items():
        sqlalchemy.event.listen(sqlalchemy.Engine, name, listener)
    try:
        yield
    finally:
        for name, listener in listeners.items():
            sqlalchemy.event.remove(sqlalchemy.Engine, name, listener)
        for connection in chain.from_iterable(idle.values()):
            sqlite3.Connection.close(connection)


class _Reused(sqlite3.Connection):
    pool: list["_Reused"]

    def close(self) -> None:
        self.pool.append(self)


class _Statements(dict[Any, Any]):
    """SQLAlchemy's cache of compiled SQL, without the engine's own dialect in its keys."""

    def get(self, key: Any, default: Any = None) -> Any:
        return super().get(self._shared(key), default)

    def __setitem__(self, key: Any, compiled: Any) -> None:
        super().__setitem__(self._shared(key), compiled)

    @staticmethod
    def _shared(key: Any) -> tuple[Any, ...]:
        return tuple(part for part in key if not isinstance(part, sqlalchemy.Dialect))


def close_dead_runs(workspace: Workspace, instance: dg.DagsterInstance) -> None:
    """The UI would show a run that was killed as running for ever."""
    failures, _ = recorded(workspace)
    if causes := {dead.run_id: dead.message for dead in failures if dead.run_id and not dead.ended}:
        for run in instance.get_runs(dg.RunsFilter(run_ids=list(causes))):
            if not run.is_finished:
                instance.report_run_failed(run, causes[run.run_id])


def trim_history(instance: dg.DagsterInstance, latest_run_id: str) -> None:
    """Remove the old runs, and thin all others but the latest. No refresh fails for this."""
    folder = Path(instance.root_directory) / "history" / "runs"
    try:
        oldest = datetime.now(UTC) - timedelta(days=RUNS_KEPT_DAYS)
        old = instance.get_run_ids(dg.RunsFilter(created_before=oldest))
        surplus = instance.get_run_ids()[MOST_RUNS_KEPT:]
        for run_id in sorted({*old, *surplus} - {latest_run_id})[:_MOST_REMOVED_AT_ONCE]:
            instance.delete_run(run_id)
            for file in folder.glob(f"{run_id}.db*"):  # Dagster only empties it
                file.unlink()
        if (folder / "index.db").exists():  # else the user has chosen another database
            _thin(folder, latest_run_id)
    except (OSError, sqlite3.Error, sqlalchemy.exc.DBAPIError) as error:
        _log.warning("Dagster's old runs could not be trimmed: %s", str(error).partition("\n")[0])


def _thin(folder: Path, latest_run_id: str) -> None:
    """Dagster keeps a file for each run, and a second copy of its assets' events in an index."""
    with closing(sqlite3.connect(folder / "index.db")) as index:
        whole = index.execute(script("runs/unthinned"), {"latest": latest_run_id}).fetchall()
        for (run_id,) in whole[-_MOST_REMOVED_AT_ONCE:]:
            if (folder / f"{run_id}.db").exists():
                with closing(sqlite3.connect(folder / f"{run_id}.db")) as own:
                    _strip(own, run_id, is_index=False)
                    with suppress(sqlite3.OperationalError):  # the UI has it open
                        own.executescript(script("runs/compact"))
            _strip(index, run_id, is_index=True)
        # A large index is not worth rewriting, since the next run fills its gaps.
        if whole and (folder / "index.db").stat().st_size < _SMALL_INDEX_BYTES:
            index.execute("VACUUM")


def _strip(database: sqlite3.Connection, run_id: str, *, is_index: bool) -> None:
    with database:
        for statement in script("runs/thin").split(";"):
            database.execute(statement, {"run_id": run_id, "is_index": is_index})
