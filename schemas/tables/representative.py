"""The representative banks: of a country, of a group of its banks, and over the long run."""

import polars as pl

from baselmap.schemas.common import AREA, BANK_COUNT, BANK_GROUP, COUNTRY, GROUPING, YEAR, status
from baselmap.schemas.items import Group, items_in
from baselmap.schemas.registry import Column, Table, close
from baselmap.schemas.tables.filings import BANK_TYPE, MISSING_COMPONENT

SHARE_ITEMS = items_in("assets", "funding", "income", "detail")
COVERED_ITEMS = (*(item.name for item in SHARE_ITEMS), "rwa")
_TOTAL_ASSETS = items_in("total")[0].amount.required()

_BANK = (
    BANK_COUNT,
    _TOTAL_ASSETS,
    *(item.share_of_assets for item in SHARE_ITEMS),
    Column("rwa_pct", "Risk-weighted assets, over total assets.", minimum=0),
    Column("rwa_coverage_pct", "Part of the assets in banks with RWA.", "number", False, 0, 100),
    Column("pre_tax_income_pct", "Net income plus taxes, over total assets."),
    Column("roe_pct", "Net income over equity."),
    Column("pre_tax_roe_pct", "Pre-tax income over equity."),
    Column("long_run_roe_pct", "Mean net income over mean equity in the long-run window."),
    Column("long_run_pre_tax_roe_pct", "Mean pre-tax income over mean equity in that window."),
    Column("taxes_assumed", "Whether net income was grossed up at tax_rate.", "boolean", False),
    MISSING_COMPONENT,
    status(
        non_positive_equity="equity is zero or less, so there is no ROE.",
        no_long_run_roe="the long-run window has no year, or no positive mean equity.",
        no_rwa="no bank has RWA.",
        taxes_assumed="no bank reports taxes, so net income is grossed up at `tax_rate`.",
        no_rwa_and_taxes_assumed="no bank has RWA, and none reports taxes.",
    ),
    *(
        Column(
            f"{item.name}_coverage_pct",
            f"Part of the assets in banks with {item.name}.",
            "number",
            False,
            0,
            100,
        )
        for item in SHARE_ITEMS
    ),
)


def _sums_to_100(side: Group) -> pl.Expr:
    names = [item.share_of_assets.name for item in items_in(side)]
    residual = next(name for name in names if name.startswith("other_"))
    return pl.col(residual).is_null() | close(pl.sum_horizontal(names), 100.0)


_BALANCED = {
    "assets sum to 100": _sums_to_100("assets"),
    "funding sums to 100": _sums_to_100("funding"),
}

REPRESENTATIVE_BANKS = Table(
    "representative_banks",
    "The asset-weighted bank of each country and year. Each item is taken over the banks that "
    "report it. A residual is NULL unless enough banks give the core items of its side.",
    key=(COUNTRY, YEAR),
    values=(
        *_BANK,
        Column(
            "is_headline_year",
            "The country's latest year with at least half the banks of the year before.",
            "boolean",
            nullable=False,
        ),
    ),
    identities=_BALANCED,
)

GROUP_BANKS = Table(
    "group_banks",
    "The asset-weighted bank of each peer group and size class, by country and year.",
    key=(COUNTRY, YEAR, GROUPING, BANK_GROUP),
    values=_BANK,
    identities=_BALANCED,
)

LONG_RUN_BANKS = Table(
    "long_run_banks",
    "The plain mean of each country's yearly banks in the long-run window, and (area ALL) the "
    "plain mean of those. Bank counts and total assets are yearly means, summed for ALL.",
    key=(AREA,),
    values=(
        Column("first_year", "First year of the mean.", "integer", nullable=False),
        Column("last_year", "Last year of the mean.", "integer", nullable=False),
        *_BANK,
    ),
    identities=_BALANCED,
)

SAMPLE_COMPOSITION = Table(
    "sample_composition",
    "The banks of each type in the sample, by country and year (King 2013, Table 1).",
    key=(COUNTRY, YEAR, BANK_TYPE),
    values=(
        BANK_COUNT,
        _TOTAL_ASSETS,
        Column("sample_banks_pct", "Part of the country's banks.", "number", False, 0, 100),
        Column("sample_assets_pct", "Part of the country's assets.", "number", False, 0, 100),
    ),
)
