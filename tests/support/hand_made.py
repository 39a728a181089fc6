"""Statements typed in by hand, and the pipeline's stages run on them without Dagster."""

import tempfile
from datetime import date
from pathlib import Path
from types import SimpleNamespace

import polars as pl

from baselmap.ingest.cleaning import clean_tables
from baselmap.ingest.cleaning.corrections import corrected
from baselmap.ingest.cleaning.data_warnings import warning_table
from baselmap.ingest.cleaning.rwa import back_out_rwa, winsorize_ratios
from baselmap.ingest.cleaning.screening import require_usable, screen
from baselmap.ingest.files.inbox import scan_inbox
from baselmap.ingest.statements import read_statements
from baselmap.models.data_warnings import review
from baselmap.models.representative import aggregate
from baselmap.schemas.catalogue import all_tables
from baselmap.schemas.tables.sources import RAW_FILINGS, SOURCE_FILES
from baselmap.schemas.validation import problems
from baselmap.workspace.settings import Settings

ACCOUNTS = {
    "total_assets_m": 1000,
    "cash_m": 50,
    "net_loans_m": 600,
    "investments_m": 250,
    "deposits_m": 700,
    "wholesale_funding_m": 150,
    "equity_m": 100,
    "interest_income_m": 40,
    "interest_expense_m": 10,
    "net_income_m": 9,
}
KEY_METRICS = {
    "cet1_capital_m": 500,
    "tier1_capital_m": 600,
    "total_capital_m": 700,
    "rwa_m": 4000,
    "leverage_exposure_m": 10_000,
    "hqla_m": 2000,
    "net_cash_outflows_m": 1000,
    "available_stable_funding_m": 7000,
    "required_stable_funding_m": 5000,
}
AGGREGATES = ("representative_banks", "group_banks", "long_run_banks", "sample_composition")


def bank(bank_id, year=2020, times=1, **changes):
    """Accounts of 1,000m, scaled by `times` and then changed."""
    amounts = {name: amount * times for name, amount in ACCOUNTS.items()}
    return _identity(bank_id, year) | amounts | changes


def report(bank_id, year=2020, times=1, **changes):
    amounts = {name: amount * times for name, amount in KEY_METRICS.items()}
    return _identity(bank_id, year) | amounts | {"is_key_metrics": True} | changes


def _identity(bank_id, year):
    return {
        "bank_id": bank_id,
        "year": year,
        "closing_date": date(year, 12, 31),
        "country": "DE",
        "source_file": "a.csv",
        "is_key_metrics": False,
    }


def cleaned(*statements, absent_columns=None, **settings):
    rows = [
        {"statement_id": position, "source_row": position + 2} | statement
        for position, statement in enumerate(statements)
    ]
    raw = pl.DataFrame(rows, schema=RAW_FILINGS.schema)
    counts = raw.group_by("source_file").len("row_count")
    files = pl.DataFrame(counts.to_dicts(), schema=SOURCE_FILES.schema)
    files = files.with_columns(
        absent_columns=pl.lit(absent_columns, pl.String),
        sha256=pl.col("source_file"),
        layout=pl.lit("long"),
        reporting_currency=pl.lit("EUR"),
        synthetic=pl.col("source_file") == "synthetic.csv",
    )
    return _tables(files, raw, Settings.model_validate(settings))


def cleaned_file(frame, **settings):
    """The tables from a frame in the long format, by way of a CSV file."""
    with tempfile.TemporaryDirectory() as inbox:
        frame.write_csv(Path(inbox) / "filings.csv")
        return cleaned_inbox(Path(inbox), **settings)


def cleaned_inbox(inbox, **settings):
    settings = Settings.model_validate(settings)
    files, raw = read_statements(
        scan_inbox(inbox),
        settings.input,
        settings.columns,
        settings.exchange_rates,
        sections=settings.files,
    )
    return _tables(files, raw, settings)


def warnings_of(tables):
    """The warnings that need no model."""
    frames = ("filings", "rejected_filings", "key_metrics", "rejected_key_metrics")
    lazy = [getattr(tables, name).lazy() for name in (*frames, "representative_banks")]
    settings = tables.settings
    return warning_table(review(tables.source_files, *lazy, settings.sample, settings.quality))


def _tables(files, raw, settings):
    files, raw = corrected(files, raw, settings.input, settings.sample)
    raw, sample, limits = raw.lazy(), settings.sample, settings.aggregation.size_class_limits_bn
    screened = require_usable(screen(raw, files, sample), sample)
    screened = _checked("screened_statements", screened).lazy()
    ratios = winsorize_ratios(clean_tables.kept_accounts(raw, screened), sample).lazy()
    rwa = back_out_rwa(raw, ratios).lazy()
    batches = list(clean_tables.filing_batches(raw, files, rwa, sample.zero_if_absent, limits))
    filings = (
        _checked("filings", pl.concat(batches)) if batches else all_tables()["filings"].empty()
    )
    tables = {"key_metrics": clean_tables.kept_reports(raw, screened, limits)}
    tables["rejected_filings"], tables["rejected_key_metrics"] = clean_tables.left_out(
        raw, screened
    )
    checked = {name: _checked(name, frame) for name, frame in tables.items()}
    return _Tables(settings=settings, source_files=files, filings=filings, **checked)


class _Tables(SimpleNamespace):
    """The aggregates are made when first asked for, which most tests of cleaning never do."""

    def __getattr__(self, name):
        if name not in AGGREGATES:
            raise AttributeError(name)
        with tempfile.TemporaryDirectory(prefix="[odd] year=3 ") as folder:
            path = Path(folder) / "filings.parquet"
            self.filings.write_parquet(path)
            frames = aggregate([path], self.settings.aggregation)
        for table, frame in zip(AGGREGATES, frames, strict=True):
            setattr(self, table, _checked(table, frame))
        return getattr(self, name)


def _checked(name, frame):
    table = all_tables()[name]
    frame = table.conform(frame)
    assert problems(table, frame) == []
    return frame


def by_bank(frame, column):
    return dict(frame.select("bank_id", column).iter_rows())
