"""Loan volumes and the market for bank capital (Repullo and Suarez 2003, section 5)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from baselmap.errors import BaselmapError
from baselmap.models.arrays import Array
from baselmap.models.loans.economy import Economy
from baselmap.models.loans.inputs import checked
from baselmap.models.loans.pricing import equilibrium_rate
from baselmap.models.loans.rules import Rule, loss_buffer

_HIGHEST_COST_OF_CAPITAL = 1.0


@dataclass(frozen=True, kw_only=True, eq=False)
class Demand:
    """Demand for loans at the rate r: potential x (1 - r / success return) ^ curvature.

    Each field is a number or one value per loan.

    Attributes:
        potential_m: The volume that borrowers want at a spread of zero.
        success_return_pct: What a project earns if it succeeds, and so the rate at which the last
            borrower leaves. If left out, demand does not respond to the rate.
        curvature: 1 if the entrepreneurs' outside options are evenly spread. At a given rate, the
            elasticity of demand is proportional to it.
    """

    potential_m: ArrayLike
    success_return_pct: ArrayLike | None = None
    curvature: ArrayLike = 1


def loan_volume(demand: Demand, rate: Array) -> Array:
    """L = H[(1 - PD)(a - r)]. The paper leaves H open; we assume a power of the payoff."""
    potential = checked("potential_m", demand.potential_m, rate.size)
    if demand.success_return_pct is None:
        return potential
    success_return = checked("success_return_pct", demand.success_return_pct, rate.size) / 100
    payoff_kept = np.maximum(1 - rate / success_return, 0)
    volume: Array = potential * payoff_kept ** checked("curvature", demand.curvature, rate.size)
    return volume


def clear_capital_market(
    economy: Economy, rule: Rule, demand: Demand, supply: Callable[[float], float]
) -> Economy:
    """The economy at the cost of capital that equates its supply and demand (footnote 34).

    That cost is zero where capital is in excess even then.
    """

    def at(cost: float) -> Economy:
        return economy._replace(cost_of_capital=np.full_like(economy.pd, cost))

    def excess_supply(cost: float) -> float:
        capital = loss_buffer(at(cost), rule)
        volume = loan_volume(demand, equilibrium_rate(at(cost), capital))
        return supply(cost) - float(capital @ volume)

    if excess_supply(0) >= 0:
        return at(0)
    if excess_supply(_HIGHEST_COST_OF_CAPITAL) < 0:
        raise BaselmapError(
            "the supply of capital falls short of demand at any cost up to "
            f"{_HIGHEST_COST_OF_CAPITAL:.0%}; check that it is in the unit of the volumes"
        )
    return at(brentq(excess_supply, 0, _HIGHEST_COST_OF_CAPITAL, xtol=1e-14))
