"""Reading a table of changes for single banks."""

import polars as pl
import pytest
import xlsxwriter

from baselmap.errors import BaselmapError
from baselmap.ingest.settings import InputSettings
from baselmap.models.policy.bank_changes import read_bank_changes

BANKS = pl.Series(["007", "1039502", "Søren Bank"])


def read(path):
    rows = read_bank_changes("name", path, BANKS, InputSettings())
    return rows.select("bank_id", "capital_increase_pp", "rwa_change_pct").rows()


def written(tmp_path, text, encoding="utf-8"):
    (tmp_path / "changes.csv").write_text(text, encoding)
    return tmp_path / "changes.csv"


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("bank_id,capital_increase_pp,rwa_change_pct\n007,-0.75,\nSøren Bank,,20", "utf-8"),
        ("Bank ID;Capital increase, pp;RWA change (%)\r\n007;−0,75;\r\nSøren Bank;;20\r\n",
         "utf-16"),
        ("Proposal\n\nbank_id,note,capital_increase_pp,rwa_change_pct\n 007 ,G-SIB,-0.75%,n.a.\n"
         "Søren Bank,,,+20%\n\nSource: our own guess", "cp1252"),
    ],
)  # fmt: skip
def test_it_is_read_however_it_was_saved(tmp_path, text, encoding):
    assert read(written(tmp_path, text, encoding)) == [
        ("007", -0.75, None),
        ("Søren Bank", None, 20),
    ]


def test_a_workbook_may_hold_ids_as_numbers_and_changes_as_percentages(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "changes.xlsx") as book:
        book.add_worksheet("Notes").write(0, 0, "Draft")
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["bank_id", "capital_increase_pp", "rwa_change_pct"])
        sheet.write(1, 0, 1039502)
        sheet.write_row(1, 1, [0.015, 0.2], book.add_format({"num_format": "0.0%"}))
    assert read(tmp_path / "changes.xlsx") == [("1039502", 1.5, 20)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("bank_id,rwa_change_pct\n007,1\n1039520,1",
         "row 3, column bank_id: unknown bank '1039520'; the nearest valid one is '1039502'"),
        ("bank_id,rwa_change_pct\n007,1\n1039502,1\n007,2", "'007' is listed in rows 2 and 4"),
        ("bank_id,rwa_change_pct\n007,1\n,1", "row 3, column bank_id: the cell is empty"),
        ("bank_id,rwa_change_pct\n007,lots", "row 2, column rwa_change_pct: 'lots' is not a"),
        ("bank_id,rwa_change_pct\n007,1\n1039502,about one half", "row 3, column rwa_change_pct"),
        ("bank_id,rwa_change_pct\n007,-100", "row 2, column rwa_change_pct: Input should be"),
        ("bank_id,rwa_change_pct,capital_increase\n007,1,1", "Head it capital_increase_pp"),
        ("bank_id,rwa_change_pct,output_floor_pct\n007,1,60", "cannot differ from bank to bank"),
        ("bank_id,bank_name\n007,Bond", "has no column of changes"),
        ("bank,rwa_change_pct\n007,1", "has no column bank_id"),
        ("bank_id,rwa_change_pct\n", "lists no bank"),
    ],
)  # fmt: skip
def test_a_fault_is_named_with_its_place(tmp_path, text, message):
    with pytest.raises(BaselmapError, match=r"^changes\.csv") as caught:
        read(written(tmp_path, text))
    assert message in str(caught.value)
