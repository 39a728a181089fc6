"""What baselmap is compared with: a bare read of the file, and a researcher's pandas script.

python benchmarks/references.py floor PANEL.csv
python benchmarks/references.py pandas PANEL.csv BANKS.csv
"""

import sys

LABELS = [
    "bank_id", "bank_name", "country", "consolidation_code", "accounting_standard",
    "specialisation", "parent_id", "currency", "unit", "synthetic",
]  # fmt: skip
REQUIRED = [
    "total_assets", "net_loans", "deposits", "equity",
    "interest_income", "interest_expense", "net_income",
]  # fmt: skip
SIDES = {
    "other_assets": ["cash", "interbank_claims", "trading_assets", "net_loans", "investments"],
    "other_liabilities": [
        "deposits", "interbank_funding", "trading_liabilities", "wholesale_funding", "equity",
    ],
}  # fmt: skip
INCOME = [
    "interest_income", "interest_expense", "net_income", "interest_income_loans",
    "non_interest_income", "operating_expenses", "loan_loss_provisions", "taxes",
]  # fmt: skip
DETAIL = [
    "residential_mortgages", "retail_loans", "short_term_loans", "government_securities",
    "short_term_securities", "stable_deposits", "short_term_wholesale_funding",
    "committed_credit_lines",
]  # fmt: skip
CONSOLIDATION_RANKS = {"C1": 0, "C2": 0, "C*": 1, "U1": 2, "U2": 3, "U*": 3}


def floor(panel):
    """A typed read of the whole file, and nothing else."""
    import polars as pl

    header = pl.read_csv(panel, n_rows=0).columns
    types = dict.fromkeys(LABELS, pl.String) | {"closing_date": pl.Date}
    pl.read_csv(panel, schema={name: types.get(name, pl.Float64) for name in header})


def pandas(panel, result):
    """Clean, winsorize, back out RWA and aggregate a panel in thousands, with no checks."""
    import pandas as pd

    banks = pd.read_csv(panel, dtype=dict.fromkeys(LABELS, str), parse_dates=["closing_date"])
    banks = _cleaned(banks)
    _aggregated(banks.assign(rwa=_rwa(banks))).to_csv(result)


def _cleaned(banks):
    banks = banks.dropna(subset=REQUIRED)
    banks = banks[banks.total_assets > 0]
    for residual, parts in SIDES.items():
        banks[residual] = banks.total_assets - banks[parts].sum(axis=1)
    banks = banks[banks[list(SIDES)].min(axis=1) >= -0.02 * banks.total_assets]
    if "specialisation" in banks:
        banks = banks[~banks.specialisation.str.contains("(?i)central bank|clearing|multilateral")]
    banks = _one_per_bank_and_year(banks)
    if "parent_id" in banks:
        parents = banks[banks.consolidation_code.str.startswith("C")]
        keys = parents.set_index(["bank_id", "country", "year"]).index
        banks = banks[~banks.set_index(["parent_id", "country", "year"]).index.isin(keys)]
    if "months" in banks:
        income = banks.columns.intersection(INCOME)
        banks[income] = banks[income].mul(12 / banks.months, axis=0)
    return banks[banks.total_assets >= 100_000]


def _one_per_bank_and_year(banks):
    banks = banks.assign(
        year=banks.closing_date.dt.year,
        consolidation=banks.consolidation_code.map(CONSOLIDATION_RANKS),
        preferred=(banks.accounting_standard == "IFRS") != (banks.country == "US"),
    )
    best_first = banks.sort_values(
        ["consolidation", "closing_date", "preferred"], ascending=[True, False, False]
    )
    return best_first.drop_duplicates(["bank_id", "year"])


def _rwa(banks):
    def positive(name):
        return banks[name].where(banks[name] > 0)

    def winsorized(name):
        ratio = positive(name)
        return ratio.clip(*ratio.quantile([0.01, 0.99])) / 100

    tier1, total = winsorized("tier1_ratio_pct"), winsorized("total_capital_ratio_pct")
    return (
        positive("rwa")
        .fillna(positive("tier1_capital") / tier1)
        .fillna(positive("total_capital") / total)
        .fillna(positive("equity") / tier1.fillna(total))
    )


def _aggregated(banks):
    balance_sheet = [*SIDES, *(part for parts in SIDES.values() for part in parts)]
    optional = [name for name in (*INCOME, *DETAIL, "rwa") if name in banks]
    groups = banks.groupby(["country", "year"])
    shares = groups[balance_sheet].sum().div(groups.total_assets.sum(), axis=0)
    reporting_assets = banks[optional].notna().mul(banks.total_assets, axis=0)
    shares[optional] = (
        groups[optional].sum() / reporting_assets.groupby([banks.country, banks.year]).sum()
    )
    return (100 * shares).add_suffix("_pct").assign(bank_count=groups.size())


if __name__ == "__main__":
    {"floor": floor, "pandas": pandas}[sys.argv[1]](*sys.argv[2:])
