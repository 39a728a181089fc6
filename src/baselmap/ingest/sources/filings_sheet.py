"""A sheet of filings in the long, wide or WRDS layout, read."""

import polars as pl

from baselmap.ingest.files.sheet import Sheet
from baselmap.ingest.parsing.numbers import decide_decimal_mark
from baselmap.ingest.parsing.text import distinct, key
from baselmap.ingest.settings import DecimalMark, InputSettings
from baselmap.ingest.sources.assumptions import ASSUMED_UNIT, unit_facts, with_currency
from baselmap.ingest.sources.cells import is_numeric, parse_cells
from baselmap.ingest.sources.fields import is_amount
from baselmap.ingest.sources.headers import Vocabulary
from baselmap.ingest.sources.identity import decide_date_order, type_identity
from baselmap.ingest.sources.layout import Layout, find_layout, with_second_header
from baselmap.ingest.sources.periods import is_dated, statements_of
from baselmap.ingest.sources.reading import Reading

_TRUE = ("true", "1", "yes", "y", "t", "wahr", "vrai", "verdadero", "vero", "waar")


def read_sheet(sheet: Sheet, vocabulary: Vocabulary, settings: InputSettings) -> Reading:
    sheet = with_second_header(sheet, vocabulary)
    layout = find_layout(sheet, vocabulary)
    reading = _reading_of_header(sheet, layout)
    if not layout.sources:
        return reading
    mark = _decimal_mark(sheet, layout, settings)
    numeric = [source.position for source in layout.sources if is_numeric(source)]
    batches, note_count, signs = [], 0, set[str]()
    for cells in sheet.batches(numeric if mark == "." else ()):
        parsed = parse_cells(cells, sheet, layout, mark, vocabulary)
        batches.append(statements_of(parsed.values, layout, settings.unit or ASSUMED_UNIT))
        note_count += parsed.note_count
        signs |= parsed.currency_signs
    if not batches:
        return reading
    order = decide_date_order(pl.concat(batches), sheet.name, settings.date_order)
    # Batch by batch, since new columns on the joined table would make Polars copy all of it.
    statements = pl.concat(type_identity(batch, order) for batch in batches)
    reading.statements = with_currency(statements, sheet, layout, signs, settings)
    reading.facts |= unit_facts(statements, sheet, layout, settings) | {
        "decimal_mark": mark,
        "date_order": order,
        "note_rows": note_count,
        "synthetic": _is_synthetic(statements),
    }
    return reading


def _reading_of_header(sheet: Sheet, layout: Layout) -> Reading:
    in_file_order = sorted(layout.sources, key=lambda source: int(source.position))
    return Reading(
        sheet.name,
        layout.name,
        fields=layout.fields | ({"year"} if layout.periods and is_dated(layout) else set()),
        headers=[(source.header, source.meaning.field) for source in in_file_order],
        ignored=list(layout.ignored),
        facts={
            "encoding": sheet.encoding,
            "delimiter": sheet.delimiter,
            "title_rows": len(sheet.header.titles),
        },
    )


def _decimal_mark(sheet: Sheet, layout: Layout, settings: InputSettings) -> DecimalMark:
    fields = {s.position: s.meaning.field for s in layout.sources if is_numeric(s)}
    amounts = [position for position, field in fields.items() if is_amount(field)]
    rates = [position for position in fields if position not in amounts]
    return decide_decimal_mark(sheet, amounts, rates, settings.decimal_mark)


def _is_synthetic(statements: pl.DataFrame) -> bool:
    if "synthetic" not in statements.columns:
        return False
    return any(key(text) in _TRUE for text in distinct(statements["synthetic"]))
