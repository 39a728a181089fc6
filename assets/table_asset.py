"""The decorator that makes a checked, staged Dagster asset of a plain function."""

import inspect
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, get_origin, get_type_hints

import dagster as dg
import polars as pl

from baselmap.assets.metadata import (
    as_markdown,
    bullet_list,
    column_schema,
    contents,
    synthetic_label,
)
from baselmap.assets.run import RUN, Run, short_failures
from baselmap.schemas.registry import Table
from baselmap.workspace.store.cache import Cache
from baselmap.workspace.store.reuse import StepCache, trim
from baselmap.workspace.store.stage import Draft, InvalidTableError, Stage

Batch = pl.DataFrame | tuple[pl.DataFrame, ...]
Compute = Callable[..., Batch | Iterable[Batch]]
Warner = Callable[[pl.LazyFrame], list[str]]
Event = dg.MaterializeResult[Any] | dg.AssetCheckResult

SCHEMA_CHECK = "schema"
REUSED = "reused"
_GIVEN = ("inbox", "read")
_MOST_WARNINGS_SHOWN = 50
_READERS: dict[object, Callable[[Stage, str], object]] = {
    pl.DataFrame: lambda stage, name: stage.scan(name).collect(),
    pl.LazyFrame: Stage.scan,
    list[Path]: Stage.files,
}


def table_asset(
    *tables: Table, group: str, sql: str | None = None, warnings: Mapping[str, Warner] | None = None
) -> Callable[[Compute], dg.AssetsDefinition]:
    """Declare the function that computes these tables.

    A parameter named after a table is a dependency, passed as annotated: `pl.DataFrame`,
    `pl.LazyFrame` or `list[Path]`. `settings` and `inbox` are the run's, and `read` parses a group
    of its files unless that has been done before. The function returns a frame (a tuple of frames
    for several tables), or yields such batches.

    It must depend on nothing else: it is not called again while its tables, its files and the
    settings that it read stay the same.

    `sql` is shown in the UI. Each of `warnings` is a non-blocking check: it takes the first table
    and returns its messages.
    """

    def decorate(compute: Compute) -> dg.AssetsDefinition:
        step = _Step(compute, tables, warnings or {})

        @dg.multi_asset(
            name=compute.__name__,
            specs=[step.asset_spec(table, group, sql) for table in tables],
            check_specs=step.check_specs(),
            required_resource_keys={RUN},
            can_subset=True,
            # Large tables first, so that the warehouse takes them in while the small are computed.
            # Celery warns unless it has a priority of its own, of which 5 is the default.
            op_tags={"dagster/priority": int(step.yields_batches), "dagster-celery/priority": 5},
        )
        def asset(context: dg.AssetExecutionContext) -> Iterator[Any]:
            with short_failures():
                events = step.execute(context.resources.run)
                yield from (event for event in events if _is_selected(event, context))

        return asset

    return decorate


