"""The Dagster instance of a workspace, which the command line and the UI share."""

import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.resources import files
from pathlib import Path
from typing import Any, Self

import dagster as dg
import sqlalchemy
from dagster._core.instance.config import dagster_instance_config
from dagster._core.storage.event_log import SqliteEventLogStorage
from dagster._core.storage.sqlite import SQLITE_BUSY_TIMEOUT_SECONDS

from baselmap.workspace.paths import Workspace


def open_instance(workspace: Workspace) -> dg.DagsterInstance:
    home = workspace.dagster_home
    if not home.exists():
        _create(home)
    configured, _ = dagster_instance_config(str(home))
    if {"storage", "event_log_storage"} & configured.keys():  # the user has chosen a database
        return dg.DagsterInstance.from_config(str(home))
    event_log = {
        "module": __name__,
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
        dg.DagsterInstance.from_config(str(draft)).dispose()
        if not home.exists():
            draft.rename(home)


class PooledEventLog(SqliteEventLogStorage):
    """Dagster's event log, in the same files, with its connections kept open.

    Dagster's own class reconnects, recompiles its SQL and syncs the disk for every event, which
    takes longer than the models do.
    """

    def __init__(self, base_dir: str, inst_data: Any = None) -> None:
        self._engines: dict[str, sqlalchemy.Engine] = {}
        super().__init__(base_dir, inst_data)

    @classmethod
    def from_config_value(cls, inst_data: Any, config_value: Any) -> Self:
        return cls(inst_data=inst_data, **config_value)

    @contextmanager
    def _connect(self, shard: str) -> Iterator[sqlalchemy.Connection]:
        with self._db_lock:
            if shard not in self._engines:
                self._engines[shard] = self._open(shard)
            with self._engines[shard].begin() as connection:
                yield connection

    def _open(self, shard: str) -> sqlalchemy.Engine:
        engine = sqlalchemy.create_engine(
            self.conn_string_for_shard(shard), connect_args={"timeout": SQLITE_BUSY_TIMEOUT_SECONDS}
        )
        sqlalchemy.event.listen(engine, "connect", _sync_at_checkpoints_only)
        self._initdb(engine)
        return engine

    def dispose(self) -> None:
        for engine in self._engines.values():
            engine.dispose()
        super().dispose()


def _sync_at_checkpoints_only(connection: sqlite3.Connection, _: object) -> None:
    connection.execute("PRAGMA synchronous = NORMAL")
