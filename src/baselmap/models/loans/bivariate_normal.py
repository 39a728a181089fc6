"""The bivariate normal distribution, accurate in relative terms far into its tails."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import erfcx, ndtr, owens_t

Floats = NDArray[np.float64]

_NORMAL_RANGE = 40.0  # beyond it, a normal tail is zero in floating point
_NEAR_ZERO = -1e-100  # Owen's formula divides by its arguments, and is continuous at zero
_CANCELLED = 1e-5  # a sum this far below its terms has lost five digits
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)


def joint_probability(h: Floats, k: Floats, rho: Floats) -> Floats:
    """P(X < h, Y < k) for standard normals with correlation -sqrt(1 - rho), by Owen (1956).

    It takes rho, not the correlation, since near -1 the correlation cannot hold rho's digits.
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


def _owen_term(x: Floats, y: Floats, rho: Floats) -> Floats:
    x, y = np.where(x == 0, _NEAR_ZERO, x), np.where(y == 0, _NEAR_ZERO, y)
    slope = (y + np.sqrt(1 - rho) * x) / (x * np.sqrt(rho))
    term: Floats = -np.sign(x) * ndtr(-np.abs(x)) / 2 - owens_t(x, slope)
    return term


def _far_wedge(h: Floats, k: Floats, rho: Floats) -> Floats:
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
    wedge: Floats = density_at_apex / (2 * np.pi) * half_angle * rays
    return wedge
