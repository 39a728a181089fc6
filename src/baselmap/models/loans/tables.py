"""Loan prices as rows: by PD and capital rule, for the paper's economies and each country."""

import numpy as np
import polars as pl

from baselmap.models.arrays import Array
from baselmap.models.loans.economy import Economy
from baselmap.models.loans.inputs import Loans, economy_of
from baselmap.models.loans.parameters import PARAMETERS
from baselmap.models.loans.pricing import price
from baselmap.models.loans.rules import BUILT_IN_RULES, Rule, capital_charge, provisions
from baselmap.models.loans.settings import LoanPricingSettings
from baselmap.models.overlays import NamedScenario
from baselmap.schemas.common import MISSING, OK
from baselmap.schemas.tables.loans import (
    CANNOT_FAIL,
    FAILURE_TOO_REMOTE,
    LOAN_RATE_CURVES,
    NEGATIVE_COST_OF_CAPITAL,
    NEGATIVE_DEPOSIT_RATE,
    NO_CAPITAL,
    TAXES_ASSUMED,
    UNKNOWN_COST_OF_CAPITAL,
)

RISK_WEIGHT_PER_CAPITAL = 12.5


def economy_rows(economy: Economy) -> pl.DataFrame:
    """What was priced. Rounding undoes the trip through fractions, so a PD of 7 equals 7."""
    return pl.DataFrame(
        {
            "pd_pct": 100 * economy.pd,
            "lgd_pct": 100 * economy.lgd,
            "correlation": economy.correlation,
            "cost_of_capital_pct": 100 * economy.cost_of_capital,
        }
    ).with_columns(pl.col("^.*_pct$").round_sig_figs(14))


def price_under(economy: Economy, rule: Rule) -> pl.DataFrame:
    """One row per loan: its parameters, its prices under this rule, and a status."""
    return price_rows(economy, capital_charge(economy, rule), provisions(economy, rule))


def price_rows(economy: Economy, capital: Array, provided: Array | float = 0.0) -> pl.DataFrame:
    """The same for a given charge, and any provisions that shareholders fund beside it."""
    buffer = capital + provided
    prices = price(economy, buffer)
    social_cost_pct = pl.Series(prices.implicit_social_cost) * 100
    return economy_rows(economy).with_columns(
        capital_pct=100 * capital,
        risk_weight_pct=100 * RISK_WEIGHT_PER_CAPITAL * capital,
        loan_rate_pct=100 * prices.loan_rate,
        fair_rate_pct=100 * prices.fair_rate,
        subsidy_bp=10_000 * prices.subsidy,
        subsidy_bound_bp=10_000 * prices.subsidy_bound,
        failure_probability_pct=100 * prices.failure_probability,
        implicit_social_cost_pct=pl.when(social_cost_pct.is_finite()).then(social_cost_pct),
        loss_buffer_pct=100 * buffer,
        status=pl.when(pl.Series(buffer >= economy.lgd))
        .then(pl.lit(CANNOT_FAIL))
        .when(pl.Series(np.equal(buffer + economy.intermediation_cost, 0)))
        .then(pl.lit(NO_CAPITAL))
        .when(~social_cost_pct.is_finite())
        .then(pl.lit(FAILURE_TOO_REMOTE))
        .otherwise(pl.lit(OK)),
    )


# The reason for a NULL comes before any doubt about the cost of capital.
_STATUS = (
    pl.when(pl.col("cost_of_capital_pct").is_null())
    .then(pl.col("missing").fill_null(UNKNOWN_COST_OF_CAPITAL))
    .when(pl.col("cost_of_capital_pct") < 0)
    .then(pl.lit(NEGATIVE_COST_OF_CAPITAL))
    .when(pl.col("status") != OK)
    .then("status")
    .when("roe_from_settings", "rate_from_settings")
    .then(pl.lit("roe_and_funding_rate_from_settings"))
    .when("roe_from_settings")
    .then(pl.lit("roe_from_settings"))
    .when("rate_from_settings")
    .then(pl.lit("funding_rate_from_settings"))
    .when(pl.col("deposit_rate_pct") < 0)
    .then(pl.lit(NEGATIVE_DEPOSIT_RATE))
    .when("taxes_assumed")
    .then(pl.lit(TAXES_ASSUMED))
    .otherwise("status")
)


