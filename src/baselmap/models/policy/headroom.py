"""Each bank's position under the four capital rules, and the tables of headroom."""

from collections.abc import Iterator, Mapping

import numpy as np
import polars as pl

from baselmap.models.arrays import Array, Mask, ratio
from baselmap.models.frames import array, labelled, row_batches, with_constants
from baselmap.models.policy.equations import CET1, CapitalPosition
from baselmap.models.shortfall import requirements as rules
from baselmap.models.shortfall.requirements import CAPITAL_RULES
from baselmap.models.shortfall.thresholds import ThresholdSet
from baselmap.schemas.common import MISSING, OK
from baselmap.schemas.tables.headroom import BANK_HEADROOM

TIERS = ("cet1_capital_m", "tier1_capital_m", "total_capital_m")
_RATIO_ESTIMATED = {
    "cet1": "cet1_ratio_estimated",
    "tier1": "tier1_ratio_estimated",
    "total_capital": "total_capital_ratio_estimated",
    "leverage": "leverage_ratio_estimated",
}
INPUT_COLUMNS = (
    *rules.INPUT_COLUMNS, "year", "bank_name", "quantities_from", "status", "assets_m",
    *TIERS, "rwa_m", "leverage_exposure_m", "leverage_exposure_estimated",
    *_RATIO_ESTIMATED.values(),
)  # fmt: skip
"""What the headroom needs of `shortfall_inputs`."""


def usable_figures(shortfall_inputs: pl.LazyFrame) -> pl.LazyFrame:
    """Return the rows with NULL for a base that is not positive or is in a doubtful unit."""
    one_scale = pl.col("status") != "mixed_scale"
    bases = pl.col("rwa_m", "leverage_exposure_m")
    has_accounts = pl.col("quantities_from") != "key_metrics"
    return shortfall_inputs.with_columns(
        pl.when(one_scale & (bases > 0)).then(bases),
        pl.when((one_scale | has_accounts) & (pl.col("assets_m") > 0)).then("assets_m"),
        is_unusable=(~one_scale | (pl.col("rwa_m") <= 0)).fill_null(False),
    )


def held_to(banks: pl.DataFrame, thresholds: ThresholdSet) -> pl.DataFrame:
    """Return the banks with the requirements that this set holds them to."""
    return banks.with_columns(
        **rules.requirements(thresholds), is_held_below_own=rules.is_held_below_own(thresholds)
    )


def position(banks: pl.DataFrame, counts_an_estimate: Mask | bool = False) -> CapitalPosition:
    """Return the position of the banks of `held_to`.

    An estimated leverage exposure counts only for the banks marked in `counts_an_estimate`.
    """
    is_reported = ~banks["leverage_exposure_estimated"].fill_null(False).to_numpy()
    exposure = array(banks, "leverage_exposure_m")
    return CapitalPosition(
        capital=np.stack([array(banks, rule.capital) for rule in CAPITAL_RULES]),
        requirements=np.stack([array(banks, rule.requirement) for rule in CAPITAL_RULES]) / 100,
        rwa=array(banks, "rwa_m"),
        leverage_exposure=np.where(is_reported | counts_an_estimate, exposure, np.nan),
    )


def rule_names(binding_rule: Array) -> pl.Series:
    """Return the name of each bank's binding rule, or NULL where it has none."""
    rows = pl.Series(binding_rule, nan_to_null=True).cast(pl.UInt32)
    return pl.Series([rule.name for rule in CAPITAL_RULES]).gather(rows)


def bank_headroom(
    shortfall_inputs: pl.LazyFrame, sets: Mapping[str, ThresholdSet]
) -> Iterator[pl.DataFrame]:
    """Yield the `bank_headroom` table in batches."""
    for banks in row_batches(usable_figures(shortfall_inputs.select(INPUT_COLUMNS))):
        for name, thresholds in sets.items():
            rows = with_constants(_with_headroom(held_to(banks, thresholds)), thresholds=name)
            yield BANK_HEADROOM.conform(rows)


def _with_headroom(banks: pl.DataFrame) -> pl.DataFrame:
    today = position(banks)
    ratios_pct = 100 * ratio(today.capital, today.bases)
    minimums_pct = np.array([[rule.minimum_pct] for rule in CAPITAL_RULES])
    is_under_a_minimum = np.logical_or.reduce(np.round(ratios_pct, 9) < minimums_pct)
    binding_rule = today.binding_rule
    rows = np.nan_to_num(binding_rule).astype(np.intp)

    def of_binding_rule(values: Array) -> Array:
        return np.where(np.isnan(binding_rule), np.nan, np.choose(rows, values))

    figures = {
        "headroom_m": -today.need,
        "headroom_pp": -100 * today.need / today.rwa,
        "binding_ratio_pct": of_binding_rule(ratios_pct),
        "binding_requirement_pct": of_binding_rule(
            np.stack([array(banks, rule.requirement) for rule in CAPITAL_RULES])
        ),
        "cet1_ratio_pct": ratios_pct[CET1],
    }
    return (
        labelled(banks, figures)
        .with_columns(
            binding_rule=rule_names(binding_rule),
            falls_short=today.falls_short,
            is_under_a_minimum=is_under_a_minimum,
        )
        .with_columns(standing=_standing(), is_estimated=_is_estimated(), status=_status())
    )


def _standing() -> pl.Expr:
    return (
        pl.when(pl.col("falls_short") & pl.col("is_under_a_minimum"))
        .then(pl.lit("below_minimum"))
        .when("falls_short")
        .then(pl.lit("in_buffer"))
        .when(pl.col("headroom_m").is_not_null())
        .then(pl.lit("above"))
    )


def _is_estimated() -> pl.Expr:
    return pl.coalesce(
        pl.when(binding_rule=rule).then(column) for rule, column in _RATIO_ESTIMATED.items()
    )


def _status() -> pl.Expr:
    no_rwa, no_capital = pl.col("rwa_m").is_null(), pl.all_horizontal(pl.col(*TIERS).is_null())
    return (
        pl.when("is_unusable")
        .then(pl.lit("unusable_figures"))
        .when(no_rwa & no_capital)
        .then(pl.lit(f"{MISSING}rwa, tier1_capital"))
        .when(no_rwa)
        .then(pl.lit(f"{MISSING}rwa"))
        .when(no_capital)
        .then(pl.lit(f"{MISSING}tier1_capital"))
        .otherwise(pl.lit(OK))
    )
