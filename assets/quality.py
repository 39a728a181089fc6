"""Warnings about the data, as a table and as checks that do not block."""

import polars as pl

from baselmap.assets.table_asset import Warner, table_asset
from baselmap.results import quality_of_countries as countries
from baselmap.results import quality_of_files as files
from baselmap.results.quality import warning_table
from baselmap.schemas.tables.quality import DATA_WARNINGS, WARNING_KINDS
from baselmap.workspace.settings import Settings


def _check(kind: str) -> Warner:
    def messages(warnings: pl.LazyFrame) -> list[str]:
        return warnings.filter(kind=kind).collect()["message"].to_list()

    messages.__doc__ = WARNING_KINDS[kind]
    return messages


@table_asset(
    DATA_WARNINGS, group="quality", warnings={kind: _check(kind) for kind in WARNING_KINDS}
)
def data_warnings(
    source_files: pl.DataFrame,
    filings: pl.LazyFrame,
    rejected_filings: pl.LazyFrame,
    key_metrics: pl.LazyFrame,
    rejected_key_metrics: pl.LazyFrame,
    representative_banks: pl.LazyFrame,
    nsfr_components: pl.LazyFrame,
    settings: Settings,
) -> pl.DataFrame:
    """Looks for what would make a result misleading without making it invalid."""
    limits = settings.quality
    return warning_table(
        [
            *files.synthetic_mixed(source_files),
            *files.absent_components(source_files, filings, settings.sample.zero_if_absent),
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
    )
