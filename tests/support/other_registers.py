"""Invented banks, in the layouts of the Pillar 3 hub, India, Chile and Australia."""

from datetime import date

from support.filing_samples import as_workbook, zipped

# EBA Pillar 3 Data Hub

M = 1_000_000
# Each template's datapoints, from the EBA's annotated templates, with one coherent bank's figures.
CODIS = {
    "k_61.00": {
        "dp33411": 600 * M, "dp84817": 680 * M, "dp33413": 800 * M,  # rows 0010 to 0030
        "dp38483": 4000 * M, "dp3294908": 3900 * M,  # RWA, and before the floor
        "dp85151": 0.15, "dp85152": 0.17, "dp85153": 0.2,  # the three ratios
        "dp424336": 0.012, "dp424337": 0.016, "dp85156": 0.1,  # Pillar 2 by tier, and SREP total
        "dp475582": 0.035, "dp410432": 0.135,  # combined buffer, and overall requirement
        "dp475214": 10_000 * M, "dp475724": 0.068, "dp457448": 0.032,  # leverage
        "dp145637": 1800 * M, "dp134665": 1200 * M, "dp143076": 1.5,  # LCR
        "dp458851": 7500 * M, "dp458581": 6000 * M, "dp458571": 1.25,  # NSFR
        "dp475223": 555 * M,  # CET1 a quarter earlier
    },
    "k_63.01.c": {"dp3529563": 3950 * M},
    "k_63.01.d": {"dp3530792": 5600 * M},
    "k_63.01.e": {"dp3294979": 5200 * M},
    "k_70.00": {"dp32355": 9500 * M},
    "k_66.01.a": {"dp33411": 1},
}  # fmt: skip
# Loans, those to central banks and those to banks: performing, then non-performing.
FINDIS = {
    "k_21.01.a": {
        "dp3528599": 7000 * M, "dp3528855": 300 * M, "dp3528601": 100 * M, "dp3528858": 10 * M,
        "dp3528840": 500 * M, "dp3528857": 20 * M,
    },
    "k_21.01.d": {
        "dp3530123": -64 * M, "dp3530100": -128 * M, "dp3530042": -1 * M, "dp3530051": -2 * M,
        "dp3530125": 4 * M, "dp3530050": -8 * M,
    },
}  # fmt: skip


def lei(number):
    return f"INVENTED{number:012}"


def package_files(
    bank=1, module="CODIS", *, day="2025-12-31", country="DE", scope="CON", currency="EUR",
    timestamp="20260601120000000", scale=1, **changes,
):  # fmt: skip
    """Return a package's files by their paths. A datapoint that is changed to None is left out."""
    folder = f"{lei(bank)}.{scope}_{country}_PILLAR3020000_{module}_{day}_{timestamp}"
    parameters = {
        "entityID": f"rs:{lei(bank)}.{scope}",
        "refPeriod": day,
        "baseCurrency": f"iso4217:{currency}",
        "decimalsMonetary": -6,
    }
    files = {
        "META-INF/reportPackage.json": '{"documentInfo": {}}',
        "reports/report.json": f'{{"extends": ["pillar3/4.1/mod/{module.lower()}.json"]}}',
        "reports/parameters.csv": _pairs("name,value", parameters),
    }
    for template, facts in (FINDIS if module == "FINDIS" else CODIS).items():
        scaled = {code: fact * scale if abs(fact) >= M else fact for code, fact in facts.items()}
        own = {code: fact for code, fact in changes.items() if code in facts or code == "dp410433"}
        files[f"reports/{template}.csv"] = _pairs("datapoint,factValue", scaled | own)
    return {f"{folder}/{path}": content for path, content in files.items()}


def package(*arguments, **keywords):
    """Return a package as it is downloaded: one zip, by its name."""
    files = package_files(*arguments, **keywords)
    return {f"{next(iter(files)).partition('/')[0]}.zip": zipped(files)}


def _pairs(header, values):
    lines = (f"{name},{value}" for name, value in values.items() if value is not None)
    return "\ufeff" + "\r\n".join((header, *lines))


