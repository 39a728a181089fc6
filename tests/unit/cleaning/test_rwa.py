"""Winsorizing, and RWA backed out of capital ratios."""

import pytest

from support.hand_made import bank, by_bank, cleaned, report

UNCLIPPED = {"winsorize_lower_pct": 0, "winsorize_upper_pct": 100}


def test_percentiles_interpolate_over_the_positive_ratios_of_kept_accounts():
    ratios = {"a": 2, "b": 10, "c": 12, "d": 14, "e": 114, "zero": 0, "negative": -5, "none": None}
    filings = cleaned(
        *(bank(name, tier1_ratio_pct=ratio, tier1_capital_m=58) for name, ratio in ratios.items()),
        bank("small", times=0.01, tier1_ratio_pct=900),
        report("report", tier1_ratio_pct=900),
    ).filings
    # With five values the percentiles lie 0.04 of a step inside each end.
    expected = {"a": 2.32, "e": 110, "zero": None, "negative": None}
    assert by_bank(filings, "winsorized_tier1_ratio_pct") == pytest.approx(ratios | expected)
    assert by_bank(filings, "tier1_ratio_pct") == ratios | {"zero": None}


def test_the_countrys_rwa_comes_from_the_winsorized_ratio_and_the_banks_from_its_own():
    tables = cleaned(
        *(
            bank(f"b{ratio}", tier1_ratio_pct=ratio, tier1_capital_m=60)
            for ratio in (4, 10, 12, 15, 60)
        ),
        sample={"winsorize_lower_pct": 25, "winsorize_upper_pct": 75},
    )
    # The quartiles are 10 and 15. Capital of 60 over 10, 10, 12, 15 and 15% sums to 2,500, half
    # of the assets. The raw ratios would give 3,100.
    assert tables.representative_banks["rwa_pct"].item() == pytest.approx(50)
    assert sorted(tables.filings["rwa_m"]) == pytest.approx([100, 400, 500, 600, 1500])


@pytest.mark.parametrize(
    ("by", "expected"),
    [([], 14.5), (["country"], 15), (["year"], 13), (["country", "year"], 12.5)],
)
def test_percentiles_can_be_taken_by_country_or_year(by, expected):
    filings = cleaned(
        bank("a", total_capital_ratio_pct=10),
        bank("b", total_capital_ratio_pct=20),
        bank("c", total_capital_ratio_pct=30, year=2019),
        bank("d", total_capital_ratio_pct=16, country="FR"),
        sample={"winsorize_lower_pct": 25, "winsorize_by": by},
    ).filings
    # The first quartile of 10, 16, 20, 30; of 10, 20, 30; of 10, 16, 20; and of 10, 20.
    assert by_bank(filings, "winsorized_total_capital_ratio_pct")["a"] == pytest.approx(expected)


def test_rwa_takes_the_first_source_with_positive_figures():
    full = {
        "tier1_capital_m": 60,
        "tier1_ratio_pct": 10,
        "total_capital_m": 105,
        "total_capital_ratio_pct": 15,
    }
    filings = cleaned(
        bank("a", **full, rwa_m=500),
        bank("b", **full, rwa_m=0),
        bank("c", **full | {"tier1_capital_m": -1}),
        bank("d", **full | {"tier1_ratio_pct": 0}),
        bank("e", tier1_ratio_pct=12.5, total_capital_ratio_pct=20),
        bank("f", total_capital_ratio_pct=20),
        bank("g", tier1_ratio_pct=10, equity_m=-5),
        bank("h", tier1_capital_m=60, rwa_m=0),
        sample=UNCLIPPED,
    ).filings
    assert filings.select("rwa_source", "rwa_m").rows() == [
        ("reported", 500),
        ("tier1_ratio", 600),
        ("total_capital_ratio", 700),
        ("total_capital_ratio", 700),
        ("equity_proxy", 800),
        ("equity_proxy", 500),
        (None, None),
        (None, None),
    ]
    assert filings["aggregation_rwa_m"].equals(filings["rwa_m"])
