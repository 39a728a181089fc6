"""The replication ledger."""

import polars as pl

from baselmap.schemas.registry import Column, Table

REPRODUCED = "reproduced"
DIFFERS = "differs"
NEEDS_UNPUBLISHED_DATA = "needs unpublished data"
FAILED = "failed"
VERDICTS = (REPRODUCED, DIFFERS, NEEDS_UNPUBLISHED_DATA, FAILED)

REPLICATION = Table(
    "replication",
    "Each published figure of the five papers beside the value that baselmap's models compute.",
    key=(
        Column("paper", "Authors and year.", "text", nullable=False),
        Column("exhibit", "Table or section of the paper.", "text", nullable=False),
        Column("figure", "Which figure of the exhibit, with its unit.", "text", nullable=False),
    ),
    values=(
        Column("published", "The value in the paper.", nullable=False),
        Column("computed", "The value computed now; NULL where the inputs are unpublished."),
        Column("tolerance", "Largest difference that counts as reproduced.", minimum=0),
        Column(
            "verdict",
            "reproduced, differs, needs unpublished data, or failed (it should reproduce).",
            "text",
            nullable=False,
            allowed=VERDICTS,
        ),
        Column("note", "Why the figure differs or cannot be attempted.", "text"),
        Column("headline", "For one of the paper's main results, what it measures.", "text"),
        Column(
            "is_zero",
            "Whether the published value is zero within the tolerance, so that a model which "
            "computed nothing would match it too.",
            "boolean",
            nullable=False,
        ),
    ),
    identities={
        "a figure that is not reproduced has a note": (pl.col("verdict") == REPRODUCED)
        | pl.col("note").is_not_null()
    },
)
