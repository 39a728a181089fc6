"""Every bank's NSFR, its distribution in each country and year, and how far estimates miss."""

from collections.abc import Iterator, Mapping

import numpy as np
import polars as pl

from baselmap.models.frames import labelled, with_constants
from baselmap.models.nsfr.bank_buckets import BANK_YEAR, Banks, banks_by_scenario
from baselmap.models.overlays import NamedAssumptions
from baselmap.models.representative import AggregationSettings, summary
from baselmap.schemas.needs import NSFR_FROM_ACCOUNTS, established
from baselmap.schemas.tables.nsfr import BANK_NSFR

_VERDICTS = pl.Series(["meets", "uncertain", "fails", None])
_SOURCES = pl.Series(["reported", "estimated", None])


def bank_nsfr(
    filings: pl.LazyFrame, reports: pl.DataFrame, scenarios: Mapping[str, NamedAssumptions]
) -> Iterator[pl.DataFrame]:
    """The `bank_nsfr` table, in batches."""
    for name, banks in banks_by_scenario(filings, reports, scenarios):
        yield BANK_NSFR.conform(with_constants(_rows(banks), scenario=name))


def _rows(banks: Banks) -> pl.DataFrame:
    funding, report, target = banks.funding, banks.report, banks.scenario.target_nsfr
    low, high = banks.nsfr_range
    estimate = funding.estimate.nsfr
    has_amounts = ~np.isnan(funding.best.surplus)
    rows = labelled(
        banks.rows.select(*BANK_YEAR, "country", "total_assets_m"),
        {
            "asf_m": np.where(has_amounts, funding.best.available, np.nan),
            "rsf_m": np.where(has_amounts, funding.best.required, np.nan),
            "nsfr": funding.nsfr,
            "stable_funding_shortfall_m": funding.best.shortfall,
            "reported_asf_m": report.available,
            "reported_rsf_m": report.required,
            "reported_nsfr": report.nsfr,
            "nsfr_error": estimate - report.nsfr,
            "estimated_nsfr": estimate,
            "nsfr_p05": low,
            "nsfr_p95": high,
        },
        {"no_required_funding": np.isnan(funding.nsfr), "ratio_only": ~has_amounts},
    ).with_columns(
        nsfr_source=_SOURCES.gather(np.select([funding.is_reported, has_amounts], [0, 1], 2)),
        verdict=_VERDICTS.gather(
            np.select([low >= target, high >= target, high < target], [0, 1, 2], 3)
        ),
    )
    if (unrated := ~has_amounts & ~funding.is_reported).any():
        lacks = established(
            NSFR_FROM_ACCOUNTS.status(lambda item: pl.col(f"{item}_m").is_not_null())
        )
        missing = banks.rows.select(lacks).to_series()
        rows = rows.with_columns(
            status=pl.when(pl.Series(unrated)).then(missing).otherwise("status")
        )
    return rows


def distribution(
    banks: pl.LazyFrame, scenario: str, aggregation: AggregationSettings
) -> pl.DataFrame:
    """One scenario's rows of `nsfr_distribution`, from `bank_nsfr`."""
    shortfall = pl.col("stable_funding_shortfall_m")
    rows = banks.filter(scenario=scenario).select(
        *("scenario", "country", "year", "nsfr", "total_assets_m", "verdict", "status", shortfall),
        is_below=pl.coalesce(shortfall > 0, pl.col("verdict") == "fails", False),
    )
    return summary("nsfr_distribution", rows.collect(), aggregation)


def estimate_errors(banks: pl.LazyFrame) -> pl.DataFrame:
    """The `estimate_errors` table, from `bank_nsfr`."""
    both = banks.select("scenario", "country", "estimated_nsfr", "reported_nsfr", "nsfr_error")
    return summary("estimate_errors", both.drop_nulls().collect(), AggregationSettings())
