"""The Excel workbook: the papers' tables for one scenario, or whole tables of the warehouse."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from statistics import fmean
from typing import Any

from baselmap.errors import BaselmapError, unknown_name
from baselmap.report.excel.exhibits import Exhibit, exhibits
from baselmap.report.excel.sheets import Line, WorksheetContent, new_book
from baselmap.report.source import DEFAULT_CHOICE, SYNTHETIC_LABEL, PublishedResults, country_name
from baselmap.report.wording import alphabetical
from baselmap.workspace.warehouse import literal

_BATCH_ROWS = 10_000
_STYLES_BY_TYPE = {"DATE": "date", "TIMESTAMP": "timestamp"}


@dataclass(frozen=True)
class Choice:
    """Without a year: each country's headline year, or every year if there is one country."""

    scenario: str = DEFAULT_CHOICE
    thresholds: str = DEFAULT_CHOICE
    year: int | None = None


def write_exhibits(source: PublishedResults, choice: Choice, path: Path) -> list[str]:
    """Returns what the user must be told."""
    _check(source, choice)
    scenario = f"scenario = {literal(choice.scenario)}"
    sheets = (_exhibit_sheet(source, exhibit, choice) for exhibit in exhibits(source))
    appendix = [
        _table_sheet(source, "threshold_sets"),
        _table_sheet(source, "data_warnings"),
        _table_sheet(source, "source_files"),
    ]
    if source.distinct("scenario", "nsfr_estimates"):
        appendix.insert(0, _table_sheet(source, "scenario_parameters", scenario))
    return _write(path, chain(filter(None, sheets), appendix))


def write_tables(source: PublishedResults, tables: Sequence[str], path: Path) -> list[str]:
    """Returns what the user must be told."""
    sheets = [_table_sheet(source, table) for table in tables]
    if "data_dictionary" not in tables:
        described = f"table_name IN ({', '.join(map(literal, tables))})"
        sheets.append(_table_sheet(source, "data_dictionary", described))
    return _write(path, sheets)


def _write(path: Path, sheets: Iterable[WorksheetContent]) -> list[str]:
    with new_book(path) as book:
        written = [book.add(sheet) for sheet in sheets]
    return [
        f"{names[0]} has more rows than an Excel sheet holds; it goes on in {', '.join(names[1:])}."
        for names in written
        if len(names) > 1
    ]


def _check(source: PublishedResults, choice: Choice) -> None:
    for kind, table in (("scenario", "scenario_parameters"), ("thresholds", "threshold_sets")):
        if (name := getattr(choice, kind)) not in (known := source.distinct(kind, table)):
            raise BaselmapError(unknown_name(kind, name, known))
    years = source.distinct("year", "country_summary")
    if choice.year is not None and choice.year not in years:
        have = ", ".join(map(str, years)) or "none"
        raise BaselmapError(f"there are no results for {choice.year}; the years are: {have}.")


def _captions(source: PublishedResults, title: str, *notes: str) -> list[tuple[str, str]]:
    warning = [(SYNTHETIC_LABEL, "warning")] if source.info["synthetic"] else []
    small_print = [(note, "note") for note in (*notes, f"{source.provenance}.") if note]
    return [*warning, (title, "title"), *small_print]


def _table_sheet(source: PublishedResults, table: str, condition: str = "true") -> WorksheetContent:
    columns = source.connection.sql(f"FROM {table} LIMIT 0").description
    names = [name for name, *_ in columns]
    styles = [_STYLES_BY_TYPE.get(str(kind), "plain") for _, kind, *_ in columns]
    widths = source.connection.sql(
        f"SELECT coalesce(max(length(COLUMNS(*)::VARCHAR)), 0) FROM (FROM {table} LIMIT 1000)"
    ).fetchall()[0]
    units = (
        f"A name's ending gives its unit: _m {source.info['reporting_currency']} million, _pct per "
        "cent, _bp basis points, _pp percentage points, _share 0 to 1."
    )

    def lines() -> Iterator[Line]:
        result = source.connection.execute(f"FROM {table} WHERE {condition}")
        while batch := result.fetchmany(_BATCH_ROWS):
            yield from (Line(row, styles) for row in batch)

    return WorksheetContent(
        table,
        _captions(source, table, source.columns(table)[0]["table_description"], units),
        [Line(names, ["label_heading"] * len(names))],
        lines(),
        [2 + max(len(name), min(width, 70)) for name, width in zip(names, widths, strict=True)],
    )


@dataclass(frozen=True)
class _Grid:
    """An exhibit's rows: the labels of a case, then its figures, then its status."""

    label_headings: list[str]
    figures: list[tuple[str, str, str]]  # block heading, label and style
    rows: list[Sequence[Any]]


