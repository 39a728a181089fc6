"""`baselmap sql`."""

from itertools import chain
from pathlib import Path
from typing import Annotated

import typer

from baselmap.cli.options import FormatOption, OutputFormat, WorkspaceOption
from baselmap.cli.output import print_rows
from baselmap.workspace.paths import Workspace

_BATCH_ROWS = 10_000


def command(
    query: Annotated[str, typer.Argument(help="DuckDB SQL, such as 'from country_summary'.")],
    output_format: FormatOption = OutputFormat.TABLE,
    workspace: WorkspaceOption = Path(),
) -> None:
    """Query the warehouse, read-only. `from data_dictionary` lists what it holds."""
    from baselmap.queries.user_sql import reading

    with reading(Workspace(workspace), query, one_query=True) as connection:
        columns = [name for name, *_ in connection.execute(query).description]
        rows = connection.fetchmany(_BATCH_ROWS)
        rest = chain.from_iterable(iter(lambda: connection.fetchmany(_BATCH_ROWS), []))
        print_rows(columns, chain(rows, rest), output_format)
