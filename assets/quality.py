"""Warnings about the data, as a table and as checks that do not block."""

from collections.abc import Mapping

import polars as pl

from baselmap.assets.table_asset import Warner, table_asset
from baselmap.ingest.cleaning.data_warnings import warning_table
from baselmap.ingest.cleaning.overlaps import overlap_warnings
from baselmap.ingest.cleaning.settings import QualitySettings, SampleSettings
from baselmap.ingest.file_settings import FileSections
from baselmap.models.data_warnings import (
    banks_without_shortfall,
    doubtful_nsfr,
    review,
    unused_file_sections,
    unused_settings,
)
from baselmap.models.overlays import NamedScenario
from baselmap.models.policy.settings import Rules
from baselmap.schemas.tables.quality import DATA_WARNINGS, WARNING_KINDS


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
    raw_filings: pl.LazyFrame,
    screened_statements: pl.LazyFrame,
    filings: pl.LazyFrame,
    rejected_filings: pl.LazyFrame,
    key_metrics: pl.LazyFrame,
    rejected_key_metrics: pl.LazyFrame,
    representative_banks: pl.LazyFrame,
    nsfr_components: pl.LazyFrame,
    nsfr_estimates: pl.LazyFrame,
    shortfall_inputs: pl.LazyFrame,
    compliance_cases: pl.LazyFrame,
    surcharges: pl.LazyFrame,
    sample: SampleSettings,
    quality: QualitySettings,
    files: FileSections,
    resolved_scenarios: Mapping[str, NamedScenario],
    policy_rules: Rules,
) -> pl.DataFrame:
    """Looks for what would make a result misleading without making it invalid."""
    of_the_data = review(
        source_files,
        filings,
        rejected_filings,
        key_metrics,
        rejected_key_metrics,
        representative_banks,
        sample,
        quality,
    )
    unsolved = banks_without_shortfall(shortfall_inputs, compliance_cases)
    unused = unused_settings(
        resolved_scenarios,
        policy_rules,
        representative_banks,
        shortfall_inputs,
        surcharges,
    )
    unmatched = unused_file_sections(files, source_files)
    overlaps = overlap_warnings(raw_filings, screened_statements)
    of_the_nsfr = doubtful_nsfr(source_files, nsfr_components, nsfr_estimates, quality)
    return warning_table([*of_the_data, *overlaps, *of_the_nsfr, *unsolved, *unused, *unmatched])
