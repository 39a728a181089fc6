"""From an area's sums to its borrowers and its economy: the rows of `policy_impacts`."""

import numpy as np
import polars as pl

from baselmap.models.arrays import BP, Array, ratio
from baselmap.models.frames import array, labelled
from baselmap.models.policy import equations
from baselmap.models.policy.areas import AREA_YEAR
from baselmap.models.policy.costs import RESPONSES
from baselmap.models.policy.economy import Assumptions, EconomyLinks
from baselmap.models.policy.population import lacked_columns
from baselmap.schemas.common import MISSING, OK

NO_RATIO = f"{MISSING}cet1_capital"

_AFFECTED = pl.col("affected_bank_count")
_NO_BANKS = _AFFECTED + pl.col("left_out_bank_count") == 0
_ALL_LEFT_OUT = (_AFFECTED == 0) & (pl.col("left_out_bank_count") > 0)
# The input column without which the policy would seem to change nothing.
_MISSING_BASE = (
    pl.when(pl.col("output_floor_pct").is_not_null(), _AFFECTED > 0, ~pl.col("has_floor_data"))
    .then(pl.lit("standardised_rwa"))
    .when(pl.col("leverage_change_count") > 0, pl.col("exposure_count") == 0)
    .then(pl.lit("leverage_exposure"))
)
_RESULTS = pl.col(r"^(rwa_change|required_.*|capital_change.*|equity_cost|priced_.*_cost.*)_m$")
# What a size class takes from its country.
_OF_THE_COUNTRY = (
    "economy_loans_m", "economy_is_withheld", "crises_avoided", "capital_ratio_before_pct",
    "crisis_curve_extrapolated", "missing_base",
)  # fmt: skip


def area_impacts(sums: pl.DataFrame, assumptions: Assumptions) -> pl.DataFrame:
    """Return the `area_sums` with their central figures and status."""
    economy = assumptions.economy
    rows = _with_coverage(
        sums.with_columns(missing_base=_MISSING_BASE), assumptions.min_coverage_pct
    )
    rows = rows.with_columns(economy_is_withheld="is_withheld")
    rows = _with_costs(_with_crises(rows, economy), economy)
    values = {
        "equity_cost_over_debt_pct": 100 * array(rows, "equity_premium"),
        "break_even_loss_pct": equations.break_even_loss_pct(
            array(rows, "gdp_cost_pct"), array(rows, "crises_avoided")
        ),
        "no_own_requirement_assets_share": _share(
            rows, "no_own_requirement_assets_m", "affected_assets_m"
        ),
        "rwa_without_base_share": _share(rows, "rwa_without_base_m", "affected_rwa_m"),
        **_required_capital(rows),
    }
    curve = ("crisis_curve_scale", "crisis_curve_exponent")
    return labelled(rows, values).with_columns(
        pl.when(pl.col("output_floor_pct").is_not_null()).then("rwa_without_base_share"),
        is_thin_sample=pl.col("bank_count") - pl.col("left_out_bank_count")
        < assumptions.min_bank_count,
        older_capital_definition=all(map(economy.is_default, curve)),
    )


def size_class_impacts(
    sums: pl.DataFrame, countries: pl.DataFrame, assumptions: Assumptions
) -> pl.DataFrame:
    """Return the `size_class_sums` with their parts of their country's `area_impacts`."""
    whole = countries.select("policy", *AREA_YEAR, *_OF_THE_COUNTRY, whole_m="capital_change_m")
    rows = sums.drop("economy_loans_m").join(
        whole,
        on=["policy", *AREA_YEAR],
        maintain_order="left",
    )
    rows = _with_coverage(rows, assumptions.min_coverage_pct)
    capital, whole_m = array(rows, "capital_change_m"), array(rows, "whole_m")
    part = np.sign(whole_m) * ratio(capital, np.abs(whole_m), 0.0)
    avoided = np.where(capital == 0, 0.0, part * array(rows, "crises_avoided"))
    avoided = np.where(np.isnan(capital), np.nan, avoided)
    rows = labelled(rows.drop("crises_avoided"), {"crises_avoided": avoided})
    return _with_costs(rows, assumptions.economy).rename({"area": "country"})


def on_priced_loans_bp(rows: pl.DataFrame, cost: Array) -> Array:
    """Return a cost of the priced banks over their own loans. Its first axis is the rows'."""
    return _spread_bp(rows, cost, "priced_loans_m", "is_withheld")


def on_all_loans_bp(rows: pl.DataFrame, cost: Array) -> Array:
    """Return a cost of the priced banks over the economy's loans. Its first axis is the rows'."""
    return _spread_bp(rows, cost, "economy_loans_m", "economy_is_withheld")


