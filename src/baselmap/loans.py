"""Loan pricing under capital rules (Repullo and Suarez 2003).

Every rate, and the cost of capital, is a spread over the deposit rate, in per cent. Tables have
one row per loan, in the order given, with the columns of `loan_rate_curves`. Input that is out of
range raises `BaselmapError`.
"""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from baselmap.errors import BaselmapError
from baselmap.models.arrays import Array
from baselmap.models.loans import approaches, inputs, market, pricing, welfare
from baselmap.models.loans.economy import Economy
from baselmap.models.loans.inputs import Loans, checked, checked_number, economy_of
from baselmap.models.loans.market import Demand
from baselmap.models.loans.parameters import (
    DEFAULT_CAPITAL_RELIEF_PCT,
    DEFAULT_COST_OF_CAPITAL_PCT,
    STANDARDISED_CAPITAL_PCT,
)
from baselmap.models.loans.rules import Rule, capital_charge, loss_buffer, provisions, value_count
from baselmap.models.loans.tables import economy_rows, price_rows, price_under

__all__ = [
    "Demand",
    "Loans",
    "Rule",
    "choose_approach",
    "implied_confidence_pct",
    "loan_market",
    "optimal_capital",
    "price_diversified_bank",
    "price_loan",
    "price_loans",
    "switching_pd_pct",
]


def price_loan(
    *,
    pd_pct: float,
    lgd_pct: float,
    rule: str | Rule,
    correlation: float | None = None,
    cost_of_capital_pct: float = DEFAULT_COST_OF_CAPITAL_PCT,
    intermediation_cost_pct: float = 0,
) -> dict[str, Any]:
    """The row of `price_loans` for one loan, by column name. See `Loans` for the arguments."""
    loan = Loans(
        pd_pct=pd_pct,
        lgd_pct=lgd_pct,
        correlation=correlation,
        cost_of_capital_pct=cost_of_capital_pct,
        intermediation_cost_pct=intermediation_cost_pct,
    )
    economy = _economy(loan)
    if economy.pd.size != 1:
        raise BaselmapError("price_loan takes one loan; use price_loans for several")
    return price_under(economy, _rule(rule)).row(0, named=True)


def price_loans(loans: Loans, rule: str | Rule) -> pl.DataFrame:
    """Each loan's charge, rates, subsidy, failure probability and implicit social cost."""
    rule = _rule(rule)
    economy = _economy(loans, value_count(rule))
    return price_under(economy, rule)


def optimal_capital(loans: Loans, *, social_cost_pct: ArrayLike) -> pl.DataFrame:
    """Prices at the charge that maximises welfare (equation 25), and the `welfare_loss_pct` there.

    `social_cost_pct` is what a bank's failure costs society, over its loans.
    """
    economy = _economy(loans, checked("social_cost_pct", social_cost_pct).size)
    if economy.intermediation_cost.any():
        raise BaselmapError("the welfare analysis has no intermediation_cost_pct; leave it out")
    social_cost = checked("social_cost_pct", social_cost_pct, economy.pd.size) / 100
    capital = welfare.optimal_capital(economy, social_cost)
    rows = price_rows(economy, capital)
    failure = rows["failure_probability_pct"].to_numpy() / 100
    loss = welfare.welfare_loss(economy, capital, failure, social_cost)
    return rows.with_columns(welfare_loss_pct=100 * loss)


def choose_approach(
    loans: Loans,
    irb_rule: str | Rule,
    *,
    standardised_capital_pct: ArrayLike = STANDARDISED_CAPITAL_PCT,
) -> pl.DataFrame:
    """Prices under the `approach`, irb or standardised, that wins each loan (Proposition 3)."""
    economy = _economy(loans)
    flat = checked("standardised_capital_pct", standardised_capital_pct, economy.pd.size) / 100
    irb, provided = capital_charge(economy, _rule(irb_rule)), provisions(economy, _rule(irb_rule))
    chosen = approaches.prefers_irb(irb + provided, flat)
    return price_rows(economy, np.where(chosen, irb, flat), chosen * provided).with_columns(
        approach=pl.Series(np.where(chosen, "irb", "standardised"))
    )


