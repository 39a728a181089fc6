"""The files in the inbox and the statements read from them."""

from typing import Literal, get_args

from baselmap.schemas.common import BANK_ID, BANK_NAME, COUNTRY, SOURCE_FILE, SOURCE_ROW, YEAR
from baselmap.schemas.items import ITEMS, PERCENTAGES, SUBJECT_TO_NSFR
from baselmap.schemas.registry import Column, Table

Checked = Literal["real_files", "partly", "no_real_file"]

SYNTHETIC = Column("synthetic", "Whether the data is marked as synthetic.", "boolean", False)
REPORTING_CURRENCY = Column("reporting_currency", "Currency of all amounts.", "text", False)

SOURCE_FILES = Table(
    "source_files",
    "One row per file, and how it was read. Each member of a zip and each sheet of a workbook "
    "has a row, named after its file. A quarter of call reports has one, named after schedule RC.",
    key=(SOURCE_FILE,),
    values=(
        Column(
            "sha256",
            "SHA-256 checksum of the file in the inbox; for a folder of call reports, of their "
            "sorted checksums.",
            "text",
            nullable=False,
        ),
        Column("row_count", "Statements read from the file.", "integer", False, minimum=0),
        Column(
            "layout",
            "The layout that was recognised, or skipped if the file was not read.",
            "text",
            nullable=False,
        ),
        Column("source_name", "The public source, for readers. NULL for other files.", "text"),
        Column(
            "is_public",
            "Whether anyone can download the file, so that its banks may be named.",
            "boolean",
            nullable=False,
        ),
        Column(
            "source_checked",
            "How far the reading of that source was checked. real_files: on real downloads. "
            "partly: some of its files or items have met no real download. no_real_file: on "
            "invented banks alone.",
            "text",
            allowed=get_args(Checked),
        ),
        Column("encoding", "Encoding of a text file.", "text"),
        Column("delimiter", "The character between the cells of a text file.", "text"),
        Column("decimal_mark", "The decimal mark of numbers written as text.", "text"),
        Column("date_order", "dmy or mdy, where dates do not show their own order.", "text"),
        Column("units", "Units of the amounts as filed, such as 1, th, m, crore or bn.", "text"),
        Column("unit_assumed", "Whether no unit was stated for some amounts.", "boolean", False),
        Column("income_period", "What income covers, if its [files] section says.", "text"),
        Column("title_rows", "Rows of text above the header.", "integer", False, minimum=0),
        Column(
            "note_rows",
            "Rows below the header that are no statement: those with no figure, country or date, "
            "such as footers, and those that its [files] section leaves out.",
            "integer",
            nullable=False,
            minimum=0,
        ),
        Column("joined_to", "The file whose statements took this file's items.", "text"),
        Column("absent_columns", "Items that the source lacks, separated by commas.", "text"),
        Column("ignored_columns", "Headers that were not recognised.", "text"),
        Column("warnings", "Why the file was skipped or needs care, one per line.", "text"),
        Column("cautions", "Those of the warnings that lead the summary.", "text"),
        Column(
            "ecb_currencies",
            "Currencies that had no given rate, and took the ECB's last in the week up to each "
            "closing date; separated by commas.",
            "text",
        ),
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
    Column("months", "Length of the income period as filed, in months, if it is stated."),
    Column("currency", "Currency in which the statement was filed.", "text"),
)

REGISTER_LABELS = (
    Column("register", "The public register that the statement comes from, if any.", "text"),
    Column("rssd_id", "The Federal Reserve's number for a US bank or holding company.", "text"),
    Column("fdic_cert", "The FDIC's certificate number of a US bank.", "text"),
    Column("holder_rssd_id", "That of the top holding company, where it is given.", "text"),
    Column("lists_all_banks", "Whether the file lists its whole register at that date.", "boolean"),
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
        Column("is_total", "Whether the source or the settings mark it as a total.", "boolean"),
        Column("total_detail", "Why it is taken for a total or mean; NULL for a bank.", "text"),
        Column("problem_detail", "The column and text behind the problem.", "text"),
        BANK_ID.optional(),
        BANK_NAME,
        COUNTRY.optional(),
        YEAR.optional(),
        CLOSING_DATE,
        *STATEMENT_LABELS,
        *REGISTER_LABELS,
        *(item.amount for item in ITEMS),
        *PERCENTAGES,
        SUBJECT_TO_NSFR,
    ),
    published=False,
)
