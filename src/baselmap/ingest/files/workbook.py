"""The sheets of an xlsx or xls workbook.

fastexcel gives the text "1.234" and the number 1.234 alike, rounds small numbers, gives 0.01 for a
cell that shows 1%, and gives nothing for #REF!. So these are taken from the workbook's XML.
"""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree

import fastexcel
import polars as pl

from baselmap.errors import BaselmapError
from baselmap.ingest.files import limits
from baselmap.ingest.files.containers import Part, damaged
from baselmap.ingest.files.sheet import (
    EXACT,
    ROW,
    ROWS_SEARCHED_FOR_HEADER,
    Header,
    Recogniser,
    Sheet,
    find_header,
    require_short_cells,
    tidy_rows,
)

_FILLED_CELL = r"(?s)<(?:[a-z0-9]+:)?c [^>]*[^/>]>.*?</(?:[a-z0-9]+:)?c>"
_BUILT_IN_PERCENT_FORMATS = ("9", "10")
_LITERAL_IN_FORMAT = re.compile(r'"[^"]*"|[\\_*].')
_UNCALCULATED = "#FORMULA WITHOUT A SAVED RESULT"


def workbook_sheets(part: Part, recognise: Recogniser) -> list[Sheet]:
    """Every sheet that has cells. Where there are several, each has its name after the file's."""
    try:
        grids = dict(_old_grids(part) if part.kind() == "old workbook" else _grids(part))
    except BaselmapError:
        raise
    except (Exception, pl.exceptions.PanicException) as error:  # damage shows in many ways
        raise damaged(part.name, error) from error
    if not grids:
        raise BaselmapError(f"{part.name} is empty. Save it again, or remove it.")
    return [
        _sheet(f"{part.name}/{title}" if len(grids) > 1 else part.name, title, grid, recognise)
        for title, grid in grids.items()
    ]


def _grids(part: Part) -> Iterator[tuple[str, pl.DataFrame]]:
    content = part.content()
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        size = sum(entry.file_size for entry in archive.infolist())
        limit = limits.UNPACKED_WORKBOOK_BYTES
        limits.require_within(limit, size, part.name, "unpacked bytes in a workbook")
        reader = fastexcel.read_excel(content)
        for title, stored in _stored_cells(archive, part.name):
            sheet = reader.load_sheet(title, header_row=None, skip_rows=0, dtypes="string")
            if sheet.width:
                yield title, _grid(sheet, stored)


def _grid(sheet: fastexcel.ExcelSheet, stored: pl.DataFrame) -> pl.DataFrame:
    """Return the sheet's text, with its numbers and errors as they are stored."""
    shown = sheet.to_polars()
    corrections = stored.filter(pl.col("row") < shown.height).partition_by("column", as_dict=True)
    # The empty columns on the left are kept, so that a column's position gives its letter.
    nothing = pl.repeat(None, shown.height, dtype=pl.String, eager=True)
    columns = [nothing.alias(str(at)) for at in range(sheet.selected_columns[0].absolute_index)]
    for info, text in zip(sheet.selected_columns, shown.iter_columns(), strict=True):
        text = text.cast(pl.String).str.strip_suffix(" 00:00:00")
        if (cells := corrections.get((info.absolute_index,))) is not None:
            is_date = text.gather(cells["row"]).str.contains(r"^\d{4}-\d\d-\d\d").fill_null(False)
            cells = cells.filter(~is_date)
            text = text.scatter(cells["row"], cells["text"])
        columns.append(text.alias(str(len(columns))))
    return pl.DataFrame(columns)


def _old_grids(part: Part) -> Iterator[tuple[str, pl.DataFrame]]:
    import xlrd

    content = part.content()
    if "EncryptedPackage".encode("utf-16-le") in content:
        raise BaselmapError(f"{part.name} needs a password. Save it again without one.")
    book = xlrd.open_workbook(file_contents=content, formatting_info=True, logfile=io.StringIO())
    formats = (book.format_map.get(style.format_key) for style in book.xf_list)
    are_percent = [bool(shown and _shows_percent(shown.format_str or "")) for shown in formats]

    def text(cell: xlrd.sheet.Cell) -> str | None:
        match cell.ctype:
            case xlrd.XL_CELL_NUMBER if are_percent[cell.xf_index]:
                return f"{EXACT}{cell.value * 100:.15g}%"
            case xlrd.XL_CELL_NUMBER:
                return EXACT + repr(cell.value).removesuffix(".0")
            case xlrd.XL_CELL_DATE:
                return str(xlrd.xldate_as_datetime(cell.value, book.datemode).date())
            case xlrd.XL_CELL_ERROR:
                return str(xlrd.error_text_from_code[cell.value])
        return str(cell.value) or None

    for sheet in book.sheets():
        cells = {str(at): list(map(text, sheet.col(at))) for at in range(sheet.ncols)}
        if any(map(any, cells.values())):
            yield sheet.name, pl.DataFrame(cells, dict.fromkeys(cells, pl.String))


