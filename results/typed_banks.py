"""Cases from statements that were typed in or printed in a paper, rather than aggregated."""

import polars as pl

from baselmap.models.nsfr.buckets import SPLIT_ITEMS, split
from baselmap.models.scenario import Scenario
from baselmap.results.cases import Case
from baselmap.results.frames import arrays, labelled
from baselmap.schemas.items import ITEMS


def typed_case(
    keys: pl.DataFrame, banks: pl.DataFrame, scenario: Scenario, tax_rate: float
) -> Case:
    """`banks` holds items as `<name>_pct` of total assets; an absent column is not reported.

    One statement has no long run, so its own ROE stands in, unless it brings `roe_pct`.
    """
    absent = [item.share_of_assets.name for item in ITEMS if item.share_of_assets.name not in banks]
    rows = banks.with_columns(pl.lit(None, pl.Float64).alias(name) for name in absent)
    rows = _with_returns(rows.with_columns(total_assets_pct=100.0), tax_rate)
    parts = split(arrays(rows, SPLIT_ITEMS, "_pct"), scenario)
    amounts = {}
    for name, amount in parts.buckets.items():
        amounts[f"{name}_bucket_pct"] = amount
        amounts[f"{name}_assumed_pct"] = amount * parts.assumed[name]
    return Case(keys, labelled(rows, amounts), scenario, tax_rate)


def _with_returns(banks: pl.DataFrame, tax_rate: float) -> pl.DataFrame:
    equity, net_income = pl.col("equity_pct"), pl.col("net_income_pct")
    if "roe_pct" in banks:
        net_income = pl.col("roe_pct") / 100 * equity
    pre_tax_income = pl.coalesce(net_income + pl.col("taxes_pct"), net_income / (1 - tax_rate))
    pre_tax_roe_pct = pl.when(equity > 0).then(100 * pre_tax_income / equity)
    return banks.with_columns(
        long_run_roe_pct=pl.when(equity > 0).then(100 * net_income / equity),
        long_run_pre_tax_roe_pct=pre_tax_roe_pct,
        pre_tax_roe_pct=pre_tax_roe_pct,
        taxes_assumed=pl.col("taxes_pct").is_null(),
    )
