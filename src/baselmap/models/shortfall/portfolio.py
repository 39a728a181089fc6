"""Isolated shortfalls, compliance portfolios and their costs (Torchiani et al. 2017).

All amounts are linear in the portfolio, so the comparisons serve one bank or the sum of many.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import polars as pl

from baselmap.models.shortfall.positions import Position
from baselmap.models.shortfall.problem import Problem
from baselmap.models.shortfall.programme import Floats, Mask
from baselmap.models.shortfall.radius import solution_radius
from baselmap.models.shortfall.ratios import (
    LCR,
    QUANTITIES,
    RATIOS,
    SUPPLIED_BY,
    headroom,
    isolated_shortfalls,
    percentage,
    ratios_pct,
)
from baselmap.models.shortfall.solver import Solution, endless_gain, solve
from baselmap.models.shortfall.thresholds import Thresholds
from baselmap.schemas.common import OK

# A problem keeps its enumerated bases, which batch after batch of banks can then use.
_problem = lru_cache(maxsize=1024)(Problem)


def assess(
    banks: pl.DataFrame, thresholds: Thresholds, positions: Sequence[Position]
) -> pl.DataFrame:
    """One row of results for each row of `banks`, whose nine quantities must all be filled.

    If there is a column `lcr_is_proxy`, the cost is also given with those banks' LCR taken as met.
    """
    problem = _problem(thresholds, tuple(position for position in positions if position.is_offered))
    spare = banks.select(headroom(thresholds))
    isolated = spare.select(**isolated_shortfalls())
    bounds = problem.bounds(spare.to_numpy().T, banks["leverage_exposure_m"].to_numpy())
    solution = solve(problem.programme, bounds)
    added = _volumes(problem, solution, positions)
    after = banks.select(QUANTITIES).hstack(added)
    cost = problem.programme.costs @ solution.values
    lcr_is_proxy = banks.get_column("lcr_is_proxy", default=pl.Series([False])).to_numpy()
    figures = {
        "cost_m": cost,
        "cost_without_lcr_proxy_m": _cost_without_lcr(problem, bounds, cost, lcr_is_proxy),
        "balanced_isolated_cost_m": _balanced_isolated_cost(problem, bounds, cost, isolated),
        **_sensitivities(problem, solution),
    }
    return pl.concat(
        [
            isolated.with_columns(isolated_cost_m=isolated_cost(positions)),
            added,
            after.with_columns(quantities_after(positions)).select(ratios_pct("after")),
            pl.DataFrame(figures, nan_to_null=True),
            _outcome(problem, solution, spare),
        ],
        how="horizontal",
    )


def effect_on(quantity: str, positions: Sequence[Position]) -> pl.Expr:
    """What the portfolio adds to one of the nine quantities (equation 3)."""
    terms = (pl.col(p.column) * p.effects[quantity] for p in positions if quantity in p.effects)
    return sum(terms, pl.lit(0.0))


def quantities_after(positions: Sequence[Position]) -> list[pl.Expr]:
    return [pl.col(quantity) + effect_on(quantity, positions) for quantity in QUANTITIES]


def isolated_cost(positions: Sequence[Position]) -> pl.Expr:
    """Table 9, "no portfolio": each isolated shortfall times the unit cost of what supplies it."""
    unit_cost = {position.name: position.unit_cost for position in positions}
    return pl.sum_horizontal(
        pl.col(f"isolated_{need}_m") * unit_cost[name] for need, name in SUPPLIED_BY.items()
    )


def _volumes(problem: Problem, solution: Solution, positions: Sequence[Position]) -> pl.DataFrame:
    offered = dict(zip(problem.positions, problem.volumes(solution.values), strict=True))
    nothing = 0 * solution.values[0]  # NaN where there is no solution
    return pl.DataFrame({p.column: offered.get(p, nothing) for p in positions}, nan_to_null=True)


def _sensitivities(problem: Problem, solution: Solution) -> dict[str, Floats]:
    prices = zip(RATIOS, problem.shadow_prices(solution.duals), strict=True)
    radius = solution_radius(problem.programme, problem.price_sizes, solution.values)
    return {
        **{f"{ratio.name}_shadow_price_pct": 100 * price for ratio, price in prices},
        "solution_radius_pct": 100 * radius,
    }


def _cost_without_lcr(problem: Problem, bounds: Floats, cost: Floats, chosen: Mask) -> Floats:
    row = RATIOS.index(LCR)
    short = np.logical_and(chosen, bounds[row] < 0)
    forgiven = bounds[:, short]
    forgiven[row] = 0
    result = cost.copy()
    result[short] = problem.programme.costs @ solve(problem.programme, forgiven).values
    return result


def _balanced_isolated_cost(
    problem: Problem, bounds: Floats, cost: Floats, isolated: pl.DataFrame
) -> Floats:
    """Table 9, "portfolio": raise the isolated shortfalls, then comply at least cost."""
    programme, names = problem.programme, [position.name for position in problem.positions]
    short = (bounds < 0).any(axis=0)
    raised = np.zeros((len(programme.costs), short.sum()))
    off_market = np.zeros(short.sum(), dtype=np.bool_)
    for need, name in SUPPLIED_BY.items():
        amount = isolated[f"isolated_{need}_m"].to_numpy()[short]
        if name in names:
            problem.volumes(raised)[names.index(name)] = amount
        else:
            off_market |= amount > 0
    rest = solve(programme, bounds[:, short] - programme.matrix @ raised)
    result = cost.copy()
    result[short] = np.where(off_market, np.nan, programme.costs @ (raised + rest.values))
    return result


def _outcome(problem: Problem, solution: Solution, spare: pl.DataFrame) -> pl.DataFrame:
    gains = zip(problem.positions, problem.volumes(endless_gain(problem.programme)), strict=True)
    trade = ", ".join(position.name for position, volume in gains if volume > 0)
    outcome = pl.select(
        status=pl.when(pl.Series(solution.feasible))
        .then(pl.lit("unbounded" if trade else OK))
        .otherwise(pl.lit("infeasible"))
    )
    if solution.feasible.all() and not trade:
        return outcome.with_columns(why_unsolved=pl.lit(None, pl.String))
    missed = (pl.when(spare[ratio.name] < 0).then(pl.lit(ratio.label)) for ratio in RATIOS)
    infeasible = pl.format(
        "The bank is short on: {}. No mix of the positions within their limits meets all six "
        "thresholds. Raise a limit or add a position.",
        pl.concat_str(missed, separator=", ", ignore_nulls=True),
    )
    unbounded = pl.lit(
        f"These positions together earn a profit at any scale: {trade}. "
        "Give one of them a volume limit or a lower margin."
    )
    return outcome.with_columns(
        why_unsolved=pl.when(status="infeasible")
        .then(infeasible)
        .when(status="unbounded")
        .then(unbounded)
    )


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
