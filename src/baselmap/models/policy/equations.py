"""The chain from a rule to GDP. Ratios are fractions unless their names say otherwise."""

from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from baselmap.models.arrays import Array, Mask, ratio
from baselmap.models.nsfr.buckets import Buckets
from baselmap.models.nsfr.ladder import pull_levers_in_order
from baselmap.models.nsfr.ratio import stable_funding
from baselmap.models.policy.settings import EconomyLinks, Policy
from baselmap.models.scenario import Scenario


@dataclass(frozen=True)
class CapitalPosition:
    """Banks' RWA, and for each risk-based tier their capital and the ratio required of them."""

    rwa: Array
    tiers: tuple[tuple[Array, Array], ...]

    def need(self, extra: Array | float = 0.0, rwa_change: float = 0.0) -> Array:
        """CET1 missing in the tightest tier that a bank has; negative for a surplus."""
        rwa = self.rwa * (1 + rwa_change)
        return (self._need_at(rwa) if rwa_change else self.need_today) + extra * rwa

    @cached_property
    def need_today(self) -> Array:
        return self._need_at(self.rwa)

    @property
    def headroom(self) -> Array:
        return -self.need_today / self.rwa

    def need_under(self, policy: Policy, beyond: Array | float = 0.0) -> Array:
        return self.need(policy.capital_increase_pp / 100 + beyond, policy.rwa_change_pct / 100)

    def _need_at(self, rwa: Array) -> Array:
        return reduce(np.fmax, (required * rwa - capital for capital, required in self.tiers))


@dataclass(frozen=True)
class Responses:
    """What a bank needs to restore its headroom, as King assumes, and only to meet the rule."""

    full: Array
    forced: Array

    def blended(self, kept_share: float) -> Array:
        """A response without weight may be unknown."""
        if kept_share in (0, 1):
            return self.full if kept_share else self.forced
        return kept_share * self.full + (1 - kept_share) * self.forced


def capital_change(banks: CapitalPosition, policy: Policy) -> Responses:
    """The CET1 that each bank raises."""
    if not policy.changes_capital:
        return Responses(np.zeros_like(banks.rwa), np.zeros_like(banks.rwa))
    forced = np.maximum(banks.need_under(policy), 0) - np.maximum(banks.need_today, 0)
    if policy.rwa_change_pct:
        return Responses(banks.need_under(policy, beyond=banks.headroom), forced)
    # On the same RWA the headroom cancels, so a bank's capital need not be known.
    return Responses(policy.capital_increase_pp / 100 * banks.rwa, forced)


def nsfr_cost(
    buckets: Buckets, required_nsfr: float, increase: float, scenario: Scenario
) -> Responses:
    """Each bank's yearly cost on the ladder of levers. NaN if they cannot take it far enough."""
    own = stable_funding(buckets, scenario).nsfr

    def cost_of(target: Array | float) -> Array:
        below = own < target
        targets = {"target_nsfr": np.broadcast_to(target, own.shape)[below]}
        banks = {name: amount[below] for name, amount in buckets.items()}
        ladder = pull_levers_in_order(banks, scenario.varied(targets))
        cost = 0 * own
        cost[below] = np.where(ladder.falls_short, np.nan, ladder.yearly_cost)
        return cost

    forced = cost_of(required_nsfr + increase) - cost_of(required_nsfr)
    return Responses(cost_of(own + increase), forced)


def capital_cost(capital: Array, equity_premium: Array, mm_offset: Array) -> Array:
    """King (2010), equation 15: new equity x (g - r), less Modigliani and Miller's effect."""
    dearer = (1 - mm_offset) * capital
    return np.where(dearer == 0, 0.0, dearer * equity_premium)


def loan_change_pct(spread_bp: Array, economy: EconomyLinks) -> Array:
    return -spread_bp * economy.loan_fall_pct / economy.loan_spread_bp


def gdp_cost_pct(spread_bp: Array, economy: EconomyLinks) -> Array:
    return spread_bp * economy.gdp_fall_pct / economy.gdp_spread_bp


def crisis_probability_pct(ratio_pct: Array, economy: EconomyLinks) -> Array:
    """The yearly probability. NaN for a ratio that is not positive."""
    power = np.maximum(ratio_pct, 0) ** economy.crisis_curve_exponent
    return np.minimum(ratio(economy.crisis_curve_scale, power), 100)


def crises_avoided(before_pct: Array, after_pct: Array, economy: EconomyLinks) -> Array:
    """The fall in the yearly probability of a crisis. Times the loss, it is the benefit."""
    before, after = (crisis_probability_pct(each, economy) for each in (before_pct, after_pct))
    return (before - after) / 100


def is_extrapolated(economy: EconomyLinks, *ratios_pct: Array) -> Mask:
    low, high = economy.crisis_curve_from_pct, economy.crisis_curve_to_pct
    outside: Mask = np.logical_or.reduce([(each < low) | (each > high) for each in ratios_pct])
    return outside


def peak_ratio_pct(spread_per_point_bp: Array, loss_pct: float, economy: EconomyLinks) -> Array:
    """Where a further point of capital saves what it costs. NaN if it costs nothing."""
    exponent = economy.crisis_curve_exponent
    slope = loss_pct / 100 * economy.crisis_curve_scale * exponent
    return ratio(slope, gdp_cost_pct(spread_per_point_bp, economy)) ** (1 / (exponent + 1))
