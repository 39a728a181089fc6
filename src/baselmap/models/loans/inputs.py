"""Loans as users state them, in per cent, and the values that each input may take."""

from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import ArrayLike, NDArray

from baselmap.errors import BaselmapError
from baselmap.models.arrays import Array
from baselmap.models.loans.economy import Economy, basel_correlation
from baselmap.models.loans.parameters import DEFAULT_COST_OF_CAPITAL_PCT

_BASEL2_PD_FLOOR_PCT = 0.03


@dataclass(frozen=True, kw_only=True, eq=False)
class Loans:
    """The true risk and cost of one loan or many. Each field is a number or one value per loan.

    Attributes:
        pd_pct: One-year probability of default.
        lgd_pct: Loss given default.
        correlation: Asset correlation, between 0 and 1. By default it falls with the PD from 0.24
            to 0.12 (equation 19).
        cost_of_capital_pct: Return that shareholders require, over the deposit rate.
        intermediation_cost_pct: Marginal cost of making the loan, over its amount.
    """

    pd_pct: ArrayLike
    lgd_pct: ArrayLike
    correlation: ArrayLike | None = None
    cost_of_capital_pct: ArrayLike = DEFAULT_COST_OF_CAPITAL_PCT
    intermediation_cost_pct: ArrayLike = 0


def economy_of(loans: Loans, count_if_single: int = 1) -> Economy:
    """The loans, checked, as fractions in arrays of one length. A single loan can be repeated."""
    given = {field.name: getattr(loans, field.name) for field in fields(loans)}
    if loans.correlation is None:
        del given["correlation"]
    arrays = {name: checked(name, value) for name, value in given.items()}
    count = next((array.size for array in arrays.values() if array.size != 1), count_if_single)
    values = {name: checked(name, array, count) for name, array in arrays.items()}
    pd = values["pd_pct"] / 100
    return Economy(
        pd=pd,
        lgd=values["lgd_pct"] / 100,
        correlation=values["correlation"] if "correlation" in values else basel_correlation(pd),
        cost_of_capital=values["cost_of_capital_pct"] / 100,
        intermediation_cost=values["intermediation_cost_pct"] / 100,
    )


@dataclass(frozen=True)
class Limits:
    """A range of finite numbers. An open range leaves out its ends."""

    low: float
    high: float = np.inf
    open: bool = False

    def hold(self, values: Array) -> NDArray[np.bool_]:
        if self.open:
            return (values > self.low) & (values < self.high)
        return (values >= self.low) & (values <= self.high) & np.isfinite(values)

    def __str__(self) -> str:
        if self.high == np.inf:
            return f"above {self.low:g}" if self.open else f"from {self.low:g} up"
        if self.open:
            return f"above {self.low:g} and below {self.high:g}"
        return f"from {self.low:g} to {self.high:g}"


LIMITS = {
    "pd_pct": Limits(0, 100, open=True),
    "lgd_pct": Limits(0, 100),
    "correlation": Limits(0, 1, open=True),
    "cost_of_capital_pct": Limits(0, 100),
    "intermediation_cost_pct": Limits(0, 100),
    "capital_pct": Limits(0, 100),
    "standardised_capital_pct": Limits(0, 100),
    "confidence_pct": Limits(50, 100, open=True),
    "scaling_factor": Limits(0, 10),
    "maturity_years": Limits(0),
    "social_cost_pct": Limits(0, 1e15),
    "exposure": Limits(0),
    "capital_relief_pct": Limits(0, 100),
    "success_return_pct": Limits(0, open=True),
    "curvature": Limits(0, open=True),
    "potential_m": Limits(0),
    "capital_supply_m": Limits(0),
}


def checked(name: str, given: ArrayLike, count: int | None = None) -> Array:
    """An argument as an array within its limits; with `count`, one value for each loan."""
    try:
        values = np.atleast_1d(np.asarray(given, dtype=np.float64))
    except (TypeError, ValueError) as error:
        raise BaselmapError(f"{name} must be a number or a sequence of numbers") from error
    if values.ndim > 1:
        raise BaselmapError(f"{name} must be flat, with one value for each loan")
    bad = np.flatnonzero(~LIMITS[name].hold(values))
    if bad.size:
        where = f" at position {bad[0]}" if values.size > 1 else ""
        raise BaselmapError(f"{name} must be {LIMITS[name]}, but is {values[bad[0]]:g}{where}")
    if count is None:
        return values
    if values.size not in (1, count):
        raise BaselmapError(
            f"{name} has {values.size} values for {count} loan(s); give one, or one for each loan"
        )
    return np.broadcast_to(values, count)


def checked_number(name: str, given: float) -> float:
    """An argument that is one number for all loans, within its limits."""
    values = checked(name, given)
    if values.size != 1:
        raise BaselmapError(f"{name} must be a single number")
    return float(values[0])


def lgds_look_like_fractions(lgd_pct: Array) -> bool:
    """No loan would lose more than 1% in default."""
    return bool(0 < lgd_pct.max(initial=0) <= 1)


def pds_look_like_fractions(pd_pct: Array) -> bool:
    """No PD is above 1%, and some lie below the lowest that Basel II admits."""
    return bool(pd_pct.size and pd_pct.max() <= 1 and pd_pct.min() < _BASEL2_PD_FLOOR_PCT)
