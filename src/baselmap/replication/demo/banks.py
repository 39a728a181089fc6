"""Synthetic banks whose sums in 2009 are the representative banks of King (2013, Table 2).

Everything that King does not print is invented: sizes, the spread among banks, earlier years.
Arrays have one row per year and one column per bank.
"""

from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from baselmap.schemas.items import Group, items_in

Panel = NDArray[np.float64]
Printed = dict[str, Any]

YEARS = np.arange(1998, 2010)
_YEARS_BEFORE_2009 = (2009.0 - YEARS)[:, None]
_CALM = np.minimum(_YEARS_BEFORE_2009 / 2, 1)  # 1 up to 2007, 0 in 2009

_CALM_ROE = 0.14  # King (2010, Table 2) has 15.5% for 1993 to 2007
_CALM_TAX_RATE = 0.33  # the same table
_CALM_FUNDING_COST_RISE = 0.4
_MORTGAGE_SHARE_OF_LOANS = 0.22  # King's mean, for the countries whose figure is unpublished
_SMALLEST_BANK_M = 150
_SPECIALISATIONS = {
    "commercial_pct": "Commercial bank",
    "investment_pct": "Investment bank",
    "cooperative_and_savings_pct": "Cooperative or savings bank",
    "mortgage_pct": "Mortgage bank",
}


def country_banks(printed: Printed, bank_count: int, random: np.random.Generator) -> pl.DataFrame:
    """A clean statement per bank and year, in thousands, from a country's Tables 1 and 2."""
    size_m = random.lognormal(9, 1.6, bank_count) * 0.94**_YEARS_BEFORE_2009 + _SMALLEST_BANK_M
    draws = _Draws(random, weights=size_m / size_m.sum(axis=1, keepdims=True))
    shares = _side("assets", printed, draws) | _side("funding", printed, draws)
    shares |= _income(printed, draws)
    shares["residential_mortgages"] = _mortgages(printed, shares["net_loans"], draws)
    shares["rwa"] = draws.around(printed["rwa_pct"])
    ratios, strength = {}, draws.around(1.0)
    for kind, capital in {"tier1": "tier1_capital", "total_capital": "total_capital"}.items():
        ratio = ratios[f"{kind}_ratio_pct"] = (strength * printed[f"{kind}_ratio_pct"]).round(2)
        shares[capital] = shares["rwa"] * ratio / 100
    total_assets = 1000 * size_m
    amounts = {name: total_assets * share / 100 for name, share in shares.items()}
    columns = {"total_assets": total_assets, **amounts, **ratios, "market_share": draws.weights}
    return pl.DataFrame(
        {
            "year": np.repeat(YEARS, bank_count),
            "number": np.tile(np.arange(1, bank_count + 1), len(YEARS)),
            **{name: panel.ravel() for name, panel in columns.items()},
        }
    ).with_columns(
        country=pl.lit(printed["country"]),
        specialisation=pl.lit(_specialisations(printed, bank_count)).gather(pl.col("number") - 1),
    )


class _Draws:
    """Random values for a country's banks, and their asset-weighted means."""

    def __init__(self, random: np.random.Generator, weights: Panel) -> None:
        self.random = random
        self.weights = weights

    def mean(self, values: Panel) -> Panel:
        means: Panel = (values * self.weights).sum(axis=-1, keepdims=True)
        return means

    def around(self, mean: Panel | float, spread: float = 0.25) -> Panel:
        """A lasting trait of each bank with a little yearly noise, scaled to this mean."""
        trait = self.random.uniform(1 - spread, 1 + spread, self.weights.shape[1])
        values = trait * self.random.uniform(0.97, 1.03, self.weights.shape)
        return values * mean / self.mean(values)

    def drift(self, size: float) -> Panel:
        """A factor per year that wanders off from 1 in 2009."""
        steps = self.random.normal(0, size, _YEARS_BEFORE_2009.shape).cumsum(axis=0)
        factors: Panel = np.exp(steps - steps[-1])
        return factors


def _side(side: Group, printed: Printed, draws: _Draws) -> dict[str, Panel]:
    """Shares that sum to 100 per bank and average to the printed ones (proportional fitting)."""
    names = [item.name for item in items_in(side) if f"{item.name}_pct" in printed]
    targets = np.stack([printed[f"{name}_pct"] * draws.drift(0.02) for name in names])
    targets *= 100 / targets.sum(axis=0)
    shares = np.stack([draws.around(target, spread=0.4) for target in targets])
    for _ in range(6):
        shares *= targets / draws.mean(shares)
        shares *= 100 / shares.sum(axis=0)
    return dict(zip(names, shares, strict=True))


def _income(printed: Printed, draws: _Draws) -> dict[str, Panel]:
    """The printed 2009, and before the crisis higher rates and normal profits."""
    printed_pre_tax = printed["net_income_pct"] + printed["taxes_pct"]
    calm_pre_tax = _CALM_ROE * printed["equity_pct"] / (1 - _CALM_TAX_RATE) * draws.drift(0.05)
    more_profit = _CALM * (calm_pre_tax - printed_pre_tax)
    more_interest = _CALM * _CALM_FUNDING_COST_RISE * printed["interest_expense_pct"]
    taxes = printed["taxes_pct"] + _CALM * (_CALM_TAX_RATE * calm_pre_tax - printed["taxes_pct"])
    lines = {
        "interest_income": (1, more_interest),
        "interest_expense": (-1, more_interest),
        "non_interest_income": (1, more_profit / 2),
        "operating_expenses": (-1, -more_profit / 2),
        "taxes": (-1, taxes - printed["taxes_pct"]),
    }
    income = {"net_income": np.full(draws.weights.shape, printed["net_income_pct"])}
    for name, (sign, change) in lines.items():
        income[name] = draws.around(printed[f"{name}_pct"] + change, spread=0.08)
        income["net_income"] += sign * (income[name] - printed[f"{name}_pct"])
    return income


def _mortgages(printed: Printed, loans: Panel, draws: _Draws) -> Panel:
    published = printed["residential_mortgages_pct"]
    share = _MORTGAGE_SHARE_OF_LOANS if published is None else published / printed["net_loans_pct"]
    mortgages = loans * draws.around(1.0)
    return mortgages * share * draws.mean(loans) / draws.mean(mortgages)


def _specialisations(printed: Printed, bank_count: int) -> pl.Series:
    """Each bank's type, in the proportions of Table 1."""
    cumulative = np.cumsum([printed[column] for column in _SPECIALISATIONS])
    last_banks = (bank_count * cumulative / cumulative[-1]).round()
    types = np.searchsorted(last_banks, np.arange(bank_count), side="right")
    return pl.Series(list(_SPECIALISATIONS.values())).gather(types)
