"""Every code of the US registers and the Transparency Exercise, written out from the forms.

Each code gets a figure of its own, so a wrong, lost or added code changes a column. The mappings
are read only to see that none of their codes is left untested. The other sources' codes are pinned
by the invented banks in support/other_registers.py.
"""

import re
import zlib

import pytest

from baselmap.ingest.parsing.text import data_file
from support.filing_samples import read_inbox
from support.registers import api_answer, bulk_file, eba_file, eba_rows, quarter, schedule

# By schedule, each column's sums: today's first, then those of other years or forms.
CALL_REPORT = {
    "RC": {
        "total_assets": ["2170"],
        "cash": ["0081 + 0071"],
        "interbank_claims": ["B987 + B989", "1350"],
        "trading_assets": ["3545"],
        "net_loans": ["5369 + B529"],
        "investments": ["JJ34 + 1773 + JA22", "1754 + 1773"],
        "deposits": ["RCON2200 + RCFN2200"],
        "interbank_funding": ["B993 + B995", "2800"],
        "trading_liabilities": ["3548"],
        "wholesale_funding": ["3190 + 3200"],
        "equity": ["G105", "3210 + 3000"],
    },
    "RI": {
        "interest_income": ["4107"],
        "interest_income_loans": ["4010 + 4065"],
        "interest_expense": ["4073"],
        "non_interest_income": ["4079 + 3521 + 3196 + HT70"],
        "operating_expenses": ["4093"],
        "loan_loss_provisions": ["JJ33", "4230"],
        "taxes": ["4302"],
        "net_income": ["4340 + G103"],
    },
    "RCRI": {
        "cet1_capital": ["P859", "RCFWP859", "RCOWP859"],
        "tier1_capital": ["8274"],
        "total_capital": ["3792"],
        "rwa": ["A223"],
        "cet1_ratio_pct": ["100 * P793"],
        "tier1_ratio_pct": ["100 * 7206"],
        "total_capital_ratio_pct": ["100 * 7205"],
        "leverage_exposure": ["H015"],
    },
    "RCCI": {
        "residential_mortgages": ["1797 + 5367 + 5368"],
        "retail_loans": ["B538 + B539 + K137 + K207", "B538 + B539 + 2011"],
        "short_term_loans": ["A247"],
    },
    "RCB": {
        "government_securities": ["0211 + 1287 + G300 + G303", "0211 + 1287 + 1698 + 1702"],
        "agency_securities": [
            "HT50 + HT53 + G304 + G307 + G312 + G315 + K142 + K145 + K150 + K153 + HT54 + HT57",
            "1289 + 1293 + 1294 + 1298 + 1703 + 1707 + 1714 + 1717",
        ],
        "short_term_securities": ["A248"],
    },
    "RCD": {
        "derivative_assets": ["RCFD3543", "RCON3543 + RCFN3543"],
        "derivative_liabilities": ["3547"],
    },
    "RCM": {"short_term_wholesale_funding": ["2651 + B571"]},
    "RCL": {
        "committed_credit_lines": [
            "3814 + 6550 + 3817 + F164 + F165 + J457 + J458 + J459",
            "3814 + 6550 + 3817 + F164 + F165 + J457 + PV10 + PV11 + J459",
            "3814 + 6550 + 3817 + 3816 + 3818",
        ],
        "other_contingent_liabilities": ["3819 + 3821 + 3411"],
    },
}
INSURED_DEPOSITS = {
    "03312006": "2702 + 100 * 2722",
    "06302009": "F049 + F045 + 100 * F052 + 250 * F048",
    "09302009": "F049 + F045 + 250 * F052 + 250 * F048",
}
CALL_PREFIXES = {"RI": ["RIAD"], "RCRI": ["RCFA", "RCOA", "RCFD", "RCON"]}

