"""Numbers, names and progress as a reader sees them."""

import logging

import pytest

from baselmap.cli.output import show_progress
from baselmap.report.findings.blocks import amounts, figures, grid
from baselmap.report.findings.trust import with_code_marked
from baselmap.report.phrases import bp, extremes
from baselmap.schemas.labels import area_name, label, meaning, the_country, title
from baselmap.wording import beside, listed, money, number, rough, share


def changes(*values):
    rows = [{"area": code, "bp": it} for code, it in zip(("NL", "FR"), values, strict=True)]
    return extremes(rows, "bp", bp)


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
        (meaning("missing: rwa; b", {"a": "first.", "b": "it is so."}),
         "the input files lack risk-weighted assets, and it is so"),
        (with_code_marked("Set `a_b` or input.date_order in x.csv."),
         "Set `a_b` or `input.date_order` in `x.csv`."),
        (changes(9, -2), "between −2.0 bp in France and 9.0 bp in the Netherlands"),
        (changes(9, 9), "9.0 bp in each country"),
        (area_name("euro_area"), "Euro area"),
        (figures([1234.5, 0.26, None, -3]), ["1,234.5", "0.3", "n.a.", "−3.0"]),
        (figures([250, 3.4]), ["250", "3"]),
        (amounts("Cost", [2500, 150], "EUR"), {"Cost (EUR bn)": ["2.5", "0.1"]}),
        (amounts("Cost", [2500, 15], "EUR"), {"Cost (EUR m)": ["2,500", "15"]}),
    ],
)  # fmt: skip
def test_wording_does_not_mislead(written, expected):
    assert written == expected


def test_columns_and_tables_of_zeros_are_left_out():
    columns = {"Bank": ["a", "b"], "Cost": ["0.00", "n.a."]}
    assert not list(grid("No cost", "", columns))
    (table,) = grid("Size", "", columns | {"Assets": ["10", "0"]})
    assert table.headings == ["Bank", "Assets"]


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
