"""The integrated Basel III shortfall."""

from collections.abc import Iterator, Mapping

import polars as pl

from baselmap.assets.table_asset import table_asset, view_asset
from baselmap.models.representative import AggregationSettings
from baselmap.models.shortfall.positions import resolve_positions
from baselmap.models.shortfall.settings import ShortfallSettings
from baselmap.models.shortfall.tables import shortfall_tables
from baselmap.models.shortfall.threshold_tables import surcharge_table, threshold_table
from baselmap.models.shortfall.thresholds import ThresholdOverlay, resolve_thresholds
from baselmap.schemas.tables.shortfall import (
    BANK_COMPLIANCE,
    COMPLIANCE_CASES,
    COMPLIANCE_PORTFOLIOS,
    COUNTRY_SHORTFALLS,
    CUSTOM_POSITIONS,
    RATIO_DISTRIBUTIONS,
    SHORTFALL_INPUTS,
    SIZE_CLASS_SHORTFALLS,
    SURCHARGES,
    THRESHOLD_SETS,
)


@table_asset(SURCHARGES, THRESHOLD_SETS, group="shortfall")
def threshold_sets(
    shortfall_inputs: pl.LazyFrame, thresholds: Mapping[str, ThresholdOverlay]
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The built-in threshold sets and those of the settings."""
    sets = resolve_thresholds(thresholds)
    return surcharge_table(sets, shortfall_inputs), threshold_table(sets)


@table_asset(
    BANK_COMPLIANCE,
    COMPLIANCE_CASES,
    CUSTOM_POSITIONS,
    COUNTRY_SHORTFALLS,
    SIZE_CLASS_SHORTFALLS,
    RATIO_DISTRIBUTIONS,
    group="shortfall",
)
def bank_compliance(
    shortfall_inputs: pl.LazyFrame,
    aggregation: AggregationSettings,
    thresholds: Mapping[str, ThresholdOverlay],
    shortfall: ShortfallSettings,
    min_bank_count: int,
) -> Iterator[tuple[pl.DataFrame, ...]]:
    """The linear programme of Torchiani, Heidorn and Schmaltz (2017), equation 6, for each bank."""
    sets = resolve_thresholds(thresholds)
    positions = resolve_positions(shortfall.positions)
    return shortfall_tables(shortfall_inputs, sets, positions, aggregation, min_bank_count)


compliance_portfolios = view_asset(
    COMPLIANCE_PORTFOLIOS,
    sources=[BANK_COMPLIANCE, COMPLIANCE_CASES, SHORTFALL_INPUTS],
    group="shortfall",
)
