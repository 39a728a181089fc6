import gzip
import zipfile

import polars as pl
import pytest
import xlsxwriter

from baselmap.errors import BaselmapError
from baselmap.ingest.settings import InputSettings
from baselmap.ingest.user_table import NumberColumn, read_user_table

WANTED = (
    NumberColumn("pd_pct", ("probability of default",)),
    NumberColumn("lgd_pct"),
    NumberColumn("correlation", required=False),
)
BOOK = "loan,pd_pct,lgd_pct\n007,1.5,45\nSociété,0.25,40\n"


def read(tmp_path, content, name="book.csv", **settings):
    path = tmp_path / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_user_table(path, WANTED, InputSettings(**settings))


def test_original_columns_stay_text_beside_the_numbers(tmp_path):
    table = read(tmp_path, BOOK)
    assert table.cells.rows() == [("007", "1.5", "45"), ("Société", "0.25", "40")]
    assert table.numbers.rows() == [(1.5, 45, None), (0.25, 40, None)]
    assert table.source_rows.to_list() == [2, 3]
    assert table.bad_cells.is_empty()


def test_a_german_export_with_title_and_footer(tmp_path):
    text = "Kreditbuch\r\n\r\nloan;PD (%);LGD %\r\nA;1,5 %;45\r\n\r\nB;0,25;40\r\nStand: Mai\r\n"
    table = read(tmp_path, text.encode("utf-16"))
    assert table.numbers.rows() == [(1.5, 45, None), (0.25, 40, None)]
    assert table.source_rows.to_list() == [4, 6]
    assert table.skipped_rows == [1, 2, 7]
    assert table.headers == {"pd_pct": "PD (%)", "lgd_pct": "LGD %"}


def test_percent_cells_of_a_workbook_mean_what_they_show(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(1, 1, ["pd_pct", "lgd_pct", "correlation"])
        sheet.write_row(2, 1, [0.07, 0.45, 0.2], book.add_format({"num_format": "0.0%"}))
        sheet.write_row(3, 1, [1.234e-9, 45, 0.2], book.add_format({"num_format": '0.0"%"'}))
    table = read_user_table(tmp_path / "book.xlsx", WANTED)
    assert table.numbers.rows() == [(7, 45, 0.2), (1.234e-9, 45, 0.2)]
    assert table.cells.row(0) == ("7%", "45%", "20%")
    assert table.source_rows.to_list() == [3, 4]


def test_each_bad_cell_is_named(tmp_path):
    table = read(tmp_path, "loan,pd_pct,lgd_pct,correlation\nA,low,45,\nB,1,,inf\nC,,,\n")
    assert table.bad_cells.rows() == [
        (2, "pd_pct", "low"),
        (3, "lgd_pct", ""),
        (3, "correlation", "inf"),
        (4, "pd_pct", ""),
        (4, "lgd_pct", ""),
    ]


def test_containers_give_the_same_numbers(tmp_path):
    expected = read(tmp_path, BOOK).numbers
    pl.read_csv(BOOK.encode()).write_parquet(tmp_path / "book.parquet")
    with zipfile.ZipFile(tmp_path / "book.zip", "w") as archive:
        archive.writestr("book.csv", BOOK)
    (tmp_path / "book.gz").write_bytes(gzip.compress(BOOK.encode("cp1252")))
    for name in ("book.parquet", "book.zip", "book.gz"):
        assert read_user_table(tmp_path / name, WANTED).numbers.equals(expected)


def test_blank_and_repeated_headers_keep_their_columns(tmp_path):
    table = read(tmp_path, ",note,note,pd_pct,lgd_pct,\n1,a,b,1,45,\n")
    assert table.cells.columns == ["column_1", "note", "note_3", "pd_pct", "lgd_pct"]


def test_a_header_alone_is_an_empty_table(tmp_path):
    assert read(tmp_path, "pd_pct,lgd_pct\n").numbers.shape == (0, 3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("pd_pct,lgd\n1,45\n", "no column lgd_pct .the nearest is 'lgd'"),
        ("pd_pct,PD %,lgd_pct\n1,2,45\n", "both give pd_pct"),
        ("pd_pct,lgd_pct\n1,45\n1,5,45\n", "row 3, has 3 cells"),
    ],
)
def test_refusals_name_the_cause(tmp_path, text, message):
    with pytest.raises(BaselmapError, match=message):
        read(tmp_path, text)


def test_a_row_of_units_and_a_closing_fence_are_skipped(tmp_path):
    (tmp_path / "a.csv").write_text("pd_pct,exposure\n%,EUR m\n2,100\n```\n")
    table = read_user_table(tmp_path / "a.csv", [NumberColumn("pd_pct"), NumberColumn("exposure")])
    assert (table.numbers.rows(), table.skipped_rows) == ([(2, 100)], [2, 4])
