"""The tables on meeting the NSFR: levers, margins and the least-cost strategy."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from baselmap.models.arrays import BP, Array, Mask
from baselmap.models.cases import Case
from baselmap.models.nsfr.ladder import Strategy, pull_levers_in_order
from baselmap.models.nsfr.least_cost import least_cost
from baselmap.models.nsfr.margin import capital_ratio_gain, margin_impact
from baselmap.models.nsfr.ratio import liquid_assets, stable_funding
from baselmap.schemas.needs import MARGIN

_SENSITIVE_COSTS = ("term_premium_bp", "opportunity_cost_bp", "excess_return_bp")
_SHIFTS_BP = (-100, 0, 100)
# The linear program is solved to about this accuracy.
_SOLVER_NOISE_BP = 1e-4


def impacts(case: Case) -> Iterator[pl.DataFrame]:
    values, statuses = _outcome(case, case.ladder)
    gain = capital_ratio_gain(case.bank, case.ladder, case.scenario)
    values |= {
        "liquid_assets_before_pct": liquid_assets(case.ladder.before),
        "liquid_assets_after_pct": liquid_assets(case.ladder.after),
        "capital_ratio_gain_pp": 100 * gain,
    }
    yield case.result(values, statuses | {"no_rwa": np.isnan(gain)}, MARGIN)


def ladder_adjustments(case: Case) -> Iterator[pl.DataFrame]:
    return _adjustments(case, case.ladder)


def sensitivities(case: Case) -> Iterator[pl.DataFrame]:
    for name in _SENSITIVE_COSTS:
        for shift_bp in _SHIFTS_BP:
            cost_bp = getattr(case.scenario, name) + shift_bp
            ladder = pull_levers_in_order(case.bank.buckets, case.scenario.varied({name: cost_bp}))
            values, statuses = _outcome(case, ladder)
            shown = {"assumed_cost_bp": cost_bp, "nim_change_bp": values["nim_change_bp"]}
            yield case.result(shown, statuses, MARGIN, assumption=name, shift_bp=shift_bp)


def least_cost_strategy(case: Case) -> Iterator[pl.DataFrame]:
    values, statuses = _outcome(case, _cheapest(case))
    ladder_cost_bp = _of_assets_bp(case.ladder.yearly_cost)
    saving_bp = ladder_cost_bp - values["cost_of_assets_bp"]
    values |= {
        "ladder_cost_of_assets_bp": ladder_cost_bp,
        "saving_of_assets_bp": np.where(np.abs(saving_bp) < _SOLVER_NOISE_BP, 0.0, saving_bp),
    }
    yield case.result(values, statuses, MARGIN)


def least_cost_adjustments(case: Case) -> Iterator[pl.DataFrame]:
    return _adjustments(case, _cheapest(case))


def _cheapest(case: Case) -> Strategy:
    return least_cost(case.ladder, case.scenario)


def _of_assets_bp(cost_pct: Array) -> Array:
    return cost_pct / 100 / BP


def _outcome(case: Case, strategy: Strategy) -> tuple[dict[str, Array], dict[str, Mask]]:
    margin = margin_impact(case.bank, strategy, case.scenario)
    nsfr = stable_funding(strategy.before, case.scenario).nsfr
    values = {
        "nsfr": nsfr,
        "target_nsfr": np.asarray(case.scenario.target_nsfr),
        "nsfr_after": stable_funding(strategy.after, case.scenario).nsfr,
        "nim_before_pct": 100 * margin.before,
        "nim_after_pct": 100 * margin.after,
        "nim_change_bp": margin.change_bp,
        "cost_of_assets_bp": _of_assets_bp(strategy.yearly_cost),
    }
    statuses = {
        "target_not_reached": strategy.falls_short,
        "no_required_funding": np.isnan(nsfr),
        "no_earning_assets": np.isnan(margin.change_bp),
    }
    return values, statuses


def _adjustments(case: Case, strategy: Strategy) -> Iterator[pl.DataFrame]:
    before = stable_funding(strategy.before, case.scenario).nsfr
    for number, step in enumerate(strategy.steps, start=1):
        after = stable_funding(step.after, case.scenario).nsfr
        values = {
            "moved_pct": step.amount,
            "nsfr_gain": after - before,
            "nsfr_after": after,
            "cost_of_assets_bp": _of_assets_bp(step.yearly_cost),
        }
        statuses = {
            "target_not_reached": strategy.falls_short,
            "no_required_funding": np.isnan(after - before),
        }
        yield case.result(values, statuses, lever=step.lever, step=number)
        before = after
