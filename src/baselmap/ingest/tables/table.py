"""A sheet of filings, read. A unit or currency is assumed only if the sheet speaks of none."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import polars as pl

from baselmap.errors import BaselmapError
from baselmap.ingest.fields import is_amount
from baselmap.ingest.files.sheet import Sheet, quoted
from baselmap.ingest.files.text_encodings import WINDOWS
from baselmap.ingest.parsing.numbers import DecimalMark, decide_decimal_mark
from baselmap.ingest.parsing.text import distinct, key, words
from baselmap.ingest.parsing.units import (
    CURRENCY_OF_SIGN,
    UNIT_WORDS,
    USD,
    currency_codes,
    parse_unit,
    spell_out_signs,
)
from baselmap.ingest.reading import COUNTRY_TEXT, Reading
from baselmap.ingest.settings import InputSettings
from baselmap.ingest.tables.cells import as_fields, is_numeric, parse_cells
from baselmap.ingest.tables.header_rows import with_whole_header
from baselmap.ingest.tables.headers import Vocabulary
from baselmap.ingest.tables.identity import (
    decide_date_order,
    fiscal_years,
    require_western_names,
    type_identity,
)
from baselmap.ingest.tables.layout import Layout, find_layout

ASSUMED_UNIT = "th"

# As in "5 p.m.", "M. Dupont" and "dd/mm/yyyy".
_NOT_A_UNIT = re.compile(r"(?i)\b[a-z]\.|\b(?:dd|yy+|hh)\Wmm\b|\bmm\W(?:dd|yy)")
_CODES_THAT_ARE_WORDS = ("ALL", "TOP")
_TRUE = ("true", "1", "yes", "y", "t", "wahr", "vrai", "verdadero", "vero", "waar")


# From parsed columns, the layout and the default unit to a row for each statement.
Reshape = Callable[[pl.DataFrame, Layout, str], pl.DataFrame]


@dataclass(frozen=True)
class FilingsTable:
    """A sheet whose header has been understood, and whose cells are yet to be read."""

    sheet: Sheet
    layout: Layout
    vocabulary: Vocabulary
    code_rows: int


def as_table(sheet: Sheet, vocabulary: Vocabulary) -> FilingsTable:
    sheet, code_rows = with_whole_header(sheet, vocabulary)
    return FilingsTable(sheet, find_layout(sheet, vocabulary), vocabulary, code_rows)


def _statement_per_row(values: pl.DataFrame, layout: Layout, default_unit: str) -> pl.DataFrame:
    return as_fields(values, layout.sources, default_unit)


def read_table(
    table: FilingsTable,
    layout_name: str,
    settings: InputSettings,
    reshape: Reshape = _statement_per_row,
) -> Reading:
    sheet, layout, vocabulary = table.sheet, table.layout, table.vocabulary
    reading = _reading_of_header(sheet, layout, layout_name)
    if not layout.sources:
        return reading
    mark = _decimal_mark(sheet, layout, settings)
    numeric = [source.position for source in layout.sources if is_numeric(source)]
    batches, note_count, signs = [], table.code_rows, set[str]()
    for cells in sheet.batches(numeric if mark == "." else ()):
        parsed = parse_cells(cells, sheet, layout, mark, vocabulary)
        batches.append(reshape(parsed.values, layout, settings.unit or ASSUMED_UNIT))
        note_count += parsed.note_count
        signs |= parsed.currency_signs
    if not batches:
        return reading
    texts = pl.concat(batches)
    order = decide_date_order(texts, sheet.name, settings.date_order)
    years, reading.warnings = fiscal_years(texts)
    del texts
    batches = [type_identity(batch.with_columns(years), order) for batch in batches]
    # A column at a time, or Polars would soon copy the whole table, and hold it twice.
    statements = pl.DataFrame(
        [
            pl.concat([batch.drop_in_place(name) for batch in batches], rechunk=True)
            for name in batches[0].columns
        ]
    )
    reading.statements = _with_currency(statements, sheet, layout, signs, settings)
    if sheet.encoding == WINDOWS and not settings.encoding:
        require_western_names(statements, sheet.name)
    if settings.country and not statements[COUNTRY_TEXT].count():
        reading.fields.discard("country")
    reading.facts |= _unit_facts(statements, sheet, layout, settings) | {
        "decimal_mark": mark,
        "date_order": order,
        "note_rows": note_count,
        "synthetic": _is_synthetic(statements),
    }
    return reading


def _reading_of_header(sheet: Sheet, layout: Layout, layout_name: str) -> Reading:
    in_file_order = sorted(layout.sources, key=lambda source: int(source.position))
    return Reading(
        sheet.name,
        layout_name,
        fields=layout.fields,
        headers=[(source.header, source.meaning.field) for source in in_file_order],
        may_be_split=True,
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


def _unit_facts(
    statements: pl.DataFrame, sheet: Sheet, layout: Layout, settings: InputSettings
) -> dict[str, object]:
    """The `units` and `unit_assumed` entries of `source_files`."""
    amounts = [source.meaning for source in layout.sources if is_amount(source.meaning.field)]
    units = {meaning.unit for meaning in amounts}
    unstated = [meaning for meaning in amounts if not meaning.unit]
    if unstated and "unit" in statements.columns:
        cells = statements["unit"].filter(statements["year"].is_not_null())
        units.update(map(parse_unit, distinct(cells)))
        unstated = unstated if cells.has_nulls() else []
    units.update(meaning.unit_if_unstated(settings.unit or ASSUMED_UNIT) for meaning in unstated)
    is_assumed = not settings.unit and any(not meaning.currency for meaning in unstated)
    if is_assumed:
        _refuse_unit_in_title(
            sheet, ("m", "bn"), "Add a unit column, or set unit under [input] in baselmap.toml"
        )
    if any(meaning.currency for meaning in unstated):
        _refuse_unit_in_title(sheet, ("th", "m", "bn"), "Add a unit column")
    return {"units": ", ".join(sorted(filter(None, units))) or None, "unit_assumed": is_assumed}


def _with_currency(
    statements: pl.DataFrame, sheet: Sheet, layout: Layout, signs: set[str], settings: InputSettings
) -> pl.DataFrame:
    """Fill `currency`. It stays NULL where there are no amounts, or only a rate to USD is known."""
    if layout.currency:
        if "currency" in layout.fields and "exchange_rate" in layout.fields:
            # The rate belongs to the currency of filing, from which the vendor has converted.
            same = pl.col("currency").fill_null(layout.currency) == layout.currency
            statements = statements.with_columns(pl.when(same).then("exchange_rate"))
        return statements.with_columns(currency=pl.lit(layout.currency))
    if not any(map(is_amount, layout.fields)):
        return statements.with_columns(currency=pl.lit(None, pl.String))
    is_unstated = statements["currency"].count() == 0
    has_rates = "exchange_rate" in layout.fields and statements["exchange_rate"].count() > 0
    if is_unstated and has_rates:
        return statements
    if is_unstated:
        _refuse_other_currency(sheet, signs, settings.currency)
    default = pl.lit(settings.currency or USD)
    if has_rates:
        default = pl.when(pl.col("exchange_rate").is_null()).then(default)
    return statements.with_columns(pl.col("currency").fill_null(default))


def _refuse_unit_in_title(sheet: Sheet, units: tuple[str, ...], cure: str) -> None:
    for title in sheet.header.titles:
        if any(UNIT_WORDS.get(word) in units for word in words(_NOT_A_UNIT.sub("", title))):
            raise BaselmapError(
                f"{sheet.name} gives its amounts no unit, but its title says {quoted(title)}. "
                f"{cure}."
            )


def _refuse_other_currency(sheet: Sheet, signs: set[str], setting: str | None) -> None:
    if len(signs) > 1:
        raise BaselmapError(
            f"{sheet.name} has amounts in {' and '.join(sorted(signs))}. Add a currency column."
        )
    titles = spell_out_signs(" ".join(sheet.header.titles))
    named = set(re.findall(r"\b[A-Z]{3}\b", titles)) & currency_codes()
    hints = (named | {CURRENCY_OF_SIGN.get(sign, sign) for sign in signs}) - {USD}
    if not setting and (others := sorted(hints.difference(_CODES_THAT_ARE_WORDS))):
        raise BaselmapError(
            f"{sheet.name} has no currency column, but mentions {others[0]}. "
            "Add the column, or set currency under [input] in baselmap.toml."
        )
