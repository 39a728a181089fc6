"""King (2010), "Mapping capital and liquidity requirements to bank lending spreads"."""

from typing import Any

import polars as pl

from baselmap.models.cases import Case, typed_case
from baselmap.models.nsfr.buckets import total
from baselmap.models.nsfr.ratio import stable_funding
from baselmap.models.scenario import built_in_scenario
from baselmap.models.spreads import tables as spreads
from baselmap.models.spreads.mapping import raise_capital, spread_bp
from baselmap.replication.ledger import Figures
from baselmap.replication.printed import printed_table
from baselmap.schemas.buckets import SHORT_DEBT, WHOLESALE_FUNDING

_TABLE_2_ROE_PCT = 15.5
_TABLE_7_MIDWAY_LONG_GOVERNMENT_PCT = 6.5
_FULLY_FUNDED = (
    "trading_assets",
    "long_corporate_loans",
    "long_retail_loans",
    "residential_mortgages",
    "long_other_securities",
    "other_assets",
)
_TABLE_5_ROWS = {
    "wholesale funding and liabilities over 1y": ("long_wholesale_funding", "other_liabilities"),
    "stable deposits": ("stable_deposits",),
    "less stable deposits": ("less_stable_deposits",),
    "liabilities without weight": SHORT_DEBT,
    "securities under 1y": ("short_government_securities", "short_other_securities"),
    "government debt over 1y": ("long_government_securities",),
    "corporate loans under 1y": ("short_corporate_loans",),
    "retail loans under 1y": ("short_retail_loans",),
    "fully funded assets": _FULLY_FUNDED,
}
_TABLE_6_COLUMNS = {
    "A capital": "capital_cost_bp",
    "B NSFR": "nsfr_cost_bp",
    "A+B": "total_cost_bp",
    "C NSFR with RWA relief": "nsfr_cost_with_rwa_relief_bp",
    "A+C": "total_cost_with_rwa_relief_bp",
}


def compute() -> Figures:
    return _table_3() | _table_4() | _table_5() | _table_6() | _table_7() | _text()


def king_bank(figures: dict[str, float] | None = None, **changes: Any) -> Case:
    """His representative bank, with some of its figures or of the scenario's keys changed."""
    bank = printed_table("king_2010_bank").with_columns(**figures or {})
    scenario = built_in_scenario("king_2010").overlaid(changes)
    return typed_case(pl.DataFrame({"bank": [0]}), bank, scenario, bank["tax_rate_pct"][0] / 100)


def capital_cost_bp(case: Case, increase_pp: int = 1) -> float:
    cost = raise_capital(case.bank, increase_pp, case.scenario).capital_cost
    return float(spread_bp(cost, case.bank.loans)[0])


def _table_3() -> Figures:
    debt_alone = {
        ("Table 3", f"only debt {fall_bp} bp cheaper, +1 pp (bp)"): capital_cost_bp(
            king_bank(long_debt_cost_fall_bp=fall_bp)
        )
        for fall_bp in (10, 15, 20)
    }
    return debt_alone | {
        ("Table 3", f"ROE and debt {fall_bp} bp cheaper, +{step} pp (bp)"): capital_cost_bp(
            case, step
        )
        for fall_bp in (0, 10, 15, 20)
        for case in [king_bank(roe_fall_bp=fall_bp, long_debt_cost_fall_bp=fall_bp)]
        for step in range(1, 7)
    }


def _table_4() -> Figures:
    case = king_bank()
    step = raise_capital(case.bank, 1, case.scenario)
    after, buckets = step.after, step.after.bank.buckets
    saved = case.bank.interest_expense - after.rates.interest_expense(buckets)
    values = {
        "new equity (% of assets)": step.new_equity,
        "equity after (% of assets)": buckets["equity"],
        "wholesale funding after (% of assets)": total(buckets, WHOLESALE_FUNDING),
        "interest saved (bp of assets)": 100 * saved,
        "net income gained (bp of assets)": 100 * saved * (1 - case.bank.tax_rate),
        "pre-tax income needed (bp of assets)": 100 * step.capital_cost,
        "net income needed (bp of assets)": 100 * step.capital_cost * (1 - case.bank.tax_rate),
    }
    instead = pl.concat(spreads.repricing_alternatives(case)).filter(
        capital_increase_pp=1, cost_covered="capital"
    )
    return {("Table 4", name): float(value[0]) for name, value in values.items()} | {
        ("Table 4", "fall in ROE (pp)"): instead["roe_fall_pp"][0],
        ("Section 5.4", "cut in operating expenses (%)"): instead["operating_expense_cut_pct"][0],
    }


def _table_5() -> Figures:
    case = king_bank()
    funding = stable_funding(case.bank.buckets, case.scenario)
    values = {
        f"{row} (% of assets)": total(case.bank.buckets, names)
        for row, names in _TABLE_5_ROWS.items()
    } | {"ASF": funding.available / 100, "RSF": funding.required / 100, "NSFR": funding.nsfr}
    return {("Table 5", name): float(value[0]) for name, value in values.items()}


def _table_6() -> Figures:
    return {
        ("Table 6", f"{label}, +{row['capital_increase_pp']} pp (bp)"): row[column]
        for row in pl.concat(spreads.mappings(king_bank())).iter_rows(named=True)
        for label, column in _TABLE_6_COLUMNS.items()
    }


def _table_7() -> Figures:
    """His step 2 stops half way along the second lever."""
    whole = king_bank()
    long_securities = total(
        whole.bank.buckets, ("long_government_securities", "long_other_securities")
    )
    midway_share = _TABLE_7_MIDWAY_LONG_GOVERNMENT_PCT / float(long_securities[0])
    midway = king_bank(max_government_securities_share=midway_share)
    figures: Figures = {}
    for label, case, lever in (("step 1", whole, 0), ("step 2", midway, 1), ("step 3", whole, 1)):
        row = pl.concat(spreads.steps(case)).row(lever, named=True)
        after = case.ladder.steps[lever].after
        values = {
            "government debt over 1y (% of assets)": after["long_government_securities"][0],
            "fully funded assets (% of assets)": total(after, _FULLY_FUNDED)[0],
            "ASF": row["asf_pct"] / 100,
            "RSF": row["rsf_pct"] / 100,
            "NSFR": row["nsfr_after"],
            "spread (bp)": row["nsfr_cost_bp"],
            "spread with RWA relief (bp)": row["nsfr_cost_with_rwa_relief_bp"],
            "fall in RWA (% of assets)": row["rwa_freed_pct"],
            "fall in equity (% of assets)": row["equity_released_pct"],
        }
        figures |= {("Table 7", f"{label}: {name}"): float(value) for name, value in values.items()}
    moved = float(whole.ladder.steps[0].amount[0])
    return figures | {("Table 7", "step 1: debt extended (% of assets)"): moved}


def _text() -> Figures:
    doubled = pl.concat(spreads.mappings(king_bank(opportunity_cost_bp=200))).row(1, named=True)
    at_table_2_roe = capital_cost_bp(king_bank({"roe_pct": _TABLE_2_ROE_PCT}))
    return {
        ("Section 5.1", "one point at Table 2's ROE (bp)"): at_table_2_roe,
        ("Section 5.3", "one point at RWA of 100% (bp)"): capital_cost_bp(
            king_bank({"rwa_pct": 100})
        ),
        ("Section 6.4", "NSFR at twice the opportunity cost (bp)"): doubled["nsfr_cost_bp"],
        ("Section 6.4", "the same with RWA relief (bp)"): doubled["nsfr_cost_with_rwa_relief_bp"],
    }
