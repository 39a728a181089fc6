"""How far each bank is from the capital rules that it is under."""

import polars as pl

from baselmap.schemas.common import BANK_COUNT, BANK_ID, BANK_NAME, COUNTRY, OK, YEAR, status
from baselmap.schemas.registry import Column, Table
from baselmap.schemas.tables.shortfall import REQUIREMENT_SOURCE, THRESHOLDS

_RULES = {
    "cet1": "CET1 capital over RWA",
    "tier1": "Tier 1 capital over RWA",
    "total_capital": "total capital over RWA",
    "leverage": "Tier 1 capital over leverage exposure",
}

BANK_HEADROOM = Table(
    "bank_headroom",
    "Each bank's capital above the tightest of its four capital rules, under each threshold set "
    "that a policy starts from. The leverage rule counts only where the exposure is reported.",
    key=(THRESHOLDS, BANK_ID, YEAR),
    values=(
        BANK_NAME,
        COUNTRY,
        *(
            Column(f"{rule}_requirement_pct", f"Required {ratio}, with buffers.", nullable=False)
            for rule, ratio in _RULES.items()
        ),
        REQUIREMENT_SOURCE,
        Column("headroom_m", "Capital above the tightest rule; negative if the bank is under it."),
        Column("headroom_pp", "That headroom over RWA."),
        Column("binding_rule", "The tightest rule.", "text", allowed=tuple(_RULES)),
        Column(
            "standing",
            "above: the bank meets every requirement. in_buffer: it is under a requirement, which "
            "limits its dividends, but breaks no minimum. below_minimum: it is also under 4.5, 6, "
            "8 or 3%.",
            "text",
            allowed=("above", "in_buffer", "below_minimum"),
        ),
        Column("binding_ratio_pct", "The bank's ratio under the tightest rule."),
        Column("binding_requirement_pct", "What that rule requires."),
        Column("is_estimated", "Whether that ratio rests on our estimate of a figure.", "boolean"),
        Column("assets_m", "Total assets; without accounts, leverage exposure or else RWA."),
        Column("rwa_m", "Risk-weighted assets."),
        Column("cet1_ratio_pct", "CET1 capital over RWA."),
        status(unusable_figures="the figures are in mixed units, or RWA is not positive."),
    ),
    identities={
        "a NULL has a status": pl.col("headroom_pp").is_not_null() | (pl.col("status") != OK),
        "a bank with headroom is above": (pl.col("headroom_m") < 0)
        | (pl.col("standing") == "above"),
    },
)

CAPITAL_HEADROOM = Table(
    "capital_headroom",
    "The banks of bank_headroom by their headroom in points of RWA. Empty bands have no row.",
    key=(
        THRESHOLDS,
        COUNTRY,
        YEAR,
        Column(
            "headroom_from_pp",
            "Lower edge of a band half a point wide. The bands at -5 and 20 hold all beyond.",
            nullable=False,
        ),
    ),
    values=(
        BANK_COUNT,
        Column("assets_share", "Part of the assets of the banks with a headroom.", minimum=0),
        Column(
            "no_own_requirement_assets_share",
            "The part of those same assets that is in this band's banks without a requirement of "
            "their own. Over a country's bands it adds up to the country's share.",
            minimum=0,
        ),
    ),
)
