"""A table of cells under a header row, whatever kind of file it came from."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass

import polars as pl

from baselmap.ingest.files import limits

ROW = "source_row"
ROWS_SEARCHED_FOR_HEADER = 100
# Starts a cell that a workbook stores as a number, so that no locale is applied to it.
EXACT = "\x00"

Recogniser = Callable[[str], bool]
Row = tuple[str, ...]


@dataclass(frozen=True)
class Header:
    """The header row, counted from 1, and the rows above it."""

    cells: tuple[str, ...]
    row: int
    above: tuple[tuple[str, ...], ...]
    recognised: int

    @property
    def titles(self) -> tuple[str, ...]:
        return tuple(" ".join(filter(None, row)) for row in self.above if any(row))


@dataclass(frozen=True)
class Sheet:
    """`batches` yields the rows below the header: `ROW`, then columns named by their position.

    Cells are text, but the columns named in the call may come as numbers where all their cells
    are plain ones with a decimal point. That is the fast path.

    `top_rows` are those that may be the header, and `with_header` gives the sheet under another of
    them. A file that stores its headers apart, such as Parquet, has neither. `title` is a
    worksheet's own name.
    """

    name: str
    header: Header
    batches: Callable[[Collection[str]], Iterator[pl.DataFrame]]
    encoding: str | None = None
    delimiter: str | None = None
    title: str | None = None
    top_rows: tuple[Row, ...] = ()
    with_header: "Callable[[Header], Sheet] | None" = None


def find_header(top_rows: Sequence[Sequence[str | None]], recognise: Recogniser) -> Header:
    """Return the row with the most known headers or, if there are none, the first of the widest."""
    rows = tidy_rows(top_rows) or ((),)
    known = [sum(map(recognise, filter(None, row))) for row in rows]
    merit = known if any(known) else [sum(map(bool, row)) for row in rows]
    index = merit.index(max(merit))
    return Header(rows[index], index + 1, rows[:index], known[index])


def tidy_rows(rows: Sequence[Sequence[str | None]]) -> tuple[Row, ...]:
    """Return the rows as their user sees them, with "" for an empty cell."""
    return tuple(tuple((cell or "").removeprefix(EXACT).strip() for cell in row) for row in rows)


def rows_of(cells: pl.DataFrame, position: str) -> pl.Series:
    """Return the file's row for each cell of a column. Only in a turned table is that not `ROW`."""
    return cells.get_column(origin_column(position), default=cells[ROW]).alias(ROW)


def origin_column(position: str) -> str:
    return f"{ROW} of {position}"


def positions(count: int) -> list[str]:
    return [str(position) for position in range(count)]


def as_text(cells: pl.Series) -> pl.Series:
    """Return the cells as their user sees them."""
    return cells.to_frame().select(text_of(pl.first(), cells.dtype)).to_series()


def text_of(cells: pl.Expr, dtype: pl.DataType) -> pl.Expr:
    """Return the expression for `as_text`, for cells of this type."""
    if dtype == pl.String:
        return cells.str.strip_prefix(EXACT)
    return cells.cast(pl.String).str.strip_suffix(".0")


def require_short_cells(cells: pl.DataFrame, name: str) -> None:
    longest = cells.select(pl.col(pl.String).str.len_bytes().max())
    for column in longest.iter_columns():
        if (column.item() or 0) > limits.CELL_CHARACTERS:
            lengths = cells[column.name].str.len_chars()
            at = lengths.arg_max() or 0
            place = f"{name}, row {cells[ROW][at]}, column {int(column.name) + 1},"
            limits.require_within(
                limits.CELL_CHARACTERS, lengths[at], place, "characters in a cell"
            )


def quoted(text: str, longest: int = 60) -> str:
    """A user's text for a message: short, on one line and without control characters."""
    text = " ".join(text.split())
    return repr(text if len(text) <= longest else f"{text[:longest]}...")
