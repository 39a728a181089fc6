"""The bank's problem (Torchiani et al. 2017, equations 5 and 6).

    minimise (a - m) @ x   subject to   A @ x <= b,  0 <= x <= limits,  assets = funding

The paper prints the first constraint as b <= -A @ x. That is a sign error: with its own b and A,
a bank in shortfall would comply by adding nothing.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from baselmap.models.shortfall.positions import Position
from baselmap.models.shortfall.programme import Floats, Programme
from baselmap.models.shortfall.ratios import RATIOS, minima
from baselmap.models.shortfall.thresholds import Thresholds


@dataclass(frozen=True)
class Problem:
    """What all banks under the same thresholds share. Banks run along the last axis of arrays."""

    thresholds: Thresholds
    positions: tuple[Position, ...]

    @cached_property
    def programme(self) -> Programme:
        """The rows are the six ratios, the volume limits and the balance-sheet identity."""
        ratios = [
            [
                minimum * position.effects.get(ratio.denominator, 0)
                - position.effects.get(ratio.numerator, 0)
                for position in self.positions
            ]
            for ratio, minimum in minima(self.thresholds)
        ]
        limits = np.eye(len(self.positions))[[position.is_limited for position in self.positions]]
        balance = [1 if position.is_asset else -1 for position in self.positions]
        rows = np.vstack([ratios, limits, balance])
        slacks = np.eye(len(rows), len(rows) - 1)
        costs = [0.0] * slacks.shape[1] + [position.unit_cost for position in self.positions]
        return Programme(np.hstack([slacks, rows]), np.array(costs))

    @property
    def price_sizes(self) -> Floats:
        """|a| + |m| for each variable of the programme."""
        sizes = [(p.adjustment_cost_pct + abs(p.margin_pct)) / 100 for p in self.positions]
        return np.array([0.0] * self.programme.slack_count + sizes)

    def bounds(self, headroom: Floats, exposure_m: Floats) -> Floats:
        """The right-hand side of the programme."""
        limits = [_limit(p, exposure_m) for p in self.positions if p.is_limited]
        return np.vstack([headroom, *limits, np.zeros_like(exposure_m)])

    def volumes(self, values: Floats) -> Floats:
        """The portfolio x among the programme's variables."""
        return values[self.programme.slack_count :]

    @staticmethod
    def shadow_prices(duals: Floats) -> Floats:
        """The cost of one more unit of shortfall under each ratio."""
        return np.abs(duals[: len(RATIOS)])


def _limit(position: Position, exposure_m: Floats) -> Floats:
    limit = np.full_like(exposure_m, position.max_volume_m or np.inf)
    if position.max_exposure_pct is None:
        return limit
    return np.minimum(limit, exposure_m * position.max_exposure_pct / 100)
