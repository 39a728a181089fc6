"""The representative banks, which DuckDB sums from the filings (sql/banks/)."""

import glob
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path
from typing import Self

import duckdb
import polars as pl
from pydantic import Field, PositiveFloat, model_validator

from baselmap.models.engine import cursor
from baselmap.schemas.items import LOWEST_RESIDUAL_PCT, Group, items_in
from baselmap.schemas.section import Section
from baselmap.schemas.tables.representative import COVERED_ITEMS
from baselmap.sql import script


class AggregationSettings(Section):
    """The [aggregation] section."""

    tax_rate: float = Field(default=0.25, ge=0, lt=1)
    """Rate at which net income is grossed up where no bank reports taxes. Our assumption."""

    long_run_first_year: int | None = Field(default=None, ge=1900, le=2200)
    """First year of the long-run means. Leave it out to start with the data."""

    long_run_last_year: int | None = Field(default=None, ge=1900, le=2200)
    """Last year of the long-run means. Leave it out to end with the data."""

    size_class_limits_bn: tuple[PositiveFloat, ...] = Field(default=(1, 10, 100), min_length=1)
    """Limits between size classes, in billions of the reporting currency. Our assumption."""

    min_coverage_pct: float = Field(default=50, ge=0, le=100)
    """A country's result is withheld where the banks that have the figures for it hold less of
    its assets than this. Our assumption."""

    @model_validator(mode="after")
    def _limits_are_in_order(self) -> Self:
        first, last = self.long_run_first_year, self.long_run_last_year
        if first is not None and last is not None and first > last:
            raise ValueError("long_run_first_year must not be after long_run_last_year")
        if any(lower >= upper for lower, upper in pairwise(self.size_class_limits_bn)):
            raise ValueError("size_class_limits_bn must rise")
        return self


_STEPS = ("subtotals", "yearly_banks")
_RESULTS = ("representative_banks", "group_banks", "long_run_banks", "sample_composition")


def aggregate(filings: list[Path], settings: AggregationSettings) -> tuple[pl.DataFrame, ...]:
    """The representative, group and long-run banks, and the sample's composition."""
    with _engine(settings, filings=[glob.escape(str(path)) for path in filings]) as connection:
        for step in _STEPS:
            connection.execute(script(f"banks/{step}"))
        return tuple(pl.DataFrame(connection.sql(script(f"banks/{name}"))) for name in _RESULTS)


def query(sql: str, settings: AggregationSettings, **tables: pl.DataFrame) -> pl.DataFrame:
    """Return the result of a query over these frames. It may read each of them only once."""
    with _engine(settings) as connection:
        for name, rows in tables.items():
            connection.register(name, rows.__arrow_c_stream__())
        return pl.DataFrame(connection.sql(sql))


def summary(name: str, rows: pl.DataFrame, settings: AggregationSettings) -> pl.DataFrame:
    """Return the result of a query of sql/banks/ over one batch of rows."""
    return query(script(f"banks/{name}"), settings, batch=rows)


def shown_sql(*queries: str) -> str:
    """These queries, or those of the representative banks, for the Dagster UI."""
    return "\n".join(script(f"banks/{name}") for name in queries or ("macros", *_STEPS, *_RESULTS))


@contextmanager
def _engine(settings: AggregationSettings, **more: object) -> Iterator[duckdb.DuckDBPyConnection]:
    variables = more | {
        "tax_rate": settings.tax_rate,
        "first_year": settings.long_run_first_year,
        "last_year": settings.long_run_last_year,
        "min_coverage_pct": settings.min_coverage_pct,
        "lowest_residual_pct": LOWEST_RESIDUAL_PCT,
        "amounts": _pattern("m", COVERED_ITEMS),
        "named_assets": _pattern("pct", _named("assets")),
        "named_funding": _pattern("pct", _named("funding")),
    }
    with cursor() as connection:
        for name, value in variables.items():
            connection.execute(f"SET VARIABLE {name} = ?", [value])
        connection.execute(script("banks/macros"))
        yield connection


def _named(side: Group) -> list[str]:
    return [item.name for item in items_in(side) if not item.name.startswith("other_")]


def _pattern(suffix: str, items: Iterable[str]) -> str:
    """A regular expression for these items' columns, which captures the item's name."""
    return f"^({'|'.join(items)})_{suffix}$"
