"""The three kinds of representative bank, whose result tables differ only in their keys."""

from dataclasses import dataclass

import polars as pl

from baselmap.schemas.common import AREA, BANK_GROUP, COUNTRY, GROUPING, OK, SCENARIO, YEAR, status
from baselmap.schemas.registry import Column, Table

_MISSING_COMPONENT = "a source lacks investments or wholesale funding."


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
        identities: dict[str, pl.Expr] | None = None,
    ) -> Table:
        """A result per scenario. Unless it is `optional`, a value is NULL only with a status."""
        filled = pl.all_horizontal(pl.col(column.name).is_not_null() for column in values)
        return Table(
            self.prefix + name,
            f"{description} For {self.grain}.",
            key=(SCENARIO, *self.key, *per),
            values=(*values, *optional, status(missing_component=_MISSING_COMPONENT, **statuses)),
            identities={"a NULL has a status": filled | (pl.col("status") != OK)}
            | (identities or {}),
        )


COUNTRY_LEVEL = Level("", (COUNTRY, YEAR), "the representative bank of each country and year")
GROUP_LEVEL = Level(
    "group_", (COUNTRY, YEAR, GROUPING, BANK_GROUP), "each peer group and size class"
)
LONG_RUN_LEVEL = Level("long_run_", (AREA,), "each country's long-run bank, and their mean")
