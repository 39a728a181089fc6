"""The `uncertainty` table.

Splitting every bank again in every draw would take minutes. Banks that report the same details
are pooled instead, and a draw moves the representative bank's buckets by as much as it moves the
pools'. That is exact except where a cap binds for only some banks of a pool; on US call reports
the percentiles of the NSFR move by less than 0.0001.
"""

from collections.abc import Iterator
from dataclasses import fields

import numpy as np
import polars as pl

from baselmap.models.arrays import Array, Mask
from baselmap.models.cases import Case
from baselmap.models.frames import arrays, row_batches
from baselmap.models.nsfr.buckets import SPLIT_ITEMS, BucketedBank, Buckets, split
from baselmap.models.nsfr.ladder import pull_levers_in_order
from baselmap.models.nsfr.margin import margin_impact
from baselmap.models.nsfr.ratio import stable_funding
from baselmap.models.representative import AggregationSettings, summary
from baselmap.models.scenario import Scenario
from baselmap.models.spreads.mapping import meet_nsfr, raise_capital, spread_bp
from baselmap.models.uncertainty.draws import UncertaintySettings, draw, variance_explained
from baselmap.schemas.buckets import BUCKETS, DIFFERENCES
from baselmap.schemas.items import items_in
from baselmap.schemas.needs import CAPITAL_SPREAD, MARGIN, NSFR_FROM_ACCOUNTS
from baselmap.schemas.tables.spreads import METRICS

_COUNTRY_YEAR = ["country", "year"]
_AMOUNTS = [f"{item}_m" for item in SPLIT_ITEMS]
_DETAILS = [item.amount.name for item in items_in("detail")]
# Small enough for the arrays to stay in the processor's cache.
_DRAWS_PER_BATCH = 20_000
_STABLE_DEPOSIT_BANDS = 20
_NEEDS = dict.fromkeys(METRICS, CAPITAL_SPREAD & NSFR_FROM_ACCOUNTS) | {
    "nsfr": NSFR_FROM_ACCOUNTS,
    "nim_change_bp": MARGIN,
}

_OTHER_LOANS = pl.col("net_loans_m") - pl.col("residential_mortgages_m").fill_null(0)
_PARENTS = {
    "residential_mortgages_m": pl.col("net_loans_m"),
    "retail_loans_m": _OTHER_LOANS,
    "short_term_loans_m": _OTHER_LOANS,
    "government_securities_m": pl.col("investments_m"),
    "agency_securities_m": pl.col("investments_m"),
    "short_term_securities_m": pl.col("investments_m"),
    "stable_deposits_m": pl.col("deposits_m"),
    "corporate_deposits_m": pl.col("deposits_m"),
    "short_term_wholesale_funding_m": pl.col("wholesale_funding_m"),
}


def pools(filings: pl.LazyFrame, reports: pl.DataFrame) -> pl.DataFrame:
    """The summed statements of banks that report the same details, by country and year."""
    details = pl.sum_horizontal(
        pl.col(name).is_not_null().cast(pl.Int64) * 2**bit for bit, name in enumerate(_DETAILS)
    )
    # The cap on corporate deposits depends on the stable share, so pools are banded by it.
    band = _STABLE_DEPOSIT_BANDS * pl.col("stable_deposits_m") / pl.col("deposits_m")
    reporters = reports.filter(~pl.col("missing_component"))["bank_id"].implode()
    columns = filings.select("bank_id", "missing_component", *_COUNTRY_YEAR, *_AMOUNTS)
    batches = (
        batch.lazy()
        .remove("missing_component")
        .with_columns(pl.col(name).fill_null(0) for name in _AMOUNTS if name not in _DETAILS)
        .with_columns(
            pl.col(name).clip(upper_bound=parent).clip(lower_bound=0)
            for name, parent in _PARENTS.items()
        )
        .select(
            *_COUNTRY_YEAR,
            *_AMOUNTS,
            details=details,
            band=band.fill_nan(0).cast(pl.Int64),
            reports_nsfr=pl.col("bank_id").is_in(reporters),
        )
        .collect()
        for batch in row_batches(columns)
    )
    subtotals = [summary("pools", batch, AggregationSettings()) for batch in batches]
    if not subtotals:
        return pl.DataFrame()
    return summary("pools", pl.concat(subtotals), AggregationSettings())


