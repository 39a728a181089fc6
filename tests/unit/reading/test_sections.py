"""What a [files] section can say, and what is refused."""

import re
import tomllib
from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import ValidationError

from baselmap.errors import BaselmapError
from baselmap.ingest.file_settings import FileSettings
from baselmap.ingest.sections import sections_of_file, unused_patterns
from support import REPOSITORY
from support.described_files import (
    BANKS,
    FIGURES,
    across,
    down,
    down_by_bank,
    figures_of,
    kept,
    of_year,
    per_row,
)
from support.filing_samples import as_csv, as_workbook, read_inbox

LABELS = ["Total assets", "2. Loans", "Total Deposits", "Tier 1 ratio (%)", "Net Profit"]
FIGURE = st.none() | st.integers(-(10**7), 10**7).map(lambda cents: cents / 100)


@st.composite
def panels(draw):
    keys = st.tuples(st.sampled_from(["A", "B, plc", "Øst; Bank", "007"]), st.integers(2019, 2022))
    figures = st.tuples(st.integers(1, 10**6), *[FIGURE] * (len(LABELS) - 1))
    return draw(st.dictionaries(keys, figures, min_size=1, max_size=6))


def in_each_shape(panel):
    years = sorted({year for _, year in panel})
    banks = dict.fromkeys(bank for bank, _ in panel)
    nothing = [None] * len(LABELS)
    return {
        "items_across": [["Bank", "Year", *LABELS], *([*key, *own] for key, own in panel.items())],
        "items_down": [["Bank", "Item", *years]]
        + [
            [bank, label, *(panel.get((bank, year), nothing)[at] for year in years)]
            for bank in banks
            for at, label in enumerate(LABELS)
        ],
        "item_per_row": [["Bank", "Year", "Item", "Value"]]
        + [[*key, *pair] for key, own in panel.items() for pair in zip(LABELS, own, strict=True)],
    }


@settings(max_examples=10)
@given(
    panel=panels(),
    delimiter=st.sampled_from([",", ";", "\t", "workbook"]),
    title=st.sampled_from([[], [["Banks, 2019 to 2022"], []]]),
    case=st.sampled_from([str, str.upper]),
    random=st.randoms(),
)
def test_any_table_gives_the_same_statements_in_each_shape(
    tmp_path_factory, panel, delimiter, title, case, random
):
    for shape, (header, *body) in in_each_shape(panel).items():
        body = random.sample([*body, []], len(body) + 1)
        rows = [*title, [case(cell) for cell in map(str, header)], *body]
        is_text = delimiter != "workbook"
        content = as_csv(rows, delimiter=delimiter) if is_text else as_workbook({"A": rows})
        sections = {"*": {"shape": shape, "unit": "m", "country": "DE"}}
        _, filings = read_inbox(tmp_path_factory.mktemp("in"), {"a": content}, sections=sections)
        columns = ("total_assets_m", "net_loans_m", "deposits_m", "tier1_ratio_pct", "net_income_m")
        read = filings.select("bank_id", "year", *columns).rows()
        assert filings["problem"].count() == 0
        assert len(read) == len(panel)
        assert {row[:2]: row[2:] for row in read} == panel, shape


def read(tmp_path, content, **section):
    name = "a.xlsx" if isinstance(content, dict) else "a.csv"
    files = {name: as_workbook(content) if isinstance(content, dict) else content}
    return read_inbox(tmp_path, files, sections={name: section}, unit="m", country="PT")


def test_a_section_holds_over_the_settings_and_the_headers(tmp_path):
    rows = [
        ["Bank", "Country", "Year", "Total assets th USD", "X", "Y"],
        ["A", "DE", 2020, 5, 1, 2],
    ]
    section = {
        "unit": 2500, "currency": "INR", "country": "India", "date": date(2021, 3, 31),
        "columns": {"Y": "equity"},
    }  # fmt: skip
    files = {"a.csv": rows, "b.csv": [row[:] for row in rows]}
    _, filings = read_inbox(
        tmp_path, files, {"X": "equity"}, {"INR": 1.0}, {"A.CSV": section}, unit="m"
    )
    assert filings.select("country", "closing_date", "total_assets_m", "equity_m").rows() == [
        ("IN", date(2021, 3, 31), 0.0125, 0.005),
        ("DE", date(2020, 12, 31), 0.005, 1),
    ]


def test_income_covers_what_each_files_section_says(tmp_path):
    files = {"a.csv": across()[:2], "b.csv": across()[:1] + across()[3:4]}
    sections = {"a.csv": {"income_period": "quarter"}}
    filings = kept(tmp_path, files, sections, unit="m", country="PT", income_period="half_year")
    assert filings["months"].to_list() == [3, 6]


def test_rows_that_a_section_leaves_out_are_counted(tmp_path):
    rows = [[*row, "yes"] for row in across()]
    rows += [["All banks", 2022, 9, 9, 9, 9, 9, "yes"], ["X", 2022, *[1] * 5, "no"], rows[1]]
    sources, filings = read(
        tmp_path, rows, not_banks="all *", keep_rows={"column H": "Yes"}, skip_rows=8
    )
    assert figures_of(filings) == FIGURES
    assert sources["note_rows"].item() == 2
    assert "`not_banks` leaves out 1 statement, of 'All banks'" in sources["warnings"].item()


