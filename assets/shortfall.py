"""The integrated Basel III shortfall."""

from collections.abc import Iterator

import polars as pl

from baselmap.assets.table_asset import table_asset
from baselmap.models.shortfall.inputs import gather_inputs
from baselmap.models.shortfall.positions import resolve_positions
from baselmap.models.shortfall.tables import (
    shortfall_tables,
    surcharge_table,
    threshold_table,
)
from baselmap.models.shortfall.thresholds import resolve_thresholds
from baselmap.schemas.tables.shortfall import (
    COMPLIANCE_PORTFOLIOS,
    COUNTRY_SHORTFALLS,
    CUSTOM_POSITIONS,
    RATIO_DISTRIBUTIONS,
    SHORTFALL_INPUTS,
    SIZE_CLASS_SHORTFALLS,
    SURCHARGES,
    THRESHOLD_SETS,
)
from baselmap.workspace.settings import Settings


@table_asset(SHORTFALL_INPUTS, group="shortfall")
def shortfall_inputs(
    filings: pl.LazyFrame,
    key_metrics: pl.DataFrame,
    funding_reports: pl.DataFrame,
    settings: Settings,
) -> Iterator[pl.DataFrame]:
    """The numerators and denominators of Torchiani, Heidorn and Schmaltz (2017), equation 1."""
    scenario = settings.resolved_scenarios[settings.shortfall.scenario]
    return gather_inputs(filings, key_metrics, funding_reports, scenario, settings.shortfall)


@table_asset(SURCHARGES, THRESHOLD_SETS, group="shortfall")
def threshold_sets(
    shortfall_inputs: pl.LazyFrame, settings: Settings
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The built-in threshold sets and those of the settings."""
    sets = resolve_thresholds(settings.thresholds)
    return surcharge_table(sets, shortfall_inputs), threshold_table(sets)


@table_asset(
    COMPLIANCE_PORTFOLIOS,
    CUSTOM_POSITIONS,
    COUNTRY_SHORTFALLS,
    SIZE_CLASS_SHORTFALLS,
    RATIO_DISTRIBUTIONS,
    group="shortfall",
)
def compliance_portfolios(
    shortfall_inputs: pl.LazyFrame, settings: Settings
) -> Iterator[tuple[pl.DataFrame, ...]]:
    """The linear programme of Torchiani, Heidorn and Schmaltz (2017), equation 6, for each bank."""
    sets = resolve_thresholds(settings.thresholds)
    positions = resolve_positions(settings.shortfall.positions)
    return shortfall_tables(
        shortfall_inputs, sets, positions, settings.aggregation.min_coverage_pct
    )
