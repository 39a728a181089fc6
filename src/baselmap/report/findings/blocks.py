"""What findings are made of: paragraphs, charts and tables."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from baselmap.report.phrases import Row
from baselmap.wording import NOT_AVAILABLE

_MOST_DECIMALS = 2
_LEAST_IN_BILLIONS_M = 100


@dataclass(frozen=True)
class Text:
    """A paragraph. Backticks in `text` mark what a user would type; `lead` is never marked up."""

    text: str
    lead: str = ""
    style: Literal["", "caveat"] = ""

    def __str__(self) -> str:
        return f"{self.lead} {self.text}".strip()


@dataclass(frozen=True)
class Chart:
    """`columns` gives the heading of each field of the rows. `line` marks a value, with a label."""

    kind: Literal["bars", "dots", "lines", "tornado"]
    title: str
    subtitle: str
    columns: dict[str, str]
    rows: Sequence[Sequence[Any]]
    note: str = ""
    line: tuple[float, str] | None = None
    is_half_width: bool = False


@dataclass(frozen=True)
class Grid:
    """A table whose first column names the rows."""

    title: str
    subtitle: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""
    is_half_width: bool = False


Block = Text | Chart | Grid
Columns = dict[str, list[str]]

BAR_FIELDS = {"text": "As shown"}
RANGE_FIELDS = {"low": "Low end of the range", "high": "High end of the range"}


def grid(
    title: str, subtitle: str, columns: Columns, note: str = "", *, is_half_width: bool = False
) -> Iterator[Grid]:
    """Yield a table of the columns that hold more than zeros and gaps, if there are any.

    Give the columns that matter most first: on a phone, the reader must scroll to the later ones.
    """
    first, *others = columns
    kept = [name for name in others if any(map(_says_something, columns[name]))]
    if kept:
        rows = list(zip(*(columns[name] for name in (first, *kept)), strict=True))
        yield Grid(title, subtitle, [first, *kept], rows, note, is_half_width)


def _says_something(cell: str) -> bool:
    return cell != NOT_AVAILABLE and bool(cell.strip("0.%"))


def figures(values: Iterable[float | None], decimals: int | None = None) -> list[str]:
    """Return a column's cells, all with one number of decimals.

    By default there are enough to give the largest figure three digits and the smallest one.
    """
    values = list(values)
    if decimals is None:
        sizes = [abs(value) for value in values if value] or [100]
        for_largest = sum(max(sizes) < limit for limit in (100, 1))
        for_smallest = sum(min(sizes) < limit for limit in (0.5, 0.05))
        decimals = min(max(for_largest, for_smallest), _MOST_DECIMALS)
    return [
        NOT_AVAILABLE if value is None else f"{value:z,.{decimals}f}".replace("-", "−")
        for value in values
    ]


def cells(rows: Iterable[Row], column: str, decimals: int | None = None) -> list[str]:
    return figures((row[column] for row in rows), decimals)


def amounts(heading: str, values_m: Iterable[float | None], currency: str) -> Columns:
    """Return a column of money: in billions, unless some amount would be lost in them."""
    values_m = list(values_m)
    sizes_m = [abs(value) for value in values_m if value] or [0]
    if max(sizes_m) < 1000 or min(sizes_m) < _LEAST_IN_BILLIONS_M:
        return {f"{heading} ({currency} m)": figures(values_m, 0 if max(sizes_m) >= 100 else None)}
    return {f"{heading} ({currency} bn)": figures(value and value / 1000 for value in values_m)}


def ranges(lows: Iterable[float | None], highs: Iterable[float | None], decimals: int) -> list[str]:
    """Return a column of cells such as "3.5 to 12.8"."""
    ends = zip(figures(lows, decimals), figures(highs, decimals), strict=True)
    return [low if low == high else f"{low} to {high}" for low, high in ends]
