"""Loans as users state them, in per cent."""

from dataclasses import dataclass, fields

from numpy.typing import ArrayLike

from baselmap.models.loans.economy import Economy, basel_correlation
from baselmap.models.loans.limits import checked
from baselmap.models.loans.parameters import DEFAULT_COST_OF_CAPITAL_PCT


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
