"""A user pastes the proposed settings once, unchanged, and the banks come out right."""

import io
import tomllib
from datetime import date

import polars as pl
import pytest

from support.described_files import (
    BANKS,
    FIGURES,
    ITEMS,
    YEARS,
    across,
    down,
    down_by_bank,
    figures_of,
    kept,
    of_year,
    once_per_block,
    pasted,
    per_row,
    proposed,
)
from support.filing_samples import as_csv, as_workbook, read_inbox, zipped

IN_MILLIONS = {"unit": "m", "currency": "EUR", "country": "PT"}
GERMAN = [
    "Bilanzsumme",
    "Forderungen an Kunden",
    "Kundeneinlagen",
    "Eigenkapital",
    "Jahresüberschuss",
]
CHINESE = ["总资产（亿元）", "贷款（亿元）", "存款（亿元）", "股东权益（亿元）", "净利润（亿元）"]
SHORT = ["TA", "loans", "dep", "book_equity", "PAT"]
NUMBERED = ["1. Total Assets", "1.2 Advances", "(b) Deposits", "IV. Net worth", "17 Net Profit (3)"]
NOTES = [["Read me"], ["Figures are from the annual reports."]]


def sheet_per_bank(rows_of, title=str):
    return as_workbook({title(bank): rows_of(bank) for bank in BANKS})


def published(bank):
    """With headings, a column of notes, a change, and items that are not read."""
    (_, *years), assets, loans, deposits, equity, income = down(bank)

    def line(row):
        return [None, row[0], 7, row[2], row[1], "5%"]

    return [
        [None, f"{bank}"],
        [None, "Consolidated statements (EUR million)"],
        [],
        [None, None, "Note", *(f"As at 31 December {y}" for y in years[::-1]), "Change 2022/23"],
        [None, "ASSETS"],
        [None, "Goodwill", 3, 2020, 2021],
        *map(line, (loans, assets)),
        [],
        [None, "LIABILITIES"],
        *map(line, (deposits, equity, income)),
        [None, "Source: annual report 2023"],
    ]


def banks_across(year, corner="Item"):
    rows = [[item, *(FIGURES[bank, year][at] for bank in BANKS)] for at, item in enumerate(ITEMS)]
    return [[corner, *BANKS], *rows]


def transposed(rows):
    return [list(column) for column in zip(*rows, strict=True)]


def with_column(rows, header, cells):
    return [[*rows[0], header], *([*row, cells(row)] for row in rows[1:])]


def with_rivals(rows, header, wanted, other, figures=slice(2, None)):
    """Each row after one with other figures, which only the new column tells apart."""
    result = [[*rows[0], header]]
    for row in rows[1:]:
        rival = list(row)
        rival[figures] = [figure * 1.1 for figure in row[figures]]
        result += [[*rival, other], [*row, wanted]]
    return result


def parquet(rows):
    content = io.BytesIO()
    pl.DataFrame(rows[1:], list(map(str, rows[0])), orient="row").write_parquet(content)
    return content.getvalue()


def continental(figure):
    return f"{figure:,.1f}".translate({ord(","): ".", ord("."): ","})


