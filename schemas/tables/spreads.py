"""What capital and the NSFR add to lending spreads, and how that moves with the assumptions."""

import polars as pl

from baselmap.schemas.common import COUNTRY_LEVEL, GROUP_LEVEL, LONG_RUN_LEVEL, Level
from baselmap.schemas.registry import Column, Table, close
from baselmap.schemas.tables.margins import LEVER, MOVED, NSFR_AFTER, STEP, TARGET_NOT_REACHED
from baselmap.schemas.tables.nsfr import ASF, NO_REQUIRED_FUNDING, RSF

CAPITAL_STEPS_PP = range(7)

_CAPITAL_INCREASE = Column(
    "capital_increase_pp", "Rise in the ratio of equity to RWA.", "integer", False, minimum=0
)
_CAPITAL_COST = Column("capital_cost_bp", "Rise in loan rates that pays for the added capital.")
_NSFR_COST = Column("nsfr_cost_bp", "Rise in loan rates that pays for meeting the NSFR.")
_NSFR_COST_WITH_RELIEF = Column(
    "nsfr_cost_with_rwa_relief_bp", "The NSFR's cost less the equity that lower RWA releases."
)
_INTEREST_INCOME_RISE = Column(
    "interest_income_rise_pct", "Rise in interest income that it brings."
)
_LOAN_INCOME_RISE = Column(
    "loan_income_rise_pct", "Rise in interest income on loans; NULL if that is not reported."
)
_NO_FUNDING = {
    "no_interest_bearing_funding": "there are no deposits or debt to calibrate rates on."
}
_RATE_FROM_SETTINGS = {
    "funding_rate_from_settings": "the accounts give no rate on debt, so it rests on the "
    "setting `funding_rate_pct`."
}
FROM_SETTINGS = {
    "roe_from_settings": "the accounts give no return on equity, so it rests on the setting "
    "`target_pre_tax_roe_pct`.",
    **_RATE_FROM_SETTINGS,
    "roe_and_funding_rate_from_settings": "the return on equity and the rate on debt are taken "
    "from the settings.",
}
_STATUSES = {
    "no_loans": "there are no loans to reprice.",
    **_NO_FUNDING,
    "no_target_roe": "equity is not positive, or the long-run window has no year.",
    "no_rwa": "no bank has RWA.",
    "too_little_funding": "the new equity exceeds all the funding that it could retire.",
    **NO_REQUIRED_FUNDING,
    **TARGET_NOT_REACHED,
    "roe_below_debt_cost": "the target ROE is below the rate on the retired debt, so capital "
    "seems to save money.",
    "taxes_assumed": "no bank reports taxes, so pre-tax profit rests on the assumed `tax_rate`.",
    **FROM_SETTINGS,
}


def _mappings(level: Level) -> Table:
    parts = ("capital_cost_bp", "nsfr_cost_bp", "rwa_change_cost_bp", "fiscal_cost_bp")
    return level.table(
        "spread_mappings",
        "The rise in lending spreads that keeps ROE on target (King 2010, equation 15, Table 6).",
        (
            _CAPITAL_COST,
            _NSFR_COST,
            _NSFR_COST_WITH_RELIEF,
            Column("rwa_change_cost_bp", "Rise in loan rates that pays for rwa_change_pct."),
            Column("fiscal_cost_bp", "Rise in loan rates that pays for a levy or a tax change."),
            Column("total_cost_bp", "Capital, NSFR, RWA change and fiscal costs together."),
            Column("total_cost_with_rwa_relief_bp", "That total, with RWA relief."),
            Column("spread_increase_bp", "The part of total_cost_bp passed on to borrowers."),
            Column("new_equity_pct", "Equity raised for the capital step, over total assets."),
            Column("target_pre_tax_roe_pct", "The pre-tax ROE defended after the step."),
            Column("nsfr_after_capital", "The NSFR after the capital step, before any lever."),
        ),
        per=(_CAPITAL_INCREASE,),
        optional=(
            _INTEREST_INCOME_RISE,
            _LOAN_INCOME_RISE,
            Column(
                "equity_cost_over_debt_pct",
                "What equity costs over the debt that the first point of capital retires. Where "
                "no bank has RWA, that point is taken at RWA of half of assets.",
            ),
        ),
        statuses=_STATUSES,
        identities={
            "the costs add up": close(pl.col("total_cost_bp"), pl.sum_horizontal(parts), 1e-7)
        },
    )


SPREAD_MAPPINGS = _mappings(COUNTRY_LEVEL)
GROUP_SPREAD_MAPPINGS = _mappings(GROUP_LEVEL)
LONG_RUN_SPREAD_MAPPINGS = _mappings(LONG_RUN_LEVEL)


