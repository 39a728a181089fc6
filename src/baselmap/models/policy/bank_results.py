"""A policy's result for each bank by name."""

import numpy as np
import polars as pl

from baselmap.models.arrays import Mask, ratio
from baselmap.models.frames import array, labelled, with_constants
from baselmap.models.policy.bank_sums import required_capital
from baselmap.models.policy.equations import CET1, LEVERAGE, capital_cost
from baselmap.models.policy.headroom import rule_names
from baselmap.models.policy.impacts import first_status
from baselmap.models.policy.population import COUNTRY_YEAR, Population, lacked_columns
from baselmap.models.policy.settings import Policy
from baselmap.models.policy.terms import policy_keys, with_terms
from baselmap.models.shortfall.requirements import CAPITAL_RULES
from baselmap.schemas.common import MISSING

_LABELS = ("bank_id", "bank_name", *COUNTRY_YEAR)


def bank_results(banks: Population, name: str, policy: Policy, terms: pl.DataFrame) -> pl.DataFrame:
    """Return a row for each bank that the policy applies to.

    `terms` are the `scenario_terms` with each country's `missing_base`. The amounts add up to the
    country's. A bank that is left out has NULL, with a status.
    """
    effects, rows = banks.effects(policy), banks.held_to(policy.thresholds)
    before, after, kept = effects.before, effects.after, policy.headroom_kept_share
    own = rows.select(*_LABELS, "assets_m", "rwa_m", "net_income_m", "requirement_source")
    own = with_terms(with_constants(own, policy=name), policy_keys({name: policy}), terms)

    capital, required = effects.capital.blended(kept), required_capital(effects)
    ladder_cost = effects.ladder_cost.blended(kept)
    equity_cost = capital_cost(capital, array(own, "equity_premium"), policy.offset_share)
    passed_on = policy.lending_share * array(own, "pass_through_share")
    forced = effects.capital.forced
    today = {"cet1_ratio_pct": 100 * ratio(before.capital[CET1], before.rwa)}
    for row, rule in enumerate(CAPITAL_RULES):
        for when, position in (("before", before), ("after", after)):
            today[f"{rule.name}_requirement_{when}_pct"] = np.round(
                100 * position.requirements[row], 10
            )
    results = {
        "rwa_change_m": required["rwa_change_m"],
        **{
            f"required_{tier}_change_m": required[f"required_{tier}_after_m"]
            - required[f"required_{tier}_before_m"]
            for tier in ("cet1", "tier1")
        },
        "headroom_before_m": -before.need,
        "headroom_after_m": -after.need,
        "capital_change_m": capital,
        "capital_change_forced_m": forced,
        "years_of_earnings": np.where(forced <= 0, 0.0, ratio(forced, array(own, "net_income_m"))),
        # The part of the cost that is known, as in the country's sum. The status tells.
        "borrower_cost_m": passed_on * (equity_cost + np.nan_to_num(ladder_cost)),
    }
    is_known = effects.is_affected & own["missing_base"].is_null().to_numpy()
    results = {key: np.where(is_known, each, np.nan) for key, each in results.items()}
    has_estimate = rows["leverage_exposure_estimated"].fill_null(False).to_numpy()
    flags: dict[str, pl.Series | Mask] = {
        "binding_rule_before": rule_names(before.binding_rule),
        "binding_rule": rule_names(np.where(is_known, after.binding_rule, np.nan)),
        "exposure_is_estimated": has_estimate & ~np.isnan(before.required[LEVERAGE]),
    }
    reasons: dict[str, pl.Series | Mask] = {
        "is_affected": effects.is_affected,
        "is_out_of_reach": effects.is_out_of_reach,
        "has_ladder_cost": ~np.isnan(ladder_cost),
        "has_floor_base": effects.has_floor_base,
        "lacking": effects.lacking,
    }
    return (
        labelled(own, today | results)
        .with_columns(**flags, **reasons)
        .filter(effects.applies)
        .select(
            "policy", *_LABELS, "assets_m", "rwa_m", "requirement_source", *today, *results, *flags,
            "cost_basis", status=_status(),
        )
    )  # fmt: skip


def _status() -> pl.Expr:
    is_left_out, has_no_cost = ~pl.col("is_affected"), ~pl.col("has_ladder_cost")
    no_years = pl.col("years_of_earnings").is_null()
    return first_status(
        (pl.col("missing_base").is_not_null(), MISSING + pl.col("missing_base")),
        (pl.col("is_out_of_reach"), "nsfr_not_reached"),
        (
            (is_left_out | has_no_cost) & (pl.col("lacking") > 0),
            MISSING + lacked_columns(pl.col("lacking")),
        ),
        (is_left_out | has_no_cost, "unusable_figures"),
        (pl.col("borrower_cost_m").is_null(), pl.col("why_no_premium")),
        (pl.col("capital_change_forced_m").is_null(), f"{MISSING}tier1_capital"),
        (no_years & pl.col("net_income_m").is_null(), f"{MISSING}net_income"),
        (no_years, "no_earnings"),
        (pl.col("output_floor_pct").is_not_null() & ~pl.col("has_floor_base"), "no_floor_base"),
    )
