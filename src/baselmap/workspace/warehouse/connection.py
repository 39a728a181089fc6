"""Reading the warehouse. Light on imports, since `baselmap sql` must start at once."""

import json
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING
from uuid import uuid4

import duckdb

from baselmap.errors import BaselmapError
from baselmap.sql import literal, script
from baselmap.workspace.paths import Workspace

if TYPE_CHECKING:
    from baselmap.workspace.settings import Settings

FORMAT_VERSION = 1


@contextmanager
def connect(workspace: Workspace) -> Iterator[duckdb.DuckDBPyConnection]:
    """A read-only connection to the warehouse as it is now. A later refresh does not change it."""
    if not workspace.warehouse.exists():
        raise BaselmapError(
            f"there is no warehouse in {workspace.root}. "
            "Run `baselmap refresh FILE` there, or name another folder with --workspace."
        )
    spill_folder = Path(tempfile.gettempdir()) if workspace.is_snapshot else workspace.internal
    with open_engine(spill_folder) as connection:
        attach(connection, workspace.warehouse, "warehouse")
        connection.execute("USE warehouse")
        yield connection


def open_engine(spill_folder: Path) -> duckdb.DuckDBPyConnection:
    """DuckDB with no database yet. Connecting to the path instead could give a cached old file."""
    connection = duckdb.connect(
        config={
            "autoinstall_known_extensions": False,
            "temp_directory": str(spill_folder / f"spill-{uuid4().hex}"),
        }
    )
    connection.execute("SET enable_progress_bar = false")
    return connection


def attach(connection: duckdb.DuckDBPyConnection, path: Path, name: str) -> None:
    """Attach a warehouse read-only, if this version of baselmap understands it."""
    try:
        connection.execute(f"ATTACH {literal(path)} AS {name} (TYPE duckdb, READ_ONLY)")
        found = connection.sql(script("warehouse/format").format(database=name))
        ((format_version, package_version),) = found.fetchall()
    except (duckdb.Error, ValueError) as error:
        raise BaselmapError(
            f"{path} cannot be read as a baselmap warehouse: {str(error).splitlines()[0]}\n"
            "Close any program that has it open for writing. If it is damaged or not baselmap's, "
            "move it away and refresh; the history then starts again."
        ) from error
    if format_version > FORMAT_VERSION:
        raise BaselmapError(
            f"{path} has format {format_version}, from baselmap {package_version}, and this "
            f"baselmap reads format {FORMAT_VERSION}. Upgrade baselmap."
        )


def report_signature(connection: duckdb.DuckDBPyConnection) -> str:
    """Return the text that ends this warehouse's report, and no other warehouse's."""
    ((refresh_id, refreshed_at, _, fingerprint),) = connection.sql(
        script("warehouse/last_refresh")
    ).fetchall()
    return f"<!-- refresh {refresh_id} of {refreshed_at}, inputs {fingerprint} -->"


def stored_settings(connection: duckdb.DuckDBPyConnection) -> "Settings":
    """The settings that the warehouse was computed with."""
    from baselmap.workspace.settings import Settings

    ((stored,),) = connection.sql(script("warehouse/settings")).fetchall()
    return Settings.model_validate(json.loads(stored))
