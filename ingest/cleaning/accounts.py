"""Arithmetic on one statement: the residuals, annual income and size class."""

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
