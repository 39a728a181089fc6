"""A user's loan book with its prices, and the totals of the portfolio."""

import polars as pl

from baselmap.ingest.reading.user_table import UserTable
from baselmap.models.loans.economy import Floats, basel_correlation
from baselmap.models.loans.inputs import Loans, economy_of
from baselmap.models.loans.parameters import PARAMETERS
from baselmap.models.loans.rules import Rule, capital_charge, parameters_of
from baselmap.results.loan_prices import price_rows
from baselmap.schemas.tables.loans import PRICE_COLUMNS

_STATUS = "pricing_status"  # loan books tend to have a status of their own


def book_prices(
    book: UserTable,
    rule_name: str,
    *,
    own_lgd: bool,
    cost_of_capital_pct: float,
    intermediation_cost_pct: float,
) -> pl.DataFrame:
    """The prices of each loan. The two costs apply where the book states none."""

    def column(name: str, default: float | pl.Series | None = None) -> Floats:
        values = pl.col(name) if default is None else pl.col(name).fill_null(default)
        return book.numbers.select(values).to_series().to_numpy()

    loans = Loans(
        pd_pct=column("pd_pct"),
        lgd_pct=column("lgd_pct"),
        correlation=column("correlation", pl.Series(basel_correlation(column("pd_pct") / 100))),
        cost_of_capital_pct=column("cost_of_capital_pct", cost_of_capital_pct),
        intermediation_cost_pct=column("intermediation_cost_pct", intermediation_cost_pct),
    )
    usual_maturity = PARAMETERS["rules"]["basel3_irb"]["maturity_years"]
    stated = book.headers
    rule = Rule(
        rule_name,
        lgd_pct=loans.lgd_pct if own_lgd and "lgd_pct" in parameters_of(rule_name) else None,
        capital_pct=column("capital_pct") if "capital_pct" in stated else None,
        maturity_years=column("maturity_years", usual_maturity)
        if "maturity_years" in stated
        else None,
    )
    economy = economy_of(loans)
    return price_rows(economy, capital_charge(economy, rule))


def added_columns(book: UserTable) -> list[str]:
    """What pricing adds to the book. A capital charge that it gives is not repeated."""
    names = [column.name for column in PRICE_COLUMNS]
    return [name for name in names if book.headers.get(name) != name] + [_STATUS]


def with_prices(book: UserTable, prices: pl.DataFrame) -> pl.DataFrame:
    """The book's columns in their order, those that were read as numbers, and then the prices."""
    read = {header: book.numbers[name].alias(header) for name, header in book.headers.items()}
    kept = [read.get(cells.name, cells) for cells in book.cells]
    added = prices.rename({"status": _STATUS}).select(added_columns(book))
    return pl.DataFrame([*kept, *added])


def portfolio_totals(prices: pl.DataFrame, exposure: pl.Series) -> dict[str, float | None]:
    """Amounts in the unit of the exposures, and means weighted by them."""

    def amount(percentage: pl.Series) -> float:
        return float((percentage * exposure).sum()) / 100

    total = float(exposure.sum())
    capital, income = amount(prices["capital_pct"]), amount(prices["loan_rate_pct"])
    return {
        "exposure": total,
        "risk-weighted assets": amount(prices["risk_weight_pct"]),
        "capital": capital,
        "expected loss a year": amount(prices["pd_pct"] * prices["lgd_pct"] / 100),
        "spread charged a year": income,
        "mean capital_pct": 100 * capital / total if total else None,
        "mean loan_rate_pct": 100 * income / total if total else None,
    }
