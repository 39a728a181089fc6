"""The headers of a table whose items run down: where they are, and which statement each heads."""

from collections.abc import Iterable

import polars as pl

from baselmap.errors import BaselmapError
from baselmap.ingest.fields import IGNORE
from baselmap.ingest.file_settings import FileSettings
from baselmap.ingest.files.sheet import (
    EXACT,
    ROW,
    Row,
    Sheet,
    as_text,
    quoted,
)
from baselmap.ingest.parsing.dates import any_date
from baselmap.ingest.parsing.names import period_of_column
from baselmap.ingest.tables.headers import Vocabulary, is_number

DATE_FIELDS = ("closing_date", "year")

_ROWS_EXAMINED = 1_000


def header_above_items(rows: tuple[Row, ...], section: FileSettings, known: Vocabulary) -> int:
    """Return the number of the header row: of those above the first item, the most like one."""

    def is_item(row: Row) -> bool:
        has_amount = any(is_number(cell) and not _heads_a_period(cell) for cell in row)
        return has_amount and (bool(section.item) or any(map(known.names_a_figure, row)))

    first_item = next((at for at, row in enumerate(rows) if is_item(row)), len(rows))

    amounts = [
        at for row in rows[first_item:][:1] for at, cell in enumerate(row) if is_number(cell)
    ]

    def merit(at: int) -> tuple[int, ...]:
        cells = list(filter(None, rows[at]))
        if not any(rows[at][min(amounts, default=0) :]):  # a title, which heads no figure
            return (-1,)
        if len(section.across) > 1:
            return len(cells), at
        has_periods = section.shape == "items_down" and section.across[0] in DATE_FIELDS
        periods = sum(map(_heads_a_period, cells)) if has_periods else 0
        return periods, sum(not is_number(cell) for cell in cells), -at

    return max(range(max(first_item, 1)), key=merit) + 1 if rows else 1


def _heads_a_period(text: str) -> bool:
    """An amount of five digits is also a day's number in a spreadsheet."""
    return not (text.isdigit() and len(text) == 5) and period_of_column(text) is not None


def column_headings(
    sheet: Sheet, others: list[str], section: FileSettings
) -> dict[str, dict[str, str]]:
    """Return, for each column of figures, what the rows of the header say of its statement."""
    header, width = sheet.header, len(sheet.header.cells)
    upper = header.above[len(header.above) - len(section.across) + 1 :]
    if len(upper) < len(section.across) - 1:
        raise BaselmapError(
            f"{sheet.name}: `across` lists {len(section.across)} rows of headers, but they end in "
            f"row {header.row}. Set header_row to the last of them."
        )
    rows = [*(spanning((*row, *[""] * width)[:width]) for row in upper), header.cells]
    headings = {}
    for at in others:
        heading = {
            field: period_of_column(row[int(at)]) if field in DATE_FIELDS else row[int(at)]
            for field, row in zip(section.across, rows, strict=True)
            if field != IGNORE
        }
        if header.cells[int(at)] and all(heading.values()):
            headings[at] = {field: text for field, text in heading.items() if text}
    if not headings:
        raise BaselmapError(
            f"{sheet.name}, row {header.row}, has no header that gives "
            f"{' and '.join(section.across)}. Set header_row in its section of baselmap.toml, or "
            'say what its headers hold, as in across = ["bank_name"].'
        )
    return headings


def subheadings(sheet: Sheet, body: pl.DataFrame, positions: Iterable[str]) -> list[str]:
    """Return the texts under a header that spans columns, like "Q1" and "Q2" under "2023"."""
    if body.is_empty():
        return []
    below = [as_text(body[str(at)].head(1))[0] or "" for at in range(len(sheet.header.cells))]
    spans = [
        below[int(at) : int(at) + 2]
        for at in positions
        if sheet.header.cells[int(at)] and sheet.header.cells[int(at) + 1 : int(at) + 2] == ("",)
    ]
    texts = [text.strip() for span in spans if all(span) for text in span]
    return [] if any(map(is_number, texts)) else texts


def refuse_subheadings(body: pl.DataFrame, sheet: Sheet, positions: Iterable[str]) -> None:
    if texts := subheadings(sheet, body, positions):
        raise BaselmapError(
            f"{sheet.name}, row {body[ROW][0]}, divides the headers above it into "
            f"{quoted(texts[0])} and {quoted(texts[1])}. In its section of baselmap.toml, set "
            "header_row to that row, and list what each row of headers holds under `across`."
        )


def refuse_second_header(
    body: pl.DataFrame,
    sheet: Sheet,
    item: str,
    headings: dict[str, dict[str, str]],
    known: Vocabulary,
) -> None:
    """A repeated header is harmless. One with other periods would misdate all that follows."""
    expected = [period_of_column(sheet.header.cells[int(at)]) for at in headings]
    if not all(expected):
        return
    ends = [any_date(text or "") for text in expected]
    years = "|".join(str(end.year) for end in ends if end)
    names_a_year = (
        pl.col(list(headings)).cast(pl.String).str.contains(rf"(?:^|\D)(?:{years})(?:\D|$)")
    )
    is_corner = pl.col(item) == sheet.header.cells[int(item)]
    rows = body.filter(pl.any_horizontal(names_a_year, is_corner)).head(_ROWS_EXAMINED)
    for row, label, *cells in rows.select(ROW, item, *headings).iter_rows():
        texts = [str(cell).removeprefix(EXACT).strip() for cell in cells if cell]
        found = [any_date(period_of_column(text) or "") for text in texts if _heads_a_period(text)]
        is_header = len(found) == len(texts) > 1 and not known.recognises(label or "")
        if is_header and found != ends[: len(found)]:
            raise BaselmapError(
                f"{sheet.name}, row {row}, starts a second table with other periods. Give each "
                "table a file or sheet of its own."
            )


def spanning(row: Row) -> Row:
    """Return the row with each cell repeated to its right, as if it were merged."""
    return tuple(pl.Series(row).replace("", None).forward_fill().fill_null(""))
