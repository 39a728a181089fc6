"""What each result needs of a statement. The models, `check` and the report all ask here."""

from collections.abc import Callable, Collection
from dataclasses import dataclass

import polars as pl

from baselmap.schemas.common import MISSING

# The ways to have one thing: any of them will do, and each takes all its input columns.
# The first is the one that a user is asked for.
Ways = tuple[tuple[str, ...], ...]

# Without these a side of the balance sheet has no residual. Smaller items fall into it.
CORE_ASSETS = ("net_loans", "investments")
CORE_FUNDING = ("deposits", "wholesale_funding", "equity")

# Scenario keys that stand in for the accounts' figures.
ROE_SETTING = "target_pre_tax_roe_pct"
FUNDING_RATE_SETTING = "funding_rate_pct"


@dataclass(frozen=True)
class Needs:
    """A result, and the things that it cannot do without."""

    title: str
    things: tuple[Ways, ...]

    def lacking(self, available: Collection[str]) -> list[str]:
        """The input columns to add to those at hand. Empty if the result can be had."""
        asked = (
            name
            for ways in self.things
            if not any(set(way) <= set(available) for way in ways)
            for name in ways[0]
            if name not in available
        )
        return list(dict.fromkeys(asked))

    def __and__(self, other: "Needs") -> "Needs":
        return Needs(self.title, self.things + other.things)

    def status(self, has: Callable[[str], pl.Expr]) -> pl.Expr:
        """`missing: ` and the columns that each row lacks; NULL where it lacks none."""
        asked: dict[str, list[pl.Expr]] = {}
        for ways in self.things:
            met = pl.any_horizontal(pl.all_horizontal(map(has, way)) for way in ways)
            for name in ways[0]:
                asked.setdefault(name, []).append(~met & ~has(name))
        lacks = {name: pl.any_horizontal(cases) for name, cases in asked.items()}
        names = (pl.when(lacked).then(pl.lit(name)) for name, lacked in lacks.items())
        listed = pl.concat_str(names, separator=", ", ignore_nulls=True)
        return pl.when(pl.any_horizontal(lacks.values())).then(MISSING + listed)


def _each(*names: str) -> tuple[Ways, ...]:
    return tuple(((name,),) for name in names)


_ACCOUNTS = CORE_ASSETS + CORE_FUNDING
_RWA: Ways = (
    ("rwa",),
    ("tier1_capital", "tier1_ratio_pct"),
    ("total_capital", "total_capital_ratio_pct"),
    ("equity", "tier1_ratio_pct"),
    ("equity", "total_capital_ratio_pct"),
)
_A_TIER: Ways = tuple(
    (name,)
    for tier in ("tier1", "cet1", "total")
    for name in (
        f"{tier}_capital",
        "total_capital_ratio_pct" if tier == "total" else f"{tier}_ratio_pct",
    )
)
_ROE: Ways = (("net_income", "equity"), (ROE_SETTING,))
_FUNDING_RATE: Ways = (
    ("interest_expense", *CORE_FUNDING),
    (FUNDING_RATE_SETTING,),
)

CAPITAL = Needs("Capital ratios and shortfalls", (_RWA, _A_TIER))
NSFR = Needs(
    "Stable funding (NSFR)",
    ((_ACCOUNTS, ("nsfr_pct",), ("available_stable_funding", "required_stable_funding")),),
)
NSFR_FROM_ACCOUNTS = Needs("Meeting the NSFR", _each(*_ACCOUNTS))
MARGIN = Needs("Interest margin", _each(*_ACCOUNTS, "interest_income", "interest_expense"))
# A policy can assume the cost of equity. King's own tables take it from the accounts.
POLICY_SPREAD = Needs("Cost of capital rules", (*_each("net_loans"), _RWA))
CAPITAL_SPREAD = Needs(
    "Cost of capital at banks' own returns", (*_each("net_loans"), _RWA, _ROE, _FUNDING_RATE)
)
FUNDING_COSTS = Needs("Cost of funding", (_FUNDING_RATE,))
LOAN_RATES = Needs("Loan rates by risk", (_ROE, _FUNDING_RATE))

RESULTS = (CAPITAL, NSFR, MARGIN, POLICY_SPREAD, CAPITAL_SPREAD, LOAN_RATES)


def with_released_codes(status: pl.Expr) -> pl.Expr:
    """Return a `missing` status, except in two cases whose released codes programs rely on.

    Missing RWA alone gives NULL here, and its table says `no_rwa`.
    """
    component = rf"^{MISSING}((investments|wholesale_funding|rwa)(, |$))+$"
    return (
        pl.when(status == f"{MISSING}rwa")
        .then(None)
        .when(status.str.contains(component))
        .then(pl.lit("missing_component"))
        .otherwise(status)
    )
