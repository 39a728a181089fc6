"""Every warning about the data."""

import polars as pl

from baselmap.ingest.cleaning.settings import QualitySettings, SampleSettings
from baselmap.results import quality_of_countries as countries
from baselmap.results import quality_of_files as files
from baselmap.results.quality import DataWarning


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
        *files.reading_doubts(source_files),
        *files.absent_components(source_files, filings, sample.zero_if_absent),
        *files.asset_jumps(filings, rejected_filings),
        *files.ratios_as_fractions(filings),
        *files.duplicates(filings, rejected_filings, "rejected_filings"),
        *files.duplicates(key_metrics, rejected_key_metrics, "rejected_key_metrics"),
        *files.doubtful_reports(key_metrics, rejected_key_metrics),
        *countries.blank_components(filings, limits),
        *countries.assets_left_out(representative_banks, filings, rejected_filings, limits),
        *countries.thin_samples(representative_banks, limits),
        *countries.odd_items(representative_banks, limits),
        *countries.assumed_share_changes(nsfr_components, limits),
    ]
