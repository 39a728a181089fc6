"""India, Chile and Australia, with invented banks. Expected values are worked by hand."""

from datetime import date

import polars as pl
import pytest

from baselmap.errors import BaselmapError
from baselmap.ingest.cleaning.screening import dry_run
from baselmap.ingest.cleaning.settings import SampleSettings
from baselmap.ingest.settings import InputSettings
from support.filing_samples import read_inbox, zipped
from support.other_registers import (
    APRA_HEADER,
    APRA_ROWS,
    RBI_GROUPS,
    RBI_SHEETS,
    apra_workbook,
    cmf_month,
    rbi_workbook,
)

MARCH, DECEMBER = date(2022, 3, 31), date(2022, 12, 31)


def assert_statement(statements, amounts_m, **others):
    statement = statements.row(0, named=True)
    assert {name: statement[f"{name}_m"] for name in amounts_m} == pytest.approx(amounts_m)
    assert {name: statement[name] for name in others} == others
    given = {name for name in statement if name.endswith("_m") and statement[name] is not None}
    assert given == {f"{name}_m" for name in amounts_m}


def cleaned(inbox, files):
    sources, screened = dry_run(*read_inbox(inbox, files), InputSettings(), SampleSettings())
    return "\n".join(sources["warnings"].drop_nulls()), screened


def test_india_takes_global_operations_and_each_banks_group(tmp_path):
    workbook = rbi_workbook({MARCH: RBI_GROUPS, DECEMBER: RBI_GROUPS})
    sources, filings = read_inbox(tmp_path, {"renamed": workbook})
    amounts = {
        "total_assets": 10_000, "cash": 500, "interbank_claims": 300, "net_loans": 6200,
        "investments": 2500, "government_securities": 2100, "deposits": 7700,
        "interbank_funding": 250, "wholesale_funding": 720, "equity": 950,
        "interest_income": 540, "interest_expense": 290, "non_interest_income": 73,
        "operating_expenses": 150, "loan_loss_provisions": 56, "taxes": 27, "net_income": 90,
        "cet1_capital": 830, "tier1_capital": 900, "total_capital": 1020, "rwa": 6000,
    }  # fmt: skip
    assert_statement(filings, amounts, country="IN", currency="INR", source_row=5, months=12)
    december = filings.filter(closing_date=DECEMBER)
    assert december["months"].unique().item() == 9
    assert december["peer_group"].to_list() == [
        "Foreign banks", *["Private sector banks"] * 2, *["Public sector banks"] * 2, None,
    ]  # fmt: skip
    assert december["rwa_m"][-1] == pytest.approx(20 * 6000)  # all banks, filed in crore
    assert sources.select("note_rows", "warnings").row(0) == (6, None)
    assert "Other Assets" in sources["ignored_columns"].item()
    assert "sheet Major Sectoral" in sources["ignored_columns"].item()


def test_india_counts_a_bank_once_and_at_the_size_that_the_total_shows(tmp_path):
    twice = RBI_GROUPS | {
        "Public Sector Banks": {"BANK OF NOWHERE": 7.7, "TWICE BANK LIMITED": 2.3}
    }
    respelt = RBI_GROUPS | {"Private Sector Banks": {"TWICE BANK LIMITED(055)": 2.4}}
    quarters = {date(2021, 12, 31): twice, DECEMBER: respelt}
    workbook = rbi_workbook(quarters, too_large={"BANK OF NOWHERE": 4})
    warnings, screened = cleaned(tmp_path, {"banks.xlsx": workbook})
    kept = screened.filter(pl.col("reason").is_null())
    assert kept.filter(bank_id="BANK OF NOWHERE")["size_m"].to_list() == pytest.approx([77_000] * 2)
    assert kept.filter(bank_id="TWICE BANK LIMITED")["year"].to_list() == [2021, 2022]
    repeated = read_inbox(tmp_path, {})[1].filter(bank_id="TWICE BANK LIMITED")
    assert repeated["peer_group"].to_list() == ["Private sector banks"] * 3
    assert sorted(screened["reason"].drop_nulls()) == ["superseded", "total_row", "total_row"]
    assert "BANK OF NOWHERE" in warnings


def test_india_without_its_sheet_of_capital_says_so(tmp_path):
    sheets = {title: items for title, items in RBI_SHEETS.items() if title != "Capital Adequacy"}
    workbook = rbi_workbook({MARCH: RBI_GROUPS}, sheets=sheets)
    sources, filings = read_inbox(tmp_path, {"banks.xlsx": workbook})
    assert filings["rwa_m"].count() == 0
    assert "`rwa`: missing, not zero" in sources["warnings"].item()


CHILE = {
    "a zip with decimal commas": {"articles.zip": zipped(cmf_month("202409", decimals=",00"))},
    "a folder": cmf_month("202409"),
    "a renamed file": {
        name.replace("r1202409001", "income"): text for name, text in cmf_month("202409").items()
    },
}


