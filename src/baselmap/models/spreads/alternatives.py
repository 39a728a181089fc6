"""Alternatives to King's mapping: other ways to bear a cost, and the OECD's formula.

King (2010), section 5.4; Swamy (2014), section 3.2.
"""

from dataclasses import dataclass

from baselmap.models.arrays import Array, ratio
from baselmap.models.nsfr.buckets import BucketedBank, total
from baselmap.models.spreads.mapping import spread_bp
from baselmap.schemas.buckets import LIABILITIES


@dataclass(frozen=True)
class Alternatives:
    """Each alone covers the whole cost. All are fractions."""

    roe_fall: Array
    operating_expense_cut: Array
    fee_income_rise: Array
    interest_income_rise: Array
    loan_income_rise: Array


def alternatives(bank: BucketedBank, cost: Array) -> Alternatives:
    """For a yearly pre-tax cost, and the bank as it is after the change that causes it."""
    return Alternatives(
        roe_fall=ratio(cost * (1 - bank.tax_rate), bank.buckets["equity"]),
        operating_expense_cut=ratio(cost, bank.operating_expenses),
        fee_income_rise=ratio(cost, bank.non_interest_income),
        interest_income_rise=ratio(cost, bank.interest_income),
        loan_income_rise=ratio(cost, bank.interest_income_loans),
    )


def equity_premium(bank: BucketedBank) -> Array:
    """The cost of equity, taken as the after-tax target ROE, less the mean cost of liabilities."""
    cost_of_liabilities = ratio(bank.interest_expense, total(bank.buckets, LIABILITIES))
    return bank.target_pre_tax_roe * (1 - bank.tax_rate) - cost_of_liabilities


def oecd_spread_bp(premium: Array, rwa: Array, loans: Array) -> Array:
    """Equation 3 of that section. Unlike King's mapping, it ignores taxes."""
    return spread_bp(premium * rwa / 100, loans)
