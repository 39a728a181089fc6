"""Which columns each figure on the main path is computed from, for the Dagster UI.

The path runs from the statements through the representative banks to the NSFR, the margin, the
spread and a policy's result. Columns that only decide which banks count are left out.
"""

from collections.abc import Iterable

import dagster as dg

from baselmap.schemas import buckets
from baselmap.schemas.catalogue import all_tables
from baselmap.schemas.items import items_in
from baselmap.schemas.registry import Table

Sources = list[str]
"""Columns, each as `table.column`."""


def _of(table: str, names: Iterable[str], suffix: str = "") -> Sources:
    return [f"{table}.{name}{suffix}" for name in names]


def _items(*names: str) -> Sources:
    return _of("filings", names, "_m")


def _shares(*names: str) -> Sources:
    return _of("representative_banks", names, "_pct")


def _bucket_totals(*names: str) -> Sources:
    return _of("bucket_totals", names, "_bucket_pct")


def _same_columns(table: str, source: str) -> dict[str, Sources]:
    """Return the lineage of the columns that a table takes over from another by name."""
    offered = all_tables()[source].column_names
    return {
        name: [f"{source}.{name}"] for name in all_tables()[table].column_names if name in offered
    }


def _each(names: Iterable[str], sources: Sources) -> dict[str, Sources]:
    return dict.fromkeys(names, sources)


_ASSET_ITEMS = [item.name for item in items_in("assets")]
_FUNDING_ITEMS = [item.name for item in items_in("funding")]
_NAMED_ASSETS = [name for name in _ASSET_ITEMS if name != "other_assets"]
_NAMED_FUNDING = [name for name in _FUNDING_ITEMS if name != "other_liabilities"]
_DERIVATIVES = ("derivative_assets", "derivative_liabilities")
_REPORTS = _of("funding_reports", ("reported_asf_m", "reported_rsf_m", "reported_nsfr"))

# The items of a statement that are split into each group of buckets.
_ITEMS_OF_BUCKETS = {
    ("cash",): ("cash",),
    ("interbank_claims",): ("interbank_claims",),
    ("interbank_funding",): ("interbank_funding",),
    ("equity",): ("equity",),
    buckets.DEPOSITS: ("deposits", "stable_deposits", "corporate_deposits"),
    buckets.WHOLESALE_FUNDING: ("wholesale_funding", "short_term_wholesale_funding"),
    buckets.LOANS: ("net_loans", "residential_mortgages", "retail_loans", "short_term_loans"),
    buckets.SECURITIES: (
        "investments", "government_securities", "agency_securities", "short_term_securities",
    ),
    ("trading_assets",): ("trading_assets", "derivative_assets"),
    ("other_assets",): ("other_assets", "derivative_assets"),
    ("trading_liabilities",): ("trading_liabilities", "derivative_liabilities"),
    ("other_liabilities",): ("other_liabilities", "derivative_liabilities"),
    (*buckets.DERIVATIVE_ASSETS, "derivative_liabilities", *buckets.ADD_ONS): _DERIVATIVES,
    ("credit_lines",): ("committed_credit_lines",),
    ("other_contingent_liabilities",): ("other_contingent_liabilities",),
}  # fmt: skip
_SPLIT_ITEMS = {item for items in _ITEMS_OF_BUCKETS.values() for item in items}
_BALANCE_SHEET = _items("total_assets", *sorted(_SPLIT_ITEMS))
_ALL_BUCKETS = _bucket_totals(*buckets.BUCKETS, *buckets.DIFFERENCES)
_INTEREST = _shares("interest_income", "interest_expense")
_RETURNS = _shares("interest_expense", "long_run_pre_tax_roe", "pre_tax_roe")
_EQUITY_COST = [*_RETURNS, *_bucket_totals(*buckets.FUNDING)]
_RATED = _of("bucket_totals", ("asf_rated_pct", "rsf_rated_pct"))

_TIERS = ("cet1", "tier1", "total_capital")
_CAPITAL = _of(
    "shortfall_inputs",
    (
        *("cet1_capital_m", "tier1_capital_m", "total_capital_m", "rwa_m", "leverage_exposure_m"),
        *(f"{rule}_requirement_pct" for rule in (*_TIERS, "leverage")),
    ),
)
_NEW_RWA = [
    *_of("shortfall_inputs", ("rwa", "pre_floor_rwa", "standardised_rwa", "floor_base_rwa"), "_m"),
    "policy_bank_changes.rwa_change_pct",
]
_NEW_CAPITAL = [
    *_CAPITAL,
    *_NEW_RWA,
    *_of("policy_bank_changes", ("capital_increase_pp", "leverage_increase_pp")),
]
_PREMIUM = ["spread_mappings.equity_cost_over_debt_pct"]


