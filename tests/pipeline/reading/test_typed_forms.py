"""Headers, dates, marks, rates and code pages as people type and save them."""

from datetime import date

import polars as pl
import pyreadstat
import pytest

from baselmap.errors import BaselmapError
from support.filing_samples import as_csv, as_workbook, read_inbox

HEADER = ["bank_id", "country", "year", "unit", "total_assets"]


def table(column, cells, **constants):
    base = dict(zip(HEADER, ["A", "DE", 2019, "m", 100], strict=True)) | constants
    rows = [base | {"bank_id": f"B{at}", column: cell} for at, cell in enumerate(cells)]
    return [list(rows[0]), *(list(row.values()) for row in rows)]


@pytest.mark.parametrize(
    "header",
    [
        ["||Total assets m EUR||Loans m EUR|", "Bank|Country|2019|2018|2019|2018"],
        ["Bank|Country|Total assets||Loans|", "||EUR MM||EUR MM|", "||2019|2018|2019|2018"],
        ["Bank|Country|Total assets||Loans|", "||FY19|FY18|FY19|FY18", "||€m|€m|€m|€m"],
        ["Bank|Country|Total assets||Loans|", "||2018/19 EUR m|2017/18 EUR m|FY19 €m|FY18 €m"],
        ["||Total assets (€m)||Loans (€m)|", "Bank|Country|Dec-19|Dec-18|31/12/2019|31/12/2018"],
        ["Bank||Total||Net|", "name|Country|assets €m||loans €m|", "||2019|2018|2019|2018"],
    ],
)  # fmt: skip
def test_headers_over_several_rows(tmp_path, header):
    rows = [*(row.split("|") for row in header), ["A", "DE", 100, 90, 60, 50]]
    _, filings = read_inbox(tmp_path, {"a.xlsx": as_workbook({"A": rows})})
    assert filings.select("year", "currency", "total_assets_m", "net_loans_m").rows() == [
        (2018, "EUR", 90, 50),
        (2019, "EUR", 100, 60),
    ]


def test_a_year_reaches_over_its_items_but_not_over_the_country(tmp_path):
    text = "Bank,2019,,2018,,\n,Total assets,Loans,Total assets,Loans,Country\nA,100,60,90,50,DE\n"
    _, filings = read_inbox(tmp_path, {"a.csv": text}, unit="m")
    assert filings.select("year", "country", "net_loans_m").rows() == [
        (2018, "DE", 50),
        (2019, "DE", 60),
    ]


@pytest.mark.parametrize(
    "header",
    [
        "Bank,Country,Year,Total assets,Loans,\n,,,,Gross,Net",
        "Bank,Country,Year,Balance sheet,,\n,,,Total assets,Gross loans,Loans",
        ",,,2015,,\nBank,Country,Year,Total assets,Gross loans,Loans",
    ],
)
def test_a_heading_is_not_taken_for_the_item_or_the_year(tmp_path, header):
    _, filings = read_inbox(tmp_path, {"a.csv": f"{header}\nA,DE,2019,100,65,60\n"}, unit="m")
    assert filings.select("year", "total_assets_m", "net_loans_m").rows() == [(2019, 100, 60)]


def test_income_under_quarters_must_grow_unless_the_settings_say(tmp_path):
    labels = [
        f"{item} 2019 Quarter {q}" for item in ("Total assets", "Interest Income") for q in (1, 3)
    ]
    files = {"a.csv": [["Bank", "Country", *labels], ["A", "DE", 100, 100, 1, 1.1]]}
    with pytest.raises(BaselmapError, match="income_period"):
        read_inbox(tmp_path, files)
    for period, months in (("year_to_date", [3, 9]), ("quarter", [None, None])):
        assert read_inbox(tmp_path, {}, income_period=period)[1]["months"].to_list() == months


def test_namesakes_in_a_split_search_are_matched_by_their_rows(tmp_path):
    first = "Bank,Country,Total assets 2019\nA,DE,300\nB,DE,200\nA,DE,100\n"
    second = "Bank,Total assets 2019,Equity 2019\nA,300,30\nB,200,20\nA,100,10\n"
    _, filings = read_inbox(tmp_path, {"1.csv": first, "2.csv": second}, unit="m", country="FR")
    assert filings.select("bank_id", "country", "equity_m").rows() == [
        ("A", "DE", 30), ("B", "DE", 20), ("A (2)", "DE", 10),
    ]  # fmt: skip


@pytest.mark.parametrize(
    "second",
    [
        "BvD ID,Equity Last avail. yr,Equity Year - 1\nA,10,5\n",
        "BvD ID,Last avail. year,Equity Last avail. yr,Equity Year - 1\nA,2019,10,5\n",
        "BvD ID,Equity 2019,Equity 2018\nA,10,5\n",
    ],
)
def test_parts_of_a_search_meet_on_the_vendors_year_however_they_give_it(tmp_path, second):
    files = {
        "1.csv": "BvD ID,Closing date,Total assets Last avail. yr,Total assets Year - 1\n"
        "A,2020-03-31,100,50\n",
        "2.csv": second,
        "3.csv": "BvD ID,Country,Specialisation\nA,JP,Savings bank\nB,JP,Savings bank\n",
    }
    _, filings = read_inbox(tmp_path, files, unit="m")
    assert filings.select("country", "closing_date", "total_assets_m", "equity_m").rows() == [
        ("JP", date(2019, 3, 31), 50, 5),
        ("JP", date(2020, 3, 31), 100, 10),
    ]


