"""Fits basel3's shares and the errors of its estimates to banks that report their NSFR.

    python -m baselmap.models.nsfr.fit BANKS.csv

The file is in the long format, with every detail, reported ASF and RSF, and one unit. This prints
the values for scenarios.toml and errors.toml, and the errors with each bank left out of the fit.
"""

import sys
from dataclasses import asdict, dataclass

import numpy as np
import polars as pl
from scipy.optimize import brentq

from baselmap.models.arrays import Array, ratio
from baselmap.models.nsfr.buckets import Statement, split
from baselmap.models.nsfr.ratio import StableFunding, stable_funding
from baselmap.models.nsfr.reports import MEASURED_DETAILS, ErrorModel, detail_share, estimate_range
from baselmap.models.scenario import DEFAULT_SCENARIO, Scenario, built_in_scenario
from baselmap.schemas.items import items_in

INPUTS = ("totals", "details")


@dataclass(frozen=True)
class Fit:
    shares: dict[str, float]
    errors: tuple[ErrorModel, ErrorModel]
    rsf_share: float


def statements_of(banks: pl.DataFrame) -> Statement:
    statement = {c.name: c.cast(pl.Float64).to_numpy() for c in banks if c.dtype.is_numeric()}
    for residual, side in (
        ("other_assets", items_in("assets")),
        ("other_liabilities", items_in("funding")),
    ):
        parts = [
            statement[item.name]
            for item in side
            if item.name in statement and item.name != residual
        ]
        statement[residual] = statement["total_assets"] - np.nansum(parts, axis=0)
    return statement


def fit(banks: Statement) -> Fit:
    """Medians, but for the short share of wholesale funding, which the disclosures leave open.

    That one is set so that the median estimate from totals is neither high nor low.
    """
    shares = _median_shares(banks)

    def median_error(short_share: float) -> float:
        scenario = _scenario(shares | {"short_wholesale_share": short_share})
        return float(np.median(_estimate(banks, "totals", scenario).nsfr - _reported(banks)))

    shares["short_wholesale_share"] = brentq(median_error, 0, 1, xtol=1e-3)
    shares = {name: round(share, 2) for name, share in shares.items()}
    totals, details = (
        _error_model(_estimate(banks, given, _scenario(shares)).nsfr, _reported(banks))
        for given in INPUTS
    )
    rsf_share = np.median(banks["required_stable_funding"] / banks["total_assets"])
    return Fit(shares, (totals, details), round(float(rsf_share), 2))


def left_out_in_turn(banks: pl.DataFrame) -> pl.DataFrame:
    """Each bank's estimates and ranges, from a fit to all the others."""
    statement, rows = statements_of(banks), []
    for at in range(banks.height):
        fitted = fit({name: np.delete(value, at) for name, value in statement.items()})
        own, scenario = (
            {name: value[[at]] for name, value in statement.items()},
            _scenario(fitted.shares),
        )
        for given in INPUTS:
            estimate = _estimate(own, given, scenario)
            details = detail_share(_seen(own, given), scenario)
            low, high = estimate_range(estimate.nsfr, details, fitted.errors, estimate.nsfr)
            figures = {
                "nsfr": estimate.nsfr,
                "low": low,
                "high": high,
                "rsf": estimate.required,
                "reported": _reported(own),
                "reported_rsf": own["required_stable_funding"],
            }
            rows.append(
                pl.DataFrame(figures).with_columns(
                    given=pl.lit(given), country=banks["country"][[at]]
                )
            )
    return pl.concat(rows)


def by_country(estimates: pl.DataFrame) -> pl.DataFrame:
    def mean(names: list[str], weight: str) -> pl.Expr:
        return (pl.col(names) * pl.col(weight)).sum() / pl.col(weight).sum()

    return estimates.group_by("given", "country", maintain_order=True).agg(
        mean(["nsfr", "low", "high"], "rsf"), mean(["reported"], "reported_rsf")
    )


def scores(estimates: pl.DataFrame) -> pl.DataFrame:
    """Errors in points of NSFR, estimate less reported."""
    error, reported = 100 * (pl.col("nsfr") - pl.col("reported")), pl.col("reported")
    return estimates.group_by("given", maintain_order=True).agg(
        count=pl.len(),
        median_error=error.median(),
        median_absolute_error=error.abs().median(),
        wrongly_under_100=((pl.col("nsfr") < 1) & (reported >= 1)).sum(),
        in_range_pct=100 * reported.is_between("low", "high").mean(),
        median_width=100 * (pl.col("high") - pl.col("low")).median(),
    )


def _median_shares(b: Statement) -> dict[str, float]:
    parts = {
        "corporate_deposit_share": (b["corporate_deposits"], b["deposits"]),
        "stable_deposit_share": (b["stable_deposits"], b["deposits"] - b["corporate_deposits"]),
        "government_securities_share": (b["government_securities"], b["investments"]),
        "short_securities_share": (b["short_term_securities"], b["investments"]),
        "mortgage_share": (b["residential_mortgages"], b["net_loans"]),
        "short_loan_share": (b["short_term_loans"], b["net_loans"] - b["residential_mortgages"]),
        "credit_lines_share": (b["committed_credit_lines"], b["total_assets"]),
        "other_contingent_share": (b["other_contingent_liabilities"], b["total_assets"]),
    }
    return {name: float(np.nanmedian(ratio(*pair).clip(0, 1))) for name, pair in parts.items()}


def _error_model(estimate: Array, reported: Array) -> ErrorModel:
    typical, log_error = np.median(estimate), np.log(reported / estimate)
    distance = np.log(estimate / typical)
    slope = np.polyfit(distance, log_error, 1)[0]
    # These percentiles are the ones that hold a further bank nine times in ten.
    residuals = np.percentile(log_error - slope * distance, [5, 95], method="weibull")
    values = (typical, estimate.min(), estimate.max(), slope, *residuals)
    return ErrorModel(*(round(float(value), 3) for value in values))


def _scenario(shares: dict[str, float]) -> Scenario:
    return built_in_scenario(DEFAULT_SCENARIO).varied(shares)


def _seen(banks: Statement, given: str) -> Statement:
    withheld = MEASURED_DETAILS if given == "totals" else ()
    return {name: value for name, value in banks.items() if name not in withheld}


def _estimate(banks: Statement, given: str, scenario: Scenario) -> StableFunding:
    return stable_funding(split(_seen(banks, given), scenario).buckets, scenario)


def _reported(banks: Statement) -> Array:
    return ratio(banks["available_stable_funding"], banks["required_stable_funding"])


if __name__ == "__main__":
    _banks = pl.read_csv(sys.argv[1], infer_schema_length=None)
    _fit, _estimates = fit(statements_of(_banks)), left_out_in_turn(_banks)
    print("Shares:", _fit.shares | {"rsf_share": _fit.rsf_share})
    for _given, _model in zip(INPUTS, _fit.errors, strict=True):
        print(f"Errors with {_given}:", asdict(_model))
    with pl.Config(float_precision=1, tbl_width_chars=160):
        print("Banks", scores(_estimates), "Countries", scores(by_country(_estimates)), sep="\n")
