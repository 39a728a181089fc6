"""A linear programme that many banks share: its bases, its solution and that solution's radius.

    minimise costs @ z   subject to   matrix @ z = bounds,  z >= 0

Banks differ only in `bounds`, and run along the last axis of arrays. Whether a basis passes the
test of optimality does not depend on them, so it is tested once for all banks.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations
from math import comb
from typing import TYPE_CHECKING, Self

import numpy as np
from numpy.typing import NDArray

from baselmap.errors import BaselmapError
from baselmap.models.arrays import Array, Mask

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

Indices = NDArray[np.intp]

# Relative size below which a difference is floating-point noise.
ROUNDING = 1e-12

_SINGULAR = 1e-13
_MOST_BASES_TO_ENUMERATE = 20_000
# Banks that are tried together: few enough for one thread and its cache.
_BLOCK_SIZE = 10_000
_HIGHS_TOLERANCE = 1e-10
_HIGHS_INFEASIBLE = 2


@dataclass(frozen=True)
class Bases:
    """Several bases, along the first axis: their columns, inverses and dual solutions."""

    columns: Indices
    inverses: Array
    duals: Array
    reduced_costs: Array

    def optimal(self) -> "Bases":
        """Those that are optimal wherever they are feasible."""
        keep = (self.reduced_costs >= -ROUNDING).all(axis=1)
        return Bases(
            self.columns[keep], self.inverses[keep], self.duals[keep], self.reduced_costs[keep]
        )


@dataclass(frozen=True, eq=False)
class Programme:
    """The variables are the slacks of the inequalities, then the positions.

    The last row is the balance-sheet identity, which has no slack.
    """

    matrix: Array
    costs: Array

    @property
    def slack_count(self) -> int:
        return len(self.matrix) - 1

    @cached_property
    def optimal_bases(self) -> Bases | None:
        """All dual-feasible bases. Slacks come first, so those of compliant banks lead."""
        bases = self.bases(held=np.zeros(len(self.costs), dtype=np.bool_))
        return bases and bases.optimal()

    def bases(self, held: Mask, allowed: Mask | bool = True) -> Bases | None:
        """Every basis of all held variables and some allowed ones; None if they are too many."""
        size, fixed, others = (
            len(self.matrix),
            np.flatnonzero(held),
            np.flatnonzero(allowed & ~held),
        )
        if comb(len(others), size - len(fixed)) > _MOST_BASES_TO_ENUMERATE:
            return None
        choices = [(*fixed, *more) for more in combinations(others, size - len(fixed))]
        columns = np.array(choices, dtype=np.intp).reshape(-1, size)
        squares = self.matrix[:, columns].transpose(1, 0, 2)
        regular = np.abs(np.linalg.det(squares)) > _SINGULAR
        inverses = without_noise(np.linalg.inv(squares[regular]))
        duals = without_noise(np.einsum("br,brc->bc", self.costs[columns[regular]], inverses))
        return Bases(columns[regular], inverses, duals, self.costs - duals @ self.matrix)


def without_noise(values: Array) -> Array:
    """For values of order one: those that should be zero become exactly zero."""
    return np.where(np.abs(values) > ROUNDING, values, 0.0)


@dataclass(frozen=True)
class Solution:
    """Values and duals are NaN where a bank has no optimum; if it is feasible, it is unbounded."""

    values: Array
    duals: Array
    feasible: Mask

    @classmethod
    def blank(cls, programme: Programme, bank_count: int) -> Self:
        rows, variables = programme.matrix.shape
        return cls(
            np.full((variables, bank_count), np.nan),
            np.full((rows, bank_count), np.nan),
            np.zeros(bank_count, dtype=np.bool_),
        )

    def record(self, banks: Indices, columns: Indices, values: Array, duals: Array) -> None:
        """Enter an optimum that these banks reach with the same variables and duals."""
        self.values[:, banks] = 0
        self.values[columns[:, None], banks] = values
        self.duals[:, banks] = duals[:, None]
        self.feasible[banks] = True


def solve(programme: Programme, bounds: Array) -> Solution:
    """The optimum for each column of `bounds`."""
    solution = Solution.blank(programme, bounds.shape[1])
    banks = np.arange(bounds.shape[1])
    if endless_gain(programme).any():
        at_no_gain = replace(programme, costs=np.abs(programme.costs))
        return replace(solution, feasible=solve(at_no_gain, bounds).feasible)
    if programme.optimal_bases:
        _try_bases(programme.optimal_bases, bounds, banks, solution)
    else:
        _solve_with_highs(programme, bounds, banks, solution)
    return solution


def endless_gain(programme: Programme) -> Array:
    """A mix of variables that earns a profit at any scale. All zeros if there is none."""
    nothing = np.zeros_like(programme.costs)
    if programme.optimal_bases and len(programme.optimal_bases.columns):
        return nothing
    best = _highs(programme, np.zeros(len(programme.matrix)), ceiling=1)
    return without_noise(best.x) if best.fun < -ROUNDING else nothing


def _try_bases(bases: Bases, bounds: Array, banks: Indices, solution: Solution) -> Indices:
    """Give each bank the first basis that is feasible for it. Returns the banks that found none."""
    blocks = np.array_split(banks, 1 + len(banks) // _BLOCK_SIZE)
    return np.concatenate([_try_on_block(bases, bounds, block, solution) for block in blocks])


def _try_on_block(bases: Bases, bounds: Array, banks: Indices, solution: Solution) -> Indices:
    bounds = bounds.take(banks, axis=1)
    sizes = ROUNDING * np.abs(bounds)
    for columns, inverse, duals in zip(bases.columns, bases.inverses, bases.duals, strict=True):
        if not len(banks):
            break
        values, noise = inverse @ bounds, np.abs(inverse) @ sizes
        fits = (values + noise).min(axis=0) >= 0
        if fits.any():
            values, noise = values.compress(fits, axis=1), noise.compress(fits, axis=1)
            solution.record(banks[fits], columns, np.where(values > noise, values, 0.0), duals)
            bounds, sizes = bounds.compress(~fits, axis=1), sizes.compress(~fits, axis=1)
            banks = banks[~fits]
    return banks


def _solve_with_highs(
    programme: Programme, bounds: Array, banks: Indices, solution: Solution
) -> None:
    """HiGHS solves one bank, and that bank's basis serves all others for which it is feasible."""
    while len(banks):
        bank = banks[0]
        sizes = np.abs(bounds[:, bank])
        scale = np.median(sizes[sizes > 0]) if sizes.any() else 1.0
        best = _highs(programme, bounds[:, bank] / scale)
        if best.status != _HIGHS_INFEASIBLE:
            bases = programme.bases(best.x > 0, allowed=best.lower.marginals < _HIGHS_TOLERANCE)
            if bases:
                banks = _try_bases(bases.optimal(), bounds, banks, solution)
            if solution.feasible[bank]:
                continue
            # The bases were too many, or the bank fits one only within HiGHS's tolerance.
            used = np.flatnonzero(best.x > ROUNDING)
            duals = without_noise(best.eqlin.marginals)
            solution.record(banks[:1], used, scale * best.x[used, None], duals)
        banks = banks[1:]


