"""Workspaces that are refreshed once and then only read."""

import os

import pytest
from filelock import FileLock
from hypothesis import HealthCheck, settings

from support import EU_KEY_METRICS, REAL_DATA, US_PANEL, run_cli

settings.register_profile(
    "seeded",
    derandomize=True,
    max_examples=40,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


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


def _built_once(tmp_path_factory, name, *command):
    workspace = _shared_folder(tmp_path_factory) / name
    with FileLock(f"{workspace}.lock"):
        if not (workspace / "warehouse.duckdb").exists():
            run_cli(*command, "-w", workspace)
    return workspace


@pytest.fixture(scope="session")
def demo_workspace(tmp_path_factory):
    return _built_once(tmp_path_factory, "demo", "demo")


@pytest.fixture(scope="session")
def us_workspace(tmp_path_factory):
    return _built_once(tmp_path_factory, "us", "refresh", US_PANEL)


@pytest.fixture(scope="session")
def eu_workspace(tmp_path_factory):
    return _built_once(tmp_path_factory, "eu", "refresh", EU_KEY_METRICS)
