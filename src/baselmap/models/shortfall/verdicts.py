"""Where a bank stands against its rules, and how sure that is. An estimate is not a breach."""

import polars as pl

from baselmap.models.shortfall.inputs import is_nsfr_unmeasured
from baselmap.models.shortfall.programme import ROUNDING
from baselmap.models.shortfall.ratios import RATIOS, Ratio
from baselmap.models.shortfall.requirements import legal_minimum_pct

TALLIES = (
    *("below_minimum", "in_buffer", "estimated_short", "uncertain_bank", "meeting"),
    *("failing_bank", "noncompliant", "noncompliant_without_lcr_proxy", "unpriced"),
    *("own_requirement", "held_below_own", "nsfr_exempt"),
    *(f"{ratio.name}_{what}" for ratio in RATIOS for what in ("bank", "short", "reported_short")),
)
"""The flags of a bank that the totals count, each as `<flag>_count`."""


def is_nsfr_in_doubt() -> pl.Expr:
    """Return whether an estimated NSFR could lie on either side of `nsfr_requirement_pct`."""
    required = pl.col("nsfr_requirement_pct")
    range_spans_it = (pl.col("nsfr_p05_pct") < required) & (required <= pl.col("nsfr_p95_pct"))
    return (range_spans_it | (is_nsfr_unmeasured() & (required > 0))).fill_null(False)


def with_verdicts(banks: pl.DataFrame) -> pl.DataFrame:
    """Add `standing`, `compliance` and the rest of `TALLIES`.

    The banks are rows of `shortfall_inputs` with their requirements, `nsfr_in_doubt`,
    `held_below_own`, and for each ratio the flags `<ratio>_bank` (judged) and `<ratio>_short`.
    """
    short = {ratio.name: pl.col(f"{ratio.name}_short") for ratio in RATIOS}
    reported_short = {ratio: short[ratio.name] & _is_reported(ratio) for ratio in RATIOS}
    short_by_proxy = short["lcr"] & pl.col("lcr_source").eq_missing("proxy")
    without_proxy = short | {"lcr": short["lcr"] & ~short_by_proxy}
    beyond_doubt = without_proxy | {"nsfr": short["nsfr"] & ~pl.col("nsfr_in_doubt")}
    standing = (
        pl.when(
            pl.any_horizontal(
                is_short & _is_under_minimum(r) for r, is_short in reported_short.items()
            )
        )
        .then(pl.lit("below_minimum"))
        .when(pl.any_horizontal(reported_short.values()))
        .then(pl.lit("in_buffer"))
        .when(pl.any_horizontal(beyond_doubt.values()))
        .then(pl.lit("estimated_short"))
        .when(pl.col("nsfr_in_doubt") | short_by_proxy)
        .then(pl.lit("uncertain"))
        .when(pl.any_horizontal(f"{ratio.name}_bank" for ratio in RATIOS))
        .then(pl.lit("meets"))
    )
    failing = ("below_minimum", "in_buffer", "estimated_short")
    return banks.with_columns(standing=standing).with_columns(
        *(is_short.alias(f"{r.name}_reported_short") for r, is_short in reported_short.items()),
        *((pl.col("standing") == name).alias(name) for name in failing),
        compliance=pl.col("standing").replace(dict.fromkeys(failing, "misses")),
        failing_bank=pl.col("standing").is_in(failing),
        uncertain_bank=pl.col("standing") == "uncertain",
        meeting=pl.col("standing") == "meets",
        noncompliant=pl.any_horizontal(short.values()),
        noncompliant_without_lcr_proxy=pl.any_horizontal(without_proxy.values()),
        unpriced=pl.any_horizontal(short[r.name] & _lacks_amounts(r) for r in RATIOS),
        own_requirement=pl.col("requirement_source") != "thresholds",
        nsfr_exempt=pl.col("nsfr_requirement_pct").is_null(),
    )


def _is_reported(ratio: Ratio) -> pl.Expr:
    if ratio.name in ("lcr", "nsfr"):
        return pl.col(f"{ratio.name}_source").eq_missing("reported")
    return pl.col(f"{ratio.name}_estimated").eq_missing(False)


def _is_under_minimum(ratio: Ratio) -> pl.Expr:
    minimum_pct = legal_minimum_pct(ratio.rule)
    return (pl.col(f"{ratio.name}_before_pct") < minimum_pct * (1 - ROUNDING)).fill_null(False)


def _lacks_amounts(ratio: Ratio) -> pl.Expr:
    return pl.col(ratio.numerator).is_null() | pl.col(ratio.denominator).is_null()
