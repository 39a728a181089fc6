"""`baselmap price-loans`, on synthetic loan books."""

import csv
import io
import json
from contextlib import nullcontext

import polars as pl
import pytest
import xlsxwriter

from baselmap.cli.options import OutputFormat
from baselmap.cli.output import print_frame, print_rows
from baselmap.errors import BaselmapError
from baselmap.ingest.settings import InputSettings
from baselmap.loans import Rule, price_loan
from baselmap.models.loans.book import read_loan_book, refuse_fractions
from support import run_cli
from support.commands import run_in_process

BOOK = "id,status,lgd_pct,pd_pct,exposure\n007,open,45,10,100\n=1+1,late,45,1,300\n"


@pytest.fixture
def price(tmp_path):
    def run(content, *options, rule="irb_2003", status=0):
        book = tmp_path / "book.csv"
        book.write_bytes(content if isinstance(content, bytes) else content.encode())
        return run_in_process(
            "price-loans", book, "--rule", rule, *options, status=status, cwd=tmp_path
        )

    return run


def rates(done):
    return [row["loan_rate_pct"] for row in json.loads(done.stdout)]


def test_csv_keeps_columns_and_order_and_leaves_totals_to_standard_error(price, tmp_path):
    done = price(BOOK, "--format", "csv")
    rows = list(csv.DictReader(io.StringIO(done.stdout)))
    assert list(rows[0])[:6] == ["id", "status", "lgd_pct", "pd_pct", "exposure", "capital_pct"]
    assert [(row["id"], row["status"]) for row in rows] == [("007", "open"), ("'=1+1", "late")]
    # Table 1, economy 2.
    assert [float(row["loan_rate_pct"]) for row in rows] == pytest.approx([6.24, 0.84], abs=0.015)
    assert "Portfolio totals" in done.stderr
    assert "spreads over the deposit rate" in done.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["book.csv"]


def test_totals_follow_the_table(price):
    lines = price(BOOK, rule="basel1").stdout.partition("Portfolio totals")[2].splitlines()[1:]
    totals = {name: float(value) for name, value in (x.strip().rsplit(None, 1) for x in lines)}
    assert totals["exposure"] == totals["risk-weighted assets"] == 400
    assert totals["capital"] == 32
    assert totals["expected loss a year"] == 5.85  # 45% of 10 and of 3
    assert totals["mean loan_rate_pct"] == pytest.approx((5.47 + 3 * 0.94) / 4, abs=0.015)


def test_the_loans_parameters_are_not_the_rules(price):
    book = "pd_pct,lgd_pct,correlation\n10,50,0.2\n10,45,\n"
    done = price(book, "--format", "json")
    assert rates(done) == pytest.approx([6.77, 6.24], abs=0.015)  # Table 1, both economies
    assert "--own-lgd" in done.stderr
    assert "Portfolio" not in done.stderr
    own = json.loads(price(book, "--format", "json", "--own-lgd").stdout)
    assert own[0]["capital_pct"] == pytest.approx(own[1]["capital_pct"] * 50 / 45)


def test_columns_win_over_options_and_empty_cells_take_the_default(price):
    book = "pd_pct,lgd_pct,cost_of_capital_pct,maturity_years\n2,40,12,\n2,40,,4\n"
    options = ("--cost-of-capital-pct", 9, "--intermediation-cost-pct", 1, "--format", "json")
    loan = {"pd_pct": 2, "lgd_pct": 40, "intermediation_cost_pct": 1}
    expected = [
        price_loan(**loan, cost_of_capital_pct=cost, rule=Rule("basel3_irb", maturity_years=years))
        for cost, years in ((12, 2.5), (9, 4))
    ]
    done = price(book, *options, rule="basel3_irb")
    assert rates(done) == pytest.approx([row["loan_rate_pct"] for row in expected])


def test_given_charges(price):
    done = price("pd_pct,lgd_pct,capital_pct\n10,45,8\n10,45,0\n", "--format", "json", rule="given")
    assert rates(done) == pytest.approx([5.47, 0], abs=0.015)
    last = json.loads(done.stdout)[1]
    assert (last["implicit_social_cost_pct"], last["pricing_status"]) == (None, "no_capital")


def test_a_european_export_with_a_title(price):
    book = "Kreditbuch\r\n\r\nName;PD (%);LGD\r\nMüller;0,5;45 %\r\n".encode("utf-16")
    [row] = json.loads(price(book, "--format", "json").stdout)
    assert (row["Name"], row["PD (%)"]) == ("Müller", 0.5)
    assert row["loan_rate_pct"] == pytest.approx(0.49, abs=0.015)


