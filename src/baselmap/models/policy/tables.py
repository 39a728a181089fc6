"""From the banks' sums to borrowers and the economy: the tables of policies."""

from collections.abc import Collection, Mapping

import numpy as np
import polars as pl

from baselmap.models.arrays import BP, Array, ratio
from baselmap.models.frames import array, labelled, sum_by
from baselmap.models.policy import equations
from baselmap.models.policy.bank_sums import CELL, COUNTRY_YEAR, NEEDED
from baselmap.models.policy.settings import EconomyLinks, Policy, Rules
from baselmap.schemas import needs
from baselmap.schemas.common import MISSING, OK
from baselmap.schemas.tables.policy import POLICIES, POLICY_LINKS

_KEY = ["policy", *COUNTRY_YEAR]
_CURVE_RATIOS_PCT = np.arange(7, 25.5, 0.5)
_COUNTS = ("affected_bank_count", "left_out_bank_count", "below_new_rule_count")
_COUNTRY_SUMS = ("capital_change_m", "economy_loans_m")
_NO_RATIO = f"{MISSING}cet1_capital"


def country_years(bank_counts: pl.DataFrame, representative_banks: pl.DataFrame) -> pl.DataFrame:
    """Adds `is_headline_year`: that of a country's accounts, else the same rule on its reports."""
    full = 2 * pl.col("bank_count") >= pl.col("bank_count").shift(fill_value=0)
    of_accounts = pl.col("year").filter("is_headline_year").max()
    headline = pl.coalesce(of_accounts, pl.col("year").filter(full).max()).over("country")
    flags = representative_banks.select(*COUNTRY_YEAR, "is_headline_year")
    return (
        bank_counts.join(flags, on=COUNTRY_YEAR, how="left")
        .sort(COUNTRY_YEAR)
        .select(*COUNTRY_YEAR, is_headline_year=pl.col("year") == headline)
    )


def policy_terms(
    years: pl.DataFrame,
    representative_banks: pl.DataFrame,
    spread_mappings: pl.DataFrame,
    rules: Rules,
) -> pl.DataFrame:
    """What holds for all banks of a policy, country and year, with g - r as King's first point
    of capital has it."""
    # An older warehouse has g - r only as equation 15 leaves it.
    implied = pl.col("capital_cost_bp") * BP * pl.col("net_loans_pct") / pl.col("new_equity_pct")
    premiums = (
        spread_mappings.filter(capital_increase_pp=1)
        .join(representative_banks, on=COUNTRY_YEAR, suffix="_of_bank")
        .select(
            "scenario",
            *COUNTRY_YEAR,
            "taxes_assumed",
            equity_premium=pl.coalesce(pl.col("equity_cost_over_debt_pct") / 100, implied),
            spread_status="status",
        )
    )
    countries = years["country"].unique()
    terms = pl.DataFrame(
        [_terms(name, country, rules) for name in rules.policies for country in countries]
    )
    status = pl.col("spread_status").fill_null(pl.col("status_without_accounts"))
    return (
        years.join(terms, on="country")
        .join(premiums, on=["scenario", *COUNTRY_YEAR], how="left")
        .with_columns(
            taxes_assumed=pl.col("taxes_assumed") & pl.col("roe_is_from_the_data"),
            premium_from_settings=status.str.ends_with("from_settings"),
            why_no_premium=pl.when(status.str.starts_with(MISSING))
            .then(status.str.split(";").list.first())
            .otherwise(pl.lit("no_equity_premium")),
        )
    )


def _terms(name: str, country: str, rules: Rules) -> dict[str, object]:
    policy = rules.policies[name]
    scenario = rules.scenarios[policy.scenario].in_country(country)
    given = [key for key, value in scenario if value is not None]
    return {
        "policy": name,
        "country": country,
        "scenario": policy.scenario,
        "mm_offset_share": float(policy.mm_offset_share),
        "pass_through_share": float(scenario.pass_through_share),
        "lowers_own_nsfr": policy.nsfr_increase_pp < 0 and policy.headroom_kept_share > 0,
        "roe_is_from_the_data": needs.ROE_SETTING not in given,
        "status_without_accounts": MISSING
        + ", ".join(needs.CAPITAL_SPREAD.lacking(["rwa", *given])),
    }


