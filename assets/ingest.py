"""From the files in the inbox to the statements that count."""

from collections.abc import Iterator

import polars as pl

from baselmap.assets.table_asset import table_asset
from baselmap.ingest.cleaning import clean_tables
from baselmap.ingest.cleaning.corrections import corrected
from baselmap.ingest.cleaning.rwa import back_out_rwa, winsorize_ratios
from baselmap.ingest.cleaning.screening import require_usable, screen
from baselmap.ingest.cleaning.settings import SampleSettings
from baselmap.ingest.file_settings import FileSections
from baselmap.ingest.files.inbox import InboxFile
from baselmap.ingest.settings import ColumnMap, ExchangeRates, InputSettings
from baselmap.ingest.statements import GroupReader, read_statements
from baselmap.models.representative import AggregationSettings
from baselmap.schemas.tables.filings import (
    FILINGS,
    KEY_METRICS,
    REJECTED_FILINGS,
    REJECTED_KEY_METRICS,
    RISK_WEIGHTED_ASSETS,
    SCREENED_STATEMENTS,
    STATEMENT_COUNTS,
    WINSORIZED_RATIOS,
)
from baselmap.schemas.tables.sources import RAW_FILINGS, SOURCE_FILES

_BATCH_ROWS = 500_000


@table_asset(SOURCE_FILES, RAW_FILINGS, group="reading")
def read_inbox(
    inbox: list[InboxFile],
    input: InputSettings,
    columns: ColumnMap,
    files: FileSections,
    exchange_rates: ExchangeRates,
    sample: SampleSettings,
    read: GroupReader,
) -> Iterator[tuple[pl.DataFrame, pl.DataFrame]]:
    """Every statement in the inbox, typed and in millions of the reporting currency. Slips that
    have one certain reading are read that way."""
    sources, filings = read_statements(inbox, input, columns, exchange_rates, read, files)
    sources, filings = corrected(sources, filings, input, sample)
    for index, batch in enumerate(filings.iter_slices(_BATCH_ROWS)):
        yield (sources.clear() if index else sources), batch


@table_asset(SCREENED_STATEMENTS, group="cleaning")
def screened_statements(
    raw_filings: pl.LazyFrame, source_files: pl.DataFrame, sample: SampleSettings
) -> pl.DataFrame:
    """Leaves out unusable statements, non-banks, duplicates, subsidiaries and small banks, in
    that order (King 2010, section 4.2)."""
    return require_usable(screen(raw_filings, source_files, sample), sample)


@table_asset(WINSORIZED_RATIOS, group="cleaning")
def winsorized_ratios(
    raw_filings: pl.LazyFrame, screened_statements: pl.LazyFrame, sample: SampleSettings
) -> pl.DataFrame:
    """Clips the capital ratios at percentiles of the cleaned sample (King 2010, section 4.2)."""
    accounts = clean_tables.kept_accounts(raw_filings, screened_statements)
    return winsorize_ratios(accounts, sample)


@table_asset(RISK_WEIGHTED_ASSETS, group="cleaning")
def risk_weighted_assets(
    raw_filings: pl.LazyFrame, winsorized_ratios: pl.LazyFrame
) -> pl.DataFrame:
    """RWA as reported, else capital over its ratio (King 2010, section 4.2)."""
    return back_out_rwa(raw_filings, winsorized_ratios)


@table_asset(FILINGS, group="cleaning")
def filings(
    raw_filings: pl.LazyFrame,
    source_files: pl.DataFrame,
    risk_weighted_assets: pl.LazyFrame,
    sample: SampleSettings,
    aggregation: AggregationSettings,
) -> Iterator[pl.DataFrame]:
    """The kept accounts with their residuals, annual income, RWA, peer group and size class."""
    return clean_tables.filing_batches(
        raw_filings,
        source_files,
        risk_weighted_assets,
        sample.zero_if_absent,
        aggregation.size_class_limits_bn,
    )


@table_asset(KEY_METRICS, REJECTED_FILINGS, REJECTED_KEY_METRICS, group="cleaning")
def key_metrics_and_rejections(
    raw_filings: pl.LazyFrame, screened_statements: pl.LazyFrame, aggregation: AggregationSettings
) -> tuple[pl.DataFrame, ...]:
    """The kept key-metrics reports, and the statements left out with their reasons."""
    limits_bn = aggregation.size_class_limits_bn
    return (
        clean_tables.kept_reports(raw_filings, screened_statements, limits_bn),
        *clean_tables.left_out(raw_filings, screened_statements),
    )


@table_asset(STATEMENT_COUNTS, group="cleaning")
def statement_counts(
    source_files: pl.DataFrame,
    filings: pl.LazyFrame,
    key_metrics: pl.LazyFrame,
    rejected_filings: pl.LazyFrame,
    rejected_key_metrics: pl.LazyFrame,
) -> pl.DataFrame:
    """Checks that every statement read was kept or left out."""
    return clean_tables.count_statements(
        source_files, [filings, key_metrics], [rejected_filings, rejected_key_metrics]
    )
