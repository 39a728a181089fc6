"""The warehouse, which holds every published table in one DuckDB file, and its report."""

import time
from collections.abc import Iterator
from itertools import chain
from typing import Any

import dagster as dg

from baselmap.assets.metadata import table_metadata, table_spec
from baselmap.assets.run import NOTE, RUN, short_failures
from baselmap.assets.table_asset import (
    SCHEMA_CHECK,
    failed_check,
    if_selected,
    schema_check,
    synthetic_label,
    view_asset,
)
from baselmap.errors import BaselmapError
from baselmap.report.html.page import write_report
from baselmap.schemas.tables.margins import NIM_IMPACTS
from baselmap.schemas.tables.nsfr import NSFR_ESTIMATES
from baselmap.schemas.tables.representative import REPRESENTATIVE_BANKS
from baselmap.schemas.tables.shortfall import COUNTRY_SHORTFALLS
from baselmap.schemas.tables.spreads import SPREAD_MAPPINGS
from baselmap.schemas.tables.warehouse import COUNTRY_SUMMARY, OWN_TABLES
from baselmap.schemas.validation import InvalidTableError
from baselmap.workspace.refreshes.incoming import move_to_inbox
from baselmap.workspace.warehouse.building import build_warehouse, computed_tables
from baselmap.workspace.warehouse.publishing import publish

_WAREHOUSE = dg.AssetSpec(
    "warehouse",
    deps=[table.name for table in computed_tables()],
    description="warehouse.duckdb: every published table with its comments, the views and the "
    "history. It is built aside and renamed into place, so readers never see half a refresh.",
    group_name="warehouse",
    kinds={"duckdb"},
    skippable=True,
)

country_summary = view_asset(
    COUNTRY_SUMMARY,
    sources=[
        REPRESENTATIVE_BANKS,
        NSFR_ESTIMATES,
        NIM_IMPACTS,
        SPREAD_MAPPINGS,
        COUNTRY_SHORTFALLS,
    ],
    group="summary",
)


@dg.multi_asset(
    specs=[_WAREHOUSE, *(table_spec(table, ["warehouse"], "history") for table in OWN_TABLES)],
    check_specs=[schema_check(table) for table in OWN_TABLES],
    required_resource_keys={RUN},
    can_subset=True,
)
def warehouse(context: dg.AssetExecutionContext) -> Iterator[Any]:
    """Publishes the warehouse, and with it the tables that record this refresh."""
    run, started = context.resources.run, time.perf_counter()
    if _WAREHOUSE.key not in context.selected_asset_keys:
        raise dg.Failure("The history is written with the warehouse. Materialise that too.")
    try:
        with short_failures():
            tables = {table.name: run.table(table.name) for table in computed_tables()}
            built = build_warehouse(run.workspace, run.inputs, tables)
            # Every table has passed its check by now, so the files on trial have proved good.
            for note in chain(move_to_inbox(run.workspace), publish(run.workspace, built)):
                yield dg.AssetObservation(_WAREHOUSE.key, metadata={NOTE: note})
    except InvalidTableError as error:
        yield from failed_check(error, context)
        raise dg.Failure(str(error), allow_retries=False) from None
    label = synthetic_label(run.source_files())
    yield dg.MaterializeResult(
        asset_key=_WAREHOUSE.key,
        data_version=dg.DataVersion(built.contents.file_checksum),
        metadata={
            "path": dg.MetadataValue.path(run.workspace.warehouse),
            "fingerprint": run.inputs.fingerprint,
            "megabytes": run.workspace.warehouse.stat().st_size / 1e6,
            "seconds": time.perf_counter() - started,
            **label,
        },
    )
    for table in OWN_TABLES:
        rows = built.own_rows[table.name]
        if dg.AssetKey(table.name) in context.selected_asset_keys:
            metadata = table_metadata(table, rows.lazy(), rows.height) | label
            yield dg.MaterializeResult(asset_key=table.name, metadata=metadata)
        yield from if_selected(context, table.name, SCHEMA_CHECK, passed=True)


@dg.asset(deps=[_WAREHOUSE], group_name="warehouse", required_resource_keys={RUN})
def report(context: dg.AssetExecutionContext) -> dg.MaterializeResult[Any]:
    """report.html: the findings, charts and assumptions of the warehouse, in one file."""
    workspace, started = context.resources.run.workspace, time.perf_counter()
    with short_failures():
        try:
            write_report(workspace)
        except (BaselmapError, OSError) as error:
            raise BaselmapError(
                f"the warehouse is published, but its report is not. {error}\n"
                "`baselmap report` writes it without another refresh."
            ) from error
    return dg.MaterializeResult(
        metadata={
            "link": dg.MetadataValue.url(workspace.report.absolute().as_uri()),
            "path": dg.MetadataValue.path(workspace.report),
            "seconds": time.perf_counter() - started,
        }
    )
