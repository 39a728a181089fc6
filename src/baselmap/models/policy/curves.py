"""The net benefit of moving all of a country's banks to another capital ratio, and its peak."""

import numpy as np
import polars as pl

from baselmap.models.arrays import BP, Array, ratio
from baselmap.models.frames import array, labelled
from baselmap.models.policy import equations
from baselmap.models.policy.economy import EconomyLinks
from baselmap.models.policy.impacts import NO_RATIO, first_status, in_gdp
from baselmap.schemas.common import MISSING

_CURVE_RATIOS_PCT = np.arange(7, 25.5, 0.5)


def net_benefits(
    countries: pl.DataFrame, economy: EconomyLinks
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Return `net_benefit_curves` and `net_benefit_peaks`, from the `area_impacts` of countries."""
    point = ratio(array(countries, "rwa_with_loans_m"), array(countries, "loans_with_rwa_m")) / 100
    cost = equations.capital_cost(
        point, array(countries, "equity_premium"), array(countries, "mm_offset_share")
    )
    rows = labelled(
        countries.select(
            "policy",
            "year",
            "why_no_premium",
            "capital_ratio_before_pct",
            "cost_basis",
            country="area",
        ),
        {"spread_per_point_bp": array(countries, "pass_through_share") * cost / BP},
    )
    points = rows.filter(pl.col("capital_ratio_before_pct") > 0).join(
        pl.DataFrame({"capital_ratio_pct": _CURVE_RATIOS_PCT}),
        how="cross",
        maintain_order="left_right",
    )
    ratios_pct = array(points, "capital_ratio_pct")
    outside = equations.is_extrapolated(economy, ratios_pct)
    curves = labelled(points, _of_moving_to(ratios_pct, points, economy))
    return curves.with_columns(crisis_curve_extrapolated=outside), _peaks(rows, economy)


def _of_moving_to(ratio_pct: Array, rows: pl.DataFrame, economy: EconomyLinks) -> dict[str, Array]:
    before = array(rows, "capital_ratio_before_pct")
    spread_bp = (ratio_pct - before) * array(rows, "spread_per_point_bp")
    return in_gdp(spread_bp, equations.crises_avoided(before, ratio_pct, economy), economy)


def _peaks(rows: pl.DataFrame, economy: EconomyLinks) -> pl.DataFrame:
    values = {}
    for infix, loss_pct in economy.losses_pct.items():
        peak = equations.peak_ratio_pct(array(rows, "spread_per_point_bp"), loss_pct, economy)
        name = f"net_benefit{infix}_pct"
        values[f"peak_ratio{infix}_pct"] = peak
        values[f"peak_{name}"] = _of_moving_to(peak, rows, economy)[name]
    ratios_pct = (values["peak_ratio_pct"], array(rows, "capital_ratio_before_pct"))
    outside = pl.lit(pl.Series(equations.is_extrapolated(economy, *ratios_pct)))
    why_no_spread = pl.col("why_no_premium").fill_null(f"{MISSING}net_loans, rwa")
    has_peak = pl.col("peak_ratio_pct").is_not_null()
    return labelled(rows, values).with_columns(
        crisis_curve_extrapolated=pl.when(has_peak).then(outside),
        status=first_status(
            (pl.col("spread_per_point_bp").is_null(), why_no_spread),
            (~has_peak, "no_peak"),
            (pl.col("capital_ratio_before_pct").is_null(), NO_RATIO),
            (pl.col("capital_ratio_before_pct") <= 0, "no_capital_left"),
            (outside, "outside_crisis_curve"),
        ),
    )
