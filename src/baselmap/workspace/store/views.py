"""The rows of the warehouse's views, computed from the stored tables before they are published."""

from collections.abc import Iterator, Mapping

import polars as pl

from baselmap.schemas.registry import Table
from baselmap.sql import script
from baselmap.workspace.store.tables import StoredTable
from baselmap.workspace.warehouse.connection import open_engine

_BATCH_ROWS = 250_000


def view_batches(view: Table, sources: Mapping[str, StoredTable]) -> Iterator[pl.DataFrame]:
    """Yield the rows that the view's SQL gives over these tables."""
    store_files = next(iter(sources.values())).files[0].parent
    with open_engine(spill_folder=store_files) as connection:
        for name, table in sources.items():
            connection.read_parquet(table.patterns, hive_partitioning=False).create_view(name)
        rows = connection.sql(script(f"views/{view.name}"))
        yield from pl.scan_arrow_c_stream(rows).collect_batches(chunk_size=_BATCH_ROWS)
