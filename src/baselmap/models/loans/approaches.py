"""The standardised against the IRB approach (Repullo and Suarez 2003, section 3.1)."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq
from scipy.special import ndtr

from baselmap.models.arrays import Array
from baselmap.models.loans.economy import Economy
from baselmap.models.loans.inputs import Loans, economy_of
from baselmap.models.loans.rules import Rule, capital_charge, loss_buffer

_PD_PROBITS = np.arange(-6, 6.01, 0.05)
_CONFIDENCE_PROBITS = (1e-6, 7.0)


def prefers_irb(irb_buffer: Array, standardised_capital: Array) -> NDArray[np.bool_]:
    """Proposition 3: the smaller stake allows the lower rate, and so wins the borrower."""
    return irb_buffer < standardised_capital


def switching_pd(loan: Loans, irb_rule: Rule, standardised_capital: float) -> float | None:
    """The lowest PD at which IRB comes to ask more of shareholders than the standardised charge.

    The loan's own PD is not used. A charge need not rise with the PD throughout, so there can be
    a second crossing.
    """

    def excess(pd_probit: float) -> float:
        economy = economy_of(replace(loan, pd_pct=100 * ndtr(pd_probit)))
        return float(loss_buffer(economy, irb_rule).item() - standardised_capital)

    return _first_rise_through_zero(excess, _PD_PROBITS)


def implied_confidence(
    economy: Economy, weights: Array, irb_rule: Rule, mean_capital: float
) -> float | None:
    """Equation 17: the confidence level that gives this mean IRB charge, if one does."""

    def excess(confidence_probit: float) -> float:
        rule = replace(irb_rule, confidence_pct=100 * ndtr(confidence_probit))
        return float(np.average(capital_charge(economy, rule), weights=weights) - mean_capital)

    return _first_rise_through_zero(excess, _CONFIDENCE_PROBITS)


def _first_rise_through_zero(
    excess: Callable[[float], float], probits: Iterable[float]
) -> float | None:
    for low, high in pairwise(probits):
        if excess(high) >= 0 > excess(low):
            return float(ndtr(brentq(excess, low, high, xtol=1e-14)))
    return None
