"""Columns that tables of several subjects share."""

from baselmap.schemas.registry import Column

COUNTRY = Column("country", "Country, as an ISO 3166 alpha-2 code.", "text", nullable=False)
AREA = Column(
    "area", "Country as an ISO 3166 alpha-2 code, or ALL for the mean of countries.", "text", False
)
ALL_COUNTRIES = "ALL"
YEAR = Column("year", "Calendar year of the closing date.", "integer", False, 1900, 2200)
BANK_ID = Column("bank_id", "The bank's identifier in the source.", "text", nullable=False)
BANK_NAME = Column("bank_name", "The bank's name in the source.", "text")
BANK_COUNT = Column("bank_count", "Number of banks.", "integer", nullable=False, minimum=0)
SCENARIO = Column(
    "scenario", "A calibration of the NSFR with its assumptions and costs.", "text", nullable=False
)
SOURCE_FILE = Column("source_file", "File in the inbox.", "text", nullable=False)
SOURCE_ROW = Column(
    "source_row", "Line or sheet row in that file, counted from 1.", "integer", False, minimum=1
)
SIZE_CLASS = Column(
    "size_class", "Size band, in billions of the reporting currency.", "text", nullable=False
)
GROUPING = Column(
    "group_kind", "How the banks are grouped.", "text", False, allowed=("peer_group", "size_class")
)
BANK_GROUP = Column("bank_group", "The peer group or size class.", "text", nullable=False)

OK = "ok"


def status(**meanings: str) -> Column:
    """A table's `status` column: `ok`, or why a value is NULL or needs care."""
    explained = " ".join(f"{name}: {meaning}" for name, meaning in meanings.items())
    return Column(
        "status",
        f"ok, or why a value is NULL or needs care. {explained}",
        "text",
        nullable=False,
        allowed=(OK, *meanings),
    )
