"""Each layout of the public registers, with invented banks. Expected values are worked by hand."""

from datetime import date

import pytest

from baselmap.errors import BaselmapError
from support.filing_samples import as_csv, as_workbook, read_inbox, zipped
from support.registers import (
    EBA_ACCOUNTS,
    EBA_CAPITAL,
    api_answer,
    bulk_file,
    eba_file,
    eba_rows,
    holding_company,
    older_bulk_file,
    one_company_file,
    quarter,
    schedule,
    sdi_report,
)


def assert_read(filings, **expected):
    for name, values in expected.items():
        is_amount = name.endswith("_m")
        assert filings[name].to_list() == (pytest.approx(values) if is_amount else values), name


def test_a_half_year_with_a_bank_that_reports_no_rwa(tmp_path):
    files = quarter(
        RCRI=schedule(RCOAA223=["", "CONF"], RCFAA223=["", 7000], RCFA7206=["", "21.05%"]),
        RCO=schedule(RCONF049=[700, 3000], RCONF052=[2, 4]),
    )
    _, filings = read_inbox(tmp_path, files)
    expected = {
        "bank_name": ['"CAÑON" BANK', "TWO"],
        "closing_date": [date(2021, 6, 30)] * 2,
        "months": [6, 6],
        "total_assets_m": [1, 9],
        "net_loans_m": [0.61, 5],
        "investments_m": [0.05, 0.07],
        "deposits_m": [0.8, 7],
        "stable_deposits_m": [0.8, 4],
        "net_income_m": [0.004, 0.042],
        "rwa_m": [None, 7],
        "tier1_ratio_pct": [None, 21.05],
        "source_row": [3, 4],
        "problem": [None, None],
    }
    assert_read(filings, **expected)


def test_capital_of_2014_is_in_two_schedules_as_fractions(tmp_path):
    files = quarter(
        "03312014",
        RCRIA=schedule(["37"], RCON7206=["0.1250"]),
        RCRIB=schedule(["99"], RCFA7206=["0.0700"]),
    )
    sources, filings = read_inbox(tmp_path, files)
    assert filings["tier1_ratio_pct"].to_list() == [12.5, 7]
    assert "not in" not in sources["warnings"].item()


def test_quarters_may_share_a_folder(tmp_path):
    sources, filings = read_inbox(tmp_path, quarter("03312021") | quarter("09302021"))
    assert filings["months"].to_list() == [3, 3, 9, 9]
    assert "without schedule RCB" in sources["warnings"][0]


def test_codes_of_2001_and_of_2025_are_alternatives_and_never_summed(tmp_path):
    files = quarter(
        RC=schedule(
            RCON2170=[1000, 2000], RCON3210=[90, 190], RCON3000=[10, 10], RCONG105=["", 205],
            RCON1350=[30, 35], RCONB987=["", 40], RCON2800=[20, ""],
        ),
        RCR=schedule(RCFAP859=["", ""], RCFWP859=["", 150], RCFWA223=[5, 5], RCFAH015=[0, 2500]),
        RCCI=schedule(RCONB538=[1, 1], RCON2011=[2, 2], RCONK137=["", 4]),
        RCB=schedule(RCON1289=[1, 1], RCON1703=[2, 2], RCONHT50=["", 4], RCONHT54=["", 8]),
        RCD=schedule(["99"], RCON3543=[6], RCFN3543=[1], RCON3547=[5]),
        RCL=schedule(
            RCON3816=[1, 1], RCON3818=[2, 2], RCONF164=["", 4], RCONPV10=["", 8],
            RCONPV11=["", 16], RCON3815=[99, 99], RCON3819=[3, 3], RCON3411=[4, ""],
        ),
    )  # fmt: skip
    sources, filings = read_inbox(tmp_path, files)
    assert_read(
        filings,
        equity_m=[0.1, 0.205],
        interbank_claims_m=[0.03, 0.04],
        interbank_funding_m=[0.02, None],
        cet1_capital_m=[None, 0.15],
        rwa_m=[None, None],
        leverage_exposure_m=[None, 2.5],
        retail_loans_m=[0.003, 0.005],
        agency_securities_m=[0.003, 0.012],
        derivative_assets_m=[None, 0.007],
        committed_credit_lines_m=[0.003, 0.028],
        other_contingent_liabilities_m=[0.007, 0.003],
    )
    warnings = sources["warnings"].item()
    assert (warnings.count("`rwa`"), warnings.count("`stable_deposits`")) == (1, 1)
    assert "not in" not in warnings


