"""The command line within the test's own process, which saves a second for each command."""

import hashlib
import logging
from unittest.mock import patch

from typer.testing import CliRunner

from baselmap.cli.app import app


def invoke(*arguments, status=0):
    """Run a command and require this exit status. A `BaselmapError` is raised as it is."""
    log = logging.getLogger("baselmap")  # some commands take it over, for good
    with patch.multiple(log, handlers=[], propagate=True, level=log.level):
        result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def contents(folder):
    """Return every file and folder below this one, with the checksum of each file."""
    return {
        path.relative_to(folder): path.is_file() and hashlib.sha256(path.read_bytes()).digest()
        for path in folder.rglob("*")
    }
