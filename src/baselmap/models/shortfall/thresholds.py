"""Threshold sets: the six minimum ratios, and surcharges on them."""

import tomllib
from collections.abc import Mapping
from dataclasses import astuple, dataclass
from functools import cache
from importlib.resources import files
from typing import Annotated, Any

import numpy as np
from pydantic import Field, StrictBool, field_validator

from baselmap.models.arrays import Array
from baselmap.models.countries import two_letter_code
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

    use_reported_requirements: StrictBool | None = None
    """Hold each bank to the requirements that it reports, in place of thresholds and surcharges,
    and to the NSFR only if that applies to it. True in basel3 as built in. It is not inherited,
    and false in any set that you write or change unless you set it."""
    countries: dict[str, Surcharge] = Field(default_factory=dict)
    """Surcharges by ISO 3166 alpha-2 code."""
    banks: dict[str, Surcharge] = Field(default_factory=dict)
    """Surcharges by bank_id."""

    @field_validator("countries")
    @classmethod
    def _by_iso_code(cls, given: dict[str, Surcharge]) -> dict[str, Surcharge]:
        """Text that is no code stays as written, and a refresh warns that it finds no bank."""
        by_code: dict[str, Surcharge] = {}
        for written, surcharge in given.items():
            code = two_letter_code(written) or written
            if by_code.setdefault(code, surcharge) != surcharge:
                raise ValueError(f"{code} has two surcharges, one of them as {written}. Keep one")
        return by_code


@dataclass(frozen=True)
class Thresholds:
    """The paper's r1 to r6, in that order."""

    cet1_pct: float
    tier1_pct: float
    total_capital_pct: float
    leverage_pct: float
    lcr_pct: float
    nsfr_pct: float

    def minima_pct(self) -> Array:
        """Return a row for each ratio, in one column that stands for all banks."""
        return np.reshape(astuple(self), (-1, 1)).astype(np.float64)


@dataclass(frozen=True)
class ThresholdSet:
    """Thresholds for all banks, and the surcharges of some."""

    thresholds: Thresholds
    countries: Mapping[str, Surcharge]
    banks: Mapping[str, Surcharge]
    use_reported_requirements: bool


def resolve_thresholds(overlays: Mapping[str, ThresholdOverlay]) -> dict[str, ThresholdSet]:
    """Return the built-in threshold sets and the user's, by name."""
    built_in = {name: ThresholdOverlay(**entry) for name, entry in parameters("thresholds").items()}
    sets = {}
    for name in {**built_in, **overlays}:
        layers = [
            origin[layer]
            for layer in (DEFAULT_THRESHOLDS, name)
            for origin in (built_in, overlays)
            if layer in origin
        ]
        is_untouched = overlays.get(name, ThresholdOverlay()) == ThresholdOverlay()
        own = built_in[name] if is_untouched and name in built_in else overlays[name]
        sets[name] = _stack(layers, bool(own.use_reported_requirements))
    return sets


def _stack(layers: list[ThresholdOverlay], use_reported_requirements: bool) -> ThresholdSet:
    minima: dict[str, Any] = {}
    countries: dict[str, Surcharge] = {}
    banks: dict[str, Surcharge] = {}
    for layer in layers:
        minima |= layer.model_dump(include=set(Minima.model_fields), exclude_none=True)
        countries |= layer.countries
        banks |= layer.banks
    return ThresholdSet(Thresholds(**minima), countries, banks, use_reported_requirements)
