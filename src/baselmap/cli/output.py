"""Rows on standard output, and progress on standard error."""

import atexit
import csv
import json
import logging
import math
import re
import shutil
import sys
import textwrap
import unicodedata
from collections.abc import Iterable, Sequence
from decimal import Decimal
from itertools import islice
from typing import TYPE_CHECKING, Any

from baselmap.cli.options import OutputFormat
from baselmap.errors import BaselmapError
from baselmap.wording import FORMULA_PATTERN

if TYPE_CHECKING:
    import polars as pl
    from rich.progress import Progress

Row = Sequence[Any]

_MOST_TABLE_ROWS = 10_000
_BATCH_ROWS = 50_000
_WIDEST = 100
_UNSAFE_CATEGORIES = ("Cc", "Cf", "Cs", "Zl", "Zp")
_FORMULA = re.compile(FORMULA_PATTERN)


def print_rows(columns: Sequence[str], rows: Iterable[Row], output_format: OutputFormat) -> None:
    """Print a table for people, or CSV or JSON, in full precision, for programs."""
    printers = {
        OutputFormat.TABLE: _print_table,
        OutputFormat.CSV: _print_csv,
        OutputFormat.JSON: _print_json,
    }
    printers[output_format](columns, rows)


def print_frame(frame: "pl.DataFrame", output_format: OutputFormat) -> None:
    """The same for millions of rows. Polars writes those that go to a file or a pipe."""
    import polars as pl

    if output_format is OutputFormat.TABLE or sys.stdout.isatty():
        print_rows(frame.columns, frame.iter_rows(), output_format)
    elif output_format is OutputFormat.CSV:
        _print_csv(frame.columns, [])
        sys.stdout.flush()
        as_text = frame.with_columns(pl.col(pl.String).str.replace(FORMULA_PATTERN, "'$0"))
        for batch in as_text.iter_slices(_BATCH_ROWS):
            sys.stdout.buffer.write(batch.write_csv(include_header=False).encode())
    else:
        sys.stdout.buffer.write(b"[")
        for number, batch in enumerate(frame.iter_slices(_BATCH_ROWS)):
            records = batch.write_ndjson().rstrip("\n").replace("\n", ",\n")
            sys.stdout.buffer.write(f"{',' if number else ''}\n{records}".encode())
        sys.stdout.buffer.write(b"\n]\n")
    sys.stdout.flush()


def plain(text: str) -> str:
    """The text with its control characters spelt out, so that a terminal only shows it."""
    if text.isprintable():
        return text
    return "".join(
        ascii(character)[1:-1]
        if unicodedata.category(character) in _UNSAFE_CATEGORIES
        else character
        for character in text
    )


def print_figures(headings: list[str], rows: list[list[str]]) -> None:
    """Print rows of a name and figures that are already in words, which line up on the right."""
    from tabulate import tabulate

    cells = [[plain(cell) for cell in row] for row in rows]
    sides = ["left", *["right"] * (len(headings) - 1)]
    print(tabulate(cells, headings, disable_numparse=True, colalign=sides))


def say(text: str, indent: int = 0) -> None:
    """Print a paragraph, wrapped to the terminal's width but never inside a word."""
    width = min(shutil.get_terminal_size((_WIDEST, 0)).columns, _WIDEST)
    first, later = " " * indent, " " * (2 * indent)
    wrapper = textwrap.TextWrapper(
        width, first, later, break_long_words=False, break_on_hyphens=False
    )
    print(wrapper.fill(plain(text)))


def show_progress() -> None:
    """Send the package's progress messages to standard error."""
    log = logging.getLogger("baselmap")
    log.handlers = [_ProgressHandler()]
    log.setLevel(logging.INFO)
    log.propagate = False


