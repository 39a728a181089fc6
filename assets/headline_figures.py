"""The figures that each refresh records as numbers, which the UI plots across refreshes."""

import polars as pl

from baselmap.schemas.registry import Table

_COUNTRIES_PLOTTED = 3
_DECIMALS = 6  # a plot would stretch a difference in the last digit into a slope

# For each table: the rows that count, the column that ranks the countries, and the figures.
_HEADLINES: dict[str, tuple[pl.Expr, str, tuple[str, ...]]] = {
    "country_summary": (
        pl.col("is_headline_year"),
        "shortfall_bank_count",
        ("nsfr", "nim_change_bp", "capital_cost_bp", "cet1_ratio_before_pct"),
    ),
    "policy_impacts": (
        pl.col("policy") == "one_more_point",
        "affected_bank_count",
        ("capital_change_m", "spread_bp"),
    ),
}


def headline_figures(table: Table, rows: pl.LazyFrame) -> dict[str, float]:
    """Return figures such as "US nsfr", of the latest year of the countries with the most banks."""
    if table.name not in _HEADLINES:
        return {}
    counts, size, figures = _HEADLINES[table.name]
    latest = rows.filter(counts).filter(pl.col("year") == pl.col("year").max().over("country"))
    largest = latest.sort(size, "country", descending=[True, False], nulls_last=True)
    return {
        f"{row['country']} {figure}": round(row[figure], _DECIMALS)
        for row in largest.head(_COUNTRIES_PLOTTED).collect().iter_rows(named=True)
        for figure in figures
        if row[figure] is not None
    }
