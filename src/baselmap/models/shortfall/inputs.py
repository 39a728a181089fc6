"""Each bank's nine quantities: from its key-metrics report, else its accounts, else estimated."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from baselmap.models.frames import BATCH_ROWS, row_batches
from baselmap.models.nsfr.bank_buckets import SPLIT_COLUMNS, by_override, split_filings
from baselmap.models.nsfr.ratio import stable_funding
from baselmap.models.overlays import NamedScenario
from baselmap.models.shortfall import estimates
from baselmap.models.shortfall.ratios import QUANTITIES, RATIOS, impossible_quantities, ratios_pct
from baselmap.models.shortfall.settings import EstimateSettings
from baselmap.schemas.common import OK
from baselmap.schemas.items import CAPITAL_RATIOS, items_in
from baselmap.schemas.tables.shortfall import SHORTFALL_INPUTS

USABLE = pl.col("status").is_in([OK, "zero_denominator"])

_KEY = SHORTFALL_INPUTS.key_names
_LABELS = [*_KEY, "bank_name", "country", "size_class"]
_REGULATORY = [item.amount.name for item in items_in("regulatory")]

# A wrong unit is a factor of 1,000. These bounds catch it and leave room for unusual banks.
_MOST_TIMES_ASSETS = 10
_LEAST_SHARE_OF_ACCOUNTS = 0.01


def estimated(quantity: str) -> pl.Expr:
    """Whether a quantity in `shortfall_inputs` is an estimate."""
    return pl.col(_flag_name(quantity))


def gather_inputs(
    filings: pl.LazyFrame,
    key_metrics: pl.DataFrame,
    scenario: NamedScenario,
    assumed: EstimateSettings,
) -> Iterator[pl.DataFrame]:
    """The `shortfall_inputs` table, in batches."""
    ratios = (ratio.name for ratio in CAPITAL_RATIOS)
    needed = dict.fromkeys([*_LABELS, *SPLIT_COLUMNS, *QUANTITIES, *ratios, "rwa_source"])
    reports = key_metrics.select(
        *_KEY, pl.col(*QUANTITIES).name.prefix("report_"), report_status="status"
    )
    for accounts in row_batches(filings.select(*needed)):
        estimated_accounts = accounts.hstack(_regulatory_estimates(accounts, scenario, assumed))
        joined = estimated_accounts.join(reports, on=_KEY, how="left", maintain_order="left")
        yield _judged(_from_accounts(joined.lazy()))
    alone = key_metrics.lazy().join(filings, on=_KEY, how="anti", maintain_order="left")
    for batch in alone.collect().iter_slices(BATCH_ROWS):
        yield _judged(_from_reports(batch.lazy()))


def left_out_warnings(inputs: pl.LazyFrame) -> list[str]:
    """Banks whose figures allow no shortfall are in none of its totals."""
    counts = inputs.filter(~USABLE).group_by("status").len().sort("status").collect()
    return [
        f"Bank-years left out of the shortfall as {status}: {count:,}. See shortfall_inputs."
        for status, count in counts.iter_rows()
    ]


def _regulatory_estimates(
    accounts: pl.DataFrame, scenario: NamedScenario, assumed: EstimateSettings
) -> pl.DataFrame:
    buckets = split_filings(accounts, scenario)
    available, required = np.empty((2, accounts.height))
    for version, rows in by_override(accounts["country"], scenario):
        funding = stable_funding({name: amount[rows] for name, amount in buckets.items()}, version)
        available[rows], required[rows] = funding.available, funding.required
    figures = {
        "estimate_leverage_exposure_m": estimates.leverage_exposure(buckets, assumed),
        "estimate_hqla_m": estimates.hqla(buckets, assumed),
        "estimate_net_cash_outflows_m": estimates.net_cash_outflows(buckets, assumed),
        "estimate_available_stable_funding_m": available,
        "estimate_required_stable_funding_m": required,
    }
    return pl.DataFrame(figures, nan_to_null=True)


def _capital_estimates() -> dict[str, pl.Expr]:
    """Capital is its ratio times RWA. Failing that, CET1 is the lesser of equity and Tier 1."""
    cet1, tier1, total = (pl.col(ratio.name) / 100 * pl.col("rwa_m") for ratio in CAPITAL_RATIOS)
    best_tier1 = pl.coalesce("report_tier1_capital_m", "tier1_capital_m", tier1)
    return {
        "estimate_cet1_capital_m": pl.coalesce(cet1, best_tier1.clip(upper_bound="equity_m")),
        "estimate_tier1_capital_m": tier1,
        "estimate_total_capital_m": total,
        "estimate_rwa_m": pl.col("rwa_m"),
    }


def _from_accounts(joined: pl.LazyFrame) -> pl.LazyFrame:
    reported = {name: pl.coalesce(f"report_{name}", name) for name in QUANTITIES}
    best = {name: pl.coalesce(reported[name], f"estimate_{name}") for name in QUANTITIES}
    has_report = pl.col("report_status").is_not_null()
    return joined.with_columns(
        **_capital_estimates(), rwa_m=pl.when(rwa_source="reported").then("rwa_m")
    ).select(
        *_LABELS,
        "missing_component",
        **best,
        **{
            _flag_name(name): pl.when(best[name].is_not_null()).then(reported[name].is_null())
            for name in QUANTITIES
        },
        quantities_from=pl.when(has_report).then(pl.lit("both")).otherwise(pl.lit("accounts")),
        mixed_scale=(pl.col("report_status") == "mixed_scale") | _off_the_accounts_scale(),
    )


def _off_the_accounts_scale() -> pl.Expr:
    """Whether a figure that would stand beside the accounts' is evidently in another unit."""
    from_report = [(f"report_{name}", pl.coalesce(name, f"estimate_{name}")) for name in QUANTITIES]
    from_accounts = [(name, pl.col(f"estimate_{name}")) for name in _REGULATORY]
    return pl.any_horizontal(
        (pl.col(figure) > _MOST_TIMES_ASSETS * pl.col("total_assets_m"))
        | pl.col(figure).is_between(0, _LEAST_SHARE_OF_ACCOUNTS * expected, closed="none")
        for figure, expected in from_report + from_accounts
    )


def _from_reports(reports: pl.LazyFrame) -> pl.LazyFrame:
    return reports.with_columns(
        **{
            _flag_name(name): pl.when(pl.col(name).is_not_null()).then(False) for name in QUANTITIES
        },
        quantities_from=pl.lit("key_metrics"),
        mixed_scale=pl.col("status") == "mixed_scale",
        missing_component=False,
    )


def _judged(banks: pl.LazyFrame) -> pl.DataFrame:
    incomplete = pl.any_horizontal(pl.col(*QUANTITIES).is_null())
    flaws = {
        "mixed_scale": pl.col("mixed_scale"),
        "missing_component": incomplete & pl.col("missing_component"),
        "missing_quantity": incomplete,
        "impossible_quantity": pl.any_horizontal(impossible_quantities().values()),
        "zero_denominator": pl.any_horizontal(pl.col(ratio.denominator) == 0 for ratio in RATIOS),
    }
    first_flaw = (pl.when(applies).then(pl.lit(name)) for name, applies in flaws.items())
    one_scale = pl.col("status") != "mixed_scale"
    return (
        banks.with_columns(status=pl.coalesce(*first_flaw, pl.lit(OK)))
        .with_columns(pl.when(one_scale).then(ratio) for ratio in ratios_pct("before"))
        .select(SHORTFALL_INPUTS.column_names)
        .collect()
    )


def _flag_name(quantity: str) -> str:
    return f"{quantity.removesuffix('_m')}_estimated"
