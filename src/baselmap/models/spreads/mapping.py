"""From capital and liquidity requirements to lending spreads (King 2010, sections 3 to 6).

A cost is the extra pre-tax income per year that keeps ROE on target, in the unit of the buckets.
"""

from dataclasses import dataclass, replace

import numpy as np

from baselmap.models.arrays import BP, Array, Mask, ratio
from baselmap.models.nsfr.buckets import BucketedBank, total
from baselmap.models.nsfr.ladder import Strategy
from baselmap.models.nsfr.margin import rwa_freed
from baselmap.models.scenario import Scenario
from baselmap.models.spreads.funding import FundingRates, funding_rates, swap_debt_for_equity
from baselmap.schemas.buckets import ASSETS, DEPOSITS, LOANS, WHOLESALE_FUNDING


@dataclass(frozen=True)
class SteadyState:
    """A bank with the rates that it pays."""

    bank: BucketedBank
    rates: FundingRates

    @property
    def funding_cost(self) -> Array:
        """Interest expense plus the pre-tax profit that shareholders require."""
        required_profit = self.bank.target_pre_tax_roe * self.bank.buckets["equity"]
        return self.rates.interest_expense(self.bank.buckets) + required_profit


@dataclass(frozen=True)
class CapitalStep:
    """A bank after a change in risk weights, a rise in its capital ratio and a change in taxes."""

    after: SteadyState
    new_equity: Array
    rwa_change_cost: Array
    capital_cost: Array
    fiscal_cost: Array
    roe_below_debt_cost: Mask


@dataclass(frozen=True)
class NsfrStep:
    """What meeting the NSFR adds, without and with the relief of lower RWA."""

    loans_after: Array
    cost: Array
    cost_with_relief: Array
    rwa_freed: Array
    equity_released: Array


def spread_bp(cost: Array, loans: Array) -> Array:
    """Equation 15: the rise in the rate on all loans that recovers a cost."""
    return ratio(cost, loans) / BP


def raise_capital(
    bank: BucketedBank, increase_pp: Array | float, scenario: Scenario
) -> CapitalStep:
    """Equations 12 and 13: new equity retires debt, and total assets stay as they are."""
    start = SteadyState(bank, funding_rates(bank.buckets, bank.interest_expense, scenario))
    reweighted = _reweighted(start, scenario)
    new_equity = np.where(increase_pp == 0, 0.0, increase_pp / 100 * reweighted.bank.rwa)
    recapitalised = _with_new_equity(reweighted, new_equity, scenario)
    safer = _with_lower_returns(recapitalised, increase_pp, scenario)
    taxed = _with_new_tax_rate(safer, scenario)
    levy = scenario.levy_bp * BP * total(bank.buckets, ASSETS) if scenario.levy_bp else 0
    # Without its funding the bank has no total cost, but equation 15 needs only g and r.
    premium = bank.target_pre_tax_roe - start.rates.long_debt
    unknown_funding = np.isnan(total(bank.buckets, (*DEPOSITS, *WHOLESALE_FUNDING, "equity")))
    returns_stay = scenario.roe_fall_bp == 0 and scenario.long_debt_cost_fall_bp == 0

    def change(after: SteadyState, before: SteadyState, otherwise: Array | float) -> Array:
        return np.where(unknown_funding, otherwise, after.funding_cost - before.funding_cost)

    equity = np.maximum(bank.buckets["equity"], 0)
    for_new_weights = scenario.rwa_change_pct / 100 * equity if scenario.rwa_change_pct else 0
    return CapitalStep(
        after=taxed,
        new_equity=new_equity,
        rwa_change_cost=change(reweighted, start, for_new_weights * premium),
        capital_cost=change(safer, reweighted, new_equity * premium if returns_stay else np.nan),
        fiscal_cost=change(taxed, safer, np.nan if scenario.tax_rate_change_pp else 0) + levy,
        roe_below_debt_cost=new_equity * change(recapitalised, reweighted, new_equity * premium)
        < 0,
    )


def meet_nsfr(state: SteadyState, strategy: Strategy, scenario: Scenario) -> NsfrStep:
    """Section 3.3: with relief, long debt replaces equity at the same capital ratio."""
    bank = state.bank
    freed = np.where(strategy.derisked == 0, 0.0, rwa_freed(bank.rwa, strategy, scenario))
    released = np.where(freed == 0, 0.0, freed * np.maximum(bank.capital_ratio, 0))
    saving = np.where(freed == 0, 0.0, released * (bank.target_pre_tax_roe - state.rates.long_debt))
    cost = np.where(strategy.falls_short, np.nan, strategy.yearly_cost)
    return NsfrStep(total(strategy.after, LOANS), cost, cost - saving, freed, released)


def _with_new_equity(state: SteadyState, new_equity: Array, scenario: Scenario) -> SteadyState:
    buckets = swap_debt_for_equity(state.bank.buckets, new_equity, scenario)
    return replace(state, bank=replace(state.bank, buckets=buckets))


def _reweighted(state: SteadyState, scenario: Scenario) -> SteadyState:
    """Section 5.3: RWA changes, and equity follows so that the capital ratio is kept."""
    change = scenario.rwa_change_pct / 100
    if not change:
        return state
    state = _with_new_equity(state, change * np.maximum(state.bank.buckets["equity"], 0), scenario)
    return replace(state, bank=replace(state.bank, rwa=state.bank.rwa * (1 + change)))


def _with_lower_returns(
    state: SteadyState, increase_pp: Array | float, scenario: Scenario
) -> SteadyState:
    """Section 5.2: shareholders and bondholders ask less of a safer bank."""
    roe_fall = increase_pp * scenario.roe_fall_bp * BP / (1 - state.bank.tax_rate)
    return SteadyState(
        replace(state.bank, target_pre_tax_roe=state.bank.target_pre_tax_roe - roe_fall),
        state.rates.with_cheaper_long_debt(increase_pp * scenario.long_debt_cost_fall_bp * BP),
    )


def _with_new_tax_rate(state: SteadyState, scenario: Scenario) -> SteadyState:
    """Section 5.3: the after-tax ROE is what shareholders defend."""
    bank = state.bank
    tax_rate = bank.tax_rate + scenario.tax_rate_change_pp / 100
    target = bank.target_pre_tax_roe * ratio(1 - bank.tax_rate, 1 - tax_rate)
    return replace(state, bank=replace(bank, tax_rate=tax_rate, target_pre_tax_roe=target))
