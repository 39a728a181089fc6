"""Loan prices as rows, in the units that are published."""

import numpy as np
import polars as pl

from baselmap.models.loans.economy import Economy, Floats
from baselmap.models.loans.pricing import price
from baselmap.schemas.common import OK
from baselmap.schemas.tables.loans import CANNOT_FAIL, FAILURE_TOO_REMOTE, NO_CAPITAL

RISK_WEIGHT_PER_CAPITAL = 12.5


def economy_rows(economy: Economy) -> pl.DataFrame:
    """What was priced. Rounding undoes the trip through fractions, so a PD of 7 equals 7."""
    return pl.DataFrame(
        {
            "pd_pct": 100 * economy.pd,
            "lgd_pct": 100 * economy.lgd,
            "correlation": economy.correlation,
            "cost_of_capital_pct": 100 * economy.cost_of_capital,
        }
    ).with_columns(pl.col("^.*_pct$").round_sig_figs(14))


def price_rows(economy: Economy, capital: Floats) -> pl.DataFrame:
    """One row per loan: its parameters, its prices under this charge, and a status."""
    prices = price(economy, capital)
    social_cost_pct = pl.Series(prices.implicit_social_cost) * 100
    return economy_rows(economy).with_columns(
        capital_pct=100 * capital,
        risk_weight_pct=100 * RISK_WEIGHT_PER_CAPITAL * capital,
        loan_rate_pct=100 * prices.loan_rate,
        fair_rate_pct=100 * prices.fair_rate,
        subsidy_bp=10_000 * prices.subsidy,
        subsidy_bound_bp=10_000 * prices.subsidy_bound,
        failure_probability_pct=100 * prices.failure_probability,
        implicit_social_cost_pct=pl.when(social_cost_pct.is_finite()).then(social_cost_pct),
        status=pl.when(pl.Series(capital >= economy.lgd))
        .then(pl.lit(CANNOT_FAIL))
        .when(pl.Series(np.equal(capital + economy.intermediation_cost, 0)))
        .then(pl.lit(NO_CAPITAL))
        .when(~social_cost_pct.is_finite())
        .then(pl.lit(FAILURE_TOO_REMOTE))
        .otherwise(pl.lit(OK)),
    )
