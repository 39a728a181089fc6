"""The compliance portfolio (Torchiani et al. 2017, equations 5 and 6), and what it costs.

    minimise (a - m) @ x   subject to   A @ x <= b,  0 <= x <= limits,  assets = funding

The paper prints the first constraint as b <= -A @ x. That is a sign error: with its own b and A,
a bank in shortfall would comply by adding nothing.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from baselmap.models.arrays import Array, Mask
from baselmap.models.shortfall.positions import Position
from baselmap.models.shortfall.programme import (
    ROUNDING,
    Indices,
    Programme,
    endless_gain,
    solution_radius,
    solve,
)
from baselmap.models.shortfall.ratios import (
    LCR,
    QUANTITIES,
    RATIOS,
    SUPPLIED_BY,
    BankRatios,
    Figures,
    by_ratio,
    isolated_shortfalls,
    percentage,
)

SUPPLIES = tuple(f"supplied_{name}_m" for name in ("assets", *SUPPLIED_BY))


@dataclass(frozen=True)
class Problem:
    """What all banks under the same thresholds share."""

    minima_pct: tuple[float, ...]
    positions: tuple[Position, ...]

    @cached_property
    def programme(self) -> Programme:
        """The rows are the six ratios, the volume limits and the balance-sheet identity."""
        ratios = [
            [
                minimum_pct / 100 * position.effects.get(ratio.denominator, 0)
                - position.effects.get(ratio.numerator, 0)
                for position in self.positions
            ]
            for ratio, minimum_pct in zip(RATIOS, self.minima_pct, strict=True)
        ]
        limits = np.eye(len(self.positions))[[position.is_limited for position in self.positions]]
        balance = [1 if position.is_asset else -1 for position in self.positions]
        rows = np.vstack([ratios, limits, balance])
        slacks = np.eye(len(rows), len(rows) - 1)
        costs = [0.0] * slacks.shape[1] + [position.unit_cost for position in self.positions]
        return Programme(np.hstack([slacks, rows]), np.array(costs))

    @cached_property
    def endless_trade(self) -> tuple[str, ...]:
        """The positions that together earn a profit at any scale, if any do."""
        gains = zip(self.positions, self.volumes(endless_gain(self.programme)), strict=True)
        return tuple(position.name for position, volume in gains if volume > 0)

    @cached_property
    def compliant_banks_add_nothing(self) -> bool:
        """False where some positions earn a profit."""
        with_room = self.bounds(np.ones((len(RATIOS), 1)), np.ones(1))
        return bool((self.volumes(solve(self.programme, with_room).values) == 0).all())

    @property
    def price_sizes(self) -> Array:
        """|a| + |m| for each variable of the programme."""
        sizes = [(p.adjustment_cost_pct + abs(p.margin_pct)) / 100 for p in self.positions]
        return np.array([0.0] * self.programme.slack_count + sizes)

    def bounds(self, headroom: Array, exposure_m: Array) -> Array:
        """The right-hand side of the programme."""
        limits = [_limit(p, exposure_m) for p in self.positions if p.is_limited]
        return np.vstack([headroom, *limits, np.zeros_like(exposure_m)])

    def volumes(self, values: Array) -> Array:
        """The portfolio x among the programme's variables."""
        return values[self.programme.slack_count :]

    @staticmethod
    def shadow_prices(duals: Array) -> Array:
        """The cost of one more unit of shortfall under each ratio."""
        return np.abs(duals[: len(RATIOS)])


def _limit(position: Position, exposure_m: Array) -> Array:
    limit = np.full_like(exposure_m, position.max_volume_m or np.inf)
    if position.max_exposure_pct is None:
        return limit
    return np.minimum(limit, exposure_m * position.max_exposure_pct / 100)


# A problem keeps its enumerated bases, which batch after batch of banks can then use.
_problem = lru_cache(maxsize=1024)(Problem)


@dataclass(frozen=True)
class Assessment:
    """The banks' solutions. A bank has one of its own, unless it has room under every rule: then
    it shares the empty portfolio with all that have the same figures at hand."""

    is_judged: Mask
    """By rule and bank: whether the rule applies, and the bank has the figures for it."""
    misses: Mask
    """By rule and bank."""
    case: Indices
    """Each bank's place among the solutions."""
    example: Indices
    """A bank of each solution."""
    figures: dict[str, Array]
    is_infeasible: Mask
    endless_trades: list[tuple[str, ...]]
    endless_trade: Indices
    """Each solution's place in `endless_trades`."""

    @property
    def is_unbounded(self) -> Mask:
        unbounded: Mask = np.array([bool(trade) for trade in self.endless_trades])
        return unbounded[self.endless_trade] & ~self.is_infeasible

    def after_pct(self, banks: BankRatios, rule: int) -> Array:
        """Return each bank's ratio after its portfolio. Those that add nothing keep their own."""
        ratio: Array = banks.ratios_pct[rule].copy()
        ratio[self.example] = self.figures[f"{RATIOS[rule].name}_after_pct"]
        return ratio


