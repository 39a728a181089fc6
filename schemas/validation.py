"""The pandera schema of a table, derived from its declaration.

pandera runs a query for each constraint, which would add a quarter to a refresh. So one query
first tries all the same constraints at once, and pandera is asked about any table that is in doubt.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, Any

import polars as pl

from baselmap.schemas.registry import Column, Table

if TYPE_CHECKING:
    import pandera.polars as pa
    from pandera.errors import SchemaError

_EXAMPLE_ROWS = 3


@dataclass(frozen=True)
class _Constraint:
    """One limit on a column's values: in words, in Polars, and as a built-in `pandera.Check`."""

    words: str
    holds: pl.Expr
    check: str
    arguments: Mapping[str, Any]


def _constraints(column: Column) -> Iterator[_Constraint]:
    name, value, low, high = column.name, pl.col(column.name), column.minimum, column.maximum
    if column.kind == "number":  # other ranges let infinity pass, and nullable columns NaN
        ends = {"min_value": -math.inf, "max_value": math.inf}
        left_out = {"include_min": False, "include_max": False}
        yield _Constraint(f"{name} is finite", value.is_finite(), "in_range", ends | left_out)
    if low is not None:
        yield _Constraint(f"{name} is at least {low:g}", value >= low, "ge", {"min_value": low})
    if high is not None:
        yield _Constraint(f"{name} is at most {high:g}", value <= high, "le", {"max_value": high})
    if column.allowed:
        words, known = f"{name} is one of its known values", value.is_in(column.allowed)
        if prefix := column.allowed_prefix:
            whole = "|".join(map(pl.escape_regex, column.allowed))
            pattern = {"pattern": f"^(?:(?:{whole})$|{pl.escape_regex(prefix)})"}
            yield _Constraint(words, known | value.str.starts_with(prefix), "str_matches", pattern)
        else:
            yield _Constraint(words, known, "isin", {"allowed_values": column.allowed})


@cache
def pandera_schema(table: Table) -> "pa.DataFrameSchema":
    """Type, nullability, range and allowed values on each column; key and identities beside."""
    import pandera.polars as pa  # takes half a second

    def checked(column: Column) -> pa.Column:
        checks = [
            getattr(pa.Check, each.check)(**each.arguments, title=each.words)
            for each in _constraints(column)
        ]
        return pa.Column(column.dtype, checks, nullable=column.nullable, description=column.comment)

    def identity(words: str, holds: pl.Expr) -> pa.Check:
        return pa.Check(lambda data: data.lazyframe.select(holds), name=words, title=words)

    return pa.DataFrameSchema(
        {column.name: checked(column) for column in table.columns},
        checks=[identity(words, holds) for words, holds in table.identities.items()],
        unique=table.key_names,
        strict=True,
        name=table.name,
        description=table.description,
    )


def problems(table: Table, frame: pl.DataFrame) -> list[str]:
    """What is wrong with the frame, one line per broken rule. Empty when it is valid."""
    if is_evidently_valid(table, frame):
        return []
    return pandera_problems(table, frame) or ["it breaks a rule that pandera did not name"]


def is_evidently_valid(table: Table, frame: pl.DataFrame) -> bool:
    """Whether every constraint of the pandera schema holds, found in one pass."""
    if not _is_typed(table, frame) or not all(frame.select(_all_rules(table)).row(0)):
        return False
    # Hashes are several times faster to compare than keys, which only a collision needs.
    keys = frame.select(table.key_names)
    return keys.hash_rows().n_unique() == keys.height or not keys.is_duplicated().any()


def _is_typed(table: Table, frame: pl.DataFrame) -> bool:
    return dict(frame.schema) == dict(table.schema)


@cache
def _all_rules(table: Table) -> list[pl.Expr]:
    rules = [
        *(pl.col(column.name).is_not_null() for column in table.columns if not column.nullable),
        *(each.holds for column in table.columns for each in _constraints(column)),
        *table.identities.values(),
        pl.lit(True),
    ]
    return [rule.all().alias(str(index)) for index, rule in enumerate(rules)]


def pandera_problems(table: Table, frame: pl.DataFrame) -> list[str]:
    """pandera's own verdict, at full depth whatever its environment variables say."""
    from pandera.config import ValidationDepth, config_context
    from pandera.errors import SchemaErrors

    # With a wrong column or type, the values cannot be judged.
    is_typed = _is_typed(table, frame)
    depth = ValidationDepth.SCHEMA_AND_DATA if is_typed else ValidationDepth.SCHEMA_ONLY
    try:
        with config_context(validation_enabled=True, validation_depth=depth):
            pandera_schema(table).validate(frame, lazy=True)
    except SchemaErrors as errors:
        return [_explained(table, frame, error) for error in errors.schema_errors]
    return []


def _explained(table: Table, frame: pl.DataFrame, error: "SchemaError") -> str:
    if error.check_output is None:
        return str(error)
    column = error.schema.name if error.schema is not pandera_schema(table) else None
    shown: list[str]
    if error.check == "not_nullable":
        words, shown = f"{column} is filled", []
    elif error.check == "multiple_fields_uniqueness":
        words, shown = "the key is unique", []
    else:
        words = error.check.title
        shown = [column] if column else table.identities[words].meta.root_names()
    passed = error.check_output.lazy().select("check_output").collect().to_series()
    failing = frame.filter(~passed).select(*dict.fromkeys([*table.key_names, *shown]))
    examples = " and ".join(
        f"({', '.join(f'{name}={value!r}' for name, value in row.items())})"
        for row in failing.head(_EXAMPLE_ROWS).iter_rows(named=True)
    )
    return f"'{words}' fails in {failing.height:,} of {frame.height:,} rows, such as {examples}"
