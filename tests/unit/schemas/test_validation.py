"""The pandera schemas: the one that guards a table, and the one that explains a failure."""

import math

import polars as pl
import pytest
from pandera.config import config_context

from baselmap.schemas.common import YEAR, status
from baselmap.schemas.registry import Column, Table
from baselmap.schemas.validation import detailed_schema, guard_schema, problems

BANKS = Table(
    "banks",
    "Banks.",
    key=(Column("bank", "Bank.", "text", nullable=False), YEAR),
    values=(
        Column("cash_pct", "Cash.", minimum=0, maximum=100),
        Column("income_m", "Income."),
        Column("assets_m", "Assets.", nullable=False),
        Column("basis", "Basis.", "text", allowed=("solo", "group")),
        status(**{"a.b": "odd."}),
    ),
    identities={"income is below assets": pl.col("income_m") < pl.col("assets_m")},
)
GOOD = pl.DataFrame(
    [
        ("a", 2019, 0.0, -1.0, 10.0, "solo", "ok"),
        ("a", 2020, 100.0, None, 10.0, None, "missing: cash"),
        ("b", 2020, None, 1.0, 10.0, "group", "a.b"),
    ],
    schema=BANKS.schema,
    orient="row",
)


def spoilt(column, value):
    frame = GOOD.clone()
    frame[2, column] = value
    return frame


def test_the_constraints_are_pandera_s_own():
    schema = detailed_schema(BANKS)
    checks = {name: [c.name for c in column.checks] for name, column in schema.columns.items()}
    assert checks["cash_pct"] == ["in_range", "greater_than_or_equal_to", "less_than_or_equal_to"]
    assert checks["basis"] == ["isin"]
    assert [name for name, column in schema.columns.items() if not column.nullable] == [
        "bank", "year", "assets_m", "status",
    ]  # fmt: skip
    assert schema.unique == ["bank", "year"]


@pytest.mark.parametrize("frame", [GOOD, GOOD.clear()])
def test_limits_nulls_and_prefixes_pass_both_ways(frame):
    for schema in (guard_schema(BANKS), detailed_schema(BANKS)):
        assert schema.validate(frame).equals(frame)


@pytest.mark.parametrize(
    ("column", "value", "rule"),
    [
        ("year", 1899, "year is at least 1900"),
        ("cash_pct", -1e-9, "cash_pct is at least 0"),
        ("cash_pct", 100.1, "cash_pct is at most 100"),
        ("cash_pct", math.nan, "cash_pct is finite"),
        ("income_m", -math.inf, "income_m is finite"),
        ("assets_m", math.inf, "assets_m is finite"),
        ("basis", "Solo", "basis is one of its known values"),
        ("status", "okay", "status is one of its known values"),
        ("status", "axb", "status is one of its known values"),
        ("status", "not missing: cash", "status is one of its known values"),
        ("income_m", 11.0, "income is below assets"),
    ],
)
def test_a_failure_names_the_column_the_rule_and_the_row(column, value, rule):
    found = problems(BANKS, spoilt(column, value))[0]
    assert found.startswith(f"'{rule}' fails in 1 of 3 rows, such as (bank='b', year=")
    assert f"{column}={value!r}" in found


def test_nulls_keys_types_and_columns_are_checked():
    assert problems(BANKS, spoilt("assets_m", None)) == [
        "'assets_m is filled' fails in 1 of 3 rows, such as (bank='b', year=2020)"
    ]
    assert problems(BANKS, spoilt("bank", "a")) == [
        "'the key is unique' fails in 2 of 3 rows, "
        "such as (bank='a', year=2020) and (bank='a', year=2020)"
    ]
    (wrong_type,) = problems(BANKS, GOOD.with_columns(year=pl.col("year") + 0.7))
    assert "'year' to have type Int64, got Float64" in wrong_type
    assert "'basis'" in problems(BANKS, GOOD.drop("basis"))[0]
    assert "'extra'" in problems(BANKS, GOOD.with_columns(extra=1))[0]


@pytest.mark.parametrize(
    "switch",
    [
        {"validation_enabled": False},
        {"validation_depth": "SCHEMA_ONLY"},
        {"validation_depth": "DATA_ONLY"},
    ],
)
def test_pandera_s_switches_turn_no_guard_off(switch):
    with config_context(**switch):  # what its environment variables set
        assert problems(BANKS, spoilt("cash_pct", 101.0))
        assert problems(BANKS, GOOD.cast({"year": pl.Float64}))
