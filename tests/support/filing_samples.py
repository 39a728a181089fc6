"""Invented banks, and ways to write them as users' files."""

import csv
import io
import zipfile
from datetime import date

import xlsxwriter

from baselmap.ingest.file_settings import FileSettings
from baselmap.ingest.files.inbox import scan_inbox
from baselmap.ingest.settings import InputSettings
from baselmap.ingest.statements import read_statements

VENDOR_LABELS = {
    "total_assets": "Total assets",
    "net_loans": "Loans",
    "deposits": "Total customer deposits",
    "equity": "Total equity",
    "interest_income": "Interest Income",
    "interest_expense": "Total Interest Expense",
    "net_income": "Net Income",
    "tier1_ratio_pct": "Tier 1 ratio (as reported) (%)",
}
IDENTITY = ("bank_id", "bank_name", "country", "closing_date")
COLUMNS = (*IDENTITY, *VENDOR_LABELS)
# Amounts are in thousands.
PANEL = [
    dict(zip(COLUMNS, row, strict=True))
    for row in [
        ("007", "Crédit Épargne, S.A.", "FR", date(2018, 12, 31),
         1234567.5, 700000, 900000, 90000, 40000, 15000, -1250.25, 12.5),
        ("007", "Crédit Épargne, S.A.", "FR", date(2019, 12, 31),
         1300000, 750000, 950000, 95000, 42000, 16000, 8000, 13.25),
        ("NA1", 'The "Dune" Bank', "NA", date(2019, 6, 30),
         25000000, 15000000, 20000000, 2000000, 1500000, 600000, 250000, None),
    ]
]  # fmt: skip


def long_rows(panel=PANEL, **more_columns):
    statements = [statement | more_columns for statement in panel]
    return [list(statements[0]), *(list(statement.values()) for statement in statements)]


def wide_rows(panel=PANEL, labels=VENDOR_LABELS, scale="th USD", gap="\n"):
    years = sorted({statement["closing_date"].year for statement in panel}, reverse=True)
    dated = {"closing_date": "Closing date", **labels}
    header = ["", "Company name Latin alphabet", "BvD ID number", "Country ISO code"]
    for name, label in dated.items():
        unit = "" if name.endswith(("_pct", "_date")) else f"{scale} "
        header += [f"{label}{gap}{unit}{year}" for year in years]
    rows = [header]
    for rank, bank_id in enumerate(dict.fromkeys(s["bank_id"] for s in panel), 1):
        own = {s["closing_date"].year: s for s in panel if s["bank_id"] == bank_id}
        bank = next(iter(own.values()))
        cells = [own.get(year, {}).get(name) for name in dated for year in years]
        identity = [f"{rank}.", bank["bank_name"], bank_id, bank["country"]]
        rows.append(identity + ["n.a." if cell is None else cell for cell in cells])
    return rows


def as_csv(rows, **dialect):
    text = io.StringIO()
    csv.writer(text, **{"lineterminator": "\n"} | dialect).writerows(rows)
    return text.getvalue()


def as_workbook(sheets):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"default_date_format": "dd/mm/yyyy"}) as book:
        for title, rows in sheets.items():
            sheet = book.add_worksheet(title)
            for index, row in enumerate(rows):
                sheet.write_row(index, 0, row)
    return content.getvalue()


def zipped(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()


def write_inbox(inbox, files):
    """Write the files, given as rows, text or bytes."""
    for name, content in files.items():
        content = as_csv(content) if isinstance(content, list) else content
        (inbox / name).parent.mkdir(parents=True, exist_ok=True)
        (inbox / name).write_bytes(content.encode() if isinstance(content, str) else content)


def read_inbox(inbox, files, columns=None, rates=None, sections=None, **input_settings):
    write_inbox(inbox, files)
    settings = InputSettings(**input_settings)
    own = {pattern: FileSettings(**keys) for pattern, keys in (sections or {}).items()}
    return read_statements(scan_inbox(inbox), settings, columns or {}, rates or {}, sections=own)


def assert_is_panel(filings, panel=PANEL):
    assert filings["problem"].to_list() == [None] * len(panel)
    read = filings.sort("bank_id", "year").to_dicts()
    expected = sorted(panel, key=lambda s: (s["bank_id"], s["closing_date"]))
    for got, statement in zip(read, expected, strict=True):
        for name, value in statement.items():
            if name in IDENTITY or name.endswith("_pct") or value is None:
                assert got.get(name, got.get(f"{name}_m")) == value, name
            else:
                assert abs(got[f"{name}_m"] * 1000 - value) <= 1e-12 * abs(value), name
