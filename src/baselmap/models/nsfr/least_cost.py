"""The cheapest way to meet the NSFR with the ladder's moves and limits, as a linear program.

A pro-rata move depends on what earlier levers did. So each lever enters twice: as it would move
the original balance sheet, and as the ladder moved it. The ladder's own solution is then feasible,
and the optimum cannot cost more.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from baselmap.models.arrays import Array, ratio
from baselmap.models.nsfr.buckets import Buckets, total
from baselmap.models.nsfr.ladder import LEVERS, Step, Strategy, pull
from baselmap.models.nsfr.ratio import stable_funding
from baselmap.models.scenario import LeverName, Scenario
from baselmap.schemas.buckets import ASSETS, BUCKETS

# Among equally cheap strategies, prefer the one that moves least, then the earlier lever.
_TIE_BREAK_BP = 1e-4
_BANKS_PER_PROGRAM = 200
_ROUNDING = 1e-12


@dataclass(frozen=True)
class _Move:
    lever: LeverName
    direction: Buckets


def least_cost(ladder: Strategy, scenario: Scenario) -> Strategy:
    """The cheapest strategy. Its amounts are NaN where the ladder does not reach the target."""
    shortfall = stable_funding(ladder.before, scenario).shortfall
    moves = [move for step in ladder.steps for move in _moves(step, ladder.before, scenario)]
    amounts = np.zeros((len(shortfall), len(moves)))
    amounts[ladder.falls_short | np.isnan(shortfall)] = np.nan
    to_solve = np.flatnonzero((shortfall > 0) & ~ladder.falls_short)
    if to_solve.size:
        amounts[to_solve] = _solve(moves, ladder, scenario, to_solve)
    return Strategy(ladder.before, _steps(moves, amounts, ladder, scenario), ladder.falls_short)


def _moves(step: Step, before: Buckets, scenario: Scenario) -> tuple[_Move, _Move]:
    """A lever that the ladder did not pull may have found its buckets empty. Its direction there
    is then a ratio of rounding errors, which the program must not be offered."""
    original = LEVERS[step.lever].direction(before, scenario)
    pulled = step.amount > _ROUNDING * total(before, ASSETS)
    on_ladder = {
        bucket: np.where(pulled, step.direction.get(bucket, change), change)
        for bucket, change in original.items()
    }
    return _Move(step.lever, original), _Move(step.lever, on_ladder)


def _solve(
    moves: list[_Move], ladder: Strategy, scenario: Scenario, banks: NDArray[np.intp]
) -> Array:
    count = len(ladder.falls_short)

    def by_move(values: list[Array]) -> Array:
        return np.stack([np.broadcast_to(value, count)[banks] for value in values], axis=-1)

    limits = _limits(moves, ladder, scenario)
    use = np.stack([by_move(per_move) for per_move, _ in limits], axis=1)
    available = by_move([bound for _, bound in limits])
    gains = by_move([stable_funding(move.direction, scenario).surplus for move in moves])
    shortfall = stable_funding(ladder.before, scenario).shortfall[banks]
    costs = np.array([LEVERS[move.lever].cost_bp(scenario) for move in moves], dtype=np.float64)
    costs += _TIE_BREAK_BP * np.linspace(1, 2, len(moves))
    # In units of each bank's shortfall, the solver's absolute tolerances are relative ones.
    scale = shortfall[:, None]
    parts = [slice(at, at + _BANKS_PER_PROGRAM) for at in range(0, len(banks), _BANKS_PER_PROGRAM)]
    solved = [_highs(costs, use[part], (available / scale)[part], gains[part]) for part in parts]
    amounts: Array = np.concatenate(solved) * scale
    return amounts


def _limits(
    moves: list[_Move], ladder: Strategy, scenario: Scenario
) -> list[tuple[list[Array], Array]]:
    """Constraints as (use per unit of each move, amount available)."""
    before, none = ladder.before, np.asarray(0.0)
    changes = [dict.fromkeys(BUCKETS, none) | move.direction for move in moves]
    limits = [
        ([-change[bucket] for change in changes], np.maximum(before[bucket], 0))
        for bucket in BUCKETS
    ]
    for step in ladder.steps:
        lever = LEVERS[step.lever]
        room = lever.room(before, scenario)
        if step.lever == "issue_long_debt":
            room = before["equity"] / scenario.min_equity_share - total(before, ASSETS)
        own = [np.asarray(float(move.lever == step.lever)) for move in moves]
        limits.append((own, np.maximum(room, step.amount)))
        if lever.limits_final_mix:
            floor = np.minimum(np.minimum(room, lever.room(ladder.after, scenario)), 0)
            limits.append(([-lever.room(change, scenario) for change in changes], room - floor))
    return limits


def _highs(costs: Array, use: Array, available: Array, gains: Array) -> Array:
    """Solve the banks' independent programs as one block-diagonal program."""
    from scipy.optimize import linprog  # slow to load, and not needed where all banks comply
    from scipy.sparse import block_diag

    banks = len(gains)
    solution = linprog(
        np.tile(costs, banks),
        A_ub=block_diag(list(use), format="csr"),
        b_ub=available.ravel(),
        A_eq=block_diag(list(gains[:, None, :]), format="csr"),
        b_eq=np.ones(banks),
        method="highs",
    )
    if solution.x is None:
        raise ArithmeticError(f"the least-cost program has no solution: {solution.message}")
    return np.maximum(solution.x, 0).reshape(banks, -1)


def _steps(
    moves: list[_Move], amounts: Array, ladder: Strategy, scenario: Scenario
) -> tuple[Step, ...]:
    """One step per lever, which blends the lever's two directions."""
    steps: list[Step] = []
    for at in range(0, len(moves), 2):
        original, on_ladder = moves[at].direction, moves[at + 1].direction
        amount = amounts[:, at] + amounts[:, at + 1]
        weight = ratio(amounts[:, at + 1], amount, 0.0)
        direction = {
            bucket: (1 - weight) * change + weight * on_ladder.get(bucket, change)
            for bucket, change in original.items()
        }
        current = steps[-1].after if steps else ladder.before
        steps.append(pull(moves[at].lever, amount, direction, current, scenario))
    return tuple(steps)
