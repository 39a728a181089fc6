"""Which figures a bank's shortfall starts from, and how the missing ones are estimated."""

import numpy as np
import polars as pl
import pytest

from baselmap.models.shortfall import estimates
from baselmap.models.shortfall.inputs import gather_inputs
from baselmap.models.shortfall.settings import EstimateSettings
from baselmap.schemas.buckets import BUCKETS
from baselmap.schemas.tables.filings import FILINGS, KEY_METRICS
from baselmap.workspace.settings import Settings
from support.highs_reference import COMPLIANT

BANK = {"bank_id": "1", "year": 2020, "country": "DE", "size_class": "1 to 10"}
ACCOUNTS = BANK | {
    "total_assets_m": 1000,
    "cash_m": 100,
    "net_loans_m": 900,
    "residential_mortgages_m": 900,
    "deposits_m": 920,
    "stable_deposits_m": 920,
    "equity_m": 80,
    "committed_credit_lines_m": 50,
    "other_contingent_liabilities_m": 0,
    "tier1_capital_m": 90,
    "total_capital_m": 100,
    "rwa_m": 500,
    "rwa_source": "reported",
    "missing_component": False,
}
REPORT = BANK | COMPLIANT | {"status": "ok"}


def inputs(accounts=None, report=None):
    batches = gather_inputs(
        pl.DataFrame([accounts] if accounts else [], FILINGS.schema).lazy(),
        pl.DataFrame([report] if report else [], KEY_METRICS.schema),
        Settings().resolved_scenarios["basel3"],
        EstimateSettings(),
    )
    (row,) = pl.concat(batches).to_dicts()
    return row


def estimated(row):
    return {
        key.removesuffix("_estimated") for key in row if key.endswith("_estimated") and row[key]
    }


def buckets(**amounts):
    return {name: np.array([amounts.get(name, 0.0)]) for name in BUCKETS}


@pytest.mark.parametrize(
    ("cash", "assumed", "expected"),
    [
        (100, {}, 100 + 25 * 0.85 + 15 * 0.5),
        (6, {}, 6 / 0.6),
        (17, {"level_2a_share": 0}, 17 / 0.85),
    ],
)
def test_hqla_within_and_at_each_cap(cash, assumed, expected):
    held = buckets(cash=cash, long_other_securities=100)
    assert estimates.hqla(held, EstimateSettings(**assumed)) == pytest.approx(expected)


@pytest.mark.parametrize(("interbank_claims", "expected"), [(20, 135 - 10 - 5), (900, 135 / 4)])
def test_outflows_less_inflows_up_to_their_cap(interbank_claims, expected):
    # Outflows are 5 + 10 + 40 + 50 + 10 + 10 + 10.
    hundreds = ["stable_deposits", "less_stable_deposits", "corporate_deposits"]
    hundreds += ["interbank_funding", "trading_liabilities", "credit_lines"]
    owed = buckets(
        **dict.fromkeys(hundreds, 100),
        short_wholesale_funding=120,
        short_retail_loans=120,
        interbank_claims=interbank_claims,
    )
    assert estimates.net_cash_outflows(owed, EstimateSettings()) == pytest.approx(expected)


def test_accounts_alone_give_marked_estimates():
    row = inputs(ACCOUNTS)
    expected = {
        "cet1_capital": 80,
        "leverage_exposure": 1000 + 0.4 * 50,
        "hqla": 100,
        "net_cash_outflows": 0.05 * 920 + 0.1 * 50,
        "available_stable_funding": 80 + 0.95 * 920,
        "required_stable_funding": 0.65 * 900 + 0.05 * 50,
    }
    assert {name: row[f"{name}_m"] for name in expected} == pytest.approx(expected)
    assert (estimated(row), row["status"]) == (set(expected), "ok")


def test_capital_and_rwa_from_ratios_are_estimates():
    row = inputs(
        ACCOUNTS
        | {"total_capital_m": None, "total_capital_ratio_pct": 22, "rwa_source": "tier1_ratio"}
    )
    assert (row["total_capital_m"], row["rwa_m"]) == pytest.approx((110, 500))
    assert {"total_capital", "rwa"} < estimated(row)


def test_a_report_wins_over_accounts_which_fill_its_gaps():
    row = inputs(ACCOUNTS | {"hqla_m": 70}, REPORT | {"hqla_m": None, "cet1_capital_m": None})
    assert (row["rwa_m"], row["hqla_m"], row["cet1_capital_m"]) == (400, 70, 55)
    assert (estimated(row), row["quantities_from"]) == ({"cet1_capital"}, "both")


@pytest.mark.parametrize(
    ("accounts", "report", "status"),
    [
        (None, REPORT, "ok"),
        (None, REPORT | {"hqla_m": None}, "missing_quantity"),
        (None, REPORT | {"net_cash_outflows_m": 0}, "zero_denominator"),
        (None, REPORT | {"rwa_m": 0}, "impossible_quantity"),
        (None, REPORT | {"status": "mixed_scale"}, "mixed_scale"),
        (ACCOUNTS, REPORT | {"status": "mixed_scale"}, "mixed_scale"),
        (
            ACCOUNTS,
            REPORT | {name: 1000 * value for name, value in COMPLIANT.items()},
            "mixed_scale",
        ),
        (
            ACCOUNTS,
            REPORT | {name: value / 1000 for name, value in COMPLIANT.items()},
            "mixed_scale",
        ),
        (ACCOUNTS | {"hqla_m": 0.1}, None, "mixed_scale"),
        (ACCOUNTS | {"rwa_m": None, "rwa_source": None}, None, "missing_quantity"),
        (ACCOUNTS | {"tier1_capital_m": -5, "total_capital_m": -5}, None, "ok"),
        (ACCOUNTS | {"missing_component": True}, None, "missing_component"),
        (ACCOUNTS | {"missing_component": True}, REPORT, "ok"),
    ],
)
def test_status(accounts, report, status):
    assert inputs(accounts, report)["status"] == status
