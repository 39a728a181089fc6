"""The statements that count, those left out, and the stages between."""

import polars as pl

from baselmap.schemas.common import (
    BANK_ID,
    BANK_NAME,
    COUNTRY,
    SIZE_CLASS,
    SOURCE_FILE,
    SOURCE_ROW,
    YEAR,
    status,
)
from baselmap.schemas.items import ITEMS, PERCENTAGES, SUBJECT_TO_NSFR, Group, items_in
from baselmap.schemas.needs import CORE_ASSETS, CORE_FUNDING
from baselmap.schemas.registry import Column, Table, close
from baselmap.schemas.tables.sources import CLOSING_DATE, STATEMENT_ID, STATEMENT_LABELS

REASONS = {
    "total_row": "a total or mean of other rows, not a bank",
    "missing_required": "a required value is empty",
    "bad_value": "a value cannot be read",
    "unknown_country": "the country is not recognised",
    "non_positive_assets": "total assets, or what stands in for them, are zero or less",
    "unbalanced": "the components exceed total assets by over 2%",
    "impossible_value": "a figure that no bank can have",
    "unit_slip": "in another unit than the bank's other statements, or larger than any bank",
    "excluded_specialisation": "not a bank for this purpose",
    "not_at_latest_date": "its source lists every bank, and lacks it at the year's latest date",
    "superseded": "another statement of that bank and year was preferred",
    "counted_twice": "it is in the sample already, from another source or in a holding company",
    "subsidiary": "its consolidated parent is in the sample",
    "below_size_limit": "smaller than the size limit",
}
COUNTED_ELSEWHERE = ("not_at_latest_date", "superseded", "counted_twice", "subsidiary")
"""The reasons that lose no assets, since another statement holds them."""
REASON = Column(
    "reason",
    "Why the statement was left out. " + " ".join(f"{k}: {v}." for k, v in REASONS.items()),
    "text",
    nullable=False,
    allowed=tuple(REASONS),
    meanings=REASONS,
)
DETAIL = Column("detail", "The values behind the reason.", "text", nullable=False)
CONFLICTING = Column(
    "conflicting",
    "Superseded by a copy of the same statement with other figures.",
    "boolean",
    False,
)
LOST_SHARE = Column(
    "lost_share",
    "The bank's share of its country's assets that year, if the sample lacks it. A bank with only "
    "a report counts with its exposure, else RWA. NULL for totals, non-banks and counted banks.",
    minimum=0,
    maximum=1,
)
WINSORIZED_RATIO_COLUMNS = (
    Column("winsorized_tier1_ratio_pct", "Positive Tier 1 ratio, winsorized.", minimum=0),
    Column("winsorized_total_capital_ratio_pct", "Positive total ratio, winsorized.", minimum=0),
)
AGGREGATION_RWA = Column(
    "aggregation_rwa_m",
    "RWA for the representative banks: as reported, or from the winsorized ratio.",
    minimum=0,
)
RWA_SOURCE = Column(
    "rwa_source",
    "Where RWA comes from: reported; tier1_ratio or total_capital_ratio (that capital over its "
    "ratio); equity_proxy (equity over a ratio). NULL where there is no RWA.",
    "text",
    allowed=("reported", "tier1_ratio", "total_capital_ratio", "equity_proxy"),
)
BANK_TYPE = Column(
    "bank_type", "The specialisation in one spelling, or unclassified.", "text", nullable=False
)
MISSING_COMPONENT = Column(
    "missing_component",
    "Whether loans, investments, deposits, wholesale funding or equity is absent, so that a side "
    "of the balance sheet has no residual.",
    "boolean",
    nullable=False,
)
KEY_METRIC_ITEMS = items_in("capital", "regulatory", "floor")
REPORT_SIZE_M = pl.coalesce("leverage_exposure_m", "rwa_m")
"""The size of a key-metrics report, which has no total assets."""
SIZE_M = pl.when("is_key_metrics").then(REPORT_SIZE_M).otherwise("total_assets_m").alias("size_m")
"""The size of any statement."""

_AMOUNTS = {item.name: item.amount for item in ITEMS}
_LABELS = {label.name: label for label in STATEMENT_LABELS}
_IN_ORDER = {"statements are in the order read": pl.col("statement_id").diff() > 0}
_RWA_IDENTITIES = {
    "RWA is positive": (pl.col("rwa_m") > 0) & (pl.col("aggregation_rwa_m") > 0),
    "RWA has a source": pl.col("rwa_m").is_null() == pl.col("rwa_source").is_null(),
}


def _side_identities(side: Group, residual: str, core: tuple[str, ...]) -> dict[str, pl.Expr]:
    parts = pl.sum_horizontal(item.amount.name for item in items_in(side))
    is_complete = pl.all_horizontal(pl.col(f"{name}_m").is_not_null() for name in core)
    return {
        f"{residual} exists where its side is complete": pl.col(residual).is_not_null()
        == is_complete,
        f"the items of {side} sum to total assets": ~is_complete
        | close(parts / pl.col("total_assets_m"), 1.0),
    }


