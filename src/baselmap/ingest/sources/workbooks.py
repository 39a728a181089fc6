"""What the registers that publish a workbook share: their headers are words, and not codes."""

import zipfile
from collections.abc import Mapping, Sequence

import polars as pl

from baselmap.errors import BaselmapError
from baselmap.ingest.files.containers import Part
from baselmap.ingest.files.formats import kind_by_signature
from baselmap.ingest.files.sheet import ROW, Sheet, quoted
from baselmap.ingest.parsing.text import key, tidy_text
from baselmap.ingest.reading import Reading
from baselmap.ingest.sources.registers import dates_of, peek

_BYTES_SEARCHED = 200_000
_PARTS_WITH_TEXT = ("xl/sharedStrings", "xl/worksheets/")


def mentions(part: Part, *phrases: str) -> bool:
    """Return whether a workbook or a text has all these phrases near its start, in any case."""
    if kind_by_signature(part.start) == "zip":
        start = ""
        with part.open() as stream, zipfile.ZipFile(stream) as workbook:
            for name in workbook.namelist():
                if name.startswith(_PARTS_WITH_TEXT):
                    with workbook.open(name) as member:
                        start += member.read(_BYTES_SEARCHED).decode(errors="ignore")
    else:
        start = peek(part)
    start = start.lower()
    return all(phrase.lower() in start for phrase in phrases)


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
    """Return the column's dates. A cell that is filled with anything else is an error."""
    cells = tidy_text(rows[column])
    dates = dates_of(cells)
    if (is_bad := dates.is_null() & cells.is_not_null()).any():
        raise BaselmapError(
            f"{sheet_name}, row {rows[ROW].filter(is_bad)[0]}, column Period: "
            f"{quoted(cells.filter(is_bad)[0])} is not a date. Use the file as it was downloaded."
        )
    return dates