class _ProgressHandler(logging.Handler):
    """Records with `steps_done` and `step_count` move one bar, or print a line each quarter."""

    def __init__(self) -> None:
        super().__init__()
        self._bar: Progress | None = None
        self._quarters = -1

    def emit(self, record: logging.LogRecord) -> None:
        done, count = (getattr(record, name, 0) for name in ("steps_done", "step_count"))
        if not count:
            print(plain(record.getMessage()), file=sys.stderr, flush=True)
        elif done == count:
            if self._bar:
                self._bar.stop()
            self._bar, self._quarters = None, -1
        elif sys.stderr.isatty():
            self._move_bar(done, count)
        elif 4 * done // count > self._quarters:
            self._quarters = 4 * done // count
            print(f"Refreshing: step {done + 1} of {count}", file=sys.stderr, flush=True)

    def _move_bar(self, done: int, count: int) -> None:
        from rich import console, progress

        if not self._bar:
            self._bar = progress.Progress(
                "Refreshing",
                progress.BarColumn(),
                progress.MofNCompleteColumn(),
                progress.TimeElapsedColumn(),
                console=console.Console(stderr=True),
                transient=True,
                refresh_per_second=4,
            )
            self._bar.add_task("")
            self._bar.start()
            atexit.register(self._bar.stop)  # or an interrupt would leave the cursor hidden
        self._bar.update(self._bar.task_ids[0], completed=done, total=count)


def _print_table(columns: Sequence[str], rows: Iterable[Row]) -> None:
    """A line is never wrapped or cut, so that no digit is lost."""
    from tabulate import tabulate

    rest = iter(rows)
    shown = list(islice(rest, _MOST_TABLE_ROWS))
    sides = [
        "right" if any(isinstance(row[at], int | float | Decimal) for row in shown) else "left"
        for at in range(len(columns))
    ]
    cells = [[_readable(value) for value in row] for row in shown]
    headers = [plain(name) for name in columns]
    print(tabulate(cells, headers, disable_numparse=True, colalign=sides if shown else None))
    if next(rest, None):
        print(f"First {len(shown):,} rows only; --format csv gives all.", file=sys.stderr)


def _readable(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.3g}" if 0 < abs(value) < 0.001 else f"{value:.3f}"
    if isinstance(value, bool):
        return str(value).lower()
    return "NULL" if value is None else plain(str(value))


def _print_csv(columns: Sequence[str], rows: Iterable[Row]) -> None:
    if reconfigure := getattr(sys.stdout, "reconfigure", None):
        # Windows would end these lines in CR LF, and those that Polars writes in LF.
        reconfigure(encoding="utf-8", errors="backslashreplace", newline="\n")
    writer = csv.writer(sys.stdout, lineterminator="\n")
    on_terminal = sys.stdout.isatty()
    writer.writerow(_csv_cell(name, on_terminal) for name in columns)
    writer.writerows([_csv_cell(value, on_terminal) for value in row] for row in rows)


def _csv_cell(value: Any, on_terminal: bool) -> Any:
    """An apostrophe goes before text that a spreadsheet would run as a formula."""
    if not isinstance(value, str):
        return value
    if _FORMULA.match(value):
        value = f"'{value}"
    return plain(value) if on_terminal else value


def _print_json(columns: Sequence[str], rows: Iterable[Row]) -> None:
    if repeated := [name for name in columns if columns.count(name) > 1]:
        raise BaselmapError(f"two columns are called {repeated[0]!r}; JSON needs distinct names.")
    separator = "\n"
    sys.stdout.write("[")
    for row in rows:
        record = _jsonable(dict(zip(columns, row, strict=True)))
        sys.stdout.write(separator + json.dumps(record, default=str))
        separator = ",\n"
    sys.stdout.write("\n]\n")


def _jsonable(value: Any) -> Any:
    if isinstance(value, dict):
        return {str(key): _jsonable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_jsonable(item) for item in value]
    if isinstance(value, float | Decimal):
        return float(value) if math.isfinite(value) else None
    return value
