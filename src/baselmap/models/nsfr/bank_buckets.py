"""Every bank's buckets and best NSFR, and what it adds to the representative banks' sums."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from baselmap.models.arrays import Array, Mask, ratio
from baselmap.models.frames import BATCH_ROWS, array, arrays, labelled
from baselmap.models.nsfr.buckets import SPLIT_ITEMS, Buckets, Split, split
from baselmap.models.nsfr.reports import (
    BestFunding,
    Report,
    best_funding,
    detail_share,
    nsfr_range,
    under_the_rule,
)
from baselmap.models.overlays import ByCountry, NamedAssumptions, Values
from baselmap.models.scenario import RatioAssumptions, parameter_file
from baselmap.schemas.buckets import BUCKETS
from baselmap.schemas.common import OK
from baselmap.schemas.items import SUBJECT_TO_NSFR
from baselmap.schemas.tables.filings import REPORT_SIZE_M
from baselmap.schemas.tables.nsfr import FUNDING_REPORTS

SPLIT_COLUMNS = ("country", "missing_component", *(f"{item}_m" for item in SPLIT_ITEMS))
BANK_YEAR = ["bank_id", "year"]

CELL = ["country", "year", "peer_group", "size_class"]
BANK_COLUMNS = list(dict.fromkeys([*BANK_YEAR, *CELL, *SPLIT_COLUMNS, SUBJECT_TO_NSFR.name]))
_DISCLOSED = ("nsfr_pct", "available_stable_funding_m", "required_stable_funding_m")
_REPORTED = ("reported_nsfr", "reported_asf_m", "reported_rsf_m")
_GAPS = ("asf_gap", "rsf_gap")
# Stable funding outside these multiples of assets is in another unit; its ratio still holds.
_POSSIBLE_OVER_ASSETS = (0.01, 10)


def by_override(countries: pl.Series, scenario: ByCountry[Values]) -> Iterator[tuple[Values, Mask]]:
    """Each version of the scenario that applies to some rows, with those rows."""
    general = ~countries.is_in(list(scenario.overrides))
    if general.any():
        yield scenario.general, general.to_numpy()
    for country in countries.filter(~general).unique().sort():
        yield scenario.in_country(country), (countries == country).to_numpy()


def funding_reports(filings: pl.LazyFrame, key_metrics: pl.DataFrame) -> pl.DataFrame:
    """The `funding_reports` table. A key-metrics report wins over the accounts' own figures."""
    reports = (
        with_reported_figures(key_metrics.filter(status=OK).lazy())
        .drop_nulls("reported_nsfr")
        .collect()
    )
    discloses = pl.any_horizontal(pl.col(*_DISCLOSED).is_not_null())
    accounts = filings.filter(discloses | pl.col("bank_id").is_in(reports["bank_id"].implode()))
    with_accounts = (
        with_reported_figures(accounts.select(*BANK_COLUMNS, *_DISCLOSED))
        .collect()
        .update(reports.select(*BANK_YEAR, *_REPORTED), on=BANK_YEAR, include_nulls=True)
        .drop_nulls("reported_nsfr")
    )
    in_one_unit = (pl.col("reported_asf_m") / pl.col("total_assets_m")).is_between(
        *_POSSIBLE_OVER_ASSETS
    )
    alone = reports.join(with_accounts, on=BANK_YEAR, how="anti").select(
        *BANK_YEAR,
        "country",
        "peer_group",
        "size_class",
        *_REPORTED,
        report_size_m=REPORT_SIZE_M,
        missing_component=True,
    )
    parts = [
        FUNDING_REPORTS.empty(),
        with_accounts.with_columns(pl.when(in_one_unit).then(pl.col(*_REPORTED[1:]))),
        alone,
    ]
    return FUNDING_REPORTS.conform(pl.concat(parts, how="diagonal_relaxed")).sort(BANK_YEAR)


def with_reported_figures(banks: pl.LazyFrame) -> pl.LazyFrame:
    """Any two of ratio, ASF and RSF give the third. The amounts count before the ratio."""
    stated, asf, rsf = (pl.when(pl.col(name) > 0).then(name) for name in _DISCLOSED)
    return banks.with_columns(
        reported_nsfr=pl.coalesce(asf / rsf, stated / 100),
        reported_asf_m=pl.coalesce(
            pl.when(rsf.is_not_null() | stated.is_not_null()).then(asf), stated / 100 * rsf
        ),
        reported_rsf_m=pl.coalesce(
            pl.when(asf.is_not_null() | stated.is_not_null()).then(rsf), 100 * asf / stated
        ),
    )


def with_reports(
    banks: pl.DataFrame, reports: pl.DataFrame, scenario: NamedAssumptions
) -> pl.DataFrame:
    """Return the banks, row for row, with what they report and their gaps of the nearest such year.

    `banks` needs `bank_id` and `year`; `reports` is `funding_reports`, with all their years.
    """
    own = reports.join(banks, on="bank_id", how="semi", maintain_order="left")
    return joined_to_reports(banks, with_gaps(own, scenario))


