"""The sheets of an xlsx workbook."""

import io
import zipfile
from collections.abc import Iterator

import fastexcel
import polars as pl

from baselmap.errors import BaselmapError
from baselmap.ingest.files import limits
from baselmap.ingest.files.containers import Part, damaged
from baselmap.ingest.files.sheet import (
    ROW,
    ROWS_SEARCHED_FOR_HEADER,
    Recogniser,
    Sheet,
    find_header,
    require_short_cells,
)
from baselmap.ingest.files.workbook_cells import stored_cells


def workbook_sheets(part: Part, recognise: Recogniser) -> list[Sheet]:
    """Every sheet that has cells. Where there are several, each has its name after the file's."""
    try:
        grids = dict(_grids(part))
    except BaselmapError:
        raise
    except (Exception, pl.exceptions.PanicException) as error:  # damage shows in many ways
        raise damaged(part.name, error) from error
    if not grids:
        raise BaselmapError(f"{part.name} is empty. Save it again, or remove it.")
    return [
        _sheet(f"{part.name}/{title}" if len(grids) > 1 else part.name, grid, recognise)
        for title, grid in grids.items()
    ]


def _grids(part: Part) -> Iterator[tuple[str, pl.DataFrame]]:
    content = part.content()
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        size = sum(entry.file_size for entry in archive.infolist())
        limit = limits.UNPACKED_WORKBOOK_BYTES
        limits.require_within(limit, size, part.name, "unpacked bytes in a workbook")
        reader = fastexcel.read_excel(content)
        for title, stored in stored_cells(archive, part.name):
            sheet = reader.load_sheet(title, header_row=None, skip_rows=0, dtypes="string")
            if sheet.width:
                yield title, _grid(sheet, stored)


def _grid(sheet: fastexcel.ExcelSheet, stored: pl.DataFrame) -> pl.DataFrame:
    """The sheet's text, with its numbers and errors as they are stored."""
    shown = sheet.to_polars()
    corrections = stored.filter(pl.col("row") < shown.height).partition_by("column", as_dict=True)
    columns: list[pl.Series] = []
    for info, text in zip(sheet.selected_columns, shown.iter_columns(), strict=True):
        text = text.cast(pl.String).str.strip_suffix(" 00:00:00")
        if (cells := corrections.get((info.absolute_index,))) is not None:
            is_date = text.gather(cells["row"]).str.contains(r"^\d{4}-\d\d-\d\d").fill_null(False)
            cells = cells.filter(~is_date)
            text = text.scatter(cells["row"], cells["text"])
        columns.append(text.alias(str(len(columns))))
    return pl.DataFrame(columns)


def _sheet(name: str, grid: pl.DataFrame, recognise: Recogniser) -> Sheet:
    header = find_header(grid.head(ROWS_SEARCHED_FOR_HEADER).rows(), recognise)
    body = grid.with_columns(pl.int_range(1, grid.height + 1).alias(ROW)).slice(header.row)
    require_short_cells(body, name)
    return Sheet(name, header, lambda _: iter([body]))
