"""Warnings about the data, as a table and as checks that do not block."""

import polars as pl

from baselmap.assets.table_asset import Warner, table_asset
from baselmap.results.quality_review import review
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
    return review(
        source_files,
        filings,
        rejected_filings,
        key_metrics,
        rejected_key_metrics,
        representative_banks,
        nsfr_components,
        settings.sample,
        settings.quality,
    )
