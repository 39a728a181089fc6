"""The socially optimal capital charge (Repullo and Suarez 2003, section 4.1)."""

from itertools import pairwise

import numpy as np
from scipy.optimize.elementwise import find_root
from scipy.special import ndtr, ndtri

from baselmap.models.arrays import Array
from baselmap.models.loans.economy import Economy, factor_at, integral_of_cdf
from baselmap.models.loans.pricing import capital_to_survive, implicit_social_cost

# Equation 3 ties the critical factor and the critical probit along a straight line. Even steps
# along that line resolve both, whatever the correlation; its ends are charges of 0 and the LGD.
_POSITIONS = np.arange(-10, 38.1, 0.25)
_LARGEST_COST = 1e300


def optimal_capital(economy: Economy, social_cost: Array) -> Array:
    """The charge that maximises welfare (equation 25), for a social cost of failure.

    Equation 26 can have several roots. Only those at which welfare turns from rising to falling
    are maxima (footnote 28). The best of these competes with no capital and with the whole LGD.
    """
    best_capital = np.where(economy.cost_of_capital * economy.lgd < social_cost, economy.lgd, 0.0)
    least_loss = np.minimum(economy.cost_of_capital * economy.lgd, social_cost)

    rising = _excess_cost(np.full_like(social_cost, _POSITIONS[0]), social_cost, *economy) < 0
    for low, high in pairwise(_POSITIONS):
        was_rising = rising
        rising = _excess_cost(np.full_like(social_cost, high), social_cost, *economy) < 0
        rows = np.flatnonzero(was_rising & ~rising)
        if rows.size:
            capital, loss = _peak(economy.take(rows), social_cost[rows], (low, high))
            better = loss < least_loss[rows]
            best_capital[rows[better]], least_loss[rows[better]] = capital[better], loss[better]
    return best_capital


def welfare_loss(
    economy: Economy, capital: Array, failure_probability: Array, social_cost: Array
) -> Array:
    """The terms of equation 25 that a regulator controls: dear capital, and failures."""
    return economy.cost_of_capital * capital + social_cost * failure_probability


def _peak(
    economy: Economy, social_cost: Array, bracket: tuple[float, float]
) -> tuple[Array, Array]:
    position = find_root(_excess_cost, bracket, args=(social_cost, *economy)).x
    probit = _probit_along(economy, position)
    capital = capital_to_survive(economy, probit)
    return capital, welfare_loss(economy, capital, ndtr(-factor_at(economy, probit)), social_cost)


def _excess_cost(position: Array, social_cost: Array, *parameters: Array) -> Array:
    """The implicit less the true social cost: negative while more capital raises welfare."""
    economy = Economy(*parameters)
    probit = _probit_along(economy, position)
    # Equations 13 and 15 solved for the rate, in a form that stays exact as the charge nears LGD.
    required = (1 + economy.cost_of_capital) * ndtr(-probit)
    gross = (1 + economy.cost_of_capital) * economy.lgd
    rate = gross / (required + integral_of_cdf(economy, probit)) - economy.lgd
    cost = np.nan_to_num(implicit_social_cost(economy, rate, probit), posinf=_LARGEST_COST)
    excess: Array = cost - social_cost
    return excess


def _probit_along(economy: Economy, position: Array) -> Array:
    rho = economy.correlation
    probit: Array = np.sqrt(1 - rho) * ndtri(economy.pd) + np.sqrt(rho) * position
    return probit
