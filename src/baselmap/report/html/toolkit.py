"""The parts of the page that no data changes: the Vega libraries and the charts' specifications.

They take seconds to make, so they are kept: in the workspace, or in the folder that BASELMAP_CACHE
names. Run as a program, this module makes them.
"""

import hashlib
import json
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path
from typing import Any

from baselmap.report.files import replacing
from baselmap.user_paths import user_path
from baselmap.workspace.paths import Workspace

_EXPOSE = "window.vegaEmbed = vegaEmbed;"


def toolkit(workspace: Workspace) -> dict[str, Any]:
    return _kept(workspace) or _make(workspace)


@contextmanager
def making_ahead(workspace: Workspace) -> Iterator[subprocess.Popen[bytes] | None]:
    """A process that makes the toolkit while the caller does other work; None if it is there.

    Its errors are ignored, because `toolkit` then meets them again and reports them.
    """
    if _kept(workspace):
        yield None
        return
    # -P keeps the current folder, which may be anyone's, off the import path.
    command = [sys.executable, "-P", "-m", __name__, str(workspace.root)]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.terminate()


def _kept(workspace: Workspace) -> dict[str, Any] | None:
    try:
        kept: dict[str, Any] = json.loads(_path(workspace).read_bytes())
    except (OSError, ValueError):
        return None
    return kept if kept["recipe"] == _recipe() else None


def _make(workspace: Workspace) -> dict[str, Any]:
    import vl_convert

    from baselmap.report.html.charts import specifications

    made = {
        "recipe": _recipe(),
        "libraries": vl_convert.javascript_bundle(_EXPOSE),
        "charts": specifications(),
    }
    with replacing(_path(workspace)) as draft:
        draft.write_text(json.dumps(made), encoding="utf-8")
    return made


def _path(workspace: Workspace) -> Path:
    return user_path(os.environ.get("BASELMAP_CACHE") or workspace.internal) / "report_toolkit.json"


def _recipe() -> str:
    """A digest of all that the toolkit is made from."""
    versions = [version(name) for name in ("altair", "vl-convert-python")]
    code = (files(__package__) / "charts.py").read_bytes()
    return hashlib.sha256(repr((versions, _EXPOSE, code)).encode()).hexdigest()


if __name__ == "__main__":
    _make(Workspace(Path(sys.argv[1])))