LAYOUTS = {
    "sheet per bank": {"a.xlsx": sheet_per_bank(down)},
    "sheet per bank, named in a title": {
        "a.xlsx": sheet_per_bank(published, lambda bank: f"Sheet{BANKS.index(bank)}")
    },
    "sheet per bank, with a cover and a total": {
        "a.xlsx": as_workbook(
            {"Cover": NOTES, **{bank: down(bank) for bank in BANKS}, "Total": down(BANKS[0])}
        )
    },
    "two sheets per bank": {
        "a.xlsx": as_workbook(
            {f"{bank} BS": down(bank)[:-1] for bank in BANKS}
            | {f"{bank} P&L": down(bank)[::5] for bank in BANKS}
        )
    },
    "workbook per bank": {
        f"{bank}.xlsx": as_workbook(
            {"Balance sheet": down(bank)[:-1], "Income statement": down(bank)[::5]}
        )
        for bank in BANKS
    },
    "file per bank": {f"{b}.csv": down(b, corner="", heading="FY{}".format) for b in BANKS},
    "folder per bank": {f"{bank}/statements.csv": down(bank) for bank in BANKS},
    "file per bank in a zip": {"a.zip": zipped({f"{b}.csv": as_csv(down(b)) for b in BANKS})},
    "file per bank and year": {
        f"{bank}_{year}.csv": [["Item", "Amount"], *zip(ITEMS, own, strict=True)]
        for (bank, year), own in FIGURES.items()
    },
    "dates across": {
        "a.xlsx": sheet_per_bank(lambda b: down(b, heading=lambda y: date(y, 12, 31)))
    },
    "numbered items": {"a.xlsx": sheet_per_bank(lambda bank: down(bank, NUMBERED, "Particulars"))},
    "German, with decimal commas": {
        f"{bank}.csv": as_csv(
            down(bank, GERMAN, "Posten", "31.12.{}".format, continental), delimiter=";"
        )
        for bank in BANKS
    },
    "a label twice": {
        f"{bank}.csv": [*down(bank), ["Interest from:"], ["Net loans", 5, 6]] for bank in BANKS
    },
    "bank column": {"a.csv": down_by_bank()},
    "bank column, typed once": {"a.csv": once_per_block(down_by_bank())},
    "bank column without headers": {"a.csv": down_by_bank(keys=("", ""))},
    "bank column in Parquet": {"a.parquet": parquet(down_by_bank())},
    "banks as headings": {
        "a.csv": [row for bank in BANKS for row in ([bank], *down(bank), [])],
    },
    "banks across": {"a.xlsx": as_workbook({f"FY {y}": banks_across(y, "") for y in YEARS})},
    "banks over years": {
        "a.csv": transposed(once_per_block(across(keys=("", "Item")))),
    },
    "column per statement": {"a.csv": transposed(across())},
    "item per row": {"a.csv": [["# Exported: 2024-05-08"], *per_row()]},
    "item per row, as R melts it": {
        "a.csv": with_column(
            per_row(SHORT, ("firm", "yr", "variable", "value")), "source", lambda _: "report"
        )
    },
    "item per row, in Spanish": {"a.csv": per_row(header=("Entidad", "Fecha", "Cuenta", "Saldo"))},
    "item per row, with codes and units": {
        "a.csv": with_column(
            with_column(per_row(), "Item code", lambda row: 100 + ITEMS.index(row[2])),
            "Unit",
            lambda _: "EUR m",
        )
    },
    "item per row, sorted by item, after many others": {
        "a.csv": per_row()[:1]
        + [[*key, f"Other {n}", n] for n in range(20) for key in FIGURES]
        + sorted(per_row()[1:], key=lambda row: row[2])
    },
    "item per row, typed once": {"a.csv": once_per_block(once_per_block(per_row(), 1))},
    "sheet per year": {"a.xlsx": as_workbook({f"Data_{y}": of_year(y) for y in YEARS})},
    "sheet per year, with averages": {
        "a.xlsx": as_workbook(
            {"Average 2022-2023": of_year(2022), **{str(y): of_year(y) for y in YEARS}}
        )
    },
    "file per year": {f"banks [{year}].csv": of_year(year) for year in YEARS},
    "year in a title": {
        f"{name}.csv": [[f"Table 2: banks at 31 December {year}"], [], *of_year(year)]
        for name, year in zip("ab", YEARS, strict=True)
    },
    "years as headings": {
        "a.csv": [row for year in YEARS for row in ([year], *of_year(year), [])],
    },
    "sheet per bank, years down": {
        "a.xlsx": sheet_per_bank(lambda bank: transposed(down(bank, corner="Year")))
    },
    "sheet per item": {
        "a.xlsx": as_workbook(
            {
                item: [["Bank", *YEARS], *([b, *(FIGURES[b, y][at] for y in YEARS)] for b in BANKS)]
                for at, item in enumerate(ITEMS)
            }
        )
    },
    "file per item, years down": {
        f"{item}.csv": [
            ["Year", *BANKS],
            *([y, *(FIGURES[b, y][at] for b in BANKS)] for y in YEARS),
        ]
        for at, item in enumerate(ITEMS)
    },
    "banks as headings under one header": {
        "a.csv": [["Assets", *YEARS], *(row for b in BANKS for row in ([b], *down(b)[1:]))]
    },
    "undated sheet beside the panel": {
        "thesis 2024.xlsx": as_workbook(
            {"By bank": [["Made in 2024"], *of_year(2022)], "Panel": across(), "N": NOTES}
        )
    },
    "name typed once": {"a.xlsx": as_workbook({"A": once_per_block(across())})},
    "year typed once": {
        "a.csv": once_per_block(across()[:1] + sorted(across()[1:], key=lambda row: row[1]), 1)
    },
    "name on a row of its own": {
        "a.csv": across()[:1]
        + [row for b in BANKS for row in ([b], *([None, y, *FIGURES[b, y]] for y in YEARS))]
    },
    "no headers for bank and year": {"a.csv": across(keys=("", ""))},
    "short labels": {"a.csv": across(SHORT, ("firm", "t"))},
    "German labels under a title": {
        "a.csv": [["Banken"], [], *across(GERMAN, ("Institut", "Jahr"))]
    },
    "Chinese labels": {"a.csv": across(CHINESE, ("银行名称", "年份"), lambda figure: figure / 100)},
    "misspelt labels": {"a.csv": across(["Total asets", *ITEMS[1:-1], "Net incme"])},
    "a forecast beside each year": {"a.csv": with_rivals(across(), "Version", "Actual", "Budget")},
    "item codes and parts of the accounts": {
        f"{bank}.csv": with_column(
            with_column(down(bank), "Code", lambda row: f"A{ITEMS.index(row[0])}0"),
            "Part",
            lambda row: "PL" if "income" in row[0] else "BS",
        )
        for bank in BANKS
    },
    "indented items": {
        f"{bank}.csv": [
            [None, *row] if "Net" in row[0] else [row[0], None, *row[1:]] for row in down(bank)
        ]
        for bank in BANKS
    },
    "restated and forecast columns": {
        f"{bank}.csv": with_column(with_column(down(bank), "2022 (old)", len), "2024E", len)
        for bank in BANKS
    },
    "a codebook beside the panel": {
        "a.xlsx": as_workbook({"Key": [[item, "see report"] for item in ITEMS], "Data": across()})
    },
    "one restated row": {
        "a.csv": [
            *with_column(across(), "Note", lambda row: "restated" if 3300 in row else None),
            [BANKS[0], 2022, 50000, 1, 1, 1, 1, None],
        ]
    },
    "shares beside amounts": {
        f"{bank}.csv": [
            ["Item", 2022, None, 2023, None],
            ["", *["Amount", "%"] * 2],
            *([item, first, 0.5, last, 0.4] for item, first, last in down(bank)[1:]),
        ]
        for bank in BANKS
    },
    "thousands marks alone": {"a.csv": across(cell="{:,}".format)},
}


