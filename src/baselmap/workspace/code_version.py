"""Which code computed a result. It can change within one release, as it does in a checkout."""

import hashlib
import json
import platform
import re
from contextlib import suppress
from functools import cache
from importlib.metadata import PackageNotFoundError, requires, version
from importlib.util import find_spec
from pathlib import Path

# In a checkout these lie apart from the rest of the package.
_PACKAGES = ("baselmap", "baselmap.assets", "baselmap.schemas", "baselmap.sql")


def digest(value: object) -> str:
    """Return a short checksum of anything that JSON can hold."""
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()[:24]


def code_files() -> dict[str, Path]:
    """Return baselmap's code, SQL and parameter files, by their names within the package."""
    found = {}
    for package in _PACKAGES:
        specification = find_spec(package)
        assert specification and specification.origin
        folder = Path(specification.origin).parent
        for path in folder.rglob("*"):
            if path.suffix in (".py", ".sql", ".toml", ".csv") and path.is_file():
                found["/".join((*package.split("."), *path.relative_to(folder).parts))] = path
    return dict(sorted(found.items()))


@cache
def code_version() -> str:
    """Return a checksum of those files."""
    files = code_files().items()
    return digest([(name, hashlib.sha256(path.read_bytes()).hexdigest()) for name, path in files])


@cache
def software_version() -> str:
    """Return a checksum of the code and of its libraries, which can move the last digits."""
    libraries = []
    for requirement in requires("baselmap") or ():
        name = re.split(r"[^\w.-]", requirement)[0]
        if "extra ==" not in requirement:
            with suppress(PackageNotFoundError):
                libraries.append((name, version(name)))
    return digest([code_version(), platform.python_version(), platform.machine(), libraries])
