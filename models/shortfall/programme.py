"""A linear programme that many banks share, and its bases.

    minimise costs @ z   subject to   matrix @ z = bounds,  z >= 0

Banks differ only in `bounds`. Whether a basis passes the test of optimality does not depend on
them, so it is tested once for all banks.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from math import comb

import numpy as np
from numpy.typing import NDArray

from baselmap.models.shortfall.ratios import ROUNDING

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]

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

    @property
    def can_enumerate(self) -> bool:
        return comb(len(self.costs), len(self.matrix)) <= _MOST_BASES_TO_ENUMERATE

    @cached_property
    def optimal_bases(self) -> Bases:
        """All dual-feasible bases. Slacks come first, so those of compliant banks lead."""
        return self.bases_holding([]).optimal()

    def bases_holding(self, held: Sequence[int]) -> Bases:
        """Every basis that includes these variables."""
        size = len(self.matrix)
        others = [column for column in range(len(self.costs)) if column not in held]
        choices = [(*held, *more) for more in combinations(others, size - len(held))]
        columns = np.array(choices, dtype=np.intp).reshape(-1, size)
        squares = self.matrix[:, columns].transpose(1, 0, 2)
        regular = np.abs(np.linalg.det(squares)) > _SINGULAR
        inverses = without_noise(np.linalg.inv(squares[regular]))
        duals = without_noise(np.einsum("br,brc->bc", self.costs[columns[regular]], inverses))
        return Bases(columns[regular], inverses, duals, self.costs - duals @ self.matrix)


def without_noise(values: Floats) -> Floats:
    """For values of order one: those that should be zero become exactly zero."""
    return np.where(np.abs(values) > ROUNDING, values, 0.0)
