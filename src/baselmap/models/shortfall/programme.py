"""A linear programme that many banks share, and its bases.

    minimise costs @ z   subject to   matrix @ z = bounds,  z >= 0

Banks differ only in `bounds`. Whether a basis passes the test of optimality does not depend on
them, so it is tested once for all banks.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from math import comb

import numpy as np
from numpy.typing import NDArray

from baselmap.models.shortfall.ratios import ROUNDING

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]

_SINGULAR = 1e-13
_MOST_BASES_TO_ENUMERATE = 20_000


@dataclass(frozen=True)
class Bases:
    """Several bases, along the first axis: their columns, inverses and dual solutions."""

    columns: Indices
    inverses: Floats
    duals: Floats
    reduced_costs: Floats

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

    matrix: Floats
    costs: Floats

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


def without_noise(values: Floats) -> Floats:
    """For values of order one: those that should be zero become exactly zero."""
    return np.where(np.abs(values) > ROUNDING, values, 0.0)
