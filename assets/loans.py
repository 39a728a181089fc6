"""Loan prices under capital rules."""

from collections.abc import Mapping

import polars as pl

from baselmap.assets.table_asset import table_asset
from baselmap.models.loans.settings import LoanPricingSettings
from baselmap.models.loans.tables import country_curves, paper_prices
from baselmap.models.overlays import NamedScenario
from baselmap.schemas.tables.loans import LOAN_RATE_CURVES, PAPER_LOAN_PRICES


@table_asset(LOAN_RATE_CURVES, PAPER_LOAN_PRICES, group="loan_pricing")
def loan_rate_curves(
    long_run_banks: pl.DataFrame,
    long_run_funding_costs: pl.DataFrame,
    resolved_scenarios: Mapping[str, NamedScenario],
    loan_pricing: LoanPricingSettings,
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Solves Repullo and Suarez's (2003) equation 15 for each PD and capital rule."""
    scenario = resolved_scenarios[loan_pricing.scenario]
    curves = country_curves(long_run_banks, long_run_funding_costs, scenario, loan_pricing)
    return curves, paper_prices()
