"""Invented files in the forms that students and analysts keep, each with its right result."""

import json
import shutil
import tomllib
from pathlib import Path

import duckdb
import pytest

from baselmap.cli.check import command as check
from baselmap.errors import BaselmapError
from baselmap.workspace.paths import Workspace
from support import run_cli
from support.hand_made import cleaned_inbox
from support.steps import PIPELINE, run_steps

LAYOUTS = Path(__file__).parent / "layouts"
CASES = {case["name"]: case for case in json.loads((LAYOUTS / "cases.json").read_text("utf-8"))}
NEED_A_SECTION = (
    "sheet-per-bank", "item-and-value", "year-in-sheet-name", "averages-sheet-before-data",
    "name-merged-down",
)  # fmt: skip


def workspace_of(case, root):
    (root / "inbox").mkdir()
    (root / "baselmap.toml").write_text(case["settings"], "utf-8")
    return [Path(shutil.copy(LAYOUTS / name, root / "inbox")) for name in case["files"]]


@pytest.mark.parametrize("name", CASES)
def test_a_case_is_right_after_one_paste(tmp_path, capsys, name):
    case = CASES[name]
    check(workspace_of(case, tmp_path), tmp_path, suggest_settings=True)
    settings = tomllib.loads(case["settings"] + capsys.readouterr().out)
    assert ("files" in settings) == (name in NEED_A_SECTION)
    if "refusal_mentions" in case:
        with pytest.raises(BaselmapError, match=".*".join(case["refusal_mentions"])):
            cleaned_inbox(tmp_path / "inbox", **settings)
        return
    cleaned_inbox(tmp_path / "inbox", **settings).filings.write_parquet(tmp_path / "filings")
    with duckdb.connect() as connection:
        connection.read_parquet(str(tmp_path / "filings")).create_view("filings")
        assert connection.sql(case["sql"]).fetchall()[0][0] == pytest.approx(
            case["expected"], 1e-12
        )


def test_the_command_points_to_a_proposal_that_it_then_accepts(tmp_path, capsys):
    files = workspace_of(CASES["sheet-per-bank"], tmp_path)
    with pytest.raises(BaselmapError, match=r"--suggest-settings FILE`\.$"):
        check(files, tmp_path)
    proposal = run_cli("check", "--suggest-settings", *files, "-w", tmp_path).stdout
    with (tmp_path / "baselmap.toml").open("a", encoding="utf-8") as settings:
        settings.write(f'{proposal}[files."statments.xlsx"]\nunit = "m"\n')
    capsys.readouterr()
    check(files, tmp_path)
    shown = " ".join(capsys.readouterr().out.split())
    assert "Statements: 15, of which 0 cannot be used." in shown
    assert "matches no file, so it changes nothing. The nearest name is 'statements.xlsx'" in shown
    assert "--suggest-settings" in shown


def test_a_changed_section_parses_only_its_own_files(tmp_path):
    workspace_of({"settings": "", "files": ["everyday.csv", "wrds_call.csv"]}, tmp_path)
    workspace = Workspace(tmp_path)
    reading = [step for step in PIPELINE if step.name == "read_inbox"]

    def parsed(unit):
        section = f'[files."every*"]\ncountry = "NZ"\ncurrency = "USD"\nunit = "{unit}"\n'
        workspace.settings_file.write_text(section, "utf-8")
        return run_steps(workspace, reading)["raw_filings"]

    assert parsed("m").files_parsed == 2
    assert parsed("bn").files_parsed == 1
