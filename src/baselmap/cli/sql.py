"""`baselmap sql`."""

from itertools import chain
from pathlib import Path
from typing import Annotated

import typer

from baselmap.cli.options import FormatOption, OutputFormat, WorkspaceOption
from baselmap.cli.output import print_rows
from baselmap.errors import BaselmapError
from baselmap.workspace.paths import Workspace

_BATCH_ROWS = 10_000
# Others, such as COPY, ATTACH and INSTALL, write files or use the network. PIVOT is a MULTI.
_READING_STATEMENTS = ("SELECT", "MULTI", "EXPLAIN", "PRAGMA")


def command(
    query: Annotated[str, typer.Argument(help="DuckDB SQL, such as 'from country_summary'.")],
    output_format: FormatOption = OutputFormat.TABLE,
    workspace: WorkspaceOption = Path(),
) -> None:
    """Query the warehouse, read-only. `from data_dictionary` lists what it holds."""
    import duckdb

    from baselmap.workspace.warehouse import connect

    try:
        with connect(Workspace(workspace)) as connection:
            statements = connection.extract_statements(query)
            if len(statements) != 1 or statements[0].type.name not in _READING_STATEMENTS:
                raise BaselmapError("give one query that only reads, such as SELECT or DESCRIBE.")
            columns = [name for name, *_ in connection.execute(query).description]
            rows = connection.fetchmany(_BATCH_ROWS)
            rest = chain.from_iterable(iter(lambda: connection.fetchmany(_BATCH_ROWS), []))
            print_rows(columns, chain(rows, rest), output_format)
    except duckdb.Error as error:
        raise BaselmapError(str(error)) from error
