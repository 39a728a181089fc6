"""The shortfall's tables and the warehouse's views, without Dagster."""

import duckdb
import polars as pl

from baselmap.models.shortfall.positions import resolve_positions
from baselmap.models.shortfall.tables import shortfall_tables
from baselmap.models.shortfall.threshold_tables import surcharge_table
from baselmap.models.shortfall.thresholds import resolve_thresholds
from baselmap.schemas.catalogue import all_tables
from baselmap.schemas.validation import problems
from baselmap.sql import script
from support.modelled import single_banks

_IN_ORDER = (
    "bank_compliance", "compliance_cases", "custom_positions", "country_shortfalls",
    "size_class_shortfalls", "ratio_distributions",
)  # fmt: skip


def view(name, **tables):
    with duckdb.connect() as connection:
        for table, rows in tables.items():
            connection.register("rows", rows.__arrow_c_stream__())
            connection.execute(f"CREATE TABLE {table} AS FROM rows")
        return pl.DataFrame(connection.sql(script(f"views/{name}")))


def shortfalls(cleaned, sets=("basel3",)):
    """The tables by name, each checked against its schema, under these threshold sets."""
    settings = cleaned.settings
    bank_nsfr, inputs, _ = single_banks(cleaned.filings, cleaned.key_metrics, settings)
    return solved(inputs, settings, sets) | {"bank_nsfr": _checked("bank_nsfr", bank_nsfr)}


def solved(inputs, settings, sets=("basel3",)):
    chosen = {name: resolve_thresholds(settings.thresholds)[name] for name in sets}
    positions = resolve_positions(settings.shortfall.positions)
    batches = shortfall_tables(
        inputs.lazy(), chosen, positions, settings.aggregation, settings.min_bank_count
    )
    tables = {"shortfall_inputs": _checked("shortfall_inputs", inputs)}
    for name, parts in zip(_IN_ORDER, zip(*batches, strict=True), strict=True):
        tables[name] = _checked(name, pl.concat(map(all_tables()[name].conform, parts)))
    narrow = {name: tables[name] for name in ("shortfall_inputs", *_IN_ORDER[:2])}
    portfolios = view("compliance_portfolios", **narrow).sort("thresholds", "bank_id", "year")
    return tables | {
        "compliance_portfolios": _checked("compliance_portfolios", portfolios),
        "surcharges": _checked("surcharges", surcharge_table(chosen, inputs.lazy())),
    }


def _checked(name, frame):
    frame = all_tables()[name].conform(frame)
    assert problems(all_tables()[name], frame) == []
    return frame
