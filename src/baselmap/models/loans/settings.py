"""Settings of the loan-pricing model."""

from typing import Annotated

from pydantic import Field

from baselmap.models.loans.parameters import PARAMETERS
from baselmap.schemas.section import Section


class LoanPricingSettings(Section):
    """The [loan_pricing] section: the loans behind each country's rate curves."""

    scenario: str = "basel3"
    """The scenario whose calibrated deposit rate is taken from the long-run pre-tax ROE to give
    a country's cost of capital."""

    pds_pct: tuple[Annotated[float, Field(gt=0, lt=100)], ...] = Field(
        default=tuple(map(float, PARAMETERS["paper"]["pds_pct"])), min_length=1
    )
    """The probabilities of default along each curve. The default is the paper's Table 1."""

    lgd_pct: float = Field(default=PARAMETERS["economies"]["2"]["lgd_pct"], gt=1, le=100)
    """The loans' loss given default, in per cent. Our assumption: the paper's economy 2."""

    correlation: float | None = Field(default=None, gt=0, lt=1)
    """The borrowers' asset correlation. If left out, it falls with the PD from 0.24 to 0.12."""

    intermediation_cost_pct: float = Field(default=0, ge=0, le=100)
    """The cost of making a loan, over its amount. Zero in the paper's tables."""
