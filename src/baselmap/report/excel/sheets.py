"""Writing grids to Excel sheets: text stays text, and no row or character is cut in silence."""

import tempfile
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, datetime
from functools import cache, lru_cache
from itertools import chain, count, groupby, islice
from pathlib import Path
from typing import Any, NamedTuple

import xlsxwriter

from baselmap.errors import BaselmapError
from baselmap.report.files import replacing

MOST_ROWS = 1_048_576
_MOST_CHARACTERS = 32_767
_LONGEST_NAME = 31
_FONT_PT, _TALLEST_ROW_PT = 11, 409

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
    **{
        f"digits{n}": {"num_format": f"#,##0.{'0' * n}".rstrip("."), "align": "right"}
        for n in range(4)
    },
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
    filtered_line_count: int = 0  # the first so many lines get a filter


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
                self._write(worksheet, row, line, sheet.widths)
        return names

    def _start(self, worksheet: Any, sheet: WorksheetContent) -> int:
        """Write what stands above the lines, and return the row at which they start."""
        for column, width in enumerate(sheet.widths):
            worksheet.set_column(column, column, width)
        for row, (text, style) in enumerate(sheet.captions):
            self._write(worksheet, row, Line([text], [style]), sheet.widths)
        first = len(sheet.captions) + 1
        for row, line in enumerate(sheet.headings, start=first):
            self._write(worksheet, row, line, sheet.widths)
            if "group" in line.styles:
                self._merge_groups(worksheet, row, line, sheet.widths)
        top = first + len(sheet.headings)
        if sheet.filtered_line_count:
            last = min(top + sheet.filtered_line_count, MOST_ROWS) - 1
            worksheet.autofilter(top - 1, 0, last, len(sheet.widths) - 1)
        worksheet.hide_gridlines(2)
        worksheet.set_landscape()
        if sheet.headings:
            worksheet.freeze_panes(top, sheet.frozen_columns)
            worksheet.repeat_rows(0, top - 1)
        if len(sheet.widths) <= 20:
            worksheet.fit_to_pages(1, 0)
        return top

    def _merge_groups(self, worksheet: Any, row: int, line: Line, widths: list[float]) -> None:
        heights_pt = []
        for text, run in groupby(enumerate(line.values), key=lambda cell: cell[1]):
            columns = [column for column, _ in run]
            heights_pt.append(_height_pt(text, "group", sum(widths[it] for it in columns)))
            if text and len(columns) > 1:
                worksheet.merge_range(
                    row, columns[0], row, columns[-1], text, self._format("group")
                )
        worksheet.set_row(row, max(heights_pt))

    def _write(self, worksheet: Any, row: int, line: Line, widths: list[float]) -> None:
        heights_pt = [
            _height_pt(value, style, width)
            for value, style, width in zip(*line, widths, strict=False)
            if isinstance(value, str) and "text_wrap" in _STYLES[style]
        ]
        if heights_pt:
            worksheet.set_row(row, max(heights_pt))
        for column, (value, style) in enumerate(zip(*line, strict=False)):
            cell_format = self._format(style)
            if isinstance(value, str):
                _write_text(worksheet, row, column, value, cell_format)
            elif isinstance(value, date | datetime):
                worksheet.write_datetime(row, column, value, cell_format)
            elif value is not None:
                worksheet.write(row, column, value, cell_format)


@lru_cache(maxsize=1024)
def _height_pt(text: str, style: str, width: float) -> float:
    """Return the height of a cell whose text wraps. LibreOffice does not work it out itself."""
    font_pt = _STYLES[style].get("font_size", _FONT_PT)
    lines = textwrap.wrap(text, int(0.95 * width * _FONT_PT / font_pt))
    return float(min(max(15, 1.3 * font_pt * len(lines) + 3), _TALLEST_ROW_PT))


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
