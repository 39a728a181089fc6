"""NSFR estimates, for representative banks and for every bank."""

from dataclasses import replace

import polars as pl

from baselmap.schemas.buckets import BUCKETS, DIFFERENCES
from baselmap.schemas.common import (
    AREA,
    BANK_COUNT,
    BANK_GROUP,
    BANK_ID,
    COUNTRY,
    COUNTRY_LEVEL,
    GROUP_LEVEL,
    GROUPING,
    IS_THIN_SAMPLE,
    LONG_RUN_LEVEL,
    SCENARIO,
    SIZE_CLASS,
    YEAR,
    Level,
)
from baselmap.schemas.items import items_in
from baselmap.schemas.registry import Column, Table, close
from baselmap.schemas.tables.filings import MISSING_COMPONENT
from baselmap.schemas.tables.sources import STATEMENT_LABELS

_TOTAL_ASSETS = items_in("total")[0].amount
_PEER_GROUP = next(label for label in STATEMENT_LABELS if label.name == "peer_group")

ASF = Column("asf_pct", "Available stable funding, over total assets.")
RSF = Column("rsf_pct", "Required stable funding, over total assets.")
NSFR = Column(
    "nsfr",
    "Net Stable Funding Ratio; 1.0 meets the rule. Reported figures are used where banks give them "
    "and the scenario allows it, and estimates from accounts elsewhere.",
)
TARGET_NSFR = Column("target_nsfr", "The NSFR that the scenario asks for.", minimum=0)
NO_REQUIRED_FUNDING = {"no_required_funding": "RSF is not positive, so there is no ratio."}
_RATIO_ONLY = {"ratio_only": "a bank reports its ratio, but neither amounts nor whole accounts."}
_NO_ACCOUNTS = {"no_accounts": "a bank has only a key-metrics report, so no total assets."}
_ESTIMATE = Column("estimated_nsfr", "The estimate from accounts alone.")
_RANGE = tuple(
    Column(
        f"nsfr_p{percentile}",
        f"{end} end of the range that holds the true NSFR nine times in ten, by the errors "
        "measured on EU banks. NULL under King's calibrations.",
    )
    for percentile, end in (("05", "Lower"), ("95", "Upper"))
)
_WITHIN_RANGE = {
    "the NSFR is within its range": (pl.col("nsfr_p05") <= pl.col("nsfr") + 1e-9)
    & (pl.col("nsfr") <= pl.col("nsfr_p95") + 1e-9)
}
_REPORTED = (
    Column("reported_asf_m", "Available stable funding, if the bank reports it."),
    Column("reported_rsf_m", "Required stable funding, if the bank reports it."),
    Column("reported_nsfr", "The NSFR from those two, else as reported."),
)

FUNDING_REPORTS = Table(
    "funding_reports",
    "The banks that report an NSFR, with their accounts if they have any.",
    key=(BANK_ID, YEAR),
    values=(
        COUNTRY,
        _PEER_GROUP,
        SIZE_CLASS,
        MISSING_COMPONENT,
        *(item.amount for item in items_in("total", "assets", "funding", "detail")),
        Column("report_size_m", "Without accounts: leverage exposure, else RWA."),
        *_REPORTED,
    ),
    published=False,
)

_SAMPLE = (
    Column(
        "nsfr_bank_count",
        "Banks behind nsfr, with accounts or without. NULL for the long run.",
        "integer",
        minimum=0,
    ),
    IS_THIN_SAMPLE.optional(),
)
_RATED = {
    "asf": "ASF",
    "rsf": "RSF",
    "low_asf": "ASF at the lower end of each bank's range",
    "high_asf": "ASF at the upper end of each bank's range",
    "estimated": "Assets of banks whose NSFR is estimated",
    "ratio_only": "Assets of banks with a ratio but no amounts",
    "no_accounts": "Exposure of banks with only a key-metrics report",
}
BUCKET_TOTALS = Table(
    "bucket_totals",
    "The buckets of each representative bank, summed over the banks with a whole balance sheet, "
    "and the stable funding of those with an NSFR. Both are in per cent of those banks' assets.",
    key=(
        SCENARIO,
        replace(GROUPING, allowed=("country", *GROUPING.allowed, "long_run")),
        AREA,
        YEAR.optional(),
        BANK_GROUP.optional(),
    ),
    values=(
        *_SAMPLE,
        Column("sheet_coverage_pct", "Part of the assets in banks with a whole balance sheet."),
        Column("coverage_pct", "Part of the assets in banks with an NSFR."),
        Column("reported_pct", "Part of the assets in banks with a reported NSFR."),
        *(Column(f"{name}_bucket_pct", f"The bucket {name}.") for name in BUCKETS + DIFFERENCES),
        *(
            Column(f"{name}_assumed_pct", f"The part of {name} that is assumed.")
            for name in BUCKETS
        ),
        *(Column(f"{name}_rated_pct", f"{meaning}.") for name, meaning in _RATED.items()),
    ),
    published=False,
)


