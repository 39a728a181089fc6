"""NSFR estimates, for representative banks and for every bank."""

import polars as pl

from baselmap.schemas.buckets import BUCKETS
from baselmap.schemas.common import (
    AREA,
    BANK_COUNT,
    BANK_ID,
    COUNTRY,
    COUNTRY_LEVEL,
    GROUP_LEVEL,
    LONG_RUN_LEVEL,
    SCENARIO,
    SIZE_CLASS,
    YEAR,
    Level,
)
from baselmap.schemas.items import items_in
from baselmap.schemas.registry import Column, Table, close
from baselmap.schemas.tables.sources import STATEMENT_LABELS

_TOTAL_ASSETS = items_in("total")[0].amount
_PEER_GROUP = next(label for label in STATEMENT_LABELS if label.name == "peer_group")

ASF = Column("asf_pct", "Estimated available stable funding, over total assets.")
RSF = Column("rsf_pct", "Estimated required stable funding, over total assets.")
NSFR = Column("nsfr", "Estimated Net Stable Funding Ratio; 1.0 meets the rule.")
TARGET_NSFR = Column("target_nsfr", "The NSFR that the scenario asks for.", minimum=0)
NO_REQUIRED_FUNDING = {"no_required_funding": "RSF is not positive, so there is no ratio."}

BUCKET_TOTALS = Table(
    "bucket_totals",
    "The banks' NSFR buckets, summed per peer group and size class. They are NULL where a bank "
    "lacks a component.",
    key=(SCENARIO, COUNTRY, YEAR, _PEER_GROUP, SIZE_CLASS),
    values=(
        _TOTAL_ASSETS,
        *(Column(f"{name}_bucket_m", f"The bucket {name}.") for name in BUCKETS),
        *(Column(f"{name}_assumed_m", f"The part of {name} that is assumed.") for name in BUCKETS),
    ),
    published=False,
)


def _estimates(level: Level) -> Table:
    return level.table(
        "nsfr_estimates",
        "The NSFR, estimated from accounts (King 2013, equation 1).",
        (ASF, RSF, NSFR, TARGET_NSFR, Column("gap", "Target less NSFR; 0 if met.", minimum=0)),
        statuses=NO_REQUIRED_FUNDING,
        identities={
            "NSFR is ASF over RSF": close(pl.col("nsfr") * pl.col("rsf_pct"), pl.col("asf_pct"))
        },
    )


NSFR_ESTIMATES = _estimates(COUNTRY_LEVEL)
GROUP_NSFR_ESTIMATES = _estimates(GROUP_LEVEL)
LONG_RUN_NSFR_ESTIMATES = _estimates(LONG_RUN_LEVEL)


def _sum_of(column: str, *sides: str) -> pl.Expr:
    on_side = pl.col(column) * pl.col("side").is_in(sides)
    return pl.when(pl.col(column).is_not_null()).then(
        on_side.sum().over("scenario", "country", "year")
    )


NSFR_COMPONENTS = COUNTRY_LEVEL.table(
    "nsfr_components",
    "The buckets behind the NSFR (King 2013, Table 4).",
    (
        Column(
            "side",
            "funding counts towards ASF; assets and off_balance_sheet towards RSF.",
            "text",
            nullable=False,
            allowed=("funding", "assets", "off_balance_sheet"),
        ),
        Column("amount_pct", "The amount, over total assets."),
        Column("factor", "The bucket's ASF or RSF factor.", minimum=0, maximum=1),
        Column("factor_is_assumed", "Whether the factor is our own blend.", "boolean", False),
        Column("weighted_pct", "The amount times its factor."),
        ASF,
        RSF,
    ),
    per=(Column("bucket", "Part of the balance sheet.", "text", False, allowed=BUCKETS),),
    optional=(
        Column(
            "assumed_share",
            "Part of the bucket that rests on an assumed share; NULL for an empty bucket.",
            minimum=0,
            maximum=1,
        ),
    ),
    statuses={},
    identities={
        "funding sums to 100": close(_sum_of("amount_pct", "funding"), 100.0),
        "assets sum to 100": close(_sum_of("amount_pct", "assets"), 100.0),
        "components sum to ASF": close(_sum_of("weighted_pct", "funding"), pl.col("asf_pct")),
        "components sum to RSF": close(
            _sum_of("weighted_pct", "assets", "off_balance_sheet"), pl.col("rsf_pct")
        ),
    },
)


