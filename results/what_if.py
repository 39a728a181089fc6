"""One country and year under a scenario, recomputed from its banks."""

from dataclasses import dataclass

import polars as pl

from baselmap.models.overlays import NamedScenario
from baselmap.results import margins, nsfr, spreads
from baselmap.results.bank_buckets import bucket_totals
from baselmap.results.cases import cases
from baselmap.results.single_banks import bank_nsfr, distribution
from baselmap.schemas.levels import COUNTRY_LEVEL
from baselmap.sql.settings import AggregationSettings

# The figures shown, by the table that a refresh publishes them in.
FIGURES = {
    "nsfr_estimates": ("asf_pct", "rsf_pct", "nsfr", "target_nsfr", "gap"),
    "nsfr_distribution": (
        "banks_below_target_pct",
        "assets_below_target_pct",
        "stable_funding_shortfall_m",
    ),
    "nim_impacts": ("nim_before_pct", "nim_after_pct", "nim_change_bp"),
    "spread_mappings": (
        "capital_cost_bp",
        "nsfr_cost_bp",
        "nsfr_cost_with_rwa_relief_bp",
        "rwa_change_cost_bp",
        "fiscal_cost_bp",
        "total_cost_bp",
        "spread_increase_bp",
    ),
}


@dataclass(frozen=True)
class CountryYear:
    """One country and year's rows of three tables."""

    filings: pl.DataFrame
    key_metrics: pl.DataFrame
    representative_bank: pl.DataFrame


@dataclass(frozen=True)
class _OneScenario:
    resolved_scenarios: dict[str, NamedScenario]
    aggregation: AggregationSettings


def figures(
    banks: CountryYear,
    scenario: NamedScenario,
    aggregation: AggregationSettings,
    capital_increase_pp: int,
) -> pl.DataFrame:
    """Columns figure, value and status, by the same functions as a refresh."""
    scenarios = {scenario.name: scenario}
    totals = bucket_totals(banks.filings.lazy(), scenarios)
    settings = _OneScenario(scenarios, aggregation)
    (case,) = cases(COUNTRY_LEVEL, banks.representative_bank, totals, settings)
    single_banks = pl.concat(bank_nsfr(banks.filings.lazy(), banks.key_metrics, scenarios))
    tables = {
        "nsfr_estimates": next(nsfr.estimates(case)),
        "nsfr_distribution": distribution(single_banks.lazy(), scenario.name),
        "nim_impacts": next(margins.impacts(case)),
        "spread_mappings": spreads.mapping(case, capital_increase_pp),
    }
    return pl.concat(
        tables[name].unpivot(columns, index="status", variable_name="figure")
        for name, columns in FIGURES.items()
    )
