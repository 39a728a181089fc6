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

_PAPER_TABLES = "The papers' tables"


class ExportFormat(StrEnum):
    XLSX = "xlsx"
    CSV = "csv"
    PARQUET = "parquet"
    DTA = "dta"
    LATEX = "latex"


def _paper_option(text: str, default: str) -> Any:
    return typer.Option(help=text, show_default=default, rich_help_panel=_PAPER_TABLES)


def command(
    tables: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="TABLE",
            help="Tables to export whole. Without any, xlsx gives the findings and the papers' "
            "tables, latex gives the papers' tables, and the other formats give every table.",
        ),
    ] = None,
    export_format: Annotated[
        ExportFormat,
        typer.Option("--format", help="A workbook, or a file per table; dta is Stata's."),
    ] = ExportFormat.XLSX,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            help="The workbook's file, or the folder for the files.",
            show_default="in the workspace's export folder",
        ),
    ] = None,
    scenario: Annotated[str | None, _paper_option("The scenario.", "basel3")] = None,
    thresholds: Annotated[str | None, _paper_option("The threshold set.", "basel3")] = None,
    year: Annotated[int | None, _paper_option("The year.", "each country's latest")] = None,
    workspace: WorkspaceOption = Path(),
) -> None:
    """Write the results for Excel, Stata or LaTeX, or as CSV or Parquet files."""
    from baselmap.report.source import SYNTHETIC_LABEL, PublishedResults
    from baselmap.workspace.warehouse.connection import connect

    given = {"scenario": scenario, "thresholds": thresholds, "year": year}
    chosen = {key: value for key, value in given.items() if value is not None}
    if chosen and (tables or export_format not in (ExportFormat.XLSX, ExportFormat.LATEX)):
        raise typer.BadParameter(
            "it applies only to the papers' tables, in xlsx or latex; other tables are exported "
            "whole. For some of their rows, use `baselmap sql --format csv`.",
            param_hint=f"--{next(iter(chosen))}",
        )
    if tables and export_format is ExportFormat.LATEX:
        raise BaselmapError(
            "--format latex writes the papers' tables, and takes no table's name. Leave the names "
            "out, or choose another format."
        )
    folder = Workspace(workspace)
    if output:
        folder.require_outside_inbox(output)
    with connect(folder) as connection:
        results = PublishedResults(connection, folder.settings_file)
        named = _known(results, tables or [])
        if export_format is ExportFormat.XLSX:
            name = "tables.xlsx" if named else "results.xlsx"
            paths = [_workbook(results, named, chosen, output or folder.exports / name)]
        else:
            paths = _files(results, named, chosen, export_format, output or folder.exports)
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


def _files(
    results: "PublishedResults",
    tables: list[str],
    chosen: dict[str, Any],
    suffix: str,
    folder: Path,
) -> list[Path]:
    from baselmap.report.files import write_files

    if folder.suffix.lower() in (".csv", ".parquet", ".xlsx", ".dta", ".tex"):
        raise BaselmapError(f"{folder} names a file, but --format {suffix} needs a folder.")
    if suffix == ExportFormat.LATEX:
        from baselmap.report.latex import write_latex
        from baselmap.report.paper_tables import Choice

        return write_latex(results, Choice(**chosen), folder)
    every_table = sorted(results.dictionary)
    return write_files(results, tables or every_table, suffix, folder)
