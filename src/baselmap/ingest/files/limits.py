"""How large an input may be. Each limit is far above what a real file needs."""

from baselmap.errors import BaselmapError

GIGABYTE = 10**9
FILE_BYTES = 4 * GIGABYTE
UNPACKED_BYTES = 4 * GIGABYTE
UNPACKED_WORKBOOK_BYTES = 1 * GIGABYTE
WORKSHEET_CELLS = 50_000_000
PARQUET_CELLS = 1_000_000_000
INNER_ARCHIVE_BYTES = 1 * GIGABYTE
ARCHIVE_MEMBERS = 250_000
ARCHIVE_DEPTH = 3
COLUMNS = 16_384
CELL_CHARACTERS = 32_767
LINE_BYTES = 4_000_000


def require_within(limit: int, found: int, place: str, what: str) -> None:
    if found > limit:
        raise BaselmapError(
            f"{place} is over the limit of {limit:,} {what}. "
            "Check that it is the right file; if so, split it or leave out what is not needed."
        )
