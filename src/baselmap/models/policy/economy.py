"""The links from banks to the economy, and the assumptions that a policy's range varies."""

from dataclasses import dataclass
from typing import Annotated, Self

from pydantic import Field, model_validator

from baselmap.schemas.section import Section, Share

_MOST_VALUES = 11
Factor = Annotated[float, Field(ge=0, le=10)]
Points = Annotated[float, Field(ge=-100, le=100)]


class PolicyRange(Section):
    """The [policy_range] section: the values behind each policy's range. All are our assumptions.

    A policy is priced at every combination of them and of the three losses in a crisis of
    [economy]. A key that the policy sets itself stays at that value.
    """

    equity_cost_shifts_pp: tuple[Points, ...] = Field(
        default=(-3, 0, 3), min_length=1, max_length=_MOST_VALUES
    )
    """Points added to the cost of equity over debt, which does not fall below 0."""
    mm_offset_shares: tuple[Share, ...] = Field(
        default=(0, 0.25, 0.5), min_length=1, max_length=_MOST_VALUES
    )
    """Shares of the Modigliani-Miller effect."""
    pass_through_factors: tuple[Factor, ...] = Field(
        default=(0.5, 0.75, 1), min_length=1, max_length=_MOST_VALUES
    )
    """Multiples of the scenario's pass_through_share."""
    gdp_fall_factors: tuple[Factor, ...] = Field(
        default=(1 / 3, 1, 5 / 3), min_length=1, max_length=_MOST_VALUES
    )
    """Multiples of gdp_fall_pct in [economy]."""


class EconomyLinks(Section):
    """The [economy] section: how spreads and capital reach lending and GDP.

    The defaults were read in secondary accounts of the studies, and are orders of magnitude.
    """

    loan_fall_pct: float = Field(default=1.3, ge=0, le=100)
    """Long-run fall in loans when spreads rise by loan_spread_bp."""
    loan_spread_bp: float = Field(default=16, ge=0.01)
    """The rise in spreads behind loan_fall_pct."""
    gdp_fall_pct: float = Field(default=0.09, ge=0, le=100)
    """Lasting fall in the level of GDP when spreads rise by gdp_spread_bp."""
    gdp_spread_bp: float = Field(default=13, ge=0.01)
    """The rise in spreads behind gdp_fall_pct."""
    crisis_curve_scale: float = Field(default=5267, gt=0, le=1e30)
    """The yearly probability of a crisis, in per cent, is this over a power of the CET1 ratio."""
    crisis_curve_exponent: float = Field(default=3.607, gt=0, le=20)
    """That power. The ratio is in per cent."""
    crisis_curve_from_pct: float = Field(default=7, gt=0, le=100)
    """The lowest capital ratio that the curve was fitted to. A result below it is flagged."""
    crisis_curve_to_pct: float = Field(default=15, gt=0, le=100)
    """The highest capital ratio that the curve was fitted to. A result above it is flagged."""
    crisis_loss_pct: float = Field(default=63, gt=0, le=10_000)
    """Output lost in a crisis, over a year's GDP."""
    crisis_loss_low_pct: float = Field(default=19, gt=0, le=10_000)
    """A low estimate of that loss."""
    crisis_loss_high_pct: float = Field(default=158, gt=0, le=10_000)
    """A high estimate of that loss."""

    @model_validator(mode="after")
    def _ranges_are_upright(self) -> Self:
        if self.crisis_curve_from_pct >= self.crisis_curve_to_pct:
            raise ValueError("crisis_curve_from_pct must be below crisis_curve_to_pct")
        if not self.crisis_loss_low_pct <= self.crisis_loss_pct <= self.crisis_loss_high_pct:
            raise ValueError(
                f"crisis_loss_pct must lie between crisis_loss_low_pct "
                f"({self.crisis_loss_low_pct:g}) and crisis_loss_high_pct "
                f"({self.crisis_loss_high_pct:g}). Change them too."
            )
        return self

    @property
    def losses_pct(self) -> dict[str, float]:
        """The three losses in a crisis, by their infix in the names of columns."""
        return {
            "": self.crisis_loss_pct,
            "_low": self.crisis_loss_low_pct,
            "_high": self.crisis_loss_high_pct,
        }

    def is_default(self, link: str) -> bool:
        return bool(getattr(self, link) == type(self).model_fields[link].default)

    def source(self, link: str) -> str:
        if not self.is_default(link):
            return "baselmap.toml"
        return next(source for start, source in _SOURCES.items() if link.startswith(start))


_LEI = "Basel Committee (2010), long-term economic impact study"
_SOURCES = {
    "loan_": "Cosimano and Hakura (2011), IMF Working Paper 11/119",
    "gdp_": _LEI,
    "crisis_loss_": _LEI,
    "crisis_curve_": f"Our fit to the {_LEI}: 4.6, 3.0, 1.9 and 0.3% at ratios of 7, 8, 9 and 15%, "
    "with capital as it was defined before 2010",
}


@dataclass(frozen=True)
class Assumptions:
    """The settings that turn any policy's sums into its results."""

    economy: EconomyLinks
    policy_range: PolicyRange
    min_coverage_pct: float
    min_bank_count: int
