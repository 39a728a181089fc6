"""Repullo and Suarez (2003), Loan pricing under Basel capital requirements, CEPR DP 3917."""

import numpy as np
import polars as pl

from baselmap.models.loans.economy import basel_correlation
from baselmap.models.loans.inputs import economy_of
from baselmap.models.loans.pricing import equilibrium_rate
from baselmap.models.loans.rules import Rule, capital_charge
from baselmap.models.loans.tables import paper_loans, paper_prices
from baselmap.replication.ledger import Figures

_RULE_LABELS = {"basel1": "Basel I", "irb_2001": "IRB'01", "irb_2003": "IRB'03"}
_CELLS = (
    ("Table 1", "loan rate", "loan_rate_pct"),
    ("Table 1", "failure probability", "failure_probability_pct"),
    ("Table 2", "implicit social cost", "implicit_social_cost_pct"),
)
# Equation 7 with each economy's own parameters, which the margin-income correction starts from.
_UNCORRECTED = {1: Rule("irb_2001", scaling_factor=1), 2: Rule("irb_2003")}
_IS_IRB = pl.col("capital_rule").is_in(["irb_2001", "irb_2003"])


def compute() -> Figures:
    prices = paper_prices()
    lowest, highest = basel_correlation(np.array([0.0, 1.0]))
    return {
        **_tables(prices),
        **_moves_from_basel1(prices),
        ("Section 3.2", "correlation at a PD of 0"): lowest,
        ("Section 3.2", "correlation at a PD of 100%"): highest,
        ("Section 4.3", "largest fall in the loan rate from the margin-income correction, bp"): max(
            _margin_correction_bp(prices, economy) for economy in _UNCORRECTED
        ),
        ("Footnote 36", "IRB cases of Table 1 with the fair rate over 10 bp above the loan rate"): (
            prices.filter(_IS_IRB, pl.col("subsidy_bp") > 10).height
        ),
    }


def _tables(prices: pl.DataFrame) -> Figures:
    figures = {}
    for row in prices.filter(pl.col("capital_rule").is_in(list(_RULE_LABELS))).to_dicts():
        case = f"economy {row['economy']}, {_RULE_LABELS[row['capital_rule']]}"
        for exhibit, quantity, column in _CELLS:
            figures[exhibit, f"{case}, PD {row['pd_pct']:g}%: {quantity}, %"] = row[column]
    return figures


def _moves_from_basel1(prices: pl.DataFrame) -> Figures:
    moves = (
        prices.filter(_IS_IRB)
        .join(prices.filter(capital_rule="basel1"), on=["economy", "pd_pct"], suffix="_basel1")
        .with_columns(bp=100 * (pl.col("loan_rate_pct") - pl.col("loan_rate_pct_basel1")))
    )
    safest, riskiest = (moves.filter(pd_pct=pd_pct)["bp"].to_list() for pd_pct in (0.03, 10))
    return {
        ("Section 3.2", "largest fall in the loan rate under IRB at PD 0.03%, bp"): -min(safest),
        ("Section 3.2", "smallest rise in the loan rate under IRB at PD 10%, bp"): min(riskiest),
        ("Section 3.2", "largest rise in the loan rate under IRB at PD 10%, bp"): max(riskiest),
    }


def _margin_correction_bp(prices: pl.DataFrame, number: int) -> float:
    economy = economy_of(paper_loans(number))
    uncorrected_pct = 100 * equilibrium_rate(economy, capital_charge(economy, _UNCORRECTED[number]))
    corrected_pct = prices.filter(economy=number, capital_rule="margin_corrected")["loan_rate_pct"]
    return float(100 * (uncorrected_pct - corrected_pct.to_numpy()).max())