# Reserve Bank of India

# Each sheet's headers, with one bank's figures in INR millions.
RBI_SHEETS = {
    "Major Balance Sheet Items": {
        "Cash Funds": 500, "Due from Banks/FIs/CCPs": 300, "SLR/Approved Securities": 2100,
        "Non-SLR Investments": 400, "Net Loans and Advances": 6200, "Other Assets": 490,
        "Total Assets": 10_000, "Paid-up Share Capital": 110, "Reserves &amp; Surplus": 840,
        "Total Deposits (a+b)": 7950, "a. Customer Deposits (i+ii+iii+iv+v)": 7700,
        "b. Deposits of Banks  (i+ii)": 250, "Total Borrowings": 720,
    },
    "Capital Adequacy": {
        "Tier I Capital-Standalone": 900, "Common Equity Tier I Capital -Standalone": 830,
        "Tier II Capital-Standalone": 120, "Total Capital-Standalone": 1020,
        "Total RWAs-Standalone (a+b+c)": 6000, "a. Total RWAs (Credit Risk)-Standalone": 5000,
        "Tier I Capital Ratio-Standalone": 0.000015,
    },
    "Profitability": {
        "1. Total Interest Income (Net of Interest Tax) (April to Date)": 540,
        "2. Interest Expense (April to Date)": 290,
        "4. Other Operating Income (OOI) (April to Date) ": 70,
        "6. Operating Expense (OE) (April to Date)": 150,
        "8. Capital Gains/(Losses) (April to Date)": 2,
        "9. Other Non-operating Income/ (expenses) (April to Date)": 1,
        "10. Earning Before Provisions &amp; Taxes (EBPT) (April to Date) [7 + 8 +9]": 173,
        "11. Risk Provisions - Total (April to Date)": 32,
        "12. Write Offs - Total (April to Date) ": 16,
        "13. Provisions For Liabilities (April to Date) ": 8,
        "15. Provision For Income Taxes (April to Date) ": 27,
        "16. Net Profit/Loss (PAT) (April to Date)  [14 - 15]": 90,
    },
}  # fmt: skip
# Each group's total row, with its banks and their sizes as multiples of the bank above.
RBI_GROUPS = {
    "Foreign Bank Group": {"FARAWAY BANKING GROUP": 1},
    "Private Sector Banks": {"LOTUS BANK LTD.": 3.1, "TWICE BANK LIMITED": 2.3},
    "Public Sector Banks": {"BANK OF NOWHERE": 7.7, "PEOPLES BANK": 5.9},
}


def rbi_workbook(quarters, too_large=None, sheets=RBI_SHEETS):
    """`quarters` has the groups of each date. The totals leave out the factors in `too_large`."""
    book = {}
    for title, items in sheets.items():
        operations = ["Domestic Operation", "Global Operation", "Overseas Operation"]
        if title == "Capital Adequacy":
            operations = ["Global Operation", "Domestic Operation"]
        shares = [{"Global Operation": 1}.get(operation, 0.5) for operation in operations]

        def cells(size, items=items, shares=shares):
            return [size * M * figure * share for figure in items.values() for share in shares]

        blanks = [None] * (len(operations) - 1)
        rows = [
            [f"Bank-wise important financial indicators of Scheduled Commercial Banks - {title}"],
            [],
            ["Amount in Rs.", "Actuals", *(cell for item in items for cell in (item, *blanks))],
            ["Period", "Banks", *operations * len(items)],
        ]
        for day, groups in quarters.items():
            sizes = []
            for group, banks in groups.items():
                sizes += [(name, n * (too_large or {}).get(name, 1)) for name, n in banks.items()]
                sizes.append((group, sum(banks.values())))
            each_once = {name: n for banks in groups.values() for name, n in banks.items()}
            sizes.append(("All Scheduled Commercial Banks", sum(each_once.values()) / 1e7))
            for index, (name, size) in enumerate(sizes):
                rows.append([None if index else day, name, *cells(size)])
        book[title] = [*rows, [], ["Source: invented returns"]]
    return as_workbook(book | {"Major Sectoral": [["Period", "Banks"]]})


