"""Any table of numbers that a user brings, such as a loan book, read as tolerantly as filings."""

import difflib
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import polars as pl

from baselmap.errors import BaselmapError
from baselmap.ingest.files import limits
from baselmap.ingest.files.containers import file_part, unpack
from baselmap.ingest.files.inbox import reason_to_skip
from baselmap.ingest.files.opening import open_sheets
from baselmap.ingest.files.sheet import ROW, Sheet, as_text, positions, quoted
from baselmap.ingest.parsing.numbers import DecimalMark, decide_decimal_mark, parse_numbers
from baselmap.ingest.parsing.text import key
from baselmap.ingest.settings import InputSettings


@dataclass(frozen=True)
class NumberColumn:
    """A wanted column, under its name or any of its spellings.

    "12%" is 12 in a column whose name ends in `_pct` or `_pp`, and 0.12 in any other. A header
    with a percent sign matches only such a column.
    """

    name: str
    spellings: tuple[str, ...] = ()
    required: bool = True
    is_text: bool = False
    """An identifier. It is found and must be filled like the others, but has no `numbers`."""

    @property
    def is_percentage(self) -> bool:
        return self.name.endswith(("_pct", "_pp"))

    def matches(self, header: str) -> bool:
        if "%" in header and not self.is_percentage:
            return False
        return _key(header) in map(_key, (self.name, *self.spellings))


@dataclass(frozen=True)
class UserTable:
    """`cells`, `source_rows` and `numbers` have a row for each row of data, in file order."""

    cells: pl.DataFrame
    """Every column of the file as text, under its header (numbered if blank or repeated)."""
    source_rows: pl.Series
    numbers: pl.DataFrame
    """The wanted columns by name: NULL where a cell is empty or bad, or the column is absent."""
    headers: dict[str, str]
    """The column of `cells` behind each wanted column that the file has."""
    bad_cells: pl.DataFrame
    """`source_row`, `column` and `text` of cells that are no number, or empty yet required."""
    skipped_rows: list[int]
    """The rows above the header, a row of units below it, and those of a footer."""

    def without(self, is_dropped: pl.Series) -> "UserTable":
        rows = self.source_rows.filter(~is_dropped)
        return replace(
            self,
            cells=self.cells.filter(~is_dropped),
            source_rows=rows,
            numbers=self.numbers.filter(~is_dropped),
            bad_cells=self.bad_cells.filter(pl.col(ROW).is_in(rows.implode())),
        )


def read_user_table(
    path: Path, wanted: Sequence[NumberColumn], input_settings: InputSettings | None = None
) -> UserTable:
    """Read the file's one table. An unreadable file or a missing column is a `BaselmapError`."""
    settings = input_settings or InputSettings()
    sheet = _only_sheet(path, wanted, settings)
    found = _locate(sheet, wanted)
    rates = [position for column, position in found.items() if column.is_percentage]
    others = [at for column, at in found.items() if at not in rates and not column.is_text]
    mark = decide_decimal_mark(sheet, others, rates, settings.decimal_mark)
    body = _filled_rows(sheet)
    units = body.head(int(_starts_with_units(body, found)))
    body = body.slice(units.height)
    numbers = _numbers(body, wanted, found, mark)
    length = _length_without_footer(body, numbers)
    footer, body, numbers = body.slice(length), body.head(length), numbers.head(length)
    names = _unique_names(sheet.header.cells)
    cells = pl.DataFrame([as_text(body[position]).alias(name) for position, name in names.items()])
    cells = cells.select(pl.all().str.strip_chars(" \xa0").str.normalize("NFC"))
    headers = {column.name: names[position] for column, position in found.items()}
    blank_names = [names[p] for p in names if not sheet.header.cells[int(p)]]
    return UserTable(
        cells=cells.drop(name for name in blank_names if cells[name].count() == 0),
        source_rows=body[ROW],
        numbers=numbers.fill_nan(None),
        headers=headers,
        bad_cells=_bad_cells(cells, body[ROW], numbers, {c: headers[c.name] for c in found}),
        skipped_rows=[*range(1, sheet.header.row), *units[ROW], *footer[ROW]],
    )


def _key(header: str) -> str:
    return key(header.replace("%", " pct ")).replace("pctpct", "pct")


def _only_sheet(path: Path, wanted: Sequence[NumberColumn], settings: InputSettings) -> Sheet:
    if not path.is_file():
        raise BaselmapError(f"there is no file {path}. Check its name and folder.")
    limits.require_within(limits.FILE_BYTES, path.stat().st_size, path.name, "bytes in a file")

    def is_table(name: str) -> bool:
        return name == path.name or not reason_to_skip(name)

    def recognise(header: str) -> bool:
        return any(column.matches(header) for column in wanted)

    parts = [part for part in unpack(file_part(path, path.name), is_table) if is_table(part.name)]
    sheets = [sheet for part in parts for sheet in open_sheets(part, recognise, settings.encoding)]
    if not sheets:
        raise BaselmapError(f"{path.name} holds no table. Give a CSV, xlsx or Parquet file.")
    needed = sum(column.required for column in wanted)
    if len(complete := [sheet.name for sheet in sheets if sheet.header.recognised >= needed]) > 1:
        raise BaselmapError(
            f"{path.name} holds several tables: {', '.join(map(quoted, complete))}. "
            "Save the one that you want as a file of its own."
        )
    return max(sheets, key=lambda sheet: sheet.header.recognised)


