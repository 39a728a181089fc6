"""A user's program, written against 1.0, which gives these answers under 1.0 and 1.1.

Run it in a workspace of make_workspace.py. Never edit it to make a later release pass.
"""

import math

import baselmap
from baselmap import banks, loans, shortfall

summary = baselmap.read_table("country_summary").row(0, named=True)
assert (summary["country"], summary["bank_count"], summary["total_assets_m"]) == ("DE", 2, 2000)
assert math.isclose(summary["net_loans_pct"], 100 * (500 + 600) / 2000)

lent = baselmap.query("SELECT net_loans_m FROM filings WHERE bank_id = ?", ".", ["B"])
assert lent.item() == 600
assert "steep" in baselmap.read_table("nsfr_estimates", workspace=".")["scenario"]

history = baselmap.query(
    "SELECT measured_value FROM refresh_results WHERE measure = $name ORDER BY refresh_id",
    parameters={"name": "net_loans_pct"},
)
assert [round(value, 9) for value in history["measured_value"][:2]] == [50, 55]

try:
    baselmap.read_table("filing")
except baselmap.BaselmapError as error:
    assert "filings" in str(error)
else:
    raise AssertionError("a misspelt table was accepted")

# Equity counts in full, and cash needs no stable funding.
bank = banks.Bank(
    total_assets=100, cash=90, net_loans=10, deposits=0, interbank_funding=80, equity=20,
    investments=0, wholesale_funding=0, interest_income=5, interest_expense=2, net_income=1,
)  # fmt: skip
assert math.isclose(banks.nsfr_estimate(bank, "king_2010")["asf_pct"].item(), 20)

assert loans.price_loan(pd_pct=1, lgd_pct=45, rule="basel1")["capital_pct"] == 8

# A bank that is far above every rule needs to add nothing.
portfolio = shortfall.solve_bank(
    cet1_capital_m=20, tier1_capital_m=20, total_capital_m=20, rwa_m=50, leverage_exposure_m=100,
    hqla_m=30, net_cash_outflows_m=10, available_stable_funding_m=80, required_stable_funding_m=40,
)  # fmt: skip
assert portfolio["cost_m"] == 0
