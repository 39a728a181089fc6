"""Capital rules (Repullo and Suarez 2003, sections 2.2, 3.2 and 4.3; Basel Framework CRE31)."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, fields
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from baselmap.errors import BaselmapError, unknown_name
from baselmap.models.arrays import Array
from baselmap.models.loans.economy import Economy, basel_correlation, probit_at
from baselmap.models.loans.inputs import checked
from baselmap.models.loans.parameters import PARAMETERS
from baselmap.models.loans.pricing import capital_to_survive

BUILT_IN_RULES: tuple[str, ...] = tuple(PARAMETERS["rules"])
GIVEN = "given"


@dataclass(frozen=True, eq=False)
class Rule:
    """A capital rule, with any of its parameters changed. Each is a number or one value per loan.

    These parameters set the charge only. What really happens to the loans is stated in `Loans`.

    Attributes:
        name: basel1, irb_2001, irb_2003, margin_corrected, basel3_irb, or given.
        capital_pct: The charge itself, for the rule "given".
        lgd_pct: The loss given default that the rule assumes.
        correlation: The asset correlation that the rule assumes.
        confidence_pct: The share of years whose losses the charge must cover.
        scaling_factor: Multiplies the charge of irb_2001, irb_2003 or basel3_irb.
        maturity_years: For basel3_irb, which counts no less than 1 and no more than 5.
        approximate: For margin_corrected: equation 29 in place of equation 28.
    """

    name: str
    _: KW_ONLY
    capital_pct: ArrayLike | None = None
    lgd_pct: ArrayLike | None = None
    correlation: ArrayLike | None = None
    confidence_pct: ArrayLike | None = None
    scaling_factor: ArrayLike | None = None
    maturity_years: ArrayLike | None = None
    approximate: bool | None = None

    def __post_init__(self) -> None:
        accepted = parameters_of(self.name)
        for field in fields(self)[1:]:
            if getattr(self, field.name) is not None and field.name not in accepted:
                takes = ", ".join(accepted) or "none"
                raise BaselmapError(f"the rule {self.name} has no {field.name}; it takes {takes}")
        if self.name == GIVEN and self.capital_pct is None:
            raise BaselmapError(f"the rule {GIVEN} needs capital_pct")


def capital_charge(economy: Economy, rule: Rule) -> Array:
    """The capital that the rule requires per unit lent."""
    return _FORMULAS[rule.name].charge(economy, rule)


def provisions(economy: Economy, rule: Rule) -> Array:
    """The expected loss that the rule leaves out of its charge, because provisions cover it."""
    if rule.name != "basel3_irb":
        return np.zeros_like(economy.pd)
    assumed = _as_basel3_assumes(economy, rule)
    return assumed.pd * assumed.lgd


def loss_buffer(economy: Economy, rule: Rule) -> Array:
    """The paper's k: all that shareholders put up, and lose before the deposit insurer does."""
    return capital_charge(economy, rule) + provisions(economy, rule)


def value_count(rule: Rule) -> int:
    """The most values that any parameter of the rule is given."""
    return max(np.size(getattr(rule, field.name)) for field in fields(rule))


def parameters_of(rule_name: str) -> tuple[str, ...]:
    """The parameters of this rule that a user may change."""
    if rule_name not in _FORMULAS:
        message = unknown_name("rule", str(rule_name), _FORMULAS)
        raise BaselmapError(f"{message}. The rules are {', '.join(_FORMULAS)}")
    return _FORMULAS[rule_name].parameters


def _flat(economy: Economy, rule: Rule) -> Array:
    return _parameter(rule, "capital_pct", economy) / 100


def _irb(economy: Economy, rule: Rule) -> Array:
    """Equation 7, times the rule's scaling factor."""
    assumed = _as_assumed(economy._replace(correlation=basel_correlation(economy.pd)), rule)
    stressed: Array = ndtr(_stressed_probit(assumed, rule))
    return _parameter(rule, "scaling_factor", economy) * assumed.lgd * stressed


