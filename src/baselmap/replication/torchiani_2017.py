"""Torchiani, Heidorn and Schmaltz (2017).

The banks' returns are confidential, so Tables 4, 5 and 10 cannot be recomputed. Their printed
sums are the inputs of the later exhibits, and are read from the ledger's own file.
"""

from collections.abc import Sequence
from importlib.resources import files

import numpy as np
import polars as pl

from baselmap.models.frames import arrays, labelled
from baselmap.models.shortfall.portfolio import assess, comparison, effects, isolated_cost, supplies
from baselmap.models.shortfall.positions import Position, resolve_positions
from baselmap.models.shortfall.ratios import (
    QUANTITIES,
    RATIOS,
    SUPPLIED_BY,
    BankRatios,
    by_ratio,
    ratios_pct,
)
from baselmap.models.shortfall.thresholds import DEFAULT_THRESHOLDS, resolve_thresholds
from baselmap.replication.ledger import Figures
from baselmap.replication.printed import printed_table

_NEEDS = {
    "cet1": "CET1",
    "additional_tier1": "additional Tier 1",
    "tier2": "Tier 2",
    "hqla": "HQLA",
    "stable_funding": "stable funding",
}
_IN_TABLE_4 = _NEEDS | {"cet1": "CET1 ratio", "hqla": "LCR", "stable_funding": "NSFR"}
_IN_TABLE_5 = {SUPPLIED_BY[need]: label for need, label in _NEEDS.items()} | {
    "long_term_funding": "long-term funding",
    "mid_term_lending": "mid-term lending",
    "mid_term_funding": "mid-term funding",
}
_IN_TABLE_8 = {
    "cet1_capital": "CET1",
    "tier1_capital": "Tier 1",
    "total_capital": "total capital",
    "hqla": "HQLA",
    "stable_funding": "stable funding",
    "leverage_exposure": "assets, taken as exposure",
}

# Expressions by exhibit and figure, to be evaluated for large and for small banks.
_Formulas = dict[tuple[str, str], pl.Expr]


def compute() -> Figures:
    """The figures that the printed sums determine."""
    positions = resolve_positions({})
    groups = _with_results(printed_groups(), positions)
    figures: Figures = {}
    for (exhibit, figure), formula in (_ratios() | _shortfalls() | _costs(positions)).items():
        for group, value in groups.select("group", value=formula).iter_rows():
            figures[exhibit, f"{group} banks: {figure}"] = value
    for (exhibit, figure), formula in _over_all_banks().items():
        figures[exhibit, f"all banks: {figure}"] = groups.select(formula).item()
    return figures


def _with_results(groups: pl.DataFrame, positions: Sequence[Position]) -> pl.DataFrame:
    printed, quantities = arrays(groups, groups.drop("group").columns), arrays(groups, QUANTITIES)
    added = effects(printed, positions)
    banks = BankRatios(quantities, ratios_pct(quantities), np.zeros(groups.height, dtype=np.bool_))
    minima_pct = resolve_thresholds({})[DEFAULT_THRESHOLDS].thresholds.minima_pct()
    assessed = assess(banks, minima_pct, positions)
    results = {
        **by_ratio("{}_before_pct", banks.ratios_pct),
        **by_ratio(
            "{}_after_pct", ratios_pct({name: printed[name] + added[name] for name in added})
        ),
        **comparison(printed, added, supplies(printed, positions)),
        "solution_radius_pct": assessed.figures["solution_radius_pct"][assessed.case],
        "isolated_cost_m": isolated_cost(printed, positions),
        "cost_m": np.sum([printed[p.column] * p.unit_cost for p in positions], axis=0),
    }
    return labelled(groups, results)


def printed_groups() -> pl.DataFrame:
    """Large and small banks: their quantities (Table 2), shortfalls (4) and portfolios (5)."""
    return printed_table("torchiani_2017_banks").with_columns(
        total_capital_m=pl.col("tier1_capital_m") + pl.col("tier2_capital_m"),
        **{
            f"isolated_{need}_m": _printed("Table 4", f"{label} shortfall")
            for need, label in _IN_TABLE_4.items()
        },
        **{f"added_{name}_m": _printed("Table 5", label) for name, label in _IN_TABLE_5.items()},
    )


