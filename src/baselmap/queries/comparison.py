"""What differs between two warehouses: their inputs, their banks and their figures."""

import json
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import polars as pl
from duckdb import DuckDBPyConnection

from baselmap.errors import BaselmapError, unknown_name
from baselmap.schemas.items import ITEMS
from baselmap.sql import script, template
from baselmap.workspace.paths import Workspace
from baselmap.workspace.refreshes.status import read_status
from baselmap.workspace.settings import Settings
from baselmap.workspace.snapshots import SnapshotRecord
from baselmap.workspace.warehouse.connection import attach, connect

_SIDES = ("earlier", "later")
_LABELS = {"country": ("country",), "bank": ("bank_id", "bank_name", "country")}
_INPUT_COLUMNS = ("input_kind", "name", "change_kind", "value_before", "value_after")


@dataclass(frozen=True)
class _Source:
    """The figures to compare in one table, and the column that tells its versions apart."""

    table: str
    variant: str | None
    measures: tuple[str, ...]
    condition: str = "true"


_RATIOS = ("cet1_ratio_before_pct", "leverage_ratio_before_pct", "lcr_before_pct")
_AMOUNTS = tuple(f"{item.name}_m" for item in ITEMS if item.name != "total_assets")
_REPORTED = ("cet1_ratio_pct", "tier1_ratio_pct", "total_capital_ratio_pct", "nsfr_pct", "lcr_pct")
# fmt: off
_SOURCES = {
    "country": (
        _Source("representative_banks", None, (
            "total_assets_m", "bank_count", "net_loans_pct", "deposits_pct", "equity_pct",
            "rwa_pct", "roe_pct",
        )),
        _Source("policy_impacts", "policy", (
            "required_cet1_change_m", "capital_change_m", "borrower_cost_m", "spread_bp",
            "gdp_cost_pct", "gdp_benefit_pct", "net_benefit_pct", "break_even_loss_pct",
        ), "status <> 'no_banks_affected'"),
        _Source("nsfr_estimates", "scenario", ("nsfr",)),
        _Source("nim_impacts", "scenario", ("nim_change_bp",)),
        _Source(
            "spread_mappings", "scenario", ("capital_cost_bp", "nsfr_cost_bp", "total_cost_bp"),
            "capital_increase_pp = 1",
        ),
        _Source("country_shortfalls", "thresholds", (
            "cet1_capital_m", "rwa_m", *_RATIOS, "nsfr_before_pct", "noncompliant_count",
            "failing_bank_count", "cost_m",
        )),
    ),
    "bank": (
        _Source("filings", None, ("total_assets_m",)),
        _Source("shortfall_inputs", None, _RATIOS),
        _Source("bank_headroom", "thresholds", ("headroom_m", "headroom_pp")),
        _Source("bank_nsfr", "scenario", ("nsfr", "stable_funding_shortfall_m")),
        _Source("compliance_portfolios", "thresholds", ("cost_m",)),
        _Source("filings", None, (*_AMOUNTS, *_REPORTED)),
        _Source("key_metrics", None, (*_AMOUNTS, *_REPORTED)),
    ),
}
# fmt: on


@dataclass(frozen=True)
class Comparison:
    """`rows` holds what was asked for. The rest helps to read it."""

    rows: pl.DataFrame
    inputs: pl.DataFrame
    banks_that_came_or_went: pl.DataFrame
    has_unpaired_years: bool
    infos: list[dict[str, Any]]
    """The row of `warehouse_info` of each side, with the `latest_date` of its statements."""
    warnings: list[str]


def compare(before: Workspace, after: Workspace, by: str, *, latest: bool = False) -> Comparison:
    """Compare two warehouses, of any release, on the figures that both of them have."""
    if by not in (*_LABELS, "input"):
        raise BaselmapError(f"by: {unknown_name('choice', by, (*_LABELS, 'input'))}.")
    with connect(before), connect(after) as connection:
        for side, workspace in zip(_SIDES, (before, after), strict=True):
            attach(connection, workspace.warehouse, side)
        infos = [_table(connection, side, "warehouse_info").row(0, named=True) for side in _SIDES]
        inputs = pl.DataFrame(
            list(_input_differences(connection, infos)),
            schema=dict.fromkeys(_INPUT_COLUMNS, pl.String),
            orient="row",
        )
        for side, info in zip(_SIDES, infos, strict=True):
            connection.execute(template("compare/banks").render(side=side))
            ((info["latest_date"],),) = (
                connection.table(f"{side}_banks").max("closing_date").fetchall()
            )
        connection.execute(script("compare/years"), {"latest": latest})
        connection.execute(script("compare/subjects"))
        same_currency = infos[0]["reporting_currency"] == infos[1]["reporting_currency"]
        rows = inputs if by == "input" else _differences(connection, by, same_currency)
        banks = _came_or_went(connection, "bank")
        ((has_unpaired_years,),) = connection.sql(script("compare/unpaired_years")).fetchall()
    warnings = list(_warnings(before, after, infos))
    return Comparison(rows, inputs, banks, has_unpaired_years, infos, warnings)


