"""A user's loan book: read, refused if it would be priced wrongly, priced and totalled."""

from pathlib import Path

import numpy as np
import polars as pl

from baselmap.errors import BaselmapError
from baselmap.ingest.files.sheet import quoted
from baselmap.ingest.parsing.text import names_a_total
from baselmap.ingest.settings import InputSettings
from baselmap.ingest.user_table import NumberColumn, UserTable, read_user_table
from baselmap.models.arrays import Array, Mask
from baselmap.models.loans.economy import basel_correlation
from baselmap.models.loans.inputs import (
    LIMITS,
    Loans,
    economy_of,
    lgds_look_like_fractions,
    pds_look_like_fractions,
)
from baselmap.models.loans.parameters import PARAMETERS
from baselmap.models.loans.rules import Rule, parameters_of
from baselmap.models.loans.tables import price_under
from baselmap.schemas.tables.loans import PRICE_COLUMNS
from baselmap.wording import listed

_MOST_BAD_CELLS_SHOWN = 20
_MOST_SUBTOTALS = 200
_ROUNDING = 0.002


def _percentage(name: str, *phrases: str, required: bool = False) -> NumberColumn:
    spellings = (name.removesuffix("_pct"), *phrases)
    return NumberColumn(name, (*spellings, *(f"{phrase} %" for phrase in phrases)), required)


_LOAN_COLUMNS = (
    _percentage("pd_pct", "probability of default", "default probability", required=True),
    _percentage("lgd_pct", "loss given default", required=True),
    NumberColumn("correlation", ("asset correlation", "rho"), required=False),
    NumberColumn("cost_of_capital_pct", required=False),
    NumberColumn("intermediation_cost_pct", required=False),
    NumberColumn("exposure", ("exposure_m", "ead", "ead_m", "exposure at default"), required=False),
)
_RULE_COLUMNS = (NumberColumn("capital_pct"), NumberColumn("maturity_years", required=False))


def read_loan_book(
    path: Path, rule_name: str, settings: InputSettings
) -> tuple[UserTable, list[str]]:
    """The book, with the columns that this rule reads, and notes on rows that are not loans.

    Every loan in it can be priced.
    """
    for_rule = [column for column in _RULE_COLUMNS if column.name in parameters_of(rule_name)]
    book = read_user_table(path, [*_LOAN_COLUMNS, *for_rule], settings)
    if book.numbers.is_empty():
        raise BaselmapError(f"{path.name} has a header but no loans. Add a row for each loan.")
    book, notes = _without_totals(book)
    _refuse_bad_cells(book, path.name)
    _refuse_overwriting(book, path.name)
    return book, notes


def _without_totals(book: UserTable) -> tuple[UserTable, list[str]]:
    is_total, is_doubtful = _totals(book)
    notes = [
        note.format(listed(map(str, book.source_rows.filter(rows)), most=10))
        for rows, note in (
            (is_total, "Rows left out as totals or averages of the others: {}."),
            (is_doubtful, "Warning: row {} looks like a total, but was priced as a loan."),
        )
        if rows.any()
    ]
    return book.without(pl.Series(is_total)), notes


def _totals(book: UserTable) -> tuple[Mask, Mask]:
    """The rows that are totals, and those that may be.

    It takes two signs: Total may be a borrower, Average a grade, and a loan the sum of two others.
    """
    pd, lgd, exposure = (book.numbers[n].to_numpy() for n in ("pd_pct", "lgd_pct", "exposure"))
    is_named = book.cells.select(pl.any_horizontal(names_a_total(pl.all()))).to_series().to_numpy()
    is_blank = np.isnan(pd) & np.isnan(lgd)
    has_id = book.cells[:, 0].str.contains(r"\S").fill_null(False).to_numpy()
    at, ends = np.arange(len(pd)), {0, len(pd) - 1}
    is_total, is_doubtful = np.zeros_like(is_named), np.zeros_like(is_named)
    suspects = {*ends, *np.flatnonzero(is_named | is_blank)[:_MOST_SUBTOTALS]}
    # Subtotals come first, so that a total at either end is compared with the loans alone.
    for row in sorted(suspects, key=lambda row: (row in ends, row)):
        loans, breaks = ~is_total & (at != row), (is_total | is_named) & (at != row)
        block = ~breaks & (np.cumsum(breaks) == breaks[:row].sum())
        groups = [loans, loans & ~is_named, block & (at < row), block & (at > row)]
        groups = [group for group in groups if group.sum() > 1]
        summed = [g for g in groups if np.isclose(exposure[g].sum(), exposure[row], _ROUNDING)]
        is_mean = (summed or row in ends) and any(
            _summarises(pd, exposure, row, group) for group in summed or groups
        )
        stands_out = is_named[row] or is_blank[row] or (not has_id[row] and has_id[loans].all())
        is_total[row] = (
            (stands_out or is_mean) if summed else is_named[row] and (is_blank[row] or is_mean)
        )
        is_doubtful[row] = (is_named[row] and row in ends) or any(g.sum() > 2 for g in summed)
    return is_total, is_doubtful & ~is_total


