"""Invented banks with requirements, exposures and floor bases, and a workspace of them."""

import random

import polars as pl

YEAR = 2024
SETTINGS = """
[uncertainty]
draws = 20
[regions]
Core = ["Germany", "fr", "AT"]
"Just Germany" = "DE"
Andes = ["CL", "PE"]
[scenarios.split]
countries.DE = { assumed_equity_cost_over_debt_pct = 2, pass_through_share = 0.6 }
countries.FR = { target_pre_tax_roe_pct = 15, funding_rate_pct = 3 }
[scenarios.strict]
base = "king_2010"
min_roe_years = 6
[thresholds.own]
cet1_pct = 7
[policies.floor]
output_floor_pct = 72.5
countries = ["core"]
scenario = "split"
[policies.named]
bank_changes = "changes.csv"
[policies.bare]
capital_increase_pp = 1
thresholds = "own"
"""
PREMIUMS_PCT = {"DE": 2, "FR": 12, "AT": 10}
PASS_THROUGH = {"DE": 0.6}
"""Those of the scenario `split`."""
CHANGES = {
    "DE1": {"capital_increase_pp": 2, "leverage_increase_pp": -0.5},
    "DE2": {"rwa_change_pct": 15},
    "FR3": {"capital_increase_pp": 0, "leverage_increase_pp": 1.5},
}


def _bank(draw, country, number):
    rwa = round(10 ** draw(3, 4))
    add_on, cet1_pct = draw(0.5, 3), draw(9, 17)
    bank = {
        "bank_id": f"{country}{number}", "bank_name": f"Bank {country} {number}",
        "country": country, "year": YEAR, "unit": "m", "rwa": rwa,
        "cet1_capital": rwa * cet1_pct / 100,
        "tier1_capital": rwa * (cet1_pct + draw(0.1, 2.5)) / 100,
        "total_capital": rwa * (cet1_pct + draw(2.6, 5)) / 100,
        "leverage_exposure": rwa * draw(2, 3.9),
        "specialisation": "Savings bank" if country == "AT" else "Other highest EEA",
    }  # fmt: skip
    if number % 4:
        bank |= {
            "cet1_requirement_pct": 7 + add_on, "tier1_requirement_pct": 8.5 + add_on,
            "total_capital_requirement_pct": 10.5 + add_on, "leverage_requirement_pct": 3.25,
        }  # fmt: skip
    if number % 3 and country != "AT":
        bank |= {"standardised_rwa": rwa * draw(1.2, 1.9), "pre_floor_rwa": rwa}
        if number % 2:
            bank["floor_base_rwa"] = 0.9 * bank["standardised_rwa"]
    if number % 5 < 4:
        assets = 0.95 * bank["leverage_exposure"]
        bank |= {"total_assets": assets, "net_loans": assets * draw(0.4, 0.7)}
        bank["net_income"] = assets * (-0.002 if number == 2 else 0.006)
    return bank


def _european_banks():
    """Every fifth has only a key-metrics report. Austria is thin, and has no floor base."""
    draw = random.Random(2017).uniform
    banks = [
        _bank(draw, country, number)
        for country, count in (("DE", 15), ("FR", 12), ("AT", 2))
        for number in range(count)
    ]
    banks[3]["cet1_capital"] = 0.04 * banks[3]["rwa"]  # below a minimum
    banks[16]["pre_floor_rwa"] = 0.9 * banks[16]["rwa"]  # today's floor binds FR1
    return banks


EUROPE = _european_banks()


def _accounts(country, number, year):
    """Whole accounts, with no exposure. The pre-tax ROE is 20%, and debt to retire costs 3.3%."""
    return {
        "bank_id": f"{country}{number}", "country": country, "year": year, "unit": "m",
        "total_assets": 1000, "net_loans": 600, "investments": 250, "cash": 100, "deposits": 700,
        "wholesale_funding": 200, "equity": 100, "interest_income": 50, "interest_expense": 20.6,
        "net_income": 15, "taxes": 5, "rwa": 500, "cet1_capital": 60, "tier1_capital": 60,
        "total_capital": 80, "subject_to_nsfr": "no" if number == 0 else "yes",
    }  # fmt: skip


# Canada has five years of accounts, and Japan has four.
ELSEWHERE = [
    _accounts(country, number, YEAR - age)
    for country, years in (("CA", 5), ("JP", 4))
    for number in range(3)
    for age in range(years)
]


def write_workspace(root):
    (root / "inbox").mkdir(parents=True)
    files = {
        "europe_accounts": [bank for bank in EUROPE if "total_assets" in bank],
        "europe_reports": [bank for bank in EUROPE if "total_assets" not in bank],
        "elsewhere": ELSEWHERE,
    }
    for name, rows in files.items():
        pl.DataFrame(rows).write_csv(root / "inbox" / f"{name}.csv")
    changes = [{"bank_id": bank_id, **cells} for bank_id, cells in CHANGES.items()]
    pl.DataFrame(changes).write_csv(root / "changes.csv")
    (root / "baselmap.toml").write_text(SETTINGS)
