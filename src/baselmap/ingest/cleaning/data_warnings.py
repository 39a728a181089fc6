"""The table of warnings, and the wording that its messages share."""

from collections.abc import Iterable
from itertools import groupby
from typing import NamedTuple

import polars as pl

from baselmap.schemas.tables.quality import DATA_WARNINGS, WARNING_KINDS


class DataWarning(NamedTuple):
    kind: str
    message: str
    country: str | None = None
    year: int | None = None
    source_file: str | None = None


def warning_table(warnings: Iterable[DataWarning]) -> pl.DataFrame:
    kinds = list(WARNING_KINDS)
    ordered = sorted(warnings, key=lambda warning: (kinds.index(warning.kind), warning.message))
    rows = [
        {"warning_number": number, **warning._asdict()}
        for number, warning in enumerate(ordered, start=1)
    ]
    return pl.DataFrame(rows, schema=DATA_WARNINGS.schema)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(words: Iterable[str]) -> str:
    *others, last = words
    return f"{', '.join(others)} and {last}" if others else last


def as_code(names: Iterable[str]) -> str:
    """Columns or settings for the user to type."""
    return listed(f"`{name}`" for name in names)


def year_spans(years: Iterable[int]) -> str:
    """For example: 2001 to 2004 and 2009."""
    spans = []
    for _, run in groupby(enumerate(sorted(set(years))), key=lambda pair: pair[1] - pair[0]):
        first, *later = (year for _, year in run)
        spans.append(f"{first} to {later[-1]}" if later else str(first))
    return listed(spans)
