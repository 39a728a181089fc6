"""Users' queries, which may read any file and write none."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import duckdb

from baselmap.errors import BaselmapError, unknown_name
from baselmap.sql import script
from baselmap.workspace.paths import Workspace
from baselmap.workspace.warehouse.connection import connect

if TYPE_CHECKING:
    import polars as pl

# Statements are matched as their tokens in lower case, each followed by a space. DuckDB's own
# types of statement will not do: COPY also runs inside a SELECT, a PIVOT and an EXPLAIN.
_PREFIX = r"(explain (analy[sz]e |verbose |\( (analy[sz]e|format|verbose) [^()]*\) )*)?(\( )*"
_QUERY = re.compile(
    _PREFIX + r"(select|from|with|values|table|desc|describe|show|summarize|pragma|call"
    r"|pivot|unpivot|pivot_wider|pivot_longer) "
)
# With the warehouse read-only and the settings locked, these can change only what is in memory.
_IN_MEMORY = re.compile(
    _PREFIX + r"(create|insert|update|delete|merge|alter|drop|copy|set|reset|use|load|detach"
    r"|begin|commit|rollback) |attach [^()]*\( (type \w+ , )?read_only (true )?(, type \w+ )?\) $"
)
_WRITES_A_FILE = re.compile(r"(?<!\S)copy (.* )?(?<!similar )to ")
_RUNS_UNSEEN_STATEMENTS = re.compile("import_database|json_execute_serialized_sql", re.IGNORECASE)
_SPACES = re.compile(r"[^\S\r\n]|[\u200b-\u200f\u2060\ufeff]")  # the parser's, not the tokenizer's


@contextmanager
def reading(
    workspace: Workspace, sql: str, *, one_query: bool = False
) -> Iterator[duckdb.DuckDBPyConnection]:
    """A connection on which this SQL cannot write a file."""
    try:
        with connect(workspace) as connection:
            _require_no_writing(connection, sql, one_query)
            connection.execute(script("warehouse/no_writing"))
            yield connection
    except duckdb.Error as error:
        raise BaselmapError(str(error)) from None


def as_frame(workspace: Workspace, sql: str, parameters: object = None) -> "pl.DataFrame":
    """The query's rows; none for a statement that returns none."""
    import polars as pl

    with reading(workspace, sql) as connection:
        try:
            return pl.DataFrame(connection.sql(sql, params=parameters))
        except pl.exceptions.ComputeError as error:
            raise BaselmapError(str(error)) from None


def whole_table(workspace: Workspace, name: str) -> "pl.DataFrame":
    """All rows of a table or view."""
    import polars as pl

    with connect(workspace) as connection:
        names = [table for (table,) in connection.sql(script("warehouse/table_names")).fetchall()]
        if name not in names:
            raise BaselmapError(unknown_name("table", name, names))
        return pl.DataFrame(connection.table_function("query_table", [name]))


def _require_no_writing(connection: duckdb.DuckDBPyConnection, sql: str, one_query: bool) -> None:
    refusal = BaselmapError(
        "give one query that only reads, such as SELECT or DESCRIBE. "
        "To save its rows, use --format csv."
        if one_query
        else "give SQL that only reads: no query may write a file. ATTACH needs (READ_ONLY)."
    )
    if _RUNS_UNSEEN_STATEMENTS.search(sql):
        raise refusal
    parsed = connection.extract_statements(sql)  # so that a slip is reported as one
    statements = [text.lstrip() for text in _tokens(sql).split(";") if text.strip()]
    if len(statements) != len(parsed) or (one_query and len(statements) != 1):
        raise refusal
    for text in statements:
        allowed = _QUERY.match(text) or (not one_query and _IN_MEMORY.match(text))
        if not allowed or _WRITES_A_FILE.search(text):
            raise refusal


def _tokens(sql: str) -> str:
    """Without comments, and with only the first character of what is not a bare word."""
    text = _SPACES.sub(" ", sql)
    encoded, word = text.encode(), re.compile(rb"\w+|.", re.DOTALL)
    starts = [at for at, kind in duckdb.tokenize(text) if kind != duckdb.token_type.comment]
    found = [word.match(encoded, at) for at in starts]
    return "".join(f"{token[0].decode('ascii', 'replace').lower()} " for token in found if token)
