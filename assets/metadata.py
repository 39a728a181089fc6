"""What the Dagster UI shows about a table."""

import re

import dagster as dg
import polars as pl

from baselmap.schemas.registry import Table
from baselmap.schemas.tables.sources import SOURCE_FILES
from baselmap.workspace.stage import Stage

_PREVIEW_ROWS = 5
_PUNCTUATION = re.compile(r"([!-/:-@\[-`{-~])")


def column_schema(table: Table) -> dg.TableSchema:
    return dg.TableSchema(
        [
            dg.TableColumn(
                column.name,
                column.kind,
                column.comment,
                dg.TableColumnConstraints(nullable=column.nullable),
            )
            for column in table.columns
        ]
    )


def preview(rows: pl.LazyFrame) -> dg.MarkdownMetadataValue:
    """The first rows, as a Markdown table."""
    head = rows.head(_PREVIEW_ROWS).collect()
    lines = [head.columns, ["---"] * head.width, *(map(_cell, row) for row in head.rows())]
    return dg.MetadataValue.md("\n".join(f"| {' | '.join(line)} |" for line in lines))


def synthetic_label(stage: Stage) -> dict[str, str]:
    """An entry for the metadata if the files that were read hold synthetic data."""
    name = SOURCE_FILES.name
    if stage.has(name) and stage.scan(name).select("synthetic").collect().to_series().any():
        return {"data": "SYNTHETIC: the inbox holds invented banks"}
    return {}


def bullet_list(messages: list[str]) -> dg.MarkdownMetadataValue:
    return dg.MetadataValue.md("\n".join(f"- {as_markdown(message)}" for message in messages))


def as_markdown(text: str) -> str:
    """Text that Markdown shows as it is."""
    return _PUNCTUATION.sub(r"\\\1", " ".join(text.split()))


def _cell(value: object) -> str:
    if isinstance(value, str):
        return as_markdown(value)
    if isinstance(value, float):
        return f"{value:.6g}"
    return "" if value is None else str(value)