def _highs(programme: Programme, bounds: Array, ceiling: float | None = None) -> "OptimizeResult":
    from scipy.optimize import linprog  # slow to import, and the built-in positions never need it

    best = linprog(
        programme.costs,
        A_eq=programme.matrix,
        b_eq=bounds,
        bounds=(0, ceiling),
        method="highs-ds",
        options={
            "primal_feasibility_tolerance": _HIGHS_TOLERANCE,
            "dual_feasibility_tolerance": _HIGHS_TOLERANCE,
        },
    )
    if not best.success and best.status != _HIGHS_INFEASIBLE:
        raise BaselmapError(
            f"The shortfall problem could not be solved ({best.message}). "
            "Look for extreme weights or limits in [shortfall.positions]."
        )
    return best


def solution_radius(programme: Programme, sizes: Array, values: Array) -> Array:
    """Each bank's radius, from 0 to 1; NaN with no solution, or with too many bases to search.

    Torchiani et al. (2017), section 6. If each margin m and adjustment cost a can move by the
    fraction r, a change d to the portfolio costs at least

        costs @ d - r sizes @ |d|,   where sizes = |a| + |m|.

    The portfolio stays optimal while no feasible change makes this negative. It is concave in d,
    so only the edges that leave the portfolio's vertex need a look. A degenerate vertex, such as a
    compliant bank's, has several bases: the edges of them all count, but only the feasible ones.
    """
    solved = ~np.isnan(values[0])
    # The radius depends only on which variables are positive, and few such patterns occur.
    positive = (values > 0)[:, solved]
    packed = np.ascontiguousarray(np.packbits(positive, axis=0).T)
    patterns = packed.view(f"S{packed.shape[1]}").ravel()
    _, examples, pattern = np.unique(patterns, return_index=True, return_inverse=True)
    radii = np.array([_radius_at_vertex(programme, sizes, positive[:, bank]) for bank in examples])
    radius = np.full(len(solved), np.nan)
    radius[solved] = radii[pattern]
    return radius


def _radius_at_vertex(programme: Programme, sizes: Array, held: Mask) -> float:
    bases = programme.bases(held)
    if bases is None or not len(bases.columns):
        return np.nan
    # Axes: basis, basic variable, entering variable. The held variables lead each basis.
    moves = without_noise(-bases.inverses @ programme.matrix)
    feasible = (moves[:, held.sum() :] >= 0).all(axis=1)
    swing = sizes + np.einsum("br,brc->bc", sizes[bases.columns], np.abs(moves))
    entering = ~(bases.columns[:, :, None] == np.arange(len(sizes))).any(axis=1)
    edges = feasible & entering & (swing > 0)
    reach = without_noise(bases.reduced_costs[edges]) / swing[edges]
    return max(float(reach.min(initial=1.0)), 0.0)
