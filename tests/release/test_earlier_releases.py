"""Workspaces that releases 1.0 and 1.1 really wrote, and a program that ran under both."""

import json
import runpy
import zipfile
from pathlib import Path

import pytest

import baselmap
from support.commands import contents, invoke

EARLIER = Path(__file__).parent / "earlier"
HISTORY = ("refresh_history", "refresh_inputs", "refresh_results")


@pytest.fixture(params=["1.0.0", "1.1.0"])
def release(request, tmp_path, monkeypatch):
    """The version whose workspace is now the current folder."""
    with zipfile.ZipFile(EARLIER / f"workspace-{request.param}.zip") as archive:
        archive.extractall(tmp_path)
    monkeypatch.chdir(tmp_path)
    return request.param


def test_every_reading_command_works_on_a_snapshot_of_it_and_changes_nothing(release):
    runpy.run_path(str(EARLIER / "program.py"))
    snapshot = baselmap.snapshot("old", allow_stale=True)
    frozen = contents(snapshot)

    def read(*arguments):
        return invoke(*arguments, "-w", snapshot).stdout

    assert json.loads(read("status", "--format", "json"))["state"] == "ok"
    assert release in read("sql", "SELECT package_version FROM warehouse_info")
    assert "Germany" in Path(read("report").removeprefix("Report: ").strip()).read_text("utf-8")
    assert "Statements: 2" in read("check", snapshot / "inbox" / "banks.csv")
    assert "nsfr" in read("what-if", "--country", "DE", "--scenario", "steep", "--format", "csv")
    (priced,) = json.loads(read("price-policy", "--capital-increase-pp", "1", "--format", "json"))
    assert priced["capital_change_m"] == pytest.approx(0.01 * 1000)
    for options in (["--format", "xlsx"], ["--format", "latex"], ["filings", "--format", "dta"]):
        assert Path(read("export", *options).splitlines()[-1]).stat().st_size
    assert contents(snapshot) == frozen


@pytest.mark.usefixtures("without_dagster")
def test_a_refresh_keeps_its_history_and_compares_with_it(release):
    history = {name: baselmap.read_table(name) for name in HISTORY}
    baselmap.snapshot("old", allow_stale=True)
    filings = Path("inbox/banks.csv")
    filings.write_text(filings.read_text().replace("A,Invented A", "C,Invented C"))

    baselmap.refresh()

    runpy.run_path(str(EARLIER / "program.py"))
    for name, old in history.items():
        kept = baselmap.query(f"FROM {name} WHERE refresh_id <= 2")
        assert kept.select(old.columns).sort(old.columns).equals(old.sort(old.columns))
    assert baselmap.read_table("warehouse_info")["refresh_id"].item() == 3

    banks = baselmap.compare("old", by="bank")
    assert banks.select("bank_id", "change_kind").rows()[:2] == [("A", "went"), ("C", "came")]
    assert banks.filter(table_name="filings").is_empty()
    assert baselmap.compare("old").filter(table_name="representative_banks").is_empty()
    inputs = baselmap.compare("old", by="input")
    assert inputs.filter(input_kind="file")["name"].to_list() == ["banks.csv"]
