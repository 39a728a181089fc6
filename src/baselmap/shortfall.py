"""The integrated Basel III shortfall of Torchiani, Heidorn and Schmaltz (2017).

The nine quantities and the results are named as in the warehouse. Amounts can be in any one unit.
"""

from collections.abc import Mapping
from typing import Any

import polars as pl

from baselmap.models.shortfall.by_hand import assess_given_banks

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
    return assess_given_banks(banks, thresholds, positions or {})
