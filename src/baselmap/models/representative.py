"""The representative banks, which DuckDB sums from the filings (sql/banks/)."""

import glob
from itertools import pairwise
from pathlib import Path
from typing import Self

import duckdb
import polars as pl
from pydantic import Field, PositiveFloat, model_validator

from baselmap.schemas.items import Group, items_in
from baselmap.schemas.section import Section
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

    @model_validator(mode="after")
    def _limits_are_in_order(self) -> Self:
        first, last = self.long_run_first_year, self.long_run_last_year
        if first is not None and last is not None and first > last:
            raise ValueError("long_run_first_year must not be after long_run_last_year")
        if any(lower >= upper for lower, upper in pairwise(self.size_class_limits_bn)):
            raise ValueError("size_class_limits_bn must rise")
        return self


_STEPS = ("macros", "subtotals", "yearly_banks")
_RESULTS = ("representative_banks", "group_banks", "long_run_banks", "sample_composition")

# Threads add floats in a varying order, which moves the last bits from run to run.
# Without a temporary directory DuckDB cannot spill; the sums are small.
_CONFIG: dict[str, str | bool | int | float | list[str]] = {"threads": 1, "temp_directory": ""}


def aggregate(filings: list[Path], settings: AggregationSettings) -> tuple[pl.DataFrame, ...]:
    """The representative, group and long-run banks, and the sample's composition."""
    with duckdb.connect(config=_CONFIG) as connection:
        connection.execute("SET enable_progress_bar = false")
        for name, value in _variables(filings, settings).items():
            connection.execute(f"SET VARIABLE {name} = ?", [value])
        for step in _STEPS:
            connection.execute(script(f"banks/{step}"))
        return tuple(pl.DataFrame(connection.sql(script(f"banks/{result}"))) for result in _RESULTS)


def aggregation_sql() -> str:
    """All the SQL in the order it runs, for display."""
    return "\n".join(script(f"banks/{name}") for name in (*_STEPS, *_RESULTS))


def _variables(filings: list[Path], settings: AggregationSettings) -> dict[str, object]:
    return {
        "filings": [glob.escape(str(path)) for path in filings],
        "tax_rate": settings.tax_rate,
        "first_year": settings.long_run_first_year,
        "last_year": settings.long_run_last_year,
        "balance_sheet_amounts": _column_pattern("m", "assets", "funding"),
        "balance_sheet_shares": _column_pattern("pct", "assets", "funding"),
        "other_amounts": _column_pattern("m", "income", "detail"),
        "other_shares": _column_pattern("pct", "income", "detail"),
    }


def _column_pattern(suffix: str, *groups: Group) -> str:
    """A regular expression for these items' columns, which captures the item's name."""
    return f"^({'|'.join(item.name for item in items_in(*groups))})_{suffix}$"
