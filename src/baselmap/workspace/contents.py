"""What goes into a new warehouse: the staged tables, the history, the views and the comments."""

from datetime import UTC, datetime
from pathlib import Path

import duckdb
import jinja2

from baselmap.schemas.catalogue import all_tables
from baselmap.schemas.registry import Kind, Table
from baselmap.schemas.tables.sources import SOURCE_FILES
from baselmap.schemas.tables.warehouse import HISTORY_TABLES, OWN_TABLES, VIEWS
from baselmap.sql import script
from baselmap.workspace.inputs import Inputs
from baselmap.workspace.stage import Stage
from baselmap.workspace.warehouse import FORMAT_VERSION, literal

_SQL_TYPES: dict[Kind, str] = {
    "text": "VARCHAR",
    "integer": "BIGINT",
    "number": "DOUBLE",
    "boolean": "BOOLEAN",
    "date": "DATE",
    "timestamp": "TIMESTAMP",
}
# The files in sql/warehouse/ are templates, since they repeat for every declared table.
_TEMPLATES = jinja2.Environment(undefined=jinja2.StrictUndefined, trim_blocks=True)
_TEMPLATES.filters["literal"] = literal
_TEMPLATES.globals |= {"script": script, "sql_types": _SQL_TYPES}


def published_tables() -> list[Table]:
    return [table for _, table in sorted(all_tables().items()) if table.published]


def staged_tables() -> list[Table]:
    """The published tables that assets compute."""
    return [table for table in published_tables() if table not in OWN_TABLES]


def build(
    connection: duckdb.DuckDBPyConnection,
    path: Path,
    inputs: Inputs,
    stage: Stage,
    unchanged: set[str],
    *,
    has_previous: bool,
) -> None:
    """Write a warehouse. With `unchanged` tables, `path` is a copy of the last one that has them.

    The history comes from the database attached as `previous`.
    """
    written = [table for table in published_tables() if table.name not in unchanged]
    synthetic = stage.scan(SOURCE_FILES.name).select("synthetic").collect().to_series().any()
    values = {
        "path": path,
        "stage": stage,
        "inputs": inputs,
        "is_copy": bool(unchanged),
        "tables": [table for table in written if table not in VIEWS],
        "staged": [table for table in written if table not in OWN_TABLES],
        "history": HISTORY_TABLES if has_previous else (),
        "views": VIEWS,
        "published": published_tables(),
        "label": "[This warehouse holds SYNTHETIC data.] " if synthetic else "",
        "format_version": FORMAT_VERSION,
        "now": datetime.now(UTC).replace(tzinfo=None, microsecond=0),
    }
    for name in ("open", "tables", "history", "dictionary", "close"):
        connection.execute(_TEMPLATES.from_string(script(f"warehouse/{name}")).render(values))
