"""Meeting the NSFR, and the margin that it costs."""

from collections.abc import Mapping

import polars as pl

from baselmap.assets.table_asset import table_asset
from baselmap.models.cases import cases, tabulate
from baselmap.models.nsfr import margin_tables as margins
from baselmap.models.overlays import NamedScenario
from baselmap.models.representative import AggregationSettings
from baselmap.schemas.common import COUNTRY_LEVEL
from baselmap.schemas.tables import margins as tables


@table_asset(tables.NIM_IMPACTS, tables.NSFR_ADJUSTMENTS, tables.NIM_SENSITIVITIES, group="margins")
def nim_impacts(
    representative_banks: pl.DataFrame,
    bucket_totals: pl.DataFrame,
    aggregation: AggregationSettings,
    resolved_scenarios: Mapping[str, NamedScenario],
) -> tuple[pl.DataFrame, ...]:
    """Pulls the levers in order until the target is met (King 2013, equations 2 to 4)."""
    banks = cases(
        COUNTRY_LEVEL, representative_banks, bucket_totals, resolved_scenarios, aggregation
    )
    return (
        tabulate(tables.NIM_IMPACTS, banks, margins.impacts),
        tabulate(tables.NSFR_ADJUSTMENTS, banks, margins.ladder_adjustments),
        tabulate(tables.NIM_SENSITIVITIES, banks, margins.sensitivities),
    )


@table_asset(tables.LEAST_COST_STRATEGIES, tables.LEAST_COST_ADJUSTMENTS, group="margins")
def least_cost_strategies(
    representative_banks: pl.DataFrame,
    bucket_totals: pl.DataFrame,
    aggregation: AggregationSettings,
    resolved_scenarios: Mapping[str, NamedScenario],
) -> tuple[pl.DataFrame, ...]:
    """Minimises the cost of the levers of King (2013), section 5.2, with HiGHS."""
    banks = cases(
        COUNTRY_LEVEL, representative_banks, bucket_totals, resolved_scenarios, aggregation
    )
    return (
        tabulate(tables.LEAST_COST_STRATEGIES, banks, margins.least_cost_strategy),
        tabulate(tables.LEAST_COST_ADJUSTMENTS, banks, margins.least_cost_adjustments),
    )
