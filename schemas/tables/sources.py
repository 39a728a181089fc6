"""The files in the inbox and the statements read from them."""

from baselmap.schemas.common import BANK_ID, BANK_NAME, COUNTRY, SOURCE_FILE, SOURCE_ROW, YEAR
from baselmap.schemas.items import CAPITAL_RATIOS, ITEMS
from baselmap.schemas.registry import Column, Table

SYNTHETIC = Column("synthetic", "Whether the data is marked as synthetic.", "boolean", False)
REPORTING_CURRENCY = Column("reporting_currency", "Currency of all amounts.", "text", False)

SOURCE_FILES = Table(
    "source_files",
    "One row per file read, and how it was read.",
    key=(SOURCE_FILE,),
    values=(
        Column("sha256", "SHA-256 checksum of the file.", "text", nullable=False),
        Column("row_count", "Statements read from the file.", "integer", False, minimum=0),
        Column("layout", "The layout that was recognised.", "text", nullable=False),
        Column("unit_assumed", "Whether no unit was stated for some amounts.", "boolean", False),
        Column("absent_columns", "Items that the source lacks, separated by commas.", "text"),
        Column("ignored_columns", "Headers that were not recognised.", "text"),
        REPORTING_CURRENCY,
        SYNTHETIC,
    ),
)

STATEMENT_ID = Column(
    "statement_id", "Position among all statements read, from 0.", "integer", False, minimum=0
)
CLOSING_DATE = Column("closing_date", "Closing date; 31 December if only a year is given.", "date")
STATEMENT_LABELS = (
    Column("consolidation_code", "Bankscope's code: C1, C2, C*, U1, U2 or U*.", "text"),
    Column("accounting_standard", "Accounting standard, as in the source.", "text"),
    Column("specialisation", "Type of bank, as in the source.", "text"),
    Column("peer_group", "The user's label for a group of banks.", "text"),
    Column("parent_id", "The parent bank's identifier.", "text"),
    Column("months", "Length of the income period as filed, in months."),
    Column("currency", "Currency in which the statement was filed.", "text"),
)

RAW_FILINGS = Table(
    "raw_filings",
    "Every statement read, typed and in millions of the reporting currency, before cleaning.",
    key=(STATEMENT_ID,),
    values=(
        SOURCE_FILE,
        SOURCE_ROW,
        Column("is_key_metrics", "A key-metrics report rather than accounts.", "boolean", False),
        Column(
            "problem",
            "Why the statement could not be read in full; NULL if it could.",
            "text",
            allowed=("missing_required", "bad_value", "unknown_country"),
        ),
        Column("problem_detail", "The column and text behind the problem.", "text"),
        BANK_ID.optional(),
        BANK_NAME,
        COUNTRY.optional(),
        YEAR.optional(),
        CLOSING_DATE,
        *STATEMENT_LABELS,
        *(item.amount for item in ITEMS),
        *CAPITAL_RATIOS,
    ),
    published=False,
)
