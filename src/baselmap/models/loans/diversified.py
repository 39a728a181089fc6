"""One bank that holds several classes of loans (Repullo and Suarez 2003, Appendix A)."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr

from baselmap.errors import BaselmapError
from baselmap.models.loans.economy import Economy, Floats, integral_of_cdf, probit_at
from baselmap.models.loans.pricing import repaid_if_solvent

_FACTOR_RANGE = (-8.0, 37.0)  # failure probabilities from all but 1 to all but 0


class DiversifiedPrices(NamedTuple):
    loan_rate: Floats
    failure_probability: float


def price_diversified(economy: Economy, capital: Floats, weights: Floats) -> DiversifiedPrices:
    """Equations 31 and 33: each class pays its way in the years that the whole bank survives."""

    def net_worth(factor: float) -> float:
        rate, probit = _rates(economy, capital, factor), probit_at(economy, factor)
        by_class = capital + rate * ndtr(-probit) - economy.lgd * ndtr(probit)  # equation 9
        return float(np.average(by_class, weights=weights))

    lowest, highest = _FACTOR_RANGE
    if net_worth(highest) >= 0:
        return DiversifiedPrices(_rates(economy, capital, highest), 0.0)
    if net_worth(lowest) <= 0:
        raise BaselmapError("a bank with no capital always fails; give the loans a capital charge")
    factor = brentq(net_worth, lowest, highest, xtol=1e-14)
    return DiversifiedPrices(_rates(economy, capital, factor), float(ndtr(-factor)))


def _rates(economy: Economy, capital: Floats, critical_factor: float) -> Floats:
    """Equation 33, which is linear in the rate once the critical factor is given."""
    probit, solvent = probit_at(economy, critical_factor), ndtr(critical_factor)
    repaid = repaid_if_solvent(economy, probit, integral_of_cdf(economy, probit))
    required = (1 + economy.cost_of_capital) * (capital + economy.intermediation_cost)
    rate: Floats = (required - capital * solvent + economy.lgd * (solvent - repaid)) / repaid
    return rate
