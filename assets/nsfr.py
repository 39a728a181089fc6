"""NSFR estimates."""

from collections.abc import Iterator, Mapping

import polars as pl

from baselmap.assets.table_asset import table_asset
from baselmap.models import scenario_parameters as parameters
from baselmap.models.cases import cases, tabulate
from baselmap.models.nsfr import bank_buckets, bank_tables, ratio_tables
from baselmap.models.overlays import NamedAssumptions, NamedScenario
from baselmap.models.representative import AggregationSettings, shown_sql
from baselmap.models.shortfall.settings import ShortfallSettings
from baselmap.models.single_banks import single_bank_tables
from baselmap.models.uncertainty.draws import UncertaintySettings
from baselmap.schemas.common import COUNTRY_LEVEL
from baselmap.schemas.tables import nsfr as tables
from baselmap.schemas.tables.shortfall import SHORTFALL_INPUTS


@table_asset(tables.FUNDING_REPORTS, group="nsfr")
def funding_reports(filings: pl.LazyFrame, key_metrics: pl.DataFrame) -> pl.DataFrame:
    """Gathers the reported ratios and amounts, which beat any estimate."""
    return bank_buckets.funding_reports(filings, key_metrics)


@table_asset(
    tables.BANK_NSFR,
    SHORTFALL_INPUTS,
    tables.BUCKET_TOTALS,
    group="nsfr",
    sql=shown_sql("bucket_subtotals", "bucket_totals"),
)
def single_banks(
    filings: pl.LazyFrame,
    key_metrics: pl.DataFrame,
    funding_reports: pl.DataFrame,
    ratio_assumptions: Mapping[str, NamedAssumptions],
    shortfall_estimation: ShortfallSettings,
    aggregation: AggregationSettings,
    honours_nsfr_scope: bool,
    min_bank_count: int,
) -> Iterator[tuple[pl.DataFrame, ...]]:
    """Splits each bank into buckets by reported detail or assumed shares (King 2013, section 5.1).
    They give its NSFR (equation 1 there), and the quantities of the shortfall that it does not
    report (Torchiani, Heidorn and Schmaltz 2017, equation 1)."""
    return single_bank_tables(
        filings,
        key_metrics,
        funding_reports,
        ratio_assumptions,
        shortfall_estimation,
        aggregation,
        honours_nsfr_scope=honours_nsfr_scope,
        min_bank_count=min_bank_count,
    )


@table_asset(tables.NSFR_ESTIMATES, tables.NSFR_COMPONENTS, tables.NSFR_RANKINGS, group="nsfr")
def nsfr_estimates(
    representative_banks: pl.DataFrame,
    bucket_totals: pl.DataFrame,
    aggregation: AggregationSettings,
    resolved_scenarios: Mapping[str, NamedScenario],
) -> tuple[pl.DataFrame, ...]:
    """Weights the buckets by the scenario's factors (King 2013, equation 1)."""
    banks = cases(
        COUNTRY_LEVEL, representative_banks, bucket_totals, resolved_scenarios, aggregation
    )
    everyone = cases(
        COUNTRY_LEVEL,
        representative_banks,
        bucket_totals,
        resolved_scenarios,
        aggregation,
        without_accounts=True,
    )
    return (
        tabulate(tables.NSFR_ESTIMATES, everyone, ratio_tables.estimates),
        tabulate(tables.NSFR_COMPONENTS, banks, ratio_tables.components),
        ratio_tables.rankings(banks),
    )


@table_asset(tables.NSFR_DISTRIBUTION, group="nsfr", sql=shown_sql("nsfr_distribution"))
def nsfr_distribution(
    bank_nsfr: pl.LazyFrame,
    aggregation: AggregationSettings,
    ratio_assumptions: Mapping[str, NamedAssumptions],
) -> Iterator[pl.DataFrame]:
    """Shows the banks that a representative bank above the target hides (King 2013, 5.1)."""
    return (
        bank_tables.distribution(bank_nsfr, name, aggregation) for name in sorted(ratio_assumptions)
    )


@table_asset(tables.ESTIMATE_ERRORS, group="nsfr", sql=shown_sql("estimate_errors"))
def estimate_errors(bank_nsfr: pl.LazyFrame) -> pl.DataFrame:
    """Sets the estimates beside the figures that the same banks report."""
    return bank_tables.estimate_errors(bank_nsfr)


@table_asset(tables.SCENARIO_PARAMETERS, group="nsfr")
def scenario_parameters(
    resolved_scenarios: Mapping[str, NamedScenario], uncertainty: UncertaintySettings
) -> pl.DataFrame:
    """The built-in parameter files, overlaid with baselmap.toml."""
    return parameters.scenario_parameters(resolved_scenarios, uncertainty)
