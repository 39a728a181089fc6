"""Swamy (2014), "Modelling the impact of new capital regulations on bank profitability"."""

import numpy as np
import polars as pl

from baselmap.models.cases import typed_case
from baselmap.models.representative import AggregationSettings
from baselmap.models.scenario import built_in_scenario
from baselmap.models.spreads import tables as spreads
from baselmap.models.spreads.alternatives import oecd_spread_bp
from baselmap.replication.ledger import Figures
from baselmap.replication.printed import printed_table

_RWA_SCALES = {"RWA unchanged": 1.0, "RWA lower": 0.8, "RWA higher": 1.2}


def compute() -> Figures:
    return _oecd_tables() | _king_tables("RWA unchanged") | _king_tables("RWA lower")


def _oecd_tables() -> Figures:
    return {
        (group["exhibit"], f"{label}, +{step} pp (bp)"): float(
            oecd_spread_bp(
                np.asarray(group["equity_premium_pct"] / 100),
                np.asarray(step * scale * group["rwa_pct"]),
                np.asarray(group["net_loans_pct"]),
            )
        )
        for group in printed_table("swamy_2014_groups").iter_rows(named=True)
        for label, scale in _RWA_SCALES.items()
        for step in range(1, 7)
    }


def _king_tables(label: str) -> Figures:
    """His section 5 replaces long debt with equity first."""
    bank = printed_table("swamy_2014_bank").with_columns(pl.col("rwa_pct") * _RWA_SCALES[label])
    scenario = built_in_scenario("king_2010").overlaid({"debt_retirement": "long_first"})
    case = typed_case(pl.DataFrame({"bank": [0]}), bank, scenario, AggregationSettings().tax_rate)
    figures: Figures = {}
    for row in pl.concat(spreads.mappings(case)).iter_rows(named=True):
        where = f"{label}, +{row['capital_increase_pp']} pp"
        figures |= {
            ("Table 3", f"capital, {where} (bp)"): row["capital_cost_bp"],
            ("Table 3", f"NSFR, {where} (bp)"): row["nsfr_cost_bp"],
            ("Table 3", f"both, {where} (bp)"): row["total_cost_bp"],
            ("Table 4", f"both, {where} (%)"): row["interest_income_rise_pct"],
        }
    return figures