def test_renamed_schedules_are_known_by_their_codes(tmp_path):
    notes = schedule(RCON2651=[5, 6], TEXT4087=["a line\nbreak", ""], RCONB571=[1, 1])
    capital = schedule(RCON2170=[1, 1], RCOAA223=[700, 800], TEXT1234=["at the\nend", ""])
    files = quarter(RCM=notes, RCRI=capital)
    renamed = {f"{number}.txt": content for number, content in enumerate(files.values())}
    _, filings = read_inbox(tmp_path, {"banks 2021-06-30.zip": zipped(renamed)})
    assert_read(
        filings,
        closing_date=[date(2021, 6, 30)] * 2,
        fdic_cert=["501", "502"],
        total_assets_m=[1, 9],
        rwa_m=[0.7, 0.8],
        short_term_wholesale_funding_m=[0.006, 0.007],
    )


COMPANY = holding_company()
PARENT_ONLY = holding_company("1002", BHCK2170="")


@pytest.mark.parametrize(
    "content",
    [
        zipped({"a": bulk_file(COMPANY, PARENT_ONLY)}),
        older_bulk_file(COMPANY, PARENT_ONLY),
        one_company_file(COMPANY),
    ],
    ids=["bulk", "older bulk", "one company"],
)
def test_the_three_layouts_of_fr_y9c_agree(tmp_path, content):
    _, filings = read_inbox(tmp_path, {"renamed": content})
    assert_read(
        filings,
        bank_id=["1001"],
        bank_name=['CAÑON "HOLDINGS, INC.'],
        closing_date=[date(2024, 9, 30)],
        months=[9],
        total_assets_m=[9],
        cash_m=[0.3],
        net_loans_m=[5.01],
        deposits_m=[5.5],
        wholesale_funding_m=[0.73],
        cet1_capital_m=[0.8],
        rwa_m=[6],
        tier1_ratio_pct=[13.5],
        leverage_exposure_m=[None],
        agency_securities_m=[0.042],
        derivative_assets_m=[0.007],
        problem=[None],
    )


SDI = {
    "b.csv": sdi_report(asset=[1000, 2000], dep=[800, 900], eq=[90, 80], eqtot=[100, ""],
                        idobrmtg=[50, 0], subnd=[5, ""], RBCT1J=[95, 70], RBCT2=[10, ""]),
    "a.csv": sdi_report(certs=["37", "501"], scage=[30, 70], scgnm=["", 20], depins=[950, 400]),
    "c.csv": sdi_report(intinc=[20, 30], uc=[9, 8], uccrcd=[4, 0]),
}  # fmt: skip


def test_the_reports_of_sdi_are_joined_by_certificate(tmp_path):
    notes = {"All_Reports_20210630_readme.htm": "<html>"}
    sources, filings = read_inbox(tmp_path, {"download.zip": zipped(SDI | notes)})
    assert sources.filter(layout="fdic")["source_file"].to_list() == ["download.zip/b.csv"]
    assert_read(
        filings,
        bank_id=["CERT-501", "CERT-37"],
        months=[6, 6],
        equity_m=[0.1, 0.08],
        wholesale_funding_m=[0.055, 0],
        total_capital_m=[0.105, None],
        agency_securities_m=[0.05, 0.03],
        stable_deposits_m=[0.4, 0.9],
        committed_credit_lines_m=[0.005, 0.008],
    )


RECORDS = [
    {"ID": "628_20211231", "ASSET": 2000, "OTHBRF": 70, "RBCT1J": 90, "UC": 50, "NETINC": None},
    {"ID": "628_20210331", "ASSET": 1000, "OTHBRF": 60, "RBCT1J": 80, "UC": 40, "NETINC": 4.5},
]


@pytest.mark.parametrize(
    "content",
    [api_answer(*RECORDS, total=9), as_csv([RECORDS[0], *(r.values() for r in RECORDS)])],
    ids=["json", "csv"],
)
def test_an_answer_of_the_api_gives_only_what_its_fields_allow(tmp_path, content):
    sources, filings = read_inbox(tmp_path, {"answer.txt": content})
    assert_read(
        filings,
        bank_id=["CERT-628"] * 2,
        months=[12, 3],
        total_assets_m=[2, 1],
        net_income_m=[None, 0.0045],
        wholesale_funding_m=[0.07, 0.06],
        net_loans_m=[None, None],
        total_capital_m=[None, None],
        committed_credit_lines_m=[None, None],
        problem=[None, None],
    )
    warnings = sources["warnings"].item()
    assert "`wholesale_funding` is taken without SUBND" in warnings
    assert ("2 of the 9 records" in warnings) == content.startswith("{")


