"""The inbox, read into `source_files` and `raw_filings`."""

from collections.abc import Iterator, Sequence

import polars as pl

from baselmap.errors import BaselmapError
from baselmap.ingest.reading.countries import country_code
from baselmap.ingest.reading.inbox import InboxFile
from baselmap.ingest.reading.settings import ColumnMap, ExchangeRates, InputSettings
from baselmap.schemas.items import CAPITAL_RATIOS, ITEMS
from baselmap.schemas.tables.sources import RAW_FILINGS, SOURCE_FILES

_MILLIONS = {"1": 1e-6, "th": 1e-3, "m": 1.0, "mil": 1.0, "bn": 1e3, "bil": 1e3}


def read_statements(
    files: Sequence[InboxFile],
    input_settings: InputSettings,
    columns: ColumnMap,
    exchange_rates: ExchangeRates,
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """`source_files` and `raw_filings`, whole."""
    sources, filings = zip(
        *statement_batches(files, input_settings, columns, exchange_rates), strict=True
    )
    return pl.concat(sources), pl.concat(filings)


def statement_batches(
    files: Sequence[InboxFile],
    input_settings: InputSettings,
    columns: ColumnMap,
    exchange_rates: ExchangeRates,
) -> Iterator[tuple[pl.DataFrame, pl.DataFrame]]:
    """`source_files` and `raw_filings`, in batches."""
    if not files:
        raise BaselmapError("The inbox is empty. Put a file of filings in it.")
    count = 0
    for file in files:
        cells = pl.read_csv(file.path, infer_schema=False)
        filings = _filings(cells, file.name, count)
        count += filings.height
        yield _source(file, cells, filings), filings


def _filings(cells: pl.DataFrame, name: str, first_id: int) -> pl.DataFrame:
    def cell(column: str) -> pl.Expr:
        return pl.col(column) if column in cells.columns else pl.lit(None, pl.String)

    is_key_metrics = "total_assets" not in cells.columns
    codes = {text: country_code(text) for text in cells["country"].drop_nulls().unique()}
    scale = cell("unit").fill_null("th").replace_strict(_MILLIONS)
    closing = pl.coalesce(cell("closing_date"), cell("year") + "-12-31").str.to_date("%Y-%m-%d")
    required = [pl.col(f"{item.name}_m") for item in ITEMS if item.required and not is_key_metrics]
    labels = ("consolidation_code", "accounting_standard", "specialisation", "peer_group")
    typed = cells.select(
        *(cell(label).alias(label) for label in (*labels, "parent_id", "bank_name")),
        *((cell(item.name).cast(float) * scale).alias(f"{item.name}_m") for item in ITEMS),
        *(cell(ratio.name).cast(float).alias(ratio.name) for ratio in CAPITAL_RATIOS),
        statement_id=pl.int_range(pl.len()) + first_id,
        source_file=pl.lit(name),
        source_row=pl.int_range(pl.len()) + 2,
        is_key_metrics=is_key_metrics,
        bank_id=pl.coalesce(cell("bank_id"), cell("bank_name")),
        country=pl.col("country").replace_strict(codes),
        year=closing.dt.year(),
        closing_date=closing,
        months=cell("months").cast(float).fill_null(12),
        currency=cell("currency").fill_null("USD"),
    )
    missing = pl.any_horizontal(c.is_null() for c in (*required, pl.col("bank_id"), pl.col("year")))
    problem = (
        pl.when(missing)
        .then(pl.lit("missing_required"))
        .when(pl.col("country").is_null())
        .then(pl.lit("unknown_country"))
    )
    return RAW_FILINGS.conform(typed.with_columns(problem=problem, problem_detail=problem))


def _source(file: InboxFile, cells: pl.DataFrame, filings: pl.DataFrame) -> pl.DataFrame:
    absent = [item.name for item in ITEMS if filings[f"{item.name}_m"].count() == 0]
    row = {
        "source_file": file.name,
        "sha256": file.sha256,
        "row_count": filings.height,
        "layout": "long",
        "unit_assumed": "unit" not in cells.columns,
        "absent_columns": ",".join(absent) or None,
        "reporting_currency": filings["currency"][0],
        "synthetic": "synthetic" in cells.columns,
    }
    return pl.DataFrame([row], schema=SOURCE_FILES.schema)
