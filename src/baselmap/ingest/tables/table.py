"""A sheet of filings, read into statements."""

from collections.abc import Callable
from dataclasses import dataclass

import polars as pl

from baselmap.errors import BaselmapError
from baselmap.ingest.fields import PARTS_OF_A_YEAR, is_amount, is_figure
from baselmap.ingest.file_settings import HEADING, FileSettings
from baselmap.ingest.files.sheet import Sheet, quoted
from baselmap.ingest.files.text_encodings import WINDOWS
from baselmap.ingest.parsing.numbers import DecimalMark, decide_decimal_mark
from baselmap.ingest.parsing.text import distinct, key
from baselmap.ingest.parsing.units import scales_in
from baselmap.ingest.reading import COUNTRY_TEXT, Reading
from baselmap.ingest.sections import is_like
from baselmap.ingest.settings import InputSettings
from baselmap.ingest.tables.arranging import Arranged
from baselmap.ingest.tables.cells import as_fields, is_numeric, parse_cells
from baselmap.ingest.tables.headers import MAPPED_BY_USER, Vocabulary
from baselmap.ingest.tables.identity import decide_date_order, require_western_names, type_identity
from baselmap.ingest.tables.layout import Layout, find_layout
from baselmap.ingest.tables.periods import fiscal_years, require_calendar_years
from baselmap.ingest.tables.places import constants
from baselmap.ingest.tables.rivals import require_no_hidden_rivals
from baselmap.ingest.tables.scale import (
    ASSUMED_UNIT,
    Captions,
    check_against_captions,
    unit_facts,
    with_currency,
    with_unit,
)
from baselmap.wording import counted, listed

_TRUE = ("true", "1", "yes", "y", "t", "wahr", "vrai", "verdadero", "vero", "waar")
# The columns that a key of a section holds over.
_OVERRULED = {
    "bank": ("bank_name",),
    "country": ("country",),
    "date": ("closing_date", "year"),
    "income_period": ("months",),
}

# From parsed columns, the layout and the default unit to a row for each statement.
Reshape = Callable[[pl.DataFrame, Layout, str], pl.DataFrame]


@dataclass(frozen=True)
class FilingsTable:
    """A sheet whose header has been understood, and whose cells are yet to be read.

    `settings` are those of `[input]`, with the section's keys over them. `constants` are the
    fields that the section gives for every statement.
    """

    arranged: Arranged
    layout: Layout
    vocabulary: Vocabulary
    section: FileSettings
    settings: InputSettings
    constants: dict[str, str]

    @property
    def sheet(self) -> Sheet:
        return self.arranged.sheet


def as_table(
    arranged: Arranged,
    file: str,
    section: FileSettings,
    settings: InputSettings,
    vocabulary: Vocabulary,
) -> FilingsTable:
    overruled = [
        name
        for key, names in _OVERRULED.items()
        if getattr(section, key) not in (None, HEADING)
        for name in names
    ]
    layout = find_layout(arranged.sheet, vocabulary, section, overruled)
    if section.date and len(layout.periods) > 1:
        raise BaselmapError(
            f"{arranged.sheet.name} names several periods in its headers, but its section of "
            "baselmap.toml gives it one date. Remove that key."
        )
    given = constants(section, arranged.original, file)
    return FilingsTable(arranged, layout, vocabulary, section, section.over(settings), given)


def _statement_per_row(values: pl.DataFrame, layout: Layout, default_unit: str) -> pl.DataFrame:
    return as_fields(values, layout.sources, default_unit)


def read_table(
    table: FilingsTable, layout_name: str, reshape: Reshape = _statement_per_row
) -> Reading:
    sheet, section, settings = table.sheet, table.section, table.settings
    reading = _reading_of_header(table, layout_name)
    if not table.layout.sources:
        return reading
    captions = Captions.of([*table.arranged.captions, *_headers_of_a_unit_alone(table.layout)])
    as_stated = with_unit(table.layout, section.unit, overrules=True)
    layout = with_unit(as_stated, captions.unit, overrules=False)
    default_unit = captions.unit or settings.unit
    mark = section.decimal_mark or _decimal_mark(sheet, layout, settings)
    numeric = [source.position for source in layout.sources if is_numeric(source)]
    batches, notes, signs = [], [], set[str]()
    note_count = table.arranged.note_count + table.arranged.left_out
    for cells in sheet.batches(numeric if mark == "." else ()):
        parsed = parse_cells(cells, sheet, layout, mark, table.vocabulary)
        statements = reshape(parsed.values, layout, default_unit or ASSUMED_UNIT)
        batches.append(statements.with_columns(**_literals(table.constants)))
        note_count += parsed.note_count
        notes += parsed.notes
        signs |= parsed.currency_signs
    if not batches:
        return reading
    statements = _typed(batches, table, reading)
    statements = _without_non_banks(statements, section.not_banks, reading)
    reading.warnings += check_against_captions(
        sheet.name, as_stated, captions.with_notes([*notes, *table.arranged.notes]), settings.unit
    )
    reading.statements = with_currency(statements, sheet.name, layout, captions, signs, settings)
    if sheet.encoding == WINDOWS and not settings.encoding:
        require_western_names(statements, sheet.name)
    if settings.country and not statements[COUNTRY_TEXT].count():
        reading.fields.discard("country")
    if not section.is_turned and ("bank_id" in layout.fields or not layout.periods):
        figures = sorted(filter(is_figure, layout.fields))
        require_no_hidden_rivals(statements, figures, sheet, _unknown_positions(table))
    stated_currency = layout.currency or captions.currency or settings.currency
    reading.facts |= unit_facts(statements, layout, default_unit) | {
        "currency_assumed": not (stated_currency or statements["currency"].count()),
        "decimal_mark": mark,
        "note_rows": note_count,
        "synthetic": _is_synthetic(statements),
    }
    return reading


