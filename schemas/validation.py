"""Validation by pandera, with schemas that are derived from the tables' declarations.

pandera runs one query for each check. So the schema that guards a table has typed columns and one
check that joins all its rules. If that fails, a schema with a check for each rule says which.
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


class InvalidTableError(Exception):
    """A table broke its schema."""

    def __init__(self, table: Table, found: list[str]) -> None:
        super().__init__(f"{table.name} failed its check: {'; '.join(found)}")
        self.table = table


class BatchValidator:
    """Validates a table that comes in batches, and raises `InvalidTableError` if it is wrong."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self._key_hashes: list[pl.DataFrame] = []

    def validate(self, batch: pl.DataFrame) -> pl.DataFrame:
        """Return the batch with the declared columns in their order, once it has passed."""
        if missing := [name for name in self._table.column_names if name not in batch]:
            raise InvalidTableError(self._table, [f"it lacks {', '.join(missing)}"])
        batch = self._table.conform(batch)
        if found := problems(self._table, batch):
            raise InvalidTableError(self._table, found)
        keys = batch.select(self._table.key_names)
        # Two hashes take less memory than the keys, and are never both equal by chance.
        self._key_hashes.append(pl.DataFrame({"a": keys.hash_rows(0), "b": keys.hash_rows(1)}))
        return batch

    def finish(self) -> None:
        """Check that no key is in two batches. A table that had no batch is validated empty."""
        if not self._key_hashes:
            self.validate(self._table.empty())
        if len(self._key_hashes) > 1 and not _rows_are_unique(pl.concat(self._key_hashes)):
            raise InvalidTableError(self._table, ["a key is in several batches"])


def problems(table: Table, frame: pl.DataFrame) -> list[str]:
    """Return what pandera finds wrong with the frame, one line for each broken rule."""
    if dict(frame.schema) != dict(table.schema):  # then the values cannot be judged
        return [str(error) for error in _errors(detailed_schema(table), frame, with_values=False)]
    if not _errors(guard_schema(table), frame):
        return []
    found = [_explained(table, frame, error) for error in _errors(detailed_schema(table), frame)]
    return found or ["it breaks a rule that the detailed schema does not name"]


def _errors(
    schema: "pa.DataFrameSchema", frame: pl.DataFrame, *, with_values: bool = True
) -> list["SchemaError"]:
    """Return pandera's errors, whatever its environment variables say about switching it off."""
    from pandera.config import ValidationDepth, config_context
    from pandera.errors import SchemaErrors

    depth = ValidationDepth.SCHEMA_AND_DATA if with_values else ValidationDepth.SCHEMA_ONLY
    try:
        with config_context(validation_enabled=True, validation_depth=depth):
            schema.validate(frame, lazy=True)
    except SchemaErrors as errors:
        return list(errors.schema_errors)
    return []


@cache
def guard_schema(table: Table) -> "pa.DataFrameSchema":
    """Return the schema with the columns' types, and one check for all the other rules."""
    import pandera.polars as pa  # takes half a second, which commands that only read can spare

    rules = [
        *(pl.col(column.name).is_not_null() for column in table.columns if not column.nullable),
        *(each.holds for column in table.columns for each in _constraints(column)),
        *table.identities.values(),
        pl.lit(True),
    ]
    verdicts = [rule.all().alias(str(index)) for index, rule in enumerate(rules)]

    def all_rules_hold(data: pa.PolarsData) -> bool:
        rows = data.lazyframe.collect()
        return all(rows.select(verdicts).row(0)) and _rows_are_unique(rows.select(table.key_names))

    return pa.DataFrameSchema(
        {column.name: pa.Column(column.dtype, nullable=True) for column in table.columns},
        checks=[pa.Check(all_rules_hold)],
        strict=True,
        name=table.name,
    )


def _rows_are_unique(keys: pl.DataFrame) -> bool:
    # Hashes are several times faster to compare than keys, which only a collision needs.
    return keys.hash_rows().n_unique() == keys.height or not keys.is_duplicated().any()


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
def detailed_schema(table: Table) -> "pa.DataFrameSchema":
    """Return the schema with a check of its own for each limit, the key and each identity."""
    import pandera.polars as pa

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


def _explained(table: Table, frame: pl.DataFrame, error: "SchemaError") -> str:
    if error.check_output is None:
        return str(error)
    column = error.schema.name if error.schema is not detailed_schema(table) else None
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
