"""The decorator that makes Dagster assets of a plain function that computes tables."""

import inspect
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import dagster as dg
import polars as pl

from baselmap.assets.metadata import as_markdown, bullet_list, table_metadata, table_spec
from baselmap.assets.run import RUN, TABLES, Run, short_failures
from baselmap.schemas.registry import Table
from baselmap.schemas.tables.sources import SOURCE_FILES
from baselmap.schemas.validation import InvalidTableError
from baselmap.sql import script
from baselmap.workspace.store.steps import Compute, Step, StepResult
from baselmap.workspace.store.tables import StoredTable, has_synthetic_files
from baselmap.workspace.store.views import view_batches

Warner = Callable[[pl.LazyFrame], list[str]]

SCHEMA_CHECK = "schema"
_MOST_WARNINGS_SHOWN = 50


def table_asset(
    *tables: Table, group: str, sql: str | None = None, warnings: Mapping[str, Warner] | None = None
) -> Callable[[Compute], dg.AssetsDefinition]:
    """Declare the function that computes these tables.

    Its parameters are all that it may depend on, and it is not called again while they stay equal:

    - One that is annotated `pl.DataFrame`, `pl.LazyFrame` or `list[Path]` is the table of its name.
    - `inbox` lists the inbox's files, and `read` parses a group of them unless that has been done.
    - `named_files` gives the paths of the files that the settings name.
    - Any other is the attribute of `Settings` that has its name, such as the section `sample`.

    The function returns a frame, or a tuple of frames for several tables, or yields such batches.
    `sql` is shown in the UI. Each of `warnings` is a check that does not block: it takes the first
    table and returns its messages.
    """

    def decorate(compute: Compute) -> dg.AssetsDefinition:
        step = Step.of(compute, tables)
        return _assets(step, group, inspect.getdoc(compute), sql, warnings or {})

    return decorate


def view_asset(view: Table, *, sources: Sequence[Table], group: str) -> dg.AssetsDefinition:
    """Declare a view of the warehouse. Its SQL, in sql/views, may read the tables in `sources`."""

    def compute(**stored: StoredTable) -> Iterator[pl.DataFrame]:
        return view_batches(view, stored)

    parameters = {source.name: StoredTable for source in sources}
    step = Step(view.name, compute, (view,), parameters, is_view=True)
    return _assets(step, group, None, script(f"views/{view.name}"), {})


def _assets(
    step: Step, group: str, method: str | None, sql: str | None, warnings: Mapping[str, Warner]
) -> dg.AssetsDefinition:
    first = step.tables[0].name
    specs = [table_spec(table, step.source_names, group, method, sql) for table in step.tables]
    warning_checks = [
        dg.AssetCheckSpec(name, asset=first, description=inspect.getdoc(warner))
        for name, warner in warnings.items()
    ]

    @dg.multi_asset(
        name=step.name,
        specs=[spec.with_io_manager_key(TABLES) for spec in specs],
        ins={name: dg.AssetIn(name) for name in step.source_names},
        check_specs=[*map(schema_check, step.tables), *warning_checks],
        required_resource_keys={RUN},
        can_subset=True,
    )
    def assets(context: dg.AssetExecutionContext, **sources: Any) -> Iterator[Any]:
        run, started = context.resources.run, time.perf_counter()
        try:
            with short_failures():
                result = step.run(run.store, run.inputs, sources, run.shared_store)
        except InvalidTableError as error:
            yield from failed_check(error, context)
            raise dg.Failure(str(error), allow_retries=False) from None
        shared = _step_metadata(step, result, run) | {"seconds": time.perf_counter() - started}
        for table in step.tables:
            stored = result.tables[table.name]
            if dg.AssetKey(table.name) in context.selected_asset_keys:
                yield dg.MaterializeResult(
                    asset_key=table.name,
                    value=stored,
                    data_version=dg.DataVersion(stored.key),
                    metadata=table_metadata(table, stored.scan(), stored.row_count) | shared,
                )
            yield from if_selected(context, table.name, SCHEMA_CHECK, passed=True)
        for name, warner in warnings.items():
            messages = warner(result.tables[first].scan())
            yield from if_selected(context, first, name, **_warning_outcome(messages))

    return assets


def schema_check(table: Table) -> dg.AssetCheckSpec:
    about = "The pandera schema: types, key, ranges, finiteness and identities."
    return dg.AssetCheckSpec(SCHEMA_CHECK, asset=table.name, description=about, blocking=True)


def failed_check(
    error: InvalidTableError, context: dg.AssetExecutionContext
) -> Iterator[dg.AssetCheckResult]:
    """Yield the result of the schema check that raised this error."""
    words = as_markdown(str(error))
    return if_selected(context, error.table.name, SCHEMA_CHECK, passed=False, description=words)


def if_selected(
    context: dg.AssetExecutionContext, table_name: str, check_name: str, **outcome: Any
) -> Iterator[dg.AssetCheckResult]:
    """Yield a check's result if the run asked for it. A step computes all its tables either way."""
    if dg.AssetCheckKey(dg.AssetKey(table_name), check_name) in context.selected_asset_check_keys:
        yield dg.AssetCheckResult(asset_key=table_name, check_name=check_name, **outcome)


def _warning_outcome(messages: list[str]) -> dict[str, Any]:
    metadata: dict[str, Any] = {"warning_count": len(messages)}
    if messages:
        metadata["warnings"] = bullet_list(messages[:_MOST_WARNINGS_SHOWN])
    return {"passed": not messages, "severity": dg.AssetCheckSeverity.WARN, "metadata": metadata}


def _step_metadata(step: Step, result: StepResult, run: Run) -> dict[str, Any]:
    metadata: dict[str, Any] = {"reused": result.is_reused}
    if step.reads_inbox:
        metadata["files_parsed"] = result.files_parsed
    return metadata | synthetic_label(result.tables.get(SOURCE_FILES.name) or run.source_files())


def synthetic_label(source_files: StoredTable | None) -> dict[str, str]:
    """Return an entry for the metadata if the files that were read hold invented banks."""
    if source_files and has_synthetic_files(source_files):
        return {"data": "SYNTHETIC: the inbox holds invented banks"}
    return {}
