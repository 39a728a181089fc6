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
    open_bounds = bounds[:, banks]
    for columns, inverse, duals in zip(bases.columns, bases.inverses, bases.duals, strict=True):
        if not len(banks):
            break
        values = inverse @ open_bounds
        noise = ROUNDING * np.abs(inverse) @ np.abs(open_bounds)
        fits = (values >= -noise).all(axis=0)
        if fits.any():
            solved = banks[fits]
            solution.values[:, solved] = 0
            solution.values[columns[:, None], solved] = (values * (values > noise))[:, fits] + 0.0
            solution.duals[:, solved] = duals[:, None]
            solution.feasible[solved] = True
            banks, open_bounds = banks[~fits], open_bounds[:, ~fits]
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
            solution.values[:, bank] = without_noise(best.x).clip(min=0) * scale
            solution.duals[:, bank] = without_noise(best.eqlin.marginals)
            solution.feasible[bank] = True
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
