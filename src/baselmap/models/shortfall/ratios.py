"""The six Basel III ratios and their isolated shortfalls (Torchiani et al. 2017)."""

from collections.abc import Iterator
from dataclasses import astuple, dataclass

import polars as pl

from baselmap.models.shortfall.thresholds import Thresholds

# Relative size below which a difference is floating-point noise.
ROUNDING = 1e-12


@dataclass(frozen=True)
class Ratio:
    """One line of equation 1."""

    name: str
    label: str
    numerator: str
    denominator: str

    def pct(self) -> pl.Expr:
        return percentage(pl.col(self.numerator), pl.col(self.denominator))

    def headroom(self, minimum: float) -> pl.Expr:
        """Equation 4: what the numerator has to spare. Negative for a shortfall."""
        held = pl.col(self.numerator)
        spare = held - minimum * pl.col(self.denominator)
        return pl.when(spare.abs() <= ROUNDING * held.abs()).then(0.0).otherwise(spare)


LCR = Ratio("lcr", "LCR", "hqla_m", "net_cash_outflows_m")
RATIOS = (
    Ratio("cet1_ratio", "CET1 ratio", "cet1_capital_m", "rwa_m"),
    Ratio("tier1_ratio", "Tier 1 ratio", "tier1_capital_m", "rwa_m"),
    Ratio("total_capital_ratio", "total capital ratio", "total_capital_m", "rwa_m"),
    Ratio("leverage_ratio", "leverage ratio", "tier1_capital_m", "leverage_exposure_m"),
    LCR,
    Ratio("nsfr", "NSFR", "available_stable_funding_m", "required_stable_funding_m"),
)
QUANTITIES = tuple(
    dict.fromkeys(name for ratio in RATIOS for name in (ratio.numerator, ratio.denominator))
)

# Each isolated shortfall, and the position that supplies it (section 5.1).
SUPPLIED_BY = {
    "cet1": "cet1",
    "additional_tier1": "additional_tier1",
    "tier2": "tier2",
    "hqla": "hqla",
    "stable_funding": "long_term_funding",
}


def percentage(part: pl.Expr, whole: pl.Expr) -> pl.Expr:
    """NULL unless the whole is positive."""
    return pl.when(whole > 0).then(100 * part / whole)


def ratios_pct(timing: str) -> list[pl.Expr]:
    """Equation 1, from the nine quantities."""
    return [ratio.pct().alias(f"{ratio.name}_{timing}_pct") for ratio in RATIOS]


def impossible_quantities() -> dict[str, pl.Expr]:
    """Where each quantity has a value that no bank can have. Capital can be negative."""
    liquidity = (
        "hqla_m",
        "net_cash_outflows_m",
        "available_stable_funding_m",
        "required_stable_funding_m",
    )
    return {name: pl.col(name) <= 0 for name in ("rwa_m", "leverage_exposure_m")} | {
        name: pl.col(name) < 0 for name in liquidity
    }


def minima(thresholds: Thresholds) -> Iterator[tuple[Ratio, float]]:
    """Each ratio with its threshold as a fraction."""
    return zip(RATIOS, (pct / 100 for pct in astuple(thresholds)), strict=True)


def headroom(thresholds: Thresholds) -> list[pl.Expr]:
    """The vector b of equation 4, named by ratio."""
    return [ratio.headroom(minimum).alias(ratio.name) for ratio, minimum in minima(thresholds)]


def isolated_shortfalls() -> dict[str, pl.Expr]:
    """Table 4, from the headroom. Capital raised in one tier counts towards those below it."""
    missing = {ratio.name: _positive_part(-pl.col(ratio.name)) for ratio in RATIOS}
    cet1 = missing["cet1_ratio"]
    tier1 = pl.max_horizontal(cet1, missing["tier1_ratio"], missing["leverage_ratio"])
    return {
        "tier1_ratio_shortfall_m": missing["tier1_ratio"],
        "total_capital_ratio_shortfall_m": missing["total_capital_ratio"],
        "leverage_ratio_shortfall_m": missing["leverage_ratio"],
        "isolated_cet1_m": cet1,
        "isolated_additional_tier1_m": tier1 - cet1,
        "isolated_tier2_m": _positive_part(missing["total_capital_ratio"] - tier1),
        "isolated_hqla_m": missing["lcr"],
        "isolated_stable_funding_m": missing["nsfr"],
    }


def _positive_part(amount: pl.Expr) -> pl.Expr:
    return pl.when(amount > 0).then(amount).otherwise(0.0)
