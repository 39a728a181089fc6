"""CSV and other delimited text. Polars parses regular blocks, the csv module irregular ones."""

import csv
import io
import re
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

import polars as pl

from baselmap.errors import BaselmapError
from baselmap.ingest.files import limits
from baselmap.ingest.files.containers import Part
from baselmap.ingest.files.decoding import count_character, detect_encoding, line_blocks
from baselmap.ingest.files.quotation import has_unclosed_quote, is_plainly_quoted
from baselmap.ingest.files.sheet import (
    ROW,
    ROWS_SEARCHED_FOR_HEADER,
    Header,
    Recogniser,
    Sheet,
    find_header,
    positions,
    require_short_cells,
    tidy_rows,
)

_DELIMITERS = (",", ";", "\t", "|")
_ANY_DELIMITER = re.compile(f"[{''.join(_DELIMITERS)}]")
# A last line that no file has. If it is not read as a row, a quotation mark was still open.
_END = "\ufeff"


def delimited_sheet(part: Part, recognise: Recogniser, legacy_encoding: str | None) -> Sheet:
    """Return the file's table, split by the delimiter that gives the most known headers."""
    encoding = detect_encoding(part, legacy_encoding)
    top = next(line_blocks(part, encoding), b"").decode()
    present = [delimiter for delimiter in _DELIMITERS if delimiter in top] or [","]
    rows = {delimiter: _top_rows(top, delimiter) for delimiter in present}
    headers = {delimiter: find_header(rows[delimiter], recognise) for delimiter in present}
    delimiter = max(
        headers, key=lambda d: (headers[d].recognised, _regularity(rows[d]), len(headers[d].cells))
    )
    header = headers[delimiter]
    limits.require_within(limits.COLUMNS, len(header.cells), part.name, "columns")
    _require_header_outside_quotes(rows[delimiter], header, recognise, part.name)
    if not header.recognised:  # a cell beyond the csv module's own limit hides the header
        longest = max(len(cell) for cell in top.replace("\n", delimiter).split(delimiter))
        limits.require_within(limits.CELL_CHARACTERS, longest, part.name, "characters in a cell")

    def with_header(header: Header) -> Sheet:
        limits.require_within(limits.COLUMNS, len(header.cells), part.name, "columns")
        body = [row for row in rows[delimiter][header.row :] if _is_data(row, len(header.cells))]
        width = max(len(header.cells), min(map(len, body), default=0))
        text = _Text(part, encoding, delimiter, header, width)
        return Sheet(
            part.name,
            header,
            text.batches,
            encoding,
            delimiter,
            top_rows=tidy_rows(rows[delimiter]),
            with_header=with_header,
        )

    return with_header(header)


def _regularity(rows: list[list[str]]) -> int:
    """Return how many rows are split into the commonest number of cells, if that is over one."""
    return max(Counter(len(row) for row in rows if len(row) > 1).values(), default=0)