def test_a_bad_cell_of_a_turned_table_is_named_by_its_own_row(tmp_path):
    rows = down_by_bank()
    rows[8][3] = "12x"
    with pytest.raises(BaselmapError, match="row 9, 'Customer deposits: 12x'"):
        read(tmp_path, rows, shape="items_down")


def test_items_may_differ_in_unit_but_not_in_currency(tmp_path):
    header, *body = per_row()
    rows = [[*header, "Unit", "Currency"]] + [
        [*row[:3], row[3] * 1000, "th", "EUR"] if "income" in row[2] else [*row, "m", "EUR"]
        for row in body
    ]
    rows[2][:2] = ["ALDER BANK", "FY2022"]
    assert figures_of(read(tmp_path, rows, shape="item_per_row")[1]) == FIGURES
    rows[3][-1] = "USD"
    with pytest.raises(BaselmapError, match="row 4: its currency is 'USD'"):
        read(tmp_path, rows, shape="item_per_row")


ONE_BANK = {"shape": "items_down", "bank": "A"}
STATEMENTS = down(BANKS[0])


@pytest.mark.parametrize(
    ("content", "section", "message"),
    [
        ({"Data": across(), "B": across()}, {"sheets": "Dta"}, "sheet 'Dta'.* nearest.* 'Data'"),
        (across(), {"fill_down": "Bnk"}, "column 'Bnk'.* nearest.* 'Bank'"),
        (across(), {"columns": {"Net lons": "cash"}}, "header 'Net lons'.* 'Net loans'"),
        (across(), {"columns": {"column Z": "cash"}}, "ends with column G"),
        (across(), {"keep_rows": {"Bank": "Corvan"}}, "keeps no row.* 'Corvane'"),
        (across(), {"header_row": 50}, "cannot have its header in row 50"),
        (of_year(2022), {"year": "{file}"}, "takes the date from 'a'"),
        (of_year(2022), {"date": "{B9}"}, "no text for {B9}"),
        (of_year(2022), {"date": "{heading}"}, "no heading that gives a date"),
        (across(), {"shape": "items_down"}, "no item that is known"),
        ([*STATEMENTS, ["Net loans", 1, 2]], ONE_BANK, "rows 3 and 7.* 'Net loans'"),
        ([[*row, row[1]] for row in STATEMENTS], ONE_BANK, "column B and column D"),
        ([*STATEMENTS, ["Item", 2023, 2022], ["Cash", 1, 2]], ONE_BANK, "row 7, starts a second"),
        ([["", 2022, ""], ["Item", "Q3", "Q4"], *STATEMENTS[1:]], ONE_BANK, "row 2, divides"),
    ],
)
def test_a_section_that_does_not_fit_is_refused(tmp_path, content, section, message):
    with pytest.raises(BaselmapError, match=message):
        read(tmp_path, content, **section)


@pytest.mark.parametrize(
    ("section", "message"),
    [
        ({"sheet": "A"}, "nearest valid one is 'sheets'"),
        ({"bank": "{sheets}"}, "nearest valid one is '{sheet}'"),
        ({"across": ["bank_nam"]}, "nearest valid one is 'bank_name'"),
        ({"columns": {"A": "equty"}}, "nearest valid one is 'equity'"),
        ({"date": "soon"}, "not a date"),
        ({"country": "Atlantis"}, "not a country"),
        *(({"unit": unit}, "not a unit") for unit in (0, -5, True, "EUR m", "1.000", float("inf"))),
    ],
)
def test_a_wrong_key_or_value_is_named(section, message):
    with pytest.raises(ValidationError, match=message):
        FileSettings(**section)


def test_sections_add_up_but_must_not_disagree(tmp_path):
    files = {"x/a.csv": across()}
    sections = {"*.csv": {"unit": "m"}, "x": {"country": "PT", "unit": 1_000_000}}
    assert figures_of(read_inbox(tmp_path, files, sections=sections)[1]) == FIGURES
    with pytest.raises(BaselmapError, match=r"'\*\.csv'.* and .*'a\.csv'.* disagree about unit"):
        read_inbox(tmp_path, {}, sections=sections | {"a.csv": {"unit": "bn"}})


def test_a_pattern_reaches_names_folders_archives_and_sheets():
    name = "2023/banks.zip/Panel [1].xlsx"
    matching = ["*.XLSX", "2023/", "banks.zip", "panel [1].xlsx", "./2023/*", "*.xlsx/Data"]
    others = ["*.csv", "Panel", "Data", "2023/Panel [1].xlsx"]
    sections = dict.fromkeys(matching + others, FileSettings())
    assert list(sections_of_file(sections, name)) == matching
    assert len(unused_patterns(sections, [f"{name}/Data"])) == len(others)


def test_the_manuals_example_of_each_shape(tmp_path):
    page = (REPOSITORY / "docs" / "data.md").read_text("utf-8")
    examples = re.findall(r"`([\w.]+)`:\n\n```csv\n([^`]*)```\n\n```toml\n([^`]*)```", page)
    assert len(examples) == 3
    for name, text, section in examples:
        sections = tomllib.loads(section)["files"]
        _, filings = read_inbox(tmp_path / name, {name: text}, sections=sections)
        shown = filings.select("bank_id", "country", "year", "total_assets_m", "equity_m")
        assert shown.row(-1) == ("Corvane", "PT", 2023, 18100, 1720)
