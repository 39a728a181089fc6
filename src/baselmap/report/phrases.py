"""Small pieces of sentences about rows of results."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from baselmap.schemas.labels import the_area
from baselmap.wording import listed, number, rough

Row = dict[str, Any]

_MOST_NAMED = 4


def having(rows: Iterable[Row], column: str) -> list[Row]:
    """Return the rows in which the column is not NULL."""
    return [row for row in rows if row[column] is not None]


def ranked(rows: Iterable[Row], column: str) -> list[Row]:
    """Return the rows that have the figure, the highest first."""
    return sorted(having(rows, column), key=lambda row: -row[column])


def total(rows: Iterable[Row], column: str) -> Any:
    """Return the sum of the figures that there are; None, not zero, if there are none."""
    known = [row[column] for row in having(rows, column)]
    return sum(known) if known else None


def basis_points(value_bp: float) -> str:
    """Return two figures, or one decimal below a basis point."""
    return rough(value_bp) if abs(value_bp) >= 1 or not value_bp else number(value_bp)


def bp(value_bp: float) -> str:
    return f"{basis_points(value_bp)} bp"


def signed(value: float, write: Callable[[float], str]) -> str:
    """Return the figure with a plus before a rise."""
    return f"+{write(value)}" if value >= 1e-4 else write(value)


def gdp(value_pct: float) -> str:
    """Return an effect on GDP with two decimals, which is all that it deserves."""
    return f"{number(value_pct, 2)}%"


def span(low: float, high: float, write: Callable[[float], str], unit: str = "") -> str:
    """Return "4 to 13 bp", or one figure if both ends read alike."""
    first, last = map(write, sorted((low, high)))
    return f"{first}{unit}" if first == last else f"{first} to {last}{unit}"


def extremes(rows: Sequence[Row], column: str, write: Callable[[float], str]) -> str:
    """Return "between 2% in Spain and 9% in Italy" or "2% in each country", for ranked rows."""
    low, high = (write(row[column]) for row in (rows[-1], rows[0]))
    if len(rows) == 1:
        return f"{low} in {areas(rows)}"
    if low == high:
        return f"{low} in each country"
    return f"between {low} in {areas(rows[-1:])} and {high} in {areas(rows[:1])}"


def some_of(count: int, of: int) -> str:
    """Return "2 of 5", "all 5", "none of the 5", "both" or "neither of the 2"."""
    if count == of:
        return "both" if of == 2 else f"all {of:,}"
    return f"{count:,} of {of:,}" if count else f"{'neither' if of == 2 else 'none'} of the {of:,}"


def areas(rows: Iterable[Row]) -> str:
    """Return the rows' countries or regions as they stand in a sentence."""
    return listed([the_area(row["area"]) for row in rows], _MOST_NAMED)
