"""The lending-spread tables."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from baselmap.models.arrays import BP, Array, Mask, ratio
from baselmap.models.cases import Case
from baselmap.models.nsfr.buckets import BucketedBank
from baselmap.models.nsfr.ladder import Strategy, pull_levers_in_order
from baselmap.models.nsfr.ratio import stable_funding
from baselmap.models.spreads.alternatives import alternatives, equity_premium, oecd_spread_bp
from baselmap.models.spreads.funding import funding_rates
from baselmap.models.spreads.mapping import (
    CapitalStep,
    NsfrStep,
    meet_nsfr,
    raise_capital,
    spread_bp,
)
from baselmap.schemas.needs import CAPITAL_SPREAD, FUNDING_COSTS, NSFR_FROM_ACCOUNTS
from baselmap.schemas.tables.spreads import CAPITAL_STEPS_PP

_RWA_SHIFTS_PCT = (-20, 0, 20)
_USUAL_RWA_PCT = 50
_WITH_NSFR = CAPITAL_SPREAD & NSFR_FROM_ACCOUNTS


@dataclass(frozen=True)
class _Outcome:
    """The capital step, and then the NSFR."""

    capital: CapitalStep
    ladder: Strategy
    nsfr: NsfrStep
    statuses: dict[str, Mask]

    @property
    def cost_before_nsfr(self) -> Array:
        return self.capital.rwa_change_cost + self.capital.capital_cost + self.capital.fiscal_cost


def mappings(case: Case) -> Iterator[pl.DataFrame]:
    return (mapping(case, increase_pp) for increase_pp in CAPITAL_STEPS_PP)


def mapping(case: Case, increase_pp: float) -> pl.DataFrame:
    loans = case.lender.loans
    outcome = _outcome(case, increase_pp)
    capital, nsfr_costs = outcome.capital, _nsfr_costs_bp(outcome.nsfr)
    before_nsfr_bp = spread_bp(outcome.cost_before_nsfr, loans)
    total_bp = before_nsfr_bp + nsfr_costs["nsfr_cost_bp"]
    with_relief_bp = before_nsfr_bp + nsfr_costs["nsfr_cost_with_rwa_relief_bp"]
    passed_on_bp = case.scenario.pass_through_share * total_bp
    values = {
        "capital_cost_bp": spread_bp(capital.capital_cost, loans),
        **nsfr_costs,
        "rwa_change_cost_bp": spread_bp(capital.rwa_change_cost, loans),
        "fiscal_cost_bp": spread_bp(capital.fiscal_cost, loans),
        "total_cost_bp": total_bp,
        "total_cost_with_rwa_relief_bp": with_relief_bp,
        "spread_increase_bp": passed_on_bp,
        "new_equity_pct": capital.new_equity,
        "target_pre_tax_roe_pct": 100 * capital.after.bank.target_pre_tax_roe,
        "equity_cost_over_debt_pct": _equity_cost_over_debt_pct(case),
        "nsfr_after_capital": stable_funding(outcome.ladder.before, case.scenario).nsfr,
        **_income_rises_pct(case.lender, passed_on_bp * BP * outcome.nsfr.loans_after),
    }
    return case.result(values, outcome.statuses, _WITH_NSFR, capital_increase_pp=increase_pp)


def repricing_alternatives(case: Case) -> Iterator[pl.DataFrame]:
    for increase_pp in CAPITAL_STEPS_PP:
        outcome = _outcome(case, increase_pp)
        bank = outcome.capital.after.bank
        statuses = outcome.statuses | {"non_positive_equity": bank.buckets["equity"] <= 0}
        costs = {
            "capital": outcome.capital.capital_cost,
            "total": outcome.cost_before_nsfr + outcome.nsfr.cost,
        }
        for covered, cost in costs.items():
            instead = alternatives(bank, cost)
            borne_share = 1 - case.scenario.pass_through_share
            values = {
                "roe_fall_pp": 100 * instead.roe_fall,
                "roe_fall_after_pass_through_pp": 100 * instead.roe_fall * borne_share,
                "operating_expense_cut_pct": 100 * instead.operating_expense_cut,
                "fee_income_rise_pct": 100 * instead.fee_income_rise,
            }
            yield case.result(
                values, statuses, _WITH_NSFR, capital_increase_pp=increase_pp, cost_covered=covered
            )


def steps(case: Case) -> Iterator[pl.DataFrame]:
    outcome = _outcome(case, 0)
    ladder = outcome.ladder
    for number, step in enumerate(ladder.steps, start=1):
        so_far = Strategy(ladder.before, ladder.steps[:number], np.zeros_like(ladder.falls_short))
        nsfr = meet_nsfr(outcome.capital.after, so_far, case.scenario)
        funding = stable_funding(step.after, case.scenario)
        values = {
            "moved_pct": step.amount,
            "asf_pct": funding.available,
            "rsf_pct": funding.required,
            "nsfr_after": funding.nsfr,
            **_nsfr_costs_bp(nsfr),
            "rwa_freed_pct": nsfr.rwa_freed,
            "equity_released_pct": nsfr.equity_released,
        }
        yield case.result(values, outcome.statuses, _WITH_NSFR, lever=step.lever, step=number)


def comparisons(case: Case) -> Iterator[pl.DataFrame]:
    for shift_pct in _RWA_SHIFTS_PCT:
        bank = replace(case.lender, rwa=case.lender.rwa * (1 + shift_pct / 100))
        capital = raise_capital(bank, 1, case.scenario)
        rwa = capital.after.bank.rwa
        values = {
            "capital_cost_bp": spread_bp(capital.capital_cost, bank.loans),
            "oecd_capital_cost_bp": oecd_spread_bp(equity_premium(bank), rwa, bank.loans),
            **_income_rises_pct(bank, capital.capital_cost),
        }
        statuses = _why_undefined(capital) | _cautions(case, capital)
        yield case.result(values, statuses, CAPITAL_SPREAD, rwa_shift_pct=shift_pct)


def funding_costs(case: Case) -> Iterator[pl.DataFrame]:
    rates = funding_rates(case.lender.buckets, case.lender.interest_expense, case.scenario)
    values = {
        "deposit_rate_pct": 100 * rates.deposits,
        "short_debt_rate_pct": 100 * rates.short_debt,
        "long_debt_rate_pct": 100 * rates.long_debt,
    }
    statuses = {
        "no_interest_bearing_funding": np.isnan(rates.deposits),
        "negative_deposit_rate": rates.deposits < 0,
    }
    yield case.result(values, statuses, FUNDING_COSTS)


def _equity_cost_over_debt_pct(case: Case) -> Array:
    """Equation 15's g - r. RWA only decides how far down the funding the first point reaches."""
    lender = replace(case.lender, rwa=np.nan_to_num(case.lender.rwa, nan=_USUAL_RWA_PCT))
    point = raise_capital(lender, 1, case.scenario)
    return 100 * ratio(point.capital_cost, point.new_equity)


