"""A small workspace full of awkward cases, and a browser."""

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
def awkward(tmp_path_factory):
    """Read it only."""
    root = tmp_path_factory.mktemp("awkward")
    (root / "inbox").mkdir()
    for name, text in FILINGS.items():
        (root / "inbox" / name).write_text(text, encoding="utf-8")
    (root / "baselmap.toml").write_text(SETTINGS, encoding="utf-8")
    run_cli("refresh", "-w", root)
    return root


@pytest.fixture
def workspace(awkward, tmp_path):
    """A copy of it to change."""
    return shutil.copytree(awkward, tmp_path / "the bank's workspace")


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        pytest.skip("there is no Chromium on PATH to open the report in")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=_QUIET)