def test_a_workbook(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as workbook:
        sheet = workbook.add_worksheet()
        sheet.write_row(0, 0, ["pd_pct", "lgd_pct"])
        sheet.write_row(1, 0, [4, 45])
    done = run_cli("price-loans", tmp_path / "book.xlsx", "--rule", "basel1", "--format", "json")
    assert rates(done) == pytest.approx([2.37], abs=0.015)


def test_every_bad_cell_is_named_and_nothing_is_printed(price):
    book = "pd_pct,lgd_pct,correlation,ead\n1,45,,1\n100,45,,1\n1,,,1\n1,45,high,1\n1,45,20,\n"
    done = price(book, status=1)
    assert done.stdout == ""
    assert [line.split(":")[0].strip() for line in done.stderr.splitlines()[1:]] == [
        "row 3, column 'pd_pct'",
        "row 4, column 'lgd_pct'",
        "row 5, column 'correlation'",
        "row 6, column 'correlation'",
        "row 6, column 'ead'",
    ]


@pytest.mark.parametrize(
    ("book", "rule", "message"),
    [
        ("pd_pct,loss\n1,45\n", "basel1", "no column lgd_pct"),
        ("pd_pct,lgd_pct\n", "basel1", "no loans"),
        ("pd_pct,lgd_pct,loan_rate_pct\n1,45,3\n", "basel1", "already has loan_rate_pct"),
        ("pd_pct,lgd_pct\n0.01,0.45\n", "basel1", "look like fractions"),
        (BOOK, "basel_1", "nearest valid one is 'basel1'"),
    ],
)
def test_refusals(price, book, rule, message):
    assert message in price(book, rule=rule, status=1).stderr


def test_a_row_of_totals_is_left_out_and_named(price):
    done = price(BOOK + "Total:,,45,3.25,400\n", "--format", "json")
    assert len(rates(done)) == 2
    assert "totals or averages of the others: 4." in done.stderr


LOANS = "a,1,45,100\nb,4,45,200\n"


@pytest.mark.parametrize(
    ("rows", "kept"),
    [
        (LOANS + "Summe,,,300\n", "ab"),
        (LOANS + "Portfolio,3,45,300\n", "ab"),  # (100 x 1 + 200 x 4) / 300
        (LOANS + ",9,45,300\n", "ab"),
        ("Итого,2.5,45,300\n" + LOANS, "ab"),
        (LOANS + "Subtotal,,,300\nc,2,45,50\nSubtotal,,,50\nGrand total,,,350\n", "abc"),
        (LOANS + "Average,2.5,45,150\n", "ab"),
        (LOANS + "c,2,45,300\n", "abc"),
        (LOANS + "Total,2,45,70\n", "abTotal"),
    ],
)
def test_totals_are_told_from_loans(tmp_path, rows, kept):
    (tmp_path / "book.csv").write_text("id,pd_pct,lgd_pct,exposure\n" + rows, "utf-8")
    book, _ = read_loan_book(tmp_path / "book.csv", "basel1", InputSettings())
    assert "".join(book.cells["id"]) == kept


def test_small_values_draw_a_warning_unless_the_units_are_vouched_for(price):
    warnings = price("pd_pct,lgd_pct\n0.05,45\n0.2,0.45\n").stderr
    assert "no PD is above 1" in warnings
    assert "1 of them, first in row 3" in warnings
    assert "fractions" not in price("pd_pct,lgd_pct\n0.01,0.5\n", "--trust-units").stderr


@pytest.mark.parametrize("sign", ["", "%"])
def test_pds_as_fractions_are_refused_unless_they_say_per_cent(tmp_path, sign):
    (tmp_path / "book.csv").write_text(f"pd_pct,lgd_pct\n0.01{sign},45\n0.2{sign},45\n")
    book, _ = read_loan_book(tmp_path / "book.csv", "basel1", InputSettings())
    with nullcontext() if sign else pytest.raises(BaselmapError, match=r"'pd_pct'.*fractions"):
        refuse_fractions(book, "book.csv")


@pytest.mark.parametrize(
    ("output_format", "parse"),
    [
        (OutputFormat.CSV, lambda text: list(csv.reader(io.StringIO(text)))),
        (OutputFormat.JSON, json.loads),
    ],
)
def test_frames_print_as_rows_do(capsys, monkeypatch, output_format, parse):
    monkeypatch.setattr("baselmap.cli.output._BATCH_ROWS", 4)
    texts = ["=1+1", "-12.5", "+a\nb", "@x", "\t=1", "-", 'say "$0", ü', "\x1b[31m", None]
    frame = pl.DataFrame({"=name": texts, "rate": 1 / 3})
    print_rows(frame.columns, frame.iter_rows(), output_format)
    expected = parse(capsys.readouterr().out)
    print_frame(frame, output_format)
    assert parse(capsys.readouterr().out) == expected
