"""The figures that a bank's statement can hold. Add an input column here and nowhere else."""

from dataclasses import dataclass
from typing import Literal

from baselmap.schemas.registry import Column

Group = Literal["total", "assets", "funding", "income", "capital", "detail", "regulatory", "floor"]

# Other assets or liabilities below this part of total assets mean that a sheet does not balance.
LOWEST_RESIDUAL_PCT = -2


@dataclass(frozen=True)
class Item:
    """An amount of money in the long format."""

    name: str
    group: Group
    description: str

    @property
    def amount(self) -> Column:
        return Column(f"{self.name}_m", f"{self.description}.")

    @property
    def share_of_assets(self) -> Column:
        return Column(f"{self.name}_pct", f"{self.description}, over total assets.")


ITEMS = (
    Item("total_assets", "total", "Total assets"),
    Item("cash", "assets", "Cash and balances at central banks"),
    Item("interbank_claims", "assets", "Loans and advances to banks"),
    Item("trading_assets", "assets", "Trading assets and derivatives"),
    Item("net_loans", "assets", "Loans, net of reserves"),
    Item("investments", "assets", "Securities not held for trading"),
    Item("other_assets", "assets", "Other assets, the residual that balances the sheet"),
    Item("deposits", "funding", "Customer deposits"),
    Item("interbank_funding", "funding", "Deposits and loans from banks"),
    Item("trading_liabilities", "funding", "Trading liabilities and derivatives"),
    Item("wholesale_funding", "funding", "Wholesale debt of all maturities"),
    Item("other_liabilities", "funding", "Other liabilities, the residual that balances the sheet"),
    Item("equity", "funding", "Equity, with minority interests"),
    Item("interest_income", "income", "Interest income"),
    Item("interest_expense", "income", "Interest expense"),
    Item("net_income", "income", "Net income"),
    Item("interest_income_loans", "income", "Interest income on loans"),
    Item("non_interest_income", "income", "Non-interest income"),
    Item("operating_expenses", "income", "Operating expenses"),
    Item("loan_loss_provisions", "income", "Loan loss provisions"),
    Item("taxes", "income", "Income taxes"),
    Item("cet1_capital", "capital", "Common equity Tier 1 capital"),
    Item("tier1_capital", "capital", "Tier 1 capital"),
    Item("total_capital", "capital", "Total regulatory capital"),
    Item("rwa", "capital", "Risk-weighted assets"),
    Item("residential_mortgages", "detail", "Residential mortgages"),
    Item("retail_loans", "detail", "Retail loans other than mortgages"),
    Item("short_term_loans", "detail", "Loans other than mortgages due within a year"),
    Item("government_securities", "detail", "Government securities"),
    Item("agency_securities", "detail", "Agency debt and agency mortgage bonds, in investments"),
    Item("short_term_securities", "detail", "Securities due within a year"),
    Item("derivative_assets", "detail", "Derivatives, in trading assets"),
    Item("derivative_liabilities", "detail", "Derivatives, in trading liabilities"),
    Item("stable_deposits", "detail", "Stable (insured) retail deposits"),
    Item("corporate_deposits", "detail", "Deposits of non-financial companies"),
    Item("short_term_wholesale_funding", "detail", "Wholesale debt due within a year"),
    Item("committed_credit_lines", "detail", "Undrawn committed credit lines"),
    Item("other_contingent_liabilities", "detail", "Other contingent liabilities"),
    Item("leverage_exposure", "regulatory", "Leverage ratio exposure"),
    Item("hqla", "regulatory", "High-quality liquid assets"),
    Item("net_cash_outflows", "regulatory", "Net cash outflows over 30 days of stress"),
    Item("available_stable_funding", "regulatory", "Available stable funding"),
    Item("required_stable_funding", "regulatory", "Required stable funding"),
    Item("pre_floor_rwa", "floor", "Risk-weighted assets before any output floor"),
    Item("standardised_rwa", "floor", "Risk-weighted assets under the standardised approaches"),
    Item("floor_base_rwa", "floor", "The output floor's base under transitional rules"),
)

CAPITAL_RATIOS = (
    Column("cet1_ratio_pct", "CET1 capital over RWA, as reported."),
    Column("tier1_ratio_pct", "Tier 1 capital over RWA, as reported."),
    Column("total_capital_ratio_pct", "Total capital over RWA, as reported."),
)
LIQUIDITY_RATIOS = (
    Column("nsfr_pct", "Net Stable Funding Ratio, as reported."),
    Column("lcr_pct", "Liquidity Coverage Ratio, as reported."),
)
REPORTED_RATIOS = CAPITAL_RATIOS + LIQUIDITY_RATIOS

REQUIREMENTS = (
    Column("cet1_requirement_pct", "The bank's own CET1 requirement, buffers included."),
    Column("tier1_requirement_pct", "Its own Tier 1 requirement, buffers included."),
    Column("total_capital_requirement_pct", "Its own total capital requirement, buffers included."),
    Column("leverage_requirement_pct", "Its own leverage requirement, buffers included."),
)
PERCENTAGES = REPORTED_RATIOS + REQUIREMENTS
SUBJECT_TO_NSFR = Column(
    "subject_to_nsfr", "Whether the NSFR applies to the bank; NULL if that is not known.", "boolean"
)


def items_in(*groups: Group) -> tuple[Item, ...]:
    return tuple(item for item in ITEMS if item.group in groups)
