"""Which column of a sheet is which field, and whether the sheet is long or wide."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace

import polars as pl

from baselmap.errors import BaselmapError
from baselmap.ingest.fields import is_amount, is_figure, spellings_file
from baselmap.ingest.files.sheet import ROW, Sheet, as_text, quoted
from baselmap.ingest.parsing.numbers import MISSING_MARKS
from baselmap.ingest.tables.headers import (
    MAPPED_BY_USER,
    OWN_NAME,
    Meaning,
    Period,
    Vocabulary,
    is_qualifier,
)


@dataclass(frozen=True)
class KnownColumn:
    """A recognised column of a sheet."""

    position: str
    header: str
    meaning: Meaning


@dataclass(frozen=True)
class Layout:
    """`sources` are in order of rank. A long sheet has no periods."""

    sources: tuple[KnownColumn, ...]
    ignored: tuple[str, ...]
    periods: tuple[Period, ...]
    currency: str | None

    @property
    def has_codes(self) -> bool:
        """Whether some items go by a number, like DATA2025."""
        return any(source.meaning.label[4:].isdigit() for source in self.sources)

    @property
    def fields(self) -> set[str]:
        return {source.meaning.field for source in self.sources}


def find_layout(sheet: Sheet, vocabulary: Vocabulary) -> Layout:
    sources = [
        KnownColumn(str(position), header, meaning)
        for position, header in enumerate(sheet.header.cells)
        if header and (meaning := vocabulary.meaning(header))
    ]
    sources = _of_one_shape(_narrowed(_without_overridden(sources)))
    used = {int(source.position) for source in sources}
    periods = {source.meaning.period for source in sources if source.meaning.period}
    return Layout(
        sources=tuple(sorted(sources, key=lambda source: source.meaning.rank)),
        ignored=tuple(h for at, h in enumerate(sheet.header.cells) if h and at not in used),
        periods=tuple(sorted(periods)),
        currency=_stated_currency(sheet.name, sources),
    )


def with_second_header(sheet: Sheet, vocabulary: Vocabulary) -> Sheet:
    """The sheet with a row of units or years under its header taken into the header."""
    second_row = sheet.header.row + 1
    first = next(sheet.batches(()), None)
    if first is None or first.is_empty():
        return sheet
    below = [(as_text(cells)[0] or "").strip() for cells in first.head(1).drop(ROW).iter_columns()]
    if not _qualifies_header(sheet.header.cells, below, vocabulary):
        return sheet
    headers, label = [], ""
    for above, text in zip(sheet.header.cells, below, strict=True):
        label = above or label  # a merged cell is filled in its first column only
        joined = f"{label} {text}"
        headers.append(joined if is_qualifier(text) and vocabulary.recognises(joined) else above)

    def batches(numeric: Collection[str]) -> Iterator[pl.DataFrame]:
        return (cells.filter(pl.col(ROW) > second_row) for cells in sheet.batches(numeric))

    header = replace(sheet.header, cells=tuple(headers), row=second_row)
    return replace(sheet, header=header, batches=batches)


def _qualifies_header(headers: tuple[str, ...], below: list[str], vocabulary: Vocabulary) -> bool:
    fields = [meaning.field if (meaning := vocabulary.meaning(h)) else None for h in headers]
    filled = [(field, text) for field, text in zip(fields, below, strict=True) if field and text]
    amounts = [text for field, text in filled if is_amount(field) and text not in MISSING_MARKS]
    names_a_bank = any(field in ("bank_id", "bank_name") for field, _ in filled)
    could_be_data = names_a_bank and any(text.isdigit() for text in amounts)
    return bool(amounts) and all(map(is_qualifier, amounts)) and not could_be_data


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
