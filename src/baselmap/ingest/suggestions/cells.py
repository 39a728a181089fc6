"""What the cells of a column look like."""

from collections.abc import Callable
from dataclasses import dataclass

import polars as pl

from baselmap.ingest.fields import is_figure
from baselmap.ingest.file_settings import FileSettings
from baselmap.ingest.files.sheet import ROW, Row, Sheet
from baselmap.ingest.parsing.dates import any_date
from baselmap.ingest.parsing.names import period_of_column
from baselmap.ingest.parsing.text import key
from baselmap.ingest.suggestions.labels import guess_of
from baselmap.ingest.tables.arranging import body_of
from baselmap.ingest.tables.blocks import without_dittos
from baselmap.ingest.tables.headers import Vocabulary, is_number
from baselmap.ingest.tables.periods import is_year_alone
from baselmap.ingest.tables.places import column_name

BANK_FIELDS = {"bank_id", "bank_name"}
DATE_FIELDS = {"closing_date", "year"}
HEADERS_OF_NOTES = (
    "note",
    "comment",
    "remark",
    "source",
    "description",
    "section",
    "category",
    "statement",
    "type",
)

_TEXTS_EXAMINED = 3_000
_MOST = 0.8
_RECENT_YEARS = range(1950, 2050)


@dataclass(frozen=True, eq=False)
class Column:
    """A column under its header. `name` is what a section calls it."""

    index: int
    header: str
    name: str
    cells: pl.Series

    @property
    def texts(self) -> list[str]:
        return self.cells.drop_nulls().unique(maintain_order=True).head(_TEXTS_EXAMINED).to_list()

    def is_mostly(self, test: Callable[[str], object]) -> bool:
        cells = self.cells.drop_nulls().head(200).to_list()
        passing = {text for text in set(cells) if test(text)}
        return bool(cells) and sum(text in passing for text in cells) >= _MOST * len(cells)


def columns_of(sheet: Sheet) -> list[Column]:
    """Return the columns that hold anything, in the rows that hold more than a note."""
    body, headers = body_of(sheet).drop(ROW), sheet.header.cells
    body = pl.DataFrame([without_dittos(cells) for cells in body])
    is_used = [cells.count() > 0 for cells in body]
    if body.width:
        body = body.filter(pl.sum_horizontal(pl.all().is_not_null()) > 1)
    keys = [key(header) for header in headers]
    return [
        Column(at, header, header if keys[at] and keys.count(keys[at]) == 1 else column_name(at), c)
        for at, (header, c) in enumerate(zip(headers, body, strict=True))
        if is_used[at]
    ]


def figures_named(labels: list[str] | Row, known: Vocabulary) -> set[str]:
    found = (known.meaning(label) or guess_of(label) for label in labels if not is_number(label))
    return {meaning.field for meaning in found if meaning and is_figure(meaning.field)}


def item_column(columns: list[Column], known: Vocabulary) -> Column | None:
    counts = {column: len(figures_named(column.texts, known)) for column in columns}
    return max(counts, key=counts.__getitem__) if any(counts.values()) else None


def holds_figures(column: Column, known: Vocabulary) -> bool:
    if period_of_column(column.header):
        return column.is_mostly(is_number) and not column.is_mostly(is_recent_year)
    is_known = known.meaning(column.header) or guess_of(column.header)
    return not is_known and column.is_mostly(is_number) and not column.is_mostly(is_recent_year)


def field_of(column: Column, section: FileSettings, known: Vocabulary) -> str | None:
    meaning = known.meaning(column.header)
    return section.columns.get(column.name) or (meaning.field if meaning else None)


def is_recent_year(text: str) -> bool:
    day = any_date(text)
    return day is not None and is_year_alone(text) and day.year in _RECENT_YEARS
