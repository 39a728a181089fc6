"""The shortfall of banks that a caller supplies, whose figures no cleaning has checked."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import polars as pl
from pydantic import ValidationError

from baselmap.errors import BaselmapError, unknown_name
from baselmap.models.shortfall.portfolio import assess
from baselmap.models.shortfall.positions import Position, resolve_positions
from baselmap.models.shortfall.ratios import QUANTITIES, impossible_quantities, ratios_pct
from baselmap.models.shortfall.settings import ShortfallSettings
from baselmap.models.shortfall.thresholds import (
    DEFAULT_THRESHOLDS,
    Minima,
    Thresholds,
    resolve_thresholds,
)
from baselmap.schemas.section import explain


def assess_given_banks(
    banks: pl.DataFrame | Mapping[str, Any],
    thresholds: str | Mapping[str, float],
    positions: Mapping[str, Any],
) -> pl.DataFrame:
    """The banks with their results beside them, which replace any columns of the same name."""
    given = _as_frame(banks)
    quantities = pl.DataFrame([_numbers(given, name) for name in QUANTITIES])
    _refuse_impossible(quantities)
    try:
        results = assess(quantities, _thresholds(thresholds), _positions(positions))
    except ValidationError as error:
        raise BaselmapError(explain(error)) from None
    before = quantities.select(ratios_pct("before"))
    return given.with_columns(*quantities, *before, *results.drop("cost_without_lcr_proxy_m"))


def _as_frame(banks: pl.DataFrame | Mapping[str, Any]) -> pl.DataFrame:
    if isinstance(banks, pl.DataFrame):
        return banks
    try:
        return pl.DataFrame(banks, strict=False)
    except (TypeError, ValueError, pl.exceptions.PolarsError) as error:
        raise BaselmapError(
            f"The banks must be a frame, or columns of equal length by name: {error}"
        ) from None


def _numbers(banks: pl.DataFrame, name: str) -> pl.Series:
    if name not in banks.columns:
        raise BaselmapError(f"The banks lack {name}. All are needed: {', '.join(QUANTITIES)}.")
    column = banks[name]
    if not column.dtype.is_numeric() and column.dtype != pl.Null:
        raise BaselmapError(f"{name} must hold numbers, not {column.dtype}.")
    numbers = column.cast(pl.Float64)
    _refuse(numbers, ~numbers.is_finite().fill_null(False), "a finite number")
    return numbers


def _refuse_impossible(quantities: pl.DataFrame) -> None:
    for impossible in quantities.select(**impossible_quantities()):
        _refuse(quantities[impossible.name], impossible, "positive")
    exposure = quantities["leverage_exposure_m"]
    _refuse(exposure, exposure < quantities["tier1_capital_m"], "at least tier1_capital_m")


def _refuse(values: pl.Series, wrong: pl.Series, demand: str) -> None:
    if wrong.any():
        row = wrong.arg_true()[0]
        where = f" in row {row} (counted from 0)" if len(values) > 1 else ""
        raise BaselmapError(f"{values.name} is {values[row]}{where}, but must be {demand}.")


def _thresholds(given: str | Mapping[str, float]) -> Thresholds:
    built_in = resolve_thresholds({})
    if not isinstance(given, str):
        changes = Minima.model_validate(given).model_dump(exclude_none=True)
        return replace(built_in[DEFAULT_THRESHOLDS].thresholds, **changes)
    if given not in built_in:
        raise BaselmapError(unknown_name("threshold set", given, built_in))
    return built_in[given].thresholds


def _positions(given: Mapping[str, Any]) -> tuple[Position, ...]:
    return resolve_positions(ShortfallSettings.model_validate({"positions": given}).positions)
