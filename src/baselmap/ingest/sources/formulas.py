"""Columns that a vendor gives in parts. The formulas are in spellings.toml."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cache
from typing import Literal

import polars as pl

from baselmap.ingest.parsing.text import data_file


@dataclass(frozen=True)
class Formula:
    column: str
    operation: Literal["sum", "difference", "percentage"]
    parts: tuple[str, ...]

    def value(self) -> pl.Expr:
        parts = [pl.col(part) for part in self.parts]
        if self.operation == "sum":
            return sum_of_filled(parts)
        first, second = parts
        return first - second if self.operation == "difference" else first * second / 100

    def __str__(self) -> str:
        sign = {"sum": " + ", "difference": " - ", "percentage": " of "}[self.operation]
        return sign.join(self.parts)


def sum_of_filled(parts: list[pl.Expr]) -> pl.Expr:
    """The sum of the parts that are filled; NULL if none is."""
    return pl.when(pl.any_horizontal(p.is_not_null() for p in parts)).then(pl.sum_horizontal(parts))


def usable_formulas(fields: Collection[str]) -> list[Formula]:
    """The formulas that these fields allow, each sum cut down to the parts at hand."""
    usable = []
    for formula in _formulas():
        parts = tuple(part for part in formula.parts if part in fields)
        if parts == formula.parts or (parts and formula.operation == "sum"):
            usable.append(Formula(formula.column, formula.operation, parts))
    return usable


def apply_formulas(statements: pl.DataFrame) -> pl.DataFrame:
    return statements.with_columns(
        pl.coalesce(pl.col(f"^{formula.column}$"), formula.value()).alias(formula.column)
        for formula in usable_formulas(statements.columns)
    )


def partial_sums(fields: Collection[str]) -> list[str]:
    """A warning for each column that rests on only some of its parts."""
    return [
        f"{formula.column} may be too low: it lacks {' and '.join(lacking)}"
        for formula in _formulas()
        if formula.operation == "sum" and formula.column not in fields
        if (lacking := [part for part in formula.parts if part not in fields])
        if len(lacking) < len(formula.parts)
    ]


@cache
def _formulas() -> list[Formula]:
    return [
        Formula(column, operation, tuple(parts))
        for column, formula in data_file("sources/spellings.toml")["formulas"].items()
        for operation, parts in formula.items()
    ]
