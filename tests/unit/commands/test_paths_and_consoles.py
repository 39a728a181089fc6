"""Paths that start with `~`, and consoles like those of Windows."""

import io
import os
import sys
from pathlib import Path

import polars as pl
import pytest
from typer.testing import CliRunner

import baselmap
from baselmap.cli.app import app
from baselmap.cli.options import OutputFormat
from baselmap.cli.output import print_frame
from baselmap.user_paths import user_path
from support import run_cli


@pytest.fixture
def home(tmp_path, monkeypatch):
    for name in ("home", "elsewhere"):
        (tmp_path / name).mkdir()
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    monkeypatch.setenv("USERPROFILE", str(tmp_path / "home"))
    monkeypatch.chdir(tmp_path / "elsewhere")
    return tmp_path / "home"


def test_options_and_arguments_find_the_home_folder(home):
    assert CliRunner().invoke(app, ["init", "--workspace=~/study"]).exit_code == 0
    assert (home / "study" / "baselmap.toml").is_file()
    result = CliRunner().invoke(app, ["refresh", "~/absent.csv", "-w", "~/other"])
    assert f"{home / 'absent.csv'} does not exist" in str(result.exception)
    assert list(Path().iterdir()) == []


@pytest.mark.parametrize(
    "call",
    [
        lambda path: baselmap.refresh("study", [path]),
        lambda path: baselmap.read_table("filings", path),
        lambda path: baselmap.query("FROM filings", path),
        lambda path: baselmap.price_policy(path, capital_increase_pp=1),
    ],
)
def test_functions_look_in_the_home_folder(home, call):
    with pytest.raises(baselmap.BaselmapError) as raised:
        call("~/absent")
    assert str(home / "absent") in str(raised.value)


def test_names_that_only_look_like_the_home_folder_stay(home):
    assert user_path("~$banks.xlsx") == Path("~$banks.xlsx")
    Path("~/old").mkdir(parents=True)
    assert user_path("~/old") == Path("~/old")
    (home / "old").mkdir()
    assert user_path("~/old") == home / "old"


def test_a_path_that_the_code_page_lacks_is_spelt_out(tmp_path):
    done = run_cli("init", "-w", tmp_path / "銀行", env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    assert r"\u9280\u884c" in done.stdout


def test_csv_has_one_kind_of_line_end_where_text_ends_in_cr_lf(monkeypatch):
    written = io.BytesIO()
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(written, "cp1252", newline="\r\n"))
    print_frame(pl.DataFrame({"銀行": ["a", "b"]}), OutputFormat.CSV)
    assert written.getvalue() == "銀行\na\nb\n".encode()
