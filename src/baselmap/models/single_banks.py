"""The one pass over every bank's buckets, which gives all the tables that need them."""

from collections.abc import Iterator, Mapping

import polars as pl

from baselmap.models.nsfr.bank_buckets import BANK_COLUMNS
from baselmap.models.nsfr.bank_tables import bank_nsfr
from baselmap.models.nsfr.split_batches import bucket_subtotals, bucket_totals, split_batches
from baselmap.models.overlays import NamedAssumptions
from baselmap.models.representative import AggregationSettings
from baselmap.models.shortfall import inputs
from baselmap.models.shortfall.settings import ShortfallSettings
from baselmap.schemas.tables.nsfr import BANK_NSFR, BUCKET_TOTALS


def single_bank_tables(
    filings: pl.LazyFrame,
    key_metrics: pl.DataFrame,
    funding_reports: pl.DataFrame,
    scenarios: Mapping[str, NamedAssumptions],
    shortfall: ShortfallSettings,
    aggregation: AggregationSettings,
    *,
    honours_nsfr_scope: bool,
    min_bank_count: int,
) -> Iterator[tuple[pl.DataFrame, pl.DataFrame, pl.DataFrame]]:
    """Yield batches of `bank_nsfr`, `shortfall_inputs` and `bucket_totals`."""
    accounts = filings.select(*dict.fromkeys([*BANK_COLUMNS, *inputs.FILING_COLUMNS]))
    last_nsfr, subtotals = BANK_NSFR.empty(), []
    for batch in split_batches(accounts, key_metrics, funding_reports, scenarios):
        subtotals.append(bucket_subtotals(batch))
        nsfr = bank_nsfr(batch, honours_nsfr_scope)
        if batch.has_accounts:
            versions = batch.by_scenario[shortfall.scenario]
            quantities = inputs.with_accounts(batch.rows, versions, key_metrics, shortfall)
            yield nsfr, quantities, BUCKET_TOTALS.empty()
        else:
            last_nsfr = nsfr
    yield (
        last_nsfr,
        inputs.without_accounts(key_metrics, filings),
        bucket_totals(subtotals, aggregation, min_bank_count),
    )
