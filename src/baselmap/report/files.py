"""Writing files so that nobody sees half of one, and tables as CSV, Parquet or Stata files."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from uuid import uuid4

import duckdb

from baselmap import disk
from baselmap.errors import BaselmapError
from baselmap.report.source import PublishedResults
from baselmap.wording import FORMULA_PATTERN
from baselmap.workspace.paths import require_outside_snapshots

# They go with every export, since they hold its units, its currency and its origin.
_COMPANIONS = ("warehouse_info", "data_dictionary")


@contextmanager
def replacing(target: Path) -> Iterator[Path]:
    """A path to write to, which takes the target's place if all goes well."""
    require_outside_snapshots(target.parent)
    draft = target.with_name(f".{uuid4().hex}.draft")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        yield draft
        disk.replace(draft, target)
    except (OSError, duckdb.IOException) as error:
        raise BaselmapError(
            f"{target} cannot be written: {getattr(error, 'strerror', None) or error}. "
            "Close any program that has it open, and check the free space and permissions."
        ) from error
    finally:
        with suppress(OSError):
            disk.remove(draft)


def write_files(
    results: PublishedResults, tables: Sequence[str], suffix: str, folder: Path
) -> list[Path]:
    paths = {table: folder / f"{table}.{suffix}" for table in (*_COMPANIONS, *tables)}
    in_the_way = [path for path in paths.values() if path.exists()]
    if in_the_way and paths[_COMPANIONS[0]] not in in_the_way:
        raise BaselmapError(
            f"{in_the_way[0]} exists and is not from an earlier export. Move it, or name another "
            "folder with --output."
        )
    for table, path in paths.items():
        rows = results.relation(table).select(*_columns(results, table, suffix))
        with replacing(path) as draft:
            if suffix == "csv":
                rows.write_csv(str(draft), header=True)
            elif suffix == "dta":
                from baselmap.report.stata import write_stata  # its libraries are slow to load

                write_stata(results, table, rows, draft)
            else:
                rows.write_parquet(str(draft), compression="zstd")
    return list(paths.values())


def _columns(results: PublishedResults, table: str, suffix: str) -> list[duckdb.Expression]:
    constant, columns = duckdb.ConstantExpression, {}
    for name, kind, *_ in results.relation(table).description:
        column = duckdb.ColumnExpression(name)
        if suffix == "csv" and str(kind) == "VARCHAR":
            guarded = (column, constant(FORMULA_PATTERN), constant("'\\0"))
            column = duckdb.FunctionExpression("regexp_replace", *guarded)
        columns[name] = column
    if results.info["synthetic"]:
        columns.setdefault("synthetic", constant(True))
    return [column.alias(name) for name, column in columns.items()]
