"""A scenario: a calibration of the NSFR with assumptions, costs and limits.

In the parameter files every value says where it comes from.
"""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator

from baselmap.errors import unknown_name
from baselmap.models.arrays import Array
from baselmap.schemas.buckets import BUCKETS, DIFFERENCES, FUNDING
from baselmap.schemas.section import Section, Share


@dataclass(frozen=True)
class Parameter:
    """A value with its source, or with our reason for assuming it."""

    value: Any
    source: str
    is_assumption: bool


def calibrations() -> dict[str, dict[str, Parameter]]:
    """NSFR factors in per cent, by calibration and bucket."""
    return parameter_file("nsfr/calibrations.toml")


@cache
def built_in_scenarios() -> dict[str, dict[str, Parameter]]:
    """The built-in scenarios' parameters, by scenario and key."""
    tables = dict(parameter_file("scenarios.toml"))
    common = tables.pop("common")
    return {name: common | own for name, own in tables.items()}


@cache
def parameter_file(name: str) -> dict[str, dict[str, Parameter]]:
    """A TOML file of this package, by table and key."""
    tables = tomllib.loads(files("baselmap.models").joinpath(name).read_text("utf-8"))
    return {
        table: {
            key: Parameter(
                entry["value"], entry.get("assumed") or entry["source"], "assumed" in entry
            )
            for key, entry in entries.items()
        }
        for table, entries in tables.items()
    }


DEFAULT_SCENARIO = "basel3"
_DRAFT_CALIBRATIONS = ("bcbs_2009", "bcbs_2010")

Cost = Annotated[float, Field(ge=0, le=10_000)]
LeverName = Literal[
    "extend_wholesale_funding",
    "switch_to_government_securities",
    "sell_other_assets",
    "shorten_securities",
    "shift_retail_to_corporate",
    "shorten_loans",
    "switch_securities_to_cash",
    "issue_long_debt",
    "raise_deposits",
    "raise_equity",
    "shrink_loans",
    "sell_trading_assets",
    "cut_contingent_liabilities",
]


class RatioAssumptions(Section):
    """The part of a scenario that decides a bank's buckets and its NSFR.

    The steps that go through every bank take only this, so a changed cost does not repeat them.
    """

    calibration: str
    """The factors: bcbs_2009, bcbs_2010, basel3, eu_crr2 or us_2021."""
    factors_pct: dict[str, Annotated[float, Field(ge=0, le=100)]] = Field(default_factory=dict)
    """Your own factors, by bucket. They replace the calibration's."""
    target_nsfr: float = Field(gt=0, le=5)
    """The ratio that banks must reach; 1.0 meets the rule."""
    rsf_scale_share: float = Field(gt=0, le=1)
    """The part of estimated RSF that counts. The US rule has 0.85 for some banks of Category III
    and 0.70 for some of Category IV."""
    use_reported_nsfr: bool
    """Whether a bank's reported NSFR replaces the estimate. Never under bcbs_2009 or bcbs_2010."""
    reported_detail: Literal["none", "mortgages", "all"]
    """Which reported details take the place of the assumed shares below."""
    interbank_claims_earn_interest: bool
    """Whether they count as interest-earning assets, besides cash, loans and securities."""

    corporate_deposit_share: Share
    """Corporate share of deposits."""
    stable_deposit_share: Share
    """Stable share of the other deposits."""
    short_wholesale_share: Share
    """Share of wholesale funding due within a year."""
    government_securities_share: Share
    """Government share of securities."""
    short_securities_share: Share
    """Share of securities due within a year."""
    mortgage_share: Share
    """Residential mortgages' share of loans."""
    corporate_loan_share: Share
    """Corporate share of the other loans."""
    short_loan_share: Share
    """Share of the other loans due within a year."""
    credit_lines_share: Share
    """Undrawn credit lines over total assets."""
    other_contingent_share: Share
    """Other contingent liabilities over total assets."""

    @field_validator("calibration")
    @classmethod
    def _known_calibration(cls, name: str) -> str:
        if name not in calibrations():
            raise ValueError(unknown_name("calibration", name, calibrations()))
        return name

    @field_validator("factors_pct")
    @classmethod
    def _known_buckets(cls, factors: dict[str, float]) -> dict[str, float]:
        for name in factors:
            if name not in BUCKETS:
                raise ValueError(unknown_name("bucket", name, BUCKETS))
        return factors

    @property
    def is_final_standard(self) -> bool:
        """Whether the calibration is one under which banks report."""
        return self.calibration not in _DRAFT_CALIBRATIONS

    @property
    def prefers_reports(self) -> bool:
        return self.use_reported_nsfr and self.is_final_standard

    def weight(self, component: str) -> float:
        """What one unit of a bucket, or of a difference to a report, adds to ASF or RSF."""
        if component in DIFFERENCES:
            return 1.0
        return self.factor(component) * (1 if component in FUNDING else self.rsf_scale_share)

    def factor(self, bucket: str) -> float:
        """The bucket's ASF or RSF factor, from 0 to 1."""
        return self.factors_pct.get(bucket, calibrations()[self.calibration][bucket].value) / 100

    def factor_is_assumed(self, bucket: str) -> bool:
        """Whether the factor is our blend rather than the rule's or the user's."""
        in_calibration = calibrations()[self.calibration][bucket]
        return in_calibration.is_assumption and bucket not in self.factors_pct

    def overlaid(self, changes: Mapping[str, Any]) -> Self:
        """Return a validated copy with some keys changed. Factors are merged bucket by bucket."""
        merged = dict(self) | dict(changes)
        if isinstance(changes.get("factors_pct"), dict):
            merged["factors_pct"] = self.factors_pct | changes["factors_pct"]
        return self.model_validate(merged)

    def varied(self, values: Mapping[str, Array | float]) -> Self:
        """Return an unvalidated copy whose numbers, or buckets' factors, may be arrays of draws.

        The models broadcast over them, so one formula serves the point estimate and the draws.
        """
        factors = {name: value for name, value in values.items() if name in BUCKETS}
        others = {name: value for name, value in values.items() if name not in BUCKETS}
        return self.model_copy(update={**others, "factors_pct": self.factors_pct | factors})