def _outcome(case: Case, increase_pp: float) -> _Outcome:
    capital = raise_capital(case.lender, increase_pp, case.scenario)
    ladder = pull_levers_in_order(capital.after.bank.buckets, case.scenario)
    nsfr = meet_nsfr(capital.after, ladder, case.scenario)
    statuses = _why_undefined(capital) | {
        "no_loans": np.minimum(case.lender.loans, np.nan_to_num(nsfr.loans_after, nan=np.inf)) <= 0,
        "no_required_funding": np.isnan(stable_funding(ladder.after, case.scenario).nsfr),
        "target_not_reached": ladder.falls_short,
    }
    return _Outcome(capital, ladder, nsfr, statuses | _cautions(case, capital))


def _why_undefined(capital: CapitalStep) -> dict[str, Mask]:
    bank = capital.after.bank
    return {
        "no_loans": bank.loans <= 0,
        "no_interest_bearing_funding": np.isnan(capital.after.rates.deposits),
        "no_target_roe": np.isnan(bank.target_pre_tax_roe),
        "no_rwa": np.isnan(bank.rwa),
        "too_little_funding": np.isnan(capital.capital_cost),
    }


def _cautions(case: Case, capital: CapitalStep) -> dict[str, Mask]:
    roe_is_from_the_data = case.scenario.target_pre_tax_roe_pct is None
    return {
        "roe_below_debt_cost": capital.roe_below_debt_cost,
        "taxes_assumed": case.rows["taxes_assumed"].to_numpy() & roe_is_from_the_data,
    }


def _nsfr_costs_bp(nsfr: NsfrStep) -> dict[str, Array]:
    return {
        "nsfr_cost_bp": spread_bp(nsfr.cost, nsfr.loans_after),
        "nsfr_cost_with_rwa_relief_bp": spread_bp(nsfr.cost_with_relief, nsfr.loans_after),
    }


def _income_rises_pct(bank: BucketedBank, income: Array) -> dict[str, Array]:
    rises = alternatives(bank, income)
    return {
        "interest_income_rise_pct": 100 * rises.interest_income_rise,
        "loan_income_rise_pct": 100 * rises.loan_income_rise,
    }
