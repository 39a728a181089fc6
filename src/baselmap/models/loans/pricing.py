"""The competitive price of a loan for a given capital charge (Repullo and Suarez 2003, 2.4).

Rates are fractions, and spreads over the deposit rate. Each bank holds one class of loans
(Lemma 1), except in `price_diversified` (Appendix A).
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri

from baselmap.errors import BaselmapError
from baselmap.models.arrays import Array
from baselmap.models.loans.economy import (
    Economy,
    expected_excess,
    factor_at,
    integral_of_cdf,
    log_density,
    probit_at,
)

_LAST_STEP = 1e-11  # relative; the error left after it is about its square
_MAX_NEWTON_STEPS = 2000  # two or three are usual; a charge of 1e-300 takes some 700
_FACTOR_RANGE = (-8.0, 37.0)  # failure probabilities from all but 1 to all but 0


@dataclass(frozen=True)
class Prices:
    """The equilibrium for each loan. The social cost is not finite where none is implied."""

    capital: Array
    loan_rate: Array
    fair_rate: Array
    subsidy: Array
    subsidy_bound: Array
    failure_probability: Array
    implicit_social_cost: Array


def price(economy: Economy, capital: Array) -> Prices:
    """Everything that follows from a capital charge."""
    rate, fair = equilibrium_rate(economy, capital), fair_rate(economy, capital)

    # Without risk of failure there is no subsidy; without a stake, failure is sure (footnote 18).
    exposed = capital < economy.lgd
    failure = exposed.astype(np.float64)
    subsidy = fair * exposed
    social_cost = np.full_like(rate, np.nan)

    rows = _risky_rows(economy, capital)
    risky = economy.take(rows)
    probit = _critical_probit(risky, capital[rows], rate[rows])
    failure[rows] = ndtr(-factor_at(risky, probit))
    # Taken from the insurer's expected loss, as fair less equilibrium rate would round to zero.
    subsidy[rows] = (risky.lgd + rate[rows]) * expected_excess(risky, probit) / (1 - risky.pd)
    social_cost[rows] = implicit_social_cost(risky, rate[rows], probit)

    bound = np.maximum(economy.lgd - capital, 0) * failure / (1 - economy.pd)  # equation 34
    return Prices(capital, rate, fair, subsidy, bound, failure, social_cost)


def fair_rate(economy: Economy, capital: Array) -> Array:
    """Equation 14, with the intermediation cost of Appendix A."""
    delta = economy.cost_of_capital
    costs = delta * capital + (1 + delta) * economy.intermediation_cost
    return (economy.pd * economy.lgd + costs) / (1 - economy.pd)


def equilibrium_rate(economy: Economy, capital: Array) -> Array:
    """Equation 15: the rate at which lending is worth nothing to shareholders.

    Their payoff is convex and increasing in the rate, so Newton's method descends from the fair
    rate to the root without overshooting it.
    """
    rate = fair_rate(economy, capital)
    rate[(capital + economy.intermediation_cost == 0) & (economy.lgd > 0)] = 0
    rows = _risky_rows(economy, capital)
    for _ in range(_MAX_NEWTON_STEPS):
        if not rows.size:
            return rate
        step = _newton_step(economy.take(rows), capital[rows], rate[rows])
        rate[rows] -= np.clip(step, 0, rate[rows])
        rows = rows[step > _LAST_STEP * (rate[rows] + capital[rows])]
    raise ArithmeticError("the loan rate did not converge")


def implicit_social_cost(economy: Economy, rate: Array, critical_probit: Array) -> Array:
    """Equation 26: the social cost of failure at which more capital just pays for itself."""
    delta = economy.cost_of_capital
    failure = ndtr(-factor_at(economy, critical_probit))
    integral = integral_of_cdf(economy, critical_probit)
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        rate_per_capital = (delta + failure) / repaid_if_solvent(economy, critical_probit, integral)
        buffer_per_capital = (1 + ndtr(-critical_probit) * rate_per_capital) / (economy.lgd + rate)
        log_cost = np.log(delta / buffer_per_capital) - log_density(economy, critical_probit)
        cost: Array = np.exp(log_cost)
    return cost


def capital_to_survive(economy: Economy, critical_probit: Array) -> Array:
    """Equation 28: the charge at which a bank, in equilibrium, just survives this default rate."""
    integral = integral_of_cdf(economy, critical_probit)
    required = (1 + economy.cost_of_capital) * ndtr(-critical_probit)
    capital: Array = (economy.lgd * integral - required * economy.intermediation_cost) / (
        required + integral
    )
    return np.maximum(capital, 0)


def repaid_if_solvent(economy: Economy, critical_probit: Array, integral: Array) -> Array:
    """The mean share of loans repaid, counting solvent banks only: the payoff's slope in r."""
    solvent = ndtr(factor_at(economy, critical_probit))
    repaid: Array = ndtr(-critical_probit) * solvent + integral
    return repaid


