"""`baselmap export`."""

import sys
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from baselmap.cli.options import WorkspaceOption
from baselmap.cli.output import plain
from baselmap.errors import BaselmapError, unknown_name
from baselmap.workspace.paths import Workspace

if TYPE_CHECKING:
    from baselmap.report.source import PublishedResults

_FOLDER = "export"
_PAPER_TABLES = "The papers' tables"


class ExportFormat(StrEnum):
    XLSX = "xlsx"
    CSV = "csv"
    PARQUET = "parquet"


def _paper_option(text: str, default: str) -> Any:
    return typer.Option(help=text, show_default=default, rich_help_panel=_PAPER_TABLES)


def command(
    tables: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="TABLE",
            help="Tables to export whole. Without any, xlsx gives the findings and the papers' "
            "tables, and csv and parquet give every table.",
        ),
    ] = None,
    export_format: Annotated[
        ExportFormat, typer.Option("--format", help="A workbook, or a file per table.")
    ] = ExportFormat.XLSX,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            help="The workbook's file, or the folder for the files.",
            show_default=f"in the workspace's {_FOLDER} folder",
        ),
    ] = None,
    scenario: Annotated[str | None, _paper_option("The scenario.", "basel3")] = None,
    thresholds: Annotated[str | None, _paper_option("The threshold set.", "basel3")] = None,
    year: Annotated[int | None, _paper_option("The year.", "each country's latest")] = None,
    workspace: WorkspaceOption = Path(),
) -> None:
    """Write the results as an Excel workbook, or as CSV or Parquet files."""
    from baselmap.report.source import SYNTHETIC_LABEL, PublishedResults
    from baselmap.workspace.warehouse.connection import connect

    given = {"scenario": scenario, "thresholds": thresholds, "year": year}
    chosen = {key: value for key, value in given.items() if value is not None}
    if chosen and (tables or export_format is not ExportFormat.XLSX):
        raise typer.BadParameter(
            "it applies only to the workbook of the papers' tables; other tables are exported "
            "whole. For some of their rows, use `baselmap sql --format csv`.",
            param_hint=f"--{next(iter(chosen))}",
        )
    folder = Workspace(workspace)
    if output and output.resolve().is_relative_to(folder.inbox.resolve()):
        raise BaselmapError(f"{output} is in the inbox, which is for filings. Name another place.")
    with connect(folder) as connection:
        results = PublishedResults(connection)
        named = _known(results, tables or [])
        if export_format is ExportFormat.XLSX:
            name = "tables.xlsx" if named else "results.xlsx"
            paths = [_workbook(results, named, chosen, output or folder.root / _FOLDER / name)]
        else:
            paths = _files(results, named, export_format, output or folder.root / _FOLDER)
    if results.info["synthetic"]:
        print(SYNTHETIC_LABEL, file=sys.stderr)
    print(*(plain(str(path)) for path in paths), sep="\n")


def _known(results: "PublishedResults", tables: list[str]) -> list[str]:
    known = sorted(results.dictionary)
    for table in tables:
        if table not in known:
            raise BaselmapError(unknown_name("table", table, known))
    return list(dict.fromkeys(tables))


def _workbook(
    results: "PublishedResults", tables: list[str], chosen: dict[str, Any], path: Path
) -> Path:
    from baselmap.report.excel.workbook import write_exhibits, write_tables
    from baselmap.report.paper_tables import Choice

    if path.suffix.lower() != ".xlsx":
        raise BaselmapError(f"{path} is no name for a workbook. End it in .xlsx, or give --format.")
    if tables:
        notes = write_tables(results, tables, path)
    else:
        notes = write_exhibits(results, Choice(**chosen), path)
    for note in notes:
        print(note, file=sys.stderr)
    return path


def _files(results: "PublishedResults", tables: list[str], suffix: str, folder: Path) -> list[Path]:
    from baselmap.report.files import write_files

    if folder.suffix.lower() in (".csv", ".parquet", ".xlsx"):
        raise BaselmapError(f"{folder} names a file, but --format {suffix} needs a folder.")
    every_table = sorted(results.dictionary)
    return write_files(results, tables or every_table, suffix, folder)
