"""What the warehouse says about itself."""

from baselmap.schemas.registry import Column, Table
from baselmap.schemas.tables.sources import REPORTING_CURRENCY, SYNTHETIC

REFRESH_ID = Column("refresh_id", "Number of the refresh, from 1.", "integer", False, minimum=1)
_REFRESH = (
    Column("refreshed_at", "When the refresh was published, in UTC.", "timestamp", False),
    Column("package_version", "Version of baselmap that made it.", "text", nullable=False),
    REPORTING_CURRENCY,
    SYNTHETIC,
    Column("fingerprint", "Digest of the input files, settings and version.", "text", False),
    Column("settings", "All settings, defaults included, as JSON.", "text", nullable=False),
)

WAREHOUSE_INFO = Table(
    "warehouse_info",
    "One row: the format of this warehouse and the refresh that made it.",
    key=(REFRESH_ID,),
    values=(
        Column("format_version", "Version of the warehouse's format.", "integer", False, minimum=1),
        *_REFRESH,
    ),
)

OWN_TABLES = (WAREHOUSE_INFO,)
