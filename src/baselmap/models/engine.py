"""The DuckDB in which the models group and sum their rows."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

import duckdb
import polars as pl

from baselmap.sql import script

# Threads add floats in a varying order, which moves the last bits from run to run.
# Without a temporary directory DuckDB cannot spill; the sums are small.
_CONFIG: dict[str, str | bool | int | float | list[str]] = {"threads": 1, "temp_directory": ""}


@contextmanager
def cursor() -> Iterator[duckdb.DuckDBPyConnection]:
    """Yield a connection to an empty database. It must create only temporary objects."""
    with _database().cursor() as connection:
        connection.execute("SET enable_progress_bar = false")
        yield connection


def summed(query: str, rows: pl.DataFrame) -> pl.DataFrame:
    """Return the result of a file of sql/ that reads the table `rows` once."""
    with cursor() as connection:
        connection.register("rows", rows.__arrow_c_stream__())
        return pl.DataFrame(connection.sql(script(query)))


@cache
def _database() -> duckdb.DuckDBPyConnection:
    """Return the database, which is opened only once since that is slow."""
    return duckdb.connect(config=_CONFIG)
