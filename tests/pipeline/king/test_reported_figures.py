"""Reported NSFRs in a country's results, and how far the estimates miss."""

from dataclasses import asdict

import polars as pl
import pytest

from baselmap.models.nsfr import fit
from baselmap.models.nsfr.reports import MEASURED_DETAILS, measured_errors
from baselmap.models.scenario import built_in_scenario
from baselmap.models.uncertainty.draws import UncertaintySettings
from baselmap.models.uncertainty.tables import percentiles, pools
from support import REAL_DATA
from support.hand_made import bank, cleaned, cleaned_file, report
from support.modelled import Modelled

EU_BANKS = REAL_DATA / "eu_banks_2025.csv"
# ASF is 100 + 150 + 700 x 0.95 = 915; RSF is 600 x 0.65 + 250 x 0.05 + 100 = 502.5.
KNOWN = {f"{name}_m": 0 for name in MEASURED_DETAILS} | {
    "stable_deposits_m": 700,
    "residential_mortgages_m": 600,
    "government_securities_m": 250,
}
AMOUNTS = {"available_stable_funding_m": 540, "required_stable_funding_m": 600}


@pytest.fixture(scope="module")
def mixed():
    return Modelled(
        cleaned(
            bank("amounts", **KNOWN, **AMOUNTS),
            bank("ratio", **KNOWN, nsfr_pct=120),
            bank("silent", **KNOWN),
            bank("amounts", 2019, **KNOWN | {"stable_deposits_m": 0, "corporate_deposits_m": 700}),
            report("no accounts", country="FR"),
        )
    )


def test_a_country_is_the_sum_of_its_banks_best_figures(mixed):
    banks = mixed["bank_nsfr"].filter(country="DE", year=2020).sort("bank_id")
    assert banks["nsfr"].to_list() == pytest.approx([0.9, 1.2, 915 / 502.5])
    assert banks["nsfr_source"].to_list() == ["reported", "reported", "estimated"]
    assert banks["verdict"].to_list() == ["fails", "meets", "meets"]
    assert banks["nsfr_p05"][:2].to_list() == banks["nsfr"][:2].to_list()
    country = mixed.row("nsfr_estimates", country="DE", year=2020)
    best = (540 + 1.2 * 502.5 + 915) / (600 + 2 * 502.5)
    assert country["nsfr"] == pytest.approx(best)
    assert (country["estimated_nsfr"], country["reported_share"]) == pytest.approx(
        (915 / 502.5, 2 / 3)
    )
    low = (banks["nsfr_p05"] * banks["rsf_m"]).sum() / banks["rsf_m"].sum()
    assert country["nsfr_p05"] == pytest.approx(low)
    assert mixed.row("nim_impacts", year=2020)["nsfr"] == pytest.approx(best)
    difference = mixed.row("nsfr_components", year=2020, bucket="reported_rsf_difference")
    assert difference["weighted_pct"] == pytest.approx(100 * (600 - 502.5) / 3000)
    assert (
        mixed.row("nsfr_distribution", country="DE", year=2020)["stable_funding_shortfall_m"] == 60
    )


def test_a_banks_own_gap_corrects_the_years_it_does_not_report(mixed):
    row = mixed.row("bank_nsfr", year=2019)
    assert (row["asf_m"], row["rsf_m"]) == pytest.approx((600 * 540 / 915, 600))
    assert (row["nsfr_source"], row["estimated_nsfr"]) == ("estimated", pytest.approx(600 / 502.5))
    assert (row["verdict"], row["nsfr_p05"]) == ("uncertain", None)  # at 59%, it has no range
    unchanged = Modelled(cleaned(bank("a", **KNOWN, **AMOUNTS), bank("a", 2019, **KNOWN)))
    row = unchanged.row("bank_nsfr", year=2019)
    assert row["nsfr_p05"] < row["nsfr"] == pytest.approx(0.9)


def test_a_bank_without_accounts_has_an_nsfr_but_no_levers(mixed):
    row = mixed.row("nsfr_estimates", country="FR")
    assert (row["nsfr"], row["asf_pct"], row["status"]) == (pytest.approx(1.4), None, "no_accounts")
    assert mixed["nsfr_adjustments"].filter(country="FR").is_empty()


def test_the_errors_are_those_of_the_banks_with_both_figures(mixed):
    row = mixed.row("estimate_errors", area="ALL")
    assert (row["bank_count"], row["median_error_pp"]) == (
        2,
        pytest.approx(100 * (915 / 502.5 - 1.05)),
    )