def _rank(name: str, first: str) -> Column:
    return Column(
        f"{name}_rank", f"Rank among that year's countries; 1 is the {first}.", "integer", minimum=1
    )


NSFR_RANKINGS = COUNTRY_LEVEL.table(
    "nsfr_rankings",
    "Ranks and the concentration of each side of the balance sheet (King 2013, Table 8).",
    (
        NSFR,
        Column("funding_herfindahl", "Normalised Herfindahl index of the six kinds of funding."),
        Column("asset_herfindahl", "Normalised Herfindahl index of the six kinds of asset."),
        _rank("nsfr", "highest NSFR"),
        _rank("asf", "highest ASF"),
        _rank("rsf", "lowest RSF"),
        _rank("funding_herfindahl", "most diverse funding"),
        _rank("asset_herfindahl", "most diverse assets"),
    ),
    statuses=NO_REQUIRED_FUNDING,
)

_SHORTFALL = Column(
    "stable_funding_shortfall_m", "Estimated stable funding missing to the target.", minimum=0
)

BANK_NSFR = Level("", (BANK_ID, YEAR), "every bank and year").table(
    "bank_nsfr",
    "The NSFR, estimated from accounts, beside the reported one where there is one.",
    (
        COUNTRY,
        _TOTAL_ASSETS,
        Column("asf_m", "Estimated available stable funding."),
        Column("rsf_m", "Estimated required stable funding."),
        NSFR,
        _SHORTFALL,
    ),
    optional=(
        Column("reported_asf_m", "Available stable funding, if the bank reports it."),
        Column("reported_rsf_m", "Required stable funding, if the bank reports it."),
        Column("reported_nsfr", "The NSFR from those two."),
        Column("nsfr_error", "Estimated less reported NSFR."),
    ),
    statuses=NO_REQUIRED_FUNDING,
)

NSFR_PERCENTILES = (5, 25, 50, 75, 95)

NSFR_DISTRIBUTION = COUNTRY_LEVEL.table(
    "nsfr_distribution",
    "How single banks' estimates spread; one bank's surplus does not offset another's shortfall.",
    (
        BANK_COUNT,
        *(
            Column(f"nsfr_p{percentile:02}", f"Percentile {percentile} of the banks' NSFRs.")
            for percentile in NSFR_PERCENTILES
        ),
        Column(
            "banks_below_target_pct", "Part of the banks below the target.", minimum=0, maximum=100
        ),
        Column(
            "assets_below_target_pct", "Part of the assets in those banks.", minimum=0, maximum=100
        ),
        _SHORTFALL,
    ),
    statuses=NO_REQUIRED_FUNDING,
)

SCENARIO_PARAMETERS = Table(
    "scenario_parameters",
    "Every factor and assumption behind the results, with its source. Area ALL holds a scenario's "
    "general values, and a country its overrides.",
    key=(
        SCENARIO,
        AREA,
        Column("parameter", "The key in baselmap.toml.", "text", nullable=False),
    ),
    values=(
        Column("value_text", "The value, as it would be written in baselmap.toml.", "text", False),
        Column("source", "Where the value comes from, or why we assume it.", "text", False),
        Column("is_assumption", "Whether the value is baselmap's own guess.", "boolean", False),
        Column("range_low", "Lowest value in the uncertainty draws; NULL if it does not vary."),
        Column("range_high", "Highest value in the uncertainty draws; NULL if it does not vary."),
    ),
)
