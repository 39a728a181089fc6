"""The Excel workbook: the findings and the papers' tables, or whole tables of the warehouse."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass
from itertools import chain
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

from duckdb import ColumnExpression, ConstantExpression

from baselmap.errors import BaselmapError, unknown_name
from baselmap.queries.data_needs import unanswered
from baselmap.report.excel.sheets import Line, WorksheetContent, new_book
from baselmap.report.findings import trust
from baselmap.report.findings.summary import summary
from baselmap.report.findings.views import Selection
from baselmap.report.source import DEFAULT_CHOICE, SYNTHETIC_LABEL, PublishedResults, Row
from baselmap.schemas import labels
from baselmap.schemas.common import MISSING, OK
from baselmap.wording import alphabetical

_BATCH_ROWS = 10_000
_STYLES_BY_TYPE = {"DATE": "date", "TIMESTAMP": "timestamp"}
_KING, _TORCHIANI = "King (2013), Table", "Torchiani, Heidorn and Schmaltz (2017), Table"


class Exhibit(NamedTuple):
    """A sheet from a file of sql/report/sheets, whose column names are its headings.

    "Heading: label" is a figure, and one for each `item` if the label is "{item}". Other columns
    name the case. Each row has a `status`, which the column of that name in `table` explains.
    """

    sheet: str
    query: str
    table: str
    title: str
    shaped_like: str = ""
    countries_across: bool = False
    has_mean: bool = False


# fmt: off
_EXHIBITS = (
    Exhibit("Policies", "policies", "policy_impacts",
            "What each policy costs and gains, from the rule to GDP"),
    Exhibit("Balance sheets", "balance_sheets", "representative_banks",
            "Income statement and balance sheet of all banks together", f"{_KING} 2", True, True),
    Exhibit("NSFR and margins", "margins", "nim_impacts",
            "The NSFR, and the estimated change in the net interest margin from meeting it",
            f"{_KING} 3", True, True),
    Exhibit("NSFR calculation", "nsfr_calculation", "nsfr_components",
            "What the NSFR is made of", f"{_KING} 4", True, True),
    Exhibit("Levers", "levers", "nsfr_adjustments",
            "Estimated changes to meet the NSFR", f"{_KING}s 5 and 6", True, True),
    Exhibit("Sensitivities", "sensitivities", "nim_sensitivities",
            "Estimated change in the net interest margin as each assumed cost moves",
            f"{_KING} 7", has_mean=True),
    Exhibit("Ranks", "ranks", "nsfr_rankings",
            "The NSFR and its parts, ranked among all countries of the same year", f"{_KING} 8"),
    Exhibit("Spreads", "spreads", "spread_mappings",
            "Estimated rise in lending spreads that keeps the return on equity",
            "King (2010), Table 6"),
    Exhibit("Shortfalls", "shortfalls", "country_shortfalls",
            "Isolated and integrated shortfalls, summed over banks", f"{_TORCHIANI} 7"),
    Exhibit("Shortfall costs", "shortfall_costs", "country_shortfalls",
            "Estimated first-year cost of the isolated and the integrated shortfalls",
            f"{_TORCHIANI}s 3 and 9", True),
    Exhibit("Loan rates", "loan_rates", "loan_rate_curves",
            "Model loan rates at each country's long-run cost of capital",
            "Repullo and Suarez (2003), Table 1"),
    Exhibit("Banks' NSFRs", "bank_nsfrs", "bank_nsfr", "Each bank's NSFR, reported or estimated"),
    Exhibit("Banks' shortfalls", "bank_shortfalls", "compliance_portfolios",
            "Each bank's ratios and estimated cost of compliance"),
)
# fmt: on


@dataclass(frozen=True)
class Choice:
    """Without a year: each country's headline year, or every year if there is one country."""

    scenario: str = DEFAULT_CHOICE
    thresholds: str = DEFAULT_CHOICE
    year: int | None = None