@dataclass(frozen=True)
class _Step:
    compute: Compute
    tables: tuple[Table, ...]
    warnings: Mapping[str, Warner]

    @cached_property
    def parameters(self) -> dict[str, object]:
        declared = inspect.signature(self.compute, eval_str=True).parameters
        return {name: parameter.annotation for name, parameter in declared.items()}

    @property
    def yields_batches(self) -> bool:
        return get_origin(get_type_hints(self.compute).get("return")) is Iterator

    @property
    def sources(self) -> list[str]:
        return [name for name in self.parameters if self.parameters[name] in list(_READERS)]

    def asset_spec(self, table: Table, group: str, sql: str | None) -> dg.AssetSpec:
        paragraphs = [
            table.description,
            inspect.getdoc(self.compute),
            sql and f"```sql\n{sql}\n```",
        ]
        return dg.AssetSpec(
            table.name,
            deps=self.sources,
            description="\n\n".join(filter(None, paragraphs)),
            group_name=group,
            kinds={"duckdb", "sql"} if sql else {"polars"},
            metadata={"dagster/column_schema": column_schema(table)},
        )

    def check_specs(self) -> list[dg.AssetCheckSpec]:
        about = "The pandera schema: types, key, ranges, finiteness and identities."
        blocking = [
            dg.AssetCheckSpec(SCHEMA_CHECK, asset=table.name, description=about, blocking=True)
            for table in self.tables
        ]
        return blocking + [
            dg.AssetCheckSpec(name, asset=self.tables[0].name, description=_summary(warner))
            for name, warner in self.warnings.items()
        ]

    def execute(self, run: Run) -> Iterator[Event]:
        started = time.perf_counter()
        try:
            work = self._reuse_or_compute(run)
        except InvalidTableError as error:
            yield dg.AssetCheckResult(
                asset_key=error.table.name,
                check_name=SCHEMA_CHECK,
                passed=False,
                description=as_markdown(str(error)),
            )
            raise dg.Failure(str(error), allow_retries=False) from None
        if run.new_warehouse:
            run.new_warehouse.add(self.tables)
        shared = {**work, "seconds": time.perf_counter() - started, **synthetic_label(run.stage)}
        for table in self.tables:
            metadata: dict[str, Any] = {**contents(run.stage.scan(table.name)), **shared}
            yield dg.MaterializeResult(asset_key=table.name, metadata=metadata)
            yield dg.AssetCheckResult(asset_key=table.name, check_name=SCHEMA_CHECK, passed=True)
        first = self.tables[0].name
        for check_name, warner in self.warnings.items():
            yield _warning_result(first, check_name, warner(run.stage.scan(first)))

    def _reuse_or_compute(self, run: Run) -> dict[str, object]:
        """Stage the tables, and say what it took."""
        reads_inbox = "inbox" in self.parameters
        names = [table.name for table in self.tables]
        cache = Cache(run.workspace)
        earlier = StepCache(
            cache, run.inputs, run.stage, self.compute.__name__, names, self.sources, reads_inbox
        )
        if reads_inbox:
            run.inputs.require_files()
        try:
            if not (reused := earlier.restore()):
                with earlier.computing() as settings:
                    given = {"settings": settings, "inbox": run.inputs.files, "read": earlier.read}
                    self._stage_tables(run, given)
        finally:
            if reads_inbox:  # here too, so that a series of failed runs cannot fill the disk
                trim(cache, run.stage)
        return {REUSED: reused} | ({"files_parsed": len(earlier.parsed)} if reads_inbox else {})

    def _stage_tables(self, run: Run, given: Mapping[str, object]) -> None:
        arguments = {
            name: _READERS[annotation](run.stage, name)
            if name in self.sources
            else given[name]
            if name in _GIVEN
            else getattr(given["settings"], name)
            for name, annotation in self.parameters.items()
        }
        drafts = [Draft(run.stage, table) for table in self.tables]
        try:
            for frames in _batches(self.compute(**arguments)):
                for draft, frame in zip(drafts, frames, strict=True):
                    draft.add(frame)
        finally:
            if "inbox" in arguments:  # also explains an error from a half-written file
                run.inputs.require_unchanged()
        for draft in drafts:
            draft.finish()
        for draft in drafts:
            draft.promote()


def _batches(result: Batch | Iterable[Batch]) -> Iterator[tuple[pl.DataFrame, ...]]:
    for batch in [result] if isinstance(result, pl.DataFrame | tuple) else result:
        yield batch if isinstance(batch, tuple) else (batch,)


def _summary(warner: Warner) -> str | None:
    return inspect.getdoc(warner) if inspect.isfunction(warner) else None


def _warning_result(table_name: str, check_name: str, messages: list[str]) -> dg.AssetCheckResult:
    shown = bullet_list(messages[:_MOST_WARNINGS_SHOWN])
    return dg.AssetCheckResult(
        asset_key=table_name,
        check_name=check_name,
        passed=not messages,
        severity=dg.AssetCheckSeverity.WARN,
        metadata={"warning_count": len(messages), "warnings": shown} if messages else {},
    )


def _is_selected(event: Event, context: dg.AssetExecutionContext) -> bool:
    """Tables of one function are computed together, but a run reports only those asked for."""
    if isinstance(event, dg.AssetCheckResult):
        assert event.asset_key and event.check_name
        key = dg.AssetCheckKey(event.asset_key, event.check_name)
        return key in context.selected_asset_check_keys
    return event.asset_key in context.selected_asset_keys