def _printed(exhibit: str, amount: str) -> pl.Expr:
    path = files("baselmap.replication") / "figures" / "torchiani_2017.csv"
    rows = pl.read_csv(path.read_bytes(), infer_schema_length=None).filter(exhibit=exhibit)
    figure = pl.col("group") + f" banks: {amount} (EUR bn)"
    return figure.replace_strict(rows["figure"], rows["published"])


def _ratios() -> _Formulas:
    return {
        (exhibit, f"{ratio.label}, weighted (%)"): pl.col(f"{ratio.name}_{timing}_pct")
        for exhibit, timing in (("Table 3", "before"), ("Table 6", "after"))
        for ratio in RATIOS
    }


def _shortfalls() -> _Formulas:
    formulas = {
        ("Table 5", "portfolio size (EUR bn)"): pl.col("portfolio_size_m"),
        ("Table 8", "added stable funding over assets, taken as exposure (%)"): (
            100 * pl.col("integrated_stable_funding_m") / pl.col("leverage_exposure_m")
        ),
        ("Section 5.4", "higher leverage, interaction over isolated stable funding (%)"): (
            100
            * _printed("Table 10", "higher leverage, stable funding, integrated minus isolated")
            / _printed("Table 10", "higher leverage, stable funding, isolated")
        ),
    }
    for need, label in _NEEDS.items():
        interaction = pl.col(f"interaction_{need}_m")
        formulas["Table 7", f"{label}, integrated minus isolated (EUR bn)"] = interaction
        formulas["Section 5.1", f"interaction over isolated {label} (%)"] = (
            100 * interaction / pl.col(f"isolated_{need}_m")
        )
    for name, label in _IN_TABLE_8.items():
        for exhibit in ("Table 8", "Section 5.1"):
            formulas[exhibit, f"growth of {label} (%)"] = pl.col(f"{name}_growth_pct")
    return formulas


def _costs(positions: Sequence[Position]) -> _Formulas:
    unit_cost = {position.name: position.unit_cost for position in positions}
    lending, funding = (
        _printed("Section 5.2", f"balancing {side}") for side in ("lending", "funding")
    )
    completion = {
        "balancing lending": lending * unit_cost["mid_term_lending"],
        "balancing funding": funding * unit_cost["mid_term_funding"],
        "further additional Tier 1": pl.col("interaction_additional_tier1_m")
        * unit_cost["additional_tier1"],
    }
    balanced = pl.col("isolated_cost_m") + pl.sum_horizontal(completion.values())
    costs = {
        **{
            f"isolated {label}": pl.col(f"isolated_{need}_m") * unit_cost[SUPPLIED_BY[need]]
            for need, label in _NEEDS.items()
        },
        "all isolated shortfalls": pl.col("isolated_cost_m"),
        **completion,
        "the balanced isolated shortfalls": balanced,
        "the compliance portfolio": pl.col("cost_m"),
    }
    raised = pl.sum_horizontal(f"isolated_{need}_m" for need in _NEEDS if need != "hqla")
    saving = 100 * (1 - pl.col("cost_m") / balanced)
    return {
        **{("Table 9", f"cost of {label} (EUR bn)"): cost for label, cost in costs.items()},
        ("Section 5.2", "balancing lending (EUR bn)"): raised + funding - pl.col("isolated_hqla_m"),
        ("Section 1", "saving on the balanced isolated cost (%)"): saving,
        ("Section 7", "saving on the balanced isolated cost (%)"): saving,
    }


def _over_all_banks() -> _Formulas:
    return {
        **{
            ("Section 5.3", f"{label}, integrated minus isolated (EUR bn)"): pl.sum(
                f"interaction_{need}_m"
            )
            for need, label in _NEEDS.items()
        },
        ("Section 5.3", "cost of the compliance portfolio (EUR bn)"): pl.sum("cost_m"),
        ("Section 6", "solution radius (%)"): pl.min("solution_radius_pct"),
    }
