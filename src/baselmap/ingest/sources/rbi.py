"""The Reserve Bank of India's quarterly bank-wise workbook. The items are in rbi.toml."""

import html
from collections.abc import Iterator
from functools import cache
from typing import Any

import polars as pl

from baselmap.errors import BaselmapError
from baselmap.ingest.files.containers import Part
from baselmap.ingest.files.opening import open_sheets
from baselmap.ingest.files.sheet import ROW, Sheet, quoted
from baselmap.ingest.parsing.numbers import parse_numbers
from baselmap.ingest.parsing.text import data_file, key, tidy_text
from baselmap.ingest.reading import Reading, ReadOptions
from baselmap.ingest.sources import Source
from baselmap.ingest.sources.registers import (
    Country,
    Download,
    Formulas,
    absent_items,
)
from baselmap.ingest.sources.workbooks import dates_in_column, labelled_columns, opening_text

SOURCE = Source("rbi", "Reserve Bank of India", is_public=True, checked="real_files")

_DOWNLOAD = Download(
    'the workbook "Variables to be published, bank and bank group wise" from the Reserve Bank\'s '
    "Database on Indian Economy"
)
_GLOBAL = "Global Operation"
_MARKS = ('name="major balance sheet items', "bank-wise important financial indicators")
_IDENTITY = {"period": "Period", "bank_name": "Banks"}
_STATEMENT = ["closing_date", "bank_id", "occurrence"]
_ALL_BANKS = r"(?i)^all scheduled commercial banks"
_GROUP = r"(?i)\bbanks\b|\bbank group\b"
_CODE_AFTER_NAME = r"\s*\(\d+\)$"
_RUPEES_PER_CRORE = 1e7
_FIRST_MONTH_OF_YEAR = 4


def recognise(parts: list[Part]) -> list[list[Part]]:
    return [[part] for part in parts if _is_the_workbook(opening_text(part))]


def _is_the_workbook(text: str) -> bool:
    return _GLOBAL.lower() in text and "<sheet " in text and any(mark in text for mark in _MARKS)


def read(parts: list[Part], options: ReadOptions) -> Iterator[Reading]:
    for part in parts:
        yield _reading(part, options)


def _reading(part: Part, options: ReadOptions) -> Reading:
    """The statements carry the rows of the balance sheet."""
    known = {key(label) for label in (*_IDENTITY.values(), _GLOBAL)}
    found = open_sheets(part, lambda cell: key(cell) in known, options.input.encoding)
    sheets = {key(sheet.title or ""): sheet for sheet in found}
    balance_sheet, *others = _mapping()["sheets"]
    if key(balance_sheet) not in sheets:
        raise BaselmapError(
            f"{part.name} comes from the Reserve Bank of India, but has no sheet "
            f"{quoted(balance_sheet)}. Download {_DOWNLOAD.title}, and use it as it is."
        )
    reading = Reading(part.name, SOURCE.layout)
    reading.headers += [("Banks", "bank_name"), ("Period", "closing_date")]
    banks = _with_groups(_table(sheets.pop(key(balance_sheet)), balance_sheet, reading), reading)
    for title in others:
        if sheet := sheets.pop(key(title), None):
            figures = _table(sheet, title, reading).drop(ROW, "bank_name", "is_total")
            banks = banks.join(figures, on=_STATEMENT, how="left", maintain_order="left")
    reading.ignored += [f"sheet {sheet.title}" for sheet in sheets.values()]
    formulas = Formulas(_mapping()["columns"])
    banks = formulas.apply(banks, reading)
    reading.warnings += absent_items([c for c in formulas.columns if c not in reading.fields])
    if banks["closing_date"].n_unique() > banks["is_total"].sum():
        reading.warnings.append(
            "a quarter lacks its row for all banks, so a bank that is missing or several times "
            "too large would go unnoticed"
        )
    month = pl.col("closing_date").dt.month()
    return Country("IN", "INR", "1").finished(
        reading,
        banks,
        **{name: pl.col(name) for name in ("bank_id", "bank_name", "peer_group", "is_total")},
        closing_date=pl.col("closing_date"),
        months=((month - _FIRST_MONTH_OF_YEAR) % 12 + 1).cast(pl.Float64),
        lists_all_banks=pl.lit(True),
    )


