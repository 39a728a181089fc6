"""The real filings, against figures that were computed independently of this project."""

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from support import US_PANEL, query
from support.hand_made import AGGREGATES, cleaned_file

pytestmark = pytest.mark.real_data


def test_the_us_banks_match_to_the_last_digit(us_workspace):
    banks = query(
        us_workspace,
        "SELECT year, bank_count, round(COLUMNS('^(net_loans|deposits|equity|rwa)_pct$'), 3) "
        "FROM representative_banks WHERE year IN (2011, 2015, 2019) ORDER BY year",
    )
    assert banks.rows() == [
        (2011, 4498, 51.861, 72.984, 11.347, 68.289),
        (2015, 4501, 54.565, 76.250, 11.299, 72.616),
        (2019, 4032, 55.704, 77.894, 11.358, 70.031),
    ]
    counts = query(us_workspace, "SELECT read_count, kept_count FROM statement_counts")
    assert counts.rows() == [(55_994, 40_115)]


def test_without_reported_rwa_the_winsorized_ratios_match_to_the_last_digit():
    banks = cleaned_file(pl.read_csv(US_PANEL, infer_schema=False).drop("rwa")).representative_banks
    rwa = dict(banks.select("year", pl.col("rwa_pct").round(3)).iter_rows())
    assert (rwa[2011], rwa[2015], rwa[2019]) == (68.261, 72.657, 70.114)


def test_a_second_run_on_reversed_rows_gives_the_same_bits(us_workspace):
    again = cleaned_file(pl.read_csv(US_PANEL, infer_schema=False).reverse())
    for name in AGGREGATES:
        published = query(us_workspace, f"FROM {name}")
        assert_frame_equal(getattr(again, name), published, check_exact=True, check_row_order=False)


def test_the_us_series_breaks_where_insured_deposits_stop(us_workspace):
    warnings = query(us_workspace, "FROM data_warnings WHERE kind = 'assumed_share_change'")
    assert "stable deposits" in warnings.filter(year=2013)["message"].item()


def test_eu_reports_in_a_wrong_unit_are_left_out_or_flagged(eu_workspace):
    reports = query(eu_workspace, "FROM key_metrics")
    assert reports.height + query(eu_workspace, "FROM rejected_key_metrics").height == 326
    assert reports.filter(status="ok")["rwa_m"].min() > 1
    impossible = reports.filter(pl.col("tier1_capital_m") > pl.col("leverage_exposure_m"))
    assert impossible["status"].unique().to_list() == ["mixed_scale"]


def test_eu_banks_that_are_odd_but_on_one_scale_are_not_flagged(eu_workspace):
    # Promotional lenders and a depository, whose exposure measure leaves out much of their assets.
    odd = query(
        eu_workspace,
        "SELECT status FROM key_metrics WHERE leverage_exposure_m > 1000 "
        "AND greatest(hqla_m, available_stable_funding_m) > 3 * leverage_exposure_m",
    )
    assert odd["status"].unique().to_list() == ["ok"]