def impacts(
    sums: pl.DataFrame, terms: pl.DataFrame, economy: EconomyLinks
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """`policy_impacts` and `size_class_policy_impacts`."""
    totals = _by_country(sums)
    countries = _with_crises(totals.join(terms, on=_KEY, maintain_order="left"), economy)
    classes = sums.sort(*_KEY, pl.col("assets_m") / pl.col("bank_count"), "size_class").join(
        countries.drop(set(totals.columns) - set(_KEY)), on=_KEY, maintain_order="left"
    )
    return _priced(countries, economy), _priced(classes, economy)


def _by_country(sums: pl.DataFrame) -> pl.DataFrame:
    return sum_by(sums, _KEY, [name for name in sums.columns if name not in ("policy", *CELL)])


def _ratio_before_pct(countries: pl.DataFrame) -> Array:
    return 100 * ratio(array(countries, "cet1_m"), array(countries, "rwa_with_cet1_m"))


def _with_crises(countries: pl.DataFrame, economy: EconomyLinks) -> pl.DataFrame:
    """Both ratios are on the RWA before the policy, since new weights change no risk."""
    capital, before = array(countries, "capital_change_m"), _ratio_before_pct(countries)
    after = before + 100 * _per(capital, array(countries, "economy_rwa_m"))
    after = np.where(countries.select(_ALL_LEFT_OUT).to_series(), np.nan, after)
    curve = ("crisis_curve_scale", "crisis_curve_exponent")
    return labelled(
        countries,
        {
            **{f"country_{name}": array(countries, name) for name in _COUNTRY_SUMS},
            "equity_cost_over_debt_pct": 100 * array(countries, "equity_premium"),
            "capital_ratio_before_pct": before,
            "capital_ratio_after_pct": after,
            "crisis_probability_before_pct": equations.crisis_probability_pct(before, economy),
            "crisis_probability_after_pct": equations.crisis_probability_pct(after, economy),
            "crises_avoided": equations.crises_avoided(before, after, economy),
        },
    ).with_columns(
        crisis_curve_extrapolated=pl.when(pl.col("crises_avoided").is_not_null()).then(
            pl.lit(pl.Series(equations.is_extrapolated(economy, before, after)))
        ),
        older_capital_definition=all(map(economy.is_default, curve)),
    )


_NO_BANKS = pl.col("affected_bank_count") + pl.col("left_out_bank_count") == 0
_ALL_LEFT_OUT = (pl.col("affected_bank_count") == 0) & (pl.col("left_out_bank_count") > 0)


def _per(amount: Array, base: Array) -> Array:
    """Nothing is nothing over any base, even an unknown one."""
    return np.where(amount == 0, 0.0, ratio(amount, base))


def _priced(rows: pl.DataFrame, economy: EconomyLinks) -> pl.DataFrame:
    """Rows of countries or of size classes, with their costs, benefits and status."""

    def of(name: str) -> Array:
        return array(rows, name)

    unknown = np.where(rows.select(_ALL_LEFT_OUT).to_series(), np.nan, 0.0)
    loans, passed_on = of("affected_loans_m"), of("pass_through_share")

    def response(end: str) -> dict[str, Array]:
        capital = of(f"capital_change{end}_m") + unknown
        dearer = equations.capital_cost(capital, of("equity_premium"), of("mm_offset_share"))
        cost = passed_on * (dearer + of(f"ladder_cost{end}_m")) + unknown
        return {
            f"capital_change{end}_m": capital,
            f"borrower_cost{end}_m": cost,
            f"spread{end}_bp": np.where(of("affected_bank_count"), _per(cost, loans) / BP, np.nan),
        }

    responses = response("") | response("_full") | response("_forced")
    capital, cost = responses["capital_change_m"], responses["borrower_cost_m"]
    economy_loans = np.where(np.isnan(loans), np.nan, of("country_economy_loans_m"))
    economy_spread_bp = _per(cost, economy_loans) / BP
    whole = of("country_capital_change_m")
    avoided = of("crises_avoided") * np.sign(whole) * ratio(capital, np.abs(whole), 0.0)
    avoided = np.where(capital == 0, 0.0, avoided) + unknown
    values = {
        "affected_assets_share": np.minimum(ratio(of("affected_assets_m"), of("assets_m")), 1),
        "left_out_assets_share": np.minimum(ratio(of("left_out_assets_m"), of("assets_m")), 1),
        **responses,
        "nsfr_cost_m": passed_on * of("ladder_cost_m") + unknown,
        "economy_spread_bp": economy_spread_bp,
        "loan_change_pct": equations.loan_change_pct(economy_spread_bp, economy),
        **_in_gdp(economy_spread_bp, avoided, economy),
    }
    return labelled(rows.drop(responses, strict=False), values).with_columns(
        pl.col(*_COUNTS[:2]).cast(pl.Int64),
        pl.when(_NO_BANKS | (pl.col("judged_count") > 0)).then(pl.col(_COUNTS[2]).cast(pl.Int64)),
        status=_status(),
    )


def _in_gdp(spread_bp: Array, crises_avoided: Array, economy: EconomyLinks) -> dict[str, Array]:
    values = {"gdp_cost_pct": equations.gdp_cost_pct(spread_bp, economy)}
    for infix, loss_pct in economy.losses_pct.items():
        benefit_pct = crises_avoided * loss_pct
        values[f"gdp_benefit{infix}_pct"] = benefit_pct
        values[f"net_benefit{infix}_pct"] = benefit_pct - values["gdp_cost_pct"]
    return values


def _status() -> pl.Expr:
    lacks = {name: pl.col(f"lacks_{name}") > 0 for name in NEEDED}
    names = (pl.when(lacked).then(pl.lit(name)) for name, lacked in lacks.items())
    missing = MISSING + pl.concat_str(names, separator=", ", ignore_nulls=True)
    any_lack, no_spread = pl.any_horizontal(lacks.values()), pl.col("spread_bp").is_null()
    no_benefit, moves = pl.col("gdp_benefit_pct").is_null(), pl.col("capital_change_m") != 0
    no_ratio = no_benefit & pl.col("capital_ratio_before_pct").is_null()
    why_no_cost = pl.col("why_no_premium")
    also_cet1 = pl.when(no_ratio & why_no_cost.str.starts_with(MISSING)).then(
        pl.lit(", cet1_capital")
    )
    costs = moves & (pl.col("mm_offset_share") < 1)
    return _first(
        (_NO_BANKS, "no_banks_affected"),
        (costs & pl.col("equity_premium").is_null(), why_no_cost + also_cet1.fill_null("")),
        (pl.col("out_of_reach_count") > 0, "nsfr_not_reached"),
        (no_spread & any_lack, missing),
        (_ALL_LEFT_OUT, "unusable_figures"),
        (no_spread, "no_loans"),
        (no_ratio, _NO_RATIO),
        (no_benefit, "no_capital_left"),
        (costs & (pl.col("equity_premium") < 0), "roe_below_debt_cost"),
        (pl.col("lowers_own_nsfr"), "nsfr_easing_not_priced"),
        (costs & pl.col("premium_from_settings"), "premium_from_settings"),
        (moves & pl.col("crisis_curve_extrapolated"), "outside_crisis_curve"),
        (costs & pl.col("taxes_assumed"), "taxes_assumed"),
    )


def _first(*statuses: tuple[pl.Expr, pl.Expr | str]) -> pl.Expr:
    return pl.coalesce(
        *(
            pl.when(applies).then(pl.lit(status) if isinstance(status, str) else status)
            for applies, status in statuses
        ),
        pl.lit(OK),
    )


def net_benefits(
    sums: pl.DataFrame, terms: pl.DataFrame, economy: EconomyLinks
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """`net_benefit_curves` and `net_benefit_peaks`."""
    rows = _by_country(sums).join(terms, on=_KEY, maintain_order="left")
    point = ratio(array(rows, "rwa_with_loans_m"), array(rows, "loans_with_rwa_m")) / 100
    cost = equations.capital_cost(
        point, array(rows, "equity_premium"), array(rows, "mm_offset_share")
    )
    rows = labelled(
        rows.select(*_KEY, "why_no_premium"),
        {
            "capital_ratio_before_pct": _ratio_before_pct(rows),
            "spread_per_point_bp": array(rows, "pass_through_share") * cost / BP,
        },
    )
    points = rows.filter(pl.col("capital_ratio_before_pct") > 0).join(
        pl.DataFrame({"capital_ratio_pct": _CURVE_RATIOS_PCT}),
        how="cross",
        maintain_order="left_right",
    )
    ratios_pct = array(points, "capital_ratio_pct")
    outside = equations.is_extrapolated(economy, ratios_pct)
    curves = labelled(points, _of_moving_to(ratios_pct, points, economy))
    return curves.with_columns(crisis_curve_extrapolated=outside), _peaks(rows, economy)


def _of_moving_to(ratio_pct: Array, rows: pl.DataFrame, economy: EconomyLinks) -> dict[str, Array]:
    before = array(rows, "capital_ratio_before_pct")
    spread_bp = (ratio_pct - before) * array(rows, "spread_per_point_bp")
    return _in_gdp(spread_bp, equations.crises_avoided(before, ratio_pct, economy), economy)


def _peaks(rows: pl.DataFrame, economy: EconomyLinks) -> pl.DataFrame:
    values = {}
    for infix, loss_pct in economy.losses_pct.items():
        peak = equations.peak_ratio_pct(array(rows, "spread_per_point_bp"), loss_pct, economy)
        name = f"net_benefit{infix}_pct"
        values[f"peak_ratio{infix}_pct"] = peak
        values[f"peak_{name}"] = _of_moving_to(peak, rows, economy)[name]
    ratios_pct = (values["peak_ratio_pct"], array(rows, "capital_ratio_before_pct"))
    outside = pl.lit(pl.Series(equations.is_extrapolated(economy, *ratios_pct)))
    has_peak = pl.col("peak_ratio_pct").is_not_null()
    return labelled(rows, values).with_columns(
        crisis_curve_extrapolated=pl.when(has_peak).then(outside),
        status=_first(
            (pl.col("spread_per_point_bp").is_null(), pl.col("why_no_premium")),
            (~has_peak, "no_peak"),
            (pl.col("capital_ratio_before_pct").is_null(), _NO_RATIO),
            (pl.col("capital_ratio_before_pct") <= 0, "no_capital_left"),
            (outside, "outside_crisis_curve"),
        ),
    )


def policy_table(policies: Mapping[str, Policy], in_settings: Collection[str]) -> pl.DataFrame:
    """The `policies` table."""
    rows = [
        dict(policy)
        | {name: ", ".join(getattr(policy, name)) or None for name in ("countries", "peer_groups")}
        | {
            "policy": name,
            "policy_description": policy.in_words(),
            "is_built_in": name not in in_settings,
        }
        for name, policy in policies.items()
    ]
    return pl.DataFrame(rows, schema=POLICIES.schema)


def link_table(economy: EconomyLinks) -> pl.DataFrame:
    """The `policy_links` table."""
    rows = [
        (link, float(value), EconomyLinks.model_fields[link].description, economy.source(link))
        for link, value in economy
    ]
    return pl.DataFrame(rows, schema=POLICY_LINKS.schema, orient="row")
