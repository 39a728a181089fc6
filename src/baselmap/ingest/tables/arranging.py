"""A sheet as its `[files]` section describes it, with its items across and its header known."""

from dataclasses import dataclass, replace

import polars as pl

from baselmap.errors import BaselmapError, unknown_name
from baselmap.ingest.fields import IGNORE
from baselmap.ingest.file_settings import HEADING, FileSettings
from baselmap.ingest.files.sheet import ROW, Header, Sheet, positions, quoted
from baselmap.ingest.parsing.names import has_day
from baselmap.ingest.parsing.text import distinct, tidy_text
from baselmap.ingest.sections import is_like
from baselmap.ingest.tables.blocks import filled_down, headings, holds_anything
from baselmap.ingest.tables.header_rows import with_whole_header
from baselmap.ingest.tables.headers import Vocabulary
from baselmap.ingest.tables.places import column_name, filled_in, lettered_index, position_of
from baselmap.ingest.tables.shapes import turned
from baselmap.ingest.tables.turned_headers import header_above_items

_FIELD_OF_HEADING = {"bank": "bank_name", "country": "country", "date": "year"}


@dataclass(frozen=True)
class Arranged:
    """A sheet with its items across, and the `original` under its own header.

    `captions` above the figures and `notes` among them may name the unit. `unread` are labels that
    have no column in `sheet`. `note_count` counts the rows that were passed over, and `left_out`
    those that the section names.
    """

    sheet: Sheet
    original: Sheet
    captions: tuple[str, ...]
    notes: tuple[str, ...] = ()
    unread: tuple[str, ...] = ()
    note_count: int = 0
    left_out: int = 0


def headed(sheet: Sheet, section: FileSettings, vocabulary: Vocabulary) -> Arranged:
    """Return the sheet under its header. Only its first rows are looked at."""
    if section.header_row:
        sheet = with_header_row(sheet, section.header_row, vocabulary)
    elif section.is_turned and sheet.with_header:
        row = header_above_items(sheet.top_rows, section, vocabulary)
        sheet = with_header_row(sheet, row, vocabulary)
    if section.is_turned:
        return Arranged(sheet, sheet, sheet.header.titles)
    whole, code_rows = with_whole_header(sheet, vocabulary)
    # "(Rs. crore)" over the last column joins its header, but speaks for the whole table.
    joined = sheet.header.above[len(whole.header.above) :]
    lone = [cell for row in joined if sum(map(bool, row)) <= 2 for cell in row if cell]
    return Arranged(whole, whole, (*whole.header.titles, *lone), note_count=code_rows)


def with_header_row(sheet: Sheet, number: int, vocabulary: Vocabulary) -> Sheet:
    """Return the sheet with that row, counted from 1, as its header."""
    if not sheet.with_header and number == 1:
        return sheet
    if not sheet.with_header or number > len(sheet.top_rows):
        raise BaselmapError(
            f"{sheet.name} cannot have its header in row {number}. Correct header_row in its "
            "section of baselmap.toml."
        )
    *above, cells = sheet.top_rows[:number]
    recognised = sum(map(vocabulary.recognises, cells))
    return sheet.with_header(Header(cells, number, tuple(above), recognised))


def arranged(table: Arranged, file: str, section: FileSettings, vocabulary: Vocabulary) -> Arranged:
    """Return the headed sheet without the rows that its section leaves out, and turned across."""
    sheet = _with_lettered_columns(table.sheet, section)
    in_headings = [key for key in _FIELD_OF_HEADING if getattr(section, key) == HEADING]
    changes_rows = section.fill_down or section.skip_rows or section.keep_rows or in_headings
    if not (section.is_turned or changes_rows):
        return replace(table, sheet=sheet)
    whole = body_of(sheet)
    fill_down = [position_of(name, sheet, vocabulary, "fill_down") for name in section.fill_down]
    for key, cells in [(key, headings(sheet, whole, key, vocabulary)) for key in in_headings]:
        has_days = key == "date" and any(map(has_day, distinct(cells)))
        field = "closing_date" if has_days else _FIELD_OF_HEADING[key]
        sheet, whole = _with_column(sheet, whole, field, cells)
    filled = filled_down(whole, fill_down)
    body = _kept_rows(filled, sheet, section, vocabulary)
    if section.item and section.is_turned:
        item = filled_in(section.item, table.original, file, "item")
        sheet, body = _with_column(sheet, body, item, pl.lit(item))
        last = column_name(len(sheet.header.cells) - 1)
        section = section.model_copy(update={"item_column": (last,)})
    table = replace(
        table,
        sheet=replace(sheet, batches=lambda _: iter([body])),
        note_count=table.note_count + whole.height - filled.height,
        left_out=filled.height - body.height,
    )
    if not section.is_turned:
        return table
    across = turned(sheet, body, section, vocabulary)
    return replace(
        table,
        sheet=across.sheet,
        captions=(*table.captions, *across.captions),
        notes=across.notes,
        unread=across.unread,
        note_count=table.note_count + across.note_count,
    )


def body_of(sheet: Sheet) -> pl.DataFrame:
    """Return all the rows below the header that hold anything."""
    schema = {**dict.fromkeys(positions(len(sheet.header.cells)), pl.String), ROW: pl.Int64}
    body = pl.concat(list(sheet.batches(())) or [pl.DataFrame(schema=schema)])
    return body.filter(holds_anything(pl.exclude(ROW)))


def _with_lettered_columns(sheet: Sheet, section: FileSettings) -> Sheet:
    """A column that is mapped by its letter, such as one without a header, takes its new name."""
    headers = list(sheet.header.cells)
    for name, field in section.columns.items():
        if (index := lettered_index(name)) is None:
            continue
        if index >= len(headers):
            raise BaselmapError(
                f"{sheet.name} ends with {column_name(len(headers) - 1)}, but its section of "
                f"baselmap.toml maps {quoted(name)}. Correct the letter."
            )
        headers[index] = column_name(index) if field == IGNORE else field
    return replace(sheet, header=replace(sheet.header, cells=tuple(headers)))


def _with_column(
    sheet: Sheet, body: pl.DataFrame, header: str, cells: pl.Series | pl.Expr
) -> tuple[Sheet, pl.DataFrame]:
    headers = sheet.header.cells
    wider = replace(sheet, header=replace(sheet.header, cells=(*headers, header)))
    return wider, body.with_columns(cells.alias(str(len(headers))))


def _kept_rows(
    body: pl.DataFrame, sheet: Sheet, section: FileSettings, vocabulary: Vocabulary
) -> pl.DataFrame:
    is_kept = ~body[ROW].is_in(section.skip_rows)
    for name, patterns in section.keep_rows.items():
        cells = tidy_text(body[position_of(name, sheet, vocabulary, "keep_rows")])
        texts = distinct(cells).to_list()
        wanted = [text for text in texts if any(is_like(text, pattern) for pattern in patterns)]
        if texts and not wanted:
            raise BaselmapError(
                f"{sheet.name}: keep_rows in its section of baselmap.toml keeps no row, since it "
                f"has an {unknown_name(f'value of {quoted(name)},', patterns[0], texts)}."
            )
        is_kept &= cells.is_in(wanted).fill_null(False)
    return body.filter(is_kept)
