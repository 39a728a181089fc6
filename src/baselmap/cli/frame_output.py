"""`print_rows` for a Polars frame, fast enough for millions of rows."""

import sys

import polars as pl

from baselmap.cli.options import OutputFormat
from baselmap.cli.output import print_rows
from baselmap.report.spreadsheet_text import FORMULA_PATTERN

_BATCH_ROWS = 50_000


def print_frame(frame: pl.DataFrame, output_format: OutputFormat) -> None:
    """Print the rows. Polars writes those that go to a file or pipe, which no terminal acts on."""
    if output_format is OutputFormat.TABLE or sys.stdout.isatty():
        print_rows(frame.columns, frame.iter_rows(), output_format)
    elif output_format is OutputFormat.CSV:
        _write_csv(frame)
    else:
        _write_json(frame)
    sys.stdout.flush()


def _write_csv(frame: pl.DataFrame) -> None:
    print_rows(frame.columns, [], OutputFormat.CSV)
    sys.stdout.flush()
    as_text = frame.with_columns(pl.col(pl.String).str.replace(FORMULA_PATTERN, "'$0"))
    for batch in as_text.iter_slices(_BATCH_ROWS):
        sys.stdout.buffer.write(batch.write_csv(include_header=False).encode())


def _write_json(frame: pl.DataFrame) -> None:
    sys.stdout.buffer.write(b"[")
    for number, batch in enumerate(frame.iter_slices(_BATCH_ROWS)):
        records = batch.write_ndjson().rstrip("\n").replace("\n", ",\n")
        sys.stdout.buffer.write(f"{',' if number else ''}\n{records}".encode())
    sys.stdout.buffer.write(b"\n]\n")
