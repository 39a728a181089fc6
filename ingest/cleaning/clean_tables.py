"""The published tables: each statement read goes to exactly one of them."""

from collections.abc import Iterator

import polars as pl

from baselmap.ingest.cleaning.accounts import (
    RESIDUAL_SIDES,
    UNCLASSIFIED,
    annualised_income,
    residual,
    size_class,
)
from baselmap.ingest.cleaning.scale import scale_conflict
from baselmap.ingest.cleaning.specialisations import one_spelling
from baselmap.schemas.common import OK
from baselmap.schemas.tables.filings import REJECTED_FILINGS

_ORDER = ("country", "year", "bank_id")
_BATCH_ROWS = 500_000


def filing_batches(
    accounts: pl.DataFrame, size_limits_bn: tuple[float, ...]
) -> Iterator[pl.DataFrame]:
    """The kept accounts, completed and sorted. Batches spare a second copy of the wide table."""
    spellings = one_spelling(accounts["specialisation"].drop_nulls().unique())
    bank_type = pl.col("specialisation").replace(spellings).fill_null(UNCLASSIFIED)
    order = accounts.select(pl.arg_sort_by(_ORDER)).to_series()
    for start in range(0, accounts.height, _BATCH_ROWS):
        yield accounts[order.slice(start, _BATCH_ROWS)].with_columns(
            *(residual(name) for name in RESIDUAL_SIDES),
            annualised_income(),
            size_class(pl.col("total_assets_m"), size_limits_bn),
            bank_type=bank_type,
            peer_group=pl.col("peer_group").fill_null(bank_type),
        )


def kept_reports(
    raw_filings: pl.LazyFrame, screened_statements: pl.LazyFrame, size_limits_bn: tuple[float, ...]
) -> pl.DataFrame:
    """The kept key-metrics reports, with those that mix scales flagged."""
    kept = screened_statements.filter(pl.col("reason").is_null(), "is_key_metrics")
    reports = raw_filings.filter("is_key_metrics").join(kept, on="statement_id", how="semi")
    on_one_scale = scale_conflict().is_null()
    return (
        reports.collect()
        .with_columns(
            scale_conflict(),
            size_class(pl.col("leverage_exposure_m"), size_limits_bn),
            status=pl.when(on_one_scale).then(pl.lit(OK)).otherwise(pl.lit("mixed_scale")),
        )
        .sort(_ORDER)
    )


def left_out(
    raw_filings: pl.LazyFrame, screened_statements: pl.LazyFrame
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The accounts and the key-metrics reports that have a reason, in the order read."""
    verdicts = screened_statements.filter(pl.col("reason").is_not_null())
    rejected = (
        raw_filings.join(verdicts, on="statement_id", maintain_order="left")
        .select(*REJECTED_FILINGS.column_names, "leverage_exposure_m", "is_key_metrics")
        .collect()
    )
    return rejected.remove("is_key_metrics"), rejected.filter("is_key_metrics")


def count_statements(
    source_files: pl.DataFrame, kept: list[pl.LazyFrame], rejected: list[pl.LazyFrame]
) -> pl.DataFrame:
    """Per file, what the reader counted beside what the stored tables hold."""
    counts = source_files.select("source_file", read_count="row_count")
    for name, tables in {"kept_count": kept, "rejected_count": rejected}.items():
        files = pl.concat(table.select("source_file") for table in tables)
        found = files.group_by("source_file").len(name).collect()
        counts = counts.join(found, on="source_file", how="full", coalesce=True)
    return counts.fill_null(0).sort("source_file")
