"""Which way a sheet runs, and where its headers are."""

import re
from contextlib import suppress
from itertools import product

from baselmap.errors import BaselmapError
from baselmap.ingest.file_settings import FileSettings, Shape
from baselmap.ingest.files.sheet import Sheet
from baselmap.ingest.parsing.names import period_of_column
from baselmap.ingest.parsing.text import key
from baselmap.ingest.suggestions.cells import (
    DATE_FIELDS,
    HEADERS_OF_NOTES,
    Column,
    columns_of,
    figures_named,
    holds_figures,
    is_recent_year,
    item_column,
)
from baselmap.ingest.suggestions.labels import guess_of
from baselmap.ingest.suggestions.proposal import Proposal
from baselmap.ingest.tables.arranging import body_of, with_header_row
from baselmap.ingest.tables.headers import Vocabulary, is_number
from baselmap.ingest.tables.identity import CONSOLIDATION_WORDS
from baselmap.ingest.tables.periods import part_of_a_year
from baselmap.ingest.tables.places import named_places
from baselmap.ingest.tables.shapes import VALUE_HEADERS
from baselmap.ingest.tables.turned_headers import header_above_items, spanning, subheadings

_SHARE = re.compile(r"(?i)%|percent|share|change|growth")
_TURNED_SHAPES: tuple[Shape, ...] = ("items_down", "item_per_row")


def propose_shape(sheet: Sheet, file: str, known: Vocabulary, proposal: Proposal) -> None:
    """Add the shape and its header row, unless the items run across."""
    rows = sheet.top_rows or (sheet.header.cells,)
    if max(len(figures_named(row, known)) for row in rows) > 1:
        return
    lenient = Vocabulary({text: g.field for row in rows for text in row if (g := guess_of(text))})
    for has_one_item, shape in product((False, True), _TURNED_SHAPES):
        section = FileSettings(shape=shape, item="any" if has_one_item else None)
        row = header_above_items(rows, section, lenient)
        under = with_header_row(sheet, row, known) if sheet.with_header else sheet
        with suppress(BaselmapError):  # the rows do not fit this header
            if _propose_if_it_fits(under, file, section, known, proposal):
                return


def _propose_if_it_fits(
    sheet: Sheet, file: str, section: FileSettings, known: Vocabulary, proposal: Proposal
) -> bool:
    """Return whether the sheet runs as the section says, under its present header."""
    columns = columns_of(sheet)
    items = item_column(columns, known)
    others = [column for column in columns if column is not items]
    numeric = [column for column in others if holds_figures(column, known)]
    runs_across = figures_named([c.header for c in others if c.is_mostly(is_number)], known)
    has_periods = any(period_of_column(column.header) for column in numeric)
    # A year over a column of years is a row of data.
    has_periods &= not any(
        period_of_column(c.header) and c.is_mostly(is_recent_year) for c in others
    )
    if runs_across or not numeric or (section.shape == "items_down" and not has_periods):
        return False
    if section.item:
        place = _place_of_item(sheet, file, known)
        if items or not place or len(numeric) < 2:
            return False
        proposal.add("item", place, "the table is taken to hold this one item")
    elif not items or items.is_mostly(is_number):
        return False
    elif indented := _indented(items, others, known):
        in_order = sorted((items, *indented), key=lambda column: column.index)
        proposal.add("item_column", [column.name for column in in_order])
    if sheet.with_header:
        if subheadings(sheet, body_of(sheet), (str(column.index) for column in others)):
            sheet = with_header_row(sheet, sheet.header.row + 1, known)
            numeric = [column for column in columns_of(sheet) if column.is_mostly(is_number)]
        proposal.add("header_row", sheet.header.row)
    _propose_headings(sheet, numeric, proposal)
    return True


def _indented(items: Column, others: list[Column], known: Vocabulary) -> list[Column]:
    """Return the columns that name items in the rows where the main one does not."""
    return [
        column
        for column in others
        if figures_named(column.texts, known)
        and not (column.cells.is_not_null() & items.cells.is_not_null()).any()
    ]


def _place_of_item(sheet: Sheet, file: str, known: Vocabulary) -> str | None:
    places = named_places(sheet, file).items()
    return next((place for place, text in places if figures_named([text], known)), None)


def _propose_headings(sheet: Sheet, numeric: list[Column], proposal: Proposal) -> None:
    """Add the shape, and what the rows of headers hold if that is not just the period."""
    dated = [column for column in numeric if period_of_column(column.header)]
    above = next((row for row in sheet.header.above[-1:] if any(row)), ())
    width = len(sheet.header.cells)
    upper = spanning((*above, *[""] * width)[:width])
    upper_texts = [upper[column.index] for column in dated or numeric]
    is_spanned = all(upper_texts) and len(set(upper_texts)) > 1
    headers = [column.header for column in dated or numeric]
    if is_spanned and len(set(headers)) < len(headers):
        top, bottom = _field_of_headings(upper_texts), _field_of_headings(headers)
        across = [top if top != bottom else "ignore", bottom]
        if shares := [column.name for column in numeric if _SHARE.search(column.header)]:
            proposal.add("columns", dict.fromkeys(shares, "ignore"))
            across = [top, "ignore"]
        proposal.add("across", across, "what the two rows of headers hold")
    elif not dated:
        if len(numeric) < 2 or any(key(header).startswith(VALUE_HEADERS) for header in headers):
            proposal.add("shape", "item_per_row")
            return
        names = [header for header in headers if not key(header).startswith(HEADERS_OF_NOTES)]
        proposal.add("across", [_field_of_headings(names)], "what the headers hold")
    proposal.add("shape", "items_down")


def _field_of_headings(texts: list[str]) -> str:
    if all(map(period_of_column, texts)):
        return "closing_date"
    if all(key(text) in CONSOLIDATION_WORDS for text in texts):
        return "consolidation_code"
    return part_of_a_year(texts) or "bank_name"


def propose_header_row(sheet: Sheet, known: Vocabulary, proposal: Proposal) -> None:
    """Name the row only if the reader could miss it, since it knows few of its labels."""
    counts = [len(figures_named(row, known)) for row in sheet.top_rows]
    if any(counts) and counts[sheet.header.row - 1] == 0 and not sheet.header.recognised:
        proposal.add("header_row", counts.index(max(counts)) + 1)


def propose_figure_columns(
    columns: list[Column], section: FileSettings, known: Vocabulary, proposal: Proposal
) -> list[Column]:
    """Return the columns of figures in a table whose items run down, and name a single one."""
    numeric = [column for column in columns if holds_figures(column, known)]
    if section.shape == "items_down":
        if DATE_FIELDS.isdisjoint(section.across[-1:]):
            notes = [c.name for c in columns if key(c.header).startswith(HEADERS_OF_NOTES)]
            notes += [
                c.name
                for c in columns
                if c.header and not c.is_mostly(is_number) and c.texts
                if not known.recognises(c.header) and not guess_of(c.header)
            ]
            proposal.add("columns", dict.fromkeys(notes, "ignore"))
            return numeric
        return [column for column in columns if period_of_column(column.header)]
    named = [column for column in numeric if key(column.header).startswith(VALUE_HEADERS)]
    value = max(named or numeric, key=lambda column: len(column.texts), default=None)
    if value:
        doubt = "other columns hold numbers too" if len(named or numeric) > 1 else ""
        proposal.add("value_column", value.name, doubt)
    return [value] if value else []