BUFFERS = "BHCALE85 + BHCALE86 + BHCALE87"
FR_Y9C = {
    "total_assets": ["2170"],
    "cash": ["0081 + 0395 + 0397"],
    "interbank_claims": ["BHDMB987 + B989", "1350"],
    "trading_assets": ["3545"],
    "net_loans": ["5369 + B529", "2125"],
    "investments": ["JJ34 + 1773 + JA22", "1754 + 1773"],
    "deposits": ["BHDM6631 + BHDM6636 + BHFN6631 + BHFN6636"],
    "interbank_funding": ["BHDMB993 + B995", "2800"],
    "trading_liabilities": ["3548"],
    "wholesale_funding": ["3190 + 4062 + C699", "2309 + 2332 + 2333 + 4062"],
    "equity": ["G105", "3210 + 3000"],
    "interest_income": ["4107"],
    "interest_income_loans": ["4435 + 4436 + F821 + 4059 + 4065", "4010 + 4059 + 4065"],
    "interest_expense": ["4073"],
    "non_interest_income": ["4079 + 3521 + 3196 + HT70"],
    "operating_expenses": ["4093"],
    "loan_loss_provisions": ["JJ33", "4230"],
    "taxes": ["4302"],
    "net_income": ["G104", "4340"],
    "cet1_capital": ["BHCAP859", "BHCWP859"],
    "tier1_capital": ["BHCA8274", "8274"],
    "total_capital": ["BHCA3792", "3792"],
    "rwa": ["BHCAA223", "A223"],
    "cet1_ratio_pct": ["BHCAP793"],
    "tier1_ratio_pct": ["BHCA7206", "7206"],
    "total_capital_ratio_pct": ["BHCA7205", "7205"],
    "leverage_exposure": ["BHCALE88"],
    "cet1_requirement_pct": [f"4.5 + {BUFFERS}"],
    "tier1_requirement_pct": [f"6 + {BUFFERS}"],
    "total_capital_requirement_pct": [f"8 + {BUFFERS}"],
    "leverage_requirement_pct": ["3 + BHCALE89"],
    "residential_mortgages": ["BHDM1797 + BHDM5367 + BHDM5368"],
    "retail_loans": ["B538 + B539 + K137 + K207", "B538 + B539 + 2011"],
    "government_securities": ["0211 + 1287 + G300 + G303", "0211 + 1287 + 1698 + 1702"],
    "agency_securities": [
        "HT50 + HT53 + G304 + G307 + G312 + G315 + K142 + K145 + K150 + K153 + KX52 + KX55",
        "1289 + 1293 + 1294 + 1298 + 1703 + 1707 + 1714 + 1717",
    ],
    "short_term_securities": ["0383"],
    "derivative_assets": ["BHCM3543"],
    "derivative_liabilities": ["3547"],
    "short_term_wholesale_funding": ["2309 + 2332"],
    "committed_credit_lines": [
        "3814 + 3816 + 6550 + 3817 + J457 + J458 + J459",
        "3814 + 3816 + 6550 + 3817 + J457 + PV10 + PV11 + J459",
        "3814 + 3816 + 6550 + 3817 + 3818",
    ],
    "other_contingent_liabilities": ["6566 + 6570 + 3411"],
}

FDIC = {
    "total_assets": ["ASSET"],
    "cash": ["CHBAL"],
    "interbank_claims": ["FREPO"],
    "trading_assets": ["TRADE"],
    "net_loans": ["LNLSNET"],
    "investments": ["SC"],
    "deposits": ["DEP"],
    "interbank_funding": ["FREPP"],
    "trading_liabilities": ["TRADEL"],
    "wholesale_funding": ["OTHBRF + SUBND", "IDOBRMTG + SUBND"],
    "equity": ["EQTOT", "EQ"],
    "interest_income": ["INTINC"],
    "interest_income_loans": ["ILNDOM + ILNFOR + ILS", "ILNLS"],
    "interest_expense": ["EINTEXP"],
    "non_interest_income": ["NONII + IGLSEC"],
    "operating_expenses": ["NONIX"],
    "loan_loss_provisions": ["ELNATR"],
    "taxes": ["ITAX"],
    "net_income": ["NETINBM", "NETINC"],
    "cet1_capital": ["RBCT1C"],
    "tier1_capital": ["RBCT1J"],
    "total_capital": ["RBCT1J + RBCT2", "RBC"],
    "rwa": ["RWAJT", "RWAJ"],
    "cet1_ratio_pct": ["IDT1CER", "RBCT1CER"],
    "tier1_ratio_pct": ["IDT1RWAJR", "RBC1RWAJ"],
    "total_capital_ratio_pct": ["RBCRWAJ"],
    "residential_mortgages": ["LNRERES"],
    "retail_loans": ["LNCON"],
    "government_securities": ["SCUST + SCGNM"],
    "agency_securities": ["SCAGE - SCGNM"],
    "short_term_securities": ["SC1LES"],
    "stable_deposits": ["DEPINS"],
    "committed_credit_lines": ["UC - UCCRCD"],
    "other_contingent_liabilities": ["LOCFSB + LOCPSB + LOCCOM"],
}

