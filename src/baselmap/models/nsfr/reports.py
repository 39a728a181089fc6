"""A bank's reported NSFR in place of its estimate, and how far an estimate may miss."""

from dataclasses import dataclass

import numpy as np

from baselmap.models.arrays import Array, Mask, ratio
from baselmap.models.nsfr.buckets import Buckets, Statement
from baselmap.models.nsfr.ratio import StableFunding, stable_funding
from baselmap.models.scenario import RatioAssumptions, parameter_file
from baselmap.schemas.buckets import ASF_DIFFERENCE, RSF_DIFFERENCE

# The details that the banks behind the measured errors give.
MEASURED_DETAILS = (
    "residential_mortgages",
    "retail_loans",
    "short_term_loans",
    "government_securities",
    "short_term_securities",
    "stable_deposits",
    "corporate_deposits",
    "short_term_wholesale_funding",
    "committed_credit_lines",
    "other_contingent_liabilities",
)


@dataclass(frozen=True)
class Report:
    """What banks disclose, NaN where they do not. A ratio may come without amounts."""

    nsfr: Array
    available: Array
    required: Array

    def amounts(self, estimate: StableFunding) -> tuple[Array, Array]:
        """ASF and RSF. A ratio alone takes the estimated RSF, and its ASF follows."""
        ratio_only = np.isnan(self.required)
        required = np.where(ratio_only, estimate.required, self.required)
        required = np.where(np.isnan(self.nsfr), np.nan, required)
        return np.where(ratio_only, self.nsfr * required, self.available), required


@dataclass(frozen=True)
class BestFunding:
    """Each bank's stable funding by the best evidence, beside the estimate from its accounts."""

    best: StableFunding
    estimate: StableFunding
    nsfr: Array
    is_reported: Mask
    is_carried: Mask

    @property
    def differences(self) -> Buckets:
        return {
            ASF_DIFFERENCE: self.best.available - self.estimate.available,
            RSF_DIFFERENCE: self.best.required - self.estimate.required,
        }


def best_funding(
    buckets: Buckets, report: Report, gaps: tuple[Array, Array], scenario: RatioAssumptions
) -> BestFunding:
    """The report; else the estimate times the bank's `gaps` of another year; else the estimate.

    The gaps are reported over estimated ASF and RSF. A changed share leaves a reported ratio
    alone, while a changed factor is a change of rule, and moves it from where it was reported.
    """
    estimate = stable_funding(buckets, scenario)
    is_reported = ~np.isnan(report.nsfr) & scenario.prefers_reports
    is_carried = ~is_reported & ~np.isnan(gaps[0] + gaps[1]) & scenario.prefers_reports
    if not (is_reported | is_carried).any():
        return BestFunding(estimate, estimate, estimate.nsfr, is_reported, is_carried)
    ruled = under_the_rule(buckets, scenario)

    def best(reported: Array, gap: Array, estimated: Array, by_rule: Array) -> Array:
        known = np.where(is_reported, reported, gap * by_rule)
        return np.where(
            is_reported | is_carried, known + np.nan_to_num(estimated - by_rule), estimated
        )

    available, required = report.amounts(ruled)
    funding = StableFunding(
        best(available, gaps[0], estimate.available, ruled.available),
        best(required, gaps[1], estimate.required, ruled.required),
        scenario.target_nsfr,
    )
    nsfr = np.where(is_reported & np.isnan(funding.nsfr), report.nsfr, funding.nsfr)
    return BestFunding(funding, estimate, nsfr, is_reported, is_carried)


def nsfr_range(
    funding: BestFunding, details: Array, scenario: RatioAssumptions
) -> tuple[Array, Array]:
    """A reported ratio is its own range. King's calibrations have none, as nobody reports them.

    A carried gap has taken out the bank's known error, but nothing measures what is left: it is
    given the range of a typical bank with details.
    """
    if not scenario.is_final_standard:
        return np.nan * funding.nsfr, np.nan * funding.nsfr
    errors = measured_errors()
    low, high = estimate_range(
        funding.nsfr,
        np.where(funding.is_carried, 1, details),
        errors,
        np.where(funding.is_carried, errors[1].typical_nsfr, funding.nsfr),
    )
    return np.where(funding.is_reported, funding.nsfr, low), np.where(
        funding.is_reported, funding.nsfr, high
    )


def under_the_rule(buckets: Buckets, scenario: RatioAssumptions) -> StableFunding:
    """The estimate with the calibration's own factors, which are those that banks report under."""
    return stable_funding(buckets, scenario.model_copy(update={"factors_pct": {}}))


@dataclass(frozen=True)
class ErrorModel:
    """log(reported / estimate) = slope x log(estimate / typical estimate) + a residual."""

    typical_nsfr: float
    lowest_nsfr: float
    highest_nsfr: float
    slope: float
    residual_p05: float
    residual_p95: float

    def log_bounds(self, estimate: Array) -> tuple[Array, Array]:
        """The 5th and 95th percentiles of that logarithm. They always include zero.

        The banks that were measured all meet the rule, so their low estimates were all too low.
        That need not hold elsewhere: a low estimate widens the range upwards, and never lifts
        its floor.
        """
        seen = np.clip(estimate, self.lowest_nsfr, self.highest_nsfr)
        shift = self.slope * np.log(seen / self.typical_nsfr)
        return self.residual_p05 + np.minimum(shift, 0), np.maximum(self.residual_p95 + shift, 0)


def measured_errors() -> tuple[ErrorModel, ErrorModel]:
    """The errors of estimates from totals alone, and with details."""
    tables = parameter_file("nsfr/errors.toml")
    totals, details = (
        ErrorModel(**{key: entry.value for key, entry in tables[name].items()})
        for name in ("totals", "details")
    )
    return totals, details


def lowest_measured_nsfr() -> float:
    """Return the estimate below which no error has been measured, so that a bank has no range."""
    return float(parameter_file("nsfr/errors.toml")["reach"]["lowest_nsfr"].value)


def detail_share(statement: Statement, scenario: RatioAssumptions) -> Array:
    """The part of the measured details that each bank gives and the scenario uses."""
    names = {"all": MEASURED_DETAILS, "mortgages": MEASURED_DETAILS[:1], "none": ()}
    given = (
        ~np.isnan(statement[name]) for name in names[scenario.reported_detail] if name in statement
    )
    return ratio(sum(given, 0 * statement["total_assets"]), len(MEASURED_DETAILS))


def estimate_range(
    nsfr: Array, details: Array, errors: tuple[ErrorModel, ErrorModel], judged_at: Array
) -> tuple[Array, Array]:
    """Where the reported ratio lies nine times in ten; `details` runs from 0 (none) to 1 (all).

    `judged_at` is the estimate that sets the direction of the likely error.
    """
    without, with_all = (model.log_bounds(judged_at) for model in errors)
    low, high = ((1 - details) * a + details * b for a, b in zip(without, with_all, strict=True))
    ends = nsfr * np.exp(low), nsfr * np.exp(high)
    return np.minimum(*ends), np.maximum(*ends)  # negative equity can turn the ratio's sign
