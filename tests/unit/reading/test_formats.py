"""SPSS files, formats that are only named, stray quotation marks and odd file names."""

import bz2
import gzip
import io
import lzma
import os
import pickle
import sqlite3
import tarfile
from contextlib import closing
from datetime import date

import duckdb
import polars as pl
import pyreadstat
import pytest

from baselmap.errors import BaselmapError
from support.filing_samples import PANEL, as_csv, assert_is_panel, long_rows, read_inbox, zipped

SPSS_EPOCH = date(1582, 10, 14)
R_VERSIONS = b"\0\0\0\x03\0\x04\x03\x01\0\x03\x05\0"


@pytest.mark.parametrize(
    ("shown_as", "day_in_file", "compress"),
    [
        ("DATE11", lambda day: day, False),
        ("ADATE10", lambda day: day, True),
        ("MOYR8", lambda day: day.replace(day=1), False),
        ("QYR8", lambda day: day.replace(month=day.month - 2, day=1), False),
    ],
)
def test_an_spss_file_is_read_as_spss_shows_it(tmp_path, shown_as, day_in_file, compress):
    seconds = [(day_in_file(row["closing_date"]) - SPSS_EPOCH).days * 86_400.0 for row in PANEL]
    panel = pl.DataFrame(PANEL).with_columns(
        pl.col("country").replace_strict({"FR": 1.0, "NA": 2.0}),
        pl.col("tier1_ratio_pct").fill_null(-99),
        closing_date=pl.Series(seconds),
    )
    pyreadstat.write_sav(
        panel.rename({"total_assets": "VAR1"}),
        tmp_path / "banks.sav",
        column_labels={"VAR1": "Total assets"},
        variable_value_labels={"country": {1: "France", 2: "Namibia"}},
        variable_format={"closing_date": shown_as},
        missing_ranges={"tier1_ratio_pct": [-99]},
        compress=compress,
    )
    assert_is_panel(read_inbox(tmp_path, {})[1])
    whole = (tmp_path / "banks.sav").read_bytes()
    with pytest.raises(BaselmapError, match=r"banks\.sav cannot be read"):
        read_inbox(tmp_path, {"banks.sav": whole[:-150]})


def feather(path):
    pl.DataFrame(PANEL).write_ipc(path)


def sqlite(path):
    with closing(sqlite3.connect(path)) as database:
        database.execute("CREATE TABLE banks (bank_id)")


def tar(path):
    with tarfile.open(path, "w:gz") as archive:
        archive.addfile(tarfile.TarInfo("banks.csv"), io.BytesIO())


@pytest.mark.parametrize(
    ("write", "message"),
    [
        (gzip.compress(b"X\n" + R_VERSIONS), r"an R data file.*readRDS\(\).*write\.csv"),
        (b"A\n3\n262913\n197888\n", "an R data file"),
        (bz2.compress(b"RDX2\nX\n" + R_VERSIONS), r"an R workspace.*load\(\).*write\.csv"),
        (lzma.compress(b"RDX3\nX\n" + R_VERSIONS), "an R workspace"),
        (lambda path: pyreadstat.write_xport(pl.DataFrame({"a": [1.0]}), path), "a SAS .*EXPORT"),
        (lambda path: pyreadstat.write_por(pl.DataFrame({"A": [1.0]}), path), "an SPSS portable"),
        (pickle.dumps(PANEL), "a Python pickle.*to_csv"),
        (feather, "a Feather .*Parquet"),
        (sqlite, "an SQLite database"),
        (lambda path: duckdb.connect(path).close(), "a DuckDB database"),
        (tar, "a tar archive.*Unpack"),
        (zipped({"content.xml": "<a/>"}), "an OpenDocument file.*xlsx"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_known_format_says_what_it_is_and_how_to_save_it(tmp_path, write, message):
    if callable(write):
        write(tmp_path / "banks")
    with pytest.raises(BaselmapError, match=f"^banks is {message}"):
        read_inbox(tmp_path, {} if callable(write) else {"banks": write})


LINES = [
    "bank_id,bank_name,country,year,unit,total_assets,equity,cash,remark",
    "1,Alder Quay Bank,DE,2019,m,90000,5000,,",
    "2,Brindle Savings,DE,2019,m,800,50,,",
    "3,Corvane Bank,DE,2019,m,700,40,,",
]


@pytest.mark.parametrize("delimiter", ",;\t")
@pytest.mark.parametrize(
    ("changes", "row"),
    [
        ({"Alder": '"Alder', "Corvane Bank": 'Corvane Bank"'}, 2),
        ({"Alder": '"Alder', "Savings": 'Savings"', ",,": ""}, 2),
        ({"Alder": '"Alder', "Corvane Bank": '"Corvane Bank"'}, 2),
        ({"50,,": '50,,"new', "40,,": '40,,old"'}, 3),
        ({"Corvane": '"Corvane'}, 4),
        ({"2,Brindle Savings": '"2,"Brindle Savings"', ",,": ""}, 3),
        ({"bank_name": '"bank_name', "Savings": 'Savings"'}, 1),
        ({"bank_id": '"Our banks\nbank_id'}, 1),
    ],
)
def test_an_unclosed_quotation_mark_is_refused_at_its_row(tmp_path, changes, row, delimiter):
    text = "\n".join(LINES)
    for old, new in changes.items():
        text = text.replace(old, new)
    with pytest.raises(BaselmapError, match=f"row {row}, opens a quotation mark"):
        read_inbox(tmp_path, {"banks.csv": text.replace(",", delimiter)})


def test_a_last_row_with_a_cell_too_many_is_refused_without_a_line_feed_too(tmp_path):
    with pytest.raises(BaselmapError, match="row 4, has 10 cells"):
        read_inbox(tmp_path, {"banks.csv": "\n".join(LINES) + "new,"})


def test_lines_in_a_cell_an_inch_mark_and_an_open_footnote_do_no_harm(tmp_path):
    text = "\n".join([*LINES, '"Source: annual reports'])
    text = text.replace("50,,", '50,,"1 Quay Road, Hull\nsince 1990"').replace("Alder", 'Al 5"')
    sources, filings = read_inbox(tmp_path, {"banks.csv": text})
    assert filings["total_assets_m"].to_list() == [90000, 800, 700]
    assert sources["note_rows"].item() == 1


def test_a_file_name_that_is_not_utf8_is_spelled_out(tmp_path):
    name = os.fsdecode(b"caf\xe9/cr\xe9dit.zip")
    try:
        sources, filings = read_inbox(tmp_path, {name: zipped({"a.csv": as_csv(long_rows())})})
    except OSError:
        pytest.skip("this file system takes only UTF-8 names")
    assert_is_panel(filings)
    assert sources["source_file"].item() == r"caf\xe9/cr\xe9dit.zip/a.csv"