def assess(banks: BankRatios, minima_pct: Array, positions: Sequence[Position]) -> Assessment:
    """Return each bank's shortfalls and portfolio, under the rules that it has the figures for.

    `minima_pct` has a row for each rule, and one column for all banks or one for each. NaN means
    that the rule does not apply to the bank.
    """
    spare = np.array([r.headroom(banks.quantities, minima_pct[n]) for n, r in enumerate(RATIOS)])
    has_amounts, is_judged = ~np.isnan(spare), banks.is_judged & ~np.isnan(minima_pct)
    only_ratio_misses = ~has_amounts & (banks.ratios_pct < minima_pct * (1 - ROUNDING))
    misses = (spare < 0) | only_ratio_misses
    has_room = ~(misses | (spare == 0)).any(axis=0)
    offered = tuple(position for position in positions if position.is_offered)
    # While no rule binds, the solution is the same whatever the thresholds are.
    unruled = _problem((0.0,) * len(RATIOS), offered)
    adds_nothing = has_room & (unruled.compliant_banks_add_nothing | ~is_judged.any(axis=0))
    at_hand = np.packbits([*has_amounts, *is_judged], axis=0)
    sharing, others = np.flatnonzero(adds_nothing), np.flatnonzero(~adds_nothing)
    kinds = [(unruled, sharing[kind], sharing[kind[:1]]) for kind in _alike(at_hand[:, sharing])]
    # A rule without amounts has a minimum of zero in the programme, which no portfolio can break.
    minima = np.where(
        has_amounts[:, others], np.broadcast_to(minima_pct, spare.shape)[:, others], 0
    )
    for kind in filter(len, _alike(np.vstack([at_hand[:, others], minima]))):
        kinds.append((_problem(tuple(minima[:, kind[0]]), offered), others[kind], others[kind]))

    case, solution_count = np.empty(len(has_room), dtype=np.intp), 0
    results, infeasible, trades = [], [], []
    for problem, members, examples in kinds:
        case[members] = solution_count + np.arange(len(examples))
        solution_count += len(examples)
        meets = is_judged[:, examples] & ~misses[:, examples]
        figures, feasible = _solved(problem, banks, examples, spare, misses, meets, positions)
        has_rules = is_judged[:, examples].any()
        if not has_rules:
            figures = dict.fromkeys(figures, np.full(len(examples), np.nan))
        results.append(figures)
        infeasible.append(~feasible)
        trades.append(problem.endless_trade if has_rules else ())
    return Assessment(
        is_judged,
        misses,
        case,
        np.concatenate([examples for *_, examples in kinds]),
        {name: np.concatenate([figures[name] for figures in results]) for name in results[0]},
        np.concatenate(infeasible),
        trades,
        np.repeat(np.arange(len(kinds)), [len(examples) for *_, examples in kinds]),
    )


def _alike(labels: NDArray[Any]) -> list[Indices]:
    """Return the positions of each set of equal columns; one empty set if there are no columns."""
    order = np.lexsort(labels)
    changes = (np.diff(labels[:, order]) != 0).any(axis=0)
    return np.split(order, np.flatnonzero(changes) + 1)


def _solved(
    problem: Problem,
    banks: BankRatios,
    chosen: Indices,
    spare: Array,
    misses: Mask,
    known_to_meet: Mask,
    positions: Sequence[Position],
) -> tuple[dict[str, Array], Mask]:
    """Return the figures of the chosen banks, and whether each has a feasible portfolio."""
    spare, misses = spare[:, chosen], misses[:, chosen]
    has_amounts, programme = ~np.isnan(spare), problem.programme
    quantities = {name: amount[chosen] for name, amount in banks.quantities.items()}
    exposure = quantities["leverage_exposure_m"]
    # Without an exposure, a limit that is a share of it is taken of RWA.
    exposure = np.nan_to_num(np.where(np.isnan(exposure), quantities["rwa_m"], exposure), nan=1.0)
    # Any positive headroom keeps a rule without amounts from binding.
    bounds = problem.bounds(np.where(has_amounts, spare, 1.0), exposure)
    solution = solve(programme, bounds)
    isolated = isolated_shortfalls(np.where(known_to_meet, 0.0, -spare))
    cost = programme.costs @ solution.values
    volumes = dict(zip(problem.positions, problem.volumes(solution.values), strict=True))
    added = {p.column: volumes.get(p, 0 * solution.values[0]) for p in positions}
    costs = {
        "cost_m": cost,
        "cost_without_lcr_proxy_m": _cost_without_lcr(
            problem, bounds, cost, banks.lcr_amounts_are_proxy[chosen]
        ),
        "isolated_cost_m": isolated_cost(isolated, positions),
        "balanced_isolated_cost_m": _balanced_isolated_cost(problem, bounds, cost, isolated),
    }
    prices = np.where(has_amounts, 100 * problem.shadow_prices(solution.duals), np.nan)
    after = _ratios_after(quantities, banks.ratios_pct[:, chosen], effects(added, positions))
    portfolio = {
        **added,
        **by_ratio("{}_after_pct", after),
        **costs,
        **by_ratio("{}_shadow_price_pct", prices),
        "solution_radius_pct": 100
        * solution_radius(programme, problem.price_sizes, solution.values),
    }
    # A bank that misses a ratio without amounts needs something, so "nothing" would be false.
    unknown = (misses & ~has_amounts).any(axis=0) & (cost == 0)
    known = {name: np.where(unknown, np.nan, value) for name, value in portfolio.items()}
    return isolated | known, solution.feasible