def test_ratios_without_accounts_are_weighted_by_assets():
    blank = dict.fromkeys(("net_loans_m", "investments_m", "deposits_m", "wholesale_funding_m"))
    banks = bank("a", nsfr_pct=95, **blank), bank("b", times=2, nsfr_pct=120, **blank)
    modelled = Modelled(cleaned(*banks, bank("c", times=3, **blank)))
    row = modelled.row("nsfr_estimates")
    assert (row["nsfr"], row["reported_share"]) == pytest.approx(((0.95 + 2 * 1.2) / 3, 0.5))
    assert (row["asf_pct"], row["status"]) == (None, "ratio_only")
    spread = modelled.row("nsfr_distribution")
    assert (spread["failing_bank_count"], spread["stable_funding_shortfall_m"]) == (1, None)
    assert modelled.row("bank_nsfr", bank_id="c")["status"].startswith("missing: net_loans, invest")


def test_a_bank_whose_range_spans_the_target_is_uncertain_and_details_narrow_it():
    loans = {"net_loans_m": 950, "investments_m": 0, "deposits_m": 520}
    details = KNOWN | {"residential_mortgages_m": 0, "stable_deposits_m": 520}
    weak = loans | {"deposits_m": 50, "wholesale_funding_m": 0}
    banks = bank("plain", **loans), bank("details", **loans, **details), bank("weak", **weak)
    modelled = Modelled(cleaned(*banks))
    totals, detailed = (modelled.row("bank_nsfr", bank_id=name) for name in ("plain", "details"))
    assert totals["nsfr"] < 1 and detailed["nsfr"] == pytest.approx(744 / 807.5)
    assert detailed["nsfr_p95"] / detailed["nsfr_p05"] < totals["nsfr_p95"] / totals["nsfr_p05"]
    spread = modelled.row("nsfr_distribution")
    assert (spread["failing_bank_count"], spread["uncertain_bank_count"]) == (0, 3)
    # The weak bank's estimate is too low to have a range, so it is uncertain at any target.
    stricter = Modelled(cleaned(*banks, scenarios={"basel3": {"target_nsfr": 1.5}}))
    assert stricter["bank_nsfr"].sort("bank_id")["verdict"].to_list() == [
        "fails",
        "fails",
        "uncertain",
    ]


def test_no_draw_moves_a_reported_ratio():
    modelled = Modelled(cleaned(bank("a", **AMOUNTS, trading_assets_m=50)))
    (case,) = modelled.cases()
    pooled = pools(modelled.cleaned.filings.lazy(), modelled.reports)
    row = next(percentiles(case, pooled, UncertaintySettings(draws=50))).row(named=True)
    assert (row["p05"], row["p95"]) == pytest.approx((0.9, 0.9))


def test_eu_shares_are_flagged_outside_the_eu():
    banks = bank("a"), bank("b", country="US"), bank("c", country="JP", nsfr_pct=120)
    flags = Modelled(cleaned(*banks))["nsfr_estimates"].select("country", "eu_shares_applied")
    assert dict(flags.rows()) == {"DE": False, "JP": False, "US": True}


@pytest.mark.real_data
def test_the_parameter_files_hold_the_fit():
    fitted = fit.fit(fit.statements_of(pl.read_csv(EU_BANKS)))
    scenario = built_in_scenario("basel3")
    assert {name: getattr(scenario, name) for name in fitted.shares} == fitted.shares
    assert list(map(asdict, measured_errors())) == list(map(asdict, fitted.errors))


@pytest.mark.real_data
def test_estimates_of_banks_left_out_of_the_fit_meet_their_targets():
    totals, details = fit.scores(fit.left_out_in_turn(pl.read_csv(EU_BANKS))).to_dicts()
    for row, bias, error in ((totals, 6, 13), (details, 5, 9)):
        assert abs(row["median_error"]) <= bias and row["median_absolute_error"] <= error
        assert row["wrongly_under_100"] <= 3
        assert row["in_range_pct"] >= 85 and row["median_width"] <= 65


@pytest.mark.real_data
def test_eu_countries_are_the_sums_of_what_their_banks_report():
    given = pl.read_csv(EU_BANKS)
    modelled = Modelled(cleaned_file(given))
    countries = (
        modelled["bank_nsfr"].select("bank_id", "country").join(given.drop("country"), on="bank_id")
    )
    assert countries.height == 75
    sums = countries.group_by("country").agg(
        pl.col("available_stable_funding").sum() / pl.col("required_stable_funding").sum()
    )
    found = modelled["nsfr_estimates"].select("country", "nsfr")
    assert dict(found.rows()) == pytest.approx(dict(sums.rows()))
