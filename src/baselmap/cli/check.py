"""`baselmap check`: how files would be read."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from baselmap.cli.options import OutputFormat, WorkspaceOption
from baselmap.cli.output import plain, print_line, print_rows
from baselmap.errors import BaselmapError

if TYPE_CHECKING:
    import polars as pl

    from baselmap.ingest.files.inbox import InboxFile

_ROWS_SHOWN = 3
_COLUMNS_LEFT_OUT = ("statement_id", "is_key_metrics", "problem", "problem_detail")


def command(
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE...", help="A file, or files or a folder that go together."),
    ],
    workspace: WorkspaceOption = Path(),
) -> None:
    """Show how a file would be read, changing nothing."""
    from baselmap.ingest.description import describe
    from baselmap.ingest.reading import ReadOptions
    from baselmap.ingest.statements import combine, read_files, reading_warnings
    from baselmap.workspace.paths import Workspace
    from baselmap.workspace.settings_file import load_settings

    if not workspace.is_dir():
        raise BaselmapError(f"there is no workspace {workspace}. Check the name of the folder.")
    settings = load_settings(Workspace(workspace).settings_file)
    readings = read_files(_input_files(files), ReadOptions(settings.input, settings.columns))
    for reading in readings:
        _print_lines([*describe(reading), ""])
    sources, filings = combine(readings, settings.input, settings.exchange_rates)
    _print_lines([f"Warning: {warning}" for warning in reading_warnings(sources.lazy())])
    _print_statements(filings, sources["reporting_currency"][0])


def _input_files(paths: list[Path]) -> "list[InboxFile]":
    from baselmap.ingest.files.inbox import inbox_file, inbox_paths

    named: dict[str, Path] = {}
    for path in paths:
        if not (found := [path] if path.is_file() else inbox_paths(path)):
            raise BaselmapError(f"there is no file at {path}. Check its name and folder.")
        for file in found:
            name = (path.resolve().name / file.relative_to(path)).as_posix()
            named[name if named.get(name, file) == file else file.as_posix()] = file
    return [inbox_file(path, name) for name, path in named.items()]


def _print_statements(filings: "pl.DataFrame", currency: str) -> None:
    flawed = filings.drop_nulls("problem")
    print(f"Statements: {filings.height:,}, of which {flawed.height:,} cannot be used.")
    if flawed.height:
        shown = flawed.select("source_file", "source_row", "problem", "problem_detail")
        print_rows(shown.columns, shown.head(_ROWS_SHOWN).rows(), OutputFormat.TABLE)
    print(f"\nThe first statements as read, with amounts in millions of {currency}:")
    first = filings.head(_ROWS_SHOWN).drop("source_file", *_COLUMNS_LEFT_OUT)
    rows = [(column.name, *map(_shown, column)) for column in first if column.count()]
    print_rows(rows[0], rows[1:], OutputFormat.TABLE)


def _shown(value: Any) -> str:
    if value is None:
        return ""
    return f"{value:.12g}" if isinstance(value, float) else str(value)[:24]


def _print_lines(lines: list[str]) -> None:
    for line in lines:
        print_line(plain(line))
