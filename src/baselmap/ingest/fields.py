"""The columns of the long format, and the formulas for those that a vendor gives in parts.

The amounts are declared in schemas/items.py, and the formulas in tables/spellings.toml.
"""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cache
from typing import Any, Literal

import polars as pl

from baselmap.ingest.parsing.text import data_file
from baselmap.schemas.items import ITEMS, PERCENTAGES, SUBJECT_TO_NSFR, items_in

LABELS = ("consolidation_code", "accounting_standard", "specialisation", "peer_group", "parent_id")
# The months in each, the shortest first.
PARTS_OF_A_YEAR = {"month": 1, "quarter": 3, "half_year": 6}
# What tells one statement from another.
STATEMENT_KEYS = (
    "bank_id", "bank_name", "country", "closing_date", "year", *PARTS_OF_A_YEAR,
    "consolidation_code", "accounting_standard",
)  # fmt: skip
TEXTS = (
    "bank_id", "bank_name", "country", "closing_date", "year", *PARTS_OF_A_YEAR,
    *LABELS, "currency", "unit", "synthetic", SUBJECT_TO_NSFR.name,
)  # fmt: skip
FACTORS = ("months", "exchange_rate")
AMOUNTS = tuple(item.name for item in ITEMS)
RATIOS = tuple(ratio.name for ratio in PERCENTAGES)
COLUMN_NAMES = TEXTS + FACTORS + AMOUNTS + RATIOS

# What marks a statement as accounts, beside total assets.
MAIN_ACCOUNTS = (
    "net_loans", "deposits", "equity", "interest_income", "interest_expense", "net_income",
)  # fmt: skip
RESIDUALS = ("other_assets", "other_liabilities")
KEY_METRICS = tuple(item.name for item in items_in("capital", "regulatory"))

LAST_YEAR = "last_year"
IGNORE = "ignore"


def is_figure(field: str) -> bool:
    """An amount or ratio: one of the long format, or a vendor's part of one (spellings.toml)."""
    return field not in (*TEXTS, *FACTORS, LAST_YEAR)


def is_amount(field: str) -> bool:
    return is_figure(field) and not field.endswith("_pct")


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
        parts = _parts_at_hand(formula, fields)
        if len(parts) == len(formula.parts) or (parts and formula.operation == "sum"):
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
        if 0 < len(_parts_at_hand(formula, fields)) < len(formula.parts)
        if (lacking := [part for part in formula.parts if part not in fields])
    ]


def _parts_at_hand(formula: Formula, fields: Collection[str]) -> tuple[str, ...]:
    if not any(part in fields for part in formula.parts):
        return ()
    stand_ins = spellings_file()["stand_ins"]
    parts = (part if part in fields else stand_ins.get(part) for part in formula.parts)
    return tuple(part for part in parts if part and part in fields)


@cache
def spellings_file() -> dict[str, Any]:
    return data_file("tables/spellings.toml")


@cache
def _formulas() -> list[Formula]:
    return [
        Formula(column, operation, tuple(parts))
        for column, formula in spellings_file()["formulas"].items()
        for operation, parts in formula.items()
    ]
