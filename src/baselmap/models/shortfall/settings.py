"""Settings of the shortfall model."""

from typing import Self

from pydantic import Field, field_validator, model_validator

from baselmap.models.shortfall.positions import PositionOverlay, resolve_positions
from baselmap.models.shortfall.thresholds import ThresholdOverlay
from baselmap.schemas.section import Section, Share

__all__ = ["EstimateSettings", "ShortfallSettings", "ThresholdOverlay"]


class EstimateSettings(Section):
    """The [shortfall.estimates] section: our assumptions for banks that only publish accounts."""

    level_2a_share: Share = 0.25
    """Assumed share of securities other than government and agency ones that are Level 2A."""
    level_2b_share: Share = 0.15
    """Assumed share of securities other than government and agency ones that are Level 2B."""
    interbank_due_share: Share = 0.5
    """Assumed share of interbank claims and funding that falls due within 30 days."""
    trading_liabilities_due_share: Share = 0.1
    """Assumed share of trading liabilities that falls due within 30 days."""
    short_term_due_share: Share = 1 / 12
    """Assumed share of wholesale funding and loans under a year that falls due within 30 days."""
    credit_line_conversion_share: Share = 0.4
    """Assumed share of undrawn credit lines that counts as leverage exposure."""
    other_contingent_conversion_share: Share = 0.5
    """Assumed share of other contingent liabilities that counts as leverage exposure."""

    @model_validator(mode="after")
    def _levels_fit(self) -> Self:
        if self.level_2a_share + self.level_2b_share > 1:
            raise ValueError("level_2a_share and level_2b_share add up to more than 1")
        return self


class ShortfallSettings(Section):
    """The [shortfall] section."""

    scenario: str = "basel3"
    """The NSFR scenario whose buckets and factors estimate the quantities that are not reported."""
    use_lcr_proxy: bool = False
    """Estimate the LCR from accounts where a bank reports none. The proxy misses reported ratios by
    more than a constant guess does; without it, such a bank is solved against the other rules."""
    estimates: EstimateSettings = Field(default_factory=EstimateSettings)
    """Assumptions behind the estimated LCR and leverage exposure."""
    positions: dict[str, PositionOverlay] = Field(default_factory=dict)
    """Positions that banks can add, beside the seven built-in ones or changing them."""

    @field_validator("positions")
    @classmethod
    def _positions_resolve(cls, given: dict[str, PositionOverlay]) -> dict[str, PositionOverlay]:
        resolve_positions(given)
        return given