def _locate(sheet: Sheet, wanted: Sequence[NumberColumn]) -> dict[NumberColumn, str]:
    headers, found = sheet.header.cells, {}
    for column in wanted:
        matching = [index for index, header in enumerate(headers) if column.matches(header)]
        if len(matching) > 1:
            names = " and ".join(quoted(headers[index]) for index in matching)
            raise BaselmapError(f"{sheet.name}: {names} both give {column.name}. Rename one.")
        if matching:
            found[column] = str(matching[0])
        elif column.required:
            others = {h.casefold(): h for h in headers if not any(c.matches(h) for c in wanted)}
            nearest = difflib.get_close_matches(column.name, others, n=1, cutoff=0.6)
            hint = f" (the nearest is {quoted(others[nearest[0]])})" if nearest else ""
            raise BaselmapError(
                f"{sheet.name} has no column {column.name}{hint}. Add it, or rename a header."
            )
    return found


def _filled_rows(sheet: Sheet) -> pl.DataFrame:
    columns = positions(len(sheet.header.cells))
    empty = pl.DataFrame(schema={**dict.fromkeys(columns, pl.String), ROW: pl.Int64})
    body = pl.concat(list(sheet.batches(())) or [empty])
    return body.filter(_filled_cells(body) > 0)


def _starts_with_units(body: pl.DataFrame, found: dict[NumberColumn, str]) -> bool:
    """Whether the first row only says "%" under percentages, and no number under the rest."""
    if body.is_empty():
        return False
    first = {column: as_text(body[at].head(1))[0] or "" for column, at in found.items()}
    return all(
        _key(text) in ("", "pct", "inpct", "percent")
        if column.is_percentage or column.is_text
        else not re.search("[1-9]", text)
        for column, text in first.items()
    ) and any(_key(text) for column, text in first.items() if column.is_percentage)


def _filled_cells(body: pl.DataFrame) -> pl.Series:
    is_filled = pl.exclude(ROW).cast(pl.String).str.contains(r"\S")
    return body.select(pl.sum_horizontal(is_filled)).to_series()


def _numbers(
    body: pl.DataFrame,
    wanted: Sequence[NumberColumn],
    found: dict[NumberColumn, str],
    mark: DecimalMark,
) -> pl.DataFrame:
    absent = pl.Series(dtype=pl.Float64).extend_constant(None, body.height)
    return pl.DataFrame(
        {
            column.name: parse_numbers(
                body[found[column]], mark, 1 if column.is_percentage else 0.01
            )
            if column in found
            else absent
            for column in wanted
            if not column.is_text
        }
    )


def _length_without_footer(body: pl.DataFrame, numbers: pl.DataFrame) -> int:
    """A footer follows the last number, and is set off by an empty row or is a lone phrase."""
    has_number = numbers.select(pl.any_horizontal(pl.all().is_finite())).to_series().arg_true()
    if has_number.is_empty():
        return body.height
    length = int(has_number[-1]) + 1
    for index in range(length, body.height):
        if body[ROW][index] > body[ROW][index - 1] + 1:
            break
        filled = [str(cell).strip() for cell in body.drop(ROW).row(index) if cell]
        is_phrase = len(filled) == 1 and (
            filled[0].count(" ") > 1 or ":" in filled[0] or not key(filled[0])
        )
        length = length if is_phrase else index + 1
    return length


def _unique_names(headers: Sequence[str]) -> dict[str, str]:
    names: dict[str, str] = {}
    for position, header in enumerate(headers):
        name = header or f"column_{position + 1}"
        while name in names:
            name = f"{name}_{position + 1}"
        names[name] = str(position)
    return {position: name for name, position in names.items()}


def _bad_cells(
    cells: pl.DataFrame, rows: pl.Series, numbers: pl.DataFrame, headers: dict[NumberColumn, str]
) -> pl.DataFrame:
    def is_bad(column: NumberColumn) -> pl.Series:
        if column.is_text:
            return cells[headers[column]].fill_null("") == ""
        return numbers[column.name].is_nan().fill_null(column.required)

    found = [
        pl.DataFrame({ROW: rows, "text": cells[header].fill_null("")})
        .filter(is_bad(column))
        .select(ROW, pl.lit(header).alias("column"), "text")
        for column, header in headers.items()
    ]
    empty = pl.DataFrame(schema={ROW: pl.Int64, "column": pl.String, "text": pl.String})
    return pl.concat([empty, *found]).sort(ROW, maintain_order=True)