@dataclass(frozen=True)
class _Text:
    """`width` exceeds the header's where every row ends in a delimiter."""

    part: Part
    encoding: str
    delimiter: str
    header: Header
    width: int

    def batches(self, numeric: Collection[str]) -> Iterator[pl.DataFrame]:
        next_row = self.header.row + 1
        for index, block in enumerate(line_blocks(self.part, self.encoding)):
            block = self._below_header(block) if index == 0 else block
            if not block:
                continue
            cells = self._parse_regular(block, numeric)
            if cells is None:
                cells = self._parse_irregular(block, next_row)
            cells = cells.with_columns(pl.int_range(next_row, next_row + cells.height).alias(ROW))
            require_short_cells(cells, self.part.name)
            next_row += cells.height
            yield cells

    def _below_header(self, block: bytes) -> bytes:
        lines = io.StringIO(block.decode())
        for _ in islice(_reader(lines, self.delimiter), self.header.row):
            pass
        return lines.read().encode()

    def _parse_regular(self, block: bytes, numeric: Collection[str]) -> pl.DataFrame | None:
        if self.width > len(self.header.cells):
            return None
        if not is_plainly_quoted(block, self.delimiter, self.width):
            return None
        if not block.endswith(b"\n"):  # Polars would overlook a last delimiter
            block += b"\n"
        for numbers in (numeric, ()) if numeric else ((),):
            schema = {c: pl.Float64 if c in numbers else pl.String for c in positions(self.width)}
            with suppress(pl.exceptions.PolarsError):
                cells = pl.read_csv(
                    block, has_header=False, separator=self.delimiter, schema=schema
                )
                return cells if self._is_rectangular(block, cells) else None
        return None

    def _is_rectangular(self, block: bytes, cells: pl.DataFrame) -> bool:
        """Polars fills short rows in silence, so count the delimiters if it may have."""
        if not cells.to_series(-1).has_nulls():
            return True
        in_text = sum(
            column.str.count_matches(self.delimiter, literal=True).sum()
            for column in cells.select(pl.col(pl.String)).iter_columns()
            if b'"' in block
        )
        return count_character(block, self.delimiter) - in_text == cells.height * (self.width - 1)

    def _parse_irregular(self, block: bytes, first_row: int) -> pl.DataFrame:
        rows: list[list[str]] = []
        try:
            rows.extend(_reader(io.StringIO(f"{block.decode()}\n{_END}"), self.delimiter))
        except csv.Error as error:
            raise self._fault(
                first_row + len(rows),
                f"has a cell over the limit of {limits.CELL_CHARACTERS:,} characters",
                "Look for a quotation mark that is never closed",
            ) from error
        if is_closed := rows[-1] == [_END]:
            del rows[-2 if block.endswith(b"\n") else -1 :]
        else:
            rows[-1][-1] = rows[-1][-1].removesuffix(_END).rstrip("\n")
        self._require_closed_quotes(rows, first_row, is_closed)
        self._require_aligned(rows, first_row)
        self._require_complete(rows, first_row, is_cut=not block.endswith(b"\n"))
        width = len(self.header.cells)
        padded = [row[:width] + [""] * (width - len(row)) for row in rows]
        cells = pl.DataFrame(padded, dict.fromkeys(positions(width), pl.String), orient="row")
        return cells.select(pl.all().replace("", None))

    def _require_closed_quotes(
        self, rows: list[list[str]], first_row: int, is_closed: bool
    ) -> None:
        """A mark that is still open at the end does no harm in a footnote."""
        width = len(self.header.cells)
        for number, row in enumerate(rows, first_row):
            if has_unclosed_quote(row, self.delimiter, width):
                raise _unclosed_quote(self.part.name, number)
        if not is_closed and _is_data(self.delimiter.join(rows[-1]).split(self.delimiter), width):
            raise _unclosed_quote(self.part.name, first_row + len(rows) - 1)

    def _require_aligned(self, rows: list[list[str]], first_row: int) -> None:
        width = len(self.header.cells)
        for number, row in enumerate(rows, first_row):
            is_long = len(row) > self.width or any(map(str.strip, row[width:]))
            if is_long and _is_data(row, width):
                raise self._fault(
                    number,
                    f"has {len(row)} cells, but the header has {width}",
                    f"Put quotation marks round any cell that holds {self.delimiter!r}",
                )

    def _require_complete(self, rows: list[list[str]], first_row: int, is_cut: bool) -> None:
        """Some programs leave out empty cells at the end. A lone short row has lost a cell."""
        width = len(self.header.cells)
        data = [(n, row) for n, row in enumerate(rows, first_row) if _is_data(row, width)]
        short = [(number, row) for number, row in data if len(row) < width]
        if len(short) != 1:
            return
        number, row = short[0]
        fault = f"has {len(row)} cells, but the header has {width}"
        if is_cut and row is rows[-1]:
            raise self._fault(number, fault, "The file may be half copied: copy it again")
        if any(len(other) == width and not other[-1] for _, other in data):
            raise self._fault(number, fault, "Restore the missing cells, even if they are empty")

    def _fault(self, row: int, fault: str, cure: str) -> BaselmapError:
        return BaselmapError(f"{self.part.name}, row {row}, {fault}. {cure}.")


def _require_header_outside_quotes(
    rows: list[list[str]], header: Header, recognise: Recogniser, name: str
) -> None:
    """A mark that opens in a title or in the header hides the headers after it."""
    for number, row in enumerate(rows, 1):
        for cell in filter(lambda cell: "\n" in cell, row):
            lines = cell.split("\n", ROWS_SEARCHED_FOR_HEADER)[:ROWS_SEARCHED_FOR_HEADER]
            hidden = find_header([_ANY_DELIMITER.split(line) for line in lines], recognise)
            if hidden.recognised > max(2, header.recognised):
                raise _unclosed_quote(name, number)


def _unclosed_quote(name: str, row: int) -> BaselmapError:
    return BaselmapError(
        f"{name}, row {row}, opens a quotation mark that it never closes. Close it, or remove it."
    )


def _reader(lines: io.StringIO, delimiter: str) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _top_rows(text: str, delimiter: str) -> list[list[str]]:
    rows: list[list[str]] = []
    with suppress(csv.Error):  # reported with its row when the cells are read
        rows.extend(islice(_reader(io.StringIO(text), delimiter), ROWS_SEARCHED_FOR_HEADER))
    return rows


def _is_data(row: list[str], width: int) -> bool:
    """Return whether a row is more than a note, which fills a cell or a few."""
    return sum(map(bool, row)) > max(1, min(3, width // 3))
