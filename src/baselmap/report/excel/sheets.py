"""Writing grids to Excel sheets: text stays text, and no row or character is cut in silence."""

import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, datetime
from functools import cache
from itertools import chain, count, groupby, islice
from pathlib import Path
from typing import Any, NamedTuple

import xlsxwriter

from baselmap.errors import BaselmapError
from baselmap.report.files import replacing

MOST_ROWS = 1_048_576
_MOST_CHARACTERS = 32_767
_LONGEST_NAME = 31

_HEADING = {"bold": True, "text_wrap": True, "bg_color": "#E8EDF2", "valign": "bottom"}
_STYLES: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 13},
    "warning": {"bold": True, "font_color": "#8A3200"},
    "note": {"font_color": "#566170"},
    "group": _HEADING | {"align": "center", "left": 1, "right": 1, "border_color": "#FFFFFF"},
    "heading": _HEADING | {"bottom": 1, "align": "right"},
    "label_heading": _HEADING | {"bottom": 1, "align": "left"},
    "block": {"bold": True},
    "label": {"align": "left"},
    "status": {"font_color": "#566170", "font_size": 8, "text_wrap": True, "align": "right"},
    "lead": {"bold": True, "text_wrap": True, "valign": "top"},
    "prose": {"text_wrap": True, "valign": "top"},
    "plain": {},
    "date": {"num_format": "yyyy-mm-dd"},
    "timestamp": {"num_format": "yyyy-mm-dd hh:mm:ss"},
    **{f"digits{n}": {"num_format": f"#,##0.{'0' * n}".rstrip(".")} for n in range(4)},
}


class Line(NamedTuple):
    """A row's values, and the name of each one's style."""

    values: Sequence[Any]
    styles: Sequence[str]


@dataclass(frozen=True)
class WorksheetContent:
    name: str
    captions: list[tuple[str, str]]  # text and style
    headings: list[Line]
    lines: Iterable[Line]
    widths: list[float]
    frozen_columns: int = 0


class Book:
    def __init__(self, workbook: Any) -> None:
        self._workbook = workbook
        self._format = cache(lambda style: workbook.add_format(_STYLES[style]))

    def add(self, sheet: WorksheetContent) -> list[str]:
        """Write the sheet, going on to further ones at Excel's limit. Returns their names."""
        names, lines = [], iter(sheet.lines)
        for part in count(1):
            first = list(islice(lines, 1))
            if part > 1 and not first:
                break
            suffix = f" ({part})" if part > 1 else ""
            names.append(sheet.name[: _LONGEST_NAME - len(suffix)] + suffix)
            worksheet = self._workbook.add_worksheet(names[-1])
            top = self._start(worksheet, sheet)
            for row, line in enumerate(islice(chain(first, lines), MOST_ROWS - top), start=top):
                self._write(worksheet, row, line)
        return names

    def _start(self, worksheet: Any, sheet: WorksheetContent) -> int:
        """Write what stands above the lines, and return the row at which they start."""
        for column, width in enumerate(sheet.widths):
            worksheet.set_column(column, column, width)
        for row, (text, style) in enumerate(sheet.captions):
            self._write(worksheet, row, Line([text], [style]))
        first = len(sheet.captions) + 1
        for row, line in enumerate(sheet.headings, start=first):
            self._write(worksheet, row, line)
            if "group" in line.styles:
                self._merge_groups(worksheet, row, line)
                worksheet.set_row(row + 1, 46)  # the headings under groups take up to three lines
        top = first + len(sheet.headings)
        worksheet.hide_gridlines(2)
        worksheet.set_landscape()
        if sheet.headings:
            worksheet.freeze_panes(top, sheet.frozen_columns)
            worksheet.repeat_rows(0, top - 1)
        if len(sheet.widths) <= 20:
            worksheet.fit_to_pages(1, 0)
        return top

    def _merge_groups(self, worksheet: Any, row: int, line: Line) -> None:
        worksheet.set_row(row, 30)
        for text, run in groupby(enumerate(line.values), key=lambda cell: cell[1]):
            columns = [column for column, _ in run]
            if text and len(columns) > 1:
                worksheet.merge_range(
                    row, columns[0], row, columns[-1], text, self._format("group")
                )

    def _write(self, worksheet: Any, row: int, line: Line) -> None:
        for column, (value, style) in enumerate(zip(*line, strict=False)):
            cell_format = self._format(style)
            if isinstance(value, str):
                _write_text(worksheet, row, column, value, cell_format)
            elif isinstance(value, date | datetime):
                worksheet.write_datetime(row, column, value, cell_format)
            elif value is not None:
                worksheet.write(row, column, value, cell_format)


def _write_text(worksheet: Any, row: int, column: int, text: str, cell_format: Any) -> None:
    if len(text) > _MOST_CHARACTERS:
        raise BaselmapError(
            f"row {row + 1} of the sheet {worksheet.name} has a text of {len(text):,} characters, "
            "which Excel cannot hold. Export it with --format csv or parquet."
        )
    if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would take it for markup
        worksheet.write_rich_string(row, column, text[0], text[1], text[2:], cell_format)
    elif text:
        worksheet.write_string(row, column, text, cell_format)
    else:
        worksheet.write_blank(row, column, None, cell_format)


@contextmanager
def new_book(path: Path) -> Iterator[Book]:
    """Rows go straight to disk, so each must be written in order."""
    with replacing(path) as draft, tempfile.TemporaryDirectory(dir=path.parent, prefix=".") as rows:
        options = {"constant_memory": True, "tmpdir": rows, "use_zip64": True}
        try:
            with xlsxwriter.Workbook(draft, options) as workbook:
                yield Book(workbook)
        except xlsxwriter.exceptions.FileCreateError as error:
            raise error.args[0] from None