def _exhibit_sheet(
    source: PublishedResults, exhibit: Exhibit, choice: Choice
) -> WorksheetContent | None:
    has = {row["column_name"] for row in source.columns(exhibit.table) if row["is_key"]}
    chosen = {key: getattr(choice, key) for key in ("scenario", "thresholds") if key in has}
    grid = _grid(
        source, exhibit, chosen, _years(choice, "bank_id" in has) if "year" in has else None
    )
    if not grid.rows:
        return None
    about = [f"{key.capitalize()}: {name}." for key, name in chosen.items()]
    if exhibit.shaped_like:
        about.append(f"Laid out after {exhibit.shaped_like}.")
    statuses = sorted({row[-1] for row in grid.rows} - {None, "ok"})
    notes = [f"{status}: {source.meaning(exhibit.table, status)}." for status in statuses]
    notes.append("An empty cell is undefined, not reported or does not apply.")
    if exhibit.has_mean and len({row[0] for row in grid.rows}) > 1:
        grid.rows.insert(0, _mean(grid))
        notes.append("Mean: the plain mean of the countries that have the figure.")
    captions = _captions(source, exhibit.title, " ".join(about))
    footnotes = [Line([note], ["note"]) for note in ("", *notes)]
    lay_out = _across if exhibit.countries_across else _down
    headings, lines, widths = lay_out(grid)
    frozen = 1 if exhibit.countries_across else len(grid.label_headings)
    return WorksheetContent(
        exhibit.sheet, captions, headings, chain(lines, footnotes), widths, frozen
    )


def _grid(
    source: PublishedResults, exhibit: Exhibit, chosen: dict[str, str], years: str | None
) -> _Grid:
    """`years` is the SQL that picks them; None for a table of the long run."""
    keys = {"Country": "country", "Year": "year"} if years else {"Country": "area"}
    keys |= dict(exhibit.per)
    conditions = [f"{key} = {literal(name)}" for key, name in chosen.items()]
    conditions.append(years or "area <> 'ALL'")
    expressions = [sql for block in exhibit.blocks for sql in block.figures.values()]
    rows = source.connection.execute(f"""
        SELECT
            {", ".join([*keys.values(), *(f"max({sql})" for sql in expressions)])},
            coalesce(max(nullif({exhibit.table}.status, 'ok')), 'ok')
        FROM {exhibit.table} {exhibit.joined}
        WHERE {" AND ".join(conditions)} GROUP BY ALL ORDER BY ALL
    """).fetchall()
    currency = source.info["reporting_currency"]
    return _Grid(
        list(keys),
        [
            (block.heading.format(currency=currency), label.format(currency=currency), style)
            for block in exhibit.blocks
            for style in [f"digits{block.digits}"]
            for label in block.figures
        ],
        sorted(
            ((country_name(code), *rest) for code, *rest in rows),
            key=lambda row: alphabetical(row[0]),
        ),
    )


def _years(choice: Choice, is_per_bank: bool) -> str:
    if choice.year is not None:
        return f"year = {choice.year}"
    only_country = "(SELECT count(DISTINCT country) = 1 FROM country_summary)"
    wanted = "is_headline_year" if is_per_bank else f"is_headline_year OR {only_country}"
    return f"(country, year) IN (SELECT (country, year) FROM country_summary WHERE {wanted})"


def _mean(grid: _Grid) -> list[Any]:
    labels = len(grid.label_headings)
    columns = list(zip(*grid.rows, strict=True))[labels:-1]
    present = ([value for value in column if value is not None] for column in columns)
    return ["Mean", *[""] * (labels - 1), *(fmean(v) if v else None for v in present), None]


def _down(grid: _Grid) -> tuple[list[Line], Iterable[Line], list[float]]:
    """A row per case."""
    labels = grid.label_headings
    groups, names, styles = zip(*grid.figures, strict=True)
    headings = [
        Line([*[""] * len(labels), *groups, ""], ["group"] * (len(labels) + len(groups) + 1)),
        Line(
            [*labels, *names, "Status"],
            ["label_heading"] * len(labels) + ["heading"] * len(names) + ["heading"],
        ),
    ]
    line_styles = ["label"] * len(labels) + [*styles, "status"]
    longest = (max(len(str(row[at])) for row in grid.rows) for at in range(len(labels)))
    widths: list[float] = [min(max(length + 2, 11), 45) for length in longest]
    return (
        headings,
        (Line(row, line_styles) for row in grid.rows),
        widths + [13] * len(names) + [19],
    )


def _across(grid: _Grid) -> tuple[list[Line], Iterable[Line], list[float]]:
    """A column per country and year."""
    countries, years, *figures, statuses = zip(*grid.rows, strict=True)
    heading_styles = ["label_heading"] + ["heading"] * len(countries)
    lines, current = [], None
    for (block, label, style), values in zip(grid.figures, figures, strict=True):
        if block != current:
            lines.append(Line([current := block], ["block"]))
        lines.append(Line([f"   {label}", *values], ["label"] + [style] * len(values)))
    lines.append(Line(["Status", *statuses], ["block"] + ["status"] * len(statuses)))
    headings = [Line(["", *countries], heading_styles), Line(["", *years], heading_styles)]
    return headings, lines, [52.0] + [13.0] * len(countries)
