"""Loan prices under capital rules."""

import polars as pl

from baselmap.assets.table_asset import table_asset
from baselmap.models.loans.tables import country_curves, paper_prices
from baselmap.schemas.tables.loans import LOAN_RATE_CURVES, PAPER_LOAN_PRICES
from baselmap.workspace.settings import Settings


@table_asset(LOAN_RATE_CURVES, PAPER_LOAN_PRICES, group="loan_pricing")
def loan_rate_curves(
    long_run_banks: pl.DataFrame, long_run_funding_costs: pl.DataFrame, settings: Settings
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Solves Repullo and Suarez's (2003) equation 15 for each PD and capital rule."""
    scenario = settings.resolved_scenarios[settings.loan_pricing.scenario]
    curves = country_curves(long_run_banks, long_run_funding_costs, scenario, settings.loan_pricing)
    return curves, paper_prices()
