"""Shortfalls by country and size class, and the spread of the ratios, from sql/shortfall/."""

from collections.abc import Mapping, Sequence

import polars as pl

from baselmap.models.frames import arrays, labelled
from baselmap.models.representative import AggregationSettings, query
from baselmap.models.shortfall.compliance import Compliance
from baselmap.models.shortfall.portfolio import SUPPLIES, comparison
from baselmap.models.shortfall.ratios import QUANTITIES, RATIOS
from baselmap.models.shortfall.verdicts import TALLIES
from baselmap.schemas.tables.filings import REPORT_SIZE_M
from baselmap.schemas.tables.shortfall import ALL_SIZES, COSTS, POSITIONS
from baselmap.sql import script, template

_CELL = ("country", "year", "size_class")
# The rule behind each isolated shortfall.
_ISOLATED = {
    "tier1_ratio_shortfall_m": "tier1_ratio",
    "total_capital_ratio_shortfall_m": "total_capital_ratio",
    "leverage_ratio_shortfall_m": "leverage_ratio",
    "isolated_cet1_m": "cet1_ratio",
    "isolated_additional_tier1_m": "tier1_ratio",
    "isolated_tier2_m": "total_capital_ratio",
    "isolated_hqla_m": "lcr",
    "isolated_stable_funding_m": "nsfr",
}


def shortfall_totals(
    banks: pl.DataFrame, by_set: Mapping[str, Compliance], aggregation: AggregationSettings
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Return the rows of `country_shortfalls` and `size_class_shortfalls` for whole countries."""
    amounts = banks.select(*_CELL, *QUANTITIES, "assets_m", weight_m=REPORT_SIZE_M)
    case_sums = pl.concat(
        query(
            script("shortfall/case_sums"),
            aggregation,
            batch=amounts.with_columns(each.case_number, thresholds=pl.lit(name)),
        )
        for name, each in by_set.items()
    )
    cases = pl.concat(
        each.cases.with_columns(thresholds=pl.lit(name)) for name, each in by_set.items()
    )
    sql = template("shortfall/totals").render(
        quantities=[name.removesuffix("_m") for name in QUANTITIES],
        ratios=RATIOS,
        isolated=_ISOLATED,
        portfolio_amounts=[*(column.name for column in (*POSITIONS, *COSTS)), *SUPPLIES],
        tallies=TALLIES,
    )
    totals = _with_comparison(query(sql, aggregation, case_sums=case_sums, cases=cases))
    is_country = pl.col("size_class").is_null()
    return totals.filter(is_country), totals.filter(~is_country)


def _with_comparison(totals: pl.DataFrame) -> pl.DataFrame:
    figures = arrays(totals, [*QUANTITIES, *_ISOLATED])
    gains = {name: totals[f"gain_{name}"].to_numpy() for name in QUANTITIES}
    return labelled(totals, comparison(figures, gains, arrays(totals, SUPPLIES)))


def ratio_distributions(banks: pl.DataFrame, by_set: Mapping[str, Compliance]) -> pl.DataFrame:
    """Return the rows of `ratio_distributions` for whole countries."""
    cells = banks.select(_CELL)
    # The ratios before are the same under every set that solves the same banks.
    before: dict[bytes, pl.DataFrame] = {}
    parts = []
    for name, each in by_set.items():
        counted = each.is_counted.to_numpy().tobytes()
        if counted not in before:
            ratios = [banks[f"{ratio.name}_before_pct"] for ratio in RATIOS]
            before[counted] = _quartiles(cells, ratios, each.is_counted)
        after = _quartiles(cells, each.ratios_after_pct, each.is_counted)
        for timing, rows in (("before", before[counted]), ("after", after)):
            parts.append(rows.with_columns(thresholds=pl.lit(name), timing=pl.lit(timing)))
    return pl.concat(parts)


def _quartiles(
    cells: pl.DataFrame, ratios_pct: Sequence[pl.Series], is_counted: pl.Series
) -> pl.DataFrame:
    named = (values.alias(ratio.name) for ratio, values in zip(RATIOS, ratios_pct, strict=True))
    sql = template("shortfall/quartiles").render(ratios=RATIOS, all_sizes=ALL_SIZES)
    return query(sql, AggregationSettings(), batch=cells.with_columns(named).filter(is_counted))
