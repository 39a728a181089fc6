"""Vendors' layouts, with invented banks."""

from datetime import date

import pytest

from baselmap.errors import BaselmapError
from baselmap.ingest.parsing.text import data_file
from baselmap.ingest.tables.headers import Vocabulary
from support.filing_samples import (
    PANEL,
    VENDOR_LABELS,
    as_workbook,
    assert_is_panel,
    long_rows,
    read_inbox,
    wide_rows,
)


def labels(*names):
    return {name: VENDOR_LABELS[name] for name in names}


BALANCE_SHEET = labels("total_assets", "net_loans", "deposits", "equity")
THE_REST = labels("interest_income", "interest_expense", "net_income", "tier1_ratio_pct")


def with_headers(rows, change):
    return [[change(header) for header in rows[0]], *rows[1:]]


def without(name, panel=PANEL):
    return [{key: value for key, value in s.items() if key != name} for s in panel]


@pytest.mark.parametrize(
    ("header", "expected"),
    [
        ("Total assets\nm EUR 2021", ("total_assets", "m", "EUR")),
        ("Total Assets\nmil USD\n2009", ("total_assets", "m", "USD")),
        ("Total assetsth EURLast avail. yr", ("total_assets", "th", "EUR")),
        ("Total assets 2019 (€bn)", ("total_assets", "bn", "EUR")),
        ("Tier 1 Capital\nSEK 2023", ("tier1_capital", None, "SEK")),
        ("Total Capital Ratio (%)\nYear - 6", ("total_capital_ratio_pct", None, None)),
        ("Loans and advances to banks\nth USD 2019", ("interbank_claims", "th", "USD")),
        ("Total equity / Total assets (%)\n2019", None),
        ("Equity (%)\n2019", None),
        ("Loans, all", None),
        ("Gross loans\nth USD 2019", None),
        ("DATA20251", None),
    ],
)
def test_headers_match_whole_labels(header, expected):
    meaning = Vocabulary({}).meaning(header)
    assert (meaning and (meaning.field, meaning.unit, meaning.currency)) == expected


def test_no_spelling_is_shadowed_by_another():
    for field, spellings in data_file("tables/spellings.toml")["spellings"].items():
        assert {Vocabulary({}).meaning(label).field for label in spellings} == {field}


@pytest.mark.parametrize("gap", ["\n", " ", ""])
def test_a_vendors_workbook(tmp_path, gap):
    header, first, second = wide_rows(gap=gap)
    continuation = [None] * len(header) + ["Savings bank"]
    sheets = {
        "Search summary": [["Product name", "A database"], ["Total assets", "min=100"]],
        "Results": [[*header, "Specialisation"], first, continuation, second],
    }
    sources, filings = read_inbox(tmp_path, {"export.xlsx": as_workbook(sheets)})
    assert_is_panel(filings)
    assert filings["source_row"].to_list() == [2, 2, 4]
    assert sources.select("source_file", "layout", "warnings").rows() == [
        ("export.xlsx/Results", "wide", None),
        ("export.xlsx/Search summary", "skipped", None),
    ]


def test_every_sheet_of_filings_is_read_and_others_are_named(tmp_path):
    sheets = {"A": long_rows(PANEL[:1]), "B": long_rows(PANEL[1:]), "Notes": [["by", "me"]]}
    sources, filings = read_inbox(tmp_path, {"banks.xlsx": as_workbook(sheets)})
    assert_is_panel(filings)
    assert "not read" in sources["warnings"][2]


def relative(header):
    return header.replace("2019", "Last avail. yr").replace("2018", "Year - 1")


def test_relative_years_count_from_each_banks_last_year(tmp_path):
    header, first, second = (row[:4] + row[6:] for row in with_headers(wide_rows(), relative))
    rows = [[*header, "Last avail. year"], [*first, 2015], [*second, 2021]]
    _, filings = read_inbox(tmp_path, {"export.csv": rows})
    assert filings.select("year", "total_assets_m").rows() == [
        (2014, 1234.5675),
        (2015, 1300),
        (2021, 25000),
    ]


