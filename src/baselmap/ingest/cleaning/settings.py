"""Settings that say which statements count, and when the data deserves a warning."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from baselmap.schemas.section import Section

Percent = Annotated[float, Field(ge=0, le=100)]


class SampleSettings(Section):
    """The [sample] section."""

    min_assets_m: float = Field(default=100, ge=0)
    """Smallest bank kept, in millions of the reporting currency: total assets, or leverage
    exposure for key-metrics reports. King uses USD 100m in 2013 and 250m in 2010."""

    excluded_specialisations: tuple[Annotated[str, Field(pattern=r"\w")], ...] = (
        "central bank",
        "clearing",
        "multilateral",
    )
    """A statement is left out if its specialisation contains one of these, whatever the case,
    spaces and hyphens."""

    drop_subsidiaries: bool = True
    """Leave out a bank whose consolidated parent is in the sample for that country and year."""

    winsorize_lower_pct: Percent = 1
    """Percentile to which lower capital ratios are raised. 0 leaves them alone."""

    winsorize_upper_pct: Percent = 99
    """Percentile to which higher capital ratios are cut. 100 leaves them alone."""

    winsorize_by: tuple[Literal["country", "year"], ...] = ()
    """Take the percentiles within each "country", each "year" or both, not the whole sample."""

    zero_if_absent: tuple[Literal["investments", "wholesale_funding"], ...] = ()
    """Items that are truly zero where a statement does not give them: "investments",
    "wholesale_funding". Otherwise such a bank's NSFR cannot be estimated."""

    @model_validator(mode="after")
    def _percentiles_are_in_order(self) -> Self:
        if self.winsorize_lower_pct >= self.winsorize_upper_pct:
            raise ValueError("winsorize_lower_pct must be below winsorize_upper_pct")
        return self


class QualitySettings(Section):
    """The [quality] section. Each limit is our assumption, and only sets off a warning."""

    min_rwa_coverage_pct: Percent = 80
    """Warn when the banks with RWA hold less of a country's assets than this."""

    max_assets_left_out_pct: Percent = 10
    """Warn when unusable or small banks hold more of a country's assets than this."""

    max_blank_assets_pct: Percent = 10
    """Warn when banks that leave a core item of the balance sheet blank hold more of a country's
    assets than this."""

    max_residual_pct: Percent = 25
    """Warn when other assets or other liabilities are more of the balance sheet than this."""

    min_bank_count: int = Field(default=3, ge=0)
    """Warn when a country has fewer banks in a year than this."""

    max_assumed_share_change: float = Field(default=0.25, gt=0, le=1)
    """Warn when the assumed share of an NSFR bucket moves by more than this between years."""
