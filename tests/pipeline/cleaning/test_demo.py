"""The synthetic filings, and `baselmap demo`."""

import shutil

import duckdb
import pytest

from baselmap.replication.demo.filings import synthetic_filings
from baselmap.replication.printed import printed_table
from support import query, run_cli
from support.commands import invoke
from support.hand_made import AGGREGATES


def test_the_demo_recovers_kings_table_2(demo_workspace):
    # The capital ratios of Table 2 are inputs to RWA, and no column of a representative bank.
    printed = printed_table("king_2013_banks").drop("^.*_ratio_pct$").sort("country")
    banks = query(demo_workspace, "FROM representative_banks WHERE year = 2009 ORDER BY country")
    assert banks["country"].equals(printed["country"])
    for name in printed.drop("country").columns:
        assert banks[name].null_count() == 0
        assert (banks[name] - printed[name]).abs().max() <= 0.3, name
    unpublished = banks.filter(printed["residential_mortgages_pct"].is_null())
    mortgage_shares = unpublished["residential_mortgages_pct"] / unpublished["net_loans_pct"]
    assert mortgage_shares.to_list() == pytest.approx([0.22] * 7)


def test_the_demo_recovers_kings_table_1(demo_workspace):
    counts = query(
        demo_workspace,
        "SELECT country, sum(bank_count)::INT AS banks, max(sample_banks_pct) "
        "FILTER (bank_type = 'Commercial bank') AS commercial "
        "FROM sample_composition WHERE year = 2009 GROUP BY country",
    ).join(printed_table("king_2013_sample"), on="country")
    assert counts["banks"].sum() == 549
    assert counts["banks"].to_list() == counts["bank_count"].to_list()
    assert (counts["commercial"] - counts["commercial_pct"]).abs().max() <= 0.5


def test_the_demo_has_the_flaws_of_real_extracts_and_plausible_returns(demo_workspace):
    filings = query(demo_workspace, "FROM filings")
    reasons = set(query(demo_workspace, "FROM rejected_filings")["reason"])
    assert reasons >= {"superseded", "below_size_limit", "subsidiary", "excluded_specialisation"}
    assert filings["rwa_source"].n_unique() == 5
    assert filings["tier1_ratio_pct"].max() > 100 > filings["winsorized_tier1_ratio_pct"].max()
    assert filings["year"].n_unique() >= 10
    assert filings["bank_name"].str.starts_with("Synthetic Bank").all()
    assert query(demo_workspace, "FROM source_files")["synthetic"].all()
    assert query(demo_workspace, "FROM long_run_banks")["roe_pct"].is_between(8, 20).all()


@pytest.mark.parametrize("size", [1, 500, 30_000])
def test_panels_have_the_size_asked_for_and_follow_their_seed(size):
    panel = synthetic_filings(size, seed=1)
    assert panel.height == size
    assert panel.equals(synthetic_filings(size, seed=1))
    assert not panel.equals(synthetic_filings(size, seed=2))


@pytest.mark.usefixtures("without_dagster")
def test_running_the_demo_again_gives_the_same_tables(demo_workspace, tmp_path):
    again = tmp_path / "baselmap-demo"
    shutil.copytree(demo_workspace / "inbox", again / "inbox")
    shutil.copy(demo_workspace / "warehouse.duckdb", again)
    assert "synthetic" in invoke("demo", "-w", again).stdout.lower()
    assert (
        query(again, "FROM warehouse_info")["refreshed_at"].item()
        > query(demo_workspace, "FROM warehouse_info")["refreshed_at"].item()
    )
    for name in ("filings", "rejected_filings", "data_warnings", *AGGREGATES):
        assert query(again, f"FROM {name}").equals(query(demo_workspace, f"FROM {name}"))


@pytest.mark.parametrize("name", ["banks.csv", "synthetic_filings.csv"])
def test_the_demo_refuses_an_inbox_of_real_files(tmp_path, name):
    real = tmp_path / "inbox" / name
    real.parent.mkdir()
    real.write_text("bank_id,country\n")
    assert "must not mix" in run_cli("demo", "-w", tmp_path, status=1).stderr
    assert list(real.parent.iterdir()) == [real]
    assert real.read_text() == "bank_id,country\n"


def test_the_demo_refuses_a_warehouse_of_real_results(demo_workspace, tmp_path):
    warehouse = shutil.copyfile(demo_workspace / "warehouse.duckdb", tmp_path / "warehouse.duckdb")
    with duckdb.connect(warehouse) as connection:
        connection.execute("UPDATE source_files SET synthetic = false")
    before = warehouse.read_bytes()
    assert "must not mix" in run_cli("demo", "-w", tmp_path, status=1).stderr
    assert warehouse.read_bytes() == before


def test_the_demo_raises_no_false_alarm(demo_workspace):
    assert query(demo_workspace, "SELECT message FROM data_warnings").rows() == []
