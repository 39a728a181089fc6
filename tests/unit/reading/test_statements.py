"""Units, currencies and the faults of single statements."""

from datetime import date

import pytest

from baselmap.errors import BaselmapError
from baselmap.ingest.fields import KEY_METRICS
from baselmap.schemas.tables.sources import RAW_FILINGS, SOURCE_FILES
from baselmap.schemas.validation import problems
from support.filing_samples import PANEL, long_rows, read_inbox

BANK = PANEL[1]
REPORT = {"bank_id": "R", "country": "FR", "year": 2025} | dict.fromkeys(KEY_METRICS, 2000)


def banks(*changes):
    columns = {name: None for change in changes for name in change if name not in BANK}
    return {"banks.csv": long_rows([BANK | columns | change for change in changes])}


def test_each_row_has_its_own_unit(tmp_path):
    units = ["1", "th", "Thousands", "m", "MIL", "bn", "bil"]
    sources, filings = read_inbox(tmp_path, banks(*({"unit": unit} for unit in units)))
    expected = [1.3, 1300, 1300, 1.3e6, 1.3e6, 1.3e9, 1.3e9]
    assert filings["total_assets_m"].to_list() == pytest.approx(expected)
    assert filings["tier1_ratio_pct"].unique().item() == 13.25
    assert sources.select("units", "unit_assumed").row(0) == ("1, bn, m, th", False)


def test_a_unit_is_assumed_only_where_none_is_given(tmp_path):
    sources, filings = read_inbox(tmp_path, banks({"unit": "m"}, {}))
    assert (filings["total_assets_m"][1], sources["unit_assumed"].item()) == (1300, True)
    sources, filings = read_inbox(tmp_path, {}, unit="1")
    assert (filings["total_assets_m"][1], sources["unit_assumed"].item()) == (1.3, False)


@pytest.mark.parametrize(
    ("rows", "message", "setting"),
    [
        (
            [["Total assets in millions"], *long_rows()],
            "says .Total assets in millions",
            {"unit": "m"},
        ),
        ([["Amounts in CHF"], *long_rows()], "mentions CHF", {"currency": "CHF"}),
        (long_rows(cash="€ 5"), "mentions EUR", {"currency": "EUR"}),
    ],
)
def test_nothing_is_assumed_against_the_files_own_words(tmp_path, rows, message, setting):
    with pytest.raises(BaselmapError, match=message):
        read_inbox(tmp_path, {"banks.csv": rows})
    assert read_inbox(tmp_path, {}, **setting)[1].height == 3


def test_each_fault_is_flagged_with_its_column_and_text(tmp_path):
    faults = [
        ({"total_assets": "n.a.", "deposits": None}, "missing_required", "total_assets"),
        ({"bank_id": None, "bank_name": None}, "missing_required", "bank_id"),
        ({"country": None}, "missing_required", "country"),
        ({"country": "Atlantis"}, "unknown_country", "Atlantis"),
        ({"equity": "12x"}, "bad_value", "equity: 12x"),
        ({"equity": "12%"}, "bad_value", "equity: 12%"),
        ({"equity": "1e999"}, "bad_value", "equity: 1e999"),
        ({"months": 0}, "bad_value", "months: 0"),
        ({"unit": "dozen"}, "bad_value", "unit: dozen"),
        ({"bank_id": "1.23457E+11"}, "bad_value", "bank_id: 1.23457E+11"),
    ]
    files = banks(*(change for change, _, _ in faults), *[{}] * 590)
    sources, filings = read_inbox(tmp_path, files)
    flagged = filings.select("problem", "problem_detail").drop_nulls().rows()
    assert flagged == [(problem, detail) for _, problem, detail in faults]
    assert sources["row_count"].item() == 600
    assert problems(RAW_FILINGS, filings) + problems(SOURCE_FILES, sources) == []


def test_over_one_per_cent_of_bad_values_fails(tmp_path):
    with pytest.raises(BaselmapError, match=r"banks\.csv: 1 of 99 .* row 3, 'equity: 12x'"):
        read_inbox(tmp_path, banks({}, {"equity": "12x"}, *[{}] * 97))


def test_name_and_year_stand_in_for_identifier_and_date(tmp_path):
    statement = {k: v for k, v in BANK.items() if k not in ("bank_id", "closing_date")}
    _, filings = read_inbox(tmp_path, {"a.csv": long_rows([statement], year=2019, months=9)})
    assert filings.select("bank_id", "closing_date", "months", "net_income_m").row(0) == (
        BANK["bank_name"], date(2019, 12, 31), 9, 8,
    )  # fmt: skip


def test_key_metrics_reports_stay_apart_from_accounts(tmp_path):
    same_bank = REPORT | {"bank_id": "007", "year": 2019}
    files = {"accounts.csv": long_rows(), "reports.csv": long_rows([REPORT, same_bank])}
    _, filings = read_inbox(tmp_path, files)
    assert filings["is_key_metrics"].to_list() == [False, False, False, True, True]
    assert filings["hqla_m"].to_list() == [None, None, None, 2, 2]
    assert filings["problem"].count() == 0


def test_a_statement_needs_only_its_size(tmp_path):
    bank = {"bank_id": "A", "country": "FR", "year": 2025}
    sizes = [
        {"total_assets": 5, "leverage_exposure": None},
        {"total_assets": None, "leverage_exposure": 6},
    ]
    _, filings = read_inbox(tmp_path, {"a.csv": long_rows([bank | size for size in sizes])})
    assert filings.select("is_key_metrics", "problem", "equity_m", "months").rows() == [
        (False, None, None, None),
        (True, None, None, None),
    ]


def test_an_empty_column_is_absent_and_synthetic_data_is_marked(tmp_path):
    files = {"banks.csv": long_rows(cash=0, investments=None, synthetic="TRUE")}
    sources, _ = read_inbox(tmp_path, files)
    absent = sources["absent_columns"].item().split(",")
    assert "investments" in absent and "cash" not in absent
    assert sources["synthetic"].item()