def _lineage() -> dict[str, dict[str, Sources]]:
    """Return the sources of each column, by table and column."""
    shares = all_tables()["representative_banks"].column_names
    summed_items = [item.name for item in items_in("assets", "funding", "income", "detail")]
    reported = _same_columns("shortfall_inputs", "key_metrics")
    return {
        "filings": {
            **_same_columns("filings", "raw_filings"),
            **_same_columns("filings", "risk_weighted_assets"),
            "other_assets_m": _of("raw_filings", ("total_assets", *_NAMED_ASSETS), "_m"),
            "other_liabilities_m": _of("raw_filings", ("total_assets", *_NAMED_FUNDING), "_m"),
            **{
                item.amount.name: _of("raw_filings", (item.amount.name, "months"))
                for item in items_in("income")
            },
        },
        "representative_banks": {
            **{
                f"{item}_pct": _items(item, "total_assets")
                for item in summed_items
                if f"{item}_pct" in shares
            },
            "total_assets_m": _items("total_assets"),
            "other_assets_pct": _items("total_assets", *_NAMED_ASSETS),
            "other_liabilities_pct": _items("total_assets", *_NAMED_FUNDING),
            "rwa_pct": _items("aggregation_rwa", "total_assets"),
            **_each(
                ("roe_pct", "long_run_roe_pct"), _items("net_income", "equity", "total_assets")
            ),
            **_each(
                ("pre_tax_roe_pct", "long_run_pre_tax_roe_pct"),
                _items("net_income", "taxes", "equity", "total_assets"),
            ),
        },
        "bucket_totals": {
            **{
                f"{bucket}_bucket_pct": _items(*items, "total_assets")
                for group, items in _ITEMS_OF_BUCKETS.items()
                for bucket in group
            },
            **_each(
                (
                    *(f"{name}_bucket_pct" for name in buckets.DIFFERENCES),
                    *("asf_rated_pct", "rsf_rated_pct"),
                ),
                [*_BALANCE_SHEET, *_REPORTS],
            ),
        },
        "nsfr_estimates": {
            "asf_pct": _RATED[:1],
            "rsf_pct": _RATED[1:],
            "nsfr": _RATED,
            "estimated_nsfr": _bucket_totals(*buckets.BUCKETS),
        },
        "nim_impacts": {
            "nim_before_pct": [
                *_INTEREST,
                *_bucket_totals("cash", "interbank_claims", *buckets.LOANS, *buckets.SECURITIES),
            ],
            **_each(("nim_after_pct", "nim_change_bp"), [*_INTEREST, *_ALL_BUCKETS]),
        },
        "spread_mappings": {
            "new_equity_pct": _shares("rwa"),
            "equity_cost_over_debt_pct": _EQUITY_COST,
            "capital_cost_bp": [*_shares("rwa", "net_loans"), *_EQUITY_COST],
            "nsfr_cost_bp": [*_shares("rwa"), *_ALL_BUCKETS],
            **_each(
                ("total_cost_bp", "spread_increase_bp"),
                [*_shares("rwa", "net_loans"), *_RETURNS, *_ALL_BUCKETS],
            ),
        },
        "shortfall_inputs": {
            name: [*sources, *reported.get(name, [])]
            for name, sources in _same_columns("shortfall_inputs", "filings").items()
        },
        "policy_impacts": {
            "rwa_change_m": _NEW_RWA,
            "capital_change_m": _NEW_CAPITAL,
            "equity_cost_over_debt_pct": _PREMIUM,
            "borrower_cost_m": [*_NEW_CAPITAL, *_PREMIUM],
            **_each(
                ("spread_bp", "gdp_cost_pct", "net_benefit_pct", "break_even_loss_pct"),
                [*_NEW_CAPITAL, *_PREMIUM, *_items("net_loans")],
            ),
        },
    }


_LINEAGE = _lineage()


def column_lineage(table: Table) -> dg.TableColumnLineage | None:
    """Return the lineage of the table's columns, if it is on the main path."""
    if table.name not in _LINEAGE:
        return None
    return dg.TableColumnLineage(
        {
            name: [_dependency(source) for source in dict.fromkeys(sources)]
            for name, sources in _LINEAGE[table.name].items()
        }
    )


def _dependency(source: str) -> dg.TableColumnDep:
    table_name, _, column_name = source.partition(".")
    return dg.TableColumnDep(dg.AssetKey(table_name), column_name)
