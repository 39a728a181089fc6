"""The chain from a rule to GDP. Ratios are fractions unless their names say otherwise."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from baselmap.models.arrays import Array, Mask, ratio
from baselmap.models.nsfr.buckets import Buckets
from baselmap.models.nsfr.ladder import pull_levers_in_order
from baselmap.models.nsfr.ratio import stable_funding
from baselmap.models.policy.economy import EconomyLinks
from baselmap.models.scenario import Scenario

# The rows of a position, in the order of `CAPITAL_RULES`.
CET1, TIER1, TOTAL_CAPITAL, LEVERAGE = range(4)
# A bank that is exactly at its requirement must not miss it by rounding.
_ROUNDING = 1e-12


@dataclass(frozen=True)
class CapitalPosition:
    """Banks under the four capital rules. A rule without its figures does not count for a bank."""

    capital: Array
    """A row for each rule: CET1, Tier 1, total capital, and Tier 1 again for the leverage rule."""
    requirements: Array
    """A row for each rule: the ratio that it requires."""
    rwa: Array
    leverage_exposure: Array

    @cached_property
    def bases(self) -> Array:
        """Return the denominator of each rule's ratio."""
        return np.stack([self.rwa, self.rwa, self.rwa, self.leverage_exposure])

    @cached_property
    def required(self) -> Array:
        """Return the capital that each rule requires."""
        return self.requirements * self.bases

    @property
    def required_tier1(self) -> Array:
        """Return the greater of the risk-based and the leverage amount."""
        greater: Array = np.fmax(self.required[TIER1], self.required[LEVERAGE])
        return greater

    @cached_property
    def need(self) -> Array:
        """Return the capital missing under the tightest rule. Headroom is its negative."""
        need: Array = np.fmax.reduce(self.required - self.capital)
        return need

    @property
    def binding_rule(self) -> Array:
        """Return the row of the tightest rule, or NaN if no rule counts."""
        is_tightest = self.required - self.capital == self.need
        return np.where(np.isnan(self.need), np.nan, is_tightest.argmax(axis=0))

    @property
    def falls_short(self) -> Mask:
        short: Mask = self.need > _ROUNDING * np.fmax(self.rwa, self.leverage_exposure)
        return short

    def changed(self, increase: Array, leverage_increase: Array, rwa: Array) -> "CapitalPosition":
        """Return the same capital under higher requirements and new RWA."""
        increases = np.stack([increase, increase, increase, leverage_increase])
        return CapitalPosition(
            self.capital, self.requirements + increases, rwa, self.leverage_exposure
        )


@dataclass(frozen=True)
class Responses:
    """What a bank needs to restore its headroom, as King assumes, and only to meet the rule."""

    full: Array
    forced: Array

    def blended(self, kept_share: Array | float) -> Array:
        """Return the weighted mean of the two. A response without weight may be unknown."""
        full = np.where(kept_share == 0, 0.0, kept_share * self.full)
        return full + np.where(kept_share == 1, 0.0, (1 - kept_share) * self.forced)


def floored_rwa(rwa: Array, pre_floor_rwa: Array, change: Array, floor_amount: Array) -> Array:
    """Return RWA after a change in weights and under a floor, whose amount is NaN for none."""
    pre_floor = np.where(np.isnan(pre_floor_rwa), rwa, pre_floor_rwa)
    floored = np.maximum(pre_floor * (1 + change), floor_amount)
    return np.where(np.isnan(floor_amount + rwa), rwa * (1 + change), floored)


def capital_change(before: CapitalPosition, after: CapitalPosition) -> Responses:
    """Return the CET1 that each bank raises. It is NaN without RWA."""
    forced = np.maximum(after.need, 0) - np.maximum(before.need, 0)
    full = after.need - before.need * (after.rwa / before.rwa)
    # On the same RWA and leverage rule the headroom cancels, so capital need not be known.
    increases = after.requirements - before.requirements
    cancels = np.isnan(before.need) & (after.rwa == before.rwa) & (increases[LEVERAGE] == 0)
    return Responses(
        full=np.where(cancels, increases[CET1] * before.rwa, full),
        forced=np.where(np.isnan(before.rwa), np.nan, forced),
    )


def nsfr_cost(
    buckets: Buckets, required_nsfr: float, increase: Array, scenario: Scenario
) -> Responses:
    """Return each bank's yearly cost on the ladder of levers, or NaN if they fall short."""
    own = stable_funding(buckets, scenario).nsfr

    def cost_of(target: Array | float) -> Array:
        below = own < target
        targets = {"target_nsfr": np.broadcast_to(target, own.shape)[below]}
        banks = {name: amount[below] for name, amount in buckets.items()}
        ladder = pull_levers_in_order(banks, scenario.varied(targets))
        cost = np.where(np.isnan(own), np.nan, 0.0)
        cost[below] = np.where(ladder.falls_short, np.nan, ladder.yearly_cost)
        return cost

    forced = cost_of(required_nsfr + increase) - cost_of(required_nsfr)
    return Responses(cost_of(own + increase), forced)


def capital_cost(capital: Array, equity_premium: Array, mm_offset: Array | float = 0.0) -> Array:
    """Return new equity x (g - r), as in King (2010), equation 15, less the offset."""
    dearer = (1 - mm_offset) * capital
    return np.where(dearer == 0, 0.0, dearer * equity_premium)


def loan_change_pct(spread_bp: Array, economy: EconomyLinks) -> Array:
    return -spread_bp * economy.loan_fall_pct / economy.loan_spread_bp


def gdp_cost_pct(spread_bp: Array, economy: EconomyLinks) -> Array:
    return spread_bp * economy.gdp_fall_pct / economy.gdp_spread_bp


def crisis_probability_pct(ratio_pct: Array, economy: EconomyLinks) -> Array:
    """Return the yearly probability. NaN for a ratio that is not positive."""
    power = np.maximum(ratio_pct, 0) ** economy.crisis_curve_exponent
    return np.minimum(ratio(economy.crisis_curve_scale, power), 100)


def crises_avoided(before_pct: Array, after_pct: Array, economy: EconomyLinks) -> Array:
    """Return the fall in the yearly probability of a crisis. Times the loss, it is the benefit."""
    before, after = (crisis_probability_pct(each, economy) for each in (before_pct, after_pct))
    return (before - after) / 100


def break_even_loss_pct(cost_pct: Array, avoided: Array) -> Array:
    """Return the loss in a crisis at which the benefit equals the cost in GDP.

    A tightening pays if crises cost more than this, and an easing if they cost less.
    """
    return ratio(cost_pct * np.sign(avoided), np.abs(avoided))


def is_extrapolated(economy: EconomyLinks, *ratios_pct: Array) -> Mask:
    low, high = economy.crisis_curve_from_pct, economy.crisis_curve_to_pct
    outside: Mask = np.logical_or.reduce([(each < low) | (each > high) for each in ratios_pct])
    return outside


def peak_ratio_pct(spread_per_point_bp: Array, loss_pct: float, economy: EconomyLinks) -> Array:
    """Return the ratio at which a further point saves what it costs. NaN if it costs nothing."""
    exponent = economy.crisis_curve_exponent
    slope = loss_pct / 100 * economy.crisis_curve_scale * exponent
    return ratio(slope, gdp_cost_pct(spread_per_point_bp, economy)) ** (1 / (exponent + 1))