def _ratios_after(quantities: Figures, before_pct: Array, added: Figures) -> Array:
    """Equation 3. A ratio without amounts is known only if the portfolio leaves it alone."""
    after = {name: amount + added[name] for name, amount in quantities.items()}
    return np.array(
        [
            np.where((added[r.numerator] == 0) & (added[r.denominator] == 0), before, r.pct(after))
            for r, before in zip(RATIOS, before_pct, strict=True)
        ]
    )


def _cost_without_lcr(problem: Problem, bounds: Array, cost: Array, chosen: Mask) -> Array:
    short = chosen & (bounds[LCR] < 0)
    forgiven = bounds[:, short]
    forgiven[LCR] = 0
    result = cost.copy()
    result[short] = problem.programme.costs @ solve(problem.programme, forgiven).values
    return result


def _balanced_isolated_cost(
    problem: Problem, bounds: Array, cost: Array, isolated: Figures
) -> Array:
    """Table 9, "portfolio": raise the isolated shortfalls, then comply at least cost."""
    programme, names = problem.programme, [position.name for position in problem.positions]
    short = (bounds < 0).any(axis=0)
    raised = np.zeros((len(programme.costs), short.sum()))
    off_market = np.zeros(short.sum(), dtype=np.bool_)
    for need, name in SUPPLIED_BY.items():
        amount = np.nan_to_num(isolated[f"isolated_{need}_m"][short])
        if name in names:
            problem.volumes(raised)[names.index(name)] = amount
        else:
            off_market |= amount > 0
    rest = solve(programme, bounds[:, short] - programme.matrix @ raised)
    result = cost.copy()
    result[short] = np.where(off_market, np.nan, programme.costs @ (raised + rest.values))
    return result


def isolated_cost(isolated: Figures, positions: Sequence[Position]) -> Array:
    """Table 9, "no portfolio": each isolated shortfall times the unit cost of what supplies it."""
    unit_cost = {position.name: position.unit_cost for position in positions}
    costs = [isolated[f"isolated_{need}_m"] * unit_cost[name] for need, name in SUPPLIED_BY.items()]
    return np.asarray(np.nansum(costs, axis=0))


def effects(volumes: Figures, positions: Sequence[Position]) -> dict[str, Array]:
    """What a portfolio adds to each of the nine quantities (equation 3)."""
    nothing = 0 * volumes[positions[0].column]
    return {
        name: sum(
            (volumes[p.column] * p.effects[name] for p in positions if p.effects.get(name)), nothing
        )
        for name in QUANTITIES
    }


def supplies(volumes: Figures, positions: Sequence[Position]) -> dict[str, Array]:
    """Return the assets that a portfolio adds, and what it adds of each kind of shortfall."""

    def volume(kind: str) -> Array:
        return np.asarray(sum(volumes[p.column] for p in positions if p.kind == kind))

    debt = [position for position in positions if position.kind == "debt"]
    whole = effects(volumes, positions)
    return {
        "supplied_assets_m": whole["leverage_exposure_m"],
        **{f"supplied_{tier}_m": volume(tier) for tier in ("cet1", "additional_tier1", "tier2")},
        "supplied_hqla_m": whole["hqla_m"],
        "supplied_stable_funding_m": effects(volumes, debt)["available_stable_funding_m"],
    }


def comparison(figures: Figures, added: Figures, supplied: Figures) -> dict[str, Array]:
    """Return Table 5's portfolio size, Table 7 and Table 8, for one bank or the sum of many.

    `figures` are the quantities and isolated shortfalls. `added` and `supplied` are the portfolio's
    `effects` and `supplies`.
    """
    compared = {"portfolio_size_m": supplied["supplied_assets_m"]}
    for need in SUPPLIED_BY:
        amount = supplied[f"supplied_{need}_m"]
        isolated = figures[f"isolated_{need}_m"]
        same = np.isclose(amount, isolated, rtol=1e-9, atol=0)
        # None of it is bought under a rule that is left out, which does not mean that none lacks.
        compared[f"integrated_{need}_m"] = np.where(
            np.isnan(isolated) & (amount == 0), np.nan, amount
        )
        compared[f"interaction_{need}_m"] = np.where(same, 0.0, amount - isolated)
    for name in ("cet1_capital", "tier1_capital", "total_capital", "hqla", "leverage_exposure"):
        compared[f"{name}_growth_pct"] = percentage(added[f"{name}_m"], figures[f"{name}_m"])
    compared["stable_funding_growth_pct"] = percentage(
        supplied["supplied_stable_funding_m"], figures["available_stable_funding_m"]
    )
    return compared
