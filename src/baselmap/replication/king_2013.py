"""King (2013), "The Basel III Net Stable Funding Ratio and bank net interest margins"."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from baselmap.models.arrays import Array
from baselmap.models.cases import Case, typed_case
from baselmap.models.nsfr import ratio_tables as nsfr
from baselmap.models.nsfr.buckets import Buckets, total
from baselmap.models.nsfr.ladder import LEVERS, Step, Strategy, pull, pull_levers_in_order
from baselmap.models.nsfr.margin import earning_assets, margin_impact
from baselmap.models.nsfr.ratio import liquid_assets, stable_funding, weighted
from baselmap.models.representative import AggregationSettings
from baselmap.models.scenario import LeverName, Scenario, built_in_scenario
from baselmap.replication.ledger import Figures
from baselmap.replication.printed import printed_table, published_figures
from baselmap.schemas.buckets import (
    CORPORATE_LOANS,
    GOVERNMENT_SECURITIES,
    OTHER_SECURITIES,
)

_WEIGHTED_ROWS = {
    "equity": ("equity",),
    "wholesale funding under 1y": ("short_wholesale_funding",),
    "wholesale funding and liabilities over 1y": ("long_wholesale_funding", "other_liabilities"),
    "stable deposits": ("stable_deposits",),
    "less stable deposits": ("less_stable_deposits",),
    "government debt over 1y": ("long_government_securities",),
    "other securities over 1y": ("long_other_securities",),
    "corporate loans under 1y": ("short_corporate_loans",),
    "corporate loans over 1y": ("long_corporate_loans",),
    "retail loans under 1y": ("short_retail_loans",),
    "retail loans over 1y": ("long_retail_loans",),
    "all other assets": ("trading_assets", "other_assets"),
}
_MOVES = {
    "government bonds": GOVERNMENT_SECURITIES,
    "other investments": OTHER_SECURITIES,
    "cash": ("cash",),
    "corporate loans": CORPORATE_LOANS,
    "other assets": ("other_assets",),
    "wholesale funding over 1y": ("long_wholesale_funding",),
}
_TABLE_7_COSTS = {
    "term_premium_bp": "term premium",
    "opportunity_cost_bp": "opportunity cost",
    "excess_return_bp": "excess return",
}


def compute() -> Figures:
    """Everything that can be computed, by country; the ledger picks what was published."""
    case = king_banks()
    by_exhibit = {
        "Table 3": _table_3(case),
        "Table 4": _weighted_rows(case.ladder.before, case.scenario, ""),
        "Table 5": _weighted_rows(case.ladder.before, case.scenario, "before: ")
        | _weighted_rows(case.ladder.after, case.scenario, "after: "),
        "Table 6": _table_6(case),
        "Table 7": _table_7(case),
        "Table 8": _table_8(case),
    }
    below_target = stable_funding(case.bank.buckets, case.scenario).gap > 0
    figures: Figures = {}
    for exhibit, rows in by_exhibit.items():
        for name, values in rows.items():
            areas = dict(zip(case.keys["country"], values, strict=True))
            areas |= {"mean of 15": values.mean(), "mean of 10": values[below_target].mean()}
            figures |= {(exhibit, f"{area} {name}"): float(value) for area, value in areas.items()}
    return figures


def king_banks() -> Case:
    """The 15 representative banks of his Table 2."""
    banks = printed_table("king_2013_banks")
    keys = banks.select("country", scenario=pl.lit("king_2013"), year=2009)
    return typed_case(keys, banks, built_in_scenario("king_2013"), AggregationSettings().tax_rate)


def his_moves(case: Case, scenario: Scenario) -> Strategy:
    """The moves that his Table 6 prints, priced by our model."""
    printed = published_figures("king_2013").filter(exhibit="Table 6")
    published = dict(zip(printed["figure"], printed["published"], strict=True))

    def change(row: str) -> Array:
        labels = (f"{country} {row} (pp of assets)" for country in case.keys["country"])
        return np.array([published.get(label, 0.0) for label in labels])

    amounts: Mapping[LeverName, Array] = {
        "extend_wholesale_funding": change("wholesale funding over 1y"),
        "switch_to_government_securities": change("government bonds") + change("other assets"),
        "sell_other_assets": -change("other assets"),
        "switch_securities_to_cash": change("cash"),
    }
    steps: list[Step] = []
    for lever, amount in amounts.items():
        current = steps[-1].after if steps else case.bank.buckets
        direction = LEVERS[lever].direction(current, scenario)
        steps.append(pull(lever, amount, direction, current, scenario))
    return Strategy(case.bank.buckets, tuple(steps), np.zeros(case.rows.height, dtype=bool))


def _table_3(case: Case) -> dict[str, Array]:
    margin = margin_impact(case.bank, case.ladder, case.scenario)
    return {
        "NSFR": stable_funding(case.bank.buckets, case.scenario).nsfr,
        "NIM before (%)": 100 * margin.before,
        "NIM after (%)": 100 * margin.after,
        "NIM change (bp)": margin.change_bp,
        "liquid assets before (% of assets)": liquid_assets(case.ladder.before),
        "liquid assets after (% of assets)": liquid_assets(case.ladder.after),
    }


def _weighted_rows(buckets: Buckets, scenario: Scenario, prefix: str) -> dict[str, Array]:
    parts, funding = weighted(buckets, scenario), stable_funding(buckets, scenario)
    rows = {row: total(parts, names) for row, names in _WEIGHTED_ROWS.items()}
    rows |= {"ASF": funding.available, "RSF": funding.required}
    return {f"{prefix}{row} (share of assets)": value / 100 for row, value in rows.items()}


def _table_6(case: Case) -> dict[str, Array]:
    before, after = case.ladder.before, case.ladder.after
    changes = {row: total(after, names) - total(before, names) for row, names in _MOVES.items()}
    changes["earning assets"] = earning_assets(after, case.scenario) - earning_assets(
        before, case.scenario
    )
    moves = his_moves(case, case.scenario)
    changes["interest expense"] = moves.steps[0].yearly_cost
    changes["interest income"] = moves.steps[0].yearly_cost - moves.yearly_cost
    changes["net interest income"] = -moves.yearly_cost
    return {f"{row} (pp of assets)": value for row, value in changes.items()} | {
        "NSFR gap": stable_funding(before, case.scenario).gap,
        "NIM change with his moves (bp)": margin_impact(case.bank, moves, case.scenario).change_bp,
    }


def _table_7(case: Case) -> dict[str, Array]:
    def change_pp(strategy: Strategy) -> Array:
        return margin_impact(case.bank, strategy, case.scenario).change_bp / 100

    rows = {"NIM change, base case (pp)": change_pp(case.ladder)}
    for key, label in _TABLE_7_COSTS.items():
        costs_bp = [getattr(case.scenario, key) + shift for shift in (-100, 100)]
        low, high = (case.scenario.varied({key: cost_bp}) for cost_bp in costs_bp)
        rise = change_pp(his_moves(case, high)) - change_pp(his_moves(case, low))
        rows[f"slope in the {label}, with his moves (pp per 100 bp)"] = rise / 2
        for direction, scenario in (("lower", low), ("higher", high)):
            ladder = pull_levers_in_order(case.bank.buckets, scenario)
            rows[f"NIM change, {label} 100 bp {direction} (pp)"] = change_pp(ladder)
    return rows


def _table_8(case: Case) -> dict[str, Array]:
    ranked = case.keys.join(nsfr.rankings([case]), on="country", maintain_order="left")
    funding = stable_funding(case.bank.buckets, case.scenario)
    return {
        "ASF (share of assets)": funding.available / 100,
        "RSF (share of assets)": funding.required / 100,
    } | {
        column.replace("_", " "): ranked[column].cast(pl.Float64).to_numpy()
        for column in ranked.columns
        if column.endswith(("_herfindahl", "_rank"))
    }
