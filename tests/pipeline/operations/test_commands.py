"""`baselmap init` and `baselmap sql`."""

import csv
import io
import json
import re

import duckdb
import pytest

import baselmap
from baselmap import BaselmapError
from baselmap.pipelines.refresh import refresh
from baselmap.workspace.paths import Workspace
from baselmap.workspace.settings import Settings
from baselmap.workspace.settings_file import load_settings
from baselmap.workspace.templates import settings_template
from support import query, run_cli


@pytest.mark.usefixtures("without_dagster")
def test_init_makes_a_workspace_whose_template_can_be_read(tmp_path):
    workspace = Workspace(tmp_path / "new")
    run_cli("init", "-w", workspace.root)
    assert list(workspace.inbox.iterdir()) == []
    assert load_settings(workspace.settings_file) == Settings()

    refresh(workspace, [workspace.template])
    summary = query(workspace.root, "SELECT country, year, net_loans_pct FROM country_summary")
    assert summary.rows() == [("CH", 2024, pytest.approx(65))]
    assert query(workspace.root, "SELECT ignored_columns FROM source_files").item() is None


def test_init_overwrites_nothing(tmp_path):
    mine = [tmp_path / "baselmap.toml", tmp_path / "template.csv"]
    for path in mine:
        path.write_text("mine")
    run_cli("init", "-w", tmp_path)
    assert [path.read_text() for path in mine] == ["mine", "mine"]


def test_the_commented_settings_are_the_defaults_and_the_examples_are_valid(tmp_path):
    uncommented = re.sub(r"^# ", "", settings_template(), flags=re.MULTILINE)
    defaults, examples = uncommented.split("## The sections below")
    path = tmp_path / "baselmap.toml"
    path.write_text(defaults)
    assert "\nmin_assets_m = 100" in defaults
    assert load_settings(path).model_dump() == Settings().model_dump()
    path.write_text(f"{defaults}#{examples}")
    assert "steep_curve" in load_settings(path).resolved_scenarios


def sql(workspace, text, output_format="table", status=0):
    return run_cli("sql", text, "--format", output_format, "-w", workspace.root, status=status)


def test_sql_keeps_text_as_text_and_numbers_whole(published):
    text = "SELECT '[red]' || chr(27) AS a, '=1+1' AS b, -1/3 AS c, NULL AS d, '007' AS e"
    assert sql(published, text).stdout.splitlines()[2].split() == [
        *(r"[red]\x1b", "=1+1", "-0.333", "NULL", "007")
    ]
    rows = list(csv.reader(io.StringIO(sql(published, text, "csv").stdout)))
    assert rows == [list("abcde"), ["[red]\x1b", "'=1+1", repr(-1 / 3), "", "007"]]
    assert json.loads(sql(published, text, "json").stdout) == [
        {"a": "[red]\x1b", "b": "=1+1", "c": -1 / 3, "d": None, "e": "007"}
    ]


def test_csv_guards_formulas_of_digits_alone_but_not_signed_numbers(published):
    lines = sql(published, "SELECT unnest(['=5', '@1', '-5', '+1.5%', '-A1', '=']) a", "csv").stdout
    assert lines.split() == ["a", "'=5", "'@1", "-5", "+1.5%", "'-A1", "="]


def test_sql_says_when_a_table_is_cut_and_never_cuts_csv(published):
    assert "First 10,000 rows only" in sql(published, "FROM range(10001)").stderr
    assert len(sql(published, "FROM range(25000)", "csv").stdout.splitlines()) == 25_001


def test_sql_can_pivot(published):
    pivot = "PIVOT (SELECT year, total_assets_m FROM filings) ON year USING sum(total_assets_m)"
    assert json.loads(sql(published, pivot, "json").stdout) == [{"2020": 3000}]


def test_sql_only_reads(published, tmp_path):
    for statement in ("DROP TABLE filings", f"EXPLAIN ANALYZE COPY filings TO '{tmp_path / 'x'}'"):
        assert "only reads" in sql(published, statement, status=1).stderr
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    "text",
    [
        "COPY filings TO 'x.csv'",
        "SELECT 1; /* é */ copy\u00a0filings\u00a0to 'x.csv'",
        "EXPLAIN (ANALYZE, FORMAT json) COPY (SELECT 1) TO 'x.csv'",
        "WITH written AS (COPY (SELECT 1) TO 'x.csv') FROM written",
        "COPY (PIVOT filings ON year USING count(*)) TO 'x.csv'",
        "FROM query('WITH w AS (COPY (SELECT 1) TO ''x.csv'') FROM w')",
        "PREPARE p AS COPY (SELECT 1) TO 'x.csv'; EXECUTE p",
        "EXPORT DATABASE 'x'",
        "ATTACH 'x.duckdb'",
        "ATTACH 'x.duckdb' (READ_ONLY false)",
        "FROM enable_logging(storage = 'file', storage_path = 'x')",
        "CALL enable_profiling(format = 'json', save_location = 'x.json'); SELECT 1",
        "SET log_query_path = 'x.log'; SELECT 1",
        "SET temp_directory = 'x'",
        "CREATE TABLE mine AS SELECT 1",
    ],
)
def test_no_query_writes(published, tmp_path, monkeypatch, text):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(BaselmapError, match=r"only reads|locked|read-only|top level"):
        baselmap.query(text, published.root)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    "text",
    [
        "FROM 'mine.csv'",
        "(SELECT answer AS copy FROM read_csv('mine.csv') WHERE 'copy x to; y' SIMILAR TO 'c.*');",
        "SET threads = 1; CREATE TEMP TABLE t (a INT); COPY t FROM 'mine.csv'; FROM t -- copy to",
        "ATTACH 'mine.duckdb' AS mine (READ_ONLY); FROM mine.answers",
        "SELECT 42 WHERE NOT current_setting('autoinstall_known_extensions')",
    ],
)
def test_a_query_reads_other_files(published, tmp_path, monkeypatch, text):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.csv").write_text("answer\n42\n")
    with duckdb.connect("mine.duckdb") as mine:
        mine.execute("CREATE TABLE answers AS SELECT 42")
    assert baselmap.query(text, published.root).item() == 42


def test_sql_errors_are_short(published, tmp_path):
    assert 'Did you mean "filings"' in sql(published, "FROM filing", status=1).stderr
    assert "no warehouse" in sql(Workspace(tmp_path), "SELECT 1", status=1).stderr
    assert list(tmp_path.iterdir()) == []
