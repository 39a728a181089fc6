"""`compare`, on a warehouse whose rows are changed by hand. tests/release does so by refreshing."""

import json
import stat

import duckdb
import pytest

import baselmap
from baselmap import BaselmapError
from baselmap.sql import literal
from support.commands import invoke


@pytest.fixture
def change(workspace, monkeypatch):
    """Freeze three Swiss banks of 2020 as `q3`, and return a function that runs SQL on them."""
    monkeypatch.chdir(workspace.root)
    baselmap.snapshot("q3")
    workspace.warehouse.chmod(stat.S_IRUSR | stat.S_IWUSR)

    def run(sql):
        with duckdb.connect() as connection:
            connection.execute(f"ATTACH {literal(workspace.warehouse)} AS new; USE new; {sql}")

    return run


def test_nothing_differs_but_for_rounding(change):
    change("UPDATE filings SET net_loans_m = net_loans_m * (1 + 1e-12)")
    assert all(baselmap.compare("q3", by=by).is_empty() for by in ("country", "bank", "input"))
    assert "No country's figures differ" in invoke("compare", "q3", "snapshots/q3").stdout


def test_banks_that_came_or_went_lead_and_then_each_figures_largest_move(change):
    change("""
        UPDATE filings SET net_loans_m = 570, cash_m = NULL WHERE bank_id = 'b';
        UPDATE filings SET net_loans_m = 606, total_assets_m = 1001 WHERE bank_id = 'a';
        UPDATE filings SET bank_id = 'd', bank_name = chr(27) || '[2J', total_assets_m = 5000
        WHERE bank_id = 'c'
    """)
    rows = baselmap.compare("q3", by="bank")
    assert rows.select(
        "bank_id", "measure", "change_kind", "value_after", "value_change"
    ).rows() == [
        ("d", "total_assets_m", "came", 5000, None),
        ("c", "total_assets_m", "went", None, None),
        ("a", "total_assets_m", "changed", 1001, 1),
        ("b", "cash_m", "removed", None, None),
        ("b", "net_loans_m", "changed", 570, -30),
        ("a", "net_loans_m", "changed", 606, 6),
    ]
    assert rows["change_pct"][-2] == -5
    shown = invoke("compare", "q3", "--by", "bank").stdout
    assert "Banks that came: 1 in 2020.\n  \\x1b[2J (d)\n" in shown
    printed = invoke("compare", "q3", "--by", "bank", "--format", "json").stdout
    assert json.loads(printed) == rows.to_dicts()


def test_a_change_under_one_scenario_is_shown_with_its_name(change):
    change("UPDATE nsfr_estimates SET nsfr = nsfr + 0.25 WHERE scenario = 'king_2010'")
    row = baselmap.compare("q3").select("country", "measure", "scenario", "value_change").row()
    assert row == ("CH", "nsfr", "king_2010", pytest.approx(0.25))
    assert "nsfr (king_2010)" in invoke("compare", "q3").stdout


def test_years_that_do_not_meet_are_paired_and_latest_pairs_any(change):
    next_year = "SELECT * REPLACE (2021 AS year, 2 * total_assets_m AS total_assets_m)"
    change(f"""
        INSERT INTO filings {next_year} FROM filings;
        INSERT INTO representative_banks {next_year} FROM representative_banks;
        UPDATE representative_banks SET is_headline_year = year = 2021;
        CREATE OR REPLACE VIEW country_summary AS FROM representative_banks
    """)

    def assets(**options):
        rows = baselmap.compare("q3", **options).filter(measure="total_assets_m")
        return rows.select("year_before", "year", "change_kind", "value_after").rows()

    assert assets() == [(None, 2021, "came", 6000)]
    assert "--latest" in invoke("compare", "q3").stdout
    assert assets(latest=True) == [(2020, 2021, "changed", 6000)]
    assert assets(latest=True, by="bank") == 3 * [(2020, 2021, "changed", 2000)]
    change("CREATE OR REPLACE VIEW country_summary AS FROM representative_banks WHERE year = 2021")
    assert assets() == [(2020, 2021, "changed", 6000)]


def test_it_says_which_files_settings_and_version_differ(change):
    change("""
        UPDATE refresh_inputs SET source_file = 'q4.csv';
        UPDATE warehouse_info SET package_version = '9.0.0',
            settings = json_merge_patch(settings, '{"sample": {"min_assets_m": 250}}')
    """)
    inputs = baselmap.compare("q3", by="input")
    assert inputs.select("input_kind", "name", "change_kind").rows() == [
        ("file", "2020.csv", "removed"),
        ("file", "q4.csv", "added"),
        ("setting", "sample.min_assets_m", "changed"),
        ("version", "baselmap", "changed"),
    ]
    assert "sample.min_assets_m was 100 and is 250" in invoke("compare", "q3").stdout


def test_amounts_in_different_currencies_are_left_out_with_a_warning(change):
    change("""
        UPDATE warehouse_info SET reporting_currency = 'JPY';
        UPDATE representative_banks SET total_assets_m = 150 * total_assets_m, roe_pct = 1
    """)
    done = invoke("compare", "q3", "--format", "json")
    assert [row["measure"] for row in json.loads(done.stdout)] == ["roe_pct"]
    assert "The currencies differ: USD before and JPY after" in done.stderr


def test_a_misspelt_side_or_choice_is_named(change):
    with pytest.raises(BaselmapError, match="'q33'; the nearest valid one is 'q3'"):
        baselmap.compare("q33")
    with pytest.raises(BaselmapError, match="no warehouse in inbox"):
        baselmap.compare("q3", "inbox")
    with pytest.raises(BaselmapError, match="nearest valid one is 'bank'"):
        baselmap.compare("q3", by="banks")
