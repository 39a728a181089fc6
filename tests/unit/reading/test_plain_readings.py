"""Periods, units, labels and codes that have one reading, and need no setting."""

from datetime import date

import pytest

from baselmap.errors import BaselmapError
from baselmap.ingest.fields import spellings_file
from baselmap.ingest.parsing.names import period_in
from baselmap.ingest.parsing.units import scales_in
from baselmap.ingest.tables.headers import Vocabulary
from support.filing_samples import read_inbox


def read(tmp_path, text, columns=None, section=None, **settings):
    settings = {"country": "DE", "unit": "m"} | settings
    return read_inbox(tmp_path, {"a.csv": text}, columns, sections={"*": section or {}}, **settings)


@pytest.mark.parametrize(
    ("header", "cells", "months"),
    [
        ("Quarter", ["1", "Q2", "3rd", "IV"], [3, 6, 9, 12]),
        ("Month", ["02", "Juni", "30 Sep", "2020-11-30"], [2, 6, 9, 11]),
        ("Half", ["H1", "2"], [6, 12]),
    ],
)
def test_a_year_and_its_part_are_one_date(tmp_path, header, cells, months):
    rows = [["Bank", "Year", header, "Total assets"], *(["A", 2020, cell, 5] for cell in cells)]
    dates = read(tmp_path, rows)[1]["closing_date"]
    assert (dates.dt.month().to_list(), dates.dt.year().unique().item()) == (months, 2020)
    assert dates.equals(dates.dt.month_end())


def test_a_fiscal_years_quarters_need_its_last_month(tmp_path):
    text = "Bank,Year,Quarter,Total assets\nA,2022-23,1,5\nA,2022-23,4,5\nB,2022-23,,5\n"
    with pytest.raises(BaselmapError, match=r"row 2.*year_end_month"):
        read(tmp_path, text)
    dates = read(tmp_path, text, section={"year_end_month": 3})[1]["closing_date"]
    assert dates.to_list() == [date(2022, 6, 30), date(2023, 3, 31), date(2023, 3, 31)]


def test_a_fifth_or_a_blank_quarter_is_a_bad_value(tmp_path):
    with pytest.raises(BaselmapError, match="row 2, 'quarter: 5'"):
        read(tmp_path, "Bank,Year,Quarter,Total assets\nA,2020,5,5\n")
    with pytest.raises(BaselmapError, match="row 3, 'quarter: empty"):
        read(tmp_path, "Bank,Year,Quarter,Total assets\nA,2020,4,5\nA,2020,,6\n")


def test_rivals_that_differ_in_an_ignored_column_stop_unless_it_is_ignored_on_purpose(tmp_path):
    text = "Bank,Year,ROA,Stage,Total assets\nA,2020,1,x,5\nA,2020,2,y,6\nB,2020,3,x,7\n"
    with pytest.raises(BaselmapError, match=r"rows 2 and 3.*column 'Stage'"):
        read(tmp_path, text)
    assert read(tmp_path, text, {"Stage": "ignore", "ROA": "ignore"})[1].height == 3
    assert read(tmp_path, text.replace("y,6", "y,5"))[1].height == 3


@pytest.mark.parametrize(
    ("title", "unit"),
    [
        ("(Amount in Rs. crore)", "crore"),
        ("Table 5: banks (₹ in Lakhs)", "lakh"),
        ("Rs. lakh crore", "tn"),
        ("单位：人民币亿元", "100000000"),
        ("RMB 100 million", "100000000"),
        ("（万元）", "10000"),
        ("Banks of Malaysia RM'000", "th"),
        ("In millions of euros, except per share", "m"),
        ("Banks with assets over EUR 1 billion", None),
        ("Top 1,000 banks", None),
        ("Market value in billions", None),
        ("Trillion dollar banks", None),
        ("Saved by M. Dupont at 5 p.m., dd/mm/yyyy", None),
        ("Mall", None),
    ],
)
def test_a_title_gives_a_unit_only_where_it_can_mean_nothing_else(title, unit):
    assert [scale.unit for scale in scales_in(title) if scale.is_certain] == [unit] * bool(unit)


@pytest.mark.parametrize(
    ("text", "assets_m"),
    [
        ("Rs crore\n\nBank,Year,Total assets\nA,2020,5", 50),
        (",,,(Rs. crore)\nBank,Year,Total assets,Equity\nA,2020,5,1", 50),
        ("Bank,Year,Total assets (Rs. lakh)\nA,2020,5", 0.5),
        ("Bank,Year,Total assets (亿元)\nA,2020,5", 500),
        ("Bank,Year,总资产亿元\nA,2020,5", 500),
        ("Bank,Year,Unit,Total assets\nA,2020,crores,5", 50),
    ],
)
def test_the_files_own_unit_comes_before_that_of_the_settings(tmp_path, text, assets_m):
    _, filings = read(tmp_path, text, {"总资产亿元": "total_assets"}, currency="INR")
    assert filings["total_assets_m"].item() == pytest.approx(assets_m)


