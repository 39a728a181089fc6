"""The long format: a row for each statement, and a column for each item."""

from collections.abc import Iterator

from baselmap.ingest.reading import Reading, ReadOptions
from baselmap.ingest.tables.table import FilingsTable, read_table

TABLE_LAYOUTS = ("long",)


def recognise(tables: list[FilingsTable]) -> list[list[FilingsTable]]:
    return [[table] for table in tables if not (table.layout.periods or table.layout.has_codes)]


def read(tables: list[FilingsTable], options: ReadOptions) -> Iterator[Reading]:
    return (read_table(table, "long", options.input) for table in tables)
