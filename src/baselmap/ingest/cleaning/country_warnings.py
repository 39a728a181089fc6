"""Warnings about representative banks: one per country and doubt, naming all its years."""

from collections.abc import Iterator
from itertools import compress

import polars as pl

from baselmap.ingest.cleaning.accounts import MAY_BE_NIL, SIDES, files_lacking
from baselmap.ingest.cleaning.data_warnings import DataWarning, per_country
from baselmap.ingest.cleaning.settings import QualitySettings
from baselmap.schemas.items import items_in
from baselmap.schemas.labels import the_country, title, words
from baselmap.schemas.needs import CORE_ASSETS, CORE_FUNDING
from baselmap.wording import listed

_COUNTRY_YEAR = ("country", "year")
_VALUE = pl.col("value")
_SMALLEST_BUCKET_PCT = 1


def thin_samples(banks: pl.LazyFrame, limits: QualitySettings) -> Iterator[DataWarning]:
    thin = banks.with_columns(value="rwa_coverage_pct").filter(limits.min_rwa_coverage_pct > _VALUE)
    yield from per_country(
        "low_rwa_coverage",
        thin.filter(_VALUE > 0),
        "the banks with risk-weighted assets hold as little as {lowest:.0f}% of assets. "
        "Any cost of capital rules rests on them alone.",
    )
    yield from per_country(
        "low_rwa_coverage",
        thin.filter(_VALUE == 0),
        "no bank's accounts give risk-weighted assets or a capital ratio, which the cost of "
        "capital rules needs.",
    )
    yield from per_country(
        "few_banks",
        banks.with_columns(value="bank_count").filter(limits.min_bank_count > _VALUE),
        f"fewer than {limits.min_bank_count} banks have accounts, "
        "so the margin and spreads may not represent the country.",
    )


def odd_items(banks: pl.LazyFrame, limits: QualitySettings) -> Iterator[DataWarning]:
    residuals = [side.residual for side in SIDES]
    for name in residuals:
        yield from per_country(
            "large_residual",
            banks.with_columns(value=f"{name}_pct").filter(limits.max_residual_pct < _VALUE),
            f"{words(name)} are up to {{highest:.0f}}% of the balance sheet. "
            "They take in every minor item that is not reported, and move the estimated NSFR.",
        )
    balances = items_in("assets", "funding", "detail")
    names = [item.name for item in balances if item.name not in residuals]
    names += ["interest_income", "interest_expense", "operating_expenses"]
    negative = banks.select((pl.col(f"{name}_pct") < 0).any().alias(name) for name in names)
    for name in compress(names, negative.collect().row(0)):
        yield from per_country(
            "negative_item",
            banks.select(*_COUNTRY_YEAR, value=f"{name}_pct").filter(_VALUE < 0),
            f"`{name}` is negative, down to {{lowest:.2g}}% of assets. "
            "That is rare for a whole country, so check its sign.",
        )


def blank_components(
    source_files: pl.DataFrame, filings: pl.LazyFrame, limits: QualitySettings
) -> Iterator[DataWarning]:
    """Blanks in a column that the file has. A file without the column gets its own warning."""
    assets = pl.col("total_assets_m")
    blank_pct = {}
    without_funding = files_lacking(source_files, "deposits")  # these never have an estimate
    for name in CORE_ASSETS + CORE_FUNDING:
        lacking = files_lacking(source_files, name) + without_funding
        has_column = ~pl.col("source_file").is_in(lacking)
        is_blank = pl.col(f"{name}_m").is_null() & has_column
        blank_pct[name] = 100 * (assets * is_blank).sum() / assets.sum()
    blanks = filings.group_by(_COUNTRY_YEAR).agg(**blank_pct).collect()
    for name in blank_pct:
        cure = f' If a blank means none, add `"{name}"` to `zero_if_absent` under `[sample]`.'
        yield from per_country(
            "blank_component",
            blanks.lazy().with_columns(value=name).filter(limits.max_blank_assets_pct < _VALUE),
            f"banks with up to {{highest:.0f}}% of assets leave `{name}` blank, so their NSFR "
            f"cannot be estimated.{cure if name in MAY_BE_NIL else ''}",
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
            f"In {the_country(country)}, the detail on {listed(map(words, buckets), most=4)} "
            f"changes in {year}, so more or less of it is assumed. The estimated NSFR under "
            f"{listed(map(title, scenarios))} is not comparable with earlier years."
        )
        yield DataWarning("assumed_share_change", message, country, year)


def reported_share_changes(
    nsfr_estimates: pl.LazyFrame, limits: QualitySettings
) -> Iterator[DataWarning]:
    share, before = pl.col("reported_share"), pl.col("before")
    breaks = (
        nsfr_estimates.filter(pl.col("nsfr").is_not_null())
        .with_columns(before=share.shift().over("scenario", "country", order_by="year"))
        .filter((share - before).abs() > limits.max_reported_share_change)
        .sort("scenario")
        .unique(_COUNTRY_YEAR, keep="first")
    )
    for country, year, old, new in breaks.select(*_COUNTRY_YEAR, before, share).collect().rows():
        message = (
            f"In {the_country(country)}, the banks that report their NSFR go from {old:.0%} of "
            f"assets to {new:.0%} in {year}, which breaks the series. To compare years, use the "
            "estimate from accounts, `estimated_nsfr`."
        )
        yield DataWarning("reported_share_change", message, country, year)


def borrowed_shares(
    nsfr_estimates: pl.LazyFrame, source_files: pl.DataFrame
) -> Iterator[DataWarning]:
    areas = nsfr_estimates.filter("eu_shares_applied").select("country").unique().collect()
    if areas.height and not source_files["synthetic"].any():
        codes = areas["country"].sort()
        message = (
            f"The estimated NSFR of banks in {listed(map(the_country, codes), most=6)} rests on "
            "the mix of deposits, loans and maturities seen at EU banks, and its range on the "
            "errors measured there. Add the ratios that the banks report, as `nsfr_pct`."
        )
        yield DataWarning("eu_shares_applied", message, codes[0] if len(codes) == 1 else None)