def ratio_before_pct(rows: pl.DataFrame) -> Array:
    """Return the CET1 ratio of the banks that have both figures."""
    return 100 * ratio(array(rows, "cet1_m"), array(rows, "rwa_with_cet1_m"))


def ratio_after_pct(rows: pl.DataFrame, capital_change: Array) -> Array:
    """Return that ratio with new capital, on the old RWA, since new weights change no risk."""
    return ratio_before_pct(rows) + 100 * _per(capital_change, array(rows, "economy_rwa_m"))


def in_gdp(spread_bp: Array, crises_avoided: Array, economy: EconomyLinks) -> dict[str, Array]:
    """Return the cost, and the benefit and net benefit at each loss in a crisis."""
    values = {"gdp_cost_pct": equations.gdp_cost_pct(spread_bp, economy)}
    for infix, loss_pct in economy.losses_pct.items():
        benefit_pct = crises_avoided * loss_pct
        values[f"gdp_benefit{infix}_pct"] = benefit_pct
        values[f"net_benefit{infix}_pct"] = benefit_pct - values["gdp_cost_pct"]
    return values


def after_offset(equity_cost: Array, offset_share: Array | float) -> Array:
    """Return what is left of the cost of equity. A full offset leaves nothing of any cost."""
    return np.where(offset_share == 1, 0.0, (1 - offset_share) * equity_cost)


def priced_cost(rows: pl.DataFrame, infix: str = "") -> Array:
    """Return the whole yearly cost at the banks that the spreads are taken over."""
    equity_cost = array(rows, f"priced_equity_cost{infix}_m")
    nsfr_cost = array(rows, f"priced_nsfr_cost{infix}_m")
    return after_offset(equity_cost, array(rows, "mm_offset_share")) + nsfr_cost


def first_status(*statuses: tuple[pl.Expr, pl.Expr | str]) -> pl.Expr:
    """Return the first status whose condition holds, or ok."""
    return pl.coalesce(
        *(
            pl.when(applies).then(pl.lit(status) if isinstance(status, str) else status)
            for applies, status in statuses
        ),
        pl.lit(OK),
    )


def _with_coverage(sums: pl.DataFrame, min_coverage_pct: float) -> pl.DataFrame:
    """Return the sums with NULL for results that no bank supports, and the spreads' coverage."""
    is_known = ~_ALL_LEFT_OUT & pl.col("missing_base").is_null()
    by_count = pl.when(_AFFECTED > 0).then(pl.col("priced_count") / _AFFECTED)
    rwa = pl.col("affected_rwa_m")
    covered = pl.when(rwa > 0).then(pl.col("priced_rwa_m") / rwa).otherwise(by_count)
    coverage_pct = 100 * covered.clip(0, 1)
    no_nsfr_cost = (_AFFECTED > 0) & (pl.col("ladder_count") == 0)
    return sums.with_columns(
        pl.when(is_known).then(_RESULTS),
        pl.when(is_known & (_NO_BANKS | (pl.col("judged_count") > 0))).then("below_new_rule_count"),
        spread_coverage_pct=coverage_pct,
        is_withheld=((coverage_pct < min_coverage_pct) | (coverage_pct == 0)).fill_null(False),
    ).with_columns(pl.when(~no_nsfr_cost).then(pl.col("^priced_nsfr_cost.*$")))


def _with_crises(rows: pl.DataFrame, economy: EconomyLinks) -> pl.DataFrame:
    capital = array(rows, "capital_change_m")
    before, after = ratio_before_pct(rows), ratio_after_pct(rows, capital)
    avoided = equations.crises_avoided(before, after, economy)
    values = {
        "capital_ratio_before_pct": before,
        "capital_ratio_after_pct": after,
        "crisis_probability_before_pct": equations.crisis_probability_pct(before, economy),
        "crisis_probability_after_pct": equations.crisis_probability_pct(after, economy),
        "crises_avoided": np.where(capital == 0, 0.0, avoided),
    }
    is_outside = pl.Series(equations.is_extrapolated(economy, before, after))
    return labelled(rows, values).with_columns(
        crisis_curve_extrapolated=pl.when(pl.Series(~np.isnan(avoided))).then(is_outside)
    )


