"""Dates as people write them. The order of day and month is decided for a whole sheet."""

import calendar
import re
from collections.abc import Collection, Sequence
from datetime import date, timedelta
from typing import Literal

from baselmap.ingest.parsing.text import words

DateOrder = Literal["dmy", "mdy", "ymd"]
ORDERS: tuple[DateOrder, ...] = ("dmy", "mdy", "ymd")

# How a month's name begins in English, German, French, Spanish, Italian, Dutch or Portuguese.
_MONTH_NAMES = (
    "jan ene gen", "feb fev", "mar mrz mrt maa mae", "apr avr abr", "may mai mag mei",
    "jun juin giu", "jul juil lug", "aug aou ago", "sep set", "oct okt ott out", "nov",
    "dec dez dic",
)  # fmt: skip
_FILLERS = ("st", "nd", "rd", "th", "of", "de", "er", "fy", "fye", "ye", *"年月日")
_WEEKDAY = re.compile(r"(?i)^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_TIME_OF_DAY = re.compile(r"(?i)(,? |T|:)\d\d?:\d\d.*$")
_EXCEL_EPOCH = date(1899, 12, 30)
# From 1980 on. SAS and Stata count days from 1960, and their lower numbers must not pass for these.
_EXCEL_SERIALS = range(29_221, 73_051)
_YEARS = range(1900, 2100)
_LAST_YEAR_IN_THIS_CENTURY = 68
_LONGEST_DATE = 100
_MONTHS_IN = {"q": 3, "qtr": 3, "quarter": 3, "h": 6, "m": 1}
_TWO_YEARS = re.compile(r"(?i)(?:FY ?)?(\d{4}|\d\d) ?[-/–] ?(\d{4}|\d\d)")
_SHORT_FISCAL_YEAR = re.compile(r"(?i)FYE?[ ']?(\d\d)")
# A year, or a date like 20191231, that a spreadsheet shows as 2,019 or 20,191,231.
_GROUPED_DIGITS = re.compile(r"[12]\W\d{3}|(?:19|20)\W\d{3}\W\d{3}")
_FRACTION = re.compile(r"(\d{4,})[.,](\d+)")


def parse_date(text: str, order: DateOrder) -> date | None:
    """A year, quarter or month alone gives its last day. `order` is for forms like 01/02/19."""
    if len(text) > _LONGEST_DATE:
        return None
    text = _TIME_OF_DAY.sub("", _WEEKDAY.sub("", text))
    if _GROUPED_DIGITS.fullmatch(text):
        text = re.sub(r"\D", "", text)
    if fraction := _FRACTION.fullmatch(text):
        whole, decimals = fraction.groups()
        if len(whole) > 4 or not int(decimals):  # 43830.75 and 2019.0
            text = whole
        elif len(decimals) != 2:  # 2019.12 is a month, but 2018.7 is no date
            return None
    elif short := _SHORT_FISCAL_YEAR.fullmatch(text):
        text = str(_year(short[1]))
    elif (end := _end_of_fiscal_year(text)) and not _could_be_month(text):
        text = str(end)
    tokens = re.findall(r"[0-9]+|[^\W0-9]+", " ".join(words(text)))
    try:
        day = _from_tokens([token for token in tokens if token not in _FILLERS], order)
    except (ValueError, OverflowError):
        return None
    return day if day and day.year in _YEARS else None


def any_date(text: str) -> date | None:
    """Return the date in the first order that gives one: enough to tell its year."""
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


def two_year_forms(texts: Collection[str]) -> tuple[dict[str, int], bool | None]:
    """The texts like 2008-09, which may be a month, each with the year in which it would end.

    Then whether the other texts show them to be fiscal years or months: None if they do not.
    """
    ends = {text: _end_of_fiscal_year(text) for text in texts if _TWO_YEARS.fullmatch(text)}
    doubtful = {text: end for text, end in ends.items() if end and _could_be_month(text)}
    if any(_could_be_month(text) for text in ends if text not in doubtful):
        return doubtful, False
    return doubtful, len(set(filter(None, ends.values()))) > 1 or None


def _end_of_fiscal_year(text: str) -> int | None:
    """2019 for 2018/19, 2018-2019 and FY18/19."""
    if not (match := _TWO_YEARS.fullmatch(text)):
        return None
    first, second = match.groups()
    is_short = len(first) == 2
    if is_short and (len(second) == 4 or (int(first) <= 12 and text[0].isdigit())):
        return None
    end = _year(first) + 1
    return end if str(end).endswith(second) else None


def _could_be_month(text: str) -> bool:
    return re.fullmatch(r"\d{4} ?[-/–] ?(0[1-9]|1[0-2])", text) is not None


def _from_tokens(tokens: list[str], order: DateOrder) -> date | None:
    names = [token for token in tokens if not token.isdigit()]
    numbers = [token for token in tokens if token.isdigit()]
    match names, numbers:
        case [], [number]:
            return _from_digits(number)
        case [name], [first, second] if name in _MONTHS_IN:
            year, count = (first, second) if len(first) > len(second) else (second, first)
            return _month_end(_year(year), _MONTHS_IN[name] * int(count))
        case [], [first, second] if 4 in (len(first), len(second)):
            year, month = (first, second) if len(first) == 4 else (second, first)
            return _month_end(int(year), int(month))
        case [name], [year] if len(year) == 4:
            return _month_end(int(year), _month(name))
        case [name], [year] if len(year) == 2 and tokens[0] == name:
            end = _month_end(_year(year), _month(name))
            return end if end.day != int(year) else None  # Dec-31 is a day of no year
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