def test_a_row_of_codes_shows_by_its_missing_rank(tmp_path):
    text = ",Company name,Total assets 2019\n,NAME_INTERNAT,52600\n1.,A,100\n"
    assert read_inbox(tmp_path, {"a.csv": text}, country="DE")[1]["bank_id"].to_list() == ["A"]


def test_a_later_version_with_fewer_items_is_left_to_cleaning(tmp_path):
    files = {"a.csv": table("total_assets", [100], equity=5), "b.csv": table("total_assets", [120])}
    assert read_inbox(tmp_path, files)[1]["total_assets_m"].to_list() == [100, 120]
    files["b.csv"] = table("total_assets", [100])
    assert read_inbox(tmp_path, files)[1]["equity_m"].to_list() == [5]


def test_derivatives_in_the_long_format_are_inside_trading_liabilities(tmp_path):
    files = {"a.csv": table("trading_liabilities", [10], derivative_liabilities=4)}
    assert read_inbox(tmp_path, files)[1]["trading_liabilities_m"].item() == 10


@pytest.mark.parametrize(
    ("column", "cells", "ends"),
    [
        ("year", ["2008-09", "2009-10"], ["2009-12", "2010-12"]),
        ("year", ["2011-12"], ["2012-12"]),
        ("closing_date", ["2011-12", "2012-13"], ["2012-12", "2013-12"]),
        ("closing_date", ["2008-09", "2009-09"], ["2008-09", "2009-09"]),
        ("closing_date", ["2011-12"], ["2011-12"]),
    ],
)
def test_the_whole_column_tells_fiscal_years_from_months(tmp_path, column, cells, ends):
    _, filings = read_inbox(tmp_path, {"a.csv": table(column, cells)})
    assert filings["closing_date"].dt.strftime("%Y-%m").to_list() == ends


def test_one_stray_comma_does_not_turn_decimals_into_thousands(tmp_path):
    files = {"a.csv": table("cash", ["45.250", "30.375", "12,5"], total_assets="912.125")}
    with pytest.raises(BaselmapError, match=r"ambiguous.*decimal_mark"):
        read_inbox(tmp_path, files)
    with pytest.raises(BaselmapError, match="row 4, 'cash: 12,5'"):
        read_inbox(tmp_path, {}, decimal_mark=".")


def test_units_and_countries_as_typed(tmp_path):
    rows = table("unit", ["MM", "'000s", "EUR m", "in billions"], currency="EUR", country="Česko")
    _, filings = read_inbox(tmp_path, {"a.csv": rows})
    assert filings["total_assets_m"].to_list() == [100, 0.1, 100, 100_000]
    assert filings["country"].unique().item() == "CZ"


def test_a_row_of_totals_arrives_with_its_figures(tmp_path):
    rows = [*table("total_assets", [100, 200]), ["Total", "", "All years", "", 300]]
    _, filings = read_inbox(tmp_path, {"a.csv": rows})
    assert filings["total_assets_m"].to_list() == [100, 200, 300]


@pytest.mark.parametrize(
    ("code", "rate"), [("JPY", 109), ("KRW", 1156), ("GBP", 0.76), ("EUR", 0.89)]
)
def test_a_rate_that_is_upside_down_stops_the_refresh(tmp_path, code, rate):
    files = {"a.csv": table("currency", ["USD", code])}
    with pytest.raises(BaselmapError, match=rf"row 3: an exchange_rate of {rate} .*upside down"):
        read_inbox(tmp_path, files, rates={code: rate})
    filings = read_inbox(tmp_path, {}, rates={code: 1 / rate})[1]
    assert filings["total_assets_m"][1] == pytest.approx(100 / rate)


def test_a_name_that_looks_western_is_doubted_by_its_country(tmp_path):
    name = "Klaipėdos bankas"
    files = {"a.csv": as_csv(table("bank_name", [name], country="LT")).encode("cp1257")}
    with pytest.raises(BaselmapError, match=f'{name}.*encoding = "cp1257"'):
        read_inbox(tmp_path, files)
    assert read_inbox(tmp_path, {}, encoding="cp1257")[1]["bank_name"].item() == name


@pytest.mark.parametrize("version", [12, 15])
def test_stata_files_are_read_as_stata_shows_them(tmp_path, version):
    columns = {"name": ["Société"], "country": [4], "closdate": [238], "v1": [12.3]}
    pyreadstat.write_dta(
        pl.DataFrame(columns),
        str(tmp_path / "a.dta"),
        version=version,
        column_labels={"v1": "Total assets m EUR"},
        variable_value_labels={"country": {4: "France"}},
        variable_format={"closdate": "%tq"},  # quarters since 1960
    )
    _, filings = read_inbox(tmp_path, {})
    assert filings.select("bank_name", "country", "closing_date", "total_assets_m").rows() == [
        ("Société", "FR", date(2019, 9, 30), 12.3)
    ]
