"""The inbox, read."""

from collections.abc import Iterator

import polars as pl

from baselmap.assets.table_asset import table_asset
from baselmap.ingest.reading.inbox import InboxFile
from baselmap.ingest.reading.statements import statement_batches
from baselmap.schemas.tables.sources import RAW_FILINGS, SOURCE_FILES
from baselmap.workspace.settings import Settings


@table_asset(SOURCE_FILES, RAW_FILINGS, group="reading")
def read_inbox(
    inbox: list[InboxFile], settings: Settings
) -> Iterator[tuple[pl.DataFrame, pl.DataFrame]]:
    """Every statement in the inbox, typed and in millions of the reporting currency."""
    yield from statement_batches(inbox, settings.input, settings.columns, settings.exchange_rates)
