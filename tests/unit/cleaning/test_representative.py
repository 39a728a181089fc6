"""Representative banks, worked by hand."""

import polars as pl
import pytest

from baselmap.schemas.tables.representative import REPRESENTATIVE_BANKS
from baselmap.schemas.validation import problems
from support.hand_made import bank, cleaned


def assert_figures(frame, where=None, **expected):
    (row,) = (frame.filter(**where) if where else frame).select(*expected).to_dicts()
    assert row == pytest.approx(expected)


def test_banks_are_weighted_by_assets_and_optional_items_by_those_who_report():
    tables = cleaned(
        bank("a", net_loans_m=200, taxes_m=5, rwa_m=400, retail_loans_m=100, peer_group="State"),
        bank("b", times=3, cash_m=None),
    )
    assert_figures(
        tables.representative_banks,
        bank_count=2,
        total_assets_m=4000,
        net_loans_pct=50,
        cash_pct=5,
        cash_coverage_pct=25,
        other_assets_pct=20,
        trading_assets_pct=None,
        operating_expenses_pct=None,
        retail_loans_pct=10,
        taxes_pct=0.5,
        pre_tax_income_pct=1.4,
        roe_pct=9,
        pre_tax_roe_pct=14,
        rwa_pct=40,
        rwa_coverage_pct=25,
        status="ok",
    )
    assert_figures(tables.group_banks, {"bank_group": "State"}, net_loans_pct=20, bank_count=1)
    assert_figures(tables.group_banks, {"bank_group": "1 to 10bn"}, net_loans_pct=50, bank_count=2)
    unbalanced = tables.representative_banks.with_columns(pl.col("equity_pct") + 0.001)
    assert "funding sums to 100" in problems(REPRESENTATIVE_BANKS, unbalanced)[0]


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"rwa_m": 500}, {"status": "taxes_assumed", "pre_tax_income_pct": 1.5, "taxes_pct": None}),
        ({"taxes_m": 0}, {"status": "no_rwa", "rwa_pct": None, "rwa_coverage_pct": 0}),
        ({}, {"status": "no_rwa_and_taxes_assumed"}),
        ({"equity_m": 0}, {"status": "non_positive_equity", "roe_pct": None}),
    ],
)
def test_the_status_says_what_is_assumed_or_undefined(changes, expected):
    tables = cleaned(bank("a", **changes), aggregation={"tax_rate": 0.4})
    assert_figures(tables.representative_banks, **expected)


def test_long_run_banks_are_plain_means_over_the_window():
    tables = cleaned(
        bank("a", 2017, net_loans_m=100),
        bank("a", 2018, net_loans_m=400, equity_m=50, net_income_m=15, cash_m=None),
        bank("a", 2019, times=9),
        bank("b", 2019, times=100, country="FR", net_loans_m=20_000),
        bank("c", 2020, country="IT"),
        aggregation={"long_run_first_year": 2018, "long_run_last_year": 2019},
    )
    long_run, yearly = tables.long_run_banks, tables.representative_banks
    assert long_run["area"].to_list() == ["ALL", "DE", "FR"]
    assert_figures(long_run, {"area": "DE"}, net_loans_pct=50, cash_pct=5, roe_pct=16)
    assert_figures(long_run, {"area": "ALL"}, net_loans_pct=35, roe_pct=12, bank_count=2)
    assert_figures(yearly, {"year": 2017}, long_run_roe_pct=16, long_run_pre_tax_roe_pct=16 / 0.75)
    assert_figures(yearly, {"country": "IT"}, long_run_roe_pct=None, status="no_long_run_roe")


@pytest.mark.parametrize(("latest_count", "headline_year"), [(1, 2019), (2, 2020)])
def test_the_headline_skips_a_year_with_under_half_the_banks(latest_count, headline_year):
    banks = [bank(name, 2019) for name in "abcd"] + [bank(name) for name in "ab"[:latest_count]]
    headlines = cleaned(*banks).representative_banks.filter("is_headline_year")
    assert headlines["year"].to_list() == [headline_year]


def test_sample_composition():
    tables = cleaned(bank("a", times=6, specialisation="Savings bank"), bank("b"), bank("c"))
    savings = {"bank_type": "Savings bank"}
    assert_figures(
        tables.sample_composition, savings, sample_banks_pct=100 / 3, sample_assets_pct=75
    )
