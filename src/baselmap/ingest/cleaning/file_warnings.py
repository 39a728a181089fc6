"""Warnings about files and their statements: at most one of a kind per file."""

from collections.abc import Iterator

import polars as pl

from baselmap.ingest.cleaning.accounts import MAY_BE_NIL, SIDES, files_lacking
from baselmap.ingest.cleaning.data_warnings import DataWarning, as_code, counted
from baselmap.ingest.cleaning.scale import UNIT_ERROR_FACTOR
from baselmap.schemas.items import CAPITAL_RATIOS
from baselmap.schemas.needs import CORE_ASSETS, CORE_FUNDING

_WHERE = ("source_file", "source_row", "bank_id", "country", "year")
_MOST_RWA_PER_ASSETS = 5


def synthetic_mixed(source_files: pl.DataFrame) -> Iterator[DataWarning]:
    if not source_files["synthetic"].all():
        for file in source_files.filter("synthetic")["source_file"]:
            message = (
                f"{file} is synthetic, and the results mix it with real filings. "
                "Remove it from the inbox."
            )
            yield DataWarning("synthetic_mixed", message, source_file=file)


def reading_warnings(source_files: pl.DataFrame) -> Iterator[DataWarning]:
    for file, warnings in source_files.select("source_file", "warnings").drop_nulls().iter_rows():
        for warning in warnings.split("\n"):
            yield DataWarning("reading", f"{file}: {warning.removesuffix('.')}.", source_file=file)


def absent_components(
    source_files: pl.DataFrame, filings: pl.LazyFrame, zero_if_absent: tuple[str, ...]
) -> Iterator[DataWarning]:
    lacking = {
        name: files_lacking(source_files, name)
        for side in SIDES
        for name in side.parts
        if name not in zero_if_absent
    }
    for file in filings.select(pl.col("source_file").unique()).collect().to_series():
        absent = [name for name, files in lacking.items() if file in files]
        core = [name for name in absent if name in CORE_ASSETS + CORE_FUNDING]
        if core:
            message = f"{file} lacks {as_code(core)}, so no NSFR can be estimated for its banks."
            if set(core) <= set(MAY_BE_NIL):
                message += " If they have none, say so with `zero_if_absent` under `[sample]`."
            yield DataWarning("missing_component", message, source_file=file)
        elif absent:
            message = (
                f"{file} lacks {as_code(absent)}. Any such amounts count as other assets or other "
                "liabilities, which moves the estimated NSFR."
            )
            yield DataWarning("absent_column", message, source_file=file)


def asset_jumps(filings: pl.LazyFrame, rejected_filings: pl.LazyFrame) -> Iterator[DataWarning]:
    # A slip downwards puts the statement under the size limit, so those count too.
    too_small = rejected_filings.filter(reason="below_size_limit")
    sizes = pl.concat(table.select(*_WHERE, "total_assets_m") for table in (filings, too_small))
    size = pl.col("total_assets_m")
    ranges = sizes.group_by("bank_id").agg(largest=size.max(), smallest=size.min())
    suspects = ranges.filter(pl.col("largest") >= UNIT_ERROR_FACTOR * pl.col("smallest"))
    before = pl.col("before_m")
    jumps = (
        sizes.join(suspects, on="bank_id", how="semi")
        .with_columns(before_m=size.shift().over("bank_id", order_by="year"))
        .filter(pl.max_horizontal(size / before, before / size) >= UNIT_ERROR_FACTOR)
    )
    yield from _per_file(
        "asset_jump",
        jumps,
        "total assets change a hundredfold or more in {statements}, first in row {source_row} "
        "(bank {bank_id}, from {before_m:,.9g}m to {total_assets_m:,.9g}m in {year}). "
        "Check the unit.",
    )


def ratios_as_fractions(filings: pl.LazyFrame) -> Iterator[DataWarning]:
    """A ratio under 1% is real only at a bank with next to no equity."""
    ratios = (pl.col(ratio.name) for ratio in CAPITAL_RATIOS)
    lowest = pl.min_horizontal(pl.when(ratio > 0).then(ratio) for ratio in ratios)
    implied_rwa_m = 100 * pl.col("equity_m") / pl.col("ratio")
    suspects = filings.with_columns(ratio=lowest).filter(
        pl.col("ratio") < 1, implied_rwa_m > _MOST_RWA_PER_ASSETS * pl.col("total_assets_m")
    )
    yield from _per_file(
        "ratios_as_fractions",
        suspects.select(*_WHERE, "ratio"),
        "capital ratios look like fractions in {statements}, first in row {source_row} "
        "({ratio:g}). Give them in per cent, or RWA derived from them is 100 times too high.",
    )


def duplicates(kept: pl.LazyFrame, rejected: pl.LazyFrame, table: str) -> Iterator[DataWarning]:
    """Superseded statements that may not have been mere duplicates. `table` names `rejected`."""
    superseded = rejected.filter(reason="superseded")
    yield from _per_file(
        "conflicting_copies",
        superseded.filter("conflicting"),
        "{statements} gave way to a copy with different figures, first row {source_row} "
        f"(bank {{bank_id}}, {{year}}). See {table}, where conflicting is true.",
    )
    winners = kept.select("bank_id", "year", kept_country="country")
    yield from _per_file(
        "shared_bank_id",
        superseded.join(winners, on=["bank_id", "year"]).filter(
            pl.col("country") != pl.col("kept_country")
        ),
        "{statements} gave way to one of another country with the same bank_id, first row "
        "{source_row} (bank {bank_id}, {country} and {kept_country}). "
        "If these are different banks, give each its own bank_id.",
    )


def doubtful_reports(
    key_metrics: pl.LazyFrame, rejected_key_metrics: pl.LazyFrame
) -> Iterator[DataWarning]:
    yield from _per_file(
        "mixed_scale",
        key_metrics.filter(status="mixed_scale"),
        "the figures cannot all be in one unit in {statements}, first in row {source_row} "
        "({scale_conflict}). These are marked in key_metrics, and no aggregate uses them.",
    )
    yield from _per_file(
        "small_reports",
        rejected_key_metrics.filter(reason="below_size_limit"),
        "leverage exposure is under the size limit in {statements}, as happens to reports filed "
        "in thousands or millions. Look for large banks in rejected_key_metrics.",
    )


def _per_file(kind: str, statements: pl.LazyFrame, template: str) -> Iterator[DataWarning]:
    """The template is filled with the count of `statements` and the columns of the first."""
    firsts = (
        statements.sort("source_row", "year")
        .group_by("source_file")
        .agg(pl.all().first(), count=pl.len())
    )
    for first in firsts.collect().iter_rows(named=True):
        file = first["source_file"]
        words = template.format(statements=counted(first["count"], "statement"), **first)
        yield DataWarning(kind, f"In {file}, {words}", source_file=file)
