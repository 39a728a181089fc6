"""Exports of Bankscope, Orbis and BankFocus: a column for each item and period, or WRDS's codes."""

from collections.abc import Iterator

import polars as pl

from baselmap.ingest.fields import LAST_YEAR, is_figure
from baselmap.ingest.files.sheet import ROW
from baselmap.ingest.parsing.dates import any_date
from baselmap.ingest.parsing.text import map_distinct
from baselmap.ingest.reading import BAD_CELL, Reading, ReadOptions
from baselmap.ingest.tables.cells import as_fields
from baselmap.ingest.tables.headers import Period
from baselmap.ingest.tables.layout import KnownColumn, Layout
from baselmap.ingest.tables.table import Table, read_table

READS_TABLES = True

_DATING_FIELDS = (LAST_YEAR, "year", "closing_date")
_LATEST = Period(is_relative=True, number=0)


def recognise(tables: list[Table]) -> list[list[Table]]:
    return [[table] for table in tables if table.layout.periods or table.layout.has_codes]


def read(tables: list[Table], options: ReadOptions) -> Iterator[Reading]:
    for table in tables:
        if table.layout.periods:
            reading = read_table(table, "wide", options.input, _statements_by_period)
            reading.fields |= {"year"} if _is_dated(table.layout) else set()
            reading.has_row_per_bank = True
        else:
            reading = read_table(table, "wrds", options.input)
        reading.may_hold_non_banks = True
        yield reading


def _statements_by_period(values: pl.DataFrame, layout: Layout, default_unit: str) -> pl.DataFrame:
    last_year = _last_year(values, layout)
    years = [
        as_fields(values, _sources_in(period, layout), default_unit).with_columns(
            year=(last_year - period.number if period.is_relative else pl.lit(period.number)).cast(
                pl.String
            )
        )
        for period in layout.periods
    ]
    statements = _merge_years_given_twice(pl.concat(years, how="diagonal"))
    figures = [field for field in layout.fields if is_figure(field)]
    has_content = pl.any_horizontal(pl.col(*figures, BAD_CELL).is_not_null())
    return statements.filter(has_content).sort(ROW, "year", maintain_order=True)


def _is_dated(layout: Layout) -> bool:
    """Whether anything in the sheet tells the years of its statements."""
    has_years = bool(layout.periods) and not any(period.is_relative for period in layout.periods)
    return has_years or not layout.fields.isdisjoint(_DATING_FIELDS)


def _sources_in(period: Period, layout: Layout) -> list[KnownColumn]:
    """The period's own columns, then those that hold for every period."""
    own = [source for source in layout.sources if source.meaning.period == period]
    common = [s for s in layout.sources if not s.meaning.period]
    return own + [source for source in common if source.meaning.field not in _DATING_FIELDS]


def _last_year(values: pl.DataFrame, layout: Layout) -> pl.Expr:
    years = [
        pl.lit(map_distinct(values[source.position], any_date, pl.Date)).dt.year()
        for field in _DATING_FIELDS
        for source in layout.sources
        if source.meaning.field == field and source.meaning.period in (None, _LATEST)
    ]
    return pl.coalesce(*years, pl.lit(None, pl.Int32))


def _merge_years_given_twice(statements: pl.DataFrame) -> pl.DataFrame:
    """2019 may also be the last available year. The figures headed 2019 come first."""
    dated, undated = (statements.filter(pl.col("year").is_null() == null) for null in (False, True))
    merged = dated.group_by(ROW, "year").agg(pl.all().drop_nulls().first())
    return pl.concat([merged, undated], how="diagonal")
