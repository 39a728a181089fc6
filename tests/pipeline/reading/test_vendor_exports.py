"""Invented banks in the layouts of real exports, read and cleaned.

Unless a test says otherwise, banks A, B and C have assets of 1,000, 2,000 and 3,000 million.
The meanings in vendor/labels.tsv are model-labelled.
"""

import shutil
from datetime import date
from pathlib import Path

import polars as pl
import pytest

from baselmap.errors import BaselmapError
from baselmap.ingest.fields import spellings_file
from baselmap.ingest.tables.headers import Vocabulary, near_misses
from support.filing_samples import read_inbox
from support.hand_made import cleaned_inbox

EXPORTS = Path(__file__).parent / "vendor"
BASE = {
    "total_assets_m": 6000, "net_loans_m": 3600, "deposits_m": 3600, "equity_m": 420,
    "interest_income_m": 240, "interest_expense_m": 90, "net_income_m": 42,
}  # fmt: skip


@pytest.fixture
def inbox(tmp_path):
    def holding(prefix):
        for path in EXPORTS.glob(f"{prefix}*"):
            shutil.copy(path, tmp_path)
        return tmp_path

    return holding


def sums(filings, names):
    return {name: pytest.approx(filings[name].sum()) for name in names}


@pytest.mark.parametrize(
    ("prefix", "closing", "more", "superseded"),
    [
        ("01", date(2019, 12, 31), {"interbank_claims_m": 600, "interbank_funding_m": 600}, 0),
        (
            "02",
            date(2019, 12, 31),
            {"wholesale_funding_m": 1200, "short_term_wholesale_funding_m": 450},
            0,
        ),
        ("06", date(2015, 9, 30), {}, 6),
        ("07", date(2019, 12, 31), {}, 0),
        ("09", date(2019, 12, 31), {}, 0),
        ("10-old", date(2015, 12, 31), {}, 0),
        ("10-stata", date(2015, 12, 31), {}, 0),
    ],
)
def test_exports_give_the_base_without_settings(inbox, prefix, closing, more, superseded):
    tables = cleaned_inbox(inbox(prefix))
    assert tables.filings["closing_date"].to_list() == [closing] * 3
    assert sums(tables.filings, BASE | more) == BASE | more
    assert tables.rejected_filings["reason"].to_list() == ["superseded"] * superseded
    warnings = " ".join(tables.source_files["warnings"].drop_nulls())
    assert "wholesale_funding" not in warnings
    assert ("Interest Income th USD Last avail. yr" in warnings) == (prefix == "07")


def test_parts_are_joined_on_the_vendors_year(inbox):
    tables = cleaned_inbox(inbox("03"))
    earlier, later = tables.filings.sort("year").partition_by("closing_date")
    assert (earlier["closing_date"][0], later["year"][0]) == (date(2019, 3, 31), 2020)
    assert sums(later, BASE) == BASE
    assert (earlier["total_assets_m"].sum(), earlier["net_income_m"].sum()) == (3000, 21)
    assert tables.rejected_filings.is_empty()


def test_banks_of_one_name_stay_apart(inbox):
    tables = cleaned_inbox(inbox("04"))
    kept = tables.filings.select("country", "total_assets_m").rows()
    assert sorted(kept) == [("AT", 500), ("DE", 1000), ("DE", 2000), ("DE", 4000)]
    assert tables.rejected_filings.select("source_row", "reason").rows() == [(3, "superseded")]
    assert "Export `BvD ID number`" in tables.source_files["warnings"][0]


def test_the_ultimate_owner_marks_a_subsidiary(inbox):
    tables = cleaned_inbox(inbox("05"))
    assert tables.rejected_filings.select("bank_id", "reason").rows() == [("DE0000A", "subsidiary")]
    assert tables.filings["total_assets_m"].sum() == 9000
    assert "central banks" in tables.source_files["warnings"][0]


def test_the_settings_name_the_country_of_a_file_without_one(inbox):
    with pytest.raises(BaselmapError, match=r'\[input\].*country = "DE"'):
        cleaned_inbox(inbox("08"))
    filings = cleaned_inbox(inbox("08"), input={"country": "Germany"}).filings
    assert (filings["country"].unique().item(), sums(filings, BASE)) == ("DE", BASE)


def test_capital_figures_alone(inbox):
    filings = cleaned_inbox(inbox("11-capital")).filings
    expected = {"total_assets_m": 6000, "equity_m": 420, "rwa_m": 3300, "tier1_capital_m": 378}
    assert sums(filings, expected) == expected
    assert filings["net_loans_m"].count() == 0


def test_reported_ratios_alone(inbox):
    filings = cleaned_inbox(inbox("11-reported")).filings.sort("bank_id")
    assert filings.select("nsfr_pct", "lcr_pct").rows() == [(95, 140), (120, 90), (None, 160)]


def test_an_old_workbooks_numbers_dates_and_percentages(inbox):
    _, filings = read_inbox(inbox("typed-cells"), {}, unit="m", decimal_mark=",")
    shown = filings.select("bank_id", "closing_date", "total_assets_m", "tier1_ratio_pct")
    assert shown.rows() == [("7", date(2019, 3, 31), 1.234, 7)]


def test_each_label_means_its_column_and_no_trap_is_offered():
    parts = {
        "long_term_funding": "wholesale_funding",
        "short_term_borrowings": "short_term_wholesale_funding",
    }
    labels = pl.read_csv(EXPORTS / "labels.tsv", separator="\t", quote_char=None)
    for label, column in labels.select("label", "column").iter_rows():
        meaning = Vocabulary({}).meaning(f"{label}\n2019")
        assert (parts.get(meaning.field, meaning.field) if meaning else "ignore") == column, label
    assert near_misses(labels.filter(column="ignore")["label"]) == {}


def test_what_users_are_told_to_export_is_read_and_documented(tmp_path):
    to_export = spellings_file()["to_export"]
    manual = (Path(__file__).parents[3] / "docs" / "data.md").read_text("utf-8")
    labels = [label for labels in to_export.values() for label in labels]
    assert [label for label in labels if f"`{label}`" not in manual] == []
    cells = {"BvD ID number": "A", "Country ISO code": "DE", "Last avail. year": 2019}
    cells |= {f"{label} Last avail. yr": 5 for label in labels if label not in cells}
    _, filings = read_inbox(tmp_path, {"a.csv": [list(cells), list(cells.values())]})
    filled = {column.name.removesuffix("_m") for column in filings if column.count()}
    assert filled >= set(to_export)
