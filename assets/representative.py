"""From the clean filings to representative banks."""

from pathlib import Path

import polars as pl

from baselmap.assets.table_asset import table_asset
from baselmap.models.representative import AggregationSettings, aggregate, shown_sql
from baselmap.schemas.tables.representative import (
    GROUP_BANKS,
    LONG_RUN_BANKS,
    REPRESENTATIVE_BANKS,
    SAMPLE_COMPOSITION,
)


@table_asset(
    REPRESENTATIVE_BANKS,
    GROUP_BANKS,
    LONG_RUN_BANKS,
    SAMPLE_COMPOSITION,
    group="representative_banks",
    sql=shown_sql(),
)
def representative_banks(
    filings: list[Path], aggregation: AggregationSettings
) -> tuple[pl.DataFrame, ...]:
    """Asset-weighted banks per country, group and year (King 2013, Tables 1 and 2), and their
    plain means over years and countries (King 2010)."""
    return aggregate(filings, aggregation)
