"""What banks do to meet the NSFR, and what it costs their margin."""

import polars as pl

from baselmap.schemas.common import COUNTRY_LEVEL, GROUP_LEVEL, LONG_RUN_LEVEL, Level
from baselmap.schemas.registry import Column, Table, close
from baselmap.schemas.tables.nsfr import NO_REQUIRED_FUNDING, NSFR, TARGET_NSFR

LEVER = Column("lever", "The move that the bank makes.", "text", nullable=False)
STEP = Column("step", "The lever's place in the scenario's order, from 1.", "integer", minimum=1)
MOVED = Column("moved_pct", "Amount moved, over the initial total assets.", minimum=0)
NSFR_AFTER = Column("nsfr_after", "The NSFR after the moves.")
TARGET_NOT_REACHED = {"target_not_reached": "the scenario's levers cannot close the gap."}

_COST = Column("cost_of_assets_bp", "Yearly cost, over the initial total assets.")
_NIM_AFTER = Column("nim_after_pct", "Net interest margin after meeting the NSFR.")
_NIM_CHANGE = Column("nim_change_bp", "Change in the net interest margin from meeting the NSFR.")
_STATUSES = (
    NO_REQUIRED_FUNDING
    | {"no_earning_assets": "there are no interest-earning assets, so there is no margin."}
    | TARGET_NOT_REACHED
)
_ENDS_ON_TARGET = {
    "the bank ends on the target or stays above it": pl.col("status").str.ends_with("not_reached")
    | close(pl.col("nsfr_after"), pl.max_horizontal("nsfr", "target_nsfr"), 1e-7)
}


def _impacts(level: Level) -> Table:
    return level.table(
        "nim_impacts",
        "The net interest margin before and after the ladder of levers (King 2013, Table 3).",
        (
            NSFR,
            TARGET_NSFR,
            NSFR_AFTER,
            Column("nim_before_pct", "Net interest income over interest-earning assets."),
            _NIM_AFTER,
            _NIM_CHANGE,
            _COST,
            Column(
                "liquid_assets_before_pct", "Cash, government and short securities, over assets."
            ),
            Column("liquid_assets_after_pct", "The same after the moves, over the initial assets."),
            Column("capital_ratio_gain_pp", "Rise in equity over RWA, from the RWA that is freed."),
        ),
        statuses=_STATUSES | {"no_rwa": "there is no RWA, so there is no capital ratio."},
        identities=_ENDS_ON_TARGET,
    )


NIM_IMPACTS = _impacts(COUNTRY_LEVEL)
GROUP_NIM_IMPACTS = _impacts(GROUP_LEVEL)
LONG_RUN_NIM_IMPACTS = _impacts(LONG_RUN_LEVEL)


def _adjustments(name: str, description: str) -> Table:
    return COUNTRY_LEVEL.table(
        name,
        description,
        (STEP, MOVED, Column("nsfr_gain", "Rise in the NSFR from this lever."), NSFR_AFTER, _COST),
        per=(LEVER,),
        statuses=NO_REQUIRED_FUNDING | TARGET_NOT_REACHED,
    )


NSFR_ADJUSTMENTS = _adjustments(
    "nsfr_adjustments", "The levers of the ladder, and how far each is pulled (King 2013, Table 6)."
)
LEAST_COST_ADJUSTMENTS = _adjustments(
    "least_cost_adjustments", "How far the least-cost strategy pulls each lever."
)

NIM_SENSITIVITIES = COUNTRY_LEVEL.table(
    "nim_sensitivities",
    "The margin's change with each of three costs 100 bp lower and higher (King 2013, Table 7).",
    (Column("assumed_cost_bp", "That cost, after the shift."), _NIM_CHANGE),
    per=(
        Column("assumption", "The scenario's key that is shifted.", "text", nullable=False),
        Column("shift_bp", "The shift in that cost.", "integer", nullable=False),
    ),
    statuses=_STATUSES,
)

LEAST_COST_STRATEGIES = COUNTRY_LEVEL.table(
    "least_cost_strategies",
    "The cheapest mix of the same levers, from a linear program, beside the ladder.",
    (
        NSFR,
        TARGET_NSFR,
        NSFR_AFTER,
        _NIM_AFTER,
        _NIM_CHANGE,
        _COST,
        Column("ladder_cost_of_assets_bp", "The ladder's yearly cost, over total assets."),
        Column("saving_of_assets_bp", "The ladder's cost less the least cost.", minimum=0),
    ),
    statuses=_STATUSES,
    identities=_ENDS_ON_TARGET,
)
