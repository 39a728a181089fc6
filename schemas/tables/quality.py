"""Warnings about the data. None of them stops a refresh."""

from baselmap.schemas.common import COUNTRY, SOURCE_FILE, YEAR
from baselmap.schemas.registry import Column, Table

WARNING_KINDS = {
    "synthetic_mixed": "Synthetic and real filings are in one inbox.",
    "reading": "A file was skipped or read in part, or a slip in it was given its one reading.",
    "large_bank_left_out": "A bank with a sizeable share of its country was left out.",
    "unusable_file": "No statement of a file could be used.",
    "impossible_statement": "Statements were left out for figures that cannot be right.",
    "total_row": "Rows that total or average other rows were left out.",
    "counted_twice": "A bank comes from two sources, or stands beside its holding company.",
    "missing_component": "A source lacks a core item of the balance sheet, so has no estimate.",
    "absent_column": "A source lacks another part of the balance sheet.",
    "blank_component": "Much of a country's assets is in banks with a core item blank.",
    "asset_jump": "A bank's assets change a hundredfold between statements.",
    "outsized_bank": "One bank dwarfs all the others of its country together.",
    "odd_figure": "A figure is possible, but looks like a slip of unit or sign.",
    "ratios_as_fractions": "Capital ratios look like fractions, not per cent.",
    "negative_item": "An item that cannot be negative is negative for a whole country.",
    "conflicting_copies": "Two copies of a statement have different figures.",
    "shared_bank_id": "Banks of different countries have one identifier.",
    "mixed_scale": "The figures of a key-metrics report cannot all be in one unit.",
    "small_reports": "Key-metrics reports are under the size limit, perhaps by a wrong unit.",
    "assets_left_out": "Unusable or small banks hold much of a country's assets.",
    "low_rwa_coverage": "The banks with RWA hold little of a country's assets.",
    "large_residual": "Other assets or other liabilities are a large part of the balance sheet.",
    "deciding_residual": "Other assets and other liabilities decide an estimated NSFR.",
    "few_banks": "A representative bank rests on very few banks.",
    "assumed_share_change": "The assumed part of an item of the NSFR changes between years.",
    "reported_share_change": "The share of banks that report their NSFR changes between years.",
    "eu_shares_applied": "Shares observed at EU banks are applied to banks elsewhere.",
    "no_shortfall": "Some banks' figures, or the positions, allow no compliance portfolio.",
    "unused_setting": "A setting names a file, country or bank that is not in the data.",
}

DATA_WARNINGS = Table(
    "data_warnings",
    "Doubts about the data: the cautions, then the gravest kinds first. A warning covers a file "
    "or a country; where it names several years, `year` is the latest.",
    key=(Column("warning_number", "Position in the list, from 1.", "integer", False, minimum=1),),
    values=(
        Column(
            "kind",
            "What is doubtful. " + " ".join(f"{k}: {v}" for k, v in WARNING_KINDS.items()),
            "text",
            nullable=False,
            allowed=tuple(WARNING_KINDS),
        ),
        COUNTRY.optional(),
        YEAR.optional(),
        SOURCE_FILE.optional(),
        Column("message", "The warning, and what to do about it.", "text", nullable=False),
        Column(
            "is_caution",
            "Whether it may change a country's figures so much that it leads the summary.",
            "boolean",
            nullable=False,
        ),
    ),
)
