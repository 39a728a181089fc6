"""NSFR estimates."""

from collections.abc import Iterator

import polars as pl

from baselmap.assets.table_asset import table_asset
from baselmap.models import scenario_parameters as parameters
from baselmap.models.cases import cases, tabulate
from baselmap.models.nsfr import bank_buckets
from baselmap.models.nsfr import bank_tables as single_banks
from baselmap.models.nsfr import ratio_tables as nsfr
from baselmap.schemas.common import COUNTRY_LEVEL
from baselmap.schemas.tables import nsfr as tables
from baselmap.workspace.settings import Settings


@table_asset(tables.BUCKET_TOTALS, group="nsfr")
def bucket_totals(filings: pl.LazyFrame, settings: Settings) -> pl.DataFrame:
    """Splits each bank by reported detail or assumed shares (King 2013, section 5.1)."""
    return bank_buckets.bucket_totals(filings, settings.resolved_scenarios)


@table_asset(tables.NSFR_ESTIMATES, tables.NSFR_COMPONENTS, tables.NSFR_RANKINGS, group="nsfr")
def nsfr_estimates(
    representative_banks: pl.DataFrame, bucket_totals: pl.DataFrame, settings: Settings
) -> tuple[pl.DataFrame, ...]:
    """Weights the buckets by the scenario's factors (King 2013, equation 1)."""
    banks = cases(COUNTRY_LEVEL, representative_banks, bucket_totals, settings)
    return (
        tabulate(tables.NSFR_ESTIMATES, banks, nsfr.estimates),
        tabulate(tables.NSFR_COMPONENTS, banks, nsfr.components),
        nsfr.rankings(banks),
    )


@table_asset(tables.BANK_NSFR, group="nsfr")
def bank_nsfr(
    filings: pl.LazyFrame, key_metrics: pl.DataFrame, settings: Settings
) -> Iterator[pl.DataFrame]:
    """The same split and factors, bank by bank (King 2013, equation 1)."""
    return single_banks.bank_nsfr(filings, key_metrics, settings.resolved_scenarios)


@table_asset(tables.NSFR_DISTRIBUTION, group="nsfr")
def nsfr_distribution(bank_nsfr: pl.LazyFrame, settings: Settings) -> Iterator[pl.DataFrame]:
    """Shows the banks that a representative bank above the target hides (King 2013, 5.1)."""
    return (
        single_banks.distribution(bank_nsfr, name) for name in sorted(settings.resolved_scenarios)
    )


@table_asset(tables.SCENARIO_PARAMETERS, group="nsfr")
def scenario_parameters(settings: Settings) -> pl.DataFrame:
    """The built-in parameter files, overlaid with baselmap.toml."""
    return parameters.scenario_parameters(settings.resolved_scenarios, settings.uncertainty)
