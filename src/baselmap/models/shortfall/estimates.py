"""Leverage exposure and a rough proxy of the LCR, from the NSFR's buckets.

Accounts do not show maturities within 30 days or which securities are liquid, so the LCR's rates
(BCBS 238) are applied to assumed shares. King (2013) holds that no sound estimate is possible.
"""

import numpy as np

from baselmap.models.arrays import Array
from baselmap.models.nsfr.buckets import Buckets, total
from baselmap.models.shortfall.settings import EstimateSettings
from baselmap.models.shortfall.thresholds import parameters
from baselmap.schemas.buckets import DEPOSITS, GOVERNMENT_SECURITIES, OTHER_SECURITIES


def leverage_exposure(total_assets: Array, buckets: Buckets, assumed: EstimateSettings) -> Array:
    """Assets plus converted commitments."""
    return (
        total_assets
        + assumed.credit_line_conversion_share * buckets["credit_lines"]
        + assumed.other_contingent_conversion_share * buckets["other_contingent_liabilities"]
    )


def hqla(buckets: Buckets, assumed: EstimateSettings) -> Array:
    """Liquid assets after haircuts, within the caps on Level 2 and Level 2B."""
    rule = parameters("lcr")["liquid_assets"]
    securities = total(buckets, OTHER_SECURITIES)
    level_1 = total(buckets, ("cash", *GOVERNMENT_SECURITIES))
    eligible_2a = buckets["agency_securities"] + securities * assumed.level_2a_share
    level_2a = eligible_2a * (1 - rule["level_2a_haircut"])
    level_2b = securities * assumed.level_2b_share * (1 - rule["level_2b_haircut"])
    ceilings = [
        level_1 + level_2a + level_2b,
        (level_1 + level_2a) / (1 - rule["level_2b_cap"]),
        level_1 / (1 - rule["level_2_cap"]),
    ]
    stock: Array = np.min(ceilings, axis=0)
    return stock


def net_cash_outflows(buckets: Buckets, assumed: EstimateSettings) -> Array:
    """Outflows over 30 days, less inflows up to their cap."""
    outflows = _outflows(buckets, assumed)
    most_inflows: Array = parameters("lcr")["inflows"]["cap"] * outflows
    return outflows - np.minimum(_inflows(buckets, assumed), most_inflows)


def _outflows(buckets: Buckets, assumed: EstimateSettings) -> Array:
    rate: dict[str, float] = parameters("lcr")["outflows"]
    trading = total(buckets, ("trading_liabilities", "derivative_liabilities"))
    financial_funding_due = (
        assumed.interbank_due_share * buckets["interbank_funding"]
        + assumed.trading_liabilities_due_share * trading
        + assumed.short_term_due_share * buckets["short_wholesale_funding"]
    )
    run_off = sum(rate[name] * buckets[name] for name in (*DEPOSITS, "credit_lines"))
    return run_off + rate["financial_funding"] * financial_funding_due


def _inflows(buckets: Buckets, assumed: EstimateSettings) -> Array:
    rate: dict[str, float] = parameters("lcr")["inflows"]
    short_loans = total(buckets, ("short_corporate_loans", "short_retail_loans"))
    return (
        rate["loans"] * assumed.short_term_due_share * short_loans
        + rate["interbank_claims"] * assumed.interbank_due_share * buckets["interbank_claims"]
    )
