"""What a column and a table are. Schemas, comments and the docs all derive from these."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, Self

import polars as pl

Kind = Literal["text", "integer", "number", "boolean", "date", "timestamp"]

_DTYPES: dict[Kind, pl.DataType] = {
    "text": pl.String(),
    "integer": pl.Int64(),
    "number": pl.Float64(),
    "boolean": pl.Boolean(),
    "date": pl.Date(),
    "timestamp": pl.Datetime("us"),
}
_UNITS_BY_SUFFIX = {
    "m": "millions of the reporting currency",
    "pct": "per cent",
    "bp": "basis points",
    "pp": "percentage points",
    "share": "share, 0 to 1",
}


@dataclass(frozen=True)
class Column:
    """A column's type, meaning and limits. Its name's suffix gives its unit."""

    name: str
    description: str
    kind: Kind = "number"
    nullable: bool = True
    minimum: float | None = None
    maximum: float | None = None
    allowed: tuple[str, ...] = ()
    allowed_prefix: str | None = None
    """Text that starts with this is allowed too."""
    meanings: Mapping[str, str] = field(default_factory=dict, compare=False)
    """What each code of a status or a reason stands for."""

    @property
    def dtype(self) -> pl.DataType:
        return _DTYPES[self.kind]

    @property
    def unit(self) -> str | None:
        return _UNITS_BY_SUFFIX.get(self.name.rpartition("_")[2])

    @property
    def comment(self) -> str:
        return f"{self.description} [{self.unit}]" if self.unit else self.description

    def required(self) -> Self:
        return replace(self, nullable=False)

    def optional(self) -> Self:
        return replace(self, nullable=True)


@dataclass(frozen=True, eq=False)
class Table:
    """A stage of the pipeline. Its name is that of its asset and of its warehouse table.

    Each identity is a row-wise expression that must not be false; NULL passes.
    """

    name: str
    description: str
    key: tuple[Column, ...]
    values: tuple[Column, ...]
    identities: Mapping[str, pl.Expr] = field(default_factory=dict)
    published: bool = True

    @property
    def columns(self) -> tuple[Column, ...]:
        return self.key + self.values

    @property
    def key_names(self) -> list[str]:
        return [column.name for column in self.key]

    @property
    def column_names(self) -> list[str]:
        return [column.name for column in self.columns]

    @property
    def schema(self) -> pl.Schema:
        return pl.Schema({column.name: column.dtype for column in self.columns})

    def empty(self) -> pl.DataFrame:
        return pl.DataFrame(schema=self.schema)

    def conform(self, frame: pl.DataFrame) -> pl.DataFrame:
        """The declared columns in order. Only casts that cannot lose a value are made."""
        given = (frame.get_column(column.name) for column in self.columns)
        return pl.DataFrame(
            [
                values.cast(column.dtype) if _widens(values.dtype, column) else values
                for column, values in zip(self.columns, given, strict=True)
            ]
        )


def _widens(dtype: pl.DataType, column: Column) -> bool:
    if dtype.is_integer():
        return column.kind in ("integer", "number")
    return dtype == pl.Null or (column.kind == "text" and isinstance(dtype, pl.Enum))


def close(left: pl.Expr, right: pl.Expr | float, tolerance: float = 1e-9) -> pl.Expr:
    """Equality up to rounding, for identities: relative, and absolute below one."""
    return (left - right).abs() <= tolerance * pl.max_horizontal(left.abs(), 1.0)
