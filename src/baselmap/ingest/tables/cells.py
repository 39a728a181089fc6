"""A batch of cells, parsed column by column, without the rows that are not data."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from math import nan

import polars as pl

from baselmap.errors import BaselmapError
from baselmap.ingest.fields import FACTORS, is_amount, is_figure, sum_of_filled
from baselmap.ingest.files.sheet import ROW, Sheet, positions, quoted, rows_of, text_of
from baselmap.ingest.parsing.countries import country_code
from baselmap.ingest.parsing.dates import any_date
from baselmap.ingest.parsing.numbers import CURRENCY_SIGNS, DecimalMark, are_ordinary, parse_numbers
from baselmap.ingest.parsing.text import map_distinct, names_a_total, tidy_text
from baselmap.ingest.parsing.units import parse_unit, units_per_million
from baselmap.ingest.reading import BAD_CELL, bad_cells
from baselmap.ingest.tables.headers import MAPPED_BY_USER, Vocabulary
from baselmap.ingest.tables.layout import KnownColumn, Layout

_LONGEST_INCOME_PERIOD_MONTHS = 24
_WORDY_ROWS_EXAMINED = 1_000
_NOTES_EXAMINED = 20
_SIGNS_OF_A_STATEMENT = {"country": country_code, "closing_date": any_date, "year": any_date}


@dataclass(frozen=True)
class Parsed:
    """`values` has `ROW`, each source by position, and `bad_column` for those with bad cells."""

    values: pl.DataFrame
    note_count: int
    notes: list[str]
    currency_signs: set[str]


def bad_column(source: KnownColumn) -> str:
    return f"bad {source.position}"


def is_numeric(source: KnownColumn) -> bool:
    return is_figure(source.meaning.field) or source.meaning.field in FACTORS


def parse_cells(
    cells: pl.DataFrame, sheet: Sheet, layout: Layout, mark: DecimalMark, vocabulary: Vocabulary
) -> Parsed:
    columns = [cells[ROW]]
    for source in layout.sources:
        raw = cells[source.position]
        columns += _numbers(raw, source, mark) if is_numeric(source) else [tidy_text(raw)]
    values = pl.DataFrame(columns)
    rows_at_fault = (
        pl.when(pl.col(bad_column(source)).is_not_null()).then(rows_of(cells, source.position))
        for source in layout.sources
        if bad_column(source) in values.columns
    )
    values = values.with_columns(pl.coalesce(*rows_at_fault, ROW).alias(ROW))
    notes = cells.clear()
    if (is_note := _is_note(values, layout)).any():
        is_filled = pl.exclude(ROW).cast(pl.String).str.contains(r"\S")
        notes = cells.filter(is_note).filter(pl.any_horizontal(is_filled))
        _refuse_second_table(notes, sheet, vocabulary)
        values, cells = values.filter(~is_note), cells.filter(~is_note)
    _require_twins_to_agree(values, sheet, layout)
    first_notes = notes.head(_NOTES_EXAMINED).select(text_of(pl.col(pl.String), pl.String()))
    texts = [text for column in first_notes for text in column if text is not None]
    return Parsed(values, notes.height, texts, _currency_signs(cells, layout))


def _numbers(cells: pl.Series, source: KnownColumn, mark: DecimalMark) -> list[pl.Series]:
    field = source.meaning.field
    values = parse_numbers(cells, mark, 1 if field.endswith("_pct") else None)
    if field in FACTORS:
        too_long = values > _LONGEST_INCOME_PERIOD_MONTHS if field == "months" else False
        values = values.set(((values <= 0) | too_long).fill_null(False), nan)
    if are_ordinary(values):
        return [values]
    problems = pl.select(bad_cells(source.header, cells, values.is_nan()))
    return [values.fill_nan(None), *(problem.alias(bad_column(source)) for problem in problems)]


def _is_note(values: pl.DataFrame, layout: Layout) -> pl.Series:
    """Rows with no figure, country or date: empty rows, footers, further header rows."""
    figures = [source.position for source in layout.sources if is_figure(source.meaning.field)]
    is_note = values.select(
        pl.all_horizontal(pl.col(ROW).is_not_null(), *(pl.col(p).is_null() for p in figures))
    ).to_series()
    if not figures and "bank_id" in layout.fields:  # a list of banks with their labels
        filled = (pl.col(source.position).is_not_null() for source in layout.sources)
        return values.select(pl.sum_horizontal(filled) < 2).to_series()
    for source in layout.sources:
        parse = _SIGNS_OF_A_STATEMENT.get(source.meaning.field)
        if parse and is_note.any():
            texts = values[source.position]
            valid = [text for text in texts.filter(is_note).drop_nulls().unique() if parse(text)]
            is_note &= ~texts.is_in(valid).fill_null(False)
    return is_note


def _refuse_second_table(notes: pl.DataFrame, sheet: Sheet, vocabulary: Vocabulary) -> None:
    """A repeated header is harmless. One in another order would misplace all that follows."""
    expected = [vocabulary.meaning(header) for header in sheet.header.cells]
    texts = notes.select(ROW, pl.col(positions(len(expected))).cast(pl.String).fill_null(""))
    for row, *cells in texts.head(_WORDY_ROWS_EXAMINED).iter_rows():
        meanings = [vocabulary.meaning(cell.strip()) for cell in cells]
        is_header = sum(meaning is not None for meaning in meanings) > sheet.header.recognised / 2
        differs = any(cell and a != b for cell, a, b in zip(cells, meanings, expected, strict=True))
        if is_header and differs and row > sheet.header.row + 1:
            raise BaselmapError(
                f"{sheet.name}, row {row}, starts a second table with other headers. "
                "Give each table a file or sheet of its own."
            )


def _require_twins_to_agree(values: pl.DataFrame, sheet: Sheet, layout: Layout) -> None:
    twins: dict[object, list[KnownColumn]] = {}
    for source in layout.sources:
        twins.setdefault(source.meaning, []).append(source)
    for first, second in (pair for group in twins.values() for pair in combinations(group, 2)):
        rows = values.filter(pl.col(first.position) != pl.col(second.position))[ROW]
        if rows.len():
            raise BaselmapError(
                f"{sheet.name}, row {rows[0]}: two columns are headed {quoted(first.header)}, "
                "and they differ. Rename or delete the wrong one."
            )


def _currency_signs(cells: pl.DataFrame, layout: Layout) -> set[str]:
    signs: set[str] = set()
    for source in layout.sources:
        column = cells[source.position]
        if is_amount(source.meaning.field) and column.dtype == pl.String:
            marked = column.filter(column.str.contains_any(list(CURRENCY_SIGNS)))
            signs.update(marked.str.extract(f"([{CURRENCY_SIGNS}])").unique())
    return signs


def as_fields(
    values: pl.DataFrame, sources: Sequence[KnownColumn], default_unit: str
) -> pl.DataFrame:
    """A column for each field, with amounts in millions. Dates are still text."""
    by_field: dict[str, list[KnownColumn]] = {}
    for source in sources:
        by_field.setdefault(source.meaning.field, []).append(source)
    unit = pl.coalesce(*(s.position for s in by_field.get("unit", ())), pl.lit(None, pl.String))
    values = values.with_columns(unit=unit)
    if "unit" in by_field and values["unit"].has_nulls():
        values = values.with_columns(unit=_with_unit_of_totals(by_field))
    per_million = map_distinct(values["unit"], _per_million, pl.Float64)
    problems = [pl.col(bad_column(s)) for s in sources if bad_column(s) in values.columns]
    if any(is_amount(source.meaning.field) and not source.meaning.unit for source in sources):
        problems += bad_cells("unit", values["unit"], per_million.is_null())
    divisors = (
        per_million.fill_null(units_per_million(u)).alias(_divisor(u)) for u in {default_unit, "1"}
    )
    return values.with_columns(divisors).select(
        ROW,
        *(_value(field, group, default_unit).alias(field) for field, group in by_field.items()),
        pl.coalesce(*problems, pl.lit(None, pl.String)).alias(BAD_CELL),
    )


def _with_unit_of_totals(by_field: dict[str, list[KnownColumn]]) -> pl.Expr:
    """A row of totals seldom repeats the unit of the banks above or below it."""
    names = [s.position for name in ("bank_id", "bank_name") for s in by_field.get(name, ())]
    is_total = pl.any_horizontal(False, *(names_a_total(pl.col(name)) for name in names))
    unit = pl.col("unit")
    return pl.when(is_total).then(unit.forward_fill().backward_fill()).otherwise(unit)


def _per_million(text: str) -> float | None:
    unit = parse_unit(text)
    return units_per_million(unit) if unit else None


def _value(field: str, sources: list[KnownColumn], default_unit: str) -> pl.Expr:
    """The first source that is filled. Headers that the user maps to one part of a total add up."""
    if not is_amount(field):
        return pl.coalesce(source.position for source in sources)
    by_label: dict[str, list[pl.Expr]] = {}
    for source in sorted(sources, key=lambda source: source.meaning.is_domestic):
        by_label.setdefault(source.meaning.addend, []).append(_in_millions(source, default_unit))
    amounts = [pl.coalesce(twins) for twins in by_label.values()]
    adds_up = len(amounts) > 1 and sources[0].meaning.rank == MAPPED_BY_USER
    adds_up &= field != "total_assets"
    return sum_of_filled(amounts) if adds_up else pl.coalesce(amounts)


def _in_millions(source: KnownColumn, default_unit: str) -> pl.Expr:
    """The header's unit comes before the row's."""
    if unit := source.meaning.unit:
        return pl.col(source.position) / units_per_million(unit)
    return pl.col(source.position) / pl.col(_divisor(source.meaning.unit_if_unstated(default_unit)))


def _divisor(default_unit: str) -> str:
    return f"units per million, by default of {default_unit}"