def _newton_step(economy: Economy, capital: Array, rate: Array) -> Array:
    probit = _critical_probit(economy, capital, rate)
    integral = integral_of_cdf(economy, probit)
    payoff = (economy.lgd + rate) * integral
    required = (1 + economy.cost_of_capital) * (capital + economy.intermediation_cost)
    slope = repaid_if_solvent(economy, probit, integral)
    step: Array = np.divide(payoff - required, slope, out=np.zeros_like(rate), where=slope > 0)
    return step


def _critical_probit(economy: Economy, capital: Array, rate: Array) -> Array:
    """Equation 13: the default rate at which the bank's net worth is zero."""
    defaulting = (capital + rate) / (economy.lgd + rate)
    performing = (economy.lgd - capital) / (economy.lgd + rate)
    return np.where(defaulting < 0.5, 1, -1) * ndtri(np.minimum(defaulting, performing))


def _risky_rows(economy: Economy, capital: Array) -> NDArray[np.intp]:
    """The loans for which equation 15 applies: shareholders have a stake, and can lose it all."""
    return np.flatnonzero((capital + economy.intermediation_cost > 0) & (capital < economy.lgd))


class DiversifiedPrices(NamedTuple):
    loan_rate: Array
    failure_probability: float


def price_diversified(economy: Economy, capital: Array, weights: Array) -> DiversifiedPrices:
    """Equations 31 and 33: each class pays its way in the years that the whole bank survives."""
    from scipy.optimize import brentq  # slow to import, and a refresh never needs it

    def net_worth(factor: float) -> float:
        rate, probit = _rates_if_pooled(economy, capital, factor), probit_at(economy, factor)
        by_class = capital + rate * ndtr(-probit) - economy.lgd * ndtr(probit)  # equation 9
        return float(np.average(by_class, weights=weights))

    lowest, highest = _FACTOR_RANGE
    if net_worth(highest) >= 0:
        return DiversifiedPrices(_rates_if_pooled(economy, capital, highest), 0.0)
    if net_worth(lowest) <= 0:
        raise BaselmapError("a bank with no capital always fails; give the loans a capital charge")
    factor = brentq(net_worth, lowest, highest, xtol=1e-14)
    return DiversifiedPrices(_rates_if_pooled(economy, capital, factor), float(ndtr(-factor)))


def _rates_if_pooled(economy: Economy, capital: Array, critical_factor: float) -> Array:
    """Equation 33, which is linear in the rate once the critical factor is given."""
    probit, solvent = probit_at(economy, critical_factor), ndtr(critical_factor)
    repaid = repaid_if_solvent(economy, probit, integral_of_cdf(economy, probit))
    required = (1 + economy.cost_of_capital) * (capital + economy.intermediation_cost)
    rate: Array = (required - capital * solvent + economy.lgd * (solvent - repaid)) / repaid
    return rate