@pytest.mark.parametrize("form", CHILE)
def test_chile_adds_the_currencies_and_turns_the_expenses(tmp_path, form):
    sources, filings = read_inbox(tmp_path, CHILE[form])
    amounts = {
        "total_assets": 10_000, "cash": 600, "interbank_claims": 200, "trading_assets": 900,
        "net_loans": 6700, "investments": 830 + 400, "deposits": 5600, "interbank_funding": 700,
        "wholesale_funding": 1705, "trading_liabilities": 700, "equity": 850,
        "residential_mortgages": 2400, "retail_loans": 1100, "derivative_assets": 750,
        "derivative_liabilities": 650, "interest_income": 700, "interest_expense": 320,
        "non_interest_income": 120, "operating_expenses": 210, "loan_loss_provisions": 80,
        "taxes": 45, "net_income": 165,
    }  # fmt: skip
    identity = {"bank_id": "CMF-001", "bank_name": "BANCO DE CRÉDITO 001", "currency": "CLP"}
    assert_statement(filings, amounts, closing_date=date(2024, 9, 30), months=9, **identity)
    assert "no risk-weighted assets" in sources["warnings"].drop_nulls().item()
    assert sources["ignored_columns"].drop_nulls().item() == "510000000, files c1"


def without(files, *starts):
    return {name: content for name, content in files.items() if not name.startswith(starts)}


def test_chiles_total_is_no_bank_and_shows_a_missing_one(tmp_path):
    files = cmf_month("202312") | cmf_month("202412", {"001": 1, "016": 2.5, "037": 1.3})
    warnings, screened = cleaned(tmp_path, without(files, "b1202412037", "r1202412037"))
    assert screened["reason"].to_list() == [None, None, "total_row"] * 2
    assert "27" in warnings  # 1.3 of 4.8


def test_australia_gives_reports_that_rest_on_rwa(tmp_path):
    sources, filings = read_inbox(tmp_path / "xlsx", {"renamed": apra_workbook()})
    assert_statement(
        filings,
        {"cet1_capital": 6000, "tier1_capital": 7000, "total_capital": 9500, "rwa": 50_000},
        bank_id="11000000001",
        bank_name="Wattle Bank",
        peer_group="Major banks",
        country="AU",
        currency="AUD",
        is_key_metrics=True,
        cet1_ratio_pct=12,
        tier1_ratio_pct=14,
        total_capital_ratio_pct=19,
        lcr_pct=132,
        nsfr_pct=117,
    )
    assert "Credit risk" in sources["ignored_columns"].item()
    _, screened = cleaned(tmp_path / "csv", {"table 4.csv": [APRA_HEADER, *APRA_ROWS]})
    assert screened["reason"].to_list() == [None, None, "below_size_limit", "superseded"]
    assert screened["detail"][2] == "rwa is under the limit of 100m"


def test_a_users_own_report_may_rest_on_rwa_but_accounts_need_their_total(tmp_path):
    header = ["bank_id", "country", "year", "unit", "tier1_capital", "rwa"]
    rows = [header, ["a", "CL", 2024, "m", 50, 400], ["b", "CL", 2024, "m", 50, None]]
    _, filings = read_inbox(tmp_path, {"own.csv": rows})
    assert filings.select("is_key_metrics", "problem").rows() == [
        (True, None),
        (True, "missing_required"),
    ]
    with pytest.raises(BaselmapError, match="no column total_assets"):
        read_inbox(tmp_path, {"own.csv": [[*header, "net_loans"], [*rows[1], 300]]})


def test_apras_table_with_total_assets_added_is_the_users_own(tmp_path):
    rows = [[*APRA_HEADER, "Total assets"], [*APRA_ROWS[0], 90_000]]
    columns = {"ABN": "bank_id", "Period": "closing_date", "Entity quarter end": "ignore"}
    _, filings = read_inbox(tmp_path, {"mine.csv": rows}, columns, country="AU", unit="m")
    assert filings.select("register", "total_assets_m").row(0) == (None, 90_000)


MONTH = cmf_month()
BALANCE_SHEET = RBI_SHEETS["Major Balance Sheet Items"]
REFUSALS = {
    "no sheet 'Major Balance Sheet Items'. Download": {
        "a.xlsx": rbi_workbook({MARCH: RBI_GROUPS}, sheets={"Profitability": {"1. Total": 1}})
    },
    "no column 'Cash Funds' for global": {
        "a.xlsx": rbi_workbook(
            {MARCH: RBI_GROUPS},
            sheets={"Major Balance Sheet Items": without(BALANCE_SHEET, "Cash")},
        )
    },
    "row 5, column Period: 'spring' is not a date": {
        "a.xlsx": rbi_workbook({"spring": RBI_GROUPS})
    },
    "a.xlsx .*cut off.*Download": {"a.xlsx": rbi_workbook({MARCH: RBI_GROUPS})[:3000]},
    "lacks the back series .Table 4.": {"a.xlsx": apra_workbook(None)},
    "has headers, but no bank": {"a.xlsx": apra_workbook([])},
    "r1202412016.txt is not beside it.*download the month's zip": without(MONTH, "r1202412016"),
    "b1202412001.txt, row 3, is not an account": MONTH
    | {"b1202412001.txt": MONTH["b1202412001.txt"][:130]},
    "r1202412001.txt has no account 590000000": MONTH
    | {"r1202412001.txt": MONTH["r1202412001.txt"].rpartition(b"590")[0]},
    "b1202412001.txt does not start with": MONTH | {"b1202412001.txt": b""},
    "only its original name": {"bank.txt": MONTH["b1202412001.txt"]},
    "from January 2022 on": cmf_month("202112"),
}


@pytest.mark.parametrize("message", REFUSALS)
def test_a_bad_download_says_what_to_download(tmp_path, message):
    with pytest.raises(BaselmapError, match=message):
        read_inbox(tmp_path, REFUSALS[message])
