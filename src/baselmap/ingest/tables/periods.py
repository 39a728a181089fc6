"""Closing dates that a table gives as a fiscal year, or as a year with its quarter or month."""

import calendar
import re
from datetime import date

import polars as pl

from baselmap.ingest.fields import PARTS_OF_A_YEAR
from baselmap.ingest.files.sheet import ROW, quoted
from baselmap.ingest.parsing.dates import any_date, two_year_forms
from baselmap.ingest.parsing.text import distinct, key
from baselmap.ingest.refusals import MissingSettingError

_NUMERALS = {"i": 1, "ii": 2, "iii": 3, "iv": 4, "first": 1, "second": 2, "third": 3, "fourth": 4}
_MONTHS_BY_WORD = {
    **dict.fromkeys(("q", "qtr", "quarter", "quartal", "t", "trim", "trimestre", "kw"), 3),
    **dict.fromkeys(("h", "hy", "half", "halfyear", "s", "semester", "semestre"), 6),
    **dict.fromkeys(("m", "month", "months"), 1),
}
_WORD = "|".join(_MONTHS_BY_WORD)
_PART = re.compile(
    rf"(?P<before>{_WORD})?(?P<count>\d\d?|{'|'.join(_NUMERALS)})(?:st|nd|rd|th)?(?P<after>{_WORD})?"
)
_ONE_YEAR = re.compile(r"(?i)(?:fye?)?\W*(?:\d\W?\d{3}(?:[.,]0+)?|\d\d)年?")
_TWO_YEARS = re.compile(r"(?i)(?:fy ?)?(\d{4}|\d\d) ?[-/–] ?(?:\d{4}|\d\d)")
_MARCH = 3


def fiscal_years(statements: pl.DataFrame) -> tuple[list[pl.Expr], list[str]]:
    """Date columns with each 2008-09 that is a fiscal year as 2009, and a note that says so."""
    columns, notes = [], []
    for name in ("year", "closing_date"):
        if name not in statements.columns:
            continue
        ends, are_fiscal = two_year_forms(distinct(statements[name]).to_list())
        if not ends or are_fiscal is False:
            continue
        text = min(ends)
        if are_fiscal or name == "year":
            columns.append(pl.col(name).replace({text: str(end) for text, end in ends.items()}))
            notes.append(f"{quoted(text)} was read as the fiscal year that ends in {ends[text]}")
        else:
            notes.append(
                f"the closing date {quoted(text)} was read as a month. If it is a fiscal year, "
                "head its column `year`"
            )
    return columns, notes


def require_calendar_years(statements: pl.DataFrame, name: str) -> None:
    """Stop at the quarters or months of a year like 2022-23, which may end in any month."""
    parts = [part for part in PARTS_OF_A_YEAR if part in statements.columns]
    if not parts or "year" not in statements.columns or "closing_date" in statements.columns:
        return
    fiscal = [text for text in distinct(statements["year"]) if _spans_two_years(text)]
    rows = statements.filter(
        pl.col("year").is_in(fiscal), pl.any_horizontal(pl.col(parts).is_not_null())
    )
    if rows.height:
        row, year = rows.select(ROW, "year").row(0)
        raise MissingSettingError(
            f"{name}, row {row}: the {parts[0]} cannot be dated, since the fiscal year "
            f"{quoted(year)} may end in any month. Set year_end_month in its section of "
            "baselmap.toml.",
            "year_end_month",
            _MARCH,
            "many fiscal years end in March",
        )


def is_year_alone(text: str) -> bool:
    """Return whether the text is a year, such as 2019, FY19 or 2018/19, without its month."""
    return any_date(text) is not None and (
        bool(_ONE_YEAR.fullmatch(text)) or _spans_two_years(text)
    )


def _spans_two_years(text: str) -> bool:
    match = _TWO_YEARS.fullmatch(text)
    if not match:
        return False
    return text.endswith(f"{(int(match[1]) + 1) % 100:02}")


def end_of_part(text: str, field: str, year: int, year_end_month: int = 12) -> date | None:
    """Return the last day of a part of the year, such as "Q1", 2 or "June", in a column `field`.

    A fiscal year goes by the year in which it ends. Its quarters count from its start, but its
    months are the calendar's.
    """
    if match := _PART.fullmatch(key(re.sub(r"(\.0+)?(E\+00)?$", "", text))):
        length = _MONTHS_BY_WORD.get(match["before"] or match["after"], PARTS_OF_A_YEAR[field])
        months = length * (_NUMERALS.get(match["count"]) or int(match["count"]))
        if not 1 <= months <= 12:
            return None
        month = months if length == 1 else (year_end_month + months - 1) % 12 + 1
    elif named := any_date(f"{text} {year}"):
        month = named.month
    else:
        return None
    year -= month > year_end_month
    return date(year, month, calendar.monthrange(year, month)[1])


def part_of_a_year(texts: list[str]) -> str | None:
    """Return the column, "quarter" if it can be, that all these texts would fit."""
    parts = ("quarter", "half_year", "month")
    return next((part for part in parts if all(end_of_part(t, part, 2001) for t in texts)), None)