# 21215_30_401 is item 21215 for instrument 30 and counterparty 401.
EBA_ASSETS = {
    "cash": "21001",
    "trading_assets": "21002",
    "net_loans": "21017 + 21019 - 21027 - 21029",
    "investments": "21016 + 21018 - 21026 - 21028",
}
EBA_FUNDING = {
    "deposits": "21215_30_401 + 21215_30_301 + 21215_30_102",
    "interbank_funding": "21215_30_201 + 21215_30_101 + 21215_30_202",
    "wholesale_funding": "21215_40",
    "trading_liabilities": "21215_12 + 21215_21 + 21215_22",
    "equity": "21216",
}
EBA_OTHERS = {
    "corporate_deposits": "21215_30_301 + 21215_30_102",
    "derivative_liabilities": "21215_12",
    "interest_income": "20301",
    "interest_income_loans": "20303",
    "interest_expense": "20304",
    "non_interest_income": "20316 - 20301 + 20304",
    "operating_expenses": "20317 + 20318",
    "loan_loss_provisions": "20324",
    "taxes": "20332 - 20333",
    "net_income": "20335",
    "cet1_capital": "20102",
    "tier1_capital": "20133",
    "total_capital": "20101",
    "rwa": "20138",
    "pre_floor_rwa": "20154",
    "leverage_exposure": "20903",
}
# The lines that no column takes. With them, each side must add up.
EBA_OTHER_ASSETS = ["21003", "21004", "21007", "21008", "21009"]
EBA_OTHER_FUNDING = ["21215_50", "21207", "21208", "21209", "21210", "21211", "21212", "21213"]

CODE = re.compile(r"\b[0-9A-Z][0-9A-Z_]+\b(?! \*)")
# Deposits are the largest figure, since they cap insured deposits.
LARGEST = ("RCON2200", "DEP")


def figure(code):
    return 10**9 if code in LARGEST else 1000 + zlib.crc32(code.encode()) % 100_000


def value(written):
    """Work out a sum such as "250 * A - B", with each code's figure."""
    total = 0
    for term in written.replace("- ", "+ -1 * ").split(" + "):
        factor, _, code = term.rpartition(" * ")
        total += float(factor or 1) * (figure(code) if CODE.fullmatch(code) else float(code))
    return total


def banks_for(columns):
    """Return a bank with every code, which today's sums must win, and one for each other sum."""
    banks = [({c: sums[0] for c, sums in columns.items()}, codes_in(*all_sums(columns)))]
    for era in range(1, max(map(len, columns.values()))):
        sums = {c: sums[min(era, len(sums) - 1)] for c, sums in columns.items()}
        banks.append((sums, codes_in(*sums.values())))
    return banks


def all_sums(columns):
    return [written for sums in columns.values() for written in sums]


def codes_in(*sums):
    return set(CODE.findall(" ".join(sums)))


def assert_gives(statement, sums, units_per_million=1000):
    for column, written in sums.items():
        if column.endswith("_pct"):
            assert statement[column] == pytest.approx(value(written)), column
        else:
            expected = value(written) / units_per_million
            assert statement[f"{column}_m"] == pytest.approx(expected, rel=1e-12), column


def assert_covers(formulas, *sums):
    assert codes_in(*map(str, formulas)) <= codes_in(*sums)


