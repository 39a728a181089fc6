"""The sheets in a file of any supported kind."""

from baselmap.ingest.reading.containers import Part
from baselmap.ingest.reading.delimited import delimited_sheet
from baselmap.ingest.reading.parquet import parquet_sheet
from baselmap.ingest.reading.sheet import Recogniser, Sheet
from baselmap.ingest.reading.workbook import workbook_sheets


def open_sheets(part: Part, recognise: Recogniser, legacy_encoding: str | None) -> list[Sheet]:
    """`recognise` tells a known header from other text, which is how the header row is found."""
    match part.kind():
        case "workbook":
            return workbook_sheets(part, recognise)
        case "parquet":
            return [parquet_sheet(part, recognise)]
        case _:
            return [delimited_sheet(part, recognise, legacy_encoding)]
