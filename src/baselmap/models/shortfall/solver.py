"""Solving one linear programme for many banks at once. Banks run along the last axis."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Self

import numpy as np

from baselmap.errors import BaselmapError
from baselmap.models.shortfall.programme import (
    Bases,
    Floats,
    Indices,
    Mask,
    Programme,
    without_noise,
)
from baselmap.models.shortfall.ratios import ROUNDING

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

# Banks that are tried together: few enough for one thread and its cache.
_BLOCK_SIZE = 10_000
_HIGHS_TOLERANCE = 1e-10
_HIGHS_INFEASIBLE = 2


@dataclass(frozen=True)
class Solution:
    """Values and duals are NaN where a bank has no optimum; if it is feasible, it is unbounded."""

    values: Floats
    duals: Floats
    feasible: Mask

    @classmethod
    def blank(cls, programme: Programme, bank_count: int) -> Self:
        rows, variables = programme.matrix.shape
        return cls(
            np.full((variables, bank_count), np.nan),
            np.full((rows, bank_count), np.nan),
            np.zeros(bank_count, dtype=np.bool_),
        )

    def record(self, banks: Indices, columns: Indices, values: Floats, duals: Floats) -> None:
        """Enter an optimum that these banks reach with the same variables and duals."""
        self.values[:, banks] = 0
        self.values[columns[:, None], banks] = values
        self.duals[:, banks] = duals[:, None]
        self.feasible[banks] = True


def solve(programme: Programme, bounds: Floats) -> Solution:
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


def endless_gain(programme: Programme) -> Floats:
    """A mix of variables that earns a profit at any scale. All zeros if there is none."""
    nothing = np.zeros_like(programme.costs)
    if programme.optimal_bases and len(programme.optimal_bases.columns):
        return nothing
    best = _highs(programme, np.zeros(len(programme.matrix)), ceiling=1)
    return without_noise(best.x) if best.fun < -ROUNDING else nothing


def _try_bases(bases: Bases, bounds: Floats, banks: Indices, solution: Solution) -> Indices:
    """Give each bank the first basis that is feasible for it. Returns the banks that found none."""
    blocks = np.array_split(banks, 1 + len(banks) // _BLOCK_SIZE)
    return np.concatenate([_try_on_block(bases, bounds, block, solution) for block in blocks])


def _try_on_block(bases: Bases, bounds: Floats, banks: Indices, solution: Solution) -> Indices:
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
    programme: Programme, bounds: Floats, banks: Indices, solution: Solution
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


def _highs(programme: Programme, bounds: Floats, ceiling: float | None = None) -> "OptimizeResult":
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