def paper_loans(economy_number: int) -> Loans:
    """The loans of Table 1 in the paper's economy 1 or 2."""
    stated = PARAMETERS["economies"][str(economy_number)]
    return Loans(
        pd_pct=PARAMETERS["paper"]["pds_pct"],
        lgd_pct=stated["lgd_pct"],
        correlation=stated.get("correlation"),
        cost_of_capital_pct=PARAMETERS["paper"]["cost_of_capital_pct"],
    )


def paper_prices() -> pl.DataFrame:
    """The `paper_loan_prices` table."""
    curves = []
    for number, stated in PARAMETERS["economies"].items():
        economy = economy_of(paper_loans(int(number)))
        for name in BUILT_IN_RULES:
            confidence_pct = stated["confidence_pct"] if name == "margin_corrected" else None
            rule = Rule(name, confidence_pct=confidence_pct)
            labels = {"economy": pl.lit(int(number)), "capital_rule": pl.lit(name)}
            curves.append(price_under(economy, rule).with_columns(**labels))
    return pl.concat(curves)


def country_curves(
    long_run_banks: pl.DataFrame,
    funding_costs: pl.DataFrame,
    scenario: NamedScenario,
    settings: LoanPricingSettings,
) -> pl.DataFrame:
    """The `loan_rate_curves` table."""
    points = _costs_of_capital(long_run_banks, funding_costs, scenario).join(
        pl.DataFrame({"pd_pct": sorted(set(settings.pds_pct))}), how="cross"
    )
    curves = [_curves_under(name, points, settings) for name in BUILT_IN_RULES]
    return (
        pl.concat(curves)
        .with_columns(scenario=pl.lit(scenario.name), status=_STATUS)
        .sort(LOAN_RATE_CURVES.key_names)
    )


def _costs_of_capital(
    long_run_banks: pl.DataFrame, funding_costs: pl.DataFrame, scenario: NamedScenario
) -> pl.DataFrame:
    """The scenario's return on equity stands in where the accounts give none."""
    stated = [scenario.in_country(area).target_pre_tax_roe_pct for area in long_run_banks["area"]]
    own_roe, stated_roe = pl.col("long_run_pre_tax_roe_pct"), pl.Series(stated, dtype=pl.Float64)
    rates = funding_costs.filter(scenario=scenario.name).select(
        "area", "deposit_rate_pct", "status"
    )
    areas = long_run_banks.select(
        "area",
        "status",
        roe_pct=own_roe.fill_null(stated_roe),
        roe_from_settings=own_roe.is_null() & stated_roe.is_not_null(),
        taxes_assumed=pl.col("taxes_assumed") & own_roe.is_not_null(),
    ).join(rates, on="area", how="left", suffix="_of_rate", maintain_order="left")
    lacking = pl.concat_str(
        (
            pl.when(pl.col(figure).is_null()).then(pl.col(status).str.extract(f"^{MISSING}([^;]+)"))
            for figure, status in (("roe_pct", "status"), ("deposit_rate_pct", "status_of_rate"))
        ),
        separator=", ",
        ignore_nulls=True,
    )
    once_each = lacking.str.split(", ").list.unique(maintain_order=True).list.join(", ")
    return areas.select(
        pl.exclude("status", "status_of_rate"),
        cost_of_capital_pct=pl.col("roe_pct") - pl.col("deposit_rate_pct"),
        missing=pl.when(lacking != "").then(MISSING + once_each),
        rate_from_settings=pl.col("status_of_rate").str.ends_with("funding_rate_from_settings"),
    )


def _curves_under(rule: str, points: pl.DataFrame, settings: LoanPricingSettings) -> pl.DataFrame:
    loans = Loans(
        pd_pct=points["pd_pct"].to_numpy(),
        lgd_pct=settings.lgd_pct,
        correlation=settings.correlation,
        intermediation_cost_pct=settings.intermediation_cost_pct,
    )
    cost_pct = points["cost_of_capital_pct"]
    economy = economy_of(loans)._replace(cost_of_capital=cost_pct.to_numpy() / 100)
    rows = points.hstack(economy_rows(economy).select("lgd_pct", "correlation"))

    covered = (cost_pct >= 0).fill_null(False)
    economy = economy.take(covered.arg_true().cast(pl.Int64).to_numpy())
    prices = price_under(economy, Rule(rule))
    priced = rows.filter(covered).hstack(prices.drop(rows.columns, strict=False))
    curves = pl.concat([priced, rows.filter(~covered)], how="diagonal")
    return curves.with_columns(capital_rule=pl.lit(rule))
