"""`baselmap check`: how files would be read."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from baselmap.cli.options import OutputFormat, WorkspaceOption
from baselmap.cli.output import plain, print_rows, say
from baselmap.errors import BaselmapError

if TYPE_CHECKING:
    import polars as pl

    from baselmap.ingest.files.inbox import InboxFile

_STATEMENTS_SHOWN = 3
_WARNINGS_SHOWN = 6
_COLUMNS_SHOWN = (
    "source_row", "bank_id", "bank_name", "country", "closing_date", "months", "total_assets_m",
    "net_loans_m", "deposits_m", "equity_m", "net_income_m", "rwa_m", "leverage_exposure_m",
    "tier1_ratio_pct", "nsfr_pct",
)  # fmt: skip


def command(
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE...", help="A file, or files or a folder that go together."),
    ],
    workspace: WorkspaceOption = Path(),
    suggest_settings: Annotated[
        bool,
        typer.Option(
            "--suggest-settings",
            help="Print only the sections to add to baselmap.toml, so that the files are read.",
        ),
    ] = False,
) -> None:
    """Show how a file would be read and what it can answer, changing nothing."""
    from baselmap.ingest.cleaning.screening import dry_run
    from baselmap.ingest.description import describe
    from baselmap.ingest.files.inbox import inbox_paths
    from baselmap.ingest.reading import ReadOptions
    from baselmap.ingest.refusals import POINTER_TO_SUGGESTIONS
    from baselmap.ingest.sections import unused_patterns
    from baselmap.ingest.sources import users_layouts
    from baselmap.ingest.statements import combine, read_files, reading_warnings
    from baselmap.ingest.suggestions.files import suggested_settings
    from baselmap.queries.data_needs import answers_of_statements, to_export, verdicts
    from baselmap.workspace.paths import Workspace
    from baselmap.workspace.settings_file import load_settings

    if not workspace.is_dir():
        raise BaselmapError(f"there is no workspace {workspace}. Check the name of the folder.")
    settings = load_settings(Workspace(workspace).settings_file)
    given = _input_files(files)
    options = ReadOptions(settings.input, settings.columns, settings.files)
    if suggest_settings:
        lines = suggested_settings(given, options, settings.sample.min_assets_m)
        # The settings are UTF-8, whatever the console's code page.
        sys.stdout.buffer.write("".join(f"{line}\n" for line in lines).encode())
        return
    readings = read_files(given, options)
    for line in describe(readings, settings.input.country):
        _print_wrapped(line)
    sources, filings = combine(readings, settings.input, settings.exchange_rates)
    _print_first_statements(filings, sources["reporting_currency"][0])
    sources, screened = dry_run(sources, filings, settings.input, settings.sample)
    _print_left_out(screened)
    inbox = Workspace(workspace).inbox
    names = [
        *sources["source_file"],
        *(p.relative_to(inbox).as_posix() for p in inbox_paths(inbox)),
    ]
    warnings = unused_patterns(settings.files, names) + reading_warnings(sources.lazy())
    for warning in warnings[:_WARNINGS_SHOWN]:
        say(f"Warning: {warning}")
    if warnings[_WARNINGS_SHOWN:]:
        print(f"And {len(warnings) - _WARNINGS_SHOWN:,} more warnings.")
    if sources["layout"].is_in(users_layouts()).any():
        say(f"Is anything misread or missing? {POINTER_TO_SUGGESTIONS}")

    kept = screened.filter(screened["reason"].is_null())
    answers = answers_of_statements(filings.join(kept, "statement_id", "semi"), settings)
    print("\nWhat this can answer:")
    for sentence in verdicts(answers):
        say(sentence, indent=2)
    if labels := to_export(answers, sources.filter(sources["row_count"] > 0)["layout"]):
        print("What to add, as BankFocus labels it:")
        width = max(map(len, labels))
        print(*(f"  {name:<{width}}  {label}" for name, label in labels.items()), sep="\n")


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


def _print_first_statements(filings: "pl.DataFrame", currency: str) -> None:
    print(f"The first statements as read, with amounts in millions of {currency}:")
    first = filings.head(_STATEMENTS_SHOWN).select(_COLUMNS_SHOWN)
    rows = [(column.name, *map(_shown, column)) for column in first if column.count()]
    print_rows(rows[0], rows[1:], OutputFormat.TABLE)


def _print_left_out(screened: "pl.DataFrame") -> None:
    """One example of each reason."""
    left_out = screened.drop_nulls("reason")
    flawed = screened["problem"].count()
    cleaned = f", and cleaning leaves out {n:,}" if (n := left_out.height - flawed) else ""
    print(f"\nStatements: {screened.height:,}, of which {flawed:,} cannot be used{cleaned}.")
    for (reason,), rows in left_out.group_by("reason", maintain_order=True):
        file, row, detail = rows.select("source_file", "source_row", "detail").row(0)
        say(f"{rows.height:,} {reason}, such as {file}, row {row}: {detail}", indent=2)


def _shown(value: Any) -> str:
    if value is None:
        return ""
    return f"{value:.12g}" if isinstance(value, float) else str(value)[:24]


def _print_wrapped(line: str) -> None:
    """A list is wrapped, but a line of aligned columns is not."""
    text = line.lstrip()
    if not text or "  " in text:
        print(plain(line))
    else:
        say(text, indent=len(line) - len(text))
