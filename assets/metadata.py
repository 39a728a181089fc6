"""What the Dagster UI shows about a table."""

import re

import dagster as dg
import polars as pl

from baselmap.schemas.registry import Table
from baselmap.workspace.store.stage import Stage

# Every refresh stores a preview of every table, so each is kept small.
_PREVIEW_ROWS = 3
_PREVIEW_COLUMNS = 8
_PREVIEW_CHARACTERS = 40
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


def contents(rows: pl.LazyFrame) -> dict[str, object]:
    return {"dagster/row_count": rows.select(pl.len()).collect().item(), "preview": preview(rows)}


def preview(rows: pl.LazyFrame) -> dg.MarkdownMetadataValue:
    """The first rows and columns, as a Markdown table."""
    shown = rows.collect_schema().names()[:_PREVIEW_COLUMNS]
    head = rows.select(shown).head(_PREVIEW_ROWS).collect()
    lines = [head.columns, ["---"] * head.width, *(map(_cell, row) for row in head.rows())]
    return dg.MetadataValue.md("\n".join(f"| {' | '.join(line)} |" for line in lines))


def synthetic_label(stage: Stage) -> dict[str, str]:
    """An entry for the metadata if the files that were read hold synthetic data."""
    return {"data": "SYNTHETIC: the inbox holds invented banks"} if stage.is_synthetic() else {}


def bullet_list(messages: list[str]) -> dg.MarkdownMetadataValue:
    return dg.MetadataValue.md("\n".join(f"- {as_markdown(message)}" for message in messages))


def as_markdown(text: str) -> str:
    """Text that Markdown shows as it is."""
    return _PUNCTUATION.sub(r"\\\1", " ".join(text.split()))


def _cell(value: object) -> str:
    if isinstance(value, str):
        cut = len(value) > _PREVIEW_CHARACTERS
        return as_markdown(value[:_PREVIEW_CHARACTERS] + "…" * cut)
    if isinstance(value, float):
        return f"{value:.6g}"
    return "" if value is None else str(value)
