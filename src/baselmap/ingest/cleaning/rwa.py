"""Winsorized capital ratios, and the risk-weighted assets that they imply (King 2010, 2013)."""

import polars as pl

from baselmap.ingest.cleaning.clean_tables import statements_in
from baselmap.ingest.cleaning.settings import SampleSettings

_RATIOS = ("tier1_ratio_pct", "total_capital_ratio_pct")

# The source, the capital and its ratio, in order of preference after a reported RWA.
_ROUTES = (
    ("tier1_ratio", "tier1_capital_m", "tier1_ratio_pct"),
    ("total_capital_ratio", "total_capital_m", "total_capital_ratio_pct"),
    ("equity_proxy", "equity_m", "tier1_ratio_pct"),
    ("equity_proxy", "equity_m", "total_capital_ratio_pct"),
)


def winsorize_ratios(accounts: pl.LazyFrame, sample: SampleSettings) -> pl.DataFrame:
    """Positive ratios, clipped at linearly interpolated percentiles of the positive values."""

    def percentile(ratio: pl.Expr, pct: float) -> pl.Expr:
        limit = ratio.quantile(pct / 100, interpolation="linear")
        return limit.over(set(sample.winsorize_by)) if sample.winsorize_by else limit

    def winsorized(name: str) -> pl.Expr:
        ratio = _if_positive(name)
        lower = percentile(ratio, sample.winsorize_lower_pct)
        upper = percentile(ratio, sample.winsorize_upper_pct)
        return ratio.clip(lower, upper).alias(f"winsorized_{name}")

    return accounts.select("statement_id", *(winsorized(name) for name in _RATIOS)).collect()


def back_out_rwa(raw_filings: pl.LazyFrame, winsorized_ratios: pl.LazyFrame) -> pl.DataFrame:
    """RWA as reported, else capital over its ratio: reported for the bank, winsorized for sums."""
    sources = [
        pl.when(pl.col("rwa_m") > 0).then(pl.lit("reported")),
        *(
            pl.when(pl.col(capital) > 0, pl.col(ratio) > 0).then(pl.lit(source))
            for source, capital, ratio in _ROUTES
        ),
    ]
    accounts = statements_in(winsorized_ratios, raw_filings)
    return accounts.select(
        *winsorized_ratios.collect_schema(),
        rwa_m=_rwa(ratio_prefix=""),
        aggregation_rwa_m=_rwa(ratio_prefix="winsorized_"),
        rwa_source=pl.coalesce(sources),
    ).collect()


def _rwa(ratio_prefix: str) -> pl.Expr:
    implied = (
        100 * _if_positive(capital) / _if_positive(ratio_prefix + ratio)
        for _, capital, ratio in _ROUTES
    )
    return pl.coalesce(_if_positive("rwa_m"), *implied)


def _if_positive(name: str) -> pl.Expr:
    return pl.when(pl.col(name) > 0).then(pl.col(name))
