"""The single-risk-factor economy (Repullo and Suarez 2003, sections 2.1 and 2.4).

All quantities are fractions. A default rate p is passed as its probit, the inverse normal of p,
which keeps the digits of rates near 0 and near 1 alike.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from baselmap.models.loans.bivariate_normal import joint_probability
from baselmap.models.loans.parameters import PARAMETERS

Floats = NDArray[np.float64]


class Economy(NamedTuple):
    """The true parameters of each loan, as arrays of one length. A rule may assume others."""

    pd: Floats
    lgd: Floats  # lambda
    correlation: Floats  # rho
    cost_of_capital: Floats  # delta, over the deposit rate
    intermediation_cost: Floats  # M of Appendix A, paid by shareholders when the loan is made

    def take(self, rows: NDArray[np.intp]) -> "Economy":
        return Economy(*(values[rows] for values in self))


def basel_correlation(pd: Floats) -> Floats:
    """Equation 19: the correlation that falls with the PD."""
    curve = PARAMETERS["correlation"]
    weight = np.expm1(-curve["decay"] * pd) / np.expm1(-curve["decay"])
    correlation: Floats = curve["at_highest_pd"] * weight + curve["at_lowest_pd"] * (1 - weight)
    return correlation


def probit_at(economy: Economy, factor: Floats | float) -> Floats:
    """Equations 3 and 6: the default rate when the systematic factor z takes this value."""
    rho = economy.correlation
    probit: Floats = (ndtri(economy.pd) + np.sqrt(rho) * factor) / np.sqrt(1 - rho)
    return probit


def factor_at(economy: Economy, probit: Floats) -> Floats:
    """The factor that brings this default rate about. Its normal CDF is F of equation 12."""
    rho = economy.correlation
    factor: Floats = (np.sqrt(1 - rho) * probit - ndtri(economy.pd)) / np.sqrt(rho)
    return factor


def log_density(economy: Economy, probit: Floats) -> Floats:
    """The logarithm of F', the density of the default rate."""
    rho, factor = economy.correlation, factor_at(economy, probit)
    logarithm: Floats = (np.log((1 - rho) / rho) + probit**2 - factor**2) / 2
    return logarithm


def integral_of_cdf(economy: Economy, probit: Floats) -> Floats:
    """The integral of F from 0 to this default rate (equations 15 and 28), in closed form."""
    return joint_probability(probit, -ndtri(economy.pd), economy.correlation)


def expected_excess(economy: Economy, probit: Floats) -> Floats:
    """The mean amount by which the default rate exceeds this one: the integral of 1 - F above."""
    return joint_probability(-probit, ndtri(economy.pd), economy.correlation)
