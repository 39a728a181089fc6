"""The inbox, read into `source_files` and `raw_filings`."""

from collections.abc import Sequence

import polars as pl

from baselmap.errors import BaselmapError
from baselmap.ingest.reading.currencies import convert_amounts
from baselmap.ingest.reading.fields import AMOUNTS, FACTORS, LABELS, RATIOS
from baselmap.ingest.reading.files import read_files
from baselmap.ingest.reading.formulas import apply_formulas, partial_sums
from baselmap.ingest.reading.inbox import InboxFile
from baselmap.ingest.reading.problems import require_columns, require_few_bad_values, with_problems
from baselmap.ingest.reading.reading import SKIPPED, Reading
from baselmap.ingest.reading.settings import ColumnMap, ExchangeRates, InputSettings
from baselmap.ingest.reading.split_files import join_split_files
from baselmap.schemas.tables.sources import RAW_FILINGS, SOURCE_FILES

_OPTIONAL_COLUMNS = {
    **dict.fromkeys((*AMOUNTS, *RATIOS, *FACTORS), pl.Float64),
    **dict.fromkeys(("bank_name", *LABELS), pl.String),
}
_FACTS_OF_ANY_TABLE = {"title_rows": 0, "note_rows": 0, "unit_assumed": False, "synthetic": False}


def read_statements(
    files: Sequence[InboxFile],
    input_settings: InputSettings,
    columns: ColumnMap,
    exchange_rates: ExchangeRates,
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """`source_files` and `raw_filings`."""
    if not files:
        raise BaselmapError("the inbox is empty. Put a file of filings in it.")
    return combine(read_files(files, input_settings, columns), exchange_rates)


def combine(
    readings: list[Reading], exchange_rates: ExchangeRates
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The two tables from files that have been read one by one. The readings are changed."""
    tables = [reading for reading in readings if reading.layout != SKIPPED]
    for reading in tables:
        require_few_bad_values(reading)
    currency = convert_amounts(tables, exchange_rates)
    join_split_files(tables)
    for reading in tables:
        require_columns(reading)
    filings = {r.name: _raw_filings(r) for r in tables if r.statements.height}
    if not filings:
        names = ", ".join(reading.name for reading in readings[:3])
        raise BaselmapError(f"there is no statement in {names}. Add a file with rows of filings.")
    sources = [_source_file(reading, filings, currency) for reading in readings]
    raw_filings = pl.concat(filings.values()).with_columns(statement_id=pl.int_range(pl.len()))
    return pl.DataFrame(sources, schema=SOURCE_FILES.schema), raw_filings


def reading_warnings(source_files: pl.LazyFrame) -> list[str]:
    """Files that were not read, and figures that may be incomplete."""
    rows = source_files.select("source_file", "warnings").drop_nulls().collect().iter_rows()
    return [f"{name}: {warning}" for name, text in rows for warning in text.split("\n")]


def _raw_filings(reading: Reading) -> pl.DataFrame:
    statements = apply_formulas(reading.statements)
    statements = statements.with_columns(
        pl.lit(None, dtype).alias(name)
        for name, dtype in _OPTIONAL_COLUMNS.items()
        if name not in statements.columns
    )
    statements = with_problems(statements, reading).with_columns(
        pl.col("months").fill_null(12), statement_id=0, source_file=pl.lit(reading.name)
    )
    return RAW_FILINGS.conform(statements.rename({name: f"{name}_m" for name in AMOUNTS}))


def _source_file(
    reading: Reading, filings: dict[str, pl.DataFrame], currency: str
) -> dict[str, object]:
    own = filings.get(reading.name, RAW_FILINGS.empty())
    joined = filings.get(reading.joined_to.name, own) if reading.joined_to else own
    absent = [name for name in AMOUNTS if joined.height and not joined[f"{name}_m"].count()]
    warnings = reading.warnings + ([] if reading.joined_to else _doubts(reading, own))
    return _FACTS_OF_ANY_TABLE | {
        **reading.facts,
        "source_file": reading.name,
        "sha256": reading.sha256,
        "row_count": own.height,
        "layout": reading.layout,
        "joined_to": reading.joined_to and reading.joined_to.name,
        "absent_columns": ",".join(absent) or None,
        "ignored_columns": ", ".join(" ".join(h.split()) for h in reading.ignored) or None,
        "warnings": "\n".join(warnings) or None,
        "reporting_currency": currency,
    }


def _doubts(reading: Reading, filings: pl.DataFrame) -> list[str]:
    doubts = partial_sums(reading.fields)
    if reading.layout != SKIPPED and filings.is_empty():
        doubts.append("it holds no statement")
    for name in ("interest_expense", "operating_expenses"):
        expenses = filings[f"{name}_m"]
        if (expenses < 0).sum() > expenses.count() / 2:
            doubts.append(f"{name} is mostly negative, but expenses must be given as positive")
    return doubts
