"""Every bank in batches, split into buckets once for each scenario, and the sums of the buckets."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

import polars as pl

from baselmap.models.arrays import Mask
from baselmap.models.frames import row_batches, with_constants
from baselmap.models.nsfr.bank_buckets import (
    BANK_YEAR,
    CELL,
    Banks,
    by_override,
    joined_to_reports,
    summands,
    with_gaps,
)
from baselmap.models.overlays import NamedAssumptions
from baselmap.models.representative import AggregationSettings, query, summary
from baselmap.schemas.items import SUBJECT_TO_NSFR
from baselmap.schemas.tables.nsfr import BUCKET_TOTALS
from baselmap.sql import script


@dataclass(frozen=True)
class SplitBatch:
    """Some banks under every scenario. Each `Banks` keeps its buckets once they are computed."""

    rows: pl.DataFrame
    has_accounts: bool
    by_scenario: Mapping[str, list[tuple[Mask, Banks]]]
    """For each version of a scenario, the rows that it applies to and those banks."""

    def __iter__(self) -> Iterator[tuple[str, Banks]]:
        for name, versions in self.by_scenario.items():
            for _, banks in versions:
                yield name, banks


def split_batches(
    filings: pl.LazyFrame,
    key_metrics: pl.DataFrame,
    reports: pl.DataFrame,
    scenarios: Mapping[str, NamedAssumptions],
) -> Iterator[SplitBatch]:
    """Yield every bank with accounts, and last those that report an NSFR but have no accounts.

    `filings` needs `BANK_COLUMNS`, and `reports` is `funding_reports`.
    """
    scope = key_metrics.select(*BANK_YEAR, SUBJECT_TO_NSFR.name).drop_nulls()
    measured = {name: with_gaps(reports, scenario) for name, scenario in scenarios.items()}
    for rows in row_batches(filings):
        scoped = _with_scope(rows, scope)
        by_scenario = {
            name: _versions(joined_to_reports(scoped, measured[name]), scenario)
            for name, scenario in scenarios.items()
        }
        yield SplitBatch(rows, True, by_scenario)
    alone = reports.filter(pl.col("total_assets_m").is_null())
    alone = alone.join(scope, on=BANK_YEAR, how="left", maintain_order="left")
    by_scenario = {
        name: [each for each in _versions(alone, scenario) if each[1].scenario.prefers_reports]
        for name, scenario in scenarios.items()
    }
    if any(by_scenario.values()):
        yield SplitBatch(alone, False, by_scenario)


def _with_scope(accounts: pl.DataFrame, scope: pl.DataFrame) -> pl.DataFrame:
    """Whether the NSFR applies is taken from a bank's key-metrics report before its accounts."""
    if scope.is_empty():
        return accounts
    joined = accounts.select(BANK_YEAR).join(scope, on=BANK_YEAR, how="left", maintain_order="left")
    name = SUBJECT_TO_NSFR.name
    return accounts.with_columns(joined[name].fill_null(accounts[name]))


def _versions(rows: pl.DataFrame, scenario: NamedAssumptions) -> list[tuple[Mask, Banks]]:
    return [
        (applies, Banks(rows if applies.all() else rows.filter(applies), version))
        for version, applies in by_override(rows["country"], scenario)
    ]


def bucket_subtotals(batch: SplitBatch) -> pl.DataFrame:
    """Return the batch's part of the sums behind `bucket_totals`."""
    terms = pl.concat(
        with_constants(banks.rows.select(CELL), scenario=name).hstack(
            pl.DataFrame(summands(banks), nan_to_null=True)
        )
        for name, banks in batch
    )
    return summary("bucket_subtotals", terms, AggregationSettings())


def bucket_totals(
    subtotals: Iterable[pl.DataFrame], aggregation: AggregationSettings, min_bank_count: int
) -> pl.DataFrame:
    """Return the `bucket_totals` table from the subtotals of all batches."""
    if not (parts := list(subtotals)):
        return BUCKET_TOTALS.empty()
    totals = query(script("banks/bucket_totals"), aggregation, bucket_subtotals=pl.concat(parts))
    is_thin = pl.col("nsfr_bank_count") < min_bank_count
    return BUCKET_TOTALS.conform(totals.with_columns(is_thin_sample=is_thin))