def _shows_percent(number_format: str) -> bool:
    return "%" in _LITERAL_IN_FORMAT.sub("", number_format)


def _sheet(name: str, title: str, grid: pl.DataFrame, recognise: Recogniser) -> Sheet:
    top_rows = tidy_rows(grid.head(ROWS_SEARCHED_FOR_HEADER).rows())
    numbered = grid.with_columns(pl.int_range(1, grid.height + 1).alias(ROW))

    def with_header(header: Header) -> Sheet:
        body = numbered.slice(header.row)
        require_short_cells(body, name)
        return Sheet(
            name,
            header,
            lambda _: iter([body]),
            title=title,
            top_rows=top_rows,
            with_header=with_header,
        )

    return with_header(find_header(top_rows, recognise))


def _stored_cells(archive: zipfile.ZipFile, name: str) -> Iterator[tuple[str, pl.DataFrame]]:
    """Each worksheet's title, and the `row`, `column` (from 0) and `text` of those cells."""
    percent_styles = _percent_styles(archive)
    for title, path in _worksheet_paths(archive):
        cells = _cells(archive.read(path).decode())
        area = cells.select((pl.col("row").max() + 1) * (pl.col("column").max() + 1)).item()
        limits.require_within(limits.WORKSHEET_CELLS, area or 0, name, "cells in a sheet")
        if cells.filter(pl.col("reference").is_null())["style"].is_in(percent_styles).any():
            raise BaselmapError(f"{name} has percentages that cannot be placed. Save it again.")
        yield title, cells.select("row", "column", text=_text(percent_styles)).drop_nulls()


def _cells(xml: str) -> pl.DataFrame:
    cell = pl.col("cell")
    cells = (
        pl.Series("cell", [xml]).str.extract_all(_FILLED_CELL).explode().drop_nulls().to_frame()
    ).select(
        reference=cell.str.extract(r'^[^>]* r="([A-Z]+[0-9]+)"'),
        style=cell.str.extract(r'^[^>]* s="([0-9]+)"').fill_null("0"),
        kind=cell.str.extract(r'^[^>]* t="([A-Za-z]+)"').fill_null("n"),
        value=cell.str.extract(r"[<:]v>([^<]+)<"),
        is_formula=cell.str.contains(r"[<:]f[ >]"),
    )
    letters = cells["reference"].str.strip_chars_end("0123456789")
    indexes = {column: _column_index(column) for column in letters.drop_nulls().unique()}
    return cells.with_columns(
        row=pl.col("reference").str.slice(letters.str.len_bytes()).cast(pl.Int64) - 1,
        column=letters.replace_strict(indexes, default=None, return_dtype=pl.Int64),
    )


def _text(percent_styles: list[str]) -> pl.Expr:
    kind, value = pl.col("kind"), pl.col("value")
    number = value.cast(pl.Float64, strict=False)
    # Shifting the exponent keeps 0.07 from becoming 7.000000000000001.
    percent = (number.cast(pl.String) + "e2").cast(pl.Float64, strict=False).fill_null(number * 100)
    return (
        pl.when(kind == "e")
        .then(value)
        .when(kind != "n")
        .then(None)
        .when(value.is_null() & pl.col("is_formula"))
        .then(pl.lit(_UNCALCULATED))
        .when(pl.col("style").is_in(percent_styles))
        .then(_exact(percent) + "%")
        .otherwise(_exact(number))
    )


def _exact(number: pl.Expr) -> pl.Expr:
    return EXACT + number.cast(pl.String).str.strip_suffix(".0")


def _column_index(letters: str) -> int:
    index = 0
    for letter in letters:
        index = index * 26 + ord(letter) - ord("A") + 1
    return index - 1


def _worksheet_paths(archive: zipfile.ZipFile) -> Iterator[tuple[str, str]]:
    relations = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    paths = {
        relation.attrib["Id"]: posixpath.join("xl", relation.attrib["Target"]).lstrip("/")
        for relation in relations
        if relation.attrib["Type"].endswith("/worksheet")
    }
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        relation_id = next(value for key, value in sheet.attrib.items() if key.endswith("}id"))
        if relation_id in paths:
            yield sheet.attrib["name"], paths[relation_id]


def _percent_styles(archive: zipfile.ZipFile) -> list[str]:
    if "xl/styles.xml" not in archive.namelist():
        return []
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    percent_formats = [*_BUILT_IN_PERCENT_FORMATS] + [
        custom.attrib["numFmtId"]
        for custom in styles.iterfind("{*}numFmts/{*}numFmt")
        if _shows_percent(custom.attrib["formatCode"])
    ]
    return [
        str(index)
        for index, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
        if style.get("numFmtId") in percent_formats
    ]
