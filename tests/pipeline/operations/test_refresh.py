"""`baselmap refresh`: its summary, its history, and what bad input leaves behind."""

import hashlib
import json
import os
from importlib.metadata import version

import pytest

from baselmap import BaselmapError
from baselmap.cli.summary import print_summary
from baselmap.pipelines.refresh import refresh
from baselmap.pipelines.runner import run_job
from baselmap.workspace.paths import Workspace
from baselmap.workspace.settings_file import load_settings
from baselmap.workspace.warehouse.connection import connect, stored_settings
from support import query, run_cli
from support.operations import inbox_names, runs, write_filings, years


def test_a_second_refresh_is_summarised_recorded_and_compared(workspace, tmp_path):
    old = (workspace.inbox / "2020.csv").read_bytes()
    revised = write_filings(tmp_path / "2020.csv", 2020, net_loans=630)
    new = write_filings(tmp_path / "delivery" / "2021.csv", 2021)
    lines = new.read_text().replace("year,unit", "year,colour\x1b[31m").replace(",m,", ",red,")
    new.write_text(lines.replace(",CH,", "2,CH,"))  # other banks: in thousands, and so too small
    write_filings(new.with_name("2022.csv"), 2022)
    workspace.settings_file.write_text(
        '[sample]\nmin_assets_m = 50\n[execution]\nredis_url = "redis://:secret@127.0.0.1"\n'
        '[scenarios.steep]\nbase = "king_2013"\nterm_premium_bp = 200\n'
        "[thresholds.strict]\ncet1_pct = 16\n"
    )

    done = run_cli("refresh", revised, new.parent, "-w", workspace.root)

    assert "Refreshing: step 1 of" in done.stderr
    for expected in (
        "Read 9 statements from 3 files",
        "delivery/2021.csv states no unit",
        "columns ignored: colour",
        "Accounts: 6 kept, 3 left out",
        "3 below_size_limit",
        "3 banks in Switzerland",
    ):
        assert expected in done.stdout
    assert "\x1b" not in done.stdout
    assert "SYNTHETIC" not in done.stdout

    assert inbox_names(workspace) == ["2020.csv", "delivery"]
    (kept,) = workspace.kept.glob("*/2020.csv")
    assert kept.read_bytes() == old
    assert str(kept) in done.stderr

    history = query(workspace.root, "FROM refresh_history ORDER BY refresh_id")
    assert history["package_version"].to_list() == [version("baselmap")] * 2
    assert [json.loads(text)["sample"]["min_assets_m"] for text in history["settings"]] == [100, 50]
    assert "secret" not in history["settings"][1]
    checksums = query(workspace.root, "FROM refresh_inputs WHERE source_file = '2020.csv'")
    assert checksums.sort("refresh_id")["sha256"].to_list() == [
        hashlib.sha256(content).hexdigest() for content in (old, revised.read_bytes())
    ]
    with connect(workspace) as connection:
        stored = stored_settings(connection)
    assert stored.resolved_scenarios == load_settings(workspace.settings_file).resolved_scenarios

    revisions = query(
        workspace.root,
        "SELECT year, measure, revision_kind, previous_value, current_value, value_change "
        "FROM revisions WHERE measure IN ('net_loans_pct', 'equity_pct')",
    )
    assert revisions.rows() == [
        (2020, "net_loans_pct", "changed", pytest.approx(60), pytest.approx(63), pytest.approx(3)),
        (2022, "equity_pct", "added", None, pytest.approx(8), None),
        (2022, "net_loans_pct", "added", None, pytest.approx(60), None),
    ]
    assert not refresh(workspace, if_changed=True)


def test_a_bad_file_changes_neither_warehouse_nor_inbox(workspace, tmp_path):
    before = workspace.warehouse.read_bytes(), (workspace.inbox / "2020.csv").read_bytes()
    bad = tmp_path / "2020.csv"
    bad.write_text("bank_id,country,year,net_loans\na,CH,2020,1000\n")

    done = run_cli("refresh", bad, "-w", workspace.root, status=1)

    message = done.stderr[done.stderr.index("Error: ") :]
    assert "2020.csv" in message
    assert "total_assets" in message
    assert len(message) < 800
    assert done.stdout == ""
    assert (workspace.warehouse.read_bytes(), (workspace.inbox / "2020.csv").read_bytes()) == before
    assert [run.status.value for run in runs(workspace)] == ["SUCCESS", "FAILURE"]
    assert not refresh(workspace, if_changed=True)


