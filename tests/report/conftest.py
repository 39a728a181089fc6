"""A small workspace full of awkward cases, and a browser."""

import os
import shutil

import pytest
from awkward_filings import FILINGS, SETTINGS
from playwright.sync_api import sync_playwright

from support import run_cli

_QUIET = (
    "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
    "--disable-component-update", "--disable-sync",
)  # fmt: skip


@pytest.fixture(scope="session")
def cache(demo_workspace):
    """A folder that already holds the charting library."""
    return os.environ.get("BASELMAP_CACHE") or str(demo_workspace / ".baselmap")


@pytest.fixture(scope="session")
def awkward(tmp_path_factory, cache):
    """Read it only."""
    root = tmp_path_factory.mktemp("awkward")
    (root / "inbox").mkdir()
    for name, text in FILINGS.items():
        (root / "inbox" / name).write_text(text, encoding="utf-8")
    (root / "baselmap.toml").write_text(SETTINGS, encoding="utf-8")
    run_cli("refresh", "-w", root, env=os.environ | {"BASELMAP_CACHE": cache})
    return root


@pytest.fixture
def workspace(awkward, tmp_path, cache, monkeypatch):
    """A copy of it to change."""
    monkeypatch.setenv("BASELMAP_CACHE", cache)
    return shutil.copytree(awkward, tmp_path / "the bank's workspace")


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        pytest.skip("there is no Chromium on PATH to open the report in")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=_QUIET)
