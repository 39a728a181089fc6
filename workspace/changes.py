"""Whether the warehouse is behind its inputs."""

import hashlib
from importlib.metadata import version

from baselmap.workspace.inputs import Inputs, stamp, stamp_files
from baselmap.workspace.paths import Workspace
from baselmap.workspace.warehouse import connect


def published_fingerprint(workspace: Workspace) -> str | None:
    """That of the inputs behind the warehouse. An error if there is one that cannot be read."""
    if not workspace.warehouse.exists():
        return None
    with connect(workspace) as connection:
        ((fingerprint,),) = connection.sql("SELECT fingerprint FROM warehouse_info").fetchall()
    return str(fingerprint)


def is_published(workspace: Workspace, inputs: Inputs) -> bool:
    return published_fingerprint(workspace) == inputs.fingerprint


def glance(workspace: Workspace) -> str:
    """A digest that changes whenever an input may have. Cheap: no file is opened."""
    seen = (version("baselmap"), stamp(workspace.settings_file), stamp_files(workspace.inbox))
    return hashlib.sha256(repr(seen).encode()).hexdigest()
