"""What follows from one statement: its residuals, annual income, size class and type of bank."""

import re
from collections.abc import Iterable
from itertools import pairwise

import polars as pl

from baselmap.schemas.items import Group, items_in

RESIDUAL_SIDES: dict[str, Group] = {"other_assets_m": "assets", "other_liabilities_m": "funding"}
UNCLASSIFIED = "unclassified"


def residual(name: str) -> pl.Expr:
    """Total assets less the other items of that side. An item that is not reported lands here."""
    parts = [item.amount.name for item in items_in(RESIDUAL_SIDES[name])]
    reported = pl.sum_horizontal(part for part in parts if part != name)
    return (pl.col("total_assets_m") - reported).alias(name)


def annualised_income() -> pl.Expr:
    income = pl.col([item.amount.name for item in items_in("income")])
    return income * (12 / pl.col("months").fill_null(12))


def size_class(size_m: pl.Expr, limits_bn: tuple[float, ...]) -> pl.Expr:
    """The label of the band. A bank on a limit belongs to the band above it."""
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


ESSENTIAL_COMPONENTS = ("investments", "wholesale_funding")
"""Without one of these in its own bucket, an NSFR means nothing."""


def files_lacking(source_files: pl.DataFrame, item_name: str) -> list[str]:
    absent = pl.col("absent_columns").str.extract_all(r"\w+")
    return source_files.filter(absent.list.contains(item_name))["source_file"].to_list()


def absent_components(source_files: pl.DataFrame, zero_if_absent: tuple[str, ...]) -> list[pl.Expr]:
    """Sets the items declared zero, and flags the statements that lack another essential one."""
    columns = []
    incomplete: list[str] = []
    for name in ESSENTIAL_COMPONENTS:
        files = files_lacking(source_files, name)
        if name in zero_if_absent:
            zero = pl.when(pl.col("source_file").is_in(files)).then(0.0)
            columns.append(pl.col(f"{name}_m").fill_null(zero))
        else:
            incomplete += files
    return [*columns, pl.col("source_file").is_in(incomplete).alias("missing_component")]


def excluded_spellings(spellings: Iterable[str], excluded: Iterable[str]) -> list[str]:
    """The spellings that contain one of the excluded phrases."""
    phrases = [_bare(phrase) for phrase in excluded]
    return [text for text in spellings if any(phrase in _bare(text) for phrase in phrases)]


def one_spelling(spellings: Iterable[str]) -> dict[str, str]:
    """Maps spellings that differ only in case, punctuation or a plural s to one of them."""
    shortest_first = sorted(spellings, key=lambda text: (text.isupper(), len(text), text))
    chosen: dict[str, str] = {}
    return {text: chosen.setdefault(_bare(text), text) for text in shortest_first}


def _bare(text: str) -> str:
    return re.sub(r"\W", "", text.casefold()).removesuffix("s")
