"""The cost of each kind of funding, and how new equity retires it (King 2010, section 3.1)."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from baselmap.models.arrays import BP, Array, ratio
from baselmap.models.nsfr.buckets import Buckets, total
from baselmap.models.scenario import Scenario
from baselmap.schemas.buckets import DEPOSITS, SHORT_DEBT, WHOLESALE_FUNDING

_LONG_DEBT = "long_wholesale_funding"
# Derivatives are trading liabilities to King, so they bear the same rate.
_AT_THE_SHORT_RATE = (*SHORT_DEBT, "derivative_liabilities")
_AFTER_WHOLESALE = (("interbank_funding",), ("trading_liabilities",), DEPOSITS)
_RETIREMENT_ORDERS = {
    "pro_rata": (WHOLESALE_FUNDING, *_AFTER_WHOLESALE),
    "long_first": ((_LONG_DEBT,), ("short_wholesale_funding",), *_AFTER_WHOLESALE),
}


@dataclass(frozen=True)
class FundingRates:
    """Yearly interest rates, as fractions."""

    deposits: Array
    short_debt: Array
    long_debt: Array

    def interest_expense(self, buckets: Buckets) -> Array:
        """Equation 5."""
        return (
            self.deposits * total(buckets, DEPOSITS)
            + self.short_debt * total(buckets, _AT_THE_SHORT_RATE)
            + self.long_debt * buckets[_LONG_DEBT]
        )

    def with_cheaper_long_debt(self, fall: Array | float) -> Self:
        return replace(self, long_debt=self.long_debt - fall)


def funding_rates(buckets: Buckets, interest_expense: Array, scenario: Scenario) -> FundingRates:
    """Equations 6 to 8, with the deposit rate that reproduces the reported interest expense.

    Where the accounts lack a figure for that, the scenario's funding rate stands for all three.
    """
    short_premium = np.asarray(scenario.short_debt_premium_bp * BP)
    long_premium = short_premium + scenario.term_premium_bp * BP
    premiums = FundingRates(np.asarray(0.0), short_premium, long_premium).interest_expense(buckets)
    interest_bearing = total(buckets, (*DEPOSITS, *_AT_THE_SHORT_RATE, _LONG_DEBT))
    deposit_rate = ratio(interest_expense - premiums, interest_bearing)
    rates = (deposit_rate, deposit_rate + short_premium, deposit_rate + long_premium)
    if scenario.funding_rate_pct is None:
        return FundingRates(*rates)
    lacking = np.isnan(interest_expense + interest_bearing + buckets["equity"])
    return FundingRates(*(np.where(lacking, scenario.funding_rate_pct / 100, r) for r in rates))


def swap_debt_for_equity(buckets: Buckets, new_equity: Array, scenario: Scenario) -> Buckets:
    """Equation 13. Equity that is released is replaced by long debt.

    The new equity is NaN where the bank has too little interest-bearing funding to retire.
    """
    after = buckets | {_LONG_DEBT: buckets[_LONG_DEBT] + np.maximum(-new_equity, 0)}
    left = np.maximum(new_equity, 0)
    for names in _RETIREMENT_ORDERS[scenario.debt_retirement]:
        outstanding = total(after, names)
        retired = np.minimum(left, outstanding)
        kept = 1 - ratio(retired, outstanding, 0.0)
        after |= {name: after[name] * kept for name in names}
        left = left - retired
    return after | {"equity": np.where(left > 0, np.nan, buckets["equity"] + new_equity)}
