"""Settings that say which statements count, and when the data deserves a warning."""

from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from baselmap.errors import unknown_name
from baselmap.schemas.items import CAPITAL_RATIOS, ITEMS
from baselmap.schemas.section import Section

Percent = Annotated[float, Field(ge=0, le=100)]


class SampleSettings(Section):
    """The [sample] section."""

    min_assets_m: float = Field(default=100, ge=0)
    """Smallest bank kept, in millions of the reporting currency: total assets, or for
    key-metrics reports leverage exposure, else RWA. King uses USD 100m in 2013 and 250m in
    2010."""

    excluded_specialisations: tuple[Annotated[str, Field(pattern=r"\w")], ...] = (
        "central bank",
        "clearing",
        "multilateral",
        "branch of a foreign bank",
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

    max_possible_assets_m: float | None = Field(default=None, gt=0)
    """A larger bank is a slip of unit. Unset, 10 trillion in US, Canadian or Australian dollars,
    euros, pounds or Swiss francs, and no limit in other currencies."""

    unit_slip_factor: float = Field(default=300, ge=32)
    """A statement is a slip of unit if it is this many times larger or smaller than the bank's
    next or last, with a balance sheet of the same shape."""

    max_income_pct: float = Field(default=100, gt=0)
    """The most that an item of income or a loss can be, over total assets. Fees and operating
    expenses may be three times as much, and all of them ten times at a trust or card bank."""

    max_capital_pct: float = Field(default=105, gt=0)
    """The most that equity or a tier of capital can be, over total assets."""

    max_rwa_pct: float = Field(default=1000, gt=0)
    """The most that RWA can be, over total assets."""

    max_negative_pct: float = Field(default=0.1, ge=0)
    """How far below zero a minor balance, interest income or operating expenses can be, over
    total assets. Interest expense may go five times as far, and loans and deposits not at all."""

    max_nsfr_gap_pct: float = Field(default=2, ge=0)
    """How far a reported NSFR may differ from the ratio of the reported amounts."""

    max_lcr_gap_pct: float = Field(default=25, ge=0)
    """The same for the LCR. Banks report a mean of monthly ratios, which differs more."""

    trusted_columns: tuple[str, ...] = ()
    """Amounts or capital ratios to take as they are, however odd their sign or size."""

    known_banks: tuple[str, ...] = ()
    """Names or identifiers of banks that are no totals, however much they look like one."""

    @field_validator("trusted_columns")
    @classmethod
    def _columns_exist(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        known = [column.name for column in (*ITEMS, *CAPITAL_RATIOS)]
        for name in names:
            if name not in known:
                raise ValueError(unknown_name("column", name, known))
        return names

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

    max_bank_left_out_pct: Percent = 1
    """Name in the summary each bank that is left out with more of its country's assets."""

    max_blank_assets_pct: Percent = 10
    """Warn when banks that leave a core item of the balance sheet blank hold more of a country's
    assets than this."""

    max_residual_pct: Percent = 25
    """Warn when other assets or other liabilities are more of the balance sheet than this."""

    max_residual_effect_pct: float = Field(default=25, gt=0)
    """Warn when an estimated NSFR would be this many per cent higher if other assets and other
    liabilities were like the rest of the balance sheet."""

    min_bank_count: int = Field(default=3, ge=0)
    """Warn when a country has fewer banks in a year than this."""

    max_assumed_share_change: float = Field(default=0.25, gt=0, le=1)
    """Warn when the assumed share of an NSFR bucket moves by more than this between years."""

    max_reported_share_change: float = Field(default=0.25, gt=0, le=1)
    """Warn when the share of a country's assets with a reported NSFR moves by more than this
    between years."""
