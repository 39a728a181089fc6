"""The OECD's formula for the spread per point of capital (Swamy 2014, section 3.2)."""

from baselmap.models.arrays import Array, ratio
from baselmap.models.bank import Bank
from baselmap.models.nsfr.buckets import total
from baselmap.models.spreads.mapping import spread_bp
from baselmap.schemas.buckets import LIABILITIES


def equity_premium(bank: Bank) -> Array:
    """The cost of equity, taken as the after-tax target ROE, less the mean cost of liabilities."""
    cost_of_liabilities = ratio(bank.interest_expense, total(bank.buckets, LIABILITIES))
    return bank.target_pre_tax_roe * (1 - bank.tax_rate) - cost_of_liabilities


def oecd_spread_bp(premium: Array, rwa: Array, loans: Array) -> Array:
    """Equation 3 of that section. Unlike King's mapping, it ignores taxes."""
    return spread_bp(premium * rwa / 100, loans)
