"""Files that must not be read in silence, and clutter that must do no harm."""

import gzip

import pytest
import xlsxwriter

from baselmap.errors import BaselmapError
from baselmap.ingest.files import limits
from baselmap.ingest.statements import reading_warnings
from support.filing_samples import (
    as_csv,
    as_workbook,
    assert_is_panel,
    long_rows,
    read_inbox,
    zipped,
)

CLEAN = as_csv(long_rows(cash=None))
HEADER, *BODY = long_rows()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        (CLEAN[:-30], "row 4, has 8 cells.*half copied"),
        (CLEAN.encode()[:200] + bytes(200), "zero bytes"),
        (as_workbook({"A": long_rows()})[:-100], "half copied"),
        (gzip.compress(CLEAN.encode())[:-20], "half copied"),
        (b"\xd0\xcf\x11\xe0" + bytes(100), "may be damaged"),
        (b"<stata_dta>" + bytes(100), "may be damaged"),
        ("\n<!DOCTYPE html><title>Log in</title>", "web page"),
        ("Remember to ask for more data.\n", "move it out of the inbox"),
        (CLEAN.replace("1300000", "1,300"), "row 3, has 14 cells"),
        (CLEAN.replace("1300000,", ""), "row 3, has 12 cells"),
        (CLEAN.replace('S.A."', "S.A.", 1), "row 2, opens a quotation mark"),
        (CLEAN.encode().replace("é".encode(), b"\xe9", 1), "mixes encodings"),
        (
            CLEAN.replace("l_assets", "l_asets").replace("007", "8").replace("NA1", "9"),
            "no column total_assets .nearest: 'total_asets'.*columns",
        ),
        ([HEADER, BODY[0], HEADER[::-1], BODY[1][::-1]], "row 3, starts a second table"),
        (long_rows(remark="x" * 40_000), "row 2, column 13, is over the limit of 32,767"),
        (long_rows(remark="x" * 200_000), "limit of 32,767"),
        ("x" * 5_000_000, "bytes in a line"),
        ("bank_id," * 20_000, "limit of 16,384 columns"),
        (zipped({"a.zip": zipped({"b.zip": zipped({"c.zip": zipped({"d": "x"})})})}), "archives"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 50 else "",
)
def test_a_bad_file_fails_even_beside_a_good_one(tmp_path, content, message):
    with pytest.raises(BaselmapError, match=rf"^other\.csv.*{message}"):
        read_inbox(tmp_path, {"banks.csv": CLEAN, "other.csv": content})


@pytest.mark.parametrize(
    ("limit", "content"),
    [
        ("FILE_BYTES", CLEAN),
        ("UNPACKED_BYTES", gzip.compress(CLEAN.encode())),
        ("UNPACKED_BYTES", zipped({"banks.csv": CLEAN})),
        ("UNPACKED_WORKBOOK_BYTES", as_workbook({"A": long_rows()})),
    ],
    ids=["file", "gzip", "zip", "workbook"],
)
def test_size_limits(tmp_path, monkeypatch, limit, content):
    monkeypatch.setattr(limits, limit, 300)
    with pytest.raises(BaselmapError, match="over the limit of 300"):
        read_inbox(tmp_path, {"banks": content})


def test_a_stray_cell_in_the_far_corner_of_a_sheet_is_refused(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "banks.xlsx", {"constant_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, HEADER)
        sheet.write(100_000, 16_000, "x")
    with pytest.raises(BaselmapError, match="cells in a sheet"):
        read_inbox(tmp_path, {})


def test_an_error_in_a_workbook_is_a_bad_value_not_a_gap(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "banks.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, [*HEADER, "cash"])
        sheet.write_row(1, 0, BODY[0])
        sheet.write_formula(1, len(HEADER), "=1/0", None, "#DIV/0!")
    with pytest.raises(BaselmapError, match="row 2, 'cash: #DIV/0!'"):
        read_inbox(tmp_path, {})


@pytest.mark.parametrize("files", [{}, {".hidden": "x"}, {"template.csv": [HEADER]}])
def test_an_inbox_without_statements_fails(tmp_path, files):
    with pytest.raises(BaselmapError, match=r"inbox is empty|no statement"):
        read_inbox(tmp_path, files)


def test_clutter_does_no_harm_and_what_a_user_can_see_is_named(tmp_path):
    unseen = ["~$banks.xlsx", ".~lock.banks.csv#", ".git/config", "Thumbs.db", "README.txt"]
    named = ["more.csv.crdownload", "more.csv.part", "paper.pdf"]
    files = {"banks.csv": CLEAN} | dict.fromkeys(unseen + named, b"\0\1")
    sources, filings = read_inbox(tmp_path, files)
    assert_is_panel(filings)
    assert [warning.partition(":")[0] for warning in reading_warnings(sources.lazy())] == named


def test_nothing_in_a_zip_is_written_anywhere(tmp_path):
    files = {"banks.zip": zipped({"../banks.csv": CLEAN})}
    assert_is_panel(read_inbox(tmp_path / "inbox", files)[1])
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["banks.zip", "inbox"]
