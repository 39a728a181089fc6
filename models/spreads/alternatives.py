"""Ways to bear a cost other than repricing loans (King 2010, section 5.4; Swamy 2014)."""

from dataclasses import dataclass

from baselmap.models.arrays import Array, ratio
from baselmap.models.bank import Bank


@dataclass(frozen=True)
class Alternatives:
    """Each alone covers the whole cost. All are fractions."""

    roe_fall: Array
    operating_expense_cut: Array
    fee_income_rise: Array
    interest_income_rise: Array
    loan_income_rise: Array


def alternatives(bank: Bank, cost: Array) -> Alternatives:
    """For a yearly pre-tax cost, and the bank as it is after the change that causes it."""
    return Alternatives(
        roe_fall=ratio(cost * (1 - bank.tax_rate), bank.buckets["equity"]),
        operating_expense_cut=ratio(cost, bank.operating_expenses),
        fee_income_rise=ratio(cost, bank.non_interest_income),
        interest_income_rise=ratio(cost, bank.interest_income),
        loan_income_rise=ratio(cost, bank.interest_income_loans),
    )