def with_gaps(reports: pl.DataFrame, scenario: NamedAssumptions) -> pl.DataFrame:
    """Return each report's figures, with its reported over its estimated ASF and RSF.

    The gaps are NULL without accounts, and under a scenario that does not use reports.
    """
    parts = [labelled(reports.select(*BANK_YEAR, *_REPORTED).clear(), dict.fromkeys(_GAPS, np.nan))]
    for batch in reports.iter_slices(BATCH_ROWS):
        gaps = np.full((2, batch.height), np.nan)
        for version, rows in by_override(batch["country"], scenario):
            if version.prefers_reports:
                reporters = Banks(batch.filter(rows), version)
                estimate = under_the_rule(reporters.split.buckets, version)
                asf, rsf = reporters.report.amounts(estimate)
                gaps[:, rows] = ratio(asf, estimate.available), ratio(rsf, estimate.required)
        figures = batch.select(*BANK_YEAR, *_REPORTED)
        parts.append(labelled(figures, dict(zip(_GAPS, gaps, strict=True))))
    return pl.concat(parts)


def joined_to_reports(banks: pl.DataFrame, reports: pl.DataFrame) -> pl.DataFrame:
    """Return what `with_reports` does, for reports that have come through `with_gaps`."""
    if reports.is_empty():
        return banks
    reports = reports.join(banks, on="bank_id", how="semi", maintain_order="left")
    measured = reports.select(*BANK_YEAR, *_GAPS).drop_nulls()
    nearest = (
        banks.select(BANK_YEAR)
        .with_row_index()
        .sort("year")
        .join_asof(
            measured.sort("year"),
            on="year",
            by="bank_id",
            strategy="nearest",
            check_sortedness=False,
        )
        .sort("index")
    )
    own = reports.select(*BANK_YEAR, *_REPORTED)
    return banks.join(own, on=BANK_YEAR, how="left", maintain_order="left").hstack(
        nearest.select(_GAPS)
    )


@dataclass(frozen=True)
class Banks:
    """Single banks that share one version of a scenario. Amounts are in millions."""

    rows: pl.DataFrame
    """`SPLIT_COLUMNS`, and what `with_reports` adds."""
    scenario: RatioAssumptions

    @cached_property
    def split(self) -> Split:
        return split(self._statement, self.scenario)

    @cached_property
    def report(self) -> Report:
        return Report(*map(self._optional, _REPORTED))

    @cached_property
    def funding(self) -> BestFunding:
        gaps = self._optional(_GAPS[0]), self._optional(_GAPS[1])
        return best_funding(self.split.buckets, self.report, gaps, self.scenario)

    @cached_property
    def nsfr_range(self) -> tuple[Array, Array]:
        return nsfr_range(self.funding, detail_share(self._statement, self.scenario), self.scenario)

    @property
    def buckets(self) -> Buckets:
        """With the differences to the reports, so that the levers start from the best NSFR."""
        return self.split.buckets | self.funding.differences

    @cached_property
    def _statement(self) -> dict[str, Array]:
        return arrays(self.rows, SPLIT_ITEMS, "_m")

    def _optional(self, column: str) -> Array:
        return (
            array(self.rows, column) if column in self.rows else np.full(self.rows.height, np.nan)
        )


def summands(banks: Banks) -> dict[str, Array]:
    """What each bank adds to the sums; NaN where it is no part of one.

    Buckets are summed over the banks with a whole balance sheet, and the `rated` terms over
    those with an NSFR.
    """
    funding, assets = banks.funding, array(banks.rows, "total_assets_m")
    size = assets
    if "report_size_m" in banks.rows:
        size = np.where(np.isnan(assets), array(banks.rows, "report_size_m"), assets)
    incomplete = np.isnan(funding.estimate.surplus)
    terms = {"sheet_assets_m": assets}
    for name, amount in banks.buckets.items():
        terms[f"{name}_bucket_m"] = amount
        if name in BUCKETS:
            terms[f"{name}_assumed_m"] = amount * banks.split.assumed[name]
    if incomplete.any():
        terms = {name: np.where(incomplete, np.nan, amount) for name, amount in terms.items()}

    ratio_only = np.isnan(funding.best.surplus) & ~np.isnan(funding.nsfr)
    usual_rsf = parameter_file("nsfr/errors.toml")["weights"]["rsf_share"].value * size
    rsf = np.where(ratio_only, usual_rsf, funding.best.required)
    asf = np.where(ratio_only, funding.nsfr * usual_rsf, funding.best.available)
    low, high = (np.where(np.isnan(funding.nsfr), asf, end * rsf) for end in banks.nsfr_range)
    rated = {
        "rated_assets_m": size,
        "asf_rated_m": asf,
        "rsf_rated_m": rsf,
        "low_asf_rated_m": low if banks.scenario.is_final_standard else np.nan * asf,
        "high_asf_rated_m": high if banks.scenario.is_final_standard else np.nan * asf,
        "estimated_rated_m": size * ~funding.is_reported,
        "ratio_only_rated_m": size * ratio_only,
        "no_accounts_rated_m": size * np.isnan(assets),
    }
    unrated = np.isnan(asf + rsf)
    return (
        {"size_m": size} | terms | {name: np.where(unrated, np.nan, v) for name, v in rated.items()}
    )
