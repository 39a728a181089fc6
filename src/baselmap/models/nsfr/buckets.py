"""Splitting a balance sheet into the NSFR's buckets (King 2010, 6.1; King 2013, 5.1)."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from baselmap.models.arrays import Array, Mask, ratio
from baselmap.models.scenario import Scenario
from baselmap.schemas.items import items_in

# Amounts by the names in schemas/buckets.py, in any one unit.
Buckets = dict[str, Array]
# Amounts by the names in schemas/items.py. NaN or a missing key means not reported.
Statement = Mapping[str, Array]

SPLIT_ITEMS = tuple(item.name for item in items_in("total", "assets", "funding", "detail"))

_UNSPLIT = (
    "cash",
    "interbank_claims",
    "trading_assets",
    "other_assets",
    "interbank_funding",
    "trading_liabilities",
    "other_liabilities",
    "equity",
)


@dataclass(frozen=True)
class Split:
    """Each bucket's amount, and whether it rests on an assumed share."""

    buckets: Buckets
    assumed: dict[str, Mask]


def total(buckets: Mapping[str, Array], names: Iterable[str]) -> Array:
    """The sum of some buckets."""
    return np.asarray(sum(buckets[name] for name in names), dtype=np.float64)


def split(statement: Statement, scenario: Scenario) -> Split:
    """Use reported detail where the scenario allows it, and its assumed shares elsewhere."""
    figures = _Figures(statement, scenario.reported_detail)
    never = np.zeros_like(statement["total_assets"], dtype=bool)
    parts = (
        {name: (figures.amount(name), never) for name in _UNSPLIT}
        | _deposits(figures, scenario)
        | _wholesale_funding(figures, scenario)
        | _loans(figures, scenario)
        | _securities(figures, scenario)
        | _off_balance_sheet(figures, scenario)
    )
    return Split(
        {name: amount for name, (amount, _) in parts.items()},
        {name: assumed for name, (_, assumed) in parts.items()},
    )


_Part = tuple[Array, Mask]


@dataclass(frozen=True)
class _Figures:
    statement: Statement
    reported_detail: str

    def amount(self, item: str) -> Array:
        """An unreported component is zero here, since the residual already holds it."""
        value = self._reported(item)
        return np.where(np.isnan(value), 0.0, value)

    def detail(self, item: str, otherwise: Array, cap: Array | float = np.inf) -> _Part:
        """The reported detail, else the assumed amount; neither exceeds the cap."""
        allowed = self.reported_detail == "all" or (
            self.reported_detail == "mortgages" and item == "residential_mortgages"
        )
        reported = self._reported(item if allowed else None)
        assumed = np.isnan(reported)
        amount = np.where(assumed, otherwise, reported)
        return np.minimum(np.maximum(amount, 0), cap), assumed

    def _reported(self, item: str | None) -> Array:
        if item is not None and item in self.statement:
            return self.statement[item]
        return np.full_like(self.statement["total_assets"], np.nan)


def _deposits(figures: _Figures, scenario: Scenario) -> dict[str, _Part]:
    deposits = figures.amount("deposits")
    corporate, corporate_assumed = figures.detail(
        "corporate_deposits", scenario.corporate_deposit_share * deposits, deposits
    )
    stable, stable_assumed = figures.detail(
        "stable_deposits", scenario.stable_deposit_share * (deposits - corporate), deposits
    )
    corporate = np.minimum(corporate, deposits - stable)
    return {
        "stable_deposits": (stable, stable_assumed),
        "corporate_deposits": (corporate, corporate_assumed),
        "less_stable_deposits": (deposits - stable - corporate, stable_assumed | corporate_assumed),
    }


def _wholesale_funding(figures: _Figures, scenario: Scenario) -> dict[str, _Part]:
    debt = figures.amount("wholesale_funding")
    short, assumed = figures.detail(
        "short_term_wholesale_funding", scenario.short_wholesale_share * debt, debt
    )
    return {
        "short_wholesale_funding": (short, assumed),
        "long_wholesale_funding": (debt - short, assumed),
    }


def _loans(figures: _Figures, scenario: Scenario) -> dict[str, _Part]:
    loans = figures.amount("net_loans")
    mortgages, mortgages_assumed = figures.detail(
        "residential_mortgages", scenario.mortgage_share * loans, loans
    )
    rest = loans - mortgages
    retail, retail_assumed = figures.detail(
        "retail_loans", (1 - scenario.corporate_loan_share) * rest, rest
    )
    short, short_assumed = figures.detail(
        "short_term_loans", scenario.short_loan_share * rest, rest
    )
    kinds = {"retail_loans": retail, "corporate_loans": rest - retail}
    assumed = mortgages_assumed | retail_assumed | short_assumed
    return {
        "residential_mortgages": (mortgages, mortgages_assumed),
        **_by_maturity(kinds, ratio(short, rest, 0.0), assumed),
    }


def _securities(figures: _Figures, scenario: Scenario) -> dict[str, _Part]:
    held = figures.amount("investments")
    government, government_assumed = figures.detail(
        "government_securities", scenario.government_securities_share * held, held
    )
    short, short_assumed = figures.detail(
        "short_term_securities", scenario.short_securities_share * held, held
    )
    kinds = {"government_securities": government, "other_securities": held - government}
    return _by_maturity(kinds, ratio(short, held, 0.0), government_assumed | short_assumed)


def _by_maturity(kinds: Buckets, short_share: Array, assumed: Mask) -> dict[str, _Part]:
    return {
        f"{maturity}_{kind}": (amount * share, assumed)
        for kind, amount in kinds.items()
        for maturity, share in (("short", short_share), ("long", 1 - short_share))
    }


def _off_balance_sheet(figures: _Figures, scenario: Scenario) -> dict[str, _Part]:
    assets = figures.amount("total_assets")
    return {
        "credit_lines": figures.detail(
            "committed_credit_lines", scenario.credit_lines_share * assets
        ),
        "other_contingent_liabilities": figures.detail(
            "other_contingent_liabilities", scenario.other_contingent_share * assets
        ),
    }
