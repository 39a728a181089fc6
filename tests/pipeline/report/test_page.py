"""The file: what it holds without JavaScript, and how it is written."""

import json
import re
import shutil
from importlib.resources import files

import jsonschema
import pytest

from baselmap.errors import BaselmapError
from baselmap.pipelines.runner import run_job
from baselmap.report.html import page
from baselmap.report.html.charts import specifications
from baselmap.workspace.paths import Workspace
from support import query
from support.awkward_filings import SCRIPT
from support.commands import run_in_process


def markup(root):
    return (root / "report.html").read_text(encoding="utf-8").partition('<script id="payload"')[0]


def sections(root):
    return re.findall(r'<section id="([\w-]+)"', markup(root))


def test_the_demo_has_every_section_and_is_flagged_first(demo_workspace):
    assert sections(demo_workspace) == [
        "summary", "assumptions", "policies", "banks", "time", "standing", "trust", "appendix",
    ]  # fmt: skip
    body = markup(demo_workspace).partition("<body>")[2]
    assert body.index("SYNTHETIC DATA") < body.index("<h1>")


def test_findings_and_checksums_need_no_script(awkward):
    text = markup(awkward)
    assert "11 banks in 8 countries with EUR 218 billion of assets or exposures, at 31" in text
    assert text.index("fingerprint") > text.index("<h2>Appendix")
    assert all(sha256 in text for sha256 in query(awkward, "FROM source_files")["sha256"])
    assert "SYNTHETIC" not in text


def test_users_text_stays_text(awkward):
    assert "&lt;script&gt;alert(1)" in markup(awkward)
    assert "accounts &amp; notes.csv" in markup(awkward)
    assert "<img" not in markup(awkward)
    assert SCRIPT not in (awkward / "report.html").read_text(encoding="utf-8")


def test_other_years_are_offered_on_request(demo_workspace, tmp_path):
    shutil.copy(demo_workspace / "warehouse.duckdb", tmp_path)
    assert '<option value="2001"' not in markup(demo_workspace)
    assert "baselmap report --all-years" in markup(demo_workspace)
    run_in_process("report", "--all-years", "--year", 2005, "-w", tmp_path)
    assert '<option value="2001"' in markup(tmp_path)
    assert "assets, at 31 December 2005" in markup(tmp_path)


def test_the_command_needs_only_the_warehouse(awkward_copy, awkward):
    for path in (
        awkward_copy / "report.html",
        awkward_copy / "baselmap.toml",
        *awkward_copy.glob("inbox/*"),
    ):
        path.unlink()
    assert "report.html" in run_in_process("report", "-w", awkward_copy).stdout
    assert markup(awkward_copy) == markup(awkward)


def test_the_command_asks_for_a_refresh_first(tmp_path):
    assert "no warehouse" in run_in_process("report", "-w", tmp_path, status=1).stderr
    assert not list(tmp_path.iterdir())


def test_a_failed_report_leaves_the_warehouse_and_no_old_report(awkward_copy, monkeypatch):
    def full_disk(path, *_, **__):
        path.write_bytes(b"half a report")
        raise OSError(28, "No space left on device")

    write_text = type(awkward_copy).write_text
    monkeypatch.setattr(
        type(awkward_copy),
        "write_text",
        lambda path, *a, **k: (full_disk if path.suffix == ".draft" else write_text)(path, *a, **k),
    )
    with pytest.raises(BaselmapError, match=r"warehouse is published.*No space left"):
        run_job(Workspace(awkward_copy), ["warehouse", "report"])
    assert query(awkward_copy, "SELECT refresh_id FROM warehouse_info").item() == 2
    assert not [*awkward_copy.glob("report.html"), *awkward_copy.glob(".*.draft")]


@pytest.mark.parametrize("kept", ['{"recipe": "of an older version"}', '{"recipe": "cut sh'])
def test_a_damaged_chart_library_is_made_again(awkward_copy, tmp_path, monkeypatch, kept):
    monkeypatch.setenv("BASELMAP_CACHE", str(tmp_path))
    monkeypatch.setattr("vl_convert.javascript_bundle", lambda _: "bundledAgain()")
    (tmp_path / "chart_library.json").write_text(kept)
    page.write_report(Workspace(awkward_copy))
    assert "bundledAgain()" in (awkward_copy / "report.html").read_text(encoding="utf-8")


def test_the_charts_are_valid_vega_lite():
    schema = files("altair.vegalite.v6.schema").joinpath("vega-lite-schema.json").read_bytes()
    validator = jsonschema.Draft7Validator(json.loads(schema))
    charts = json.loads(json.dumps(specifications()))
    assert [name for name, chart in charts.items() if not validator.is_valid(chart)] == []
