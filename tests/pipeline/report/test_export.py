"""`baselmap export`, read back by other programs than those that wrote it."""

import csv
import html
import re
import zipfile

import fastexcel
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from baselmap.report.excel import sheets
from baselmap.report.excel.workbook import write_tables
from baselmap.report.source import SYNTHETIC_LABEL, PublishedResults
from baselmap.workspace.paths import Workspace
from baselmap.workspace.warehouse.connection import connect
from support import query, run_cli
from support.awkward_filings import EASING, FORMULA, MARKUP, SCRIPT
from support.commands import run_in_process

AVAILABLE = "Available stable funding, weighted (% of total assets)"


def read_book(path):
    book = fastexcel.read_excel(path)
    return {
        name: pl.DataFrame(book.load_sheet(name, header_row=None, dtypes="string")).rows()
        for name in book.sheet_names
    }


def under(rows, block, label, country):
    """A figure of a sheet whose countries run across."""
    column = next(row for row in rows if country in row).index(country)
    start = [row[0] for row in rows].index(block)
    return float(next(row for row in rows[start + 1 :] if row[0].strip() == label)[column])


def test_the_demo_workbook_gives_kings_table_2(demo_workspace, tmp_path):
    run_cli("export", "-w", demo_workspace, "-o", tmp_path / "demo.xlsx")
    book = read_book(tmp_path / "demo.xlsx")
    assert all(rows[0][0] == SYNTHETIC_LABEL for rows in book.values())
    for country, printed in {"Australia": 72.7, "Germany": 38.2, "Mean": 51.0}.items():
        loans = under(book["Balance sheets"], "Assets (% of total assets)", "Net loans", country)
        assert loans == pytest.approx(printed, abs=0.15)  # his columns sum to 100 within that
    assert any("Isolated shortfalls (USD m)" in row for row in book["Shortfalls"])


def test_the_workbook_opens_on_the_findings_and_keeps_its_sheets(awkward_copy):
    book = read_book(run_in_process("export", "-w", awkward_copy).stdout.strip())
    assert list(book) == [
        "Summary", "Policies", "Balance sheets", "NSFR and margins", "NSFR calculation",
        "Ranks", "Spreads", "Shortfalls", "Shortfall costs", "Loan rates",
        "Banks' NSFRs", "Banks' shortfalls", "scenario_parameters", "threshold_sets",
        "data_warnings", "source_files",
    ]  # fmt: skip
    # Every country meets the NSFR under basel3, so Levers and Sensitivities would be all zeros.
    page = html.unescape((awkward_copy / "report.html").read_text("utf-8"))
    assert f"<h1>{book['Summary'][0][0]}</h1>" in page
    headings = next(row for row in book["Policies"] if "Capital raised" in row)
    easing = next(row for row in book["Policies"] if (row[0], row[2]) == ("Germany", EASING))
    assert float(easing[headings.index("Capital raised")]) == pytest.approx(-8)

    # Austria's banks report their ratios, so the column adds up only with the difference.
    sheet = book["NSFR calculation"]
    column = next(row for row in sheet if "Austria" in row).index("Austria")
    names = [row[0].strip() if row[0] else "" for row in sheet]
    start, end = names.index(AVAILABLE), names.index("Total ASF (A)")
    parts = [float(row[column] or 0) for row in sheet[start + 1 : end]]
    assert sum(parts) == pytest.approx(float(sheet[end][column]))


def test_the_workbook_follows_scenario_and_year(awkward_copy):
    done = run_in_process("export", "--scenario", "plain", "--year", 2019, "-w", awkward_copy)
    assert done.stdout.strip() == str(awkward_copy / "export" / "results.xlsx")
    book = read_book(done.stdout.strip())
    # 100 of equity against 200 of loans; 100 of debt turns 30 over 1,000 into 29 over 1,100.
    margins = book["NSFR and margins"]
    assert under(margins, "NSFR (%)", "Before", "Germany") == pytest.approx(50)
    after = under(margins, "Net interest margin (%)", "After", "Germany")
    assert after == pytest.approx(100 * 29 / 1100)
    assert under(book["NSFR calculation"], "Ratio (%)", "NSFR (A / B)", "Germany") == pytest.approx(
        50
    )
    moved = "Amount moved (% of initial assets)"
    assert under(book["Levers"], moved, "Issue long-term debt", "Germany") == pytest.approx(10)
    assert "Loan rates" in book


def test_names_stay_text_and_statuses_are_explained(awkward_copy):
    run_in_process("export", "-w", awkward_copy)
    path = awkward_copy / "export" / "results.xlsx"
    cells = {cell for row in read_book(path)["Banks' NSFRs"] for cell in row}
    assert {FORMULA, MARKUP, SCRIPT} <= cells
    assert any(cell.startswith("The input files lack net loans") for cell in filter(None, cells))
    assert any(cell.startswith("Ratio only: a bank reports") for cell in filter(None, cells))
    assert SYNTHETIC_LABEL not in cells
    with zipfile.ZipFile(path) as archive:
        assert not [name for name in archive.namelist() if b"<f>" in archive.read(name)]


