"""Parsed columns as one row per statement: a wide sheet gives one for each bank and year."""

import polars as pl

from baselmap.ingest.files.sheet import ROW
from baselmap.ingest.parsing.dates import any_date
from baselmap.ingest.parsing.text import map_distinct
from baselmap.ingest.parsing.units import UNITS_PER_MILLION, parse_unit
from baselmap.ingest.sources.cells import bad_column
from baselmap.ingest.sources.fields import LAST_YEAR, is_amount, is_figure
from baselmap.ingest.sources.formulas import sum_of_filled
from baselmap.ingest.sources.headers import MAPPED_BY_USER, Period
from baselmap.ingest.sources.layout import KnownColumn, Layout
from baselmap.ingest.sources.reading import BAD_CELL, bad_cells

_DATING_FIELDS = (LAST_YEAR, "year", "closing_date")
_LATEST = Period(is_relative=True, number=0)


def statements_of(values: pl.DataFrame, layout: Layout, default_unit: str) -> pl.DataFrame:
    """A column for each field, with amounts in millions. Dates are still text."""
    if not layout.periods:
        return _fields(values, list(layout.sources), default_unit)
    last_year = _last_year(values, layout)
    years = [
        _fields(values, _sources_in(period, layout), default_unit).with_columns(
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


def is_dated(layout: Layout) -> bool:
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


def _fields(values: pl.DataFrame, sources: list[KnownColumn], default_unit: str) -> pl.DataFrame:
    by_field: dict[str, list[KnownColumn]] = {}
    for source in sources:
        by_field.setdefault(source.meaning.field, []).append(source)
    unit = pl.coalesce(*(s.position for s in by_field.get("unit", ())), pl.lit(None, pl.String))
    values = values.with_columns(unit=unit)
    per_million = map_distinct(values["unit"], _per_million, pl.Float64)
    problems = [pl.col(bad_column(s)) for s in sources if bad_column(s) in values.columns]
    problems += bad_cells("unit", values["unit"], per_million.is_null())
    divisors = (
        per_million.fill_null(UNITS_PER_MILLION[u]).alias(_divisor(u)) for u in {default_unit, "1"}
    )
    return values.with_columns(divisors).select(
        ROW,
        *(_value(field, group, default_unit).alias(field) for field, group in by_field.items()),
        pl.coalesce(*problems, pl.lit(None, pl.String)).alias(BAD_CELL),
    )


def _per_million(text: str) -> float | None:
    return UNITS_PER_MILLION.get(parse_unit(text) or "")


def _value(field: str, sources: list[KnownColumn], default_unit: str) -> pl.Expr:
    """The first source that is filled. Headers that the user maps to one amount add up."""
    if not is_amount(field):
        return pl.coalesce(source.position for source in sources)
    by_label: dict[str, list[pl.Expr]] = {}
    for source in sources:
        by_label.setdefault(source.meaning.label, []).append(_in_millions(source, default_unit))
    amounts = [pl.coalesce(twins) for twins in by_label.values()]
    adds_up = len(amounts) > 1 and sources[0].meaning.rank == MAPPED_BY_USER
    return sum_of_filled(amounts) if adds_up else pl.coalesce(amounts)


def _in_millions(source: KnownColumn, default_unit: str) -> pl.Expr:
    """The header's unit comes before the row's."""
    if unit := source.meaning.unit:
        return pl.col(source.position) / UNITS_PER_MILLION[unit]
    return pl.col(source.position) / pl.col(_divisor(source.meaning.unit_if_unstated(default_unit)))


def _divisor(default_unit: str) -> str:
    return f"units per million, by default of {default_unit}"
