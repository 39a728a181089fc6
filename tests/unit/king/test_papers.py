"""The papers' figures, through the ledger that holds each of them once."""

import re
import tomllib
from importlib.resources import files

import polars as pl
import pytest

from baselmap.cli import replicate
from baselmap.errors import BaselmapError
from baselmap.models import scenario
from baselmap.models.scenario import Parameter, calibrations
from baselmap.models.spreads.tables import steps
from baselmap.replication.king_2010 import king_bank
from baselmap.replication.ledger import PAPERS, failures, headlines, ledger, paper_ledger, totals
from baselmap.replication.printed import published_figures
from baselmap.schemas.tables.replication import DIFFERS, FAILED, REPRODUCED

EIGHT_WITH_MORTGAGES = "(AU|CL|DE|HK|JP|KR|GB|US)"


@pytest.fixture(scope="module")
def rows():
    return ledger()


def figures(rows, paper, exhibit, pattern):
    return rows.filter(
        pl.col("paper").str.contains(paper, literal=True),
        pl.col("exhibit").str.contains(f"^{exhibit}$"),
        pl.col("figure").str.contains(pattern),
    )


def test_no_figure_fails_and_most_can_be_attempted(rows):
    assert failures(rows.lazy()) == []
    assert rows["computed"].count() >= 350
    assert rows.filter(verdict=DIFFERS)["computed"].null_count() == 0


@pytest.mark.parametrize("paper", PAPERS)
def test_every_reason_and_headline_has_its_figure(paper):
    excused = published_figures(paper)["reason"]
    own = paper_ledger(paper)
    reproduced = own["verdict"] == REPRODUCED
    assert not (excused.is_not_null() & reproduced).any()
    notes = tomllib.loads(
        (files("baselmap.replication") / f"figures/{paper}.toml").read_text("utf-8")
    )
    assert set(notes["reasons"]) == set(excused.drop_nulls())
    assert set(notes["headlines"]) == set(headlines(own)["headline"]) != set()


def test_figures_that_zero_would_match_are_counted_apart(rows):
    counts = totals(rows).row(-1, named=True)
    assert (counts["reproduced"], counts["zeros matched"], counts["differs"]) == (747 - 79, 79, 337)
    assert rows.filter(verdict=REPRODUCED).height == 747


@pytest.mark.parametrize(
    ("paper", "exhibit", "pattern", "count", "tolerance"),
    [
        ("2013", "Table 3", f"^{EIGHT_WITH_MORTGAGES} NSFR$", 8, 0.01),
        ("2013", "Table 3", "^.. NSFR$", 15, 0.03),
        ("2013", "Table 8", "^.. .* herfindahl$", 30, 0.01),
        ("2013", "Table 3", "^.. liquid assets before", 15, 0.15),
        ("2013", "Table 3", "^[^U]. NIM before", 14, 0.13),
        ("2013", "Table 7", "^.. slope in the term premium", 10, 0.005),
        ("2013", "Table 7", "^.. slope in the opportunity cost", 10, 0.025),
        ("2010", "Table 3", "^ROE and debt 0 bp|^only debt", 9, 1),
        ("2010", "Table 4", "fall in ROE|interest saved", 2, 0.1),
        ("2010", "Section 5.[34]", "RWA of 100|operating expenses", 2, 0.5),
        ("2010", "Table [57]", "NSFR$", 4, 0.01),
        ("2010", "Table 6", "^[ABC] ", 20, 1),
        ("2010", "Table 7", "spread", 6, 1),
        ("2010", "Table 7", "fall in RWA", 2, 0.2),
        ("Swamy", "Table 4A", r"RWA unchanged, \+1 ", 1, 0.01),
        ("Swamy", "Table 7A", r"\+1 ", 3, 0.01),
    ],
)
def test_what_should_reproduce_does(rows, paper, exhibit, pattern, count, tolerance):
    found = figures(rows, paper, exhibit, pattern)
    assert found["verdict"].to_list() == [REPRODUCED] * count
    assert found["tolerance"].max() <= tolerance


