"""What the Dagster UI shows about a table."""

import re
from collections.abc import Sequence
from typing import Any

import dagster as dg
import polars as pl

from baselmap.assets.column_lineage import column_lineage
from baselmap.assets.headline_figures import headline_figures
from baselmap.schemas.registry import Table

# Every refresh stores a preview of every table, so each is kept small.
_PREVIEW_ROWS = 3
_PREVIEW_RESULTS = 5
_PREVIEW_CHARACTERS = 40
_PUNCTUATION = re.compile(r"([!-/:-@\[-`{-~])")


def table_spec(
    table: Table,
    source_names: Sequence[str],
    group: str,
    method: str | None = None,
    sql: str | None = None,
) -> dg.AssetSpec:
    """Return the table's asset, with its description, its columns and their lineage."""
    paragraphs = [table.description]
    if method:
        paragraphs.append(method)
    if sql:
        paragraphs.append(f"```sql\n{sql}\n```")
    lineage = column_lineage(table)
    metadata: dict[str, Any] = {"dagster/column_schema": _column_schema(table, lineage)}
    if lineage:
        metadata["dagster/column_lineage"] = lineage
    return dg.AssetSpec(
        table.name,
        deps=source_names,
        description="\n\n".join(paragraphs),
        group_name=group,
        kinds={"duckdb", "sql"} if sql else {"polars"},
        metadata=metadata,
        skippable=True,
    )


def _column_schema(table: Table, lineage: dg.TableColumnLineage | None) -> dg.TableSchema:
    """Return the columns. Each names its sources, since only Dagster+ draws them as a graph."""
    columns = []
    for column in table.columns:
        description = column.comment
        if lineage and column.name in lineage.deps_by_column:
            description += f"\n\nFrom {_listed(lineage.deps_by_column[column.name])}."
        constraints = dg.TableColumnConstraints(nullable=column.nullable)
        columns.append(dg.TableColumn(column.name, column.kind, description, constraints))
    return dg.TableSchema(columns)


def _listed(sources: Sequence[dg.TableColumnDep]) -> str:
    names: dict[str, list[str]] = {}
    for source in sources:
        names.setdefault(source.asset_key.to_user_string(), []).append(source.column_name)
    return "; ".join(f"`{table}`: {', '.join(columns)}" for table, columns in names.items())


def table_metadata(table: Table, rows: pl.LazyFrame, row_count: int) -> dict[str, Any]:
    """Return what one refresh records of the table: its size, a preview and headline figures."""
    return {
        "dagster/row_count": row_count,
        "preview": preview(table, rows),
        **headline_figures(table, rows),
    }


def preview(table: Table, rows: pl.LazyFrame) -> dg.MarkdownMetadataValue:
    """Return the first rows as a Markdown table: their key, and the first results that they have.

    Figures come before counts, and counts before text.
    """
    head = rows.head(_PREVIEW_ROWS).collect()
    filled = [column for column in table.values if head[column.name].count()]
    filled.sort(key=lambda column: (column.kind != "number", column.kind != "integer"))
    head = head.select(*table.key_names, *(column.name for column in filled[:_PREVIEW_RESULTS]))
    lines = [head.columns, ["---"] * head.width, *(map(_cell, row) for row in head.rows())]
    return dg.MetadataValue.md("\n".join(f"| {' | '.join(line)} |" for line in lines))


def bullet_list(messages: list[str]) -> dg.MarkdownMetadataValue:
    return dg.MetadataValue.md("\n".join(f"- {as_markdown(message)}" for message in messages))


def as_markdown(text: str) -> str:
    """Return the text in a form that Markdown shows as it is."""
    return _PUNCTUATION.sub(r"\\\1", " ".join(text.split()))


def _cell(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, float):
        return f"{value:.6g}"
    if isinstance(value, str) and len(value) > _PREVIEW_CHARACTERS:
        return as_markdown(value[:_PREVIEW_CHARACTERS] + "…")
    return as_markdown(value) if isinstance(value, str) else str(value)
