"""Warnings about representative banks: one per country and doubt, naming all its years."""

from collections.abc import Iterator

import polars as pl

from baselmap.ingest.cleaning.accounts import MAY_BE_NIL, SIDES, files_lacking
from baselmap.ingest.cleaning.data_warnings import DataWarning, listed, year_spans
from baselmap.ingest.cleaning.settings import QualitySettings
from baselmap.schemas.items import items_in
from baselmap.schemas.needs import CORE_ASSETS, CORE_FUNDING

_COUNTRY_YEAR = ("country", "year")
_VALUE = pl.col("value")
_BY_DESIGN = ("excluded_specialisation", "superseded", "subsidiary")
_SMALLEST_BUCKET_PCT = 1


def thin_samples(banks: pl.LazyFrame, limits: QualitySettings) -> Iterator[DataWarning]:
    yield from _per_country(
        "low_rwa_coverage",
        banks.with_columns(value="rwa_coverage_pct").filter(limits.min_rwa_coverage_pct > _VALUE),
        "the banks with RWA hold as little as {lowest:.0f}% of assets. "
        "The cost of capital rests on them alone.",
    )
    yield from _per_country(
        "few_banks",
        banks.with_columns(value="bank_count").filter(limits.min_bank_count > _VALUE),
        f"the sample has fewer than {limits.min_bank_count} banks, "
        "so it may not represent the country.",
    )


def odd_items(banks: pl.LazyFrame, limits: QualitySettings) -> Iterator[DataWarning]:
    residuals = [side.residual for side in SIDES]
    for name in residuals:
        yield from _per_country(
            "large_residual",
            banks.with_columns(value=f"{name}_pct").filter(limits.max_residual_pct < _VALUE),
            f"{name} is up to {{highest:.0f}}% of the balance sheet. "
            "It takes in every item that is not reported, and moves the NSFR.",
        )
    balances = (item for item in items_in("assets", "funding", "detail") if item.name != "equity")
    names = [item.name for item in balances if item.name not in residuals]
    for name in (*names, "interest_income", "interest_expense", "operating_expenses"):
        yield from _per_country(
            "negative_item",
            banks.select(*_COUNTRY_YEAR, value=f"{name}_pct").filter(_VALUE < 0),
            f"{name} is negative, down to {{lowest:.2g}}% of assets. "
            "Check its sign: balances and expenses are given as positive amounts.",
        )


def blank_components(
    source_files: pl.DataFrame, filings: pl.LazyFrame, limits: QualitySettings
) -> Iterator[DataWarning]:
    """Blanks in a column that the file has. A file without the column gets its own warning."""
    assets = pl.col("total_assets_m")
    blank_pct = {}
    for name in CORE_ASSETS + CORE_FUNDING:
        has_column = ~pl.col("source_file").is_in(files_lacking(source_files, name))
        is_blank = pl.col(f"{name}_m").is_null() & has_column
        blank_pct[name] = 100 * (assets * is_blank).sum() / assets.sum()
    blanks = filings.group_by(_COUNTRY_YEAR).agg(**blank_pct).collect()
    for name in blank_pct:
        cure = f' If a blank means none, add `"{name}"` to `zero_if_absent` under `[sample]`.'
        yield from _per_country(
            "blank_component",
            blanks.lazy().with_columns(value=name).filter(limits.max_blank_assets_pct < _VALUE),
            f"banks with up to {{highest:.0f}}% of assets leave `{name}` blank, so their NSFR "
            f"cannot be estimated.{cure if name in MAY_BE_NIL else ''}",
        )


def assets_left_out(
    banks: pl.LazyFrame, filings: pl.LazyFrame, rejected: pl.LazyFrame, limits: QualitySettings
) -> Iterator[DataWarning]:
    """Each bank that is in no other way part of the sample counts once."""
    assets = pl.col("total_assets_m")
    lost = (
        rejected.filter(~pl.col("reason").is_in(_BY_DESIGN), assets > 0)
        .drop_nulls(_COUNTRY_YEAR)
        .join(filings, on=["bank_id", "year"], how="anti")
        .group_by(*_COUNTRY_YEAR, "bank_id")
        .agg(assets.max())
        .group_by(_COUNTRY_YEAR)
        .agg(lost_m=assets.sum())
    )
    lost_pct = 100 * pl.col("lost_m") / (pl.col("lost_m") + assets.fill_null(0))
    shares = lost.join(banks, on=_COUNTRY_YEAR, how="left").with_columns(value=lost_pct)
    yield from _per_country(
        "assets_left_out",
        shares.filter(limits.max_assets_left_out_pct < _VALUE),
        "banks with up to {highest:.0f}% of assets were left out as unusable or too small. "
        "See rejected_filings.",
    )


def assumed_share_changes(
    nsfr_components: pl.LazyFrame, limits: QualitySettings
) -> Iterator[DataWarning]:
    """Each break in a series gets its own warning, since each has its own buckets."""

    def year_before(name: str) -> pl.Expr:
        return pl.col(name).shift().over("scenario", "country", "bucket", order_by="year")

    change = (pl.col("assumed_share") - year_before("assumed_share")).abs()
    larger_amount_pct = pl.max_horizontal("amount_pct", year_before("amount_pct"))
    breaks = (
        nsfr_components.filter(
            change > limits.max_assumed_share_change, larger_amount_pct >= _SMALLEST_BUCKET_PCT
        )
        .group_by(_COUNTRY_YEAR)
        .agg(pl.col("bucket", "scenario").unique().sort())
    )
    for country, year, buckets, scenarios in breaks.collect().iter_rows():
        message = (
            f"In {country}, the part that is assumed and not reported changes in {year} for "
            f"{listed(buckets)}. The NSFR under {listed(scenarios)} is not comparable with "
            "earlier years."
        )
        yield DataWarning("assumed_share_change", message, country, year)


def _per_country(kind: str, cases: pl.LazyFrame, template: str) -> Iterator[DataWarning]:
    """The template is filled with the lowest and highest `value` of the country's cases."""
    countries = cases.group_by("country").agg("year", lowest=_VALUE.min(), highest=_VALUE.max())
    for country, years, lowest, highest in countries.collect().iter_rows():
        words = template.format(lowest=lowest, highest=highest)
        yield DataWarning(
            kind, f"In {country} in {year_spans(years)}, {words}", country, max(years)
        )
