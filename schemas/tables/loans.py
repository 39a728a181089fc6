"""Loan prices under capital rules (Repullo and Suarez 2003)."""

import polars as pl

from baselmap.schemas.common import AREA, SCENARIO, status
from baselmap.schemas.registry import Column, Table, close
from baselmap.schemas.tables.spreads import FROM_SETTINGS, FUNDING_COSTS

NO_CAPITAL = "no_capital"
CANNOT_FAIL = "cannot_fail"
FAILURE_TOO_REMOTE = "failure_too_remote"
NEGATIVE_COST_OF_CAPITAL = "negative_cost_of_capital"
UNKNOWN_COST_OF_CAPITAL = "unknown_cost_of_capital"
NEGATIVE_DEPOSIT_RATE = "negative_deposit_rate"
TAXES_ASSUMED = "taxes_assumed"

_PRICE_STATUSES = {
    NO_CAPITAL: "the charge is zero, so the bank always fails; no social cost is implied.",
    CANNOT_FAIL: "the loss buffer covers the loss given default; no social cost is implied.",
    FAILURE_TOO_REMOTE: "the implicit social cost is too large to hold in a number.",
}

_RULE = Column(
    "capital_rule",
    "The rule that sets the loan's capital charge.",
    "text",
    nullable=False,
    allowed=("basel1", "irb_2001", "irb_2003", "margin_corrected", "basel3_irb"),
)
_PD = Column("pd_pct", "The loan's one-year probability of default.", "number", False, 0, 100)
_ECONOMY = (
    Column("lgd_pct", "The loan's true loss given default.", "number", False, 0, 100),
    Column("correlation", "The borrowers' true asset correlation, 0 to 1.", "number", False, 0, 1),
    Column("cost_of_capital_pct", "Return that shareholders require, over the deposit rate."),
)
PRICE_COLUMNS = (
    Column("capital_pct", "Capital charge, over the amount lent.", minimum=0),
    Column("risk_weight_pct", "The capital charge as a risk weight: 12.5 times it.", minimum=0),
    Column(
        "loan_rate_pct",
        "Equilibrium loan rate, as a spread over the deposit rate (equation 15).",
        minimum=0,
    ),
    Column(
        "fair_rate_pct",
        "Actuarially fair loan rate, as a spread over the deposit rate (equation 14).",
        minimum=0,
    ),
    Column(
        "subsidy_bp",
        "Deposit-insurance subsidy passed on to the borrower: fair less equilibrium rate.",
        minimum=0,
    ),
    Column("subsidy_bound_bp", "Upper bound on that subsidy (equation 34).", minimum=0),
    Column(
        "failure_probability_pct",
        "Yearly probability that a bank holding only such loans fails.",
        minimum=0,
        maximum=100,
    ),
    Column(
        "implicit_social_cost_pct",
        "Social cost of a bank's failure, over its loans, at which the charge meets the "
        "first-order condition for an optimum (equation 26).",
        minimum=0,
    ),
    Column(
        "loss_buffer_pct",
        "What shareholders put up: the charge, and under basel3_irb also the provisions for the "
        "expected loss that it deducts. The prices rest on it.",
        minimum=0,
    ),
)
_IDENTITIES = {
    "the loan rate and the subsidy add up to the fair rate": close(
        pl.col("loan_rate_pct") + pl.col("subsidy_bp") / 100, pl.col("fair_rate_pct")
    ),
    "the subsidy is within its bound": close(
        pl.max_horizontal("subsidy_bp", "subsidy_bound_bp"), pl.col("subsidy_bound_bp")
    ),
}

PAPER_LOAN_PRICES = Table(
    "paper_loan_prices",
    "Loan prices by PD and capital rule in the two economies of Repullo and Suarez (2003). As in "
    "the paper, margin_corrected aims at 99.5% confidence in economy 1 and 99.9% in economy 2.",
    key=(
        Column(
            "economy",
            "The paper's economy 1 (2001 proposal) or 2 (2003 proposal).",
            "integer",
            nullable=False,
            minimum=1,
            maximum=2,
        ),
        _RULE,
        _PD,
    ),
    values=(*_ECONOMY, *PRICE_COLUMNS, status(**_PRICE_STATUSES)),
    identities=_IDENTITIES,
)

LOAN_RATE_CURVES = Table(
    "loan_rate_curves",
    "Loan prices by PD and capital rule for each country. The cost of capital is the country's "
    "long-run pre-tax ROE less its calibrated deposit rate; the loans are assumed, not observed.",
    key=(AREA, _RULE, _PD),
    values=(
        SCENARIO,
        *(column for column in FUNDING_COSTS.values if column.name == "deposit_rate_pct"),
        *_ECONOMY,
        *PRICE_COLUMNS,
        status(
            **_PRICE_STATUSES,
            **{
                NEGATIVE_COST_OF_CAPITAL: "the long-run ROE is below the deposit rate, which the "
                "model does not cover; prices are NULL.",
                UNKNOWN_COST_OF_CAPITAL: "the long-run ROE or the deposit rate is undefined; "
                "prices are NULL.",
                NEGATIVE_DEPOSIT_RATE: "the cost of capital rests on a calibrated deposit rate "
                "below zero.",
                TAXES_ASSUMED: "the cost of capital rests on net income grossed up at tax_rate.",
            },
            **FROM_SETTINGS,
        ),
    ),
    identities=_IDENTITIES,
)
