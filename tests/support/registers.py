"""Invented banks, written as the public registers write them."""

import csv
import json

from support.filing_samples import as_csv


def schedule(banks=("37", "99"), **codes):
    rows = [
        ['"IDRSSD"', *codes],
        ["", *("A LABEL" for _ in codes)],
        *zip(banks, *codes.values(), strict=True),
    ]
    return "".join("\t".join(map(str, row)) + "\t\r\n" for row in rows).encode("latin-1")


def quarter(day="06302021", **schedules):
    names = (
        '"IDRSSD"\tFDIC Certificate Number\tFinancial Institution Name\r\n'
        '37\t501\t"CAÑON" BANK\r\n99\t502\tTWO\r\n'
    )
    schedules = {
        "RC": schedule(
            RCFD2170=["", 9000], RCON2170=[1000, 8000], RCONB529=[600, 5000], RCON5369=[10, ""],
            RCON2200=[800, 6000], RCFN2200=["", 1000], RCONG105=[100, 900], RCONJJ34=[50, ""],
            RCON1754=[55, 70],
        ),
        "RI": schedule(RIAD4107=[20, 200], RIAD4073=[5, 50], RIAD4340=[4, 40], RIADG103=[0, 2]),
        "POR": names.encode("latin-1"),
    } | schedules  # fmt: skip
    return {
        f"FFIEC CDR Call {'Bulk' if name == 'POR' else 'Schedule'} {name} {day}.txt": content
        for name, content in schedules.items()
        if content
    }


def holding_company(rssd="1001", day="20240930", **codes):
    return {
        "RSSD9001": rssd, "RSSD9999": day, "BHCK2170": 9000, "BHCK0081": 100, "BHCK0395": 200,
        "BHCKB529": 5000, "BHCK5369": 10, "BHDM6631": 1000, "BHDM6636": 4000, "BHFN6636": 500,
        "BHCK3190": 700, "BHCKC699": 30, "BHCKG105": 900, "BHCP2170": 950, "BHCK4107": 300,
        "BHCK4073": 100, "BHCKG104": 60, "BHCAP859": "", "BHCWP859": 800, "BHCAA223": 6000,
        "BHCWA223": 5500, "BHCA7206": "13.5000", "BHCALE88": 0, "BHCKHT50": 40, "BHCKKX52": 2,
        "BHCM3543": 7, "RSSD9017": 'CAÑON "HOLDINGS, INC.',
    } | codes  # fmt: skip


def bulk_file(*companies):
    rows = [companies[0], *(company.values() for company in companies)]
    return "".join("^".join(map(str, row)) + "\r\n" for row in rows).encode("latin-1")


def older_bulk_file(*companies):
    header = [code.lower() if code.startswith("BHCK") else code for code in companies[0]]
    return as_csv([header, ["--------"] * len(header), *(c.values() for c in companies)])


def one_company_file(company):
    names = {"RSSD9001": "ID_RSSD", "RSSD9999": "Report Date", "RSSD9017": "Institution Name"}
    items = [[names.get(code, code), "A, LABEL", value] for code, value in company.items()]
    in_words = ["Report Date", "", "September 30, 2024"]
    return as_csv([["ItemName", "Description", "Value"], *items, in_words], lineterminator="\r\n")


def sdi_report(day="6/30/2021", certs=("501", "37"), **fields):
    rows = [[cert, f"Bank {cert}", day] for cert in certs]
    rows = [[*row, *values] for row, *values in zip(rows, *fields.values(), strict=True)]
    return (
        ",".join(["cert", "name", "repdte", *fields]) + "\n" + as_csv(rows, quoting=csv.QUOTE_ALL)
    )


def api_answer(*records, **meta):
    data = [{"data": record, "score": 0} for record in records]
    return json.dumps({"meta": {"total": len(records)} | meta, "data": data})


# By item, then fair-value level, stage, counterparty and instrument. Each side comes to 1,000.
EBA_ACCOUNTS = {
    (21001, 0, 0, 0, 0): 100, (21002, 0, 0, 0, 0): 50, (21002, 1, 0, 0, 0): 20,
    (21003, 0, 0, 0, 0): 10, (21009, 0, 0, 0, 0): 40, (21010, 0, 0, 0, 0): 1000,
    (21016, 0, 1, 0, 0): 80, (21018, 0, 1, 0, 0): 121, (21028, 0, 1, 0, 0): 1,
    (21019, 0, 1, 0, 0): 550, (21019, 0, 2, 0, 0): 40, (21019, 0, 3, 0, 0): 20,
    (21029, 0, 1, 0, 0): -2, (21029, 0, 3, 0, 0): -8,
    (21215, 0, 0, 401, 30): 400, (21215, 0, 0, 401, 31): 300, (21215, 0, 0, 301, 30): 150,
    (21215, 0, 0, 102, 30): 20, (21215, 0, 0, 201, 30): 60, (21215, 0, 0, 101, 30): 30,
    (21215, 0, 0, 0, 40): 180, (21215, 0, 0, 0, 41): 25, (21215, 0, 0, 0, 12): 45,
    (21215, 0, 0, 0, 22): 5, (21215, 0, 0, 0, 0): 890, (21211, 0, 0, 0, 0): 40,
    (21216, 0, 0, 0, 0): 70, (21217, 0, 0, 0, 0): 1000,
    (20301, 0, 0, 0, 0): 24, (20304, 0, 0, 0, 0): 9, (20316, 0, 0, 0, 0): 21,
    (20332, 0, 0, 0, 0): 8, (20333, 0, 0, 0, 0): 6, (20335, 0, 0, 0, 0): 6,
}  # fmt: skip
EBA_CAPITAL = {
    (item, 0, 0, 0, 0): amount
    for item, amount in {20102: 55, 20133: 60, 20101: 68, 20138: 400, 20903: 1100}.items()
}


def eba_rows(lei="A" * 20, country="DE", period=202309, quarters=3, items=None):
    return [
        [lei, country, period, f"24{item}", "A – label", *breakdowns, amount, 0, quarters]
        for (item, *breakdowns), amount in (items or EBA_ACCOUNTS | EBA_CAPITAL).items()
    ]


def eba_file(*statements):
    header = (
        "LEI_code,NSA,Period,Item,Label,ASSETS_FV,ASSETS_Stages,Exposure,Financial_instruments,"
        "Amount,Fin_end_year,n_quarters\n"
    )
    return (header + as_csv(row for rows in statements for row in rows)).encode("cp1252")
