"""Every bank's NSFR, its distribution in each country and year, and how far estimates miss."""

import numpy as np
import polars as pl

from baselmap.models.frames import labelled, with_constants
from baselmap.models.nsfr.bank_buckets import BANK_YEAR, Banks
from baselmap.models.nsfr.reports import lowest_measured_nsfr
from baselmap.models.nsfr.split_batches import SplitBatch
from baselmap.models.representative import AggregationSettings, summary
from baselmap.schemas.items import SUBJECT_TO_NSFR
from baselmap.schemas.needs import NSFR_FROM_ACCOUNTS, with_released_codes
from baselmap.schemas.tables.nsfr import BANK_NSFR

_VERDICTS = pl.Series(["meets", "uncertain", "fails", None])
_SOURCES = pl.Series(["reported", "estimated", None])


def bank_nsfr(batch: SplitBatch, honours_nsfr_scope: bool) -> pl.DataFrame:
    """Return the batch's rows of `bank_nsfr`.

    With `honours_nsfr_scope`, a bank that is not subject to the NSFR keeps its ratio, but has no
    verdict and no shortfall under the final standard. King's calibrations were never law anywhere.
    """
    parts = []
    for name, banks in batch:
        rows = with_constants(_rows(banks), scenario=name)
        if honours_nsfr_scope and banks.scenario.is_final_standard:
            rows = _without_verdict(rows, banks.rows[SUBJECT_TO_NSFR.name].eq_missing(False))
        parts.append(BANK_NSFR.conform(rows))
    return pl.concat(parts)


def _without_verdict(rows: pl.DataFrame, is_exempt: pl.Series) -> pl.DataFrame:
    if not is_exempt.any():
        return rows
    is_told = is_exempt & rows["nsfr"].is_not_null()
    return rows.with_columns(
        pl.when(~is_exempt).then(pl.col("verdict", "stable_funding_shortfall_m")).name.keep(),
        status=pl.when(is_told).then(pl.lit("not_subject")).otherwise("status"),
    )


def _rows(banks: Banks) -> pl.DataFrame:
    funding, report, target = banks.funding, banks.report, banks.scenario.target_nsfr
    is_unmeasured = (
        banks.scenario.is_final_standard
        & ~funding.is_reported
        & (funding.nsfr < lowest_measured_nsfr())
    )
    low, high = (np.where(is_unmeasured, np.nan, end) for end in banks.nsfr_range)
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
            np.select(
                [low >= target, is_unmeasured | (high >= target), high < target], [0, 1, 2], 3
            )
        ),
    )
    if (unrated := ~has_amounts & ~funding.is_reported).any():
        lacks = with_released_codes(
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