def switching_pd_pct(
    irb_rule: str | Rule,
    *,
    lgd_pct: float,
    correlation: float | None = None,
    cost_of_capital_pct: float = DEFAULT_COST_OF_CAPITAL_PCT,
    standardised_capital_pct: float = STANDARDISED_CAPITAL_PCT,
) -> float | None:
    """The lowest PD at which the choice flips from IRB to standardised; None if it never does."""
    loan = Loans(
        pd_pct=50,  # any PD will do: the search replaces it
        lgd_pct=checked_number("lgd_pct", lgd_pct),
        correlation=None if correlation is None else checked_number("correlation", correlation),
        cost_of_capital_pct=checked_number("cost_of_capital_pct", cost_of_capital_pct),
    )
    _economy(loan)
    flat = checked_number("standardised_capital_pct", standardised_capital_pct) / 100
    pd = approaches.switching_pd(loan, _rule(irb_rule), flat)
    return None if pd is None else 100 * pd


def implied_confidence_pct(
    loans: Loans,
    irb_rule: str | Rule,
    *,
    exposure: ArrayLike = 1,
    capital_relief_pct: float = DEFAULT_CAPITAL_RELIEF_PCT,
    standardised_capital_pct: float = STANDARDISED_CAPITAL_PCT,
) -> float | None:
    """The confidence level at which the book's IRB charge is the standardised one less the relief.

    This is equation 17, with the loans weighted by `exposure` (in any unit). None if no level
    above 50% gives that charge.
    """
    economy = _economy(loans)
    flat = checked_number("standardised_capital_pct", standardised_capital_pct) / 100
    target = flat * (1 - checked_number("capital_relief_pct", capital_relief_pct) / 100)
    weights = _weights(exposure, economy)
    confidence = approaches.implied_confidence(economy, weights, _rule(irb_rule), target)
    return None if confidence is None else 100 * confidence


def price_diversified_bank(
    loans: Loans, rule: str | Rule, *, exposure: ArrayLike = 1
) -> pl.DataFrame:
    """Rates when one bank holds all the loans, weighted by `exposure` (Appendix A).

    `failure_probability_pct` is that one bank's, so it is the same in every row.
    """
    economy = _economy(loans)
    buffer = loss_buffer(economy, _rule(rule))
    prices = pricing.price_diversified(economy, buffer, _weights(exposure, economy))
    return economy_rows(economy).with_columns(
        capital_pct=100 * capital_charge(economy, _rule(rule)),
        loan_rate_pct=100 * prices.loan_rate,
        fair_rate_pct=100 * pricing.fair_rate(economy, buffer),
        failure_probability_pct=100 * prices.failure_probability,
        loss_buffer_pct=100 * buffer,
    )


def loan_market(
    loans: Loans,
    rule: str | Rule,
    demand: Demand,
    *,
    capital_supply_m: Callable[[float], float] | None = None,
) -> pl.DataFrame:
    """Prices, with the `loan_volume_m` demanded at them and its `loan_capital_m` (section 5).

    `capital_supply_m` gives the capital on offer at a cost of capital in per cent, and must not
    fall as that cost rises. With it, the cost that clears the market replaces the loans' own.
    The capital demanded is the loss buffer, since shareholders also fund any provisions.
    """
    economy, rule = _economy(loans), _rule(rule)
    if capital_supply_m is not None:
        economy = market.clear_capital_market(
            economy,
            rule,
            demand,
            lambda cost: checked_number("capital_supply_m", capital_supply_m(100 * cost)),
        )
    rows = price_under(economy, rule)
    volume = market.loan_volume(demand, rows["loan_rate_pct"].to_numpy() / 100)
    return rows.with_columns(
        loan_volume_m=volume, loan_capital_m=loss_buffer(economy, rule) * volume
    )


def _economy(loans: Loans, count_if_single: int = 1) -> Economy:
    economy = economy_of(loans, count_if_single)
    if inputs.lgds_look_like_fractions(100 * economy.lgd):
        warnings.warn("lgd_pct looks like a fraction: write 45 for 45%", stacklevel=3)
    if inputs.pds_look_like_fractions(100 * economy.pd):
        warnings.warn("pd_pct looks like a fraction: write 1 for 1%", stacklevel=3)
    return economy


def _rule(rule: str | Rule) -> Rule:
    return rule if isinstance(rule, Rule) else Rule(rule)


def _weights(exposure: ArrayLike, economy: Economy) -> Array:
    weights = checked("exposure", exposure, economy.pd.size)
    if not weights.any():
        raise BaselmapError("exposure must be above zero for at least one loan")
    return weights
