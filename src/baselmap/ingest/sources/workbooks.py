"""What the registers that publish a workbook share: their headers are words, and not codes."""

import zipfile
from collections.abc import Mapping, Sequence

import polars as pl

from baselmap.errors import BaselmapError
from baselmap.ingest.files.containers import Part
from baselmap.ingest.files.formats import kind_by_signature
from baselmap.ingest.files.sheet import ROW, Sheet, quoted
from baselmap.ingest.parsing.dates import any_date
from baselmap.ingest.parsing.text import key, map_distinct, tidy_text
from baselmap.ingest.reading import Reading
from baselmap.ingest.sources.registers import peek

_BYTES_SEARCHED = 200_000
_PARTS_WITH_TEXT = ("xl/workbook.xml", "xl/sharedStrings", "xl/worksheets/")


def opening_text(part: Part) -> str:
    """Return the start of a text, or of each part of a workbook that holds text, in lower case."""
    if kind_by_signature(part.start) != "zip":
        return peek(part).lower()
    starts = []
    with part.open() as stream, zipfile.ZipFile(stream) as workbook:
        for name in workbook.namelist():
            if name.startswith(_PARTS_WITH_TEXT):
                with workbook.open(name) as member:
                    starts.append(member.read(_BYTES_SEARCHED).decode(errors="ignore"))
    return "".join(starts).lower()


def labelled_columns(
    sheet: Sheet, headers: Sequence[str], labels: Mapping[str, str], reading: Reading
) -> pl.DataFrame:
    """Return the sheet's filled rows, with a column for each code whose label a header starts with.

    The shortest such header counts. Those that no code takes are noted as ignored.
    """
    shortest_first = sorted(range(len(headers)), key=lambda at: len(headers[at]))
    positions = {}
    for code, label in labels.items():
        if fitting := [at for at in shortest_first if key(headers[at]).startswith(key(label))]:
            positions[code] = fitting[0]
    used = set(positions.values())
    reading.ignored += [header for at, header in enumerate(headers) if header and at not in used]
    batches = list(sheet.batches(()))
    if not batches or not batches[0].height:
        raise BaselmapError(f"{sheet.name} has headers, but no bank. Download it again.")
    rows = pl.concat(batches).filter(pl.any_horizontal(pl.exclude(ROW).is_not_null()))
    return rows.select(ROW, **{code: str(at) for code, at in positions.items()})


def dates_in_column(rows: pl.DataFrame, column: str, sheet_name: str) -> pl.Series:
    """Return the column's dates, which end a quarter and so read only one way.

    A cell that is filled with anything else is an error.
    """
    cells = tidy_text(rows[column])
    dates = map_distinct(cells, any_date, pl.Date)
    if (is_bad := dates.is_null() & cells.is_not_null()).any():
        raise BaselmapError(
            f"{sheet_name}, row {rows[ROW].filter(is_bad)[0]}, column Period: "
            f"{quoted(cells.filter(is_bad)[0])} is not a date. Use the file as it was downloaded."
        )
    return dates
