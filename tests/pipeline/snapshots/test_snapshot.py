"""A snapshot is whole or absent, and nothing changes it."""

import errno
import json
import shutil
import subprocess

import pytest

import baselmap
from baselmap import BaselmapError
from baselmap.workspace.refreshes.attempts import attempt
from support.commands import contents, invoke
from support.operations import dying_cli, write_filings
from support.steps import quick_refresh


def status(folder, exit_status=0):
    return json.loads(invoke("status", "--format", "json", "-w", folder, status=exit_status).stdout)


def test_it_holds_inputs_and_results_and_outlives_its_workspace(workspace, tmp_path):
    workspace.settings_file.write_text("# Only a comment, so the results stay fresh.\n")
    name = "Q4 '24 [final] & März"
    invoke("snapshot", name, "-w", workspace.root)
    assert status(workspace.root)["snapshots"] == [name]
    assert name in invoke("status", "-w", workspace.root).stdout
    for part in ("inbox/2020.csv", "baselmap.toml", "warehouse.duckdb", "report.html"):
        copy = workspace.snapshots / name / part
        assert copy.read_bytes() == (workspace.root / part).read_bytes()

    archived = shutil.move(workspace.snapshots / name, tmp_path / name)
    shutil.rmtree(workspace.root)
    assert status(archived)["state"] == "ok"
    assert baselmap.read_table("filings", archived).height == 3
    invoke("export", "filings", "--format", "csv", "-w", archived)
    assert (tmp_path / f"{name}-export" / "filings.csv").is_file()


def test_it_keeps_the_tables_that_the_settings_name_wherever_they_lie(workspace, tmp_path):
    tables = {"near": workspace.root / "changes.csv", "far": tmp_path / "changes.csv"}
    for points, path in enumerate(tables.values(), start=1):
        path.write_text(f"bank_id,capital_increase_pp\na,{points}\n")
    workspace.settings_file.write_text(
        "[policies.near]\nbank_changes = 'changes.csv'\n"
        f'[policies.far]\nbank_changes = "{tables["far"].as_posix()}"\n'
    )
    quick_refresh(workspace.root)
    snapshot = baselmap.snapshot("kept", workspace.root)

    for path in tables.values():
        path.write_text("bank_id,capital_increase_pp\na,9\n")
    raised = [
        baselmap.price_policy(snapshot, policy=name)["capital_change_m"][0] for name in tables
    ]
    assert raised == pytest.approx([0.01 * 500, 0.02 * 500])
    assert status(snapshot)["state"] == "ok"

    quick_refresh(workspace.root, report=False)
    inputs = baselmap.compare("kept", workspace=workspace.root, by="input")
    assert inputs.select("input_kind", "change_kind").rows() == 2 * [("file", "changed")]


def test_no_command_writes_in_it(workspace):
    snapshot = baselmap.snapshot("kept", workspace.root)
    frozen = contents(snapshot)
    for arguments in (
        ["refresh", "-w", snapshot],
        ["refresh", "--if-changed", "-w", snapshot],
        ["refresh", workspace.inbox / "2020.csv", "-w", snapshot / "inner"],
        ["demo", "-w", snapshot],
        ["init", "-w", snapshot],
        ["ui", "-w", snapshot],
        ["worker", "-w", snapshot],
        ["snapshot", "again", "-w", snapshot],
        ["report", "-o", snapshot / "report.html", "-w", workspace.root],
        ["export", "-o", snapshot / "new" / "results.xlsx", "-w", snapshot],
        ["export", "--format", "csv", "-o", snapshot, "-w", workspace.root],
    ):
        with pytest.raises(BaselmapError, match="is a snapshot, which no command may change"):
            invoke(*arguments)
    with pytest.raises(BaselmapError, match="is in the inbox"):
        invoke("export", "--format", "csv", "-o", workspace.inbox, "-w", snapshot)
    assert contents(snapshot) == frozen


def test_status_names_the_files_that_were_changed_by_hand(workspace):
    snapshot = baselmap.snapshot("kept", workspace.root)
    write_filings(snapshot / "inbox" / "2021.csv", 2021)
    (snapshot / "warehouse.duckdb").unlink()
    assert "inbox/2021.csv, warehouse.duckdb" in status(snapshot, 3)["stale_reason"]


def test_a_name_cannot_leave_the_folder_or_overwrite(workspace, tmp_path):
    baselmap.snapshot("Kept", workspace.root)
    before = contents(tmp_path)
    unsafe = ["", ".", "..", "../out", "a/b", "a\\b", str(tmp_path / "out"), "C:out", "~", "nul"]
    for name in [*unsafe, ".hidden", "end.", " ", "a\nb", "a\0", "\x1b[2J", "\udcff", "x" * 300]:
        with pytest.raises(BaselmapError, match="cannot be a snapshot's name"):
            baselmap.snapshot(name, workspace.root)
    for name in ("Kept", "kept"):
        with pytest.raises(BaselmapError, match="never overwritten"):
            baselmap.snapshot(name, workspace.root, allow_stale=True)
    assert contents(tmp_path) == before


def make_stale(workspace):
    write_filings(workspace.inbox / "2021.csv", 2021)


def fail_a_refresh(workspace):
    with pytest.raises(BaselmapError), attempt(workspace):
        raise BaselmapError("a file was bad.")


@pytest.mark.parametrize(("spoil", "cause"), [(make_stale, "stale"), (fail_a_refresh, "was bad")])
def test_stale_or_failed_results_need_the_flag_and_stay_marked(workspace, spoil, cause):
    spoil(workspace)
    with pytest.raises(BaselmapError, match=f"(?s){cause}.*--allow-stale"):
        invoke("snapshot", "doubtful", "-w", workspace.root)
    assert not workspace.snapshots.exists()
    invoke("snapshot", "doubtful", "--allow-stale", "-w", workspace.root)
    assert cause in status(workspace.snapshots / "doubtful")["frozen_caveat"]


def test_a_full_disk_or_a_delivery_meanwhile_leaves_nothing(workspace, monkeypatch):
    copy = shutil.copyfile

    def fill_the_disk(source, target):
        if source == workspace.report:
            raise OSError(errno.ENOSPC, "No space left on device")
        copy(source, target)

    def deliver(source, target):
        copy(source, target)
        make_stale(workspace)

    for accident, message in ((fill_the_disk, "No space"), (deliver, "changed while")):
        monkeypatch.setattr(shutil, "copyfile", accident)
        with pytest.raises(BaselmapError, match=message):
            baselmap.snapshot("half", workspace.root)
        assert not list(workspace.root.rglob("*snapshot*"))


def test_a_kill_leaves_no_half_snapshot_and_the_name_free(workspace):
    arguments = ["snapshot", "half", "-w", workspace.root]
    killed = subprocess.run([*dying_cli("shutil.copyfile", "report.html"), *arguments])
    assert killed.returncode == 137
    assert not workspace.snapshots.exists()
    invoke(*arguments)
    assert status(workspace.snapshots / "half")["state"] == "ok"