def _funding_costs(level: Level) -> Table:
    return level.table(
        "funding_costs",
        "The rates that reproduce reported interest expense (King 2010, equations 5 to 8).",
        (
            Column("deposit_rate_pct", "Calibrated rate on deposits."),
            Column("short_debt_rate_pct", "Calibrated rate on interbank, trading and short debt."),
            Column("long_debt_rate_pct", "Calibrated rate on long wholesale debt."),
        ),
        statuses=_NO_FUNDING
        | _RATE_FROM_SETTINGS
        | {"negative_deposit_rate": "the assumed premiums exceed reported interest expense."},
    )


FUNDING_COSTS = _funding_costs(COUNTRY_LEVEL)
LONG_RUN_FUNDING_COSTS = _funding_costs(LONG_RUN_LEVEL)

REPRICING_ALTERNATIVES = COUNTRY_LEVEL.table(
    "repricing_alternatives",
    "Other ways to bear the cost; each alone covers all of it (King 2010, section 5.4).",
    (
        Column("roe_fall_pp", "Fall in after-tax ROE if nothing is repriced."),
        Column("roe_fall_after_pass_through_pp", "The fall that remains after partial repricing."),
    ),
    per=(
        _CAPITAL_INCREASE,
        Column(
            "cost_covered",
            "capital: the capital step alone. total: all that total_cost_bp holds.",
            "text",
            nullable=False,
            allowed=("capital", "total"),
        ),
    ),
    optional=(
        Column("operating_expense_cut_pct", "Cut in operating expenses; NULL if not reported."),
        Column("fee_income_rise_pct", "Rise in non-interest income; NULL if not reported."),
    ),
    statuses=_STATUSES | {"non_positive_equity": "equity is zero or less, so there is no ROE."},
)

SPREAD_STEPS = COUNTRY_LEVEL.table(
    "spread_steps",
    "The path to the NSFR without added capital; all but moved_pct are cumulative (King 2010, "
    "Table 7).",
    (
        STEP,
        MOVED,
        ASF,
        RSF,
        NSFR_AFTER,
        _NSFR_COST,
        _NSFR_COST_WITH_RELIEF,
        Column("rwa_freed_pct", "RWA freed, over total assets.", minimum=0),
        Column("equity_released_pct", "Equity released by that, over total assets.", minimum=0),
    ),
    per=(LEVER,),
    statuses=_STATUSES,
)


def _comparisons(level: Level) -> Table:
    return level.table(
        "spread_comparisons",
        "One point of capital by King's mapping and by the OECD's formula (Swamy 2014).",
        (_CAPITAL_COST, Column("oecd_capital_cost_bp", "The same by the OECD's formula.")),
        per=(Column("rwa_shift_pct", "Change in RWA: -20, 0 or 20.", "integer", nullable=False),),
        optional=(_INTEREST_INCOME_RISE, _LOAN_INCOME_RISE),
        statuses=_STATUSES,
    )


SPREAD_COMPARISONS = _comparisons(COUNTRY_LEVEL)
GROUP_SPREAD_COMPARISONS = _comparisons(GROUP_LEVEL)


METRICS = (
    "nsfr",
    "nim_change_bp",
    "capital_cost_bp",
    "nsfr_cost_bp",
    "nsfr_cost_with_rwa_relief_bp",
)

UNCERTAINTY = COUNTRY_LEVEL.table(
    "uncertainty",
    "A sensitivity to the assumptions: percentiles over seeded draws of the assumed shares, costs "
    "and factors. It is far narrower than the real error, which is in nsfr_estimates.",
    (
        Column("point_estimate", "The result under the scenario's own values."),
        Column("p05", "5th percentile of the draws."),
        Column("p50", "Median of the draws."),
        Column("p95", "95th percentile of the draws."),
        Column(
            "below_target_probability_pct",
            "Part of the draws in which the NSFR is below the target.",
            minimum=0,
            maximum=100,
        ),
    ),
    per=(
        Column(
            "metric",
            "The result, in the unit of its name. Spreads are for one more point of capital.",
            "text",
            nullable=False,
            allowed=METRICS,
        ),
    ),
    optional=(
        Column(
            "main_driver",
            "The guess that explains most of the variance; NULL if p05 equals p95.",
            "text",
        ),
        Column(
            "main_driver_variance_share",
            "Its squared correlation with the result.",
            minimum=0,
            maximum=1,
        ),
    ),
    statuses={"undefined": "the result is undefined in some draw; its own table says why."}
    | FROM_SETTINGS,
    identities={
        "percentiles rise": (pl.col("p05") <= pl.col("p50")) & (pl.col("p50") <= pl.col("p95"))
    },
)