# Chile's CMF

# Accounts without their trailing zeros, with one bank's figures in CLP millions.
CMF_BALANCE_SHEET = {
    "100": 10_000, "105": 600, "110": 900, "1110001": 750, "115": 10, "118": 20, "120": 800,
    "140": 7300, "141": 50, "143": 150, "144": 6700, "146": 2400, "148": 1100, "210": 700,
    "2110001": 650, "218": 5, "241": 2500, "242": 3100, "243": 130, "244": 570, "245": 1400,
    "246": 60, "255": 240, "300": 850, "510": 9000,
}  # fmt: skip
CMF_INCOME = {
    "411": 560, "412": -230, "520": 330, "415": 140, "416": -90, "525": 50, "550": 500,
    "560": -210, "470": -80, "480": -45, "590": 165,
}  # fmt: skip


def cmf_month(month="202412", banks=None, decimals=""):
    """Return a month's files. `banks` has each code's size; bank 999 is their sum."""
    banks = banks or {"001": 1, "016": 2.5}
    files = {"Instrucciones/LEAME.TXT": "DOCUMENTACION", "PLAN-CTAS.TXT": "2024\t12\t100000000\tA"}
    for code, size in (banks | {"999": sum(banks.values())}).items():
        name = "SISTEMA FINANCIERO" if code == "999" else f"BANCO DE CRÉDITO {code}"
        for form, accounts, shares in (
            ("b1", CMF_BALANCE_SHEET, (0.4, 0.3, 0.2, 0.1)),
            ("r1", CMF_INCOME, (1,)),
            ("c1", {"811": 5}, (1,)),
        ):
            lines = [f"{code}\t{name}"]
            for account, figure in accounts.items():
                amounts = (f"{figure * size * share * M:015.0f}{decimals}" for share in shares)
                lines.append("\t".join((account.ljust(9, "0"), *amounts)))
            files[f"{form}{month}{code}.txt"] = "\r\n".join((*lines, "")).encode("latin-1")
    return files


# APRA

APRA_HEADER = [
    "Period", "ABN", "Entity", "Entity quarter end", "Mutual bank (Y/N)", "Sector",
    "Total Common Equity Tier 1 capital", "Total Tier 1 capital", "Total capital base",
    "Total risk-weighted assets", "Common Equity Tier 1 capital ratio", "Tier 1 capital ratio",
    "Total capital ratio", "Credit risk ", "Mean Liquidity coverage ratio (LCR)",
    "Net stable funding ratio (NSFR)",
]  # fmt: skip
SEPTEMBER, DECEMBER = date(2025, 9, 30), date(2025, 12, 31)
APRA_ROWS = [
    [DECEMBER, 11000000001, "Wattle Bank", DECEMBER, "N", "Major banks",
     6000, 7000, 9500, 50_000, 0.12, 0.14, 0.19, 40_000, 1.32, 1.17],
    [DECEMBER, 11000000002, "Early Bank", date(2025, 11, 30), "N", "Other domestic banks",
     440, 520, 600, 4000, 0.11, 0.13, 0.15, 3500, 1.4, 1.25],
    [DECEMBER, 11000000003, "Tiny Credit Union", DECEMBER, "Y", "Credit unions",
     9, 9, 9, 50, 0.18, 0.18, 0.18, 45, None, None],
    [SEPTEMBER, 11000000001, "Wattle Bank", SEPTEMBER, "N", "Major banks",
     5880, 6860, 9310, 49_000, 0.12, 0.14, 0.19, 39_000, 1.3, 1.15],
]  # fmt: skip


def apra_workbook(rows=APRA_ROWS):
    last_quarter = [row[2:13] for row in (APRA_HEADER, *APRA_ROWS[:3])]
    sheets = {"Cover": [["Statistics"]], "Table 1": last_quarter}
    if rows is not None:
        sheets["Table 4"] = [["Table 4   Back series"], [None, "($ million)"], APRA_HEADER, *rows]
    return as_workbook(sheets)
