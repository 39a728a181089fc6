"""The shortfall of real banks, against HiGHS and against what is known of them."""

import re
import shutil

import polars as pl
import pytest

from baselmap.shortfall import solve_banks
from support import EU_KEY_METRICS, REAL_DATA, REPOSITORY, query
from support.hand_made import cleaned_inbox
from support.highs_reference import Reference
from support.shortfalls import shortfalls
from support.steps import quick_refresh

JOINED = "FROM compliance_portfolios p JOIN shortfall_inputs i USING (bank_id, year, country)"


def one_row(workspace, table, where):
    (row,) = query(workspace, f"FROM {table} WHERE {where}").to_dicts()
    return row


@pytest.mark.real_data
def test_eu_reports_agree_with_highs_under_raised_thresholds(eu_workspace):
    raised = {"cet1_pct": 16, "tier1_pct": 18, "total_capital_pct": 21, "leverage_pct": 6}
    raised |= {"lcr_pct": 180, "nsfr_pct": 135}
    banks = query(eu_workspace, "FROM shortfall_inputs WHERE status = 'ok'")
    results = solve_banks(banks, thresholds=raised)
    assert (results["cost_m"] > 0).sum() > 100
    Reference(raised).confirm(results)
    Reference(raised).confirm_duality(results)


@pytest.mark.real_data
def test_us_portfolios_agree_with_highs_and_sum_to_the_totals(us_workspace):
    banks = query(
        us_workspace,
        f"SELECT i.* EXCLUDE (status), p.* EXCLUDE (bank_id, year, country) {JOINED} "
        "WHERE thresholds = 'basel3' AND year = 2011 AND p.status = 'ok'",
    )
    # A rule that is left out is one that the bank meets with room to spare.
    liquid = banks.with_columns(hqla_m="leverage_exposure_m", net_cash_outflows_m=0.0)
    Reference().confirm(liquid.filter(pl.col("cost_m") > 0).sample(150, seed=0))
    row = one_row(us_workspace, "country_shortfalls", "thresholds = 'basel3' AND year = 2011")
    assert (row["bank_count"], row["status"], row["hqla_estimated_share"]) == (4498, "no_lcr", None)
    assert row["cost_m"] == pytest.approx(banks["cost_m"].sum())
    costs = solve_banks(liquid)["cost_m"]
    assert row["cost_without_lcr_proxy_m"] == pytest.approx(costs.sum())
    assert row["noncompliant_count"] == (costs > 0).sum()
    latest = one_row(us_workspace, "country_shortfalls", "thresholds = 'basel3' AND year = 2019")
    assert latest["noncompliant_count"] < 100


@pytest.mark.real_data
def test_one_us_company_is_below_a_minimum_and_two_are_in_their_buffer(tmp_path):
    shutil.copy(REAL_DATA / "fry9c" / "BHCF20241231.ZIP", tmp_path)
    (row,) = shortfalls(cleaned_inbox(tmp_path))["country_shortfalls"].to_dicts()
    names = ("below_minimum", "in_buffer", "estimated_short", "own_requirement")
    assert [row[f"{name}_count"] for name in names] == [1, 2, 0, 33]


@pytest.mark.real_data
def test_the_documented_query_traces_every_bank_behind_a_countrys_nsfr(tmp_path):
    (tmp_path / "inbox").mkdir()
    for path in (EU_KEY_METRICS, REAL_DATA / "eu_banks_2025.csv"):
        shutil.copy(path, tmp_path / "inbox")
    quick_refresh(tmp_path, report=False)
    page = (REPOSITORY / "docs" / "queries.md").read_text("utf-8")
    sql = re.search(r"banks behind a country's NSFR.*?```sql\n(.*?)```", page, re.S)[1]
    traced = query(tmp_path, sql).filter(pl.coalesce("accounts_row", "report_row") > 0)
    counts = dict(traced.drop_nulls("nsfr")["country"].value_counts().rows())
    summary = query(tmp_path, "FROM country_summary WHERE is_headline_year")
    assert counts == dict(summary.select("country", "nsfr_bank_count").rows())
    assert counts["ES"] == 22
    assert summary.filter(country="SI")["is_thin_sample"].item()
