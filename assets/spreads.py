"""Lending spreads, and how uncertain the results are."""

from collections.abc import Mapping

import polars as pl

from baselmap.assets.table_asset import table_asset
from baselmap.models.cases import cases, tabulate
from baselmap.models.overlays import NamedScenario
from baselmap.models.representative import AggregationSettings
from baselmap.models.spreads import tables as spreads
from baselmap.models.uncertainty.draws import UncertaintySettings
from baselmap.models.uncertainty.tables import percentiles, pools
from baselmap.schemas.common import COUNTRY_LEVEL
from baselmap.schemas.tables import spreads as tables
from baselmap.schemas.tables.spreads import UNCERTAINTY

_RESULTS = {
    tables.SPREAD_MAPPINGS: spreads.mappings,
    tables.FUNDING_COSTS: spreads.funding_costs,
    tables.REPRICING_ALTERNATIVES: spreads.repricing_alternatives,
    tables.SPREAD_STEPS: spreads.steps,
    tables.SPREAD_COMPARISONS: spreads.comparisons,
}


@table_asset(*_RESULTS, group="spreads")
def spread_mappings(
    representative_banks: pl.DataFrame,
    bucket_totals: pl.DataFrame,
    aggregation: AggregationSettings,
    resolved_scenarios: Mapping[str, NamedScenario],
) -> tuple[pl.DataFrame, ...]:
    """Raises capital, meets the NSFR and reprices the loans (King 2010, equations 5 to 19)."""
    banks = cases(
        COUNTRY_LEVEL, representative_banks, bucket_totals, resolved_scenarios, aggregation
    )
    return tuple(tabulate(table, banks, results) for table, results in _RESULTS.items())


@table_asset(UNCERTAINTY, group="spreads")
def uncertainty(
    filings: pl.LazyFrame,
    funding_reports: pl.DataFrame,
    representative_banks: pl.DataFrame,
    bucket_totals: pl.DataFrame,
    aggregation: AggregationSettings,
    resolved_scenarios: Mapping[str, NamedScenario],
    uncertainty: UncertaintySettings,
) -> pl.DataFrame:
    """Runs King's (2010, 2013) models on every draw of the [uncertainty] ranges."""
    banks = cases(
        COUNTRY_LEVEL, representative_banks, bucket_totals, resolved_scenarios, aggregation
    )
    pooled = pools(filings, funding_reports)
    return tabulate(UNCERTAINTY, banks, lambda case: percentiles(case, pooled, uncertainty))
