"""The published figures of Torchiani, Heidorn and Schmaltz (2017)."""

import polars as pl
import pytest

from baselmap.models.shortfall.thresholds import parameters
from baselmap.replication.ledger import paper_ledger
from baselmap.replication.torchiani_2017 import printed_groups
from baselmap.shortfall import solve_banks


def verdicts(exhibit, figure=""):
    rows = paper_ledger("torchiani_2017").filter(
        pl.col("exhibit") == exhibit, pl.col("figure").str.contains(figure)
    )
    return list(rows["verdict"])


def test_every_figure_reproduces_or_has_its_reason():
    ledger = paper_ledger("torchiani_2017")
    assert ledger.filter(verdict="failed").is_empty()
    assert ledger["computed"].is_null().equals(ledger["verdict"] == "needs unpublished data")


def test_the_weighted_ratios_costs_and_radius_reproduce():
    assert verdicts("Table 3", "weighted") == ["reproduced"] * 12
    assert verdicts("Table 9", "compliance portfolio") == ["reproduced"] * 2
    assert verdicts("Section 6") == ["reproduced"]


def test_both_groups_have_the_same_radius():
    large, small = solve_banks(printed_groups())["solution_radius_pct"]
    assert large == pytest.approx(small)


def test_table_6_reproduces_only_without_the_risk_weight_of_lending(monkeypatch):
    assert verdicts("Table 6", "weighted").count("differs") == 6
    monkeypatch.setitem(parameters("positions")["mid_term_lending"], "risk_weight_pct", 0)
    assert verdicts("Table 6", "weighted") == ["reproduced"] * 12


def test_a_changed_price_fails_the_ledger(monkeypatch):
    monkeypatch.setitem(parameters("positions")["cet1"], "margin_pct", -4)
    assert verdicts("Table 9", "compliance portfolio") == ["failed"] * 2