def _table(connection: DuckDBPyConnection, side: str, name: str) -> pl.DataFrame:
    return pl.DataFrame(connection.table(f"{side}.main.{name}"))


def _came_or_went(connection: DuckDBPyConnection, by: str) -> pl.DataFrame:
    query = template("compare/came_or_went").render(by=by, labels=_LABELS[by])
    return pl.DataFrame(connection.sql(query))


def _differences(connection: DuckDBPyConnection, by: str, same_currency: bool) -> pl.DataFrame:
    """Return the countries or banks that came or went, and then the figures that moved."""
    earlier, later = (
        set(_table(connection, side, "data_dictionary").select("table_name", "column_name").rows())
        for side in _SIDES
    )
    comparable = {
        (table, column)
        for table, column in earlier & later
        if same_currency or not column.endswith("_m")
    }
    sources = [
        replace(source, measures=measures)
        for source in _SOURCES[by]
        if (measures := tuple(m for m in source.measures if (source.table, m) in comparable))
    ]
    order = [f"{source.table}.{measure}" for source in sources for measure in source.measures]
    query = template("compare/moved").render(by=by, labels=_LABELS[by], sources=sources)
    moved = pl.DataFrame(connection.sql(query, params={"measures": order}))
    return pl.concat([moved.clear(), _came_or_went(connection, by), moved], how="diagonal")


def _input_differences(
    connection: DuckDBPyConnection, infos: list[dict[str, Any]]
) -> Iterator[tuple[str | None, ...]]:
    earlier, later = (
        _inputs(connection, side, info) for side, info in zip(_SIDES, infos, strict=True)
    )
    for key in sorted(earlier.keys() | later.keys()):
        old, new = earlier.get(key), later.get(key)
        if old is None:
            yield (*key, "added", old, new)
        elif new is None:
            yield (*key, "removed", old, new)
        elif old != new:
            yield (*key, "changed", old, new)


def _inputs(
    connection: DuckDBPyConnection, side: str, info: dict[str, Any]
) -> dict[tuple[str, str], str]:
    """Return all that a warehouse was computed from, by kind and name."""
    read = _table(connection, side, "refresh_inputs").filter(refresh_id=info["refresh_id"])
    files = read.select("source_file", "sha256").rows()
    settings = json.loads(info["settings"])
    with suppress(ValueError):  # a key that an earlier release lacked counts as its default
        settings = Settings.model_validate(settings).model_dump(mode="json")
    return {
        **{("file", name): checksum for name, checksum in files},
        **{("setting", key): value for key, value in _flattened(settings)},
        ("version", "baselmap"): info["package_version"],
    }


def _flattened(section: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in section.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{key}.")
        elif value not in (None, []):
            yield prefix + key, json.dumps(value, ensure_ascii=False).removesuffix(".0")


def _warnings(before: Workspace, after: Workspace, infos: list[dict[str, Any]]) -> Iterator[str]:
    old, new = (info["reporting_currency"] for info in infos)
    if old != new:
        yield (
            f"The currencies differ: {old} before and {new} after. Amounts are left out, and only "
            "ratios, spreads and counts are compared."
        )
    for workspace, info in zip((before, after), infos, strict=True):
        name = workspace.root.resolve().name
        if info["synthetic"]:
            yield f"{name} holds SYNTHETIC data, which describes no real bank."
        if workspace.is_snapshot:
            if SnapshotRecord.read(workspace).caveat:
                yield f"{name} was frozen with --allow-stale; `baselmap status` there says why."
        elif (state := read_status(workspace).state) != "ok":
            yield f"The status of {name} is {state}. Its last successful refresh is compared."