def test_the_eba_sums_stages_and_leaves_out_breakdowns_and_other_banks(tmp_path):
    banks = [["The exercise"], ["Country", "LEI_Code", "Name"], ["DE", "A" * 20, "Erfunden AG"]]
    garbled = [*banks[:2], ["DE", "A" * 20, "Erf?nden"]]
    files = {
        "figures.csv": eba_file(
            eba_rows(quarters=1),
            eba_rows("B" * 20, "GR", items=EBA_CAPITAL),
            eba_rows("X" * 20, "OT"),
        ),
        "list.xlsx": as_workbook(
            {"List of Institutions": banks, "Other banks": garbled, "Dimensions used": [["a"]]}
        ),
        "risk.csv": "LEI_Code,NSA,Period,Item,Portfolio,Country,Amount\n",
    }
    sources, filings = read_inbox(tmp_path, files)
    assert sources["layout"].to_list() == ["eba", "skipped", "skipped"]
    described = sources.select("source_name", "is_public", "source_checked")
    assert described.rows()[:2] == [
        ("EBA Transparency Exercise", True, "no_real_file"),
        (None, False, None),
    ]
    assert_read(filings, country=["DE", "GR"], is_key_metrics=[False, True], problem=[None, None])
    assert_read(
        filings.head(1),
        bank_name=["Erfunden AG"],
        closing_date=[date(2023, 9, 30)],
        months=[3],
        currency=["EUR"],
        trading_assets_m=[50],
        net_loans_m=[600],
        investments_m=[200],
        deposits_m=[570],
        corporate_deposits_m=[170],
        interbank_funding_m=[90],
        wholesale_funding_m=[180],
        trading_liabilities_m=[50],
        non_interest_income_m=[6],
        taxes_m=[2],
        cet1_capital_m=[55],
    )


def eba_with(item, amount, *others):
    return {"tr_oth.csv": eba_file(eba_rows(items=EBA_ACCOUNTS | {item: amount}), *others)}


def test_a_rare_eba_bank_without_its_breakdown_loses_that_side(tmp_path):
    sound = (eba_rows(letter * 20) for letter in "BCDEFGHIJ")
    sources, filings = read_inbox(tmp_path, eba_with((21019, 0, 1, 0, 0), 0, *sound))
    assert_read(filings.head(2), net_loans_m=[None, 600], deposits_m=[570, 570])
    assert "the assets of 1 statement" in sources["warnings"].item()


def test_an_old_eba_edition_gives_key_metrics(tmp_path):
    items = EBA_CAPITAL | {(20301, 0, 0, 0, 0): 24}
    _, filings = read_inbox(tmp_path, {"tr_oth.csv": eba_file(eba_rows(items=items))})
    assert_read(filings, is_key_metrics=[True], rwa_m=[400], problem=[None])


def test_the_eba_edition_of_2015_has_codes_of_its_own(tmp_path):
    items = {150101: 68, 150102: 55, 150130: 60, 150133: 3, 150134: 400, 151002: 1100}
    rows = [["A" * 20, "UK", 201506, item, amount] for item, amount in items.items()]
    header = ["LEI_code", "NSA", "Period", "Item", "AMOUNT"]
    sources, filings = read_inbox(tmp_path, {"tr_oth.csv": [header, *rows]})
    assert_read(
        filings,
        country=["GB"],
        cet1_capital_m=[55],
        tier1_capital_m=[60],
        total_capital_m=[68],
        rwa_m=[400],
        leverage_exposure_m=[1100],
        problem=[None],
    )
    assert sources.select("source_checked", "ignored_columns").row(0) == ("real_files", "150133")


