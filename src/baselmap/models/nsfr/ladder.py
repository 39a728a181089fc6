"""Meeting the NSFR by pulling levers in order (King 2010, Figure 1; King 2013, section 5.2)."""

from dataclasses import dataclass

import numpy as np

from baselmap.models.arrays import BP, Array, Mask, ratio
from baselmap.models.nsfr.buckets import Buckets
from baselmap.models.nsfr.levers import LEVERS
from baselmap.models.nsfr.ratio import stable_funding
from baselmap.models.scenario import LeverName, Scenario

# Factors that cancel can leave a gain of rounding size, which must not count as one.
_NO_GAIN = 1e-12


@dataclass(frozen=True)
class Step:
    """One lever's move, in the unit of the buckets."""

    lever: LeverName
    amount: Array
    direction: Buckets
    yearly_cost: Array
    after: Buckets

    @property
    def derisked(self) -> Array:
        """The amount moved into assets without a risk weight."""
        return self.amount * LEVERS[self.lever].frees_rwa


@dataclass(frozen=True)
class Strategy:
    """A sequence of moves from one balance sheet to another."""

    before: Buckets
    steps: tuple[Step, ...]
    falls_short: Mask

    @property
    def after(self) -> Buckets:
        return self.steps[-1].after if self.steps else self.before

    @property
    def yearly_cost(self) -> Array:
        return sum((step.yearly_cost for step in self.steps), 0 * self.before["equity"])

    @property
    def derisked(self) -> Array:
        return sum((step.derisked for step in self.steps), 0 * self.before["equity"])


def pull_levers_in_order(buckets: Buckets, scenario: Scenario) -> Strategy:
    """Pull each lever up to its limit, and stop exactly at the target."""
    missing = stable_funding(buckets, scenario).shortfall
    steps: list[Step] = []
    current = buckets
    for name in scenario.levers:
        direction = LEVERS[name].direction(current, scenario) if missing.any() else {}
        gain = stable_funding(direction, scenario).surplus
        gain = np.where(gain > _NO_GAIN, gain, 0.0)
        needed = ratio(missing, gain, 0 * missing)
        amount = np.minimum(needed, _capacity(name, direction, current, scenario))
        missing = np.where((gain > 0) & (amount == needed), 0.0, missing - gain * amount)
        steps.append(pull(name, amount, direction, current, scenario))
        current = steps[-1].after
    return Strategy(buckets, tuple(steps), missing > 0)


def pull(
    name: LeverName, amount: Array, direction: Buckets, buckets: Buckets, scenario: Scenario
) -> Step:
    """Move an amount along a lever's direction."""
    after = buckets | {
        bucket: buckets[bucket] + amount * change for bucket, change in direction.items()
    }
    return Step(name, amount, direction, amount * LEVERS[name].cost_bp(scenario) * BP, after)


def _capacity(name: LeverName, direction: Buckets, buckets: Buckets, scenario: Scenario) -> Array:
    """The lever's room, or less if a bucket would run out first."""
    capacity = LEVERS[name].room(buckets, scenario)
    for bucket, change in direction.items():
        capacity = np.minimum(capacity, ratio(buckets[bucket], -change, np.inf))
    return np.maximum(capacity, 0)
