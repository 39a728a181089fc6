"""The examples in the README and the docs run, and the generated pages are current."""

import doctest
import re
import runpy
import shlex
import shutil
import tomllib

import pytest

from baselmap.workspace.settings import Settings
from support import REPOSITORY, query, run_cli

PAGES = [REPOSITORY / "README.md", *sorted((REPOSITORY / "docs").glob("*.md"))]
BLOCK = re.compile(r"(?:`(?P<file>[\w.-]+)`:\n+)?^```(?P<kind>\w*)\n(?P<text>.*?)^```", re.M | re.S)
# These have tests of their own: one never ends, and the others take a whole refresh each.
NOT_RUN = ("baselmap ui", "baselmap demo")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run(page, demo_workspace, tmp_path, monkeypatch):
    folder = tmp_path / "workspace"
    shutil.copytree(demo_workspace, folder, ignore=shutil.ignore_patterns("dagster"))
    monkeypatch.chdir(folder)
    names = {}
    for block in BLOCK.finditer(page.read_text("utf-8")):
        kind, text = block["kind"], block["text"]
        if kind == "csv" and block["file"]:
            (folder / block["file"]).write_text(text, "utf-8")
        elif kind == "toml":
            Settings.model_validate(tomllib.loads(text))
        elif kind == "sql":
            assert query(folder, text).width
        elif kind == "python":
            exec(text, names)
        elif kind == "pycon":
            example = doctest.DocTestParser().get_doctest(text, names, page.name, str(page), 0)
            runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE)
            assert not runner.run(example, clear_globs=False).failed
            names = example.globs
        elif kind == "sh":
            run_commands(text)
        else:
            assert kind in ("text", "r", "csv"), f"a block of unknown kind {kind!r}"


def run_commands(text):
    for line in text.replace("\\\n", " ").splitlines():
        if line.startswith("baselmap") and not line.startswith(NOT_RUN):
            words = shlex.split(line, comments=True)[1:]
            run_cli(*words[: words.index(">")] if ">" in words else words)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text("utf-8")
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []


def test_generated_pages_are_current():
    generated = runpy.run_path(str(REPOSITORY / "docs" / "generate.py"))["pages"]()
    stale = [path.name for path, text in generated.items() if path.read_text("utf-8") != text]
    assert stale == [], "run `make docs`"