def test_the_us_registers_list_the_codes_that_they_ignore(tmp_path):
    files = quarter(RCM=schedule(RCON2651=[1, 1], RCON6164=[2, 2]), RCK=schedule(RCON3368=[1, 1]))
    files |= {"y9c.txt": bulk_file(COMPANY), "sdi.csv": sdi_report(asset=[1, 2], roa=[1, 1])}
    sources, _ = read_inbox(tmp_path, files)
    assert sources["ignored_columns"].to_list() == [
        "RCON3368, RCON6164",
        "ROA",
        "BHCP2170, BHCWA223",
    ]
    assert not sources["warnings"].str.contains("ignored").any()


BALANCE_SHEET = "FFIEC CDR Call Schedule RC 06302021.txt"
REFUSALS = {
    "schedule RI .income. is not beside": quarter(RI=None),
    "schedule RC .the balance sheet.*Download": {"call.zip": zipped(quarter(RC=None))},
    "lacks 1 banks": quarter(RC=schedule(["37"], RCON2170=[1])),
    "ends before the last bank": quarter(RI=schedule(["37"], RIAD4107=[1])),
    "row 4, does not fit.*call reports": quarter(RC=quarter()[BALANCE_SHEET][:-20]),
    "row 4, repeats a bank": quarter(RCM=schedule(["37", "37"], RCON2651=[1, 2])),
    "part 2 of that schedule": quarter()
    | {"FFIEC CDR Call Schedule RCB 06302021(1 of 2).txt": schedule()},
    "no valid date in its name": {"rc.txt": quarter()[BALANCE_SHEET]},
    "both balance sheets": quarter() | {"copy.txt": quarter()[BALANCE_SHEET]},
    "row 2, does not fit.*holding company data": {"a.txt": bulk_file(COMPANY)[:-60]},
    "parent-only.*Download FR Y-9C": {"a.txt": bulk_file(PARENT_ONLY)},
    "parent-only report": {"a.csv": one_company_file(PARENT_ONLY)},
    "has no deposits.*cut off": {"a.csv": one_company_file(dict(list(COMPANY.items())[:7]))},
    "Assets and Liabilities is not beside": {"a.csv": SDI["a.csv"]},
    "c.csv, row 3, .*All Reports": SDI | {"c.csv": SDI["c.csv"][:-12]},
    "lacks 2 banks that d.csv has": SDI | {"d.csv": sdi_report(certs="12", asset=[1, 2])},
    "not whole.*download the answer": {"a.json": api_answer(*RECORDS)[:-30]},
    "error message.*limit too high": {"a.csv": '{"errors": [{"detail": "limit too high"}]}'},
    "holds no bank": {"a.json": api_answer()},
    "has no ASSET": {"a.json": api_answer({"ID": "628_20211231", "DEP": 1})},
    "the only JSON": {"a.json": '{"data": [1]}'},
    "assets of bank 'A+' in '202309' do not add up": eba_with((21019, 0, 1, 0, 0), 600),
    "come to 450m": eba_with((21019, 0, 1, 0, 0), 0),
    "liabilities and equity of .* 1,300m": eba_with((21215, 0, 0, 401, 30), 700),
    "item 21217 to 1,050m": eba_with((21217, 0, 0, 0, 0), 1050),
    "column Amount: 'many'": eba_with((21001, 0, 0, 0, 0), "many"),
    "a second amount": eba_with((21001, 0, 0, 0, 0), 101, eba_rows()),
    "eba.csv .* saved again": {"eba.csv": eba_file(eba_rows()).replace(b",", b";")},
    "y9c.csv .* saved again": {"y9c.csv": older_bulk_file(COMPANY).replace(",", "\t")},
    "sdi.csv .* saved again": {"sdi.csv": SDI["c.csv"].replace(",", ";")},
    "2015 or later": {"a.csv": eba_file(eba_rows(items={(20301, 0, 0, 0, 0): 24}))},
}


@pytest.mark.parametrize("message", REFUSALS)
def test_a_bad_download_is_named_for_what_it_is(tmp_path, message):
    with pytest.raises(BaselmapError, match=message):
        read_inbox(tmp_path, REFUSALS[message])


def test_a_users_own_table_with_a_registers_headers_stays_theirs(tmp_path):
    rows = [["CERT", "REPDTE", "ASSET", "country"], ["628", "2021-12-31", 5, "US"]]
    columns = {"CERT": "bank_id", "REPDTE": "closing_date", "ASSET": "total_assets"}
    _, filings = read_inbox(tmp_path, {"mine.csv": rows}, columns)
    assert_read(filings, bank_id=["628"], register=[None])
