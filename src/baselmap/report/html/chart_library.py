"""The parts of the page that no data changes: the Vega libraries and the charts' specifications.

They take seconds to make, so they are kept: in the workspace, or in the folder that BASELMAP_CACHE
names. Run as a program, this module makes them.
"""

import hashlib
import json
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path
from typing import Any

from baselmap.report.files import replacing
from baselmap.workspace.paths import Workspace

_EXPOSE = "window.vegaEmbed = vegaEmbed;"


def chart_library(workspace: Workspace) -> dict[str, Any]:
    """Return the bundled script as `libraries`, and each kind's specification under `charts`."""
    return _cached(workspace) or _bundle(workspace)


@contextmanager
def bundling_meanwhile(workspace: Workspace) -> Iterator[None]:
    """Have a second process make the bundle while the block runs, unless it is there already.

    If that fails or comes too late, `chart_library` makes the bundle and reports any error.
    """
    if _cached(workspace):
        yield
        return
    # -P keeps the current folder, which may be anyone's, off the import path.
    command = [sys.executable, "-P", "-m", __name__, str(workspace.root)]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            yield
        finally:
            process.terminate()


def _cached(workspace: Workspace) -> dict[str, Any] | None:
    try:
        kept: dict[str, Any] = json.loads(_path(workspace).read_bytes())
    except (OSError, ValueError):
        return None
    return kept if kept["recipe"] == _recipe() else None


def _bundle(workspace: Workspace) -> dict[str, Any]:
    import vl_convert

    from baselmap.report.html.charts import specifications

    made = {
        "recipe": _recipe(),
        "libraries": vl_convert.javascript_bundle(_EXPOSE),
        "charts": specifications(),
    }
    if not workspace.is_snapshot:
        with replacing(_path(workspace)) as draft:
            draft.write_text(json.dumps(made), encoding="utf-8")
    return made


def _path(workspace: Workspace) -> Path:
    return workspace.cache / "chart_library.json"


def _recipe() -> str:
    """Return a digest of all that the bundle is made from."""
    versions = [version(name) for name in ("altair", "vl-convert-python")]
    code = (files(__package__) / "charts.py").read_bytes()
    return hashlib.sha256(repr((versions, _EXPOSE, code)).encode()).hexdigest()


if __name__ == "__main__":
    _bundle(Workspace(Path(sys.argv[1])))
