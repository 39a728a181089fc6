"""Runs the SQL that turns filings into representative banks."""

import glob
from importlib.resources import files
from pathlib import Path

import duckdb
import polars as pl

from baselmap.schemas.items import Group, items_in
from baselmap.sql.settings import AggregationSettings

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
            connection.execute(_script(step))
        return tuple(pl.DataFrame(connection.sql(_script(result))) for result in _RESULTS)


def aggregation_sql() -> str:
    """All the SQL in the order it runs, for display."""
    return "\n".join(_script(name) for name in (*_STEPS, *_RESULTS))


def _script(name: str) -> str:
    return (files("baselmap.sql") / f"{name}.sql").read_text("utf-8")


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
