"""The six Basel III ratios and their isolated shortfalls (Torchiani et al. 2017, section 3.1).

Banks run along the last axis of arrays, and the six ratios along the first. NaN means absent.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from baselmap.models.arrays import Array, Mask, ratio
from baselmap.models.shortfall.programme import ROUNDING

# Amounts by their names in the tables.
Figures = Mapping[str, Array]


@dataclass(frozen=True)
class Ratio:
    """One line of equation 1."""

    name: str
    label: str
    numerator: str
    denominator: str

    @property
    def rule(self) -> str:
        """The name of its rule in the settings and the requirements, such as `cet1`."""
        return self.name.removesuffix("_ratio")

    def pct(self, quantities: Figures) -> Array:
        return percentage(quantities[self.numerator], quantities[self.denominator])

    def headroom(self, quantities: Figures, minimum_pct: Array | float) -> Array:
        """Equation 4: what the numerator has to spare. Negative for a shortfall."""
        held = quantities[self.numerator]
        spare = held - minimum_pct / 100 * quantities[self.denominator]
        spare[np.abs(spare) <= ROUNDING * np.abs(held)] = 0
        return spare


RATIOS = (
    Ratio("cet1_ratio", "CET1 ratio", "cet1_capital_m", "rwa_m"),
    Ratio("tier1_ratio", "Tier 1 ratio", "tier1_capital_m", "rwa_m"),
    Ratio("total_capital_ratio", "total capital ratio", "total_capital_m", "rwa_m"),
    Ratio("leverage_ratio", "leverage ratio", "tier1_capital_m", "leverage_exposure_m"),
    Ratio("lcr", "LCR", "hqla_m", "net_cash_outflows_m"),
    Ratio("nsfr", "NSFR", "available_stable_funding_m", "required_stable_funding_m"),
)
CET1, TIER1, TOTAL_CAPITAL, LEVERAGE, LCR, NSFR = range(len(RATIOS))
QUANTITIES = tuple(dict.fromkeys(name for r in RATIOS for name in (r.numerator, r.denominator)))

# No bank has these at zero or less, or the next four below zero. Capital can be negative.
POSITIVE = ("rwa_m", "leverage_exposure_m")
NOT_NEGATIVE = tuple(name for r in RATIOS[LCR:] for name in (r.numerator, r.denominator))

# Each isolated shortfall, and the position that supplies it (section 5.1).
SUPPLIED_BY = {
    "cet1": "cet1",
    "additional_tier1": "additional_tier1",
    "tier2": "tier2",
    "hqla": "hqla",
    "stable_funding": "long_term_funding",
}


@dataclass(frozen=True)
class BankRatios:
    """Their nine quantities and six ratios. A ratio can be known without its two amounts."""

    quantities: Figures
    ratios_pct: Array
    lcr_amounts_are_proxy: Mask

    @cached_property
    def has_amounts(self) -> Mask:
        """The rules under which a shortfall can be measured."""
        amounts = self.quantities
        return ~np.isnan([amounts[r.numerator] + amounts[r.denominator] for r in RATIOS])

    @cached_property
    def is_judged(self) -> Mask:
        """The rules that are not left out."""
        return self.has_amounts | ~np.isnan(self.ratios_pct)


def percentage(part: Array, whole: Array) -> Array:
    """NaN unless the whole is positive."""
    return ratio(100 * part, whole)


def ratios_pct(quantities: Figures) -> Array:
    """Equation 1."""
    return np.array([r.pct(quantities) for r in RATIOS])


def by_ratio(name: str, values: NDArray[Any]) -> dict[str, NDArray[Any]]:
    """The six rows as columns, such as `{}_before_pct`."""
    return {name.format(r.name): row for r, row in zip(RATIOS, values, strict=True)}


def isolated_shortfalls(missing: Array) -> dict[str, Array]:
    """Table 4, from what each ratio lacks. Capital of one tier counts towards those below."""
    cet1 = np.nan_to_num(missing[CET1])
    additional_tier1 = np.maximum(np.fmax(missing[TIER1], missing[LEVERAGE]) - cet1, 0)
    tier2 = np.maximum(missing[TOTAL_CAPITAL] - cet1 - np.nan_to_num(additional_tier1), 0)
    return {
        "tier1_ratio_shortfall_m": missing[TIER1],
        "total_capital_ratio_shortfall_m": missing[TOTAL_CAPITAL],
        "leverage_ratio_shortfall_m": missing[LEVERAGE],
        "isolated_cet1_m": missing[CET1],
        "isolated_additional_tier1_m": additional_tier1,
        "isolated_tier2_m": tier2,
        "isolated_hqla_m": missing[LCR],
        "isolated_stable_funding_m": missing[NSFR],
    }