class Scenario(RatioAssumptions):
    """Everything that the NSFR, margin and spread models need besides a bank: the assumptions
    behind the ratio, and the costs and limits of changing it."""

    short_debt_premium_bp: Cost
    """What short debt costs over deposits."""
    term_premium_bp: float = Field(ge=-1_000, le=10_000)
    """What long debt costs over short debt; negative for an inverted curve."""
    opportunity_cost_bp: Cost
    """Yield lost by holding government securities or cash in place of other securities."""
    excess_return_bp: Cost
    """Further yield lost by selling other assets."""
    shortening_cost_bp: Cost
    """Yield lost by shortening securities or loans."""
    retail_to_corporate_cost_bp: Cost
    """Yield lost by lending to companies in place of households."""
    credit_spread_bp: Cost
    """What the bank's long debt costs over government bonds."""
    deposit_premium_bp: Cost
    """What new deposits cost over the short debt that they replace."""
    equity_premium_bp: Cost
    """What equity raised for the NSFR costs over the short debt that it replaces."""
    loan_margin_bp: Cost
    """Margin lost on loans that are shed."""
    trading_margin_bp: Cost
    """Margin lost on trading assets that are sold."""
    commitment_fee_bp: Cost
    """Fee lost on contingent liabilities that are cut."""

    levers: tuple[LeverName, ...]
    """The levers that a bank below the target pulls, in order."""
    min_short_wholesale_share: Share
    """Wholesale funding is extended until this share is short."""
    max_government_securities_share: Share
    """Securities are switched until this share is government debt."""
    max_other_assets_sold_share: Share
    """Share of other assets that can be sold."""
    max_short_securities_share: Share
    """Other securities are shortened until this share is short."""
    max_corporate_loan_share: Share
    """Loans other than mortgages are shifted until this share is corporate."""
    max_short_loan_share: Share
    """Loans other than mortgages are shortened until this share is short."""
    min_equity_share: float = Field(gt=0, le=1)
    """The least-cost strategy may grow the balance sheet until equity is this share of it."""
    max_deposit_growth_share: Share
    """Share by which deposits can grow."""
    max_equity_growth_share: Share
    """Share by which equity can grow."""
    max_loans_shed_share: Share
    """Share of loans that can be shed."""
    max_trading_assets_sold_share: Share
    """Share of trading assets that can be sold."""
    max_contingent_cut_share: Share
    """Share of contingent liabilities that can be cut."""

    target_roe_basis: Literal["long_run", "own_year"]
    """The return that banks defend: their long-run pre-tax ROE, or that of the year."""
    target_pre_tax_roe_pct: float | None = Field(default=None, ge=-100, le=100)
    """A pre-tax ROE to defend in place of either."""
    funding_rate_pct: float | None = Field(default=None, ge=-10, le=100)
    """The rate on the debt that new equity retires, where the accounts cannot give it."""
    min_roe_years: int = Field(ge=1, le=100)
    """The years of accounts that a country needs before a policy takes its cost of equity from
    them. King's own tables take it from any number."""
    assumed_equity_cost_over_debt_pct: float | None = Field(default=None, ge=0, le=100)
    """What a policy takes equity to cost over debt, in points, where the accounts cannot say."""
    debt_retirement: Literal["pro_rata", "long_first"]
    """How new equity retires short and long wholesale debt."""
    rwa_relief_share: Share
    """RWA freed per unit moved into government securities or cash."""
    roe_fall_bp: float = Field(ge=0, le=1_000)
    """Fall in the required after-tax ROE per point of capital."""
    long_debt_cost_fall_bp: float = Field(ge=0, le=1_000)
    """Fall in the cost of long debt per point of capital."""
    pass_through_share: Share
    """Share of the cost that borrowers bear."""
    rwa_change_pct: float = Field(gt=-100, le=1_000)
    """A change in risk weights, in per cent of RWA. Banks keep their capital ratio."""
    levy_bp: Cost
    """A yearly, tax-deductible levy on total assets."""
    tax_rate_change_pp: float = Field(ge=-50, le=50)
    """A change in the tax rate on profits."""

    @field_validator("levers")
    @classmethod
    def _each_lever_once(cls, levers: tuple[str, ...]) -> tuple[str, ...]:
        if len(set(levers)) < len(levers):
            raise ValueError("name each lever once")
        return levers

    def without_costs(self) -> RatioAssumptions:
        """Return the assumptions behind the ratio alone."""
        return RatioAssumptions(
            **{key: getattr(self, key) for key in RatioAssumptions.model_fields}
        )


@cache
def built_in_scenario(name: str) -> Scenario:
    """king_2010, king_2013 or basel3."""
    parameters = built_in_scenarios()[name]
    return Scenario.model_validate({key: entry.value for key, entry in parameters.items()})