def test_relative_years_need_something_to_count_from(tmp_path):
    rows = [row[:4] + row[6:] for row in with_headers(wide_rows(), relative)]
    with pytest.raises(BaselmapError, match=r"Last avail\. year"):
        read_inbox(tmp_path, {"export.csv": rows})


def test_a_year_given_both_ways_is_one_statement(tmp_path):
    both = zip(wide_rows(), with_headers(wide_rows(), relative), strict=True)
    assert_is_panel(read_inbox(tmp_path, {"export.csv": [a + b[4:] for a, b in both]})[1])


def test_duplicate_headers_must_agree(tmp_path):
    rows = [[*row, row[6]] for row in wide_rows()]
    assert_is_panel(read_inbox(tmp_path, {"export.csv": rows})[1])
    rows[2][-1] = 5
    with pytest.raises(BaselmapError, match="row 3: two columns are headed 'Total assets"):
        read_inbox(tmp_path, {"export.csv": rows})


@pytest.mark.parametrize("cell", ["TOAS", "$", "th USD"])
def test_a_second_header_row_is_not_a_bank(tmp_path, cell):
    header, *body = wide_rows()
    second = ["", "NAME", "BVDID", "CTRY", "", ""] + [cell] * (len(header) - 6)
    assert_is_panel(read_inbox(tmp_path, {"export.csv": [header, second, *body]})[1])


def test_a_row_of_units_under_the_header_counts(tmp_path):
    header, *body = long_rows()
    units = ["", "", "", ""] + ["EUR m"] * 7 + ["%"]
    sources, filings = read_inbox(tmp_path, {"banks.csv": [header, units, *body]})
    assert filings["total_assets_m"][1] == 1300000
    assert sources.select("reporting_currency", "unit_assumed").row(0) == ("EUR", False)


def test_years_under_merged_headers(tmp_path):
    header, *body = wide_rows()
    above = [h[:-5] if h.endswith("2019") else "" if h.endswith("2018") else h for h in header]
    below = [h[-4:] if h[-4:].isdigit() else "" for h in header]
    assert_is_panel(read_inbox(tmp_path, {"export.csv": [above, below, *body]})[1])


def test_a_currency_without_a_unit_word_is_in_ones_unless_a_column_says(tmp_path):
    _, filings = read_inbox(tmp_path, {"export.csv": wide_rows(scale="EUR")})
    assert filings["total_assets_m"][1] == 1.3
    rows = with_headers(long_rows(unit="th"), lambda h: f"{h} (EUR)" if h == "equity" else h)
    assert_is_panel(read_inbox(tmp_path, {"export.csv": rows})[1])


def test_items_add_up_from_a_vendors_parts(tmp_path):
    parts = {
        "Net Interest Revenue": 25000, "Profit before Tax": 11000,
        "Trading Securities and at FV through Income": 1000, "Derivatives (assets)": 2000,
        "Trading Liabilities": 3000, "Derivatives (liabilities)": 4000,
        "Available for Sale Securities": 5000, "Held to Maturity Securities": "n.a.",
        "Other Securities": 1000, "Long term funding": 8000,
        "Risk weighted asset intensity (RWA / Total Assets) (%)": 50,
    }  # fmt: skip
    rows = long_rows(without("interest_expense", PANEL[1:2]), **parts)
    sources, filings = read_inbox(tmp_path, {"banks.csv": rows})
    expected = {
        "interest_expense_m": 17, "taxes_m": 3, "trading_assets_m": 3, "trading_liabilities_m": 7,
        "investments_m": 6, "wholesale_funding_m": 8, "rwa_m": 650,
    }  # fmt: skip
    assert filings.select(*expected).to_dicts() == [expected]
    assert "wholesale_funding may be too low" in sources["warnings"].item()


def test_a_detail_column_does_not_stand_in_for_its_total(tmp_path):
    sources, _ = read_inbox(tmp_path, {"banks.csv": long_rows(short_term_wholesale_funding=5)})
    assert "wholesale_funding" in sources["absent_columns"].item().split(",")


