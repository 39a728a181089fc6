"""A bank as the margin and spread models see it."""

from dataclasses import dataclass

from baselmap.models.arrays import Array, ratio
from baselmap.models.nsfr.buckets import Buckets


@dataclass(frozen=True)
class BucketedBank:
    """Amounts in any one unit and rates as fractions: one element per bank, NaN if unknown."""

    buckets: Buckets
    loans: Array
    rwa: Array
    interest_income: Array
    interest_expense: Array
    interest_income_loans: Array
    non_interest_income: Array
    operating_expenses: Array
    target_pre_tax_roe: Array
    tax_rate: Array

    @property
    def capital_ratio(self) -> Array:
        """King (2010), equation 11: all equity counts as capital."""
        return ratio(self.buckets["equity"], self.rwa)
