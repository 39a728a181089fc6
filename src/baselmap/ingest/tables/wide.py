"""A table with a column for each item and period, as Bankscope, Orbis and BankFocus export it."""

from functools import partial

import polars as pl

from baselmap.ingest.fields import LAST_YEAR, is_figure
from baselmap.ingest.files.sheet import ROW, quoted
from baselmap.ingest.parsing.dates import any_date
from baselmap.ingest.parsing.text import map_distinct
from baselmap.ingest.reading import BAD_CELL, YEAR_TEXT, YEARS_BACK, Reading
from baselmap.ingest.refusals import MissingSettingError
from baselmap.ingest.tables.cells import as_fields
from baselmap.ingest.tables.headers import Period
from baselmap.ingest.tables.layout import DATING_FIELDS, KnownColumn, Layout
from baselmap.ingest.tables.table import FilingsTable, read_table
from baselmap.wording import listed

# The vendors count a year that closes by 31 March as the one before.
_CUT_OFF_MONTH = 3
_GROSS_INCOME = ("interest_income", "net_interest_income", "interest_expense", "operating_expenses")


def read_wide(table: FilingsTable) -> Reading:
    layout, settings = table.layout, table.settings
    is_year_to_date = settings.income_period in (None, "year_to_date")
    reshape = partial(_statements_by_period, is_year_to_date=is_year_to_date)
    reading = read_table(table, "wide", reshape)
    reading.has_row_per_bank = True
    has_years = not any(period.is_relative for period in layout.periods)
    if has_years or not layout.fields.isdisjoint(DATING_FIELDS):
        reading.fields.add("year")
    if layout.strays:
        reading.warnings.append(
            f"{listed([quoted(header) for header in layout.strays], most=3)} could not be used, "
            "since no column `Last avail. year` says which year that is"
        )
    if not settings.income_period and "months" not in layout.fields:
        _require_growing_income(reading)
    return reading


def _statements_by_period(
    values: pl.DataFrame, layout: Layout, default_unit: str, *, is_year_to_date: bool
) -> pl.DataFrame:
    last_year, early_closing = _last_year(values, layout)
    has_interims = any(period.is_interim for period in layout.periods)
    periods = []
    for period in layout.periods:
        own = as_fields(values, _sources_in(period, layout), default_unit)
        own = own.with_columns(year=_as_text(period, last_year))
        if period.is_relative:
            own = own.with_columns(pl.lit(period.number).alias(YEARS_BACK))
        if period.is_relative and "closing_date" in layout.fields:
            closing = (
                early_closing.dt.offset_by(f"-{period.number}y").dt.month_end().cast(pl.String)
            )
            own = own.with_columns(closing_date=pl.coalesce(pl.col("^closing_date$"), closing))
        if has_interims and (is_year_to_date or not period.is_interim):
            months = float(period.month if period.is_interim else 12)
            own = own.with_columns(months=pl.coalesce(pl.col("^months$"), months))
        periods.append(own)
    statements = _merge_years_given_twice(pl.concat(periods, how="diagonal"))
    figures = [field for field in layout.fields if is_figure(field)]
    has_content = pl.any_horizontal(pl.col(*figures, BAD_CELL).is_not_null())
    return statements.filter(has_content).sort(ROW, "year", maintain_order=True)


def _as_text(period: Period, last_year: pl.Expr) -> pl.Expr:
    if period.is_relative:
        return (last_year - period.number).cast(pl.String)
    return pl.lit(f"{period.number}m{period.month:02}" if period.month else str(period.number))


def _sources_in(period: Period, layout: Layout) -> list[KnownColumn]:
    """The period's own columns, then those that hold for every period."""
    own = [source for source in layout.sources if source.meaning.period == period]
    common = [s for s in layout.sources if not s.meaning.period]
    return own + [source for source in common if source.meaning.field not in DATING_FIELDS]


def _last_year(values: pl.DataFrame, layout: Layout) -> tuple[pl.Expr, pl.Expr]:
    """The vendor's last available year, and its closing date where that is in the next year."""

    def stated(*fields: str) -> pl.Expr:
        dates = [
            pl.lit(map_distinct(values[source.position], any_date, pl.Date))
            for field in fields
            for source in layout.sources
            if source.meaning.field == field and source.tells_last_year
        ]
        return pl.coalesce(*dates, pl.lit(None, pl.Date))

    closing = stated("closing_date")
    is_early = (closing.dt.month() <= _CUT_OFF_MONTH) & (closing == closing.dt.month_end())
    year = pl.coalesce(
        stated(LAST_YEAR, "year").dt.year(), closing.dt.year() - is_early.cast(pl.Int32)
    )
    return year, pl.when(is_early).then(closing)


def _require_growing_income(reading: Reading) -> None:
    """Income under quarters is taken to be for the year to date, so it must grow as that does."""
    statements = reading.statements
    income = next((name for name in (*_GROSS_INCOME, "net_income") if name in reading.fields), None)
    if not income or "months" not in statements.columns:
        return
    months, amount = pl.col("months"), pl.col(income).abs()
    growth = (
        statements.filter(amount > 0)
        .sort("months")
        .group_by(ROW, pl.col(YEAR_TEXT).str.head(4))
        .agg(income=amount.last() / amount.first(), time=months.last() / months.first())
        .filter(pl.col("time") > 1)
    )
    if 2 * growth.filter(pl.col("income") < pl.col("time").sqrt()).height > growth.height:
        raise MissingSettingError(
            f"{reading.name}: {income} does not grow through the year, so it seems to be each "
            "quarter's own. Say what it covers under [input] in baselmap.toml: income_period = "
            '"quarter", "half_year", "year_to_date" or "year".',
            "income_period",
            "quarter",
            "income does not grow through the year",
        )


def _merge_years_given_twice(statements: pl.DataFrame) -> pl.DataFrame:
    """2019 may also be the last available year. The figures headed 2019 come first."""
    dated, undated = (statements.filter(pl.col("year").is_null() == null) for null in (False, True))
    merged = dated.group_by(ROW, "year").agg(pl.all().drop_nulls().first())
    return pl.concat([merged, undated], how="diagonal")
