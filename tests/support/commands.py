"""The command line within the test's own process, which saves a second for each command."""

import hashlib
import logging
import sys
from contextlib import chdir
from types import SimpleNamespace
from unittest.mock import patch

import pytest
from typer.testing import CliRunner

from baselmap.cli.app import app, main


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


def run_in_process(*arguments, status=0, cwd="."):
    """Run a command through `main`, which prints a `BaselmapError` as the real one does."""
    log = logging.getLogger("baselmap")
    with (
        patch.multiple(log, handlers=[], propagate=True, level=log.level),
        patch.object(sys, "argv", ["baselmap", *map(str, arguments)]),
        patch("gc.freeze"),
        chdir(cwd),
        CliRunner().isolation() as (stdout, stderr, _),
    ):
        with pytest.raises(SystemExit) as ending:
            main()
        sys.stdout.flush()
        sys.stderr.flush()
        said = SimpleNamespace(stdout=stdout.getvalue().decode(), stderr=stderr.getvalue().decode())
    assert (ending.value.code or 0) == status, said
    return said
