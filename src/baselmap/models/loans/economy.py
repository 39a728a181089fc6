"""The single-risk-factor economy (Repullo and Suarez 2003, sections 2.1 and 2.4).

All quantities are fractions. A default rate p is passed as its probit, the inverse normal of p,
which keeps the digits of rates near 0 and near 1 alike.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import erfcx, ndtr, ndtri, owens_t

from baselmap.models.arrays import Array
from baselmap.models.loans.parameters import PARAMETERS

_NORMAL_RANGE = 40.0  # beyond it, a normal tail is zero in floating point
_NEAR_ZERO = -1e-100  # Owen's formula divides by its arguments, and is continuous at zero
_CANCELLED = 1e-5  # a sum this far below its terms has lost five digits
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)


class Economy(NamedTuple):
    """The true parameters of each loan, as arrays of one length. A rule may assume others."""

    pd: Array
    lgd: Array  # lambda
    correlation: Array  # rho
    cost_of_capital: Array  # delta, over the deposit rate
    intermediation_cost: Array  # M of Appendix A, paid by shareholders when the loan is made

    def take(self, rows: NDArray[np.intp]) -> "Economy":
        return Economy(*(values[rows] for values in self))


def basel_correlation(pd: Array) -> Array:
    """Equation 19: the correlation that falls with the PD."""
    curve = PARAMETERS["correlation"]
    weight = np.expm1(-curve["decay"] * pd) / np.expm1(-curve["decay"])
    correlation: Array = curve["at_highest_pd"] * weight + curve["at_lowest_pd"] * (1 - weight)
    return correlation


def probit_at(economy: Economy, factor: Array | float) -> Array:
    """Equations 3 and 6: the default rate when the systematic factor z takes this value."""
    rho = economy.correlation
    probit: Array = (ndtri(economy.pd) + np.sqrt(rho) * factor) / np.sqrt(1 - rho)
    return probit


def factor_at(economy: Economy, probit: Array) -> Array:
    """The factor that brings this default rate about. Its normal CDF is F of equation 12."""
    rho = economy.correlation
    factor: Array = (np.sqrt(1 - rho) * probit - ndtri(economy.pd)) / np.sqrt(rho)
    return factor


def log_density(economy: Economy, probit: Array) -> Array:
    """The logarithm of F', the density of the default rate."""
    rho, factor = economy.correlation, factor_at(economy, probit)
    logarithm: Array = (np.log((1 - rho) / rho) + probit**2 - factor**2) / 2
    return logarithm


def integral_of_cdf(economy: Economy, probit: Array) -> Array:
    """The integral of F from 0 to this default rate (equations 15 and 28), in closed form."""
    return joint_probability(probit, -ndtri(economy.pd), economy.correlation)


def expected_excess(economy: Economy, probit: Array) -> Array:
    """The mean amount by which the default rate exceeds this one: the integral of 1 - F above."""
    return joint_probability(-probit, ndtri(economy.pd), economy.correlation)


def joint_probability(h: Array, k: Array, rho: Array) -> Array:
    """P(X < h, Y < k) for standard normals with correlation -sqrt(1 - rho), by Owen (1956).

    It is accurate in relative terms far into the tails. It takes rho, not the correlation, since
    near -1 the correlation cannot hold rho's digits.
    """
    low = np.clip(np.minimum(h, k), -_NORMAL_RANGE, _NORMAL_RANGE)
    high = np.clip(np.maximum(h, k), -_NORMAL_RANGE, _NORMAL_RANGE)

    # The region and its mirror image differ by a strip, so only the smaller one is computed.
    mirrored = low + high > 0
    strip = np.where(mirrored, ndtr(low) - ndtr(-high), 0.0)
    low, high = np.where(mirrored, -high, low), np.where(mirrored, -low, high)

    wedge = _owen_term(low, high, rho) + _owen_term(high, low, rho)
    inexact = strip + wedge <= _CANCELLED * ndtr(-np.abs(high))
    if inexact.any():
        wedge[inexact] = _far_wedge(low[inexact], high[inexact], rho[inexact])
    return strip + wedge


def _owen_term(x: Array, y: Array, rho: Array) -> Array:
    x, y = np.where(x == 0, _NEAR_ZERO, x), np.where(y == 0, _NEAR_ZERO, y)
    slope = (y + np.sqrt(1 - rho) * x) / (x * np.sqrt(rho))
    term: Array = -np.sign(x) * ndtr(-np.abs(x)) / 2 - owens_t(x, slope)
    return term


def _far_wedge(h: Array, k: Array, rho: Array) -> Array:
    """The same probability as a sum of positive terms, so that nothing cancels.

    In independent coordinates the region is a wedge of angle arcsin(sqrt(rho)). Along each ray
    from its apex the density integrates exactly, and a Gauss rule adds up the rays.
    """
    apex_x, apex_y = -h, -(k + np.sqrt(1 - rho) * h) / np.sqrt(rho)
    half_angle = np.arcsin(np.sqrt(rho)) / 2
    rays = np.zeros_like(h)
    for node, weight in zip(_NODES, _WEIGHTS, strict=True):
        angle = half_angle * (1 + node)
        outward = (apex_x * np.sin(angle) + apex_y * np.cos(angle)) / np.sqrt(2)
        outward = np.clip(outward, -_NORMAL_RANGE / 2, _NORMAL_RANGE)
        rays += weight * (1 - np.sqrt(np.pi) * outward * erfcx(outward))
    density_at_apex = np.exp(-(np.minimum(np.hypot(apex_x, apex_y), _NORMAL_RANGE) ** 2) / 2)
    wedge: Array = density_at_apex / (2 * np.pi) * half_angle * rays
    return wedge
