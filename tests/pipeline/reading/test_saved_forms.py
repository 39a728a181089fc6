"""One panel, saved as people and their programs save it, reads the same."""

import csv
import gzip
from datetime import date

import polars as pl
import pytest
import xlsxwriter

from baselmap.errors import BaselmapError
from baselmap.ingest.files import decoding
from support.filing_samples import (
    PANEL,
    as_csv,
    as_workbook,
    assert_is_panel,
    long_rows,
    read_inbox,
    wide_rows,
    zipped,
)

LAYOUTS = {"long": long_rows(), "wide": wide_rows()}
HEADER, *BODY = long_rows()


FORMS = {
    "byte-order mark": lambda rows: as_csv(rows).encode("utf-8-sig"),
    "UTF-16 with tabs": lambda rows: as_csv(rows, delimiter="\t").encode("utf-16"),
    "UTF-16 without a mark": lambda rows: as_csv(rows).encode("utf-16-be"),
    "Windows-1252": lambda rows: as_csv(rows, delimiter=";").encode("cp1252"),
    "Windows line ends": lambda rows: as_csv(rows, lineterminator="\r\n"),
    "doubled returns": lambda rows: as_csv(rows, lineterminator="\r\r\n"),
    "old Mac line ends": lambda rows: as_csv(rows, lineterminator="\r", quoting=csv.QUOTE_ALL),
    "no last line end": lambda rows: as_csv(rows).rstrip("\n"),
    "end-of-file mark": lambda rows: as_csv(rows) + "\x1a",
    "separator hint": lambda rows: "sep=;\n" + as_csv(rows, delimiter=";"),
    "delimiter after each row": lambda rows: [rows[0], *([*row, ""] for row in rows[1:])],
    "capitals and spaces": lambda rows: [[f" {cell.upper()} " for cell in rows[0]], *rows[1:]],
    "spaces round cells": lambda rows: [[f" {cell or ''}\xa0" for cell in row] for row in rows],
    "titles": lambda rows: [["Banks, 5 p.m."], ["Country", "all"], [], *rows],
    "empty rows": lambda rows: [rows[0], [], rows[1], [""] * len(rows[0]), ["  "], *rows[2:], []],
    "footer": lambda rows: [*rows, [], ["Source: a vendor", "2023"]],
    "repeated header": lambda rows: [*rows[:2], rows[0], *rows[2:]],
    "workbook": lambda rows: as_workbook({"Results": rows}),
    "workbook of text": lambda rows: as_workbook({"A": [[str(c or "") for c in r] for r in rows]}),
    "table away from A1": lambda rows: as_workbook({"A": [[], *([None, *row] for row in rows)]}),
    "gzip": lambda rows: gzip.compress(as_csv(rows).encode()),
    "zip": lambda rows: zipped({"a/b.csv": as_csv(rows), "__MACOSX/a/._b.csv": "\0"}),
    "workbook in a zip": lambda rows: zipped({"b.xlsx": as_workbook({"Results": rows})}),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_form_reads_as_the_clean_file(tmp_path, layout, form):
    _, filings = read_inbox(tmp_path, {"banks.txt": FORMS[form](LAYOUTS[layout])})
    assert_is_panel(filings)


@pytest.mark.parametrize("form", ["Windows line ends", "old Mac line ends", "UTF-16 with tabs"])
def test_blocks_are_cut_between_rows(tmp_path, monkeypatch, form):
    monkeypatch.setattr(decoding, "_SMALL_BLOCK_BYTES", 500)
    monkeypatch.setattr(decoding, "_BLOCK_BYTES", 301)
    panel = [PANEL[0] | {"bank_id": f"B{number}"} for number in range(20)]
    rows = long_rows(panel, remark="one\ntwo\nthree")
    _, filings = read_inbox(tmp_path, {"banks.csv": FORMS[form](rows)})
    assert_is_panel(filings, panel)
    assert filings["source_row"].to_list() == list(range(2, 22))


def test_parquet_keeps_its_types(tmp_path):
    frame = pl.DataFrame(PANEL).with_columns(
        pl.col("closing_date").cast(pl.Datetime("ns")),
        pl.col("country").cast(pl.Categorical),
        pl.col("tier1_ratio_pct").fill_null(float("nan")).cast(pl.Float32),
        tags=pl.lit([1, 2]),
    )
    frame.write_parquet(tmp_path / "banks.parquet")
    sources, filings = read_inbox(tmp_path, {})
    assert_is_panel(filings)
    assert sources["ignored_columns"].item() == "tags"


def test_how_a_file_was_read_is_recorded(tmp_path):
    rows = [["Bilanzen"], [], *long_rows(Notiz="x"), ["Quelle: eigene"]]
    text = as_csv(rows, delimiter=";").replace(".5", ",5").replace(".25", ",25")
    text = text.replace("2018-12-31", "31.12.2018")
    sources, filings = read_inbox(tmp_path, {"banks.csv": text.encode("cp1252")})
    assert_is_panel(filings)
    assert filings["source_row"].to_list() == [4, 5, 6]
    expected = {
        "layout": "long", "encoding": "cp1252", "delimiter": ";", "decimal_mark": ",",
        "date_order": "dmy", "units": "th", "unit_assumed": True, "title_rows": 1, "note_rows": 1,
        "ignored_columns": "Notiz", "row_count": 3, "synthetic": False,
    }  # fmt: skip
    assert sources.select(*expected).to_dicts() == [expected]


@pytest.mark.parametrize(
    ("mark", "cells", "values"),
    [
        (".", ["1,234,567.5", "12,34,567.5", "1'234.5"], [1234567.5, 1234567.5, 1234.5]),
        (",", ["1.234.567,5", "1\u202f234,5", "1.234"], [1234567.5, 1234.5, 1234]),
        (".", ["(1,234.5)", "−7.5", "7.5-"], [-1234.5, -7.5, -7.5]),
        (",", ["1,5E+03", "+2", "１２，５"], [1500, 2, 12.5]),
        (".", ["$1,234.50", "($5.00)", "'12"], [1234.5, -5, 12]),
        (".", ["n.a.", "N.S.", " - "], [None, None, None]),
        (".", ["0.123", "1.234", "NaN"], [0.123, 1.234, None]),
    ],
)
def test_numbers_as_people_write_them(tmp_path, mark, cells, values):
    whole = {"total_assets": 9, "net_income": 1, "tier1_ratio_pct": 9, "unit": "m"}
    panel = [s | whole | {"cash": cell} for s, cell in zip(PANEL, cells, strict=True)]
    sources, filings = read_inbox(tmp_path, {"banks.csv": long_rows(panel)})
    assert filings["cash_m"].to_list() == values
    assert sources["decimal_mark"].item() == mark


def only_like(number):
    return long_rows(total_assets=number, net_income=1, tier1_ratio_pct=None, unit="m")


def test_ambiguous_numbers_name_the_setting_that_settles_them(tmp_path):
    with pytest.raises(BaselmapError, match=r"row 2, column 'total_assets'.*decimal_mark"):
        read_inbox(tmp_path, {"banks.csv": only_like("1.234")})
    for mark, value in ((".", 1.234), (",", 1234)):
        assert read_inbox(tmp_path, {}, decimal_mark=mark)[1]["total_assets_m"][0] == value


def test_the_setting_does_not_overrule_a_file_that_shows_its_mark(tmp_path):
    assert_is_panel(read_inbox(tmp_path, {"banks.csv": long_rows()}, decimal_mark=",")[1])


def test_the_last_row_of_a_long_file_can_settle_the_mark(tmp_path):
    header, row, *_ = only_like("1.234")
    rows = [header, *[row] * 9_000, only_like("1.234,5")[1]]
    _, filings = read_inbox(tmp_path, {"banks.csv": rows})
    assert filings["total_assets_m"].unique().sort().to_list() == [1234, 1234.5]


def test_a_file_that_mixes_decimal_marks_is_refused(tmp_path):
    with pytest.raises(BaselmapError, match="cash: 1,5"):
        read_inbox(tmp_path, {"banks.csv": long_rows(cash="1,5")})


def test_a_workbooks_numbers_are_not_subject_to_the_locale_of_its_text(tmp_path):
    book = as_workbook({"A": long_rows(cash=1.234, rwa="1.234", taxes="0,5", unit="m")})
    _, filings = read_inbox(tmp_path, {"banks.xlsx": book})
    assert filings.select("cash_m", "rwa_m", "taxes_m").row(0) == (1.234, 1234, 0.5)


def test_a_ratio_in_percent_format_is_what_it_shows(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "banks.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, HEADER)
        sheet.write_row(1, 0, BODY[0])
        sheet.write(1, len(HEADER) - 1, 0.125, book.add_format({"num_format": 10}))
    assert_is_panel(read_inbox(tmp_path, {})[1], PANEL[:1])


@pytest.mark.parametrize("text", ["12/31/19", "43830.0", "Dec-19"])
def test_dates_as_people_write_them(tmp_path, text):
    _, filings = read_inbox(tmp_path, {"banks.csv": long_rows(closing_date=text)})
    assert filings.select("closing_date", "year").row(0) == (date(2019, 12, 31), 2019)


@pytest.mark.parametrize("text", ["31/02/2019", "2018.7", "soon", "0001-01-01"])
def test_impossible_dates_are_bad_values(tmp_path, text):
    with pytest.raises(BaselmapError, match=f"closing_date: {text}"):
        read_inbox(tmp_path, {"banks.csv": long_rows(closing_date=text)})


def test_one_date_settles_the_order_of_all(tmp_path):
    dates = ["01/02/2019", "01/02/2020", "12/25/2019"]
    panel = [s | {"closing_date": text} for s, text in zip(PANEL, dates, strict=True)]
    _, filings = read_inbox(tmp_path, {"banks.csv": long_rows(panel)})
    assert filings["closing_date"][0] == date(2019, 1, 2)


def test_ambiguous_dates_name_the_setting_that_settles_them(tmp_path):
    with pytest.raises(BaselmapError, match=r"row 2.*01/02/2019.*date_order"):
        read_inbox(tmp_path, {"banks.csv": long_rows(closing_date="01/02/2019")})
    assert read_inbox(tmp_path, {}, date_order="dmy")[1]["closing_date"][0] == date(2019, 2, 1)


def test_countries_by_name_or_code(tmp_path):
    codes = {
        "UK": "GB", "na": "NA", "n.a.": None, "N/A": None, "deu": "DE", "KOREA REP. OF": "KR",
        "The Netherlands": "NL", "Cote d'Ivoire": "CI", "Turkey": "TR", "U.S.A.": "US",
        "Niger": "NE", "Germany (DE)": "DE", "Germny": None,
    }  # fmt: skip
    panel = [PANEL[0] | {"country": text} for text in codes]
    _, filings = read_inbox(tmp_path, {"banks.csv": long_rows(panel)})
    assert filings["country"].to_list() == list(codes.values())


@pytest.mark.parametrize("text", ['="007"', "'007", "\u200b007 "])
def test_identifiers_lose_what_protected_their_zeros(tmp_path, text):
    assert read_inbox(tmp_path, {"banks.csv": long_rows(bank_id=text)})[1]["bank_id"][0] == "007"


def test_stray_quotation_marks_stay_in_their_cells(tmp_path):
    text = as_csv(long_rows(bank_name="NAME")).replace("NAME", '5" Bank')
    _, filings = read_inbox(tmp_path, {"banks.csv": text})
    assert filings["bank_name"].to_list() == ['5" Bank'] * 3


def test_rows_without_their_empty_last_cells(tmp_path):
    assert_is_panel(read_inbox(tmp_path, {"banks.csv": [[*HEADER, "cash", "rwa"], *BODY]})[1])


@pytest.mark.parametrize(
    ("name", "encoding"), [("Сбережения", "cp1251"), ("サンプル銀行", "cp932")]
)
def test_another_script_needs_its_encoding(tmp_path, name, encoding):
    content = as_csv(long_rows(bank_name=name)).encode(encoding)
    with pytest.raises(BaselmapError, match="encoding"):
        read_inbox(tmp_path, {"banks.csv": content})
    assert read_inbox(tmp_path, {}, encoding=encoding)[1]["bank_name"][0] == name


def test_curly_punctuation_is_western(tmp_path):
    name = "“L’Épargne”–Škoda’s"
    content = as_csv(long_rows(bank_name=name)).encode("cp1252")
    assert read_inbox(tmp_path, {"banks.csv": content})[1]["bank_name"][0] == name
