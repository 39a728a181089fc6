"""Which column of a sheet is which field, and whether the sheet is long or wide."""

import re
from collections.abc import Collection
from dataclasses import dataclass, replace

from baselmap.errors import BaselmapError
from baselmap.ingest.fields import LAST_YEAR, is_amount, is_figure, spellings_file
from baselmap.ingest.file_settings import FileSettings
from baselmap.ingest.files.sheet import Sheet, quoted
from baselmap.ingest.tables.headers import (
    EVERYDAY,
    MAPPED_BY_USER,
    OWN_NAME,
    Meaning,
    Period,
    Vocabulary,
)

DATING_FIELDS = (LAST_YEAR, "year", "closing_date")


@dataclass(frozen=True)
class KnownColumn:
    """A recognised column of a sheet."""

    position: str
    header: str
    meaning: Meaning

    @property
    def tells_last_year(self) -> bool:
        latest = Period(is_relative=True, number=0)
        return self.meaning.field in DATING_FIELDS and self.meaning.period in (None, latest)


@dataclass(frozen=True)
class Layout:
    """`sources` are in order of rank. A long sheet has no periods.

    `strays` are ignored headers of a last available year that nothing in the sheet names.
    """

    sources: tuple[KnownColumn, ...]
    ignored: tuple[str, ...]
    periods: tuple[Period, ...]
    currency: str | None
    strays: tuple[str, ...]

    @property
    def has_codes(self) -> bool:
        """Whether some items go by a number, like DATA2025."""
        return any(re.fullmatch(r"data\d+", source.meaning.label) for source in self.sources)

    @property
    def fields(self) -> set[str]:
        return {source.meaning.field for source in self.sources}


def find_layout(
    sheet: Sheet, vocabulary: Vocabulary, section: FileSettings, overruled: Collection[str]
) -> Layout:
    """Return the sheet's layout, without its columns for the `overruled` fields."""
    sources = [
        KnownColumn(str(position), header, meaning)
        for position, header in enumerate(sheet.header.cells)
        if header and (meaning := vocabulary.meaning(header))
        if meaning.field not in overruled
    ]
    if not section.is_turned:  # where each bank has its own rows, each may have its own words
        sources = _without_second_best(sources)
    sources = _of_one_shape(_narrowed(_without_overridden(_with_months(sources))))
    strays = _undatable(sources)
    sources = [source for source in sources if source not in strays]
    used = {int(source.position) for source in sources}
    periods = {source.meaning.period for source in sources if source.meaning.period}
    return Layout(
        sources=tuple(sorted(sources, key=lambda source: source.meaning.rank)),
        ignored=tuple(h for at, h in enumerate(sheet.header.cells) if h and at not in used),
        periods=tuple(sorted(periods)),
        currency=section.currency or _stated_currency(sheet.name, sources),
        strays=tuple(source.header for source in strays),
    )


def _with_months(sources: list[KnownColumn]) -> list[KnownColumn]:
    """Beside 2010-12, the header 2011-12 is a month too."""
    if not any(source.meaning.period and source.meaning.period.month for source in sources):
        return sources
    return [
        replace(s, meaning=replace(s.meaning, period=Period(False, p.number - 1, p.number % 100)))
        if (p := s.meaning.period) and p.could_be_month
        else s
        for s in sources
    ]


def _undatable(sources: list[KnownColumn]) -> list[KnownColumn]:
    relative = [s for s in sources if s.meaning.period and s.meaning.period.is_relative]
    named = [s for s in sources if s.meaning.period and not s.meaning.period.is_relative]
    if not relative or any(source.tells_last_year for source in sources):
        return []
    sizes = [[s for s in group if s.meaning.field == "total_assets"] for group in (named, relative)]
    return relative if sizes[0] or (not sizes[1] and len(named) >= len(relative)) else []


def _without_second_best(sources: list[KnownColumn]) -> list[KnownColumn]:
    """Beside "Net loans", "Total loans" is another figure, and must not fill its gaps."""
    best: dict[str, int] = {}
    for meaning in (source.meaning for source in sources):
        best[meaning.field] = min(meaning.rank, best.get(meaning.field, meaning.rank))
    return [
        s for s in sources if s.meaning.rank < EVERYDAY or s.meaning.rank == best[s.meaning.field]
    ]


def _without_overridden(sources: list[KnownColumn]) -> list[KnownColumn]:
    mapped = {s.meaning.field for s in sources if s.meaning.rank == MAPPED_BY_USER}
    return [s for s in sources if s.meaning.rank == MAPPED_BY_USER or s.meaning.field not in mapped]


def _narrowed(sources: list[KnownColumn]) -> list[KnownColumn]:
    fields = {source.meaning.field for source in sources if source.meaning.rank > OWN_NAME}
    narrower = spellings_file()["narrower"]
    parts = {field: rule["part"] for field, rule in narrower.items() if rule["beside"] in fields}
    return [
        replace(source, meaning=replace(source.meaning, field=parts[source.meaning.field]))
        if source.meaning.field in parts and source.meaning.rank != MAPPED_BY_USER
        else source
        for source in sources
    ]


def _of_one_shape(sources: list[KnownColumn]) -> list[KnownColumn]:
    """A figure without a period has no place in a wide sheet, nor one with it in a long sheet."""
    figures = [source.meaning for source in sources if is_figure(source.meaning.field)]
    dated = {meaning.field for meaning in figures if meaning.period}
    undated = {meaning.field for meaning in figures if not meaning.period}
    if len(dated) > len(undated):
        return [s for s in sources if s.meaning.period or not is_figure(s.meaning.field)]
    return [
        replace(source, meaning=replace(source.meaning, period=None))
        for source in sources
        if not source.meaning.period or source.meaning.rank == MAPPED_BY_USER
    ]


def _stated_currency(name: str, sources: list[KnownColumn]) -> str | None:
    amounts = [source for source in sources if is_amount(source.meaning.field)]
    stated = {s.meaning.currency: s.header for s in amounts if s.meaning.currency}
    if len(stated) > 1:
        raise BaselmapError(
            f"{name} has headers in different currencies: "
            f"{' and '.join(map(quoted, stated.values()))}. Export it again in one currency."
        )
    return next(iter(stated), None)
