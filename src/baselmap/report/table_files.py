"""Tables of the warehouse as CSV or Parquet, a file each."""

from collections.abc import Sequence
from pathlib import Path

from baselmap.errors import BaselmapError
from baselmap.report.files import replacing
from baselmap.report.source import PublishedResults
from baselmap.wording import FORMULA_PATTERN
from baselmap.workspace.warehouse import literal

# They go with every export, since they hold its units, its currency and its origin.
_COMPANIONS = ("warehouse_info", "data_dictionary")
_OPTIONS = {"csv": "FORMAT csv, HEADER", "parquet": "FORMAT parquet, COMPRESSION zstd"}


def write_files(
    source: PublishedResults, tables: Sequence[str], suffix: str, folder: Path
) -> list[Path]:
    paths = {table: folder / f"{table}.{suffix}" for table in (*_COMPANIONS, *tables)}
    in_the_way = [path for path in paths.values() if path.exists()]
    if in_the_way and paths[_COMPANIONS[0]] not in in_the_way:
        raise BaselmapError(
            f"{in_the_way[0]} exists and is not from an earlier export. Move it, or name another "
            "folder with --output."
        )
    for table, path in paths.items():
        query = f"SELECT {', '.join(_columns(source, table, suffix))} FROM {table}"
        with replacing(path) as draft:
            source.connection.execute(f"COPY ({query}) TO {literal(draft)} ({_OPTIONS[suffix]})")
    return list(paths.values())


def _columns(source: PublishedResults, table: str, suffix: str) -> list[str]:
    found = source.connection.sql(f"FROM {table} LIMIT 0").description
    columns = {
        name: f"""regexp_replace("{name}", {literal(FORMULA_PATTERN)}, '''\\0')"""
        if suffix == "csv" and str(kind) == "VARCHAR"
        else f'"{name}"'
        for name, kind, *_ in found
    }
    if source.info["synthetic"]:
        columns.setdefault("synthetic", "true")
    return [f'{sql} AS "{name}"' for name, sql in columns.items()]
