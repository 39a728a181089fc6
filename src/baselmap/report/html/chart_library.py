"""The parts of the page that no data changes: the Vega libraries and the charts' specifications.

They take seconds to make, so they are kept: in the workspace, or in the folder that BASELMAP_CACHE
names.
"""

import hashlib
import json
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
