"""Reading a user's loan book, and refusing one that would be priced wrongly."""

from pathlib import Path

import polars as pl

from baselmap.errors import BaselmapError
from baselmap.ingest.reading.settings import InputSettings
from baselmap.ingest.reading.sheet import quoted
from baselmap.ingest.reading.user_table import NumberColumn, UserTable, read_user_table
from baselmap.models.loans.limits import LIMITS, lgds_look_like_fractions
from baselmap.models.loans.rules import parameters_of
from baselmap.results.loan_book import added_columns

_MOST_BAD_CELLS_SHOWN = 20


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


def read_loan_book(path: Path, rule_name: str, settings: InputSettings) -> UserTable:
    """The book, with the columns that this rule reads. Every loan in it can be priced."""
    for_rule = [column for column in _RULE_COLUMNS if column.name in parameters_of(rule_name)]
    book = read_user_table(path, [*_LOAN_COLUMNS, *for_rule], settings)
    if book.numbers.is_empty():
        raise BaselmapError(f"{path.name} has a header but no loans. Add a row for each loan.")
    _refuse_bad_cells(book, path.name)
    _refuse_overwriting(book, path.name)
    return book


def refuse_fractions(book: UserTable, file_name: str) -> None:
    """LGDs given as fractions would price every loan as all but riskless."""
    if lgds_look_like_fractions(book.numbers["lgd_pct"].to_numpy()):
        raise BaselmapError(
            f"{file_name}: no value of {quoted(book.headers['lgd_pct'])} is above 1, so they look "
            "like fractions. Give LGDs and PDs in per cent (45 for 45%), or pass --trust-units "
            "if they already are."
        )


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
