"""Workspaces that are refreshed once and then only read."""

import gc
import os
import shutil

import pytest
from filelock import FileLock
from hypothesis import HealthCheck, settings

from baselmap.workspace.paths import Workspace
from support import EU_KEY_METRICS, REAL_DATA, US_PANEL, run_cli
from support.awkward_filings import FILINGS, SETTINGS

settings.register_profile(
    "seeded",
    derandomize=True,
    max_examples=40,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")
gc.set_threshold(50_000)  # as the command line does, and for the same reason


def pytest_runtest_setup(item):
    if item.get_closest_marker("real_data") and not REAL_DATA.is_dir():
        pytest.skip("the real filings are not in ../shared/data")


def _shared_folder(tmp_path_factory):
    base = tmp_path_factory.getbasetemp()
    return base.parent if "PYTEST_XDIST_WORKER" in os.environ else base


@pytest.fixture(scope="session", autouse=True)
def _one_charting_bundle_for_all_workspaces(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("BASELMAP_CACHE", str(_shared_folder(tmp_path_factory) / "cache"))
        yield


@pytest.fixture
def without_dagster(monkeypatch):
    """Refreshes in this process run the steps directly, for tests whose subject is not the run."""
    from support.steps import quick_refresh

    def run_job(workspace, *_, **__):
        quick_refresh(workspace.root)

    monkeypatch.setattr("baselmap.pipelines.runner.run_job", run_job)


def _built_once(tmp_path_factory, name, *command, prepare=lambda _: None):
    """Return a workspace that the command has made, or without one the steps alone."""
    workspace = _shared_folder(tmp_path_factory) / name
    with FileLock(f"{workspace}.lock"):
        if not (workspace / "warehouse.duckdb").exists():
            prepare(workspace)
            if command:
                run_cli(*command, "-w", workspace)
            else:
                from support.steps import quick_refresh

                quick_refresh(workspace)
    return workspace


@pytest.fixture(scope="session")
def demo_workspace(tmp_path_factory):
    return _built_once(tmp_path_factory, "demo", "demo")


@pytest.fixture(scope="session")
def us_workspace(tmp_path_factory):
    return _built_once(tmp_path_factory, "us", "refresh", US_PANEL)


@pytest.fixture(scope="session")
def eu_workspace(tmp_path_factory):
    def prepare(root):
        (root / "inbox").mkdir(parents=True, exist_ok=True)
        shutil.copy(EU_KEY_METRICS, root / "inbox")

    return _built_once(tmp_path_factory, "eu", prepare=prepare)


@pytest.fixture(scope="session")
def published(tmp_path_factory):
    """A small workspace refreshed once, from 2020.csv. Read it only."""
    from support.operations import write_filings  # it loads Dagster, which unit tests do without

    def prepare(root):
        write_filings(root / "inbox" / "2020.csv", 2020)

    return Workspace(_built_once(tmp_path_factory, "small", "refresh", prepare=prepare))


@pytest.fixture
def workspace(published, tmp_path):
    """A copy of it to change."""
    return Workspace(shutil.copytree(published.root, tmp_path / "the bank's workspace"))


@pytest.fixture(scope="session")
def awkward(tmp_path_factory):
    """A small workspace full of awkward cases. Read it only."""

    def prepare(root):
        (root / "inbox").mkdir(parents=True, exist_ok=True)
        for name, text in FILINGS.items():
            (root / "inbox" / name).write_text(text, encoding="utf-8")
        (root / "baselmap.toml").write_text(SETTINGS, encoding="utf-8")

    return _built_once(tmp_path_factory, "awkward", prepare=prepare)


@pytest.fixture
def awkward_copy(awkward, tmp_path):
    """A copy of it to change."""
    return shutil.copytree(awkward, tmp_path / "the bank's workspace")
