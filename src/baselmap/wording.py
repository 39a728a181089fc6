"""Numbers and lists as a reader sees them."""

import math
import unicodedata
from collections.abc import Iterable

NOT_AVAILABLE = "n.a."
# Text that a spreadsheet would run as a formula, which a signed number is not. In every CSV an
# apostrophe goes before it. Python, Polars, DuckDB and JavaScript all read this pattern alike.
FORMULA_PATTERN = r"^(?:[=+\-@\t\r][\s\S]*[^0-9.,% ]|[=@][\s\S])"


def number(value: float | None, digits: int = 1) -> str:
    """Rounded to so many decimals, but never so far that something reads as nothing."""
    if value is None:
        return NOT_AVAILABLE
    smallest = 10**-digits
    text = f"{value:.1g}" if 1e-4 <= abs(value) < smallest / 2 else f"{value:z,.{digits}f}"
    return text.replace("-", "−")


def rough(value: float | None, figures: int = 2) -> str:
    """An estimate, to so many significant figures and at most three decimals."""
    if value is None or abs(value) < 1e-9:
        return number(value, 0)
    value = float(f"{value:.{figures}g}")
    decimals = figures - 1 - math.floor(math.log10(abs(value)))
    return number(value, min(max(decimals, 0), 3))


def beside(value: float | None, limit: float, digits: int = 2) -> str:
    """With as many digits as it takes to show that the value is under the limit."""
    while value is not None and round(limit, digits) <= round(value, digits) and value < limit:
        digits += 1
    return number(value, digits)


def share(value_pct: float) -> str:
    """A part of a whole, which reads as none or all only if it is."""
    if 1e-9 < value_pct < 1:
        return "under 1%"
    return "over 99%" if 99 < value_pct < 100 - 1e-9 else f"{value_pct:z.0f}%"


def scale(amount_m: float) -> tuple[float, str]:
    """The millions in the unit that suits the amount, and its name."""
    units = ((1e6, "trillion"), (1e3, "billion"))
    return next((unit for unit in units if abs(amount_m) >= 0.995 * unit[0]), (1, "million"))


def money(amount_m: float, currency: str) -> str:
    """To two significant figures, or to the whole unit: USD 1.3 billion, USD 325 billion."""
    size, word = scale(amount_m)
    amount = amount_m / size
    return f"{currency} {number(amount, 0) if abs(amount) >= 10 else rough(amount)} {word}"


def by_sign(value: float, up: str, down: str) -> str:
    return down if value < 0 else up


def counted(count: int, one: str, several: str | None = None) -> str:
    return f"{count:,} {one if count == 1 else several or one + 's'}"


def listed(names: Iterable[str], most: int | None = None) -> str:
    """As in "a, b and c". Of more than `most`, the first few and how many more there are."""
    *others, last = names
    if most and len(others) >= most:
        others, last = others[: most - 1], f"{len(others) + 2 - most} more"
    return f"{', '.join(others)} and {last}" if others else last


def as_code(names: Iterable[str]) -> str:
    """Columns or settings for the user to type."""
    return listed(f"`{name}`" for name in names)


def alphabetical(name: str) -> str:
    """A sort key that puts Åland among the As."""
    return unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
