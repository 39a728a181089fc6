"""The examples in the README and the docs run, and the generated pages are current."""

import doctest
import re
import runpy
import shlex
import shutil
import tomllib
from pathlib import Path

import pytest
import typer

from baselmap.cli.app import app
from baselmap.workspace.settings import Settings
from support import REAL_DATA, REPOSITORY, query
from support.commands import invoke
from support.filing_samples import zipped
from support.registers import bulk_file, holding_company

README, DOCS = REPOSITORY / "README.md", REPOSITORY / "docs"
TUTORIAL = DOCS / "tutorial.md"
PAGES = [README, *sorted(DOCS.glob("*.md"))]
BLOCK = re.compile(
    r"(?:`(?P<file>[\w./-]+)`:\n+)?^```(?P<kind>\w*)\n(?P<text>.*?)^```", re.M | re.S
)
# These are only parsed. They have tests of their own, and never end or take a whole refresh each.
SLOW_COMMANDS = ("ui", "worker", "demo", "refresh")


def run_examples(page, only_parsed=SLOW_COMMANDS):
    """Run a page's blocks in the current folder. Yield each block with what it printed."""
    names = {}
    for block in BLOCK.finditer(page.read_text("utf-8")):
        kind, text, printed = block["kind"], block["text"], ""
        if kind in ("csv", "toml") and block["file"] and (kind == "csv" or "/" in block["file"]):
            Path(block["file"]).write_text(text, "utf-8")
        elif kind == "toml":
            Settings.model_validate(tomllib.loads(text))
        elif kind == "sql":
            assert query(".", text).width
        elif kind == "python":
            exec(text, names)
        elif kind == "pycon":
            example = doctest.DocTestParser().get_doctest(text, names, page.name, str(page), 0)
            runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE)
            assert not runner.run(example, clear_globs=False).failed
            names = example.globs
        elif kind == "sh":
            printed = "".join(run_commands(text, only_parsed))
        else:
            assert kind in ("text", "r", "csv"), f"a block of unknown kind {kind!r}"
        yield block, printed


def run_commands(text, only_parsed):
    for line in text.replace("\\\n", " ").splitlines():
        if not line.removeprefix(".venv/bin/").startswith("baselmap "):
            continue
        _, *words = shlex.split(line, comments=True)
        redirection = next((word for word in words if word in (">", ">>")), None)
        words = words[: words.index(redirection)] if redirection else words
        if words[0] in only_parsed:
            typer.main.get_command(app).commands[words[0]].make_context(words[0], words[1:])
        else:
            yield invoke(*words).stdout


@pytest.mark.parametrize("page", sorted({*PAGES} - {TUTORIAL}), ids=lambda page: page.name)
def test_examples_run(page, demo_workspace, tmp_path, monkeypatch):
    """The README is run beside the demo's workspace, as after `make demo`, and the rest in it."""
    folder = tmp_path / "baselmap-demo"
    shutil.copytree(demo_workspace, folder, ignore=shutil.ignore_patterns("dagster"))
    monkeypatch.chdir(tmp_path if page == README else folder)
    list(run_examples(page))


@pytest.mark.usefixtures("without_dagster")
def test_the_tutorial_runs_and_quotes_the_real_figures(tmp_path, monkeypatch):
    """Without the real download it runs on invented companies, whose figures differ."""
    download = REAL_DATA / "fry9c" / "BHCF20241231.ZIP"
    monkeypatch.chdir(tmp_path)
    if download.exists():
        shutil.copyfile(download, download.name)
    else:
        large = {"BHCK2170": 9e8, "BHCKB529": 5e8, "BHDM6636": 7e8, "BHCKG105": 9e7}
        large |= {"BHCAA223": 6e8, "BHCWP859": 8e7}
        companies = [holding_company(rssd, "20241231", **large) for rssd in ("1", "2", "3")]
        Path(download.name).write_bytes(zipped({"BHCF20241231.txt": bulk_file(*companies)}))
    last_printed = ""
    for block, printed in run_examples(TUTORIAL, only_parsed=()):
        if block["kind"] == "text" and download.exists():
            assert numbers_in(block["text"]) - numbers_in(last_printed) == set()
        last_printed = printed or last_printed
    assert "Heavier weights" in Path("study/report.html").read_text("utf-8")


def numbers_in(text):
    return set(re.findall(r"\d+(?:[.,]\d+)*", text))


@pytest.mark.parametrize(
    "name",
    [
        "demo_workspace",
        "awkward",
        pytest.param("us_workspace", marks=pytest.mark.real_data),
        pytest.param("eu_workspace", marks=pytest.mark.real_data),
    ],
)
def test_the_documented_queries_give_rows_on_any_warehouse(name, request):
    blocks = BLOCK.finditer((DOCS / "queries.md").read_text("utf-8"))
    queries = [block["text"] for block in blocks if block["kind"] == "sql"]
    workspace = request.getfixturevalue(name)
    assert queries
    assert [text for text in queries if query(workspace, text).is_empty()] == []


def test_the_map_of_questions_names_real_tables(demo_workspace):
    rows = (DOCS / "queries.md").read_text("utf-8").partition("\nThree habits")[0]
    tables = query(demo_workspace, "FROM data_dictionary")["table_name"]
    assert set(re.findall(r"`(\w+)`", rows)) - set(tables) == set()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_the_readme_lists_every_page():
    readme = README.read_text("utf-8")
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []


def test_generated_pages_are_current():
    generated = runpy.run_path(str(DOCS / "generate.py"))["pages"]()
    stale = [path.name for path, text in generated.items() if path.read_text("utf-8") != text]
    assert stale == [], "run `make docs`"
