"""`baselmap check`, and the same verdicts from a warehouse."""

import re
from pathlib import Path

import duckdb
import pytest

from baselmap.cli.check import command
from baselmap.errors import BaselmapError
from baselmap.queries.data_needs import unanswered
from support import run_cli
from support.filing_samples import as_csv, wide_rows

EXPORTS = Path(__file__).parent / "vendor"


@pytest.fixture
def check(tmp_path, capsys):
    def run(*files):
        command(list(files), tmp_path)
        return " ".join(capsys.readouterr().out.split())

    return run


def test_check_shows_how_a_file_is_read_and_changes_nothing(tmp_path):
    rows = [[*row, "Cassh", "Note\x1b[2J"] for row in wide_rows(scale="th EUR")]
    (tmp_path / "export.txt").write_bytes(as_csv(rows, delimiter="\t").encode("utf-16"))
    shown = run_cli("check", "export.txt", cwd=tmp_path).stdout
    for line in (
        "layout +wide",
        "encoding +utf-16",
        "units +th",
        "net_loans +'Loans th EUR 2019'",
        r"cash \(nearest: 'Cassh",
        "millions of EUR",
        r"total_assets_m +1234\.5675 +1300",
    ):
        assert re.search(line, shown), line
    assert "\x1b" not in shown
    assert [path.name for path in tmp_path.iterdir()] == ["export.txt"]


def test_a_very_wide_file_fits_a_screen_without_wrong_hints(check, capsys):
    with pytest.raises(BaselmapError, match=r"no column total_assets\."):
        check(EXPORTS / "12-very-wide.xlsx")
    shown = capsys.readouterr().out
    assert shown.count("\n") < 30
    assert shown.count("Deposits from Banks") == shown.count("Short term funding") == 1
    assert "nearest" not in shown


def test_check_ends_with_what_to_add_less_what_the_settings_supply(tmp_path, check):
    answers = check(EXPORTS / "11-capital-only.xlsx").partition("What this can answer:")[2]
    assert "Capital ratios and shortfalls: yes." in answers
    assert (
        "(NSFR): no; add `net_loans`, `investments`, `deposits` and `wholesale_funding`" in answers
    )
    assert 'deposits "Total customer deposits"' in answers
    (tmp_path / "baselmap.toml").write_text(
        "[scenarios.basel3]\ntarget_pre_tax_roe_pct = 10\nfunding_rate_pct = 2\n"
    )
    answers = check(EXPORTS / "11-capital-only.xlsx")
    assert "loan rates by risk: yes." in answers
    assert (
        "Cost of capital rules, cost of capital at banks' own returns: no; add `net_loans`."
        in answers
    )


def test_a_warehouse_counts_the_statements_that_answer():
    connection = duckdb.connect()
    connection.execute("""
        CREATE TABLE warehouse_info AS SELECT '{}' AS settings;
        CREATE TABLE source_files AS SELECT 'long' AS layout, 3 AS row_count;
        CREATE TABLE key_metrics (country TEXT, rwa_m DOUBLE);
        CREATE TABLE filings AS
            FROM (VALUES ('DE', 95), ('DE', 120), ('FR', NULL)) t(country, nsfr_pct)
    """)
    text = " ".join(unanswered(connection))
    assert "Stable funding (NSFR): for 2 of 3 statements." in text
    assert "loan rates by risk: no." in text
    assert '`tier1_capital` ("Tier 1 Capital")' in text

    connection.execute("UPDATE source_files SET layout = 'fry9c'")
    text = " ".join(unanswered(connection))
    assert "`tier1_capital`" in text
    assert "Tier 1 Capital" not in text
