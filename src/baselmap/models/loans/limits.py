"""The values that each input may take, for arguments and for the columns of a loan book."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from baselmap.errors import BaselmapError
from baselmap.models.loans.economy import Floats

_BASEL2_PD_FLOOR_PCT = 0.03


@dataclass(frozen=True)
class Limits:
    """A range of finite numbers. An open range leaves out its ends."""

    low: float
    high: float = np.inf
    open: bool = False

    def hold(self, values: Floats) -> NDArray[np.bool_]:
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


def checked(name: str, given: ArrayLike, count: int | None = None) -> Floats:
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


def lgds_look_like_fractions(lgd_pct: Floats) -> bool:
    """No loan would lose more than 1% in default."""
    return bool(0 < lgd_pct.max(initial=0) <= 1)


def pds_look_like_fractions(pd_pct: Floats) -> bool:
    """No PD is above 1%, and some lie below the lowest that Basel II admits."""
    return bool(pd_pct.size and pd_pct.max() <= 1 and pd_pct.min() < _BASEL2_PD_FLOOR_PCT)