def _margin_corrected(economy: Economy, rule: Rule) -> Array:
    """Equation 28, or its approximation 29: equation 7 less the interest on performing loans."""
    assumed = _as_assumed(economy, rule)
    probit = _stressed_probit(assumed, rule)
    if not rule.approximate:
        return capital_to_survive(assumed, probit)
    performing, delta = ndtr(-probit), assumed.cost_of_capital
    unexpected_loss = assumed.lgd * (ndtr(probit) - assumed.pd)
    recouped_cost = (1 + delta) * performing * assumed.intermediation_cost
    capital: Array = (unexpected_loss - recouped_cost) / (delta * performing + 1 - assumed.pd)
    return np.maximum(capital, 0)


def _basel3_irb(economy: Economy, rule: Rule) -> Array:
    """CRE31 for corporate exposures: the unexpected loss, adjusted for maturity."""
    assumed = _as_basel3_assumes(economy, rule)
    stressed: Array = ndtr(_stressed_probit(assumed, rule))
    unexpected_loss = assumed.lgd * np.maximum(stressed - assumed.pd, 0)
    adjustment = _maturity_adjustment(assumed.pd, _parameter(rule, "maturity_years", economy))
    capital: Array = _parameter(rule, "scaling_factor", economy) * unexpected_loss * adjustment
    return capital


def _as_basel3_assumes(economy: Economy, rule: Rule) -> Economy:
    pd = np.maximum(economy.pd, PARAMETERS["rules"][rule.name]["pd_floor_pct"] / 100)
    return _as_assumed(economy._replace(pd=pd, correlation=basel_correlation(pd)), rule)


def _maturity_adjustment(pd: Array, maturity_years: Array) -> Array:
    terms = PARAMETERS["maturity_adjustment"]
    b = (terms["intercept"] - terms["slope"] * np.log(pd)) ** 2
    years = np.clip(maturity_years, terms["shortest_years"], terms["longest_years"])
    reference = terms["reference_years"]
    adjustment: Array = (1 + (years - reference) * b) / (1 + (1 - reference) * b)
    return adjustment


def _stressed_probit(assumed: Economy, rule: Rule) -> Array:
    """Equation 6: the default rate at the rule's confidence level."""
    return probit_at(assumed, ndtri(_parameter(rule, "confidence_pct", assumed) / 100))


def _as_assumed(economy: Economy, rule: Rule) -> Economy:
    """The economy with the rule's own LGD and correlation, where it has them."""
    if _stated(rule, "lgd_pct") is not None:
        economy = economy._replace(lgd=_parameter(rule, "lgd_pct", economy) / 100)
    if _stated(rule, "correlation") is not None:
        economy = economy._replace(correlation=_parameter(rule, "correlation", economy))
    return economy


def _parameter(rule: Rule, name: str, economy: Economy) -> Array:
    return checked(name, _stated(rule, name), economy.pd.size)


def _stated(rule: Rule, name: str) -> Any:
    changed = getattr(rule, name)
    return PARAMETERS["rules"].get(rule.name, {}).get(name) if changed is None else changed


class _Formula(NamedTuple):
    charge: Callable[[Economy, Rule], Array]
    parameters: tuple[str, ...]


_RISK = ("lgd_pct", "correlation", "confidence_pct")
_FORMULAS = {
    "basel1": _Formula(_flat, ()),
    "irb_2001": _Formula(_irb, (*_RISK, "scaling_factor")),
    "irb_2003": _Formula(_irb, (*_RISK, "scaling_factor")),
    "margin_corrected": _Formula(_margin_corrected, (*_RISK, "approximate")),
    "basel3_irb": _Formula(_basel3_irb, (*_RISK, "scaling_factor", "maturity_years")),
    GIVEN: _Formula(_flat, ("capital_pct",)),
}
