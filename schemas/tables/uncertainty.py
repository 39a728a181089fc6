"""How far the results move when the guesses do."""

import polars as pl

from baselmap.schemas.common import COUNTRY_LEVEL
from baselmap.schemas.registry import Column
from baselmap.schemas.tables.spreads import FROM_SETTINGS

METRICS = (
    "nsfr",
    "nim_change_bp",
    "capital_cost_bp",
    "nsfr_cost_bp",
    "nsfr_cost_with_rwa_relief_bp",
)

UNCERTAINTY = COUNTRY_LEVEL.table(
    "uncertainty",
    "A sensitivity to the assumptions: percentiles over seeded draws of the assumed shares, costs "
    "and factors. It is far narrower than the real error, which is in nsfr_estimates.",
    (
        Column("point_estimate", "The result under the scenario's own values."),
        Column("p05", "5th percentile of the draws."),
        Column("p50", "Median of the draws."),
        Column("p95", "95th percentile of the draws."),
        Column(
            "below_target_probability_pct",
            "Part of the draws in which the NSFR is below the target.",
            minimum=0,
            maximum=100,
        ),
    ),
    per=(
        Column(
            "metric",
            "The result, in the unit of its name. Spreads are for one more point of capital.",
            "text",
            nullable=False,
            allowed=METRICS,
        ),
    ),
    optional=(
        Column(
            "main_driver",
            "The guess that explains most of the variance; NULL if p05 equals p95.",
            "text",
        ),
        Column(
            "main_driver_variance_share",
            "Its squared correlation with the result.",
            minimum=0,
            maximum=1,
        ),
    ),
    statuses={"undefined": "the result is undefined in some draw; its own table says why."}
    | FROM_SETTINGS,
    identities={
        "percentiles rise": (pl.col("p05") <= pl.col("p50")) & (pl.col("p50") <= pl.col("p95"))
    },
)