def _table(sheet: Sheet, title: str, reading: Reading) -> pl.DataFrame:
    """Return a sheet's banks and totals, with their global operations in rupees."""
    items = _mapping()["sheets"][title]
    rows = labelled_columns(sheet, _global_headers(sheet), _IDENTITY | items, reading)
    if lacked := [label for code, label in (_IDENTITY | items).items() if code not in rows]:
        raise BaselmapError(
            f"{sheet.name} has no column {quoted(lacked[0])} for global operations. "
            f"Download {_DOWNLOAD.title} again, and use it as it is."
        )
    rows = rows.with_columns(bank_name=tidy_text(rows["bank_name"])).drop_nulls("bank_name")
    name = pl.col("bank_name").str.replace(_CODE_AFTER_NAME, "")
    rows = rows.with_columns(
        *(_amounts(rows, code, label, sheet) for code, label in items.items()),
        closing_date=dates_in_column(rows, "period", sheet.name).forward_fill(),
        bank_name=name,
        bank_id=name.str.to_uppercase(),
        is_total=name.str.contains(_ALL_BANKS),
    )
    # The row for all banks is in crore, unlike the rest, which shows in its being the smaller.
    size = pl.col(next(iter(items)))
    is_in_crore = pl.col("is_total") & (size < size.max().over("closing_date") / 1000)
    return rows.drop("period").with_columns(
        pl.col(*items) * pl.when(is_in_crore).then(_RUPEES_PER_CRORE).otherwise(1),
        occurrence=pl.int_range(pl.len()).over("closing_date", "bank_id"),
    )


def _global_headers(sheet: Sheet) -> list[str]:
    """Return each column's header. An item's name is in the row above, and spans its domestic,
    global and overseas operations. Only the global ones keep a header."""
    above = sheet.header.above[-1] if sheet.header.above else ("",) * len(sheet.header.cells)
    headers, item = [], ""
    for upper, lower in zip(above, sheet.header.cells, strict=True):
        item = html.unescape(upper) or item
        if key(lower) == key(_GLOBAL):
            headers.append(item)
        else:
            headers.append(lower if key(lower) in map(key, _IDENTITY.values()) else "")
    return headers


def _amounts(rows: pl.DataFrame, code: str, label: str, sheet: Sheet) -> pl.Series:
    amounts = parse_numbers(rows[code], ".", per_cent=None)
    if not (bad := rows.filter(amounts.is_nan())).is_empty():
        raise BaselmapError(
            f"{sheet.name}, row {bad[ROW][0]}, column {quoted(label)}: {quoted(bad[code][0])} is "
            f"not a number. Correct it, or download {_DOWNLOAD.title} again."
        )
    return amounts.alias(code)


def _with_groups(rows: pl.DataFrame, reading: Reading) -> pl.DataFrame:
    """Return the rows without the groups' totals, each bank with the group that it stands above.

    A bank that stands in two groups, as IDBI Bank does, belongs to the first.
    """
    name = pl.col("bank_name")
    is_group = name.str.contains(_GROUP) & ~pl.col("is_total")
    group = pl.when(is_group).then(name.replace(_mapping()["groups"]))
    banks = rows.with_columns(peer_group=group.backward_fill().over("closing_date")).remove(
        is_group
    )
    reading.facts["note_rows"] = rows.height - banks.height
    return banks.with_columns(pl.col("peer_group").first().over("closing_date", "bank_id"))


@cache
def _mapping() -> dict[str, Any]:
    return data_file("sources/rbi.toml")
