"""The inbox, read."""

from collections.abc import Iterator

import polars as pl

from baselmap.assets.table_asset import table_asset
from baselmap.ingest.reading.inbox import InboxFile
from baselmap.ingest.reading.statements import read_statements
from baselmap.schemas.tables.sources import RAW_FILINGS, SOURCE_FILES
from baselmap.workspace.settings import Settings

_BATCH_ROWS = 500_000


@table_asset(SOURCE_FILES, RAW_FILINGS, group="reading")
def read_inbox(
    inbox: list[InboxFile], settings: Settings
) -> Iterator[tuple[pl.DataFrame, pl.DataFrame]]:
    """Every statement in the inbox, typed and in millions of the reporting currency."""
    sources, filings = read_statements(
        inbox, settings.input, settings.columns, settings.exchange_rates
    )
    for index, batch in enumerate(filings.iter_slices(_BATCH_ROWS)):
        yield (sources.clear() if index else sources), batch
