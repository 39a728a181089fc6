"""The integrated Basel III shortfall of Torchiani, Heidorn and Schmaltz (2017).

The nine quantities and the results are named as in the warehouse. Amounts can be in any one unit.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl
from pydantic import ValidationError

from baselmap.errors import BaselmapError, unknown_name
from baselmap.models.frames import arrays, labelled
from baselmap.models.shortfall.compliance import unsolved_outcomes
from baselmap.models.shortfall.portfolio import assess
from baselmap.models.shortfall.positions import resolve_positions
from baselmap.models.shortfall.ratios import (
    NOT_NEGATIVE,
    POSITIVE,
    QUANTITIES,
    RATIOS,
    BankRatios,
    by_ratio,
    ratios_pct,
)
from baselmap.models.shortfall.settings import ShortfallSettings
from baselmap.models.shortfall.thresholds import (
    DEFAULT_THRESHOLDS,
    Minima,
    Thresholds,
    resolve_thresholds,
)
from baselmap.schemas.common import OK
from baselmap.schemas.section import explain

__all__ = ["solve_bank", "solve_banks"]

_Thresholds = str | Mapping[str, float]
_Positions = Mapping[str, Mapping[str, str | float]] | None


def solve_bank(
    *,
    cet1_capital_m: float,
    tier1_capital_m: float,
    total_capital_m: float,
    rwa_m: float,
    leverage_exposure_m: float,
    hqla_m: float,
    net_cash_outflows_m: float,
    available_stable_funding_m: float,
    required_stable_funding_m: float,
    thresholds: _Thresholds = "basel3",
    positions: _Positions = None,
) -> dict[str, Any]:
    """One bank's row of `solve_banks`, as a dictionary. An undefined value is None."""
    bank = {
        "cet1_capital_m": [cet1_capital_m],
        "tier1_capital_m": [tier1_capital_m],
        "total_capital_m": [total_capital_m],
        "rwa_m": [rwa_m],
        "leverage_exposure_m": [leverage_exposure_m],
        "hqla_m": [hqla_m],
        "net_cash_outflows_m": [net_cash_outflows_m],
        "available_stable_funding_m": [available_stable_funding_m],
        "required_stable_funding_m": [required_stable_funding_m],
    }
    return solve_banks(bank, thresholds=thresholds, positions=positions).row(0, named=True)


def solve_banks(
    banks: pl.DataFrame | Mapping[str, Any],
    *,
    thresholds: _Thresholds = "basel3",
    positions: _Positions = None,
) -> pl.DataFrame:
    """Each bank's ratios, isolated shortfalls and cheapest compliance portfolio.

    Args:
        banks: A Polars frame, or a mapping of names to arrays, with the nine quantities that
            `solve_bank` takes. Its rows keep their order, and other columns are passed through.
        thresholds: The name of a built-in set, or changes to basel3 such as `{"cet1_pct": 9}`.
        positions: New or changed positions by name, with the keys of `[shortfall.positions.NAME]`.

    Returns:
        The banks, their `<ratio>_before_pct`, and the figures of the table `compliance_portfolios`
        with a column `added_<name>_m` for every position. `status` is ok, infeasible or unbounded.

    Raises:
        BaselmapError: If a quantity is missing or impossible, or an option is not valid.
    """
    given = _as_frame(banks)
    numbers = pl.DataFrame([_numbers(given, name) for name in QUANTITIES])
    _refuse_impossible(numbers)
    try:
        minima_pct = _thresholds(thresholds).minima_pct()
        settings = ShortfallSettings.model_validate({"positions": positions or {}})
    except ValidationError as error:
        raise BaselmapError(explain(error)) from None
    quantities = arrays(numbers, QUANTITIES)
    checked = BankRatios(quantities, ratios_pct(quantities), np.zeros(given.height, dtype=np.bool_))
    assessed = assess(checked, minima_pct, resolve_positions(settings.positions))
    figures = by_ratio("{}_before_pct", checked.ratios_pct)
    figures |= {name: values[assessed.case] for name, values in assessed.figures.items()}
    for rule, ratio in enumerate(RATIOS):
        figures[f"{ratio.name}_after_pct"] = assessed.after_pct(checked, rule)
    del figures["cost_without_lcr_proxy_m"]
    outcomes = unsolved_outcomes(assessed)[assessed.case]
    return given.with_columns(
        *labelled(numbers, figures), *outcomes.with_columns(pl.col("status").fill_null(OK))
    )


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
    for name in POSITIVE:
        _refuse(quantities[name], quantities[name] <= 0, "positive")
    for name in NOT_NEGATIVE:
        _refuse(quantities[name], quantities[name] < 0, "positive or zero")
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