def _estimates(level: Level) -> Table:
    return level.table(
        "nsfr_estimates",
        "The NSFR: the sum of the banks' ASF over the sum of their RSF (King 2013, equation 1).",
        (ASF, RSF, NSFR, TARGET_NSFR, Column("gap", "Target less NSFR; 0 if met.", minimum=0)),
        optional=(
            _ESTIMATE,
            *_RANGE,
            Column(
                "reported_share",
                "Share of the assets whose NSFR is reported.",
                minimum=0,
                maximum=1,
            ),
            Column(
                "coverage_pct",
                "Part of the assets in banks with an NSFR. A bank that has neither accounts nor a "
                "reported NSFR is not counted at all.",
                minimum=0,
                maximum=100,
            ),
            Column(
                "eu_shares_applied",
                "Whether the NSFR rests on shares observed at EU banks, for banks outside the EEA.",
                "boolean",
            ),
            *_SAMPLE,
        ),
        statuses=NO_REQUIRED_FUNDING | _RATIO_ONLY | _NO_ACCOUNTS,
        identities={
            "NSFR is ASF over RSF": close(pl.col("nsfr") * pl.col("rsf_pct"), pl.col("asf_pct")),
            **_WITHIN_RANGE,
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
    "The buckets of the banks with a whole balance sheet (King 2013, Table 4). Where reports are "
    "used, one more row on each side holds what is reported less what is estimated.",
    (
        Column(
            "side",
            "funding counts towards ASF; assets and off_balance_sheet towards RSF.",
            "text",
            nullable=False,
            allowed=("funding", "assets", "off_balance_sheet"),
        ),
        Column("amount_pct", "The amount, over total assets; NULL for the two differences."),
        Column(
            "factor", "The bucket's ASF or RSF factor, after any scaling.", minimum=0, maximum=1
        ),
        Column("factor_is_assumed", "Whether the factor is our own blend.", "boolean", False),
        Column("weighted_pct", "The amount times its factor."),
        ASF,
        RSF,
    ),
    per=(
        Column(
            "bucket", "Part of the balance sheet.", "text", False, allowed=BUCKETS + DIFFERENCES
        ),
    ),
    optional=(
        Column(
            "assumed_share",
            "Part of the bucket that rests on an assumed share; NULL for an empty bucket.",
            minimum=0,
            maximum=1,
        ),
    ),
    nullable=("amount_pct", "factor"),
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
    statuses=NO_REQUIRED_FUNDING | _RATIO_ONLY | _NO_ACCOUNTS,
)

_SHORTFALL = Column(
    "stable_funding_shortfall_m", "Stable funding missing to the target.", minimum=0
)

BANK_NSFR = Level("", (BANK_ID, YEAR), "every bank and year").table(
    "bank_nsfr",
    "The best NSFR, with its range, beside the estimate and the reported figure.",
    (
        COUNTRY,
        _TOTAL_ASSETS,
        Column("asf_m", "Available stable funding behind nsfr."),
        Column("rsf_m", "Required stable funding behind nsfr."),
        NSFR,
        _SHORTFALL,
    ),
    nullable=("total_assets_m",),
    optional=(
        *_REPORTED,
        Column("nsfr_error", "Estimated less reported NSFR."),
        _ESTIMATE,
        Column(
            "nsfr_source",
            "reported or estimated. An estimate is corrected by the bank's own gap in the nearest "
            "year in which it reports.",
            "text",
            allowed=("reported", "estimated"),
        ),
        *_RANGE,
        Column(
            "verdict",
            "meets or fails the target over its whole range, else uncertain. An estimate under 80% "
            "has no range and is uncertain. NULL under King's calibrations, and for a bank that "
            "the NSFR does not apply to.",
            "text",
            allowed=("meets", "uncertain", "fails"),
        ),
    ),
    statuses={
        **NO_REQUIRED_FUNDING,
        **_RATIO_ONLY,
        "not_subject": "the NSFR does not apply to the bank, so it has no verdict or shortfall.",
    },
    identities=_WITHIN_RANGE,
)

ESTIMATE_ERRORS = Table(
    "estimate_errors",
    "How far the estimates from accounts miss the NSFRs that the same banks report. Area ALL "
    "holds all banks. King's scenarios estimate earlier drafts of the ratio.",
    key=(SCENARIO, AREA),
    values=(
        replace(BANK_COUNT, description="Bank-years with both figures."),
        Column("median_error_pp", "Median of estimated less reported NSFR.", nullable=False),
        Column("median_absolute_error_pp", "Median size of that error.", nullable=False, minimum=0),
        Column(
            "wrongly_under_100_count",
            "Those estimated under 100% that report at least that.",
            "integer",
            False,
            minimum=0,
        ),
    ),
)

NSFR_PERCENTILES = (5, 25, 50, 75, 95)

NSFR_DISTRIBUTION = COUNTRY_LEVEL.table(
    "nsfr_distribution",
    "How single banks' NSFRs spread; one bank's surplus does not offset another's shortfall.",
    (
        BANK_COUNT,
        *(
            Column(f"nsfr_p{percentile:02}", f"Percentile {percentile} of the banks' NSFRs.")
            for percentile in NSFR_PERCENTILES
        ),
        Column(
            "banks_below_target_pct",
            "Part of the banks that the NSFR applies to and whose best figure is below target.",
            minimum=0,
            maximum=100,
        ),
        Column(
            "assets_below_target_pct", "Part of the assets in those banks.", minimum=0, maximum=100
        ),
        _SHORTFALL,
    ),
    optional=(
        Column(
            "failing_bank_count",
            "Banks whose whole range is below the target.",
            "integer",
            minimum=0,
        ),
        Column(
            "uncertain_bank_count",
            "Banks whose range spans the target, or whose estimate is too low to have a range.",
            "integer",
            minimum=0,
        ),
        Column("exempt_bank_count", "Banks that the NSFR does not apply to.", "integer", minimum=0),
    ),
    statuses=NO_REQUIRED_FUNDING | _RATIO_ONLY | _NO_ACCOUNTS,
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