def write_exhibits(results: PublishedResults, choice: Choice, path: Path) -> list[str]:
    """Returns what the user must be told."""
    for menu, known in results.choices.items():
        if (name := getattr(choice, menu)) not in known:
            raise BaselmapError(unknown_name(menu, name, known))
    selection = Selection(results, choice.year)
    first = _summary_sheet(selection, choice)
    results.query("sheets/chosen", **asdict(choice))
    exhibits = (_exhibit_sheet(selection, exhibit, choice) for exhibit in _EXHIBITS)
    appendix = [
        _table_sheet(results, it) for it in ("threshold_sets", "data_warnings", "source_files")
    ]
    if selection.rows("stable_funding"):
        appendix.insert(0, _table_sheet(results, "scenario_parameters", scenario=[choice.scenario]))
    return _write(path, chain([first], filter(None, exhibits), appendix))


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
    results, answer = selection.results, summary(selection.opening)
    rows = [
        *((it.label, ". ".join(filter(None, (it.value, it.range)))) for it in answer.figures),
        *((it.lead.removesuffix("."), it.text) for it in answer.paragraphs),
        *(("Caution", text) for text in trust.alerts(results)),
        *(("What the files can answer", text) for text in unanswered(results.connection)),
        ("Terms", answer.terms),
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


@dataclass(frozen=True)
class _Pivot:
    """An exhibit's rows: the labels of a case, then its figures, then its status."""

    label_headings: list[str]
    figures: list[tuple[str, str, str]]  # block heading, label and style
    rows: list[Sequence[Any]]


def _exhibit_sheet(
    selection: Selection, exhibit: Exhibit, choice: Choice
) -> WorksheetContent | None:
    results = selection.results
    records = results.query(f"sheets/{exhibit.query}")
    if not records:
        return None
    for record in records if "Policy" in records[0] else ():
        record["Policy"] = selection.policies[record["Policy"]]["title"]
    pivot = _pivot(records, results.currency)
    if not pivot.figures:
        return None
    keys = results.dictionary[exhibit.table]
    about = [
        f"{labels.label(menu)}: {labels.title(getattr(choice, menu))}."
        for menu in results.choices
        if menu in keys and keys[menu]["is_key"]
    ]
    if exhibit.shaped_like:
        about.append(f"Laid out after {exhibit.shaped_like}.")
    statuses = {
        code: results.meaning(exhibit.table, code) for code in sorted({it[-1] for it in pivot.rows})
    }
    # A status that lists what is missing is spelt out in its cell, and others in a footnote.
    shown = {
        code: labels.capitalized(meaning if code.startswith(MISSING) else labels.words(code))
        for code, meaning in statuses.items()
    } | {OK: "OK"}
    notes = [f"{shown[it]}: {statuses[it]}." for it in statuses if not it.startswith((OK, MISSING))]
    notes.append("An empty cell is undefined, not reported or does not apply.")
    pivot.rows[:] = [[*row[:-1], shown[row[-1]]] for row in pivot.rows]
    if exhibit.has_mean and len({row[0] for row in pivot.rows}) > 1:
        pivot.rows.insert(0, _mean(pivot))
        notes.append("Mean: the plain mean of the countries that have the figure.")
    captions = _captions(results, exhibit.title, " ".join(about), f"{results.provenance}.")
    footnotes = [Line([note.replace("`", "")], ["note"]) for note in ("", *notes)]
    headings, lines, widths = (_across if exhibit.countries_across else _down)(pivot)
    frozen = 1 if exhibit.countries_across else len(pivot.label_headings)
    return WorksheetContent(
        exhibit.sheet, captions, headings, chain(lines, footnotes), widths, frozen
    )


def _pivot(records: list[Row], currency: str) -> _Pivot:
    """A figure that no case has is left out."""
    columns = [name for name in records[0] if ": " in name]
    keys = [name for name in records[0] if name not in (*columns, "country", "item", "status")]
    cases: dict[tuple[Any, ...], dict[Any, Any]] = defaultdict(lambda: {"status": OK})
    items: dict[str, dict[str, None]] = {name: {} for name in columns}
    largest: dict[str, float] = defaultdict(float)
    for record in records:
        case = cases[labels.country_name(record["country"]), *(record[key] for key in keys)]
        if record["status"] != OK:
            case["status"] = record["status"]
        for name in columns:
            if (value := record[name]) is not None:
                item = record["item"] if "{item}" in name else ""
                case[name, item], items[name][item] = value, None
                if isinstance(value, float):
                    block = name.partition(": ")[0]
                    largest[block] = max(largest[block], abs(value), 1e-9)
    found = [(name, item) for name in columns for item in items[name]]
    figures = []
    for name, item in found:
        named = labels.CAPITAL_RULES.get(item) or labels.label(item)
        heading, _, label = name.format(currency=currency, item=named).partition(": ")
        figures.append((heading, label, _digits(largest[name.partition(": ")[0]])))
    return _Pivot(
        ["Country", *keys],
        figures,
        [
            [*key, *map(case.get, found), case["status"]]
            for key, case in sorted(cases.items(), key=lambda it: alphabetical(it[0][0]))
        ],
    )


def _digits(largest: float) -> str:
    """The style that shows about three digits of a block's largest figure; none for counts."""
    return f"digits{sum(0 < largest < limit for limit in (1000, 10, 0.1))}"


def _mean(pivot: _Pivot) -> list[Any]:
    keys = len(pivot.label_headings)
    columns = list(zip(*pivot.rows, strict=True))[keys:-1]
    present = ([value for value in column if value is not None] for column in columns)
    return ["Mean", *[""] * (keys - 1), *(fmean(v) if v else None for v in present), None]


def _down(pivot: _Pivot) -> tuple[list[Line], Iterable[Line], list[float]]:
    """A row per case."""
    keys = pivot.label_headings
    groups, names, styles = zip(*pivot.figures, strict=True)
    headings = [
        Line([*[""] * len(keys), *groups, ""], ["group"] * (len(keys) + len(groups) + 1)),
        Line(
            [*keys, *names, "Status"],
            ["label_heading"] * len(keys) + ["heading"] * len(names) + ["heading"],
        ),
    ]
    line_styles = ["label"] * len(keys) + [*styles, "status"]
    longest = (max(len(str(row[at])) for row in pivot.rows) for at in range(len(keys)))
    widths: list[float] = [min(max(length + 2, 11), 45) for length in longest]
    return (
        headings,
        (Line(row, line_styles) for row in pivot.rows),
        widths + [13] * len(names) + [19],
    )


def _across(pivot: _Pivot) -> tuple[list[Line], Iterable[Line], list[float]]:
    """A column per country and year."""
    countries, years, *figures, statuses = zip(*pivot.rows, strict=True)
    heading_styles = ["label_heading"] + ["heading"] * len(countries)
    lines, current = [], None
    for (block, label, style), values in zip(pivot.figures, figures, strict=True):
        if block != current:
            lines.append(Line([current := block], ["block"]))
        lines.append(Line([f"   {label}", *values], ["label"] + [style] * len(values)))
    lines.append(Line(["Status", *statuses], ["block"] + ["status"] * len(statuses)))
    headings = [Line(["", *countries], heading_styles), Line(["", *years], heading_styles)]
    return headings, lines, [52.0] + [13.0] * len(countries)
