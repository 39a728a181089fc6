"""King's and Swamy's models for one bank typed in by hand.

Each function returns a Polars frame with the columns of the warehouse table that it names, less
the scenario, country and year. `changes` are scenario keys, as in baselmap.toml.
"""

from collections.abc import Callable, Iterable
from typing import Any, Self

import polars as pl
from pydantic import Field, NonNegativeFloat, PositiveFloat, ValidationError, model_validator

from baselmap.errors import BaselmapError, unknown_name
from baselmap.models.cases import Case, typed_case
from baselmap.models.nsfr import margin_tables as margins
from baselmap.models.nsfr import ratio_tables as nsfr
from baselmap.models.representative import AggregationSettings
from baselmap.models.scenario import DEFAULT_SCENARIO, built_in_scenario, built_in_scenarios
from baselmap.models.spreads import tables as spreads
from baselmap.schemas.items import LOWEST_RESIDUAL_PCT, items_in
from baselmap.schemas.registry import Table
from baselmap.schemas.section import Section, explain
from baselmap.schemas.tables import margins as margin_tables
from baselmap.schemas.tables import nsfr as nsfr_tables
from baselmap.schemas.tables import spreads as spread_tables

__all__ = [
    "Bank",
    "least_cost_adjustments",
    "least_cost_strategy",
    "nim_impact",
    "nsfr_adjustments",
    "nsfr_components",
    "nsfr_estimate",
    "repricing_alternatives",
    "spread_comparisons",
    "spread_mappings",
    "spread_steps",
]


class Bank(Section):
    """One year's statement, in any one unit. The names are those of the long format.

    Other assets and other liabilities are whatever balances the sheet. The ROE that the bank
    defends is this year's, unless `target_pre_tax_roe_pct` is among the changes.
    """

    total_assets: PositiveFloat
    net_loans: NonNegativeFloat
    investments: NonNegativeFloat
    deposits: NonNegativeFloat
    wholesale_funding: NonNegativeFloat
    equity: float
    interest_income: float
    interest_expense: float
    net_income: float
    cash: NonNegativeFloat = 0
    interbank_claims: NonNegativeFloat = 0
    trading_assets: NonNegativeFloat = 0
    interbank_funding: NonNegativeFloat = 0
    trading_liabilities: NonNegativeFloat = 0
    rwa: PositiveFloat | None = None
    taxes: float | None = None
    tax_rate: float = Field(default=AggregationSettings().tax_rate, ge=0, lt=1)
    interest_income_loans: float | None = None
    non_interest_income: float | None = None
    operating_expenses: float | None = None
    residential_mortgages: NonNegativeFloat | None = None
    retail_loans: NonNegativeFloat | None = None
    short_term_loans: NonNegativeFloat | None = None
    government_securities: NonNegativeFloat | None = None
    short_term_securities: NonNegativeFloat | None = None
    stable_deposits: NonNegativeFloat | None = None
    corporate_deposits: NonNegativeFloat | None = None
    short_term_wholesale_funding: NonNegativeFloat | None = None
    committed_credit_lines: NonNegativeFloat | None = None
    other_contingent_liabilities: NonNegativeFloat | None = None
    agency_securities: NonNegativeFloat | None = None
    derivative_assets: NonNegativeFloat | None = None
    derivative_liabilities: NonNegativeFloat | None = None

    nsfr_pct: float | None = Field(default=None, gt=10)
    """As reported, in per cent: 125 for a ratio of 1.25."""
    available_stable_funding: PositiveFloat | None = None
    required_stable_funding: PositiveFloat | None = None

    @model_validator(mode="wrap")
    @classmethod
    def _explained(cls, given: Any, validate: Callable[[Any], Self]) -> Self:
        try:
            bank = validate(given)
        except ValidationError as error:
            raise BaselmapError(explain(error)) from None
        shares = bank._shares_of_assets()
        for side, residual in (("assets", "other_assets"), ("funding", "other_liabilities")):
            if shares[f"{residual}_pct"] < LOWEST_RESIDUAL_PCT:
                raise BaselmapError(f"the parts of {side} add up to more than total_assets.")
        return bank

    def _shares_of_assets(self) -> dict[str, float]:
        amounts = self.model_dump(exclude={"tax_rate", "nsfr_pct"}, exclude_none=True)
        residuals = {
            "other_assets": sum(amounts.get(item.name, 0) for item in items_in("assets")),
            "other_liabilities": sum(amounts.get(item.name, 0) for item in items_in("funding")),
        }
        amounts |= {name: self.total_assets - named for name, named in residuals.items()}
        shares = {f"{name}_pct": 100 * part / self.total_assets for name, part in amounts.items()}
        return shares | self.model_dump(include={"nsfr_pct"}, exclude_none=True)


