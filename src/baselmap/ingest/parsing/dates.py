"""Dates as people write them. The order of day and month is decided for a whole sheet."""

import calendar
import re
from collections.abc import Sequence
from datetime import date, timedelta

from baselmap.ingest.parsing.text import words
from baselmap.ingest.settings import DateOrder

ORDERS: tuple[DateOrder, ...] = ("dmy", "mdy", "ymd")

# How a month's name begins in English, German, French, Spanish, Italian, Dutch or Portuguese.
_MONTH_NAMES = (
    "jan ene gen", "feb fev", "mar mrz mrt maa mae", "apr avr abr", "may mai mag mei",
    "jun juin giu", "jul juil lug", "aug aou ago", "sep set", "oct okt ott out", "nov",
    "dec dez dic",
)  # fmt: skip
_FILLERS = ("st", "nd", "rd", "th", "of", "de", "er", "fy")
_WEEKDAY = re.compile(r"(?i)^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_TIME_OF_DAY = re.compile(r"(?i)(,? |T|:)\d\d?:\d\d.*$")
_EXCEL_EPOCH = date(1899, 12, 30)
# From 1980 on. SAS and Stata count days from 1960, and their lower numbers must not pass for these.
_EXCEL_SERIALS = range(29_221, 73_051)
_YEARS = range(1900, 2100)
_LAST_YEAR_IN_THIS_CENTURY = 68


def parse_date(text: str, order: DateOrder) -> date | None:
    """A year, quarter or month alone gives its last day. `order` is for forms like 01/02/19."""
    text = re.sub(r"^(\d{4,})[.,]\d+$", _whole_number, _TIME_OF_DAY.sub("", _WEEKDAY.sub("", text)))
    tokens = re.findall(r"[0-9]+|[^\W0-9]+", " ".join(words(text)))
    try:
        day = _from_tokens([token for token in tokens if token not in _FILLERS], order)
    except (ValueError, OverflowError):
        return None
    return day if day and day.year in _YEARS else None


def any_date(text: str) -> date | None:
    """The date in the first order that gives one: enough to tell its year."""
    return next(filter(None, (parse_date(text, order) for order in ORDERS)), None)


def possible_orders(texts: Sequence[str]) -> dict[DateOrder, list[date | None]]:
    """The orders that read most of the texts, with their dates. Orders that agree count once."""
    readings = {order: [parse_date(text, order) for text in texts] for order in ORDERS}
    fewest_failures = min(dates.count(None) for dates in readings.values())
    best: dict[DateOrder, list[date | None]] = {}
    for order, dates in readings.items():
        if dates.count(None) == fewest_failures and dates not in best.values():
            best[order] = dates
    # Books close at the end of a month, so 31/12/19 is not the 19th of December 2031.
    ends = {o: dates for o, dates in best.items() if all(map(_ends_month, filter(None, dates)))}
    return ends or best


def _whole_number(match: re.Match[str]) -> str:
    """Drop the fraction of 2019.0 or 43830.75, but not the month of 2019.12."""
    is_month = len(match[1]) == 4 and int(match[0][5:]) > 0
    return match[0] if is_month else match[1]


def _from_tokens(tokens: list[str], order: DateOrder) -> date | None:
    names = [token for token in tokens if not token.isdigit()]
    numbers = [token for token in tokens if token.isdigit()]
    match names, numbers:
        case [], [number]:
            return _from_digits(number)
        case ["q"], [first, second]:
            year, quarter = (first, second) if len(first) == 4 else (second, first)
            return _month_end(_year(year), 3 * int(quarter))
        case [], [first, second] if 4 in (len(first), len(second)):
            year, month = (first, second) if len(first) == 4 else (second, first)
            return _month_end(int(year), int(month))
        case [name], [year] if len(year) == 4:
            return _month_end(int(year), _month(name))
        case [name], [first, second]:
            year, day = (first, second) if len(first) == 4 else (second, first)
            return date(_year(year), _month(name), int(day))
        case [], [first, _, _]:
            parts = dict(zip("ymd" if len(first) == 4 else order, numbers, strict=True))
            return date(_year(parts["y"]), int(parts["m"]), int(parts["d"]))
    return None


def _from_digits(digits: str) -> date | None:
    match len(digits):
        case 4:
            return date(int(digits), 12, 31)
        case 5 if int(digits) in _EXCEL_SERIALS:
            return _EXCEL_EPOCH + timedelta(days=int(digits))
        case 6:
            return _month_end(int(digits[:4]), int(digits[4:]))
        case 8:
            return date(int(digits[:4]), int(digits[4:6]), int(digits[6:]))
    return None


def _year(digits: str) -> int:
    if len(digits) != 2:
        return int(digits)
    return int(digits) + (2000 if int(digits) <= _LAST_YEAR_IN_THIS_CENTURY else 1900)


def _month(name: str) -> int:
    for month, beginnings in enumerate(_MONTH_NAMES, 1):
        if name.startswith(tuple(beginnings.split())):
            return month
    raise ValueError(name)


def _month_end(year: int, month: int) -> date:
    return date(year, month, calendar.monthrange(year, month)[1])


def _ends_month(day: date) -> bool:
    return day == _month_end(day.year, day.month)
