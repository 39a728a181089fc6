"""The opening sentences, against figures worked out by hand (see awkward_filings.py)."""

import pytest

from baselmap.report.html.passages import passages
from baselmap.report.source import PublishedResults
from baselmap.report.wording import beside, money, number, share
from baselmap.workspace.paths import Workspace
from baselmap.workspace.warehouse import connect
from support import query


def reader(root):
    with connect(Workspace(root)) as connection:
        written = passages(PublishedResults(connection), several_countries=True)

    def read(name, country=None, year=2020, scenario="plain"):
        choice = {"country": country, "year": year, "scenario": scenario, "thresholds": "basel3"}
        return " ".join(written[name].under(choice))

    return read


@pytest.fixture(scope="module")
def read(awkward):
    return reader(awkward)


def test_the_sentences_follow_the_year(read):
    assert "estimated NSFR of 0.40, below the target of 1.00" in read("accounts", "DE", 2020)
    assert "estimated NSFR of 0.50, below the target of 1.00" in read("accounts", "DE", 2019)


def test_the_margin_is_that_of_the_hand_calculation(read):
    # 150 of debt at 100 bp: 30 over 1,000 becomes 28.5 over 1,150.
    expected = "lower the net interest margin by an estimated 52.2 bp, from 3.00% to 2.48%"
    assert expected in read("accounts", "DE")


def test_a_bank_that_meets_the_target_is_given_no_cost(read):
    text = read("accounts", "FR")
    assert "NSFR of 1.25, which meets the target" in text
    assert "margin" not in text
    assert "pulls no lever" in read("no_levers", "FR")


def test_a_near_miss_is_not_rounded_onto_the_target(read):
    assert "NSFR of 0.996, below the target of 1.00" in read("accounts", "IT")


def test_the_overview_counts_only_countries_with_an_estimate(read):
    text = read("accounts_across")
    assert "in 2 of 3 countries. The ratio runs from 0.40 (Germany) to 1.25 (France)." in text
    assert "No NSFR can be estimated for Spain." in text


def test_levers_that_fall_short_are_not_said_to_close_the_gap(read):
    assert "cannot close the gap" in read("accounts", "DE", scenario="stuck")
    overview = read("accounts_across", scenario="stuck")
    assert "cannot close the gap in Germany and Italy" in overview
    assert "Closing the gap" not in overview


def test_each_status_is_put_in_words(read):
    assert "cannot be estimated: a source lacks investments" in read("accounts", "ES")
    assert "No shortfall can be computed" in read("shortfall", "ES")
    assert "Caution: the target ROE is below" in read("accounts", "FR")
    assert "Loans cannot be priced: the long-run ROE is below" in read("loans", "FR")
    assert "leaves out France and Spain" in read("accounts_across")


def test_a_year_without_results_says_so(read):
    assert read("coverage", "FR", 2019).endswith("no results for 2019. The nearest year is 2020.")
    assert "France, Netherlands and Spain" in read("absent_countries", year=2019)


def test_reported_ratios_are_not_called_estimates(read):
    text = read("shortfall", "NL")
    assert "CET1 ratio 15.0%, leverage ratio 5.3%, LCR 150.0% and NSFR 120.0%" in text
    assert "On reported figures, the one bank misses no" in text
    assert "proxy" not in text


def test_the_count_without_the_lcr_proxy_comes_first(demo_workspace):
    row = query(
        demo_workspace,
        """FROM country_shortfalls WHERE thresholds = 'basel3'
        AND noncompliant_without_lcr_proxy_count BETWEEN 2 AND noncompliant_count - 1""",
    ).row(0, named=True)
    text = reader(demo_workspace)("shortfall", row["country"], row["year"])
    firm, rough = text.split("only a rough proxy")
    assert f"{row['noncompliant_without_lcr_proxy_count']} of {row['bank_count']} banks" in firm
    assert money(row["cost_without_lcr_proxy_m"], "USD") in firm
    assert f"{row['noncompliant_count']} banks fall short" in rough
    assert money(row["cost_m"], "USD") in rough


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        (number(0.004), "0.004"),
        (number(-1e-12), "0.0"),
        (number(-1234.56), "−1,234.6"),
        (number(None), "n.a."),
        (beside(0.99996, 1), "0.99996"),
        (beside(1.004, 1), "1.00"),
        (share(0.2), "under 1%"),
        (share(99.8), "over 99%"),
        (money(2500, "EUR"), "EUR 2.5 billion"),
    ],
)
def test_rounding_does_not_mislead(written, expected):
    assert written == expected
