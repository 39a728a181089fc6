"""Which figures a bank's shortfall starts from, and how the missing ones are estimated."""

import numpy as np
import polars as pl
import pytest

from baselmap.models.shortfall import estimates
from baselmap.models.shortfall.settings import EstimateSettings
from baselmap.schemas.buckets import BUCKETS
from baselmap.schemas.tables.filings import FILINGS, KEY_METRICS
from baselmap.workspace.settings import Settings
from support import shortfalls
from support.highs_reference import COMPLIANT
from support.modelled import single_banks

BANK = {"bank_id": "1", "year": 2020, "country": "DE", "size_class": "1 to 10"}
ACCOUNTS = BANK | {
    "total_assets_m": 1000,
    "cash_m": 100,
    "net_loans_m": 900,
    "residential_mortgages_m": 900,
    "investments_m": 0,
    "other_assets_m": 0,
    "deposits_m": 920,
    "wholesale_funding_m": 0,
    "other_liabilities_m": 0,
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


SIZE_ONLY = BANK | {"total_assets_m": 1000, "missing_component": True}
NO_SHEET = {"investments_m": None, "other_assets_m": None, "missing_component": True}


def gathered(accounts, reports=(), scenarios=None, **shortfall):
    filings = pl.DataFrame(accounts, FILINGS.schema)
    metrics = pl.DataFrame(reports, KEY_METRICS.schema)
    return single_banks(filings, metrics, Settings(scenarios=scenarios or {}, shortfall=shortfall))[
        1
    ]


def inputs(accounts=None, report=None, use_lcr_proxy=True):
    given = ([row] if row else [] for row in (accounts, report))
    (row,) = gathered(*given, use_lcr_proxy=use_lcr_proxy).to_dicts()
    return row


def solved(*accounts, **settings):
    """The banks' portfolios in order, and their country's totals."""
    banks = [bank | {"bank_id": str(number)} for number, bank in enumerate(accounts)]
    tables = shortfalls.solved(gathered(banks, **settings), Settings())
    return tables["compliance_portfolios"].to_dicts(), tables["country_shortfalls"].to_dicts()[0]


def assert_holds(row, **expected):
    for name, value in expected.items():
        assert row[name] == pytest.approx(value), name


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


def test_agency_securities_are_level_2a():
    held = buckets(cash=100, agency_securities=40)
    assert estimates.hqla(held, EstimateSettings()) == pytest.approx(100 + 0.85 * 40)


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
    assert (estimated(row), row["status"]) == ({*expected, "cet1_ratio", "leverage_ratio"}, "ok")


def test_capital_and_rwa_from_ratios_are_estimates():
    row = inputs(
        ACCOUNTS
        | {"total_capital_m": None, "total_capital_ratio_pct": 22, "rwa_source": "tier1_ratio"}
    )
    assert (row["total_capital_m"], row["rwa_m"]) == pytest.approx((110, 500))
    assert {"total_capital", "rwa"} < estimated(row)
    assert estimated(row).isdisjoint({"tier1_ratio", "total_capital_ratio"})
    from_equity = {"tier1_capital_m": None, "tier1_ratio_pct": 16, "rwa_source": "equity_proxy"}
    row = inputs(ACCOUNTS | from_equity | {"leverage_exposure_m": 1100})
    assert (row["tier1_ratio_estimated"], row["total_capital_ratio_estimated"]) == (False, True)
    assert row["leverage_ratio_estimated"]


def test_a_report_wins_over_accounts_which_fill_its_gaps():
    row = inputs(ACCOUNTS | {"hqla_m": 70}, REPORT | {"hqla_m": None, "cet1_capital_m": None})
    assert (row["rwa_m"], row["hqla_m"], row["cet1_capital_m"]) == (400, 70, 55)
    assert (estimated(row), row["quantities_from"]) == ({"cet1_capital", "cet1_ratio"}, "both")


@pytest.mark.parametrize(
    ("accounts", "report", "status"),
    [
        (None, REPORT, "ok"),
        (None, REPORT | {"hqla_m": None}, "missing: lcr_pct"),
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
        (ACCOUNTS | {"rwa_m": None, "rwa_source": None}, None, "missing: rwa"),
        (ACCOUNTS | {"tier1_capital_m": -5, "total_capital_m": -5}, None, "ok"),
        (ACCOUNTS | NO_SHEET, None, "missing: investments, lcr_pct"),
        (ACCOUNTS | NO_SHEET, REPORT, "ok"),
    ],
)
def test_status(accounts, report, status):
    assert inputs(accounts, report)["status"] == status


def test_the_lcr_proxy_must_be_asked_for():
    # Cash of 10 against outflows of 5% of 920 and 10% of 50.
    illiquid = ACCOUNTS | {"cash_m": 10, "other_assets_m": 90}
    (bank,), country = solved(illiquid)
    assert_holds(bank, status="ok", rules_left_out="lcr", isolated_hqla_m=None, cost_m=0)
    assert_holds(
        country, status="no_lcr", hqla_m=None, integrated_hqla_m=None, noncompliant_count=0
    )
    (bank,), country = solved(illiquid, use_lcr_proxy=True)
    assert_holds(bank, compliance="uncertain", isolated_hqla_m=41, cost_without_lcr_proxy_m=0)
    assert_holds(country, status="lcr_proxy", noncompliant_count=1, failing_bank_count=0)


def test_capital_figures_alone_give_capital_results():
    capital = {"rwa_m": 500, "rwa_source": "reported", "tier1_capital_m": 40}
    (bank, unknown), country = solved(SIZE_ONLY | capital, SIZE_ONLY)
    # 8.5% of 500 lacks 2.5. New capital x is lent at a weight of 20%, so x = 2.5 + 0.017 x,
    # and it costs 3.5% less the 0.1% that lending earns.
    cost = 0.034 * 2.5 / 0.983
    assert_holds(
        bank,
        rules_missed="tier1_ratio",
        rules_left_out="cet1_ratio, total_capital_ratio, lcr, nsfr",
        isolated_additional_tier1_m=2.5,
        isolated_cet1_m=None,
        isolated_tier2_m=None,
        nsfr_shadow_price_pct=None,
        cost_m=cost,
    )
    assert bank["status"].startswith("missing: cet1_capital, total_capital, net_loans")
    assert_holds(unknown, compliance=None, cost_m=None)
    assert_holds(country, bank_count=1, left_out_count=1, tier1_ratio_before_pct=8, cost_m=cost)
    assert_holds(country, cet1_capital_m=None, nsfr_before_pct=None, isolated_stable_funding_m=None)


def test_ratios_without_amounts_are_judged_but_not_priced():
    ratios = [{"nsfr_pct": 95, "lcr_pct": 140}, {"nsfr_pct": 120, "lcr_pct": 90}, {"lcr_pct": 160}]
    (a, b, c), country = solved(*(SIZE_ONLY | each for each in ratios))
    assert_holds(
        a, rules_missed="nsfr", isolated_stable_funding_m=None, isolated_hqla_m=0, cost_m=None
    )
    assert_holds(b, rules_missed="lcr", compliance="misses", isolated_hqla_m=None, cost_m=None)
    assert_holds(c, compliance="meets", lcr_after_pct=160, cost_m=0)
    assert_holds(country, bank_count=3, failing_bank_count=2, nsfr_short_count=1, lcr_short_count=1)
    assert_holds(country, status="unpriced", cost_m=None, isolated_hqla_m=None, lcr_before_pct=None)


@pytest.mark.parametrize(
    ("given", "use_lcr_proxy", "hqla", "status"),
    [
        ({}, False, None, "missing: net_cash_outflows"),
        ({}, True, 0.9 * 51, "ok"),
        ({"net_cash_outflows_m": 80}, False, 72, "ok"),
    ],
)
def test_a_reported_lcr_takes_amounts_from_the_proxy_only_if_asked(
    given, use_lcr_proxy, hqla, status
):
    row = inputs(ACCOUNTS | {"lcr_pct": 90} | given, use_lcr_proxy=use_lcr_proxy)
    assert_holds(row, lcr_before_pct=90, lcr_source="reported", hqla_m=hqla, status=status)
    assert ("hqla" in estimated(row)) == use_lcr_proxy


def test_a_reported_nsfr_is_set_against_the_estimated_rsf():
    (bank,), country = solved(ACCOUNTS | {"nsfr_pct": 90})
    assert_holds(bank, compliance="misses", isolated_stable_funding_m=0.1 * 587.5)
    assert_holds(country, nsfr_before_pct=90, uncertain_bank_count=0)


@pytest.mark.parametrize(("others", "lcr_pct", "hqla"), [(1, 80, 40), (2, None, None)])
def test_a_countrys_ratio_is_over_the_banks_that_have_it_or_withheld(others, lcr_pct, hqla):
    reports = ACCOUNTS | {"hqla_m": 40, "net_cash_outflows_m": 50}
    _, country = solved(reports, *[ACCOUNTS] * others)
    assert_holds(country, lcr_before_pct=lcr_pct, hqla_m=hqla, lcr_coverage_pct=100 / (1 + others))
    assert_holds(country, isolated_hqla_m=10, lcr_bank_count=1)


def test_an_estimate_whose_range_spans_the_threshold_or_is_unmeasured_is_uncertain():
    # RSF is 587.5. Interbank debt in place of deposits takes the NSFR to 98% and to 36%.
    def funded_short(debt):
        deposits = dict.fromkeys(["deposits_m", "stable_deposits_m"], 920 - debt)
        return ACCOUNTS | deposits | {"interbank_funding_m": debt}

    banks, country = solved(
        ACCOUNTS, funded_short(400), funded_short(780), funded_short(400) | {"nsfr_pct": 98}
    )
    assert [bank["compliance"] for bank in banks] == ["meets", "uncertain", "uncertain", "misses"]
    assert_holds(country, noncompliant_count=3, failing_bank_count=1, uncertain_bank_count=2)


def test_a_changed_factor_moves_a_reported_nsfr():
    stricter = {"basel3": {"factors_pct": {"residential_mortgages": 75}}}
    reports = ACCOUNTS | {"available_stable_funding_m": 700, "required_stable_funding_m": 610}
    row = gathered([reports], scenarios=stricter).row(0, named=True)
    assert_holds(row, required_stable_funding_m=610 + 0.1 * 900, nsfr_before_pct=100)


def test_exposure_holds_both_kinds_of_commitment_and_sets_the_cost_in_basis_points():
    # Exposure is 1,000 + 40% of 50 + 50% of 360. Its 3% lacks 6 of Tier 1, and so x = 6 + 0.03 x.
    capital = {"rwa_m": 200, "tier1_capital_m": 30, "other_contingent_liabilities_m": 360}
    _, country = solved(ACCOUNTS | capital)
    cost = 0.034 * 6 / 0.97
    assert_holds(country, leverage_exposure_m=1200, cost_to_exposure_bp=10_000 * cost / 1200)
