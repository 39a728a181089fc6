"""Threshold sets: the six minimum ratios, and surcharges on them."""

import tomllib
from collections.abc import Mapping
from dataclasses import astuple, dataclass
from functools import cache
from importlib.resources import files
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from baselmap.models.arrays import Array
from baselmap.schemas.section import Section


@cache
def parameters(subject: str) -> dict[str, dict[str, Any]]:
    """The entries of one subject by name. Each must state its source."""
    text = (files("baselmap.models.shortfall") / "parameters.toml").read_text("utf-8")
    entries: dict[str, dict[str, Any]] = tomllib.loads(text)[subject]
    for entry in entries.values():
        del entry["source"]
    return entries


DEFAULT_THRESHOLDS = "basel3"

CapitalPct = Annotated[float, Field(ge=0, le=100, strict=True)]
LiquidityPct = Annotated[float, Field(ge=0, le=1000, strict=True)]


class Surcharge(Section):
    """A [thresholds.NAME.countries.CODE] or [thresholds.NAME.banks.ID] section.

    A bank bears its own surcharge on top of its country's.
    """

    capital_surcharge_pp: CapitalPct = 0.0
    """Points added to the CET1, Tier 1 and total capital thresholds, as a G-SIB buffer is."""
    leverage_surcharge_pp: CapitalPct = 0.0
    """Points added to the leverage threshold."""


class Minima(Section):
    """Minimum ratios. One that is left out keeps its value in basel3."""

    cet1_pct: CapitalPct | None = None
    """Minimum CET1 capital over RWA."""
    tier1_pct: CapitalPct | None = None
    """Minimum Tier 1 capital over RWA."""
    total_capital_pct: CapitalPct | None = None
    """Minimum total capital over RWA."""
    leverage_pct: CapitalPct | None = None
    """Minimum Tier 1 capital over leverage exposure."""
    lcr_pct: LiquidityPct | None = None
    """Minimum liquidity coverage ratio; 0 switches the rule off."""
    nsfr_pct: LiquidityPct | None = None
    """Minimum net stable funding ratio; 0 switches the rule off."""


class ThresholdOverlay(Minima):
    """A [thresholds.NAME] section: a new threshold set, or changes to a built-in one.

    Every set starts from basel3, so what [thresholds.basel3] changes reaches them all.
    """

    countries: dict[str, Surcharge] = Field(default_factory=dict)
    """Surcharges by ISO 3166 alpha-2 code."""
    banks: dict[str, Surcharge] = Field(default_factory=dict)
    """Surcharges by bank_id."""


@dataclass(frozen=True)
class Thresholds:
    """The paper's r1 to r6, in that order."""

    cet1_pct: float
    tier1_pct: float
    total_capital_pct: float
    leverage_pct: float
    lcr_pct: float
    nsfr_pct: float

    def minima_pct(
        self, capital_surcharge_pp: Array | float = 0.0, leverage_surcharge_pp: Array | float = 0.0
    ) -> Array:
        """A row for each ratio. The columns are banks, or a single one if no surcharge differs."""
        points = np.broadcast_arrays(*[capital_surcharge_pp] * 3, leverage_surcharge_pp, 0, 0)
        return np.reshape(astuple(self), (-1, 1)) + np.reshape(points, (len(points), -1))


@dataclass(frozen=True)
class ThresholdSet:
    """Thresholds for all banks, and the surcharges of some."""

    thresholds: Thresholds
    countries: Mapping[str, Surcharge]
    banks: Mapping[str, Surcharge]


def resolve_thresholds(overlays: Mapping[str, ThresholdOverlay]) -> dict[str, ThresholdSet]:
    """The built-in threshold sets and the user's, by name."""
    built_in = {name: ThresholdOverlay(**entry) for name, entry in parameters("thresholds").items()}
    return {
        name: _stack(
            [
                layers[layer]
                for layer in (DEFAULT_THRESHOLDS, name)
                for layers in (built_in, overlays)
                if layer in layers
            ]
        )
        for name in {**built_in, **overlays}
    }


def _stack(layers: list[ThresholdOverlay]) -> ThresholdSet:
    minima: dict[str, Any] = {}
    countries: dict[str, Surcharge] = {}
    banks: dict[str, Surcharge] = {}
    for layer in layers:
        minima |= layer.model_dump(include=set(Minima.model_fields), exclude_none=True)
        countries |= layer.countries
        banks |= layer.banks
    return ThresholdSet(Thresholds(**minima), countries, banks)
