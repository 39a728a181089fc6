"""What findings are made of. An exhibit with nothing to show gives way to its title."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from baselmap.report.source import Row
from baselmap.schemas.labels import the_country
from baselmap.wording import NOT_AVAILABLE, by_sign, listed, number, rough, scale

_MOST_NAMED = 4
_NOTHING = {"", NOT_AVAILABLE, "0", "0.0", "0.00"}


@dataclass(frozen=True)
class Text:
    """A paragraph. Backticks in `text` mark what a user would type; `lead` is never marked up."""

    text: str
    lead: str = ""
    style: Literal["", "caution", "caveat"] = ""

    def __str__(self) -> str:
        return f"{self.lead} {self.text}".strip()


Mark = tuple[Literal["x", "y"], float, str]


@dataclass(frozen=True)
class Chart:
    """`columns` gives the heading of each field of the rows; `marks` are labelled lines."""

    kind: Literal["bars", "dots", "lines", "log_lines", "histogram", "scatter", "chain"]
    title: str
    subtitle: str
    columns: dict[str, str]
    rows: Sequence[Sequence[Any]]
    note: str = ""
    marks: Sequence[Mark] = ()


@dataclass(frozen=True)
class Grid:
    """A table whose first column names the rows."""

    title: str
    subtitle: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""


Block = Text | Chart | Grid


class Bar(NamedTuple):
    label: str
    value: float
    text: str
    low: float | None = None
    high: float | None = None


def bars(
    title: str,
    subtitle: str,
    headings: tuple[str, str],
    rows: Sequence[Bar],
    note: str = "",
    minimum: tuple[float, str] | None = None,
) -> Block:
    """A line for each row. Levels set against a `minimum` are dots, which need no zero."""
    if len({row.value for row in rows}) < 2:
        return Text(f"{title}.")
    columns = {"label": headings[0], "value": headings[1], "text": "As shown"}
    if any(row.low != row.high for row in rows):
        columns |= {"low": "Low end of the range", "high": "High end of the range"}
    cells = [row[: len(columns)] for row in rows]
    if minimum:
        return Chart("dots", title, subtitle, columns, cells, note, [("x", *minimum)])
    return Chart("bars", title, subtitle, columns, cells, note)


def grid(title: str, subtitle: str, columns: dict[str, list[str]], note: str = "") -> Block:
    """A table of those columns that hold something."""
    first, *others = columns
    kept = [first, *(name for name in others if not _NOTHING.issuperset(columns[name]))]
    if len(kept) == 1:
        return Text(f"{title}.")
    return Grid(title, subtitle, kept, list(zip(*(columns[it] for it in kept), strict=True)), note)


def cells(rows: Iterable[Row], column: str, write: Callable[[Any], str] = rough) -> list[str]:
    return [NOT_AVAILABLE if row[column] is None else write(row[column]) for row in rows]


def amounts(heading: str, rows: Sequence[Row], column: str, currency: str) -> dict[str, list[str]]:
    """A column of money, in the unit that suits its largest figure."""
    size, unit = money_unit(rows, column, currency)
    return {f"{heading} ({unit})": cells(rows, column, lambda m: amount(m / size))}


def amount(value: float) -> str:
    return number(value, 0) if abs(value) >= 10 else rough(value)


def money_unit(rows: Sequence[Row], column: str, currency: str) -> tuple[float, str]:
    size, word = scale(min(max((abs(row[column] or 0) for row in rows), default=0), 1e3))
    return size, f"{currency} {word}"


def basis_points(value_bp: float) -> str:
    return rough(value_bp) if abs(value_bp) >= 1 or not value_bp else number(value_bp)


def bp(value_bp: float) -> str:
    return f"{basis_points(value_bp)} bp"


def rough_percent(value_pct: float) -> str:
    return f"{rough(value_pct)}%"


def whole(value: float) -> str:
    return number(value, 0)


def having(rows: Iterable[Row], column: str) -> list[Row]:
    return [row for row in rows if row[column] is not None]


def ranked(rows: Iterable[Row], column: str) -> list[Row]:
    """Those that have the figure, the highest first."""
    return sorted(having(rows, column), key=lambda row: -row[column])


def total(rows: Iterable[Row], column: str) -> Any:
    """The sum of the figures that there are; None, not zero, if there are none."""
    known = [value for row in rows if (value := row[column]) is not None]
    return sum(known) if known else None


def span(low: float, high: float, write: Callable[[float], str], unit: str = "") -> str:
    """As in "4 to 13 bp", or one figure if both ends read alike."""
    first, last = map(write, sorted((low, high)))
    return f"{first}{unit}" if first == last else f"{first} to {last}{unit}"


def extremes(rows: Sequence[Row], column: str, write: Callable[[float], str]) -> str:
    """Of ranked rows: "between 2% in Spain and 9% in Italy", or "2% in each country"
    ."""
    low, high = (write(row[column]) for row in (rows[-1], rows[0]))
    if len(rows) == 1:
        return f"{low} in {countries(rows)}"
    if low == high:
        return f"{low} in each country"
    return f"between {low} in {countries(rows[-1:])} and {high} in {countries(rows[:1])}"


def moves(rows: Sequence[Row], column: str, write: Callable[[float], str]) -> str:
    """Of ranked rows: "rise by between 2 bp in Spain and 9 bp in Italy", or fall, or change."""
    if not any(row[column] for row in rows):
        return "not change in any country"
    if rows[0][column] < 0:
        return f"fall by {extremes(rows[::-1], column, lambda value: write(-value))}"
    return f"{by_sign(rows[-1][column], 'rise', 'change')} by {extremes(rows, column, write)}"


def some_of(count: int, of: int) -> str:
    """As in "2 of 5", "all 5", "none of the 5", "both" or "neither of the 2"."""
    if count == of:
        return "both" if of == 2 else f"all {of:,}"
    return f"{count:,} of {of:,}" if count else f"{'neither' if of == 2 else 'none'} of the {of:,}"


def countries(rows: Iterable[Row]) -> str:
    return listed([the_country(row["country"]) for row in rows], _MOST_NAMED)