def percentiles(
    case: Case, pooled: pl.DataFrame, settings: UncertaintySettings
) -> Iterator[pl.DataFrame]:
    drawn = draw(case.scenario, settings)
    banks_per_batch = max(_DRAWS_PER_BATCH // settings.draws, 1)
    for start in range(0, case.rows.height, banks_per_batch):
        batch = case.slice(start, banks_per_batch)
        varied = batch.scenario.varied(drawn)
        bank = _per_draw(batch.bank, _drawn_buckets(batch, pooled, varied))
        shape = (batch.rows.height, settings.draws)
        below_target = np.broadcast_to(stable_funding(bank.buckets, varied).shortfall, shape)
        probability_pct = 100 * np.sign(below_target).mean(axis=1)
        points = _metrics(batch.bank, batch.scenario)
        for metric, values in _metrics(bank, varied).items():
            draws = np.broadcast_to(values, shape)
            p05, p50, p95 = np.percentile(draws, [5, 50, 95], axis=1)
            figures = {"point_estimate": points[metric], "p05": p05, "p50": p50, "p95": p95}
            yield batch.result(
                figures | {"below_target_probability_pct": probability_pct},
                {"undefined": np.isnan(p50 + points[metric])},
                _NEEDS[metric],
                metric=metric,
            ).hstack(_main_driver(draws, drawn, varies=p95 - p05 > 1e-9))


def _metrics(bank: BucketedBank, scenario: Scenario) -> dict[str, Array]:
    ladder = pull_levers_in_order(bank.buckets, scenario)
    capital = raise_capital(bank, 1, scenario)
    nsfr = meet_nsfr(
        capital.after, pull_levers_in_order(capital.after.bank.buckets, scenario), scenario
    )
    return {
        "nsfr": stable_funding(bank.buckets, scenario).nsfr,
        "nim_change_bp": margin_impact(bank, ladder, scenario).change_bp,
        "capital_cost_bp": spread_bp(capital.capital_cost, bank.loans),
        "nsfr_cost_bp": spread_bp(nsfr.cost, nsfr.loans_after),
        "nsfr_cost_with_rwa_relief_bp": spread_bp(nsfr.cost_with_relief, nsfr.loans_after),
    }


def _drawn_buckets(case: Case, pooled: pl.DataFrame, varied: Scenario) -> Buckets:
    """Each bucket by bank (rows) and draw (columns)."""
    own = case.keys.with_row_index("bank").join(
        pooled, on=_COUNTRY_YEAR, how="left", maintain_order="left_right"
    )
    first_pools = np.flatnonzero(own["bank"].is_first_distinct())
    statement = {name: value[:, None] for name, value in arrays(own, SPLIT_ITEMS, "_m").items()}
    assets = np.add.reduceat(statement["total_assets"], first_pools)
    before, after = split(statement, case.scenario).buckets, split(statement, varied).buckets

    def of_banks(change: Array) -> Array:
        share: Array = 100 * np.add.reduceat(change, first_pools) / assets
        return share

    buckets = {name: amount[:, None] for name, amount in case.bank.buckets.items()}
    for name in BUCKETS:
        moved = buckets[name] + of_banks(after[name] - before[name])
        buckets[name] = np.maximum(moved, np.minimum(buckets[name], 0))
    reported = own["reports_nsfr"].fill_null(False).to_numpy()[:, None]
    if varied.prefers_reports and reported.any():  # no guess of ours moves what a bank reports
        was, now = stable_funding(before, case.scenario), stable_funding(after, varied)
        changes = now.available - was.available, now.required - was.required
        for name, change in zip(DIFFERENCES, changes, strict=True):
            buckets[name] = buckets[name] - of_banks(change * reported)
    return buckets


def _per_draw(bank: BucketedBank, buckets: Buckets) -> BucketedBank:
    others = (field.name for field in fields(bank) if field.name != "buckets")
    return BucketedBank(buckets, **{name: getattr(bank, name)[:, None] for name in others})


def _main_driver(draws: Array, drawn: dict[str, Array], varies: Mask) -> pl.DataFrame:
    drivers = pl.DataFrame(
        schema={"main_driver": pl.String, "main_driver_variance_share": pl.Float64}
    ).clear(len(draws))
    if not varies.any():
        return drivers
    explained, shown = variance_explained(draws, drawn), pl.when(pl.Series(varies))
    return drivers.with_columns(
        main_driver=shown.then(pl.Series(list(drawn)).gather(explained.argmax(axis=1))),
        main_driver_variance_share=shown.then(pl.Series(explained.max(axis=1)).clip(0, 1)),
    )
