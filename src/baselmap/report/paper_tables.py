"""The results laid out as the papers' tables, for the workbook and for LaTeX."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from statistics import fmean
from typing import Any, NamedTuple

from baselmap.errors import BaselmapError, unknown_name
from baselmap.report.findings.policies import compared_assumptions
from baselmap.report.findings.views import Selection
from baselmap.report.phrases import Row
from baselmap.report.source import DEFAULT_CHOICE
from baselmap.schemas import labels
from baselmap.schemas.common import MISSING, OK
from baselmap.wording import alphabetical

_KING, _TORCHIANI = "King (2013), Table", "Torchiani, Heidorn and Schmaltz (2017), Table"
_POLICY_NOTES = (
    "A range holds the middle 80% of cases as the assumptions vary. Other figures are central.",
    "With all headroom kept and no offset, the central figure is King's, which is an upper bound.",
    "The net effect is a gain or a loss only where both ends of its range agree.",
)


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
    lists_banks: bool = False


# fmt: off
EXHIBITS = (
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
    Exhibit("Banks' NSFRs", "bank_nsfrs", "bank_nsfr",
            "Each bank's NSFR, reported or estimated, the lowest first", lists_banks=True),
    Exhibit("Banks' shortfalls", "bank_shortfalls", "compliance_portfolios",
            "Each bank's headroom, ratios and estimated cost of compliance, the tightest first",
            lists_banks=True),
)
# fmt: on


@dataclass(frozen=True)
class Choice:
    """Without a year: each country's headline year, or every year if there is one country."""

    scenario: str = DEFAULT_CHOICE
    thresholds: str = DEFAULT_CHOICE
    year: int | None = None


@dataclass(frozen=True)
class Pivot:
    """An exhibit's rows: the labels of a case, then its figures, then its status."""

    label_headings: list[str]
    figures: list[tuple[str, str, int]]  # block heading, label and decimals
    rows: list[Sequence[Any]]


@dataclass(frozen=True)
class PaperTable:
    """An exhibit with its figures. `basis` names its scenario and the table that it follows."""

    exhibit: Exhibit
    pivot: Pivot
    basis: str
    notes: list[str]


def paper_tables(
    selection: Selection, choice: Choice, exhibits: Sequence[Exhibit] = EXHIBITS
) -> Iterator[PaperTable]:
    """Yield those of the exhibits that have any figure other than zero."""
    results = selection.results
    for menu, known in results.choices.items():
        if (name := getattr(choice, menu)) not in known:
            raise BaselmapError(unknown_name(menu, name, known))
    results.query("sheets/chosen", **asdict(choice))
    for exhibit in exhibits:
        if table := _paper_table(selection, exhibit, choice):
            yield table


def _paper_table(selection: Selection, exhibit: Exhibit, choice: Choice) -> PaperTable | None:
    results = selection.results
    records = results.query(f"sheets/{exhibit.query}")
    if not records:
        return None
    compares_policies = "Policy" in records[0]
    for record in records:
        if compares_policies:
            record["Policy"] = selection.policies[record["Policy"]]
        if results.bank_names is False:
            record.pop("Name", None)
    pivot = _pivot(records, results.currency)
    if not any(any(row[len(pivot.label_headings) : -1]) for row in pivot.rows):
        return None
    if not exhibit.lists_banks:
        pivot.rows.sort(key=lambda row: alphabetical(row[0]))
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
    if compares_policies:
        notes += _POLICY_NOTES
        about.append(compared_assumptions(selection, selection.policies))
    notes.append("An empty cell is undefined, not reported or does not apply.")
    pivot.rows[:] = [[*row[:-1], shown[row[-1]]] for row in pivot.rows]
    if exhibit.has_mean and len({row[0] for row in pivot.rows}) > 1:
        pivot.rows.insert(0, _mean(pivot))
        notes.append("Mean: the plain mean of the countries that have the figure.")
    return PaperTable(
        exhibit, pivot, " ".join(about).strip(), [note.replace("`", "") for note in notes]
    )


def _pivot(records: list[Row], currency: str) -> Pivot:
    """A figure that no case has is left out."""
    columns = [name for name in records[0] if ": " in name]
    keys = [name for name in records[0] if name not in (*columns, "country", "item", "status")]
    cases: dict[tuple[Any, ...], dict[Any, Any]] = defaultdict(lambda: {"status": OK})
    items: dict[str, dict[str, None]] = {name: {} for name in columns}
    largest: dict[str, float] = defaultdict(float)
    for record in records:
        case = cases[labels.area_name(record["country"]), *(record[key] for key in keys)]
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
        figures.append((heading, label, _decimals(largest[name.partition(": ")[0]])))
    return Pivot(
        ["Country", *keys],
        figures,
        [[*key, *map(case.get, found), case["status"]] for key, case in cases.items()],
    )


def _decimals(largest: float) -> int:
    """Return the decimals that show about three digits of a block's largest figure."""
    return sum(0 < largest < limit for limit in (1000, 10, 0.1))


def _mean(pivot: Pivot) -> list[Any]:
    keys = len(pivot.label_headings)
    columns = list(zip(*pivot.rows, strict=True))[keys:-1]
    present = ([value for value in column if value is not None] for column in columns)
    return ["Mean", *[""] * (keys - 1), *(fmean(v) if v else None for v in present), None]
