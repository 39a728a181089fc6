"""The published tables: each statement read goes to exactly one of them."""

from collections.abc import Iterator

import polars as pl

from baselmap.ingest.cleaning.accounts import (
    UNCLASSIFIED,
    annualised_income,
    one_spelling,
    size_class,
    with_residuals,
)
from baselmap.ingest.cleaning.plausibility import scale_conflict
from baselmap.schemas.common import OK
from baselmap.schemas.tables.filings import FILINGS, REJECTED_FILINGS, REPORT_SIZE_M

_ORDER = ("country", "year", "bank_id")
_BATCH_ROWS = 500_000
_COLUMNS_AT_ONCE = 4


def statements_in(stage: pl.LazyFrame, raw_filings: pl.LazyFrame) -> pl.LazyFrame:
    """Return the stage's statements, with the columns of both tables, in the order read."""
    # The stages' schemas check this order. Declaring it makes the join four times as fast.
    statements, stage = raw_filings.set_sorted("statement_id"), stage.set_sorted("statement_id")
    return statements.join(stage, on="statement_id", maintain_order="left")


def kept_accounts(raw_filings: pl.LazyFrame, screened_statements: pl.LazyFrame) -> pl.LazyFrame:
    kept = screened_statements.filter(pl.col("reason").is_null(), is_key_metrics=False)
    return statements_in(kept.select("statement_id"), raw_filings)


def filing_batches(
    raw_filings: pl.LazyFrame,
    source_files: pl.DataFrame,
    risk_weighted_assets: pl.LazyFrame,
    zero_if_absent: tuple[str, ...],
    size_limits_bn: tuple[float, ...],
) -> Iterator[pl.DataFrame]:
    """Yield the kept accounts, completed and sorted."""
    accounts = _sorted_accounts(raw_filings, risk_weighted_assets)
    spellings = one_spelling(accounts["specialisation"].drop_nulls().unique())
    bank_type = pl.col("specialisation").replace(spellings).fill_null(UNCLASSIFIED)
    for batch in accounts.iter_slices(_BATCH_ROWS):
        yield with_residuals(batch, source_files, zero_if_absent).with_columns(
            annualised_income(),
            size_class(pl.col("total_assets_m"), size_limits_bn),
            bank_type=bank_type,
            peer_group=pl.col("peer_group").fill_null(bank_type),
        )


def _sorted_accounts(raw_filings: pl.LazyFrame, derived: pl.LazyFrame) -> pl.DataFrame:
    """Sorts the keys alone and then fetches a few columns at a time, so that memory holds the
    wide table once. Sorting it whole takes three times as long."""
    keys = raw_filings.select("statement_id", *_ORDER).with_row_index("row")
    accounts = statements_in(derived, keys).sort(_ORDER).collect().rechunk()
    wanted = set(FILINGS.column_names) - set(accounts.columns)
    names = [name for name in raw_filings.collect_schema() if name in wanted]
    for start in range(0, len(names), _COLUMNS_AT_ONCE):
        columns = raw_filings.select(names[start : start + _COLUMNS_AT_ONCE]).collect()
        accounts = accounts.hstack(columns.rechunk()[accounts["row"]])
    return accounts


def kept_reports(
    raw_filings: pl.LazyFrame, screened_statements: pl.LazyFrame, size_limits_bn: tuple[float, ...]
) -> pl.DataFrame:
    """Return the kept key-metrics reports, with those that mix scales flagged."""
    kept = screened_statements.filter(pl.col("reason").is_null(), "is_key_metrics")
    reports = statements_in(kept, raw_filings.filter("is_key_metrics"))
    on_one_scale = scale_conflict().is_null()
    return (
        reports.collect()
        .with_columns(
            scale_conflict(),
            size_class(REPORT_SIZE_M, size_limits_bn),
            peer_group=pl.coalesce("peer_group", "specialisation"),
            status=pl.when(on_one_scale).then(pl.lit(OK)).otherwise(pl.lit("mixed_scale")),
        )
        .sort(_ORDER)
    )


def left_out(
    raw_filings: pl.LazyFrame, screened_statements: pl.LazyFrame
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Return the accounts and the key-metrics reports that have a reason, in the order read."""
    verdicts = screened_statements.filter(pl.col("reason").is_not_null())
    rejected = (
        statements_in(verdicts, raw_filings)
        .select(*REJECTED_FILINGS.column_names, "leverage_exposure_m", "rwa_m", "is_key_metrics")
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
