"""The long format: a row for each statement, and a column for each item."""

from collections.abc import Iterator

from baselmap.ingest.reading import Reading, ReadOptions
from baselmap.ingest.tables.table import Table, read_table

READS_TABLES = True


def recognise(tables: list[Table]) -> list[list[Table]]:
    return [[table] for table in tables if not (table.layout.periods or table.layout.has_codes)]


def read(tables: list[Table], options: ReadOptions) -> Iterator[Reading]:
    return (read_table(table, "long", options.input) for table in tables)