@pytest.mark.parametrize("rank", range(4))
def test_each_code_of_the_call_report_under_each_prefix(tmp_path, rank):
    banks = banks_for({c: sums for own in CALL_REPORT.values() for c, sums in own.items()})
    schedules = {}
    for name, columns in CALL_REPORT.items():
        prefixes = CALL_PREFIXES.get(name, ["RCFD", "RCON"])
        prefix, *worse = prefixes[min(rank, len(prefixes) - 1) :]
        cells = {}
        for code in sorted(codes_in(*all_sums(columns))):
            figures = [figure(code) if code in codes else "" for _, codes in banks]
            cells[code if code[4:] else prefix + code] = figures
            for other in worse if len(code) == 4 else ():
                cells[other + code] = [cell and 7 for cell in figures]
        schedules[name] = schedule(["1", "2", "3"], **cells)
    _, filings = read_inbox(tmp_path, quarter(POR=None, **schedules))
    for statement, (sums, _) in zip(filings.to_dicts(), banks, strict=True):
        assert_gives(statement, sums)


@pytest.mark.parametrize(("day", "written"), INSURED_DEPOSITS.items())
def test_insured_deposits_follow_the_limit_of_their_day(tmp_path, day, written):
    files = quarter(
        day,
        RC=schedule(RCON2170=[1, 1], RCON2200=[figure("RCON2200")] * 2),
        RCO=schedule(**{f"RCON{code}": [figure(code)] * 2 for code in codes_in(written)}),
    )
    assert_gives(read_inbox(tmp_path, files)[1].row(0, named=True), {"stable_deposits": written})


def test_each_code_of_fr_y9c(tmp_path):
    banks = banks_for(FR_Y9C)
    companies = [
        {"RSSD9001": number, "RSSD9999": 20241231}
        | {
            code if code[4:] else f"BHCK{code}": figure(code) if code in codes else ""
            for code in sorted(banks[0][1])
        }
        for number, (_, codes) in enumerate(banks, 1)
    ]
    _, filings = read_inbox(tmp_path, {"bulk.txt": bulk_file(*companies)})
    for statement, (sums, _) in zip(filings.to_dicts(), banks, strict=True):
        assert_gives(statement, sums)


def test_each_field_of_the_fdic(tmp_path):
    banks = banks_for(FDIC)
    records = [
        {"ID": f"{number}_20241231", "ROA": 1} | {code: figure(code) for code in codes}
        for number, (_, codes) in enumerate(banks, 1)
    ]
    sources, filings = read_inbox(tmp_path, {"answer.json": api_answer(*records)})
    for statement, (sums, _) in zip(filings.to_dicts(), banks, strict=True):
        assert_gives(statement, sums)
    assert sources.select("ignored_columns", "warnings").row(0) == ("ROA", None)


def test_each_item_of_the_transparency_exercise(tmp_path):
    total = 10**7
    figures = {"21010": total, "21217": total}
    for side, others in ((EBA_ASSETS, EBA_OTHER_ASSETS), (EBA_FUNDING, EBA_OTHER_FUNDING)):
        rest = total - value(" + ".join(side.values()))
        figures |= dict.fromkeys(others, rest / len(others))
    sums = EBA_ASSETS | EBA_FUNDING | EBA_OTHERS
    figures |= {code: figure(code) for code in codes_in(*sums.values())} | {"20999": 1}
    items = {}
    for code, amount in figures.items():
        item, instrument, counterparty, *_ = (*code.split("_"), 0, 0)
        items[item, 0, 0, counterparty, instrument] = amount
    sources, filings = read_inbox(tmp_path, {"tr_oth.csv": eba_file(eba_rows(items=items))})
    assert_gives(filings.row(0, named=True), sums, units_per_million=1)
    assert filings["total_assets_m"].item() == total
    assert sources["ignored_columns"].item() == "2420999"


def test_no_mapped_code_is_left_untested():
    schedules = data_file("sources/call_reports.toml")["schedules"].values()
    assert_covers(
        [list(f.values()) if isinstance(f, dict) else f for own in schedules for f in own.values()],
        *(written for columns in CALL_REPORT.values() for written in all_sums(columns)),
        *INSURED_DEPOSITS.values(),
    )
    assert_covers(data_file("sources/fry9c.toml")["columns"].values(), *all_sums(FR_Y9C))
    assert_covers(data_file("sources/fdic.toml")["columns"].values(), *all_sums(FDIC))
    eba = data_file("sources/eba.toml")
    assert_covers(
        [*eba["columns"].values(), *eba["sides"].values()],
        *(EBA_ASSETS | EBA_FUNDING | EBA_OTHERS).values(),
        *(*EBA_OTHER_ASSETS, *EBA_OTHER_FUNDING, "21010", "21217"),
    )
