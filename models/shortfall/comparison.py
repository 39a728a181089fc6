"""Integrated against isolated shortfalls (Torchiani et al. 2017, section 5.1).

All amounts are linear in the portfolio, so the expressions serve one bank or the sum of many.
"""

from collections.abc import Sequence

import polars as pl

from baselmap.models.shortfall.portfolio import effect_on
from baselmap.models.shortfall.positions import Position
from baselmap.models.shortfall.ratios import percentage


def integrated_shortfalls(positions: Sequence[Position]) -> dict[str, pl.Expr]:
    """What the portfolio supplies of each thing that has an isolated shortfall."""

    def volume(kind: str) -> pl.Expr:
        return pl.sum_horizontal(p.column for p in positions if p.kind == kind)

    debt = [position for position in positions if position.kind == "debt"]
    return {
        "cet1": volume("cet1"),
        "additional_tier1": volume("additional_tier1"),
        "tier2": volume("tier2"),
        "hqla": effect_on("hqla_m", positions),
        "stable_funding": effect_on("available_stable_funding_m", debt),
    }


def comparison(positions: Sequence[Position]) -> dict[str, pl.Expr]:
    """Table 5's portfolio size, Table 7 and Table 8."""
    integrated = integrated_shortfalls(positions)
    figures = {"portfolio_size_m": effect_on("leverage_exposure_m", positions)}
    for need, amount in integrated.items():
        figures[f"integrated_{need}_m"] = amount
        figures[f"interaction_{need}_m"] = _difference(amount, pl.col(f"isolated_{need}_m"))
    for name in ("cet1_capital", "tier1_capital", "total_capital", "hqla", "leverage_exposure"):
        added = effect_on(f"{name}_m", positions)
        figures[f"{name}_growth_pct"] = percentage(added, pl.col(f"{name}_m"))
    figures["stable_funding_growth_pct"] = percentage(
        integrated["stable_funding"], pl.col("available_stable_funding_m")
    )
    return figures


def _difference(left: pl.Expr, right: pl.Expr) -> pl.Expr:
    """Exactly zero where the two differ by rounding alone."""
    return pl.when(left.is_close(right)).then(0.0).otherwise(left - right)