SCREENED_STATEMENTS = Table(
    "screened_statements",
    "The verdict of the cleaning rules on every statement read. Those kept have no reason.",
    key=(STATEMENT_ID,),
    values=(
        Column("is_key_metrics", "A key-metrics report rather than accounts.", "boolean", False),
        REASON.optional(),
        DETAIL.optional(),
        CONFLICTING,
        LOST_SHARE,
    ),
    identities={
        **_IN_ORDER,
        "a reason has a detail": pl.col("reason").is_null() == pl.col("detail").is_null(),
    },
    published=False,
)

WINSORIZED_RATIOS = Table(
    "winsorized_ratios",
    "The winsorized capital ratios of the accounts that were kept.",
    key=(STATEMENT_ID,),
    values=WINSORIZED_RATIO_COLUMNS,
    identities=_IN_ORDER,
    published=False,
)

RISK_WEIGHTED_ASSETS = Table(
    "risk_weighted_assets",
    "The RWA of the accounts that were kept, as reported or backed out of a capital ratio.",
    key=(STATEMENT_ID,),
    values=(*WINSORIZED_RATIO_COLUMNS, _AMOUNTS["rwa"], AGGREGATION_RWA, RWA_SOURCE),
    identities=_IN_ORDER | _RWA_IDENTITIES,
    published=False,
)

FILINGS = Table(
    "filings",
    "The clean accounts, one statement per bank and year. Income is annualised.",
    key=(BANK_ID, YEAR),
    values=(
        BANK_NAME,
        COUNTRY,
        CLOSING_DATE,
        *(label.required() if name == "peer_group" else label for name, label in _LABELS.items()),
        BANK_TYPE,
        SIZE_CLASS,
        *(item.amount.required() if item.group == "total" else item.amount for item in ITEMS),
        *PERCENTAGES,
        SUBJECT_TO_NSFR,
        *WINSORIZED_RATIO_COLUMNS,
        AGGREGATION_RWA,
        RWA_SOURCE,
        MISSING_COMPONENT,
        SOURCE_FILE,
        SOURCE_ROW,
    ),
    identities={
        "total assets are positive": pl.col("total_assets_m") > 0,
        **_side_identities("assets", "other_assets_m", CORE_ASSETS),
        **_side_identities("funding", "other_liabilities_m", CORE_FUNDING),
        **_RWA_IDENTITIES,
    },
)

KEY_METRICS = Table(
    "key_metrics",
    "The clean key-metrics reports, one per bank and year.",
    key=(BANK_ID, YEAR),
    values=(
        BANK_NAME,
        COUNTRY,
        CLOSING_DATE,
        *(_LABELS[name] for name in ("consolidation_code", "specialisation", "peer_group")),
        SIZE_CLASS,
        *(item.amount for item in KEY_METRIC_ITEMS),
        *PERCENTAGES,
        SUBJECT_TO_NSFR,
        status(mixed_scale="the figures cannot all be in one unit, so no aggregate uses them."),
        Column("scale_conflict", "Which figures cannot be in one unit.", "text"),
        SOURCE_FILE,
        SOURCE_ROW,
    ),
)

_REJECTED = (BANK_ID.optional(), BANK_NAME, COUNTRY.optional(), YEAR.optional())

REJECTED_FILINGS = Table(
    "rejected_filings",
    "The accounts that were left out, each with its reason.",
    key=(STATEMENT_ID,),
    values=(
        SOURCE_FILE,
        SOURCE_ROW,
        *_REJECTED,
        REASON,
        DETAIL,
        CONFLICTING,
        LOST_SHARE,
        _AMOUNTS["total_assets"],
    ),
)

REJECTED_KEY_METRICS = Table(
    "rejected_key_metrics",
    "The key-metrics reports that were left out, each with its reason.",
    key=(STATEMENT_ID,),
    values=(
        SOURCE_FILE,
        SOURCE_ROW,
        *_REJECTED,
        REASON,
        DETAIL,
        CONFLICTING,
        LOST_SHARE,
        _AMOUNTS["leverage_exposure"],
        _AMOUNTS["rwa"],
    ),
)

STATEMENT_COUNTS = Table(
    "statement_counts",
    "Statements read, kept and left out, per file. Key-metrics reports count too.",
    key=(SOURCE_FILE,),
    values=(
        Column("read_count", "Statements read.", "integer", nullable=False, minimum=0),
        Column("kept_count", "Statements kept.", "integer", nullable=False, minimum=0),
        Column("rejected_count", "Statements left out.", "integer", nullable=False, minimum=0),
    ),
    identities={
        "statements read are kept or left out": pl.col("read_count")
        == pl.col("kept_count") + pl.col("rejected_count")
    },
)
