"""Shortfalls by country and size class (Torchiani et al. 2017, Tables 2 to 9)."""

from collections.abc import Callable, Sequence

import polars as pl

from baselmap.models.frames import sum_by
from baselmap.models.shortfall.inputs import estimated
from baselmap.models.shortfall.portfolio import comparison, quantities_after
from baselmap.models.shortfall.positions import Position
from baselmap.models.shortfall.ratios import QUANTITIES, RATIOS, SUPPLIED_BY, percentage, ratios_pct
from baselmap.schemas.common import OK
from baselmap.schemas.registry import Table
from baselmap.schemas.tables.shortfall import (
    ALL_SIZES,
    COSTS,
    COUNTRY_SHORTFALLS,
    ISOLATED,
    POSITIONS,
    RATIO_DISTRIBUTIONS,
    SIZE_CLASS_SHORTFALLS,
)

_SOLVED = pl.col("status") == OK
_STATISTICS: dict[str, Callable[[pl.Expr], pl.Expr]] = {
    "bank_count": pl.Expr.count,
    "ratio_mean_pct": pl.Expr.mean,
    "ratio_p25_pct": lambda ratio: ratio.quantile(0.25, "linear"),
    "ratio_median_pct": pl.Expr.median,
    "ratio_p75_pct": lambda ratio: ratio.quantile(0.75, "linear"),
}


def totals(assessed: pl.DataFrame, positions: Sequence[Position]) -> tuple[pl.DataFrame, ...]:
    """Rows of `country_shortfalls` and of `size_class_shortfalls`."""
    terms = _terms(positions)
    keys = SIZE_CLASS_SHORTFALLS.key_names
    by_size = sum_by(assessed.select(*keys, **terms), keys, terms)
    by_country = sum_by(by_size, COUNTRY_SHORTFALLS.key_names, terms)
    return (
        _derived(by_country, positions, COUNTRY_SHORTFALLS),
        _derived(by_size, positions, SIZE_CLASS_SHORTFALLS),
    )


def ratio_distributions(assessed: pl.DataFrame) -> pl.DataFrame:
    """Rows of `ratio_distributions`."""
    keys = SIZE_CLASS_SHORTFALLS.key_names
    columns = {
        (r.name, when): f"{r.name}_{when}_pct" for r in RATIOS for when in ("before", "after")
    }
    banks = assessed.select(*keys, *columns.values(), "status").filter(_SOLVED)
    summaries = pl.concat_list(
        pl.struct(
            *(statistic(pl.col(column)).alias(name) for name, statistic in _STATISTICS.items()),
            ratio=pl.lit(ratio),
            timing=pl.lit(timing),
        )
        for (ratio, timing), column in columns.items()
    )
    return (
        pl.concat([banks, banks.with_columns(size_class=pl.lit(ALL_SIZES))])
        .group_by(keys, maintain_order=True)
        .agg(summary=summaries)
        .explode("summary")
        .unnest("summary")
        .select(RATIO_DISTRIBUTIONS.column_names)
    )


def _terms(positions: Sequence[Position]) -> dict[str, pl.Expr]:
    """What each bank adds to the sums of its group."""
    amounts = [
        *QUANTITIES,
        *(column.name for column in (*ISOLATED, *POSITIONS, *COSTS)),
        *(position.column for position in positions),
    ]
    binds_on_estimate = pl.any_horizontal(
        (pl.col(f"{ratio.name}_shadow_price_pct") > 0)
        & (estimated(ratio.numerator) | estimated(ratio.denominator))
        for ratio in RATIOS
    )
    short_of_hqla = pl.col("isolated_hqla_m") > 0
    short_otherwise = pl.any_horizontal(
        pl.col(f"isolated_{need}_m") > 0 for need in SUPPLIED_BY if need != "hqla"
    )
    # With profitable positions a bank's cost can be negative, which would spoil a share.
    outlay = pl.col("cost_m").clip(lower_bound=0)
    terms = {
        **{name: pl.col(name) for name in amounts},
        **{
            f"estimated_{name}": estimated(name) * pl.col("leverage_exposure_m")
            for name in QUANTITIES
        },
        "outlay": outlay,
        "estimated_outlay": outlay * binds_on_estimate,
        "bank_count": pl.lit(1),
        "noncompliant_count": short_otherwise | short_of_hqla,
        "noncompliant_without_lcr_proxy_count": short_otherwise
        | (short_of_hqla & ~pl.col("lcr_is_proxy")),
    }
    solved_only = {name: pl.when(_SOLVED).then(term).otherwise(0.0) for name, term in terms.items()}
    return solved_only | {"left_out_count": ~_SOLVED}


def _derived(sums: pl.DataFrame, positions: Sequence[Position], table: Table) -> pl.DataFrame:
    exposure, has_banks = pl.col("leverage_exposure_m"), pl.col("bank_count") > 0
    estimated_shares = {
        f"{name.removesuffix('_m')}_estimated_share": pl.col(f"estimated_{name}") / exposure
        for name in QUANTITIES
    }
    counts = [column.name for column in table.values if column.kind == "integer"]
    figures = [column.name for column in table.values if column.kind == "number"]
    return (
        sums.with_columns(
            *ratios_pct("before"),
            *sums.with_columns(quantities_after(positions)).select(ratios_pct("after")),
            pl.col(*counts).cast(pl.Int64),
            **comparison(positions),
            **estimated_shares,
            cost_to_exposure_bp=100 * percentage(pl.col("cost_m"), exposure),
            estimated_cost_share=percentage(pl.col("estimated_outlay"), pl.col("outlay")) / 100,
            status=_status(),
        )
        .with_columns(pl.when(has_banks).then(pl.col(*figures)))
        .select(table.column_names)
    )


def _status() -> pl.Expr:
    caveats = {
        "no_banks": pl.col("bank_count") == 0,
        "lcr_proxy": ~pl.col("cost_m").is_close(pl.col("cost_without_lcr_proxy_m")),
        "banks_left_out": pl.col("left_out_count") > 0,
        "estimated": pl.any_horizontal(pl.col(f"estimated_{name}") > 0 for name in QUANTITIES),
    }
    first = (pl.when(applies).then(pl.lit(name)) for name, applies in caveats.items())
    return pl.coalesce(*first, pl.lit(OK))