def nsfr_estimate(bank: Bank, scenario: str = DEFAULT_SCENARIO, **changes: Any) -> pl.DataFrame:
    """ASF, RSF and the NSFR: a row of `nsfr_estimates`."""
    return _run(nsfr_tables.NSFR_ESTIMATES, nsfr.estimates, bank, scenario, changes)


def nsfr_components(bank: Bank, scenario: str = DEFAULT_SCENARIO, **changes: Any) -> pl.DataFrame:
    """The buckets and their factors: rows of `nsfr_components`."""
    return _run(nsfr_tables.NSFR_COMPONENTS, nsfr.components, bank, scenario, changes)


def nim_impact(bank: Bank, scenario: str = DEFAULT_SCENARIO, **changes: Any) -> pl.DataFrame:
    """The margin before and after meeting the NSFR: a row of `nim_impacts`."""
    return _run(margin_tables.NIM_IMPACTS, margins.impacts, bank, scenario, changes)


def nsfr_adjustments(bank: Bank, scenario: str = DEFAULT_SCENARIO, **changes: Any) -> pl.DataFrame:
    """The ladder's levers: rows of `nsfr_adjustments`."""
    return _run(margin_tables.NSFR_ADJUSTMENTS, margins.ladder_adjustments, bank, scenario, changes)


def least_cost_strategy(
    bank: Bank, scenario: str = DEFAULT_SCENARIO, **changes: Any
) -> pl.DataFrame:
    """The cheapest way to meet the NSFR: a row of `least_cost_strategies`."""
    table = margin_tables.LEAST_COST_STRATEGIES
    return _run(table, margins.least_cost_strategy, bank, scenario, changes)


def least_cost_adjustments(
    bank: Bank, scenario: str = DEFAULT_SCENARIO, **changes: Any
) -> pl.DataFrame:
    """That strategy's levers: rows of `least_cost_adjustments`."""
    table = margin_tables.LEAST_COST_ADJUSTMENTS
    return _run(table, margins.least_cost_adjustments, bank, scenario, changes)


def spread_mappings(bank: Bank, scenario: str = DEFAULT_SCENARIO, **changes: Any) -> pl.DataFrame:
    """Lending spreads for 0 to 6 points of capital: rows of `spread_mappings`."""
    return _run(spread_tables.SPREAD_MAPPINGS, spreads.mappings, bank, scenario, changes)


def spread_steps(bank: Bank, scenario: str = DEFAULT_SCENARIO, **changes: Any) -> pl.DataFrame:
    """The NSFR's spread, lever by lever: rows of `spread_steps`."""
    return _run(spread_tables.SPREAD_STEPS, spreads.steps, bank, scenario, changes)


def repricing_alternatives(
    bank: Bank, scenario: str = DEFAULT_SCENARIO, **changes: Any
) -> pl.DataFrame:
    """Other ways to bear the cost: rows of `repricing_alternatives`."""
    table = spread_tables.REPRICING_ALTERNATIVES
    return _run(table, spreads.repricing_alternatives, bank, scenario, changes)


def spread_comparisons(
    bank: Bank, scenario: str = DEFAULT_SCENARIO, **changes: Any
) -> pl.DataFrame:
    """King's mapping beside the OECD's formula: rows of `spread_comparisons`."""
    return _run(spread_tables.SPREAD_COMPARISONS, spreads.comparisons, bank, scenario, changes)


def _run(
    table: Table,
    results: Callable[[Case], Iterable[pl.DataFrame]],
    bank: Bank,
    scenario: str,
    changes: dict[str, Any],
) -> pl.DataFrame:
    if scenario not in built_in_scenarios():
        raise BaselmapError(unknown_name("scenario", scenario, built_in_scenarios()))
    try:
        changed = built_in_scenario(scenario).overlaid(changes)
    except ValidationError as error:
        raise BaselmapError(explain(error)) from None
    keys = pl.DataFrame({"scenario": [scenario], "country": [None], "year": [None]})
    case = typed_case(keys, pl.DataFrame([bank._shares_of_assets()]), changed, bank.tax_rate)
    return pl.concat(table.conform(rows) for rows in results(case)).drop(keys.columns)
