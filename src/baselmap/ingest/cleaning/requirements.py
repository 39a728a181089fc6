"""A bank's own requirements, and the amounts behind an output floor.

A figure that cannot be right is read as not reported, with a warning. The statement stays.
"""

from itertools import combinations

import polars as pl

from baselmap.ingest.cleaning.data_warnings import Note, change_and_note

# The lowest is the lowest minimum that a Basel accord has set; the highest is our assumption.
# A lender with very low risk weights can be held to over 60%.
_POSSIBLE_PCT = {
    "cet1_requirement_pct": (3.5, 70),
    "tier1_requirement_pct": (4, 80),
    "total_capital_requirement_pct": (8, 90),
    "leverage_requirement_pct": (3, 25),
}
_TIERS = ("cet1_requirement_pct", "tier1_requirement_pct", "total_capital_requirement_pct")
_ROUNDING_PP = 0.011

# Our assumption, as multiples of RWA. A floor never lowers RWA, and a wrong unit is far outside.
_POSSIBLE_TIMES_RWA = {
    "pre_floor_rwa": (0.1, 1.01),
    "standardised_rwa": (0.1, 20),
    "floor_base_rwa": (0.1, 20),
}

_WHERE = "in {statements}, first in row {source_row}"


def with_possible_requirements(statements: pl.DataFrame, notes: list[Note]) -> pl.DataFrame:
    """Return the statements with requirements in per cent, and without impossible ones."""
    given = [name for name in _POSSIBLE_PCT if statements[name].count()]
    for name in given:
        statements = _in_per_cent(statements, name, notes)
    if given:
        statements = _in_order_of_tiers(statements, notes)
    for name in _POSSIBLE_TIMES_RWA:
        if statements[f"{name}_m"].count():
            statements = _in_proportion_to_rwa(statements, name, notes)
    return statements


def _in_per_cent(statements: pl.DataFrame, name: str, notes: list[Note]) -> pl.DataFrame:
    lowest, highest = _POSSIBLE_PCT[name]
    requirement = pl.col(name)
    from_fraction = (100 * requirement).round(10)
    words = f"`{name}` is a fraction {_WHERE} ({{value:g}}). It is multiplied by 100"
    is_fraction = from_fraction.is_between(lowest, highest)
    statements = change_and_note(statements, is_fraction, {name: from_fraction}, words, notes)
    words = (
        f"`{name}` is not between {lowest} and {highest}% {_WHERE} ({{value:g}}). It is read as "
        "not reported. Give the whole requirement, minimum and buffers together, in per cent"
    )
    is_impossible = ~requirement.is_between(lowest, highest)
    return change_and_note(statements, is_impossible, {name: None}, words, notes)


def _in_order_of_tiers(statements: pl.DataFrame, notes: list[Note]) -> pl.DataFrame:
    """Drop the requirement that breaks the order: CET1, then Tier 1, then total capital."""

    def exceeds(narrower: str, wider: str) -> pl.Expr:
        return pl.col(narrower) > pl.col(wider) + _ROUNDING_PP

    cet1, tier1, total = _TIERS
    cure = "It is read as not reported. Each requirement includes those of the higher tiers"
    words = f"`{total}` is below both other requirements {_WHERE} ({{value:g}}). {cure}"
    is_lowest = exceeds(cet1, total) & exceeds(tier1, total)
    statements = change_and_note(statements, is_lowest, {total: None}, words, notes)
    for narrower, wider in reversed(list(combinations(_TIERS, 2))):
        words = f"`{narrower}` is above `{wider}` {_WHERE} ({{value:g}}). {cure}"
        statements = change_and_note(
            statements, exceeds(narrower, wider), {narrower: None}, words, notes
        )
    return statements


def _in_proportion_to_rwa(statements: pl.DataFrame, name: str, notes: list[Note]) -> pl.DataFrame:
    lowest, highest = _POSSIBLE_TIMES_RWA[name]
    amount, rwa = pl.col(f"{name}_m"), pl.col("rwa_m")
    is_impossible = (amount <= 0) | ((rwa > 0) & ~(amount / rwa).is_between(lowest, highest))
    words = (
        f"`{name}` is not between {lowest} and {highest} times `rwa` {_WHERE} ({{value:,.9g}}m). "
        "It is read as not reported. Give both in one unit"
    )
    return change_and_note(statements, is_impossible, {f"{name}_m": None}, words, notes)