WRDS = """\
bvdidnum,name,ctrycode,consol,closdate,closdate_year,unit,exchrate,data2025,data2000,data11090,\
data2031,data2055,data10040,data10070,data2115,data2033,data2038,data2130
DE1,Eins,DE,c2,20090331,2008,mil,1.5,1000,,600,700,50,40,20,4,30,70,9.5
JP1,Ichi,JP,U1,20091231,2009,bil,0.01,2,1,9,1.5,0.1,0.04,0.02,0.01,,0.1,
JP2,Ni,JP,U1,20091231,2009,bil,,2,1,9,1.5,0.1,0.04,0.02,0.01,,0.1,
"""


def test_a_wrds_extract_is_converted_at_its_own_rates(tmp_path):
    sources, filings = read_inbox(tmp_path, {"wrds.csv": WRDS}, currency="EUR")
    assert sources.select("layout", "reporting_currency").row(0) == ("wrds", "USD")
    shown = ("consolidation_code", "closing_date", "total_assets_m", "net_loans_m")
    assert filings.select(*shown, "wholesale_funding_m", "tier1_ratio_pct").rows()[:2] == [
        ("C2", date(2009, 3, 31), 1500, 900, 150, 9.5),
        ("U1", date(2009, 12, 31), 20, 10, 1, None),
    ]
    assert filings["problem"].to_list() == [None, None, "missing_required"]
    assert filings["problem_detail"][2].startswith("exchange_rate")


def test_a_search_split_by_items_and_banks_is_joined(tmp_path):
    files = {
        "1.csv": wide_rows(PANEL[:2], BALANCE_SHEET),
        "2.csv": wide_rows(PANEL[2:], BALANCE_SHEET),
        "3.csv": [row[:3] + row[6:] for row in wide_rows(PANEL, THE_REST)],
    }
    sources, filings = read_inbox(tmp_path, files)
    assert_is_panel(filings)
    assert sources["row_count"].to_list() == [2, 1, 0]
    assert sources["absent_columns"].n_unique() == 1
    assert not sources["warnings"].str.contains("no match").any()


def test_optional_items_join_a_complete_file_and_gaps_are_named(tmp_path):
    extra = [["bank_id", "year", "investments"], ["007", 2019, 5000], ["X", 2019, 1]]
    sources, filings = read_inbox(tmp_path, {"a.csv": extra, "b.csv": long_rows()})
    assert filings.select("bank_id", "investments_m", "problem").rows() == [
        ("X", 0.001, "missing_required"),
        ("007", None, None),
        ("007", 5, None),
        ("NA1", None, None),
    ]
    assert "2 statements have no match" in sources["warnings"][1]


@pytest.mark.parametrize(
    ("other", "message"),
    [
        (long_rows(without("total_assets"), equity=1), "has no column total_assets"),
        (long_rows(without("equity"), cash=1, deposits=5), "differ in deposits"),
        ([["bank_id", "year", "cash"], ["007", 2019, 1], ["007", 2019, 2]], "one of several"),
    ],
)
def test_files_that_are_not_parts_of_one_search_are_not_joined(tmp_path, other, message):
    with pytest.raises(BaselmapError, match=message):
        read_inbox(tmp_path, {"a.csv": long_rows(), "b.csv": other})


def test_the_settings_map_any_header(tmp_path):
    german = VENDOR_LABELS | {"net_loans": "Kredite", "tier1_ratio_pct": "Kernquote (%)"}
    for header in ("kredite", "Kredite th USD 2019"):
        columns = {header: "net_loans", "Kernquote": "tier1_ratio_pct"}
        assert_is_panel(read_inbox(tmp_path, {"export.csv": wide_rows(labels=german)}, columns)[1])


def test_mapped_headers_add_up_replace_the_built_in_one_or_are_ignored(tmp_path):
    rows = long_rows(**{"Firms 2019": 1000, "Homes": 2000, "cash": "plenty"})
    columns = {"Firms 2019": "net_loans", "Homes": "net_loans", "cash": "ignore"}
    sources, filings = read_inbox(tmp_path, {"banks.csv": rows}, columns)
    assert filings["net_loans_m"].to_list() == [3, 3, 3]
    assert sources["ignored_columns"].item() == "net_loans, cash"
