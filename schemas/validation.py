"""The pandera schema of a table, derived from its declaration."""

from functools import cache

import pandera.polars as pa
import polars as pl
from pandera.errors import SchemaError, SchemaErrors

from baselmap.schemas.registry import Column, Table


def problems(table: Table, frame: pl.DataFrame) -> list[str]:
    """What is wrong with the frame, one line per broken rule. Empty when it is valid."""
    try:
        pandera_schema(table).validate(frame)
    except (SchemaError, SchemaErrors) as error:
        broken = _broken_rules(table, frame) if frame.schema == table.schema else []
        return broken or [str(error)]
    return []


@cache
def pandera_schema(table: Table) -> pa.DataFrameSchema:
    # One check evaluates all rules in one pass; a check per column costs milliseconds each.
    rules = _rules(table)

    def rules_hold(data: pa.PolarsData) -> bool:
        held = data.lazyframe.select(rule.all().alias(name) for name, rule in rules.items())
        return all(held.collect().row(0)) and _key_is_unique(table, data.lazyframe)

    return pa.DataFrameSchema(
        {column.name: pa.Column(column.dtype, nullable=True) for column in table.columns},
        checks=pa.Check(rules_hold, name="keys, ranges, finiteness and identities"),
        strict=True,
        name=table.name,
    )


def _key_is_unique(table: Table, rows: pl.LazyFrame) -> bool:
    """Hashes are several times faster to compare than keys, which only a collision needs."""
    keys = rows.select(table.key_names).collect()
    return keys.hash_rows().n_unique() == keys.height or not keys.is_duplicated().any()


def _rules(table: Table) -> dict[str, pl.Expr]:
    rules: dict[str, pl.Expr] = {}
    for column in table.columns:
        rules |= _column_rules(column)
    return rules | dict(table.identities)


def _column_rules(column: Column) -> dict[str, pl.Expr]:
    name, value = column.name, pl.col(column.name)
    rules = {}
    if not column.nullable:
        rules[f"{name} is filled"] = value.is_not_null()
    if column.kind == "number":
        rules[f"{name} is finite"] = value.is_finite()
    if column.minimum is not None:
        rules[f"{name} is at least {column.minimum:g}"] = value >= column.minimum
    if column.maximum is not None:
        rules[f"{name} is at most {column.maximum:g}"] = value <= column.maximum
    if column.allowed:
        known = value.is_in(column.allowed)
        if column.allowed_prefix:
            known |= value.str.starts_with(column.allowed_prefix)
        rules[f"{name} is one of its known values"] = known
    return rules


def _broken_rules(table: Table, frame: pl.DataFrame) -> list[str]:
    lines = []
    unique = {"the key is unique": pl.struct(table.key_names).is_unique()}
    for name, rule in (unique | _rules(table)).items():
        failing = frame.filter(~rule).select(table.key_names)
        if failing.height:
            first = ", ".join(f"{key}={value}" for key, value in failing.row(0, named=True).items())
            lines.append(f"'{name}' fails in {failing.height:,} rows, first at {first}")
    return lines
