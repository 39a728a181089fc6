"""What follows from one statement: its residuals, annual income, size class and type of bank."""

import re
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

import polars as pl

from baselmap.schemas.items import Group, items_in
from baselmap.schemas.needs import CORE_ASSETS, CORE_FUNDING
from baselmap.schemas.registry import close

UNCLASSIFIED = "unclassified"
MAY_BE_NIL = ("investments", "wholesale_funding")
"""The core items that many banks do without."""


class Side(NamedTuple):
    """One side of the balance sheet."""

    group: Group
    residual: str
    core: tuple[str, ...]

    @property
    def parts(self) -> list[str]:
        return [item.name for item in items_in(self.group) if item.name != self.residual]

    @property
    def remainder(self) -> pl.Expr:
        """Total assets less the items given, whichever they are."""
        return pl.col("total_assets_m") - pl.sum_horizontal(f"{name}_m" for name in self.parts)

    @property
    def is_complete(self) -> pl.Expr:
        return pl.all_horizontal(pl.col(f"{name}_m").is_not_null() for name in self.core)


SIDES = (
    Side("assets", "other_assets", CORE_ASSETS),
    Side("funding", "other_liabilities", CORE_FUNDING),
)


def with_residuals(
    accounts: pl.DataFrame, source_files: pl.DataFrame, zero_if_absent: tuple[str, ...]
) -> pl.DataFrame:
    """Fills the blanks that are known to be nil, and balances each side that has its core items."""
    nils = (
        pl.col(f"{name}_m").fill_null(
            0.0 if name in zero_if_absent else _nil_if_balanced(side, name, source_files)
        )
        for side in SIDES
        for name in side.core
        if name in MAY_BE_NIL
    )
    return accounts.with_columns(nils).with_columns(
        **{f"{side.residual}_m": pl.when(side.is_complete).then(side.remainder) for side in SIDES},
        missing_component=~pl.all_horizontal(side.is_complete for side in SIDES),
    )


def _nil_if_balanced(side: Side, name: str, source_files: pl.DataFrame) -> pl.Expr:
    """A side that adds up leaves no room for its blank. But a file that has no column for the
    item may well count it among its other assets or liabilities."""
    unexplained = side.remainder - pl.col(f"{side.residual}_m").fill_null(0)
    has_column = ~pl.col("source_file").is_in(files_lacking(source_files, name))
    return pl.when(has_column, close(unexplained / pl.col("total_assets_m"), 0.0)).then(0.0)


def annualised_income() -> pl.Expr:
    income = pl.col([item.amount.name for item in items_in("income")])
    return income * (12 / pl.col("months").fill_null(12))


def size_class(size_m: pl.Expr, limits_bn: tuple[float, ...]) -> pl.Expr:
    """Return the label of the band. A bank on a limit belongs to the band above it."""
    labels = [
        f"under {limits_bn[0]:,.15g}bn",
        *(f"{lower:,.15g} to {upper:,.15g}bn" for lower, upper in pairwise(limits_bn)),
        f"over {limits_bn[-1]:,.15g}bn",
    ]
    band = pl.sum_horizontal(size_m >= limit * 1000 for limit in limits_bn)
    return (
        pl.when(size_m.is_not_null())
        .then(pl.lit(pl.Series(labels)).gather(band))
        .otherwise(pl.lit(UNCLASSIFIED))
        .alias("size_class")
    )


def files_lacking(source_files: pl.DataFrame, item_name: str) -> list[str]:
    absent = pl.col("absent_columns").str.extract_all(r"\w+")
    return source_files.filter(absent.list.contains(item_name))["source_file"].to_list()


def excluded_spellings(spellings: Iterable[str], excluded: Iterable[str]) -> list[str]:
    """Return the spellings that contain one of the excluded phrases."""
    phrases = [_bare(phrase) for phrase in excluded]
    return [text for text in spellings if any(phrase in _bare(text) for phrase in phrases)]


def one_spelling(spellings: Iterable[str]) -> dict[str, str]:
    """Map spellings that differ only in case, punctuation or a plural s to one of them."""
    shortest_first = sorted(spellings, key=lambda text: (text.isupper(), len(text), text))
    chosen: dict[str, str] = {}
    return {text: chosen.setdefault(_bare(text), text) for text in shortest_first}


def _bare(text: str) -> str:
    return re.sub(r"\W", "", text.casefold()).removesuffix("s")
