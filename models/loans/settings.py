"""Settings of the loan-pricing model."""

from baselmap.schemas.section import Section


class LoanPricingSettings(Section):
    """The [loan_pricing] section."""
