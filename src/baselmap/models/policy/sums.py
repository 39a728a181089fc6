"""The queries of sql/policy, through which DuckDB groups and sums the policies' rows."""

from functools import cache

import duckdb
import polars as pl

from baselmap.sql import script


def summed(query: str, rows: pl.DataFrame) -> pl.DataFrame:
    """Return the result of a query of sql/policy over these rows."""
    with _database().cursor() as connection:
        connection.execute("SET enable_progress_bar = false")
        connection.register("rows", rows.__arrow_c_stream__())
        return pl.DataFrame(connection.sql(script(f"policy/{query}")))


@cache
def _database() -> duckdb.DuckDBPyConnection:
    """Return an empty database with one thread, since several add floats in a varying order."""
    return duckdb.connect(config={"threads": 1, "temp_directory": ""})
