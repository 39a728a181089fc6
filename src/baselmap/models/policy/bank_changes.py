"""Reading the table of changes for single banks that a policy names in `bank_changes`."""

import difflib
from collections.abc import Iterator
from pathlib import Path

import polars as pl
from pydantic import ValidationError

from baselmap.errors import BaselmapError
from baselmap.ingest.files.sheet import quoted
from baselmap.ingest.settings import InputSettings
from baselmap.ingest.user_table import NumberColumn, UserTable, read_user_table
from baselmap.models.policy.settings import BANK_KEYS, NUMERIC_KEYS, Policy
from baselmap.schemas.section import explain
from baselmap.schemas.tables.policy import POLICY_BANK_CHANGES
from baselmap.wording import listed

_BANK_ID = NumberColumn("bank_id", ("IDRSSD", "RSSD ID", "LEI", "BvD ID number"), is_text=True)
_COLUMNS = (_BANK_ID, *(NumberColumn(key, required=False) for key in BANK_KEYS))
_CHANGES = ", ".join(BANK_KEYS)
_MOST_PROBLEMS_SHOWN = 10


def read_bank_changes(
    name: str, path: Path, bank_ids: pl.Series, settings: InputSettings
) -> pl.DataFrame:
    """Return the file's rows of `policy_bank_changes`, under the name that a policy gives it.

    Any fault is a `BaselmapError`, since a row that is passed over would change the answer.
    """
    table = read_user_table(path, _COLUMNS, settings)
    _require_known_columns(table, path.name)
    rows = table.numbers.with_columns(
        bank_changes=pl.lit(name),
        bank_id=table.cells[table.headers["bank_id"]].replace("", None),
        source_row=table.source_rows,
    )
    if rows.is_empty():
        raise BaselmapError(f"{path.name} lists no bank. Add a row for each bank that it changes.")
    problems = sorted(
        [
            *_bad_cells(table),
            *_impossible_values(rows),
            *_repeated_banks(rows),
            *_unknown_banks(rows, bank_ids),
        ]
    )
    if problems:
        lines = [f"{path.name}, row {row}, {text}" for row, text in problems[:_MOST_PROBLEMS_SHOWN]]
        if len(problems) > len(lines):
            lines.append(f"It has {len(problems) - len(lines)} more faults.")
        raise BaselmapError("\n".join(lines))
    return POLICY_BANK_CHANGES.conform(rows).sort("bank_id")


def _require_known_columns(table: UserTable, file: str) -> None:
    """Refuse a header that seems meant as a change. Others, such as a bank's name, are notes."""
    for header in table.cells.columns:
        if header in table.headers.values():
            continue
        spelling = header.casefold().replace(" ", "_")
        for key in difflib.get_close_matches(spelling, NUMERIC_KEYS, n=1, cutoff=0.7):
            if key in BANK_KEYS:
                raise BaselmapError(
                    f"{file} has the unknown column {quoted(header)}. Head it {key}, or remove it."
                )
            raise BaselmapError(
                f"{file}, column {quoted(header)}: {key} cannot differ from bank to bank. Set it "
                f"in the policy. The table takes {_CHANGES}."
            )
    if len(table.headers) == 1:
        raise BaselmapError(f"{file} has no column of changes. Add one or more of {_CHANGES}.")


def _bad_cells(table: UserTable) -> Iterator[tuple[int, str]]:
    for row, column, text in table.bad_cells.iter_rows():
        if column == table.headers["bank_id"]:
            yield row, f"column {column}: the cell is empty. Name the bank, or remove the row."
        else:
            yield row, f"column {column}: {quoted(text)} is not a number. Correct or empty it."


def _impossible_values(rows: pl.DataFrame) -> Iterator[tuple[int, str]]:
    """Yield the changes that a policy itself could not have."""
    for key in BANK_KEYS:
        firsts = rows.drop_nulls(key).unique(key, keep="first")
        for row, value in firsts.select("source_row", key).iter_rows():
            try:
                Policy.model_validate({key: value})
            except ValidationError as error:
                unit = "per cent" if key.endswith("_pct") else "percentage points"
                yield row, f"column {explain(error)}. Give the change in {unit}."


def _repeated_banks(rows: pl.DataFrame) -> Iterator[tuple[int, str]]:
    repeated = rows.drop_nulls("bank_id").filter(pl.col("bank_id").is_duplicated())
    for bank_id, places in repeated.group_by("bank_id").agg("source_row").iter_rows():
        where = listed(map(str, places), most=5)
        text = f"the bank {quoted(bank_id)} is listed in rows {where}. Keep one row for it."
        yield places[1], f"column bank_id: {text}"


def _unknown_banks(rows: pl.DataFrame, bank_ids: pl.Series) -> Iterator[tuple[int, str]]:
    unknown = rows.filter(~pl.col("bank_id").is_in(bank_ids.implode()))
    for number, (row, bank_id) in enumerate(unknown.select("source_row", "bank_id").iter_rows()):
        hint = ""
        if number < _MOST_PROBLEMS_SHOWN and (
            near := difflib.get_close_matches(bank_id, sorted(bank_ids), n=1)
        ):
            hint = f"; the nearest valid one is {quoted(near[0])}"
        text = (
            f"unknown bank {quoted(bank_id)}{hint}. Use a bank_id of the table bank_headroom, or "
            "remove the row. If the bank was left out, rejected_filings says why."
        )
        yield row, f"column bank_id: {text}"
