import shutil

import pytest
from operations.helpers import write_filings

from baselmap.pipelines.refresh import refresh
from baselmap.workspace.paths import Workspace


@pytest.fixture(scope="session")
def published(tmp_path_factory):
    """A workspace refreshed once, from 2020.csv. Read it only."""
    workspace = Workspace(tmp_path_factory.mktemp("published"))
    write_filings(workspace.inbox / "2020.csv", 2020)
    refresh(workspace)
    return workspace


@pytest.fixture
def workspace(published, tmp_path):
    """A copy of it to change."""
    return Workspace(shutil.copytree(published.root, tmp_path / "the bank's workspace"))
