"""The countries and regions that a policy is priced for, in each of their years."""

from collections.abc import Mapping

import polars as pl

from baselmap.models.policy.population import COUNTRY_YEAR
from baselmap.schemas.tables.policy import REGION_SAMPLES

AREA_YEAR = ["area", "year"]
LABEL_COLUMNS = ("bank_id", *COUNTRY_YEAR, "specialisation")
"""What `region_samples` needs of `filings` and `key_metrics`."""

# The EBA labels a bank that heads its group "Large highest EEA" or "Other highest EEA".
_HEADS_ITS_GROUP = pl.col("specialisation").str.contains("(?i)highest")


def members(
    bank_counts: pl.DataFrame,
    representative_banks: pl.DataFrame,
    regions: Mapping[str, tuple[str, ...]],
) -> pl.DataFrame:
    """Return a row for each area, year and country of that area that has banks.

    An area is a region, or a country on its own. The columns are `area`, `is_region`, `year`,
    `is_headline_year`, `country` and `bank_count`.
    """
    countries = _with_headline_years(bank_counts, representative_banks)
    pairs = [(region, country) for region, codes in regions.items() for country in codes]
    in_regions = pl.DataFrame(pairs, {"area": pl.String, "country": pl.String}, orient="row").join(
        countries, on="country"
    )
    # A region's headline year is the one that is the headline for most of its banks.
    weight = (pl.col("bank_count") * pl.col("is_headline_year")).sum().over(AREA_YEAR)
    headline = pl.col("year").filter(pl.col("weight") == pl.col("weight").max()).max()
    in_regions = in_regions.with_columns(weight=weight).with_columns(
        is_headline_year=pl.col("year") == headline.over("area"), is_region=True
    )
    alone = countries.with_columns(area="country", is_region=False)
    return pl.concat([alone, in_regions.select(alone.columns)]).sort(*AREA_YEAR, "country")


def without_lone_countries(areas: pl.DataFrame) -> pl.DataFrame:
    """Return the `members` but for regions with banks in one country, which only repeat it."""
    return areas.filter(~pl.col("is_region") | (pl.col("country").n_unique().over("area") > 1))


def region_samples(
    areas: pl.DataFrame, filings: pl.LazyFrame, key_metrics: pl.LazyFrame
) -> pl.DataFrame:
    """Return the `region_samples` table for these `members` and their banks."""
    regions = areas.filter("is_region")
    if regions.is_empty():
        return REGION_SAMPLES.empty()
    statements = pl.concat(table.select(LABEL_COLUMNS) for table in (filings, key_metrics))
    heads = statements.filter(_HEADS_ITS_GROUP)
    unsure = (
        statements.join(heads, on=["bank_id", "year"], how="anti").select(COUNTRY_YEAR).unique()
    )
    samples = (
        regions.join(unsure.with_columns(is_unsure=True).collect(), on=COUNTRY_YEAR, how="left")
        .group_by(region="area", year="year")
        .agg(
            pl.col("bank_count").sum(),
            pl.col("is_headline_year").first(),
            countries=pl.col("country").sort().str.join(", "),
            country_count=pl.len(),
            may_count_twice=pl.col("is_unsure").any() & (pl.len() > 1),
        )
    )
    return REGION_SAMPLES.conform(samples).sort("region", "year")


def _with_headline_years(
    bank_counts: pl.DataFrame, representative_banks: pl.DataFrame
) -> pl.DataFrame:
    """Return the counts with `is_headline_year`.

    That is the headline year of the country's accounts. Where it has none, or they are of under
    half as many banks, it is the latest year with at least half the banks of the year before.
    """
    count, year = pl.col("bank_count"), pl.col("year")
    is_full = 2 * count >= count.shift(fill_value=0)
    is_enough = 2 * count >= count.filter(is_full).last()
    of_accounts = year.filter(pl.col("is_headline_year") & is_enough).max()
    headline = pl.coalesce(of_accounts, year.filter(is_full).max()).over("country")
    flags = representative_banks.select(*COUNTRY_YEAR, "is_headline_year")
    return (
        bank_counts.join(flags, on=COUNTRY_YEAR, how="left")
        .sort(COUNTRY_YEAR)
        .select(*COUNTRY_YEAR, count.cast(pl.Int64), is_headline_year=year == headline)
    )
