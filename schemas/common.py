"""What tables of several subjects share: columns, and the three kinds of representative bank."""

from dataclasses import dataclass

import polars as pl

from baselmap.schemas.registry import Column, Table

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

IS_THIN_SAMPLE = Column(
    "is_thin_sample",
    "Whether the row rests on fewer banks than quality.min_bank_count, which is 3 by default. No "
    "headline or range across countries rests on such a row alone.",
    "boolean",
    nullable=False,
)

OK = "ok"
MISSING = "missing: "
"""Starts a status that goes on to name the input columns to add."""


def is_thin_sample(min_bank_count: int) -> pl.Expr:
    """Return the column `is_thin_sample` for a table that has `bank_count`."""
    return (pl.col(BANK_COUNT.name) < min_bank_count).alias(IS_THIN_SAMPLE.name)


def status(**meanings: str) -> Column:
    """A table's `status` column: `ok`, or why a value is NULL or needs care."""
    explained = " ".join(f"{name}: {meaning}" for name, meaning in meanings.items())
    return Column(
        "status",
        f"ok, or why a value is NULL or needs care. {MISSING}the input columns to add. {explained}",
        "text",
        nullable=False,
        allowed=(OK, *meanings),
        allowed_prefix=MISSING,
        meanings=meanings,
    )


_FROM_THE_BANKS = {
    "missing_component": "the input files lack investments or wholesale funding.",
    "partial_coverage": "some banks lack a figure, which is taken over the others.",
}


@dataclass(frozen=True)
class Level:
    """A grain at which banks are aggregated."""

    prefix: str
    key: tuple[Column, ...]
    grain: str

    def table(
        self,
        name: str,
        description: str,
        values: tuple[Column, ...],
        *,
        statuses: dict[str, str],
        per: tuple[Column, ...] = (),
        optional: tuple[Column, ...] = (),
        nullable: tuple[str, ...] = (),
        identities: dict[str, pl.Expr] | None = None,
    ) -> Table:
        """A result per scenario. A value is NULL only with a status, unless it is `optional` or
        named in `nullable`."""
        filled = pl.all_horizontal(
            pl.col(column.name).is_not_null() for column in values if column.name not in nullable
        )
        return Table(
            self.prefix + name,
            f"{description} For {self.grain}.",
            key=(SCENARIO, *self.key, *per),
            values=(*values, *optional, status(**_FROM_THE_BANKS, **statuses)),
            identities={"a NULL has a status": filled | (pl.col("status") != OK)}
            | (identities or {}),
        )


COUNTRY_LEVEL = Level("", (COUNTRY, YEAR), "the representative bank of each country and year")
GROUP_LEVEL = Level(
    "group_", (COUNTRY, YEAR, GROUPING, BANK_GROUP), "each peer group and size class"
)
LONG_RUN_LEVEL = Level("long_run_", (AREA,), "each country's long-run bank, and their mean")