def test_banks_are_ranked_by_headroom_and_filtered_and_prose_has_room(awkward_copy):
    (awkward_copy / "baselmap.toml").write_text("[report]\nbank_names = false")
    path = run_in_process("export", "-w", awkward_copy).stdout.strip()
    book = read_book(path)
    sheet = book["Banks' shortfalls"]
    headings = next(row for row in sheet if "Rank" in row)
    first = dict(zip(headings, sheet[sheet.index(headings) + 1], strict=True))
    # Total capital of 30 on RWA of 500, against 10.5%.
    assert (first["Bank"], float(first["Points of RWA"])) == ("pt2", pytest.approx(-4.5))
    assert "Name" not in headings
    with zipfile.ZipFile(path) as archive:
        summary, banks = (
            archive.read(f"xl/worksheets/sheet{list(book).index(name) + 1}.xml").decode()
            for name in ("Summary", "Banks' shortfalls")
        )
    assert "<autoFilter" in banks
    longest = max(len(row[1] or "") for row in book["Summary"])
    tallest_pt = max(map(float, re.findall(r' ht="([\d.]+)"', summary)))
    assert tallest_pt >= 14 * longest / 100  # the column holds 100 characters a line


def test_rows_past_excels_limit_go_on_in_further_sheets(awkward, tmp_path, monkeypatch):
    monkeypatch.setattr(sheets, "MOST_ROWS", 20)
    with connect(Workspace(awkward)) as connection:
        (note, *_) = write_tables(
            PublishedResults(connection), ["bank_nsfr"], tmp_path / "long.xlsx"
        )
    parts = [rows for name, rows in read_book(tmp_path / "long.xlsx").items() if "nsfr" in name]
    assert "goes on in bank_nsfr (2)" in note
    assert all(len(rows) <= 20 for rows in parts)
    keys = [row[:3] for rows in parts for row in rows[6:]]
    assert keys == query(awkward, "SELECT scenario, bank_id, year::TEXT FROM bank_nsfr").rows()


def test_parquet_holds_every_table_exactly(awkward_copy):
    run_in_process("export", "--format", "parquet", "-w", awkward_copy)
    tables = set(query(awkward_copy, "SHOW TABLES")["name"])
    assert {path.stem for path in (awkward_copy / "export").iterdir()} == tables
    exported = pl.read_parquet(awkward_copy / "export" / "filings.parquet")
    assert_frame_equal(exported, query(awkward_copy, "FROM filings"), check_exact=True)


def test_csv_keeps_formulas_as_text_and_comes_with_its_units(awkward_copy):
    run_in_process("export", "filings", "--format", "csv", "-w", awkward_copy)
    folder = awkward_copy / "export"
    assert {path.stem for path in folder.iterdir()} == {
        "filings", "data_dictionary", "warehouse_info",
    }  # fmt: skip
    with (folder / "filings.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    assert {row["bank_name"] for row in rows} == {f"'{FORMULA}", MARKUP, SCRIPT, "Thin", ""}
    assert "-15.0" in {row["net_income_m"] for row in rows}
    assert "synthetic" not in rows[0]


def test_every_row_of_synthetic_files_says_so(demo_workspace, tmp_path):
    run_in_process(
        "export", "country_summary", "--format", "csv", "-o", tmp_path, "-w", demo_workspace
    )
    assert pl.read_csv(tmp_path / "country_summary.csv")["synthetic"].unique().to_list() == [True]


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["nsfr_estimate"], 1, "nearest valid one is 'nsfr_estimates'"),
        (["--scenario", "basel"], 1, "nearest valid one is 'basel3'"),
        (["--year", "1999"], 1, "the years are: 2019, 2020"),
        (["--format", "csv", "--year", "2020"], 2, "applies only"),
        (["-o", "warehouse.duckdb"], 1, "End it in .xlsx"),
        (["--format", "csv", "-o", "inbox"], 1, "is in the inbox"),
        (["--format", "csv", "-o", "."], 1, "not from an earlier export"),
        (["-o", "filings.csv/book.xlsx"], 1, "cannot be written"),
    ],
)
def test_a_refused_export_writes_nothing(awkward_copy, arguments, status, message):
    (awkward_copy / "filings.csv").write_text("the user's own")
    before = sorted(awkward_copy.rglob("*"))
    assert message in run_in_process("export", *arguments, cwd=awkward_copy, status=status).stderr
    assert sorted(awkward_copy.rglob("*")) == before
    assert (awkward_copy / "filings.csv").read_text() == "the user's own"
