"""Query results as Polars frames, for the Python API."""

import duckdb
import polars as pl

from baselmap.errors import BaselmapError, unknown_name
from baselmap.workspace.paths import Workspace
from baselmap.workspace.warehouse import connect


def as_frame(workspace: Workspace, sql: str, parameters: object = None) -> pl.DataFrame:
    """The query's rows; none for a statement that returns none."""
    with connect(workspace) as connection:
        try:
            return pl.DataFrame(connection.sql(sql, params=parameters))
        except (duckdb.Error, pl.exceptions.ComputeError) as error:
            raise BaselmapError(str(error)) from None


def whole_table(workspace: Workspace, name: str) -> pl.DataFrame:
    """All rows of a table or view."""
    names = as_frame(workspace, "SHOW TABLES")["name"].to_list()
    if name not in names:
        raise BaselmapError(unknown_name("table", name, names))
    return as_frame(workspace, "FROM query_table(?)", [name])
