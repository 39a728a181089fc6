"""Every bank's NSFR, and its distribution in each country and year."""

from collections.abc import Iterator, Mapping

import numpy as np
import polars as pl

from baselmap.models.arrays import ratio
from baselmap.models.frames import array, labelled, row_batches, sum_by, with_constants
from baselmap.models.nsfr.bank_buckets import SPLIT_COLUMNS, by_override, split_rows
from baselmap.models.nsfr.ratio import stable_funding
from baselmap.models.overlays import NamedScenario
from baselmap.models.scenario import Scenario
from baselmap.schemas.common import OK
from baselmap.schemas.tables.nsfr import NSFR_PERCENTILES

_BANK_YEAR = ["bank_id", "year"]
_REPORTED = {
    "available_stable_funding_m": "reported_asf_m",
    "required_stable_funding_m": "reported_rsf_m",
}
_CELL = ["scenario", "country", "year"]


def bank_nsfr(
    filings: pl.LazyFrame, key_metrics: pl.DataFrame, scenarios: Mapping[str, NamedScenario]
) -> Iterator[pl.DataFrame]:
    """The `bank_nsfr` table, in batches. A key-metrics report wins over the accounts' figures."""
    reports = key_metrics.filter(pl.col("status") == OK).select(*_BANK_YEAR, *_REPORTED)
    reports = reports.drop_nulls()
    for batch in row_batches(filings.select(*_BANK_YEAR, *SPLIT_COLUMNS, *_REPORTED)):
        banks = batch.update(reports, on=_BANK_YEAR).rename(_REPORTED)
        yield pl.concat(
            with_constants(_estimated(banks.filter(rows), version), scenario=scenario.name)
            for scenario in scenarios.values()
            for version, rows in by_override(banks["country"], scenario)
        )


def _estimated(banks: pl.DataFrame, scenario: Scenario) -> pl.DataFrame:
    funding = stable_funding(split_rows(banks, scenario).buckets, scenario)
    nsfr = funding.nsfr
    reported = ratio(array(banks, "reported_asf_m"), array(banks, "reported_rsf_m"))
    return labelled(
        banks.select(*_BANK_YEAR, "country", "total_assets_m", *_REPORTED.values()),
        {
            "asf_m": funding.available,
            "rsf_m": funding.required,
            "nsfr": nsfr,
            "stable_funding_shortfall_m": funding.shortfall,
            "reported_nsfr": reported,
            "nsfr_error": nsfr - reported,
        },
        {"missing_component": np.isnan(funding.available), "no_required_funding": np.isnan(nsfr)},
    )


def distribution(banks: pl.LazyFrame, scenario: str) -> pl.DataFrame:
    """One scenario's rows of `nsfr_distribution`, from `bank_nsfr`."""
    below = (pl.col("stable_funding_shortfall_m") > 0).cast(pl.Float64)
    rows = (
        banks.filter(pl.col("scenario") == scenario)
        .select(
            *_CELL,
            "nsfr",
            "total_assets_m",
            "stable_funding_shortfall_m",
            banks_below=below,
            assets_below_m=below * pl.col("total_assets_m"),
        )
        .collect()
    )
    percentiles = {
        f"nsfr_p{percentile:02}": pl.col("nsfr").quantile(percentile / 100, "linear")
        for percentile in NSFR_PERCENTILES
    }
    spread = rows.group_by(_CELL).agg(bank_count=pl.len(), **percentiles)
    summed = ["total_assets_m", "stable_funding_shortfall_m", "banks_below", "assets_below_m"]
    missing = pl.col("banks_below").is_null()
    return (
        sum_by(rows, _CELL, summed)
        .join(spread, on=_CELL, maintain_order="left")
        .with_columns(
            pl.when(~missing).then(pl.col(*percentiles)).name.keep(),
            banks_below_target_pct=100 * (pl.col("banks_below") / pl.col("bank_count")),
            assets_below_target_pct=100 * (pl.col("assets_below_m") / pl.col("total_assets_m")),
            status=pl.when(missing)
            .then(pl.lit("missing_component"))
            .when(pl.col("nsfr_p50").is_null())
            .then(pl.lit("no_required_funding"))
            .otherwise(pl.lit(OK)),
        )
    )