# The expected values were recomputed from the printed inputs, apart from this code.
@pytest.mark.parametrize(
    ("paper", "exhibit", "figure", "expected", "within"),
    [
        ("2013", "Table 3", "US NIM before", 3.5, 0.05),
        ("2013", "Table 3", "mean of 10 NIM change", -39, 1),
        ("2013", "Table 6", "mean of 10 NIM change with his moves", -36, 0.5),
        ("2010", "Section 5.1", "one point at Table 2's ROE", 17.8, 0.05),
        ("2010", "Table 3", "ROE and debt 10 bp cheaper, +1", 11.5, 0.05),
        ("2010", "Table 3", "ROE and debt 15 bp cheaper, +1", 9.6, 0.05),
        ("2010", "Table 3", "ROE and debt 20 bp cheaper, +1", 7.8, 0.05),
        ("Swamy", "Table 4A", "RWA higher, +1", 18.76, 0.01),
        ("Swamy", "Table 4A", "RWA lower, +1", 12.50, 0.01),
        ("Swamy", "Table 5A", "RWA unchanged, +1", 12.14, 0.01),
        ("Swamy", "Table 3", "capital, RWA unchanged, +1", 13, 0.5),
    ],
)
def test_what_does_not_follow_comes_out_as_the_method_gives(
    rows, paper, exhibit, figure, expected, within
):
    row = figures(rows, paper, exhibit, f"^{re.escape(figure)}").row(named=True)
    assert row["verdict"] == DIFFERS
    assert row["computed"] == pytest.approx(expected, abs=within)


def test_the_same_four_countries_lose_most_margin(rows):
    changes = figures(rows, "2013", "Table 3", "^.. NIM change")
    for column in ("published", "computed"):
        worst = changes.sort(column)["figure"].head(4).str.head(2)
        assert set(worst) == {"CH", "FR", "DE", "GB"}


def test_table_3_prints_the_steep_curve_and_table_7_repeats_a_panel(rows):
    def published(exhibit, pattern):
        return figures(rows, "2013", exhibit, pattern).sort("figure")["published"].to_numpy()

    steep_bp = 100 * published("Table 7", "^.. NIM change, term premium 100 bp higher")
    assert published("Table 3", "^.. NIM change") == pytest.approx(steep_bp, abs=2.01)
    excess = published("Table 7", "NIM change, excess return")
    assert excess == pytest.approx(published("Table 7", "NIM change, opportunity cost"))


def test_doubling_the_opportunity_cost_doubles_only_the_second_lever():
    base, doubled = (
        pl.concat(steps(king_bank(opportunity_cost_bp=cost)))["nsfr_cost_bp"] for cost in (100, 200)
    )
    assert doubled[0] == base[0]
    assert doubled[-1] - doubled[0] == pytest.approx(2 * (base[-1] - base[0]))


def test_a_changed_factor_turns_rows_red(monkeypatch):
    monkeypatch.setitem(calibrations()["bcbs_2010"], "stable_deposits", Parameter(80, "", False))
    changed = paper_ledger("king_2013")
    ratios = figures(changed, "2013", "Table 3", f"^{EIGHT_WITH_MORTGAGES} NSFR$")
    assert ratios["verdict"].to_list() == [FAILED] * 8


def test_the_command_fails_when_a_figure_stops_reproducing(monkeypatch, capsys):
    steeper = scenario.built_in_scenario("king_2010").overlaid({"term_premium_bp": 300})
    monkeypatch.setattr("baselmap.replication.king_2010.built_in_scenario", lambda _: steeper)
    with pytest.raises(BaselmapError, match=r"King \(2010\), Table 6"):
        replicate.command()
    first_lines = capsys.readouterr().out.splitlines()[:4]
    assert "capital, bp: 15, ours" in first_lines[1]
    assert "NSFR, bp: 24, ours" in first_lines[2] and first_lines[2].endswith("(failed)")