@pytest.mark.parametrize("files", LAYOUTS.values(), ids=LAYOUTS)
def test_one_paste_gives_the_right_figures(tmp_path, files):
    sections = pasted(tmp_path, files, **IN_MILLIONS)
    assert figures_of(read_inbox(tmp_path, {}, sections=sections, **IN_MILLIONS)[1]) == FIGURES


def by_quarter(bank):
    rows = [[item, first * 1.1, first, last * 1.1, last] for item, first, last in down(bank)[1:]]
    return [["", 2022, None, 2023, None], ["Item", *["Q3", "Q4"] * 2], *rows]


@pytest.mark.parametrize(
    "files",
    [
        {"a.csv": with_rivals(per_row(), "Basis", "Consolidated", "Solo", slice(3, 4))},
        {"a.csv": with_rivals(across(), "t", 4, 3)},
        {f"{bank}.csv": by_quarter(bank) for bank in BANKS},
    ],
    ids=["two scopes", "quarters under any header", "quarters under years"],
)
def test_one_paste_lets_cleaning_choose_between_statements(tmp_path, files):
    sections = pasted(tmp_path, files, **IN_MILLIONS)
    assert figures_of(kept(tmp_path, {}, sections, **IN_MILLIONS)) == FIGURES


@pytest.mark.parametrize(
    ("files", "country", "currency"),
    [
        ({"a.csv": [["(Rs. crore)"], *across(cell=lambda figure: figure / 10)]}, "IN", "INR"),
        ({"a.csv": with_column(across(), "Currency", lambda _: "NOK")}, "NO", "NOK"),
        ({"portugal_eur_millions.csv": across()}, "PT", "EUR"),
        ({"a.csv": [["Swedish banks, assets in millions"], ["SEK"], *across()]}, "SE", "SEK"),
    ],
)
def test_unit_currency_and_country_are_proposed(tmp_path, files, country, currency):
    _, filings = read_inbox(tmp_path, {}, sections=pasted(tmp_path, files))
    assert figures_of(filings) == FIGURES
    assert filings.select("country", "currency").unique().row(0) == (country, currency)


def test_an_id_is_proposed_only_where_it_tells_namesakes_apart(tmp_path):
    rows = [["ID", "Bank", "Year", "Total assets"], [101, "A", 2022, 5], [102, "B", 2022, 6]]
    assert pasted(tmp_path, {"a.csv": rows}, **IN_MILLIONS) is None
    sections = pasted(tmp_path, {"a.csv": [*rows, [103, "A", 2022, 7]]}, **IN_MILLIONS)
    assert sections == {"a.csv": {"columns": {"ID": "bank_id"}}}


def test_names_stay_text_in_the_proposal(tmp_path):
    odd = 'x"\\\n[files]\x1b # [a]*'
    book = as_workbook({"It's #1 {x}": across(keys=(odd, "Year")), "Notes": NOTES})
    text = proposed(tmp_path, {f"{odd}.xlsx": book}, **IN_MILLIONS)
    assert text.replace("\n", "").isprintable()
    (section,) = (sections := tomllib.loads(text)["files"]).values()
    assert section["sheets"] == ["It's #1 {x}"]
    assert figures_of(read_inbox(tmp_path, {}, sections=sections, **IN_MILLIONS)[1]) == FIGURES


def test_a_proposal_only_adds_to_a_section_that_is_there(tmp_path):
    own = {"a.csv": {"shape": "item_per_row", "unit": "m"}}
    files = {"a.csv": per_row(GERMAN)}
    added = tomllib.loads(proposed(tmp_path, files, own, country="PT"))["files"]
    assert {key for keys in added.values() for key in keys} == {"columns", "value_column"}
    assert figures_of(read_inbox(tmp_path, {}, sections=own | added, country="PT")[1]) == FIGURES
    assert tomllib.loads(proposed(tmp_path, {}, own | added, country="PT")) == {}


def test_what_cannot_be_guessed_is_said_in_a_comment(tmp_path):
    text = proposed(tmp_path, {"a.csv": [["Bank", "Total assets"], ["A", 500_000]]})
    assert tomllib.loads(text) == {}
    assert all(words in text for words in ("No country", "No date", "thousands are assumed"))
