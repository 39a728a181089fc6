"""Every warning: those about the data, and those about what the models could not use."""

from collections.abc import Iterator, Mapping

import polars as pl

from baselmap.ingest.cleaning import country_warnings as countries
from baselmap.ingest.cleaning import file_warnings as files
from baselmap.ingest.cleaning.data_warnings import DataWarning
from baselmap.ingest.cleaning.settings import QualitySettings, SampleSettings
from baselmap.models.overlays import NamedScenario
from baselmap.models.shortfall.inputs import left_out_warnings
from baselmap.models.shortfall.tables import unsolved_warnings, unused_surcharge_warnings


def review(
    source_files: pl.DataFrame,
    filings: pl.LazyFrame,
    rejected_filings: pl.LazyFrame,
    key_metrics: pl.LazyFrame,
    rejected_key_metrics: pl.LazyFrame,
    representative_banks: pl.LazyFrame,
    nsfr_components: pl.LazyFrame,
    sample: SampleSettings,
    limits: QualitySettings,
) -> list[DataWarning]:
    return [
        *files.synthetic_mixed(source_files),
        *files.reading_warnings(source_files),
        *files.absent_components(source_files, filings, sample.zero_if_absent),
        *files.asset_jumps(filings, rejected_filings),
        *files.ratios_as_fractions(filings),
        *files.duplicates(filings, rejected_filings, "rejected_filings"),
        *files.duplicates(key_metrics, rejected_key_metrics, "rejected_key_metrics"),
        *files.doubtful_reports(key_metrics, rejected_key_metrics),
        *countries.blank_components(source_files, filings, limits),
        *countries.assets_left_out(representative_banks, filings, rejected_filings, limits),
        *countries.thin_samples(representative_banks, limits),
        *countries.odd_items(representative_banks, limits),
        *countries.assumed_share_changes(nsfr_components, limits),
    ]


def banks_without_shortfall(
    inputs: pl.LazyFrame, portfolios: pl.LazyFrame
) -> Iterator[DataWarning]:
    for message in left_out_warnings(inputs) + unsolved_warnings(portfolios):
        yield DataWarning("no_shortfall", message)


def unused_settings(
    scenarios: Mapping[str, NamedScenario], banks: pl.LazyFrame, surcharges: pl.LazyFrame
) -> Iterator[DataWarning]:
    """A mistyped country code can be another country's, and would then change nothing."""
    for message in unused_surcharge_warnings(surcharges):
        yield DataWarning("unused_setting", message)
    present = set(banks.select("country").collect().to_series())
    overridden = {country for scenario in scenarios.values() for country in scenario.overrides}
    for country in sorted(overridden - present):
        message = f"A scenario has overrides for {country}, which has no accounts. Check the code."
        yield DataWarning("unused_setting", message, country)
