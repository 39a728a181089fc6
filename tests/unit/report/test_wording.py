"""Numbers, names and progress as a reader sees them."""

import logging

import pytest

from baselmap.cli.output import show_progress
from baselmap.report.findings.blocks import Bar, Text, bars, bp, grid, moves
from baselmap.report.findings.trust import with_code_marked
from baselmap.schemas.labels import label, meaning, the_country, title
from baselmap.wording import beside, listed, money, number, rough, share


def changes(*values):
    rows = [{"country": code, "bp": it} for code, it in zip(("NL", "FR"), values, strict=True)]
    return moves(rows, "bp", bp)


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        (number(0.004), "0.004"),
        (number(-1e-12), "0.0"),
        (number(-1234.56), "−1,234.6"),
        (number(None), "n.a."),
        (rough(0.0996), "0.10"),
        (rough(13.255), "13"),
        (beside(99.996, 100, 0), "99.996"),
        (beside(100.4, 100, 0), "100"),
        (share(0.2), "under 1%"),
        (share(99.8), "over 99%"),
        (money(2500, "EUR"), "EUR 2.5 billion"),
        (money(999.7, "EUR"), "EUR 1.0 billion"),
        (listed("abcde", 3), "a, b and 3 more"),
        (label("short_wholesale_funding"), "Short-term wholesale funding"),
        (label("tier1_ratio_pct"), "Tier 1 ratio"),
        (title("king_2010"), "King (2010)"),
        (title("my_own"), "my_own"),
        (the_country("NL"), "the Netherlands"),
        (meaning("missing: rwa; b", "Why. a: first. b: it is so."),
         "the input files lack risk-weighted assets, and it is so"),
        (with_code_marked("Set `a_b` or input.date_order in x.csv."),
         "Set `a_b` or `input.date_order` in `x.csv`."),
        (changes(9, 2), "rise by between 2.0 bp in France and 9.0 bp in the Netherlands"),
        (changes(-2, -9), "fall by between 2.0 bp in the Netherlands and 9.0 bp in France"),
        (changes(9, -2), "change by between −2.0 bp in France and 9.0 bp in the Netherlands"),
        (changes(9, 9), "rise by 9.0 bp in each country"),
    ],
)  # fmt: skip
def test_wording_does_not_mislead(written, expected):
    assert written == expected


def test_an_exhibit_with_nothing_to_show_gives_way_to_its_title():
    assert bars("All alike", "", ("", ""), [Bar("a", 0, ""), Bar("b", 0, "")]) == Text("All alike.")
    assert grid("No cost", "", {"Bank": ["a", "b"], "Cost": ["0", "n.a."]}) == Text("No cost.")


@pytest.mark.parametrize("on_terminal", [False, True])
def test_progress_is_one_bar_or_a_few_plain_lines(on_terminal, capsys, monkeypatch):
    log = logging.getLogger("baselmap")
    for name in ("handlers", "level", "propagate"):
        monkeypatch.setattr(log, name, getattr(log, name))
    monkeypatch.setattr("sys.stderr.isatty", lambda: on_terminal)
    monkeypatch.setenv("TERM", "xterm")
    show_progress()
    for done in range(33):
        log.info("step", extra={"steps_done": done, "step_count": 32})
    shown = capsys.readouterr().err
    if on_terminal:
        assert "31/32" in shown
        assert shown.count("\n") <= 1
    else:
        assert shown.splitlines() == [f"Refreshing: step {n} of 32" for n in (1, 9, 17, 25)]