def test_bad_settings_leave_the_warehouse_alone(workspace):
    before = workspace.warehouse.read_bytes()
    workspace.settings_file.write_text("[sample]\nmin_asset_m = 5\n")
    done = run_cli("refresh", "-w", workspace.root, status=1)
    assert "min_assets_m" in done.stderr
    assert len(done.stderr.splitlines()) == 1
    assert workspace.warehouse.read_bytes() == before


def test_nothing_to_read_is_an_error_that_makes_no_folder(tmp_path):
    workspace = Workspace(tmp_path / "mistyped")
    with pytest.raises(BaselmapError, match="inbox is empty"):
        refresh(workspace)
    with pytest.raises(BaselmapError, match=r"absent\.csv does not exist"):
        refresh(workspace, [tmp_path / "absent.csv"])
    assert not workspace.root.exists()


@pytest.mark.skipif(os.name == "nt", reason="Windows allows no such name")
def test_a_path_that_dagster_would_misread_is_refused(tmp_path):
    file = write_filings(tmp_path / "2020.csv", 2020)
    with pytest.raises(BaselmapError, match="Rename the folder"):
        refresh(Workspace(tmp_path / "which?"), [file])
    assert sorted(path.name for path in tmp_path.iterdir()) == ["2020.csv", "which?"]


def test_files_that_cannot_be_received(workspace, tmp_path):
    twins = [write_filings(tmp_path / folder / "export.csv", 2021) for folder in "ab"]
    with pytest.raises(BaselmapError, match=r"two of the files are called export\.csv"):
        refresh(workspace, twins)
    with pytest.raises(BaselmapError, match="holds the workspace itself"):
        refresh(workspace, [tmp_path])
    with pytest.raises(BaselmapError, match="nothing to read"):
        refresh(workspace, [write_filings(tmp_path / ".hidden.csv", 2021)])
    assert inbox_names(workspace) == ["2020.csv"]


@pytest.mark.usefixtures("without_dagster")
def test_if_changed_looks_at_content_and_at_settings_that_matter(workspace, tmp_path):
    same = write_filings(tmp_path / "2020.csv", 2020)
    workspace.settings_file.write_text('# a remark\n[schedule]\ncron = "0 7 * * *"\n')
    done = run_cli("refresh", same, "--if-changed", "-w", workspace.root)
    assert done.stdout == "The warehouse is up to date.\n"
    assert len(runs(workspace)) == 1

    write_filings(workspace.inbox / "2020.csv", 2021)
    assert refresh(workspace, [workspace.inbox / "2020.csv"], if_changed=True)
    assert years(workspace) == [2021]
    removed = query(
        workspace.root, "SELECT DISTINCT revision_kind FROM revisions WHERE year = 2020"
    )
    assert removed.item() == "removed"


def test_some_assets_can_be_materialised_alone(workspace):
    before = workspace.warehouse.read_bytes()
    run_job(workspace, ["source_files", "representative_banks"])
    assert workspace.warehouse.read_bytes() == before
    run_job(workspace, ["warehouse"])
    assert query(workspace.root, "SELECT refresh_id FROM warehouse_info").item() == 2


def test_a_partial_run_never_publishes_a_mix_of_old_and_new(workspace):
    before = workspace.warehouse.read_bytes()
    write_filings(workspace.inbox / "2021.csv", 2021)
    with pytest.raises(BaselmapError, match="has not been computed from the present inbox"):
        run_job(workspace, ["source_files", "raw_filings", "warehouse"])
    assert workspace.warehouse.read_bytes() == before


def test_the_summary_labels_synthetic_data(demo_workspace, capsys):
    print_summary(Workspace(demo_workspace))
    summary = capsys.readouterr().out
    assert summary.startswith("SYNTHETIC DATA")
    assert "(SYNTHETIC)" in summary


@pytest.mark.real_data
def test_the_summary_of_key_metrics_alone_gives_shortfalls(eu_workspace, capsys):
    print_summary(Workspace(eu_workspace))
    summary = " ".join(capsys.readouterr().out.split())
    assert "Read 326 statements from 1 file. Amounts are reported in EUR." in summary
    assert "Key-metrics reports:" in summary
    assert "Source: eu_key_metrics_2025.csv" in summary
    assert "Accounts" not in summary
