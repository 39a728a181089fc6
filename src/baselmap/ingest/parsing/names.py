"""The period or the country in a longer text, such as a file's name or a column's heading."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from baselmap.ingest.parsing.countries import country_code
from baselmap.ingest.parsing.dates import any_date
from baselmap.ingest.parsing.text import key, words

_TOKEN = re.compile(r"\d+|[^\W\d_]+")
_MOST_TOKENS = 6
_LONGEST_TEXT = 200
# Dates are parsed by how a month's name begins, and "Marlow 2021" is not March.
_MONTH_OR_SHORT = re.compile(
    r".{1,4}|quarter|.*(?:uar[yi]?|ch|rz|ile?|ust|ustus|ber|br[eo]|ier|ei?ro|zo|io|ho|llet|osto)"
)
# As in "Table 2 2021" and "2021 (2)", which are not February.
_COUNT_BESIDE_YEAR = re.compile(r"\d\W+\d{4}|\d{4}\W+\d")
_AMOUNT = re.compile(r"\W*\d{1,3}(\W\d{3})+([.,]\d+)?\W*|\W*\d+[.,](\d{3,}|[1-9])\W*|[-(]\d+\)?")
_NOT_A_STATEMENT = re.compile(
    r"change|growth|var(iance|iation)?|diff(erence)?|vs|yoy|budget|forecast|plan|target|share"
    r"|estimated?|proj(ected|ection)?|average|mean|[efp]"
)


@dataclass(frozen=True)
class NamedPeriod:
    """A period as it is written, and what is left of the text without it."""

    text: str
    rest: str


def period_in(text: str) -> NamedPeriod | None:
    """Return the one period that the text names, as in "Financials 2021" or "banks_2021Q3"."""
    dashed = text.replace("_", "-")
    spans = [(start, end) for start, end in _spans(text) if _is_period(dashed[start:end])]
    if not spans:
        return None
    start, end = spans[0]
    others = (dashed[first:last] for first, last in spans if last <= start or first >= end)
    if any(other != dashed[start:end] for other in others):
        return None
    return NamedPeriod(dashed[start:end], f"{text[:start]} {text[end:]}".strip(" -_.,()"))


def period_of_column(heading: str) -> str | None:
    """Return the period of a column of statements. A change or a forecast has none."""
    if heading.isdigit():
        return heading if any_date(heading) else None
    if _AMOUNT.fullmatch(heading):
        return None
    period = period_in(heading)
    if not period or "%" in heading:
        return None
    return None if any(map(_NOT_A_STATEMENT.fullmatch, words(period.rest))) else period.text


def has_day(period: str) -> bool:
    """Return whether the period is written as a day, like 31/12/2019, whose order may matter."""
    return re.search(r"\d+\D+\d+\D+\d", period) is not None


def country_in(text: str) -> str | None:
    """Return the code of the one country that the text names. Within it, codes are in capitals."""
    if code := country_code(text):
        return code
    found: dict[tuple[int, int], str] = {}
    for start, end in _spans(text):
        part = text[start:end]
        is_inside = any(first <= start and end <= last for first, last in found)
        may_be_name = len(key(part)) > 3 or (part.isupper() and not text.isupper())
        if may_be_name and not is_inside and (code := country_code(part.replace("_", " "))):
            found[start, end] = code
    codes = set(found.values())
    return codes.pop() if len(codes) == 1 else None


def _spans(text: str) -> Iterator[tuple[int, int]]:
    """Yield where each run of words and numbers starts and ends, the longest first."""
    tokens = list(_TOKEN.finditer(text[:_LONGEST_TEXT]))
    for length in range(_MOST_TOKENS, 0, -1):
        for first, last in zip(tokens, tokens[length - 1 :], strict=False):
            yield first.start(), last.end()


def _is_period(text: str) -> bool:
    if not any(map(str.isdigit, text)) or _COUNT_BESIDE_YEAR.fullmatch(text):
        return False
    if text.isdigit() and len(text) == 5:  # in a name, no day's number
        return False
    names = (key(token) for token in _TOKEN.findall(text) if not token.isdigit())
    return all(map(_MONTH_OR_SHORT.fullmatch, names)) and any_date(text) is not None
