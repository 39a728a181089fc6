"""King's models for the peer groups, the size classes and the long run."""

from collections.abc import Mapping

import polars as pl

from baselmap.assets.table_asset import table_asset
from baselmap.models.cases import cases, tabulate
from baselmap.models.nsfr import margin_tables as margins
from baselmap.models.nsfr import ratio_tables as nsfr
from baselmap.models.overlays import NamedScenario
from baselmap.models.representative import AggregationSettings
from baselmap.models.spreads import tables as spreads
from baselmap.schemas.common import GROUP_LEVEL, LONG_RUN_LEVEL
from baselmap.schemas.tables.margins import GROUP_NIM_IMPACTS, LONG_RUN_NIM_IMPACTS
from baselmap.schemas.tables.nsfr import GROUP_NSFR_ESTIMATES, LONG_RUN_NSFR_ESTIMATES
from baselmap.schemas.tables.spreads import (
    GROUP_SPREAD_COMPARISONS,
    GROUP_SPREAD_MAPPINGS,
    LONG_RUN_FUNDING_COSTS,
    LONG_RUN_SPREAD_MAPPINGS,
)

_GROUP_RESULTS = {
    GROUP_NSFR_ESTIMATES: nsfr.estimates,
    GROUP_NIM_IMPACTS: margins.impacts,
    GROUP_SPREAD_MAPPINGS: spreads.mappings,
    GROUP_SPREAD_COMPARISONS: spreads.comparisons,
}
_LONG_RUN_RESULTS = {
    LONG_RUN_NSFR_ESTIMATES: nsfr.estimates,
    LONG_RUN_NIM_IMPACTS: margins.impacts,
    LONG_RUN_SPREAD_MAPPINGS: spreads.mappings,
    LONG_RUN_FUNDING_COSTS: spreads.funding_costs,
}


@table_asset(*_GROUP_RESULTS, group="groups_and_long_run")
def group_results(
    group_banks: pl.DataFrame,
    bucket_totals: pl.DataFrame,
    aggregation: AggregationSettings,
    resolved_scenarios: Mapping[str, NamedScenario],
) -> tuple[pl.DataFrame, ...]:
    """King's (2010, 2013) models per bank group, as in Swamy (2014), section 5."""
    banks = cases(GROUP_LEVEL, group_banks, bucket_totals, resolved_scenarios, aggregation)
    return tuple(tabulate(table, banks, results) for table, results in _GROUP_RESULTS.items())


@table_asset(*_LONG_RUN_RESULTS, group="groups_and_long_run")
def long_run_results(
    long_run_banks: pl.DataFrame,
    bucket_totals: pl.DataFrame,
    aggregation: AggregationSettings,
    resolved_scenarios: Mapping[str, NamedScenario],
) -> tuple[pl.DataFrame, ...]:
    """King's (2010, 2013) models on the steady-state banks of King (2010), section 4.2."""
    banks = cases(LONG_RUN_LEVEL, long_run_banks, bucket_totals, resolved_scenarios, aggregation)
    return tuple(tabulate(table, banks, results) for table, results in _LONG_RUN_RESULTS.items())
