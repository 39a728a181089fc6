"""What a release promised must hold in every later one."""

import runpy
from pathlib import Path

import duckdb
import pytest

import baselmap
from baselmap.workspace.paths import Workspace
from baselmap.workspace.warehouse.connection import connect, stored_settings

HERE = Path(__file__).parent
SURFACE = runpy.run_path(str(HERE / "public_surface.py"))


def test_nothing_public_is_gone_or_changed():
    assert sorted(SURFACE["pinned"]() - SURFACE["current"]()) == []


def test_everything_public_is_pinned():
    unpinned = sorted(SURFACE["current"]() - SURFACE["pinned"]())
    assert unpinned == [], "if these are meant to be public, run tests/release/public_surface.py"


@pytest.mark.usefixtures("without_dagster")
def test_a_warehouse_of_format_1_opens_and_keeps_its_history(tmp_path):
    with duckdb.connect(tmp_path / "warehouse.duckdb") as connection:
        connection.execute((HERE / "format_1.sql").read_text("utf-8"))
    with connect(Workspace(tmp_path)) as connection:
        assert (
            stored_settings(connection).resolved_scenarios["steep"].general.term_premium_bp == 200
        )
    history = ("refresh_history", "refresh_inputs", "refresh_results")
    before = {name: baselmap.read_table(name, tmp_path) for name in history}

    filings = tmp_path / "banks.csv"
    filings.write_text(
        "bank_id,country,year,unit,total_assets,net_loans,deposits,equity,interest_income,"
        "interest_expense,net_income\nA,DE,2019,m,1000,550,700,50,40,20,2\n"
    )
    baselmap.refresh(tmp_path, [filings])

    for name, old in before.items():
        kept = baselmap.read_table(name, tmp_path).filter(refresh_id=1)
        assert kept.select(old.columns).equals(old)
    revised = baselmap.read_table("revisions", tmp_path).filter(measure="net_loans_pct")
    assert revised.select("previous_value", "current_value").row() == (50, 55)
