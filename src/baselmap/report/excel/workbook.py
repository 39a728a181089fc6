"""The Excel workbook: the findings and the papers' tables, or whole tables of the warehouse."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from pathlib import Path

from duckdb import ColumnExpression, ConstantExpression

from baselmap.queries.data_needs import unanswered
from baselmap.report.excel.sheets import Line, WorksheetContent, new_book
from baselmap.report.findings import trust
from baselmap.report.findings.summary import summary_in_words
from baselmap.report.findings.views import Selection
from baselmap.report.paper_tables import Choice, PaperTable, Pivot, paper_tables
from baselmap.report.source import DEFAULT_CHOICE, SYNTHETIC_LABEL, PublishedResults

_TERMS = (
    "A basis point (bp) is a hundredth of a percentage point. Headroom is capital above the "
    "requirement. A range holds the middle 80% of cases as the assumptions vary."
)
_BATCH_ROWS = 10_000
_STYLES_BY_TYPE = {"DATE": "date", "TIMESTAMP": "timestamp"}


def write_exhibits(results: PublishedResults, choice: Choice, path: Path) -> list[str]:
    """Returns what the user must be told."""
    selection = Selection(results, choice.year)
    exhibits = [_exhibit_sheet(results, table) for table in paper_tables(selection, choice)]
    first = _summary_sheet(selection, choice)
    appendix = [
        _table_sheet(results, it) for it in ("threshold_sets", "data_warnings", "source_files")
    ]
    if selection.rows("stable_funding"):
        appendix.insert(0, _table_sheet(results, "scenario_parameters", scenario=[choice.scenario]))
    return _write(path, [first, *exhibits, *appendix])


def write_tables(results: PublishedResults, tables: Sequence[str], path: Path) -> list[str]:
    """Returns what the user must be told."""
    sheets = [_table_sheet(results, table) for table in tables]
    if "data_dictionary" not in tables:
        sheets.append(_table_sheet(results, "data_dictionary", table_name=tables))
    return _write(path, sheets)


def _write(path: Path, sheets: Iterable[WorksheetContent]) -> list[str]:
    with new_book(path) as book:
        written = [book.add(sheet) for sheet in sheets]
    return [
        f"{names[0]} has more rows than an Excel sheet holds; it goes on in {', '.join(names[1:])}."
        for names in written
        if len(names) > 1
    ]


def _captions(results: PublishedResults, title: str, *notes: str) -> list[tuple[str, str]]:
    warning = [(SYNTHETIC_LABEL, "warning")] if results.info["synthetic"] else []
    return [*warning, (title, "title"), *((note, "note") for note in notes if note)]


def _summary_sheet(selection: Selection, choice: Choice) -> WorksheetContent:
    results, answer = selection.results, summary_in_words(selection)
    rows = [
        *(("Caution", text) for text in trust.alerts(results)),
        *((it.label, "; ".join(filter(None, (it.value, it.detail)))) for it in answer.figures),
        *((it.lead.removesuffix("."), it.text) for it in answer.paragraphs),
        ("What the files can answer", " ".join(unanswered(results.connection))),
        ("Terms", _TERMS),
        ("Source", f"{results.provenance}."),
    ]
    is_default = choice.scenario == choice.thresholds == DEFAULT_CHOICE
    aside = (
        ""
        if is_default
        else "Today's standing is under Basel III; later sheets follow your choice."
    )
    lines = [Line([lead, text.replace("`", "")], ["lead", "prose"]) for lead, text in rows if text]
    captions = _captions(results, answer.title, answer.scope, aside)
    return WorksheetContent("Summary", captions, [], lines, [42, 100])


def _table_sheet(results: PublishedResults, table: str, **among: Sequence[str]) -> WorksheetContent:
    relation = results.relation(table)
    for column, values in among.items():
        relation = relation.filter(ColumnExpression(column).isin(*map(ConstantExpression, values)))
    styles = [_STYLES_BY_TYPE.get(str(kind), "plain") for kind in relation.types]
    sample = [relation.columns, *relation.limit(1000).fetchall()]
    widths = [
        2.0 + min(max(len(str(it)) for it in column), 70) for column in zip(*sample, strict=True)
    ]
    about = next(iter(results.dictionary[table].values()))["table_description"]
    units = (
        f"A name's ending gives its unit: _m {results.currency} million, _pct per cent, _bp basis "
        "points, _pp percentage points, _share 0 to 1."
    )

    def lines() -> Iterator[Line]:
        rows = results.connection.execute(relation.sql_query())
        while batch := rows.fetchmany(_BATCH_ROWS):
            yield from (Line(row, styles) for row in batch)

    captions = _captions(results, table, about, units, f"{results.provenance}.")
    headings = [Line(relation.columns, ["label_heading"] * len(styles))]
    return WorksheetContent(table, captions, headings, lines(), widths)


def _exhibit_sheet(results: PublishedResults, table: PaperTable) -> WorksheetContent:
    exhibit, pivot = table.exhibit, table.pivot
    captions = _captions(results, exhibit.title, table.basis, f"{results.provenance}.")
    footnotes = [Line([note], ["note"]) for note in ("", *table.notes)]
    headings, lines, widths = (_across if exhibit.countries_across else _down)(pivot)
    frozen = 1 if exhibit.countries_across else len(pivot.label_headings)
    filtered_count = len(pivot.rows) if exhibit.lists_banks else 0
    return WorksheetContent(
        exhibit.sheet, captions, headings, chain(lines, footnotes), widths, frozen, filtered_count
    )


def _down(pivot: Pivot) -> tuple[list[Line], Iterable[Line], list[float]]:
    """A row per case."""
    keys = pivot.label_headings
    groups, names, decimals = zip(*pivot.figures, strict=True)
    styles = [f"digits{count}" for count in decimals]
    headings = [
        Line([*[""] * len(keys), *groups, ""], ["group"] * (len(keys) + len(groups) + 1)),
        Line(
            [*keys, *names, "Status"],
            ["label_heading"] * len(keys) + ["heading"] * len(names) + ["heading"],
        ),
    ]
    line_styles = ["label"] * len(keys) + [*styles, "status"]
    longest = (max(len(str(row[at])) for row in pivot.rows) for at in range(len(keys)))
    widths: list[float] = [min(max(length + 2, 8), 40) for length in longest]
    return (
        headings,
        (Line(row, line_styles) for row in pivot.rows),
        widths + [13] * len(names) + [19],
    )


def _across(pivot: Pivot) -> tuple[list[Line], Iterable[Line], list[float]]:
    """A column per country and year."""
    countries, years, *figures, statuses = zip(*pivot.rows, strict=True)
    heading_styles = ["label_heading"] + ["heading"] * len(countries)
    lines, current = [], None
    for (block, label, decimals), values in zip(pivot.figures, figures, strict=True):
        if block != current:
            lines.append(Line([current := block], ["block"]))
        styles = [f"digits{decimals}"] * len(values)
        lines.append(Line([f"   {label}", *values], ["label", *styles]))
    lines.append(Line(["Status", *statuses], ["block"] + ["status"] * len(statuses)))
    headings = [Line(["", *countries], heading_styles), Line(["", *years], heading_styles)]
    return headings, lines, [52.0] + [13.0] * len(countries)