def _with_costs(rows: pl.DataFrame, economy: EconomyLinks) -> pl.DataFrame:
    """Return rows of areas or of size classes with their costs, benefits and status."""
    lending_share = array(rows, "lending_share")
    has_banks = array(rows, "affected_bank_count") > 0
    values = {
        "affected_assets_share": _share(rows, "affected_assets_m", "assets_m"),
        "left_out_assets_share": _share(rows, "left_out_assets_m", "assets_m"),
        "borrower_cost_m": lending_share * _whole_cost(rows),
        "nsfr_cost_m": lending_share * array(rows, "priced_nsfr_cost_m"),
    }
    for infix in RESPONSES:
        spread_bp = lending_share * on_priced_loans_bp(rows, priced_cost(rows, infix))
        values[f"spread{infix}_bp"] = np.where(has_banks, spread_bp, np.nan)
    # The cost in GDP counts the whole cost, so that a small lending share cannot flatter it.
    whole_spread_bp = on_all_loans_bp(rows, priced_cost(rows))
    values |= {
        "economy_spread_bp": lending_share * whole_spread_bp,
        "loan_change_pct": equations.loan_change_pct(lending_share * whole_spread_bp, economy),
        **in_gdp(whole_spread_bp, array(rows, "crises_avoided"), economy),
    }
    return labelled(rows, values).with_columns(status=_status())


def _spread_bp(rows: pl.DataFrame, cost: Array, loans: str, is_withheld: str) -> Array:
    """Return the spread, or NaN where it is withheld, unless no bank has any cost."""
    by_row = (-1, *[1] * (cost.ndim - 1))
    is_shown = ~rows[is_withheld].to_numpy() | (_whole_cost(rows) == 0)
    spread_bp = _per(cost, array(rows, loans).reshape(by_row)) / BP
    return np.where(is_shown.reshape(by_row), spread_bp, np.nan)


def _whole_cost(rows: pl.DataFrame) -> Array:
    """Return the yearly cost at all affected banks, whoever bears it."""
    equity_cost = after_offset(array(rows, "equity_cost_m"), array(rows, "mm_offset_share"))
    return equity_cost + array(rows, "priced_nsfr_cost_m")


def _required_capital(rows: pl.DataFrame) -> dict[str, Array]:
    values = {}
    for tier in ("cet1", "tier1"):
        before = array(rows, f"required_{tier}_before_m")
        change = array(rows, f"required_{tier}_after_m") - before
        values[f"required_{tier}_change_m"] = change
        values[f"required_{tier}_change_pct"] = 100 * ratio(change, before)
    requirement = ratio(array(rows, "required_cet1_before_m"), array(rows, "affected_rwa_m"))
    return values | {"cet1_requirement_before_pct": 100 * requirement}


def _share(rows: pl.DataFrame, part: str, whole: str) -> Array:
    return np.minimum(ratio(array(rows, part), array(rows, whole)), 1)


def _per(amount: Array, base: Array) -> Array:
    """Return the quotient. Nothing is nothing over any base, even an unknown one."""
    return np.where(amount == 0, 0.0, ratio(amount, base))


def _status() -> pl.Expr:
    no_spread = pl.col("spread_bp").is_null() | pl.col("economy_spread_bp").is_null()
    no_benefit, moves = pl.col("gdp_benefit_pct").is_null(), pl.col("capital_change_m") != 0
    no_ratio = no_benefit & pl.col("capital_ratio_before_pct").is_null()
    costs = moves & (pl.col("mm_offset_share") < 1)
    why_no_cost = pl.col("why_no_premium")
    also_cet1 = pl.when(no_ratio & why_no_cost.str.starts_with(MISSING)).then(
        pl.lit(", cet1_capital")
    )
    is_withheld = pl.col("is_withheld") | pl.col("economy_is_withheld")
    lowers_own_nsfr = (pl.col("nsfr_easing_count") > 0) & (pl.col("headroom_kept_share") > 0)
    return first_status(
        (_NO_BANKS, "no_banks_affected"),
        (pl.col("missing_base").is_not_null(), MISSING + pl.col("missing_base")),
        (costs & pl.col("equity_cost_m").is_null(), why_no_cost + also_cet1.fill_null("")),
        (pl.col("out_of_reach_count") > 0, "nsfr_not_reached"),
        (no_spread & is_withheld & (pl.col("spread_coverage_pct") > 0), "low_spread_coverage"),
        (no_spread & (pl.col("lacking") > 0), MISSING + lacked_columns(pl.col("lacking"))),
        (_ALL_LEFT_OUT, "unusable_figures"),
        (no_spread, "no_loans"),
        (no_ratio, NO_RATIO),
        (no_benefit, "no_capital_left"),
        (pl.col("ladder_count") < _AFFECTED, "nsfr_partly_priced"),
        (costs & pl.col("roe_below_debt_cost"), "roe_below_debt_cost"),
        (lowers_own_nsfr, "nsfr_easing_not_priced"),
        (costs & pl.col("premium_from_settings"), "premium_from_settings"),
        (moves & pl.col("crisis_curve_extrapolated"), "outside_crisis_curve"),
        (costs & pl.col("taxes_assumed"), "taxes_assumed"),
    )
