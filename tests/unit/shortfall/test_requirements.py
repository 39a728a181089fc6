"""What each bank is held to, and where it then stands. Expected values are worked out by hand."""

import polars as pl
import pytest
from pydantic import ValidationError

from baselmap.models.nsfr.bank_tables import distribution
from baselmap.models.shortfall.requirements import is_held_below_own, requirements
from baselmap.models.shortfall.threshold_tables import unused_surcharge_warnings
from baselmap.models.shortfall.thresholds import resolve_thresholds
from baselmap.schemas.tables.shortfall import SHORTFALL_INPUTS
from baselmap.workspace.settings import Settings
from support.hand_made import bank, by_bank, cleaned, report
from support.highs_reference import BASEL3, Reference
from support.shortfalls import shortfalls

OWN = {
    "cet1_requirement_pct": 13,
    "tier1_requirement_pct": 14.5,
    "total_capital_requirement_pct": 16.5,
    "leverage_requirement_pct": 5,
}
SURCHARGE = {"capital_surcharge_pp": 2, "leverage_surcharge_pp": 0.5}
REPORTED = {"use_reported_requirements": True}


def sets_of(**overlays):
    return resolve_thresholds(Settings(thresholds=overlays).thresholds)


@pytest.mark.parametrize(
    ("overlays", "expected"),
    [
        ({}, {"basel3"}),
        ({"basel3": {}, "mine": {}}, {"basel3"}),
        ({"mine": {"cet1_pct": 9}}, {"basel3"}),
        ({"basel3": {"cet1_pct": 7}}, set()),
        ({"basel3": {"banks": {"a": SURCHARGE}}}, set()),
        ({"basel3": {"use_reported_requirements": False}}, set()),
        ({"basel3": {"lcr_pct": 0} | REPORTED, "mine": {}}, {"basel3"}),
        ({"higher_capital": REPORTED, "mine": REPORTED}, {"basel3", "higher_capital", "mine"}),
    ],
)
def test_a_set_that_was_written_or_changed_uses_reports_only_if_it_says_so(overlays, expected):
    sets = sets_of(**overlays)
    assert {name for name, each in sets.items() if each.use_reported_requirements} == expected


def test_a_reported_requirement_replaces_threshold_and_surcharge_rule_by_rule():
    rows = [
        {"bank_id": "own", "country": "DE", "subject_to_nsfr": True, **OWN},
        {"bank_id": "some", "country": "DE", "leverage_requirement_pct": 3.25},
        {"bank_id": "none", "country": "FR", "subject_to_nsfr": False},
    ]
    banks = pl.DataFrame(rows, SHORTFALL_INPUTS.schema)
    stated = {"countries": {"DE": SURCHARGE}, "banks": {"some": {"capital_surcharge_pp": 1}}}
    sets = sets_of(stated=stated, reported=stated | REPORTED)

    def under(name):
        return banks.select(
            is_held_below_own(sets[name]).alias("below"), **requirements(sets[name])
        )

    assert under("reported").rows() == [
        (False, 13, 14.5, 16.5, 5, 100, 100, "reported"),
        (False, 10, 11.5, 13.5, 3.25, 100, 100, "partly_reported"),
        (False, 7, 8.5, 10.5, 3, 100, None, "thresholds"),
    ]
    assert under("stated").rows() == [
        (True, 9, 10.5, 12.5, 3.5, 100, 100, "thresholds"),
        (False, 10, 11.5, 13.5, 3.5, 100, 100, "thresholds"),
        (False, 7, 8.5, 10.5, 3, 100, 100, "thresholds"),
    ]


def test_thresholds_name_countries_as_scenarios_do():
    countries = dict.fromkeys(("UK", "de", "gb", "Nowhere"), SURCHARGE)
    assert list(sets_of(mine={"countries": countries})["mine"].countries) == ["GB", "DE", "Nowhere"]
    with pytest.raises(ValidationError, match="GB has two surcharges"):
        sets_of(mine={"countries": {"UK": SURCHARGE, "GB": {"capital_surcharge_pp": 1}}})


def funded_short(bank_id, debt, **changes):
    """Interbank debt in place of deposits: 250 gives an NSFR near 100%, and 650 one near 50%."""
    return bank(bank_id, deposits_m=700 - debt, interbank_funding_m=debt, **changes)


@pytest.fixture(scope="module")
def tables():
    """A report has CET1, Tier 1 and total capital of 12.5, 15 and 17.5%, and leverage of 6%."""
    capital = {"rwa_m": 1000, "tier1_capital_m": 100}
    statements = [
        report("room"),
        report("room_over_own", **OWN | {"cet1_requirement_pct": 12}),
        report("buffer", **OWN),
        report("leverage_buffer", leverage_requirement_pct=6.5),
        report("thin_cet1", cet1_capital_m=170),
        report("on_the_minimum", cet1_capital_m=180),
        report("illiquid", hqla_m=900),
        report("exempt_reporter", required_stable_funding_m=8000, subject_to_nsfr=False),
        bank("cet1_from_equity", equity_m=40, **capital),
        bank("ratio_alone", tier1_ratio_pct=5, tier1_capital_m=50),
        funded_short("near", 250),
        funded_short("misfit", 650),
        funded_short("exempt", 650, **capital, subject_to_nsfr=False),
        funded_short("exempt_by_report", 650),
        report("exempt_by_report", times=0.1, subject_to_nsfr=False)
        | {"available_stable_funding_m": None, "required_stable_funding_m": None},
        report("alone", country="SI"),
    ]
    thresholds = {
        "bare": {"banks": {"buffer": SURCHARGE}},
        "surcharged": {
            "banks": {"buffer": SURCHARGE},
            "countries": {"DE": SURCHARGE, "SI": SURCHARGE},
        }
        | REPORTED,
    }
    return shortfalls(cleaned(*statements, thresholds=thresholds), ("basel3", *thresholds))


