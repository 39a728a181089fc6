"""A balance sheet in the NSFR's buckets, and the bank that the margin and spread models see.

King (2010), section 6.1; King (2013), section 5.1.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from baselmap.models.arrays import Array, Mask, ratio
from baselmap.models.scenario import RatioAssumptions
from baselmap.schemas.buckets import FINAL_STANDARD_BUCKETS
from baselmap.schemas.items import items_in
from baselmap.schemas.needs import CORE_ASSETS, CORE_FUNDING

# Amounts by the names in schemas/buckets.py, in any one unit.
Buckets = dict[str, Array]
# Amounts by the names in schemas/items.py. NaN or a missing key means not reported.
Statement = Mapping[str, Array]

SPLIT_ITEMS = tuple(item.name for item in items_in("total", "assets", "funding", "detail"))

_UNSPLIT = ("cash", "interbank_claims", "interbank_funding", "equity")
_CORE = (*CORE_ASSETS, *CORE_FUNDING)
# Each residual, the items that it needs, and the smaller ones that fall into it when not reported.
_RESIDUALS = {
    "other_assets": (CORE_ASSETS, ("cash", "interbank_claims", "trading_assets")),
    "other_liabilities": (CORE_FUNDING, ("interbank_funding", "trading_liabilities")),
}


@dataclass(frozen=True)
class Split:
    """Each bucket's amount, and whether it rests on an assumed share."""

    buckets: Buckets
    assumed: dict[str, Mask]


def total(buckets: Mapping[str, Array], names: Iterable[str]) -> Array:
    """The sum of some buckets."""
    return np.asarray(sum(buckets[name] for name in names), dtype=np.float64)


def split(statement: Statement, scenario: RatioAssumptions) -> Split:
    """Use reported detail where the scenario allows it, and its assumed shares elsewhere.

    The buckets of a core item that is not reported are NaN, as is the residual of its side.
    """
    figures = _Figures(statement, scenario)
    never = np.zeros_like(statement["total_assets"], dtype=bool)
    parts = (
        {name: (figures.amount(name), never) for name in _UNSPLIT}
        | _trading_and_residuals(figures)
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
    scenario: RatioAssumptions

    def amount(self, item: str) -> Array:
        """A smaller item that is not reported has no bucket, since the residual holds it."""
        value = self.reported(item)
        return value if item in _CORE else np.where(np.isnan(value), 0.0, value)

    def detail(self, item: str, otherwise: Array, cap: Array | float = np.inf) -> _Part:
        """The reported detail, else the assumed amount; neither exceeds the cap."""
        reported = self.reported(item if self._allows(item) else None)
        assumed = np.isnan(reported)
        amount = np.where(assumed, otherwise, reported)
        return np.minimum(np.maximum(amount, 0), cap), assumed

    def reported(self, item: str | None) -> Array:
        if item is not None and item in self.statement:
            return self.statement[item]
        return np.full_like(self.statement["total_assets"], np.nan)

    def _allows(self, item: str) -> bool:
        if item in FINAL_STANDARD_BUCKETS and not self.scenario.is_final_standard:
            return False
        allowed = self.scenario.reported_detail
        return allowed == "all" or (allowed == "mortgages" and item == "residential_mortgages")


def _trading_and_residuals(figures: _Figures) -> dict[str, _Part]:
    """Derivatives are netted (NSF30), where both their assets and their liabilities are known."""
    parts: dict[str, _Part] = {}
    for name, (core, smaller) in _RESIDUALS.items():
        complete = ~np.isnan(sum(map(figures.reported, core)))
        holds_others = np.isnan(sum(map(figures.reported, smaller)))
        parts[name] = np.where(complete, figures.amount(name), np.nan), holds_others
    found, holders = {}, {}
    for side in ("assets", "liabilities"):
        trading = figures.reported(f"trading_{side}")
        holders[side] = np.isnan(trading)
        cap = np.maximum(np.where(holders[side], parts[f"other_{side}"][0], trading), 0)
        none_possible = np.where(trading == 0, 0.0, np.nan)
        found[side], _ = figures.detail(f"derivative_{side}", none_possible, cap)
    known = ~np.isnan(found["assets"] + found["liabilities"])
    never = np.zeros_like(known)
    for side, in_residual in holders.items():
        found[side] = np.where(known, found[side], 0.0)
        residual, assumed = parts[f"other_{side}"]
        parts[f"other_{side}"] = residual - found[side] * in_residual, assumed
        trading = figures.amount(f"trading_{side}") - found[side] * ~in_residual
        parts[f"trading_{side}"] = trading, never
    netted = np.minimum(found["assets"], found["liabilities"])
    return parts | {
        "derivative_assets": (found["assets"] - netted, never),
        "netted_derivative_assets": (netted, never),
        "derivative_liabilities": (found["liabilities"], never),
        "gross_derivative_liabilities": (found["liabilities"], never),
    }


def _deposits(figures: _Figures, scenario: RatioAssumptions) -> dict[str, _Part]:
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


def _wholesale_funding(figures: _Figures, scenario: RatioAssumptions) -> dict[str, _Part]:
    debt = figures.amount("wholesale_funding")
    short, assumed = figures.detail(
        "short_term_wholesale_funding", scenario.short_wholesale_share * debt, debt
    )
    return {
        "short_wholesale_funding": (short, assumed),
        "long_wholesale_funding": (debt - short, assumed),
    }


def _loans(figures: _Figures, scenario: RatioAssumptions) -> dict[str, _Part]:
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


def _securities(figures: _Figures, scenario: RatioAssumptions) -> dict[str, _Part]:
    held = figures.amount("investments")
    agency, no_agency = figures.detail("agency_securities", 0 * held, held)
    government, government_assumed = figures.detail(
        "government_securities", scenario.government_securities_share * (held - agency), held
    )
    agency = np.minimum(agency, held - government)
    short, short_assumed = figures.detail(
        "short_term_securities", scenario.short_securities_share * held, held
    )
    kinds = {"government_securities": government, "other_securities": held - government - agency}
    return {
        "agency_securities": (agency, no_agency),
        **_by_maturity(kinds, ratio(short, held, 0.0), government_assumed | short_assumed),
    }


def _by_maturity(kinds: Buckets, short_share: Array, assumed: Mask) -> dict[str, _Part]:
    return {
        f"{maturity}_{kind}": (amount * share, assumed)
        for kind, amount in kinds.items()
        for maturity, share in (("short", short_share), ("long", 1 - short_share))
    }


def _off_balance_sheet(figures: _Figures, scenario: RatioAssumptions) -> dict[str, _Part]:
    assets = figures.amount("total_assets")
    return {
        "credit_lines": figures.detail(
            "committed_credit_lines", scenario.credit_lines_share * assets
        ),
        "other_contingent_liabilities": figures.detail(
            "other_contingent_liabilities", scenario.other_contingent_share * assets
        ),
    }


@dataclass(frozen=True)
class BucketedBank:
    """Amounts in any one unit and rates as fractions: one element per bank, NaN if unknown."""

    buckets: Buckets
    loans: Array
    rwa: Array
    interest_income: Array
    interest_expense: Array
    interest_income_loans: Array
    non_interest_income: Array
    operating_expenses: Array
    target_pre_tax_roe: Array
    tax_rate: Array

    @property
    def capital_ratio(self) -> Array:
        """King (2010), equation 11: all equity counts as capital."""
        return ratio(self.buckets["equity"], self.rwa)