def test_thousands_and_dollars_are_not_assumed_against_a_footer_or_rupees(tmp_path):
    table = "Bank,Year,Total assets\nA,2020,5\n"
    with pytest.raises(BaselmapError, match="says 'Note: amounts in crore'"):
        read(tmp_path, f"{table}Note: amounts in crore\n", unit=None)
    with pytest.raises(BaselmapError, match="mentions 'rs'"):
        read(tmp_path, f"Rs. crore\n{table}")


@pytest.mark.parametrize(
    ("unit", "assets_m"), [("crore", 50), ("Lakhs", 0.5), (1e8, 500), (250, 0.00125)]
)
def test_the_settings_take_any_unit(tmp_path, unit, assets_m):
    _, filings = read(tmp_path, "Bank,Year,Total assets\nA,2020,5", unit=unit)
    assert filings["total_assets_m"].item() == pytest.approx(assets_m)


@pytest.mark.parametrize(
    ("text", "period"),
    [
        ("banks_2021Q3_v2", "2021Q3"),
        ("As at 31 March 2019", "31 March 2019"),
        ("Marlow 2021", "2021"),
        ("Table 2 2021", "2021"),
        ("FY22", "FY22"),
        ("2019-2023", None),
        ("Sheet 43830", None),
    ],
)
def test_the_period_in_a_name(text, period):
    found = period_in(text)
    assert (found and found.text) == period


@pytest.mark.parametrize(
    ("header", "field"),
    [
        ("1. Total Deposits", "deposits"),
        ("A.2.1 Shareholders’ Equity", "equity"),
        ("(iv) Net Profit (EUR m)", "net_income"),
        ("380 Total assets (1+2)", "total_assets"),
        ("Total assets (RCFD2170)", "rcfd2170"),
        ("L.loans", None),
        ("12 months", None),
        ("Total deposits (%)", None),
    ],
)
def test_everyday_labels_behind_line_numbers(header, field):
    meaning = Vocabulary({}).meaning(header)
    assert (meaning and meaning.field) == field


def test_an_everyday_label_yields_to_an_exact_one(tmp_path):
    for field, labels in spellings_file()["everyday"].items():
        assert {Vocabulary({}).meaning(label).field for label in labels} == {field}
    text = "Bank,Year,Total assets,Total loans,Net loans\nA,2020,9,5,4\nB,2020,9,5,\n"
    sources, filings = read(tmp_path, text)
    assert filings["net_loans_m"].to_list() == [4, None]
    assert sources["ignored_columns"].item() == "Total loans"


CODES = """\
RSSD9001,RSSD9999,rcon2170,rcfd2170,rcon2200,rcfn2200,rcon3210,rcfd3210,riad4340,rcfa7206,rcon9804
1,20150630,90000,100000,50000,7000,8000,9000,600,12.5,51
2,20151231,40000,,30000,,4000,,300,,51
"""


def test_call_report_codes_are_a_us_banks_in_thousands(tmp_path):
    sources, filings = read(tmp_path, CODES, currency="EUR")
    shown = (
        "total_assets_m",
        "deposits_m",
        "equity_m",
        "net_income_m",
        "tier1_ratio_pct",
        "months",
    )
    assert filings.select(shown).rows() == [(100, 57, 9, 0.6, 12.5, 6), (40, 30, 4, 0.3, None, 12)]
    assert filings.select("country", "currency").unique().row(0) == ("US", "USD")
    assert sources["ignored_columns"].item() == "rcon9804"
    assert "`net_income` (G103)" in sources["warnings"].item()


def test_two_views_of_a_figure_are_never_added(tmp_path):
    columns = {"rcon2170": "total_assets", "rcfd2170": "total_assets"}
    columns |= {"rcon3210": "equity", "rcfd3210": "equity"}
    _, filings = read(tmp_path, CODES, columns)
    assert filings.select("total_assets_m", "equity_m").rows() == [(100, 9), (40, 4)]
    columns = {"Group": "total_assets", "Solo": "total_assets"}
    sources, filings = read(tmp_path, "Bank,Year,Group,Solo\nA,2020,9,5\nB,2020,,4\n", columns)
    assert filings["total_assets_m"].to_list() == [9, 4]
    assert "never added up" in sources["warnings"].item()
