"""Seeded draws of a scenario's guesses, and which of them drives a result."""

import zlib
from dataclasses import dataclass

import numpy as np
from pydantic import Field, field_validator

from baselmap.errors import unknown_name
from baselmap.models.arrays import Array, ratio
from baselmap.models.scenario import DEFAULT_SCENARIO, Scenario, built_in_scenario
from baselmap.schemas.buckets import BUCKETS
from baselmap.schemas.section import Section, Share

_SHARES = (
    "corporate_deposit_share",
    "stable_deposit_share",
    "short_wholesale_share",
    "government_securities_share",
    "short_securities_share",
    "mortgage_share",
    "corporate_loan_share",
    "short_loan_share",
    "credit_lines_share",
    "other_contingent_share",
)
_COSTS = (
    "short_debt_premium_bp",
    "term_premium_bp",
    "opportunity_cost_bp",
    "excess_return_bp",
    "shortening_cost_bp",
    "retail_to_corporate_cost_bp",
    "credit_spread_bp",
    "deposit_premium_bp",
    "equity_premium_bp",
    "loan_margin_bp",
    "trading_margin_bp",
    "commitment_fee_bp",
)


class UncertaintySettings(Section):
    """Triangular ranges around each guess. The default widths are our assumptions."""

    draws: int = Field(default=1_000, ge=20, le=100_000)
    """Number of draws."""
    seed: int = Field(default=0, ge=0)
    """Seed of the draws."""
    share_width: Share = 0.15
    """Assumed shares vary by this much either way, within 0 to 1."""
    cost_width_pct: float = Field(default=50, ge=0, le=100)
    """Costs vary by this part of their value either way."""
    factor_width_pp: float = Field(default=25, ge=0, le=100)
    """Assumed factors vary by this much either way, within 0 to 100."""
    ranges: dict[str, tuple[float, float]] = Field(default_factory=dict)
    """Lowest and highest value for single shares, costs or buckets' factors, in all scenarios."""

    @field_validator("ranges")
    @classmethod
    def _valid_ranges(cls, ranges: dict[str, tuple[float, float]]) -> object:
        scenario = built_in_scenario(DEFAULT_SCENARIO)
        for name, (low, high) in ranges.items():
            if name not in (*_SHARES, *_COSTS, *BUCKETS):
                raise ValueError(unknown_name("key", name, (*_SHARES, *_COSTS, *BUCKETS)))
            if low > high:
                raise ValueError(f"{name}: give the lowest value first")
            for end in (low, high):
                scenario.overlaid({"factors_pct": {name: end}} if name in BUCKETS else {name: end})
        return ranges


@dataclass(frozen=True)
class Range:
    """A triangular distribution."""

    low: float
    mode: float
    high: float


def ranges(scenario: Scenario, settings: UncertaintySettings) -> dict[str, Range]:
    """The range of everything that varies, by scenario key or bucket."""
    values = {name: getattr(scenario, name) for name in _SHARES + _COSTS}
    values |= {name: 100 * scenario.factor(name) for name in BUCKETS}
    ends = {name: _around(values[name], settings.share_width, 0, 1) for name in _SHARES}
    for name in _COSTS:
        width = abs(values[name]) * settings.cost_width_pct / 100
        ends[name] = _around(values[name], width, -np.inf, np.inf)
    for name in filter(scenario.factor_is_assumed, BUCKETS):
        ends[name] = _around(values[name], settings.factor_width_pp, 0, 100)
    return {
        name: Range(low, min(max(values[name], low), high), high)
        for name, (low, high) in (ends | settings.ranges).items()
        if (low, high) != (values[name], values[name])
    }


def draw(scenario: Scenario, settings: UncertaintySettings) -> dict[str, Array]:
    """Independent draws. Each guess has its own stream, so changing one range moves no other."""
    drawn = {}
    for name, span in ranges(scenario, settings).items():
        stream = np.random.default_rng([settings.seed, zlib.crc32(name.encode())])
        drawn[name] = (
            stream.triangular(span.low, span.mode, span.high, settings.draws)
            if span.low < span.high
            else np.full(settings.draws, span.mode)
        )
    return drawn


def variance_explained(results: Array, drawn: dict[str, Array]) -> Array:
    """Squared correlations, by bank (rows of `results`) and guess."""
    guesses = np.stack(list(drawn.values()))
    correlations: Array = np.einsum("bd,gd->bg", _standardised(results), _standardised(guesses))
    return correlations**2


def _standardised(values: Array) -> Array:
    centred = values - values.mean(axis=1, keepdims=True)
    return ratio(centred, np.linalg.norm(centred, axis=1, keepdims=True), 0.0)


def _around(value: float, width: float, floor: float, ceiling: float) -> tuple[float, float]:
    return max(value - width, floor), min(value + width, ceiling)