def _summarises(pd: Array, exposure: Array, row: int, group: Mask) -> bool:
    """Whether a row's PD is the mean, weighted mean or sum of a group's, which differ."""
    if np.ptp(pd[group]) == 0:
        return False
    weighted = (pd * exposure)[group].sum() / (exposure[group].sum() or np.nan)
    summaries = [pd[group].mean(), weighted, pd[group].sum()]
    return bool(np.isclose(summaries, pd[row], rtol=_ROUNDING, atol=0.005).any())


def refuse_fractions(book: UserTable, file_name: str) -> None:
    """PDs or LGDs given as fractions would price every loan as all but riskless."""
    for name, are_fractions in (
        ("lgd_pct", lgds_look_like_fractions),
        ("pd_pct", pds_look_like_fractions),
    ):
        if not says_per_cent(book, name) and are_fractions(book.numbers[name].to_numpy()):
            raise BaselmapError(
                f"{file_name}: no value of {quoted(book.headers[name])} is above 1, so they look "
                "like fractions. Give LGDs and PDs in per cent (45 for 45%), or pass --trust-units "
                "if they already are."
            )


def says_per_cent(book: UserTable, name: str) -> bool:
    """Whether every cell of the column has a per-cent sign."""
    return bool(book.cells[book.headers[name]].str.contains("%", literal=True).all())


def _refuse_bad_cells(book: UserTable, file_name: str) -> None:
    bad = pl.concat(_bad_cells(book, name) for name in book.headers)
    if bad.is_empty():
        return
    shown = bad.sort("row", maintain_order=True).head(_MOST_BAD_CELLS_SHOWN)
    lines = [
        f"  row {row}, column {quoted(book.headers[name])}: "
        f"{quoted(text) if text else 'the cell is empty'}; give a number {LIMITS[name]}"
        for row, name, text in shown.iter_rows()
    ]
    if bad.height > shown.height:
        lines.append(f"  and {bad.height - shown.height:,} more")
    heading = f"{file_name}: nothing was priced. Correct these cells, or remove their rows:"
    raise BaselmapError("\n".join([heading, *lines]))


def _bad_cells(book: UserTable, name: str) -> pl.DataFrame:
    """Cells that are no number or out of range. An empty exposure would falsify the totals."""
    header, values = book.headers[name], book.numbers[name]
    unreadable = book.bad_cells.filter(column=header)["source_row"]
    refused = ~pl.Series(LIMITS[name].hold(values.to_numpy()))
    if name != "exposure":
        refused &= values.is_not_null() | book.source_rows.is_in(unreadable.implode())
    cells = pl.DataFrame({"row": book.source_rows, "text": book.cells[header]})
    return cells.filter(refused).select("row", pl.lit(name).alias("name"), "text")


def _refuse_overwriting(book: UserTable, file_name: str) -> None:
    if taken := [name for name in added_columns(book) if name in book.cells.columns]:
        raise BaselmapError(
            f"{file_name} already has {', '.join(taken)}, which pricing adds. "
            "Rename or remove these columns."
        )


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

    def column(name: str, default: float | pl.Series | None = None) -> Array:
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
    return price_under(economy, rule)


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
