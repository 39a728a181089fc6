"""The sheets in a file of any supported kind, and the one table of a Parquet file."""

from dataclasses import replace

import polars as pl

from baselmap.ingest.files import limits
from baselmap.ingest.files.containers import Part, damaged
from baselmap.ingest.files.delimited import delimited_sheet
from baselmap.ingest.files.sheet import ROW, Recogniser, Sheet, find_header, require_short_cells
from baselmap.ingest.files.workbook import workbook_sheets


def open_sheets(part: Part, recognise: Recogniser, legacy_encoding: str | None) -> list[Sheet]:
    """`recognise` tells a known header from other text, which is how the header row is found."""
    match part.kind():
        case "workbook":
            return workbook_sheets(part, recognise)
        case "parquet":
            return [parquet_sheet(part, recognise)]
        case _:
            return [delimited_sheet(part, recognise, legacy_encoding)]


def parquet_sheet(part: Part, recognise: Recogniser) -> Sheet:
    """The header takes no row, so the first record is row 1."""
    try:
        scan = pl.scan_parquet(part.content())
        schema = scan.collect_schema()
        size = scan.select(pl.len()).collect().item() * len(schema)
        limits.require_within(limits.COLUMNS, len(schema), part.name, "columns")
        limits.require_within(limits.PARQUET_CELLS, size, part.name, "cells in a Parquet file")
        cells = scan.select(
            *(_cell(pl.nth(i), dtype).alias(str(i)) for i, dtype in enumerate(schema.dtypes())),
            pl.int_range(1, pl.len() + 1).alias(ROW),
        ).collect()
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        raise damaged(part.name, error) from error
    require_short_cells(cells, part.name)
    header = replace(find_header([schema.names()], recognise), row=0)
    return Sheet(part.name, header, lambda _: cells.iter_slices(250_000))


def _cell(column: pl.Expr, dtype: pl.DataType) -> pl.Expr:
    if dtype == pl.Float32:  # by way of text, so that 12.3 does not become 12.300000190734863
        return column.cast(pl.String).cast(pl.Float64)
    if dtype.is_nested():
        return pl.when(column.is_not_null()).then(pl.lit("(nested value)"))
    return column if dtype.is_numeric() else column.cast(pl.String)