def _literals(texts: dict[str, str]) -> dict[str, pl.Expr]:
    return {name: pl.lit(text) for name, text in texts.items()}


def _typed(batches: list[pl.DataFrame], table: FilingsTable, reading: Reading) -> pl.DataFrame:
    """Return the batches as one table with typed identities. The list is emptied."""
    name, section = table.sheet.name, table.section
    texts = pl.concat(batches)
    order = section.date_order or decide_date_order(texts, name, table.settings.date_order)
    reading.facts["date_order"] = order
    years, notes = fiscal_years(texts)
    reading.warnings += notes
    if not section.year_end_month:
        require_calendar_years(texts, name)
    del texts
    for at, batch in enumerate(batches):
        batches[at] = type_identity(batch.with_columns(years), order, section.year_end_month or 12)
    # A column at a time, or Polars would soon copy the whole table, and hold it twice.
    statements = pl.DataFrame(
        [
            pl.concat([batch.drop_in_place(name) for batch in batches], rechunk=True)
            for name in batches[0].columns
        ]
    )
    if not reading.fields.isdisjoint(PARTS_OF_A_YEAR) and statements["closing_date"].count():
        reading.fields.add("closing_date")
    return statements


def _reading_of_header(table: FilingsTable, layout_name: str) -> Reading:
    sheet, layout = table.sheet, table.layout
    in_file_order = sorted(layout.sources, key=lambda source: int(source.position))
    reading = Reading(
        sheet.name,
        layout_name,
        fields=layout.fields | set(table.constants),
        headers=[(source.header, source.meaning.field) for source in in_file_order],
        constants=table.constants,
        may_be_split=True,
        ignored=[*layout.ignored, *table.arranged.unread],
        facts={
            "encoding": sheet.encoding,
            "delimiter": sheet.delimiter,
            "title_rows": len(sheet.header.titles),
            "income_period": table.section.income_period,
        },
    )
    if table.arranged.left_out:
        reading.warnings.append(f"its section leaves out {counted(table.arranged.left_out, 'row')}")
    totals = {
        source.meaning.addend: source.header
        for source in in_file_order
        if source.meaning.field == "total_assets" and source.meaning.rank == MAPPED_BY_USER
    }
    if len(totals) > 1:
        reading.warnings.append(
            f"{listed(map(quoted, totals.values()))} are all mapped to `total_assets`. The first "
            "that is filled is read, since totals are never added up"
        )
    return reading


def _headers_of_a_unit_alone(layout: Layout) -> list[str]:
    """Return the headers like "EUR million", which are captions that stand in the header's row."""
    return [header for header in layout.ignored if any(s.is_alone for s in scales_in(header))]


def _unknown_positions(table: FilingsTable) -> list[str]:
    """Return the columns that are not read, but for those that the user says to ignore."""
    used = {source.position for source in table.layout.sources}
    return [
        str(at)
        for at, header in enumerate(table.sheet.header.cells)
        if header and str(at) not in used and not table.vocabulary.ignores(header)
    ]


def _without_non_banks(
    statements: pl.DataFrame, patterns: tuple[str, ...], reading: Reading
) -> pl.DataFrame:
    if not patterns:
        return statements
    names = distinct(pl.concat([statements["bank_id"], statements["bank_name"]]))
    named = sorted(name for name in names if any(is_like(name, pattern) for pattern in patterns))
    is_named = pl.any_horizontal(pl.col("bank_id", "bank_name").is_in(named)).fill_null(False)
    banks = statements.filter(~is_named)
    if named:
        reading.warnings.append(
            f"`not_banks` leaves out {counted(statements.height - banks.height, 'statement')}, "
            f"of {listed(map(quoted, named), most=5)}"
        )
    return banks


def _decimal_mark(sheet: Sheet, layout: Layout, settings: InputSettings) -> DecimalMark:
    fields = {s.position: s.meaning.field for s in layout.sources if is_numeric(s)}
    amounts = [position for position, field in fields.items() if is_amount(field)]
    rates = [position for position in fields if position not in amounts]
    return decide_decimal_mark(sheet, amounts, rates, settings.decimal_mark)


def _is_synthetic(statements: pl.DataFrame) -> bool:
    if "synthetic" not in statements.columns:
        return False
    return any(key(text) in _TRUE for text in distinct(statements["synthetic"]))