def portfolios(tables, thresholds="basel3"):
    return tables["compliance_portfolios"].filter(thresholds=thresholds)


def totals(tables, thresholds="basel3", country="DE"):
    return tables["country_shortfalls"].filter(thresholds=thresholds, country=country).to_dicts()[0]


def test_only_reported_figures_put_a_bank_below_a_minimum_or_in_its_buffer(tables):
    assert by_bank(portfolios(tables), "standing") == {
        **dict.fromkeys(("room", "room_over_own", "alone"), "meets"),
        **dict.fromkeys(("exempt", "exempt_reporter", "exempt_by_report"), "meets"),
        **dict.fromkeys(("buffer", "leverage_buffer", "on_the_minimum"), "in_buffer"),
        **dict.fromkeys(("thin_cet1", "illiquid", "ratio_alone"), "below_minimum"),
        "cet1_from_equity": "estimated_short",
        **dict.fromkeys(("near", "misfit"), "uncertain"),
    }


def test_the_counts_of_a_country_add_up_and_name_their_banks(tables):
    expected = {
        "bank_count": 14,
        "below_minimum_count": 3,
        "in_buffer_count": 3,
        "estimated_short_count": 1,
        "uncertain_bank_count": 2,
        "meeting_count": 5,
        "failing_bank_count": 7,
        "cet1_ratio_short_count": 5,
        "cet1_ratio_reported_short_count": 3,
        "nsfr_exempt_count": 3,
        "nsfr_bank_count": 11,
        "own_requirement_count": 3,
        "held_below_own_count": 0,
        # Eight reports of 10,000 each, three with their own requirements, and six banks of 1,000.
        "no_own_requirement_assets_share": 56 / 86,
        "is_thin_sample": False,
    }
    assert {name: totals(tables)[name] for name in expected} == pytest.approx(expected)
    assert totals(tables, country="SI")["is_thin_sample"]


def test_a_set_with_its_own_figures_keeps_them_and_says_that_banks_face_more(tables):
    bare = totals(tables, "bare")
    assert (bare["held_below_own_count"], bare["no_own_requirement_assets_share"]) == (3, 1)
    assert (bare["own_requirement_count"], bare["nsfr_exempt_count"]) == (0, 0)
    standing = by_bank(portfolios(tables, "bare"), "standing")
    assert (standing["buffer"], standing["exempt_reporter"]) == ("meets", "below_minimum")


def test_the_portfolio_under_own_requirements_is_that_of_highs(tables):
    banks = portfolios(tables).drop("status").join(tables["shortfall_inputs"], on="bank_id")
    own = {name.replace("_requirement", ""): value for name, value in OWN.items()}
    Reference(BASEL3 | own).confirm(banks.filter(bank_id="buffer"))
    Reference(BASEL3 | {"leverage_pct": 6.5}).confirm(banks.filter(bank_id="leverage_buffer"))
    assert by_bank(banks, "isolated_cet1_m")["buffer"] == pytest.approx(0.13 * 4000 - 500)


def test_a_bank_outside_the_nsfr_keeps_its_ratio_but_has_no_verdict_or_shortfall(tables):
    exempt = pl.col("bank_id").str.starts_with("exempt")
    rows = tables["bank_nsfr"].filter(exempt, scenario="basel3")
    assert rows["nsfr"].is_between(0.3, 0.9).all()
    figures = rows.select("verdict", "stable_funding_shortfall_m", "status").rows()
    assert figures == 3 * [(None, None, "not_subject")]
    solved = portfolios(tables).filter(exempt)
    assert solved.select("isolated_stable_funding_m", "cost_m").rows() == 3 * [(None, 0)]
    assert not solved["rules_left_out"].str.contains("nsfr").any()
    king = by_bank(tables["bank_nsfr"].filter(scenario="king_2013"), "stable_funding_shortfall_m")
    assert king["exempt"] == king["misfit"] > 0


def test_an_estimate_below_those_measured_has_no_range_and_is_uncertain(tables):
    banks = tables["bank_nsfr"]
    (misfit,) = banks.filter(scenario="basel3", bank_id="misfit").to_dicts()
    assert misfit["nsfr"] < 0.6
    assert (misfit["verdict"], misfit["nsfr_p05"], misfit["nsfr_p95"]) == ("uncertain", None, None)
    country = distribution(banks.lazy(), "basel3", Settings().aggregation).row(0, named=True)
    assert (country["failing_bank_count"], country["exempt_bank_count"]) == (0, 3)
    subject = banks.filter(pl.col("bank_id").is_in(["misfit", "near"]), scenario="basel3")
    assert country["stable_funding_shortfall_m"] == pytest.approx(
        subject["stable_funding_shortfall_m"].sum()
    )


def test_a_surcharge_that_reported_requirements_replace_is_pointed_out(tables):
    surcharges = tables["surcharges"]
    assert surcharges.select("thresholds", "payer", "status").rows() == [
        ("bare", "buffer", "ok"),
        ("surcharged", "DE", "partly_idle"),
        ("surcharged", "SI", "ok"),
        ("surcharged", "buffer", "idle"),
    ]
    partly, wholly = unused_surcharge_warnings(surcharges.lazy())
    assert "country 'DE' has no effect on some" in partly
    assert "bank 'buffer' has no effect under" in wholly
