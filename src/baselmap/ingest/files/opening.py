"""The sheets in a file of any kind, and the one table of a Parquet, Stata or SPSS file."""

import io
import re
from dataclasses import replace
from typing import Any

import polars as pl

from baselmap.ingest.files import limits
from baselmap.ingest.files.containers import Part, damaged
from baselmap.ingest.files.decoding import encoding_of
from baselmap.ingest.files.delimited import delimited_sheet
from baselmap.ingest.files.formats import Kind
from baselmap.ingest.files.sheet import (
    ROW,
    Recogniser,
    Sheet,
    as_text,
    find_header,
    require_short_cells,
)
from baselmap.ingest.files.workbook import workbook_sheets

_STATA_PERIODS_PER_YEAR = {"m": 12, "q": 4, "h": 2}
_SECONDS_PER_DAY = 86_400


def open_sheets(part: Part, recognise: Recogniser, legacy_encoding: str | None) -> list[Sheet]:
    """`recognise` tells a known header from other text, which is how the header row is found."""
    match kind := part.kind():
        case "workbook" | "old workbook":
            return workbook_sheets(part, recognise)
        case "parquet":
            return [_parquet_sheet(part, recognise)]
        case "stata" | "spss":
            return [_statistical_sheet(part, kind, recognise, legacy_encoding)]
        case _:
            return [delimited_sheet(part, recognise, legacy_encoding)]


def _parquet_sheet(part: Part, recognise: Recogniser) -> Sheet:
    try:
        scan = pl.scan_parquet(part.content())
        schema = scan.collect_schema()
        size = scan.select(pl.len()).collect().item() * len(schema)
        limits.require_within(limits.COLUMNS, len(schema), part.name, "columns")
        limits.require_within(limits.PARQUET_CELLS, size, part.name, "cells in a Parquet file")
        records = scan.collect()
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        raise damaged(part.name, error) from error
    return _typed_sheet(part.name, records.get_columns(), recognise)


def _statistical_sheet(
    part: Part, kind: Kind, recognise: Recogniser, legacy_encoding: str | None
) -> Sheet:
    """Return the table of a Stata or SPSS file, as that program shows it."""
    import pyreadstat

    content = part.content()
    # Before Stata 14 a file does not say its encoding. Latin-1 keeps the bytes for a second look.
    is_old_stata = not content.startswith(b"<stata_dta>") or b"<release>117" in content[:64]
    says_encoding = kind == "spss" or not is_old_stata
    read = pyreadstat.read_sav if kind == "spss" else pyreadstat.read_dta
    try:
        values, about = read(
            io.BytesIO(content),
            output_format="dict",
            disable_datetime_conversion=True,
            encoding=None if says_encoding else "ISO-8859-1",
        )
        columns = [_shown_column(name, list(cells), about, kind) for name, cells in values.items()]
    except Exception as error:  # damage shows in many ways
        raise damaged(part.name, error) from error
    # These programs cut a header short for a name, and keep it whole as the label.
    labels = [about.column_names_to_labels.get(column.name) or "" for column in columns]
    columns = [
        column.alias(label) if recognise(label) and not recognise(column.name) else column
        for column, label in zip(columns, labels, strict=True)
    ]
    if says_encoding:
        return _typed_sheet(part.name, columns, recognise)
    texts = {text for cells in columns if cells.dtype == pl.String for text in cells.drop_nulls()}
    encoding = encoding_of("\n".join(texts).encode("latin-1"), part.name, legacy_encoding)
    decoded = {t: t.encode("latin-1").decode(encoding, "replace") for t in texts if not t.isascii()}
    columns = [c.replace(decoded) if c.dtype == pl.String and decoded else c for c in columns]
    return replace(_typed_sheet(part.name, columns, recognise), encoding=encoding)


def _shown_column(name: str, values: list[Any], about: Any, kind: Kind) -> pl.Series:
    """Return the column with a value's label where it has one, and dates for counts of time."""
    storage = about.readstat_variable_types[name]
    if storage == "string":
        return pl.Series(name, values, pl.String).replace("", None)
    dtype = pl.Float32 if storage == "float" else pl.Float64
    numbers = pl.Series(name, values, dtype, strict=False)
    if labels := about.variable_value_labels.get(name):
        texts = zip(values, as_text(numbers), strict=True)
        return pl.Series(name, [labels.get(value, text) for value, text in texts], pl.String)
    as_dates = _spss_dates if kind == "spss" else _stata_dates
    count = pl.lit(numbers.cast(pl.Int64, strict=False))
    dates = as_dates(count, about.original_variable_types[name] or "")
    return numbers if dates is None else pl.select(dates.alias(name)).to_series()


def _stata_dates(count: pl.Expr, display_format: str) -> pl.Expr | None:
    """Return the dates for counts of periods since 1960, or None if the format is no date's."""
    if not (clock := re.match(r"%-?(t[cCdmqh]|d)", display_format)):
        return None
    step = clock[1][-1].lower()
    if per_year := _STATA_PERIODS_PER_YEAR.get(step):
        day = pl.date(1960 + count // per_year, (count % per_year + 1) * 12 // per_year, 1)
        return day.dt.month_end()
    days = count // (1000 * _SECONDS_PER_DAY) if step == "c" else count
    return pl.date(1960, 1, 1) + pl.duration(days=days)


def _spss_dates(seconds: pl.Expr, display_format: str) -> pl.Expr | None:
    """Return the dates for seconds since 14 October 1582, or None if the format is no date's."""
    day = pl.date(1582, 10, 14) + pl.duration(days=seconds // _SECONDS_PER_DAY)
    if display_format.startswith("QYR"):
        return pl.date(day.dt.year(), 3 * day.dt.quarter(), 1).dt.month_end()
    if display_format.startswith("MOYR"):
        return day.dt.month_end()
    return day if re.match("[AEJS]?DATE|YMDHMS", display_format) else None


def _typed_sheet(name: str, columns: list[pl.Series], recognise: Recogniser) -> Sheet:
    """Return the columns as a sheet. The header takes no row, so the first record is row 1."""
    cells = pl.DataFrame(column.alias(str(at)) for at, column in enumerate(columns))
    try:
        cells = cells.select(
            *(_cell(pl.col(at), dtype).alias(at) for at, dtype in cells.schema.items()),
            pl.int_range(1, pl.len() + 1).alias(ROW),
        )
    except pl.exceptions.PolarsError as error:
        raise damaged(name, error) from error
    require_short_cells(cells, name)
    header = replace(find_header([[column.name for column in columns]], recognise), row=0)
    return Sheet(name, header, lambda _: cells.iter_slices(250_000))


def _cell(column: pl.Expr, dtype: pl.DataType) -> pl.Expr:
    if dtype == pl.Float32:  # by way of text, so that 12.3 does not become 12.300000190734863
        return column.cast(pl.String).cast(pl.Float64)
    if dtype.is_nested():
        return pl.when(column.is_not_null()).then(pl.lit("(nested value)"))
    return column if dtype.is_numeric() else column.cast(pl.String)
