"""What the Basel capital and liquidity rules cost banks and their borrowers.

The public API is the names here and those in `baselmap.banks`, `baselmap.shortfall` and
`baselmap.loans`. Every other module is private. Heavy libraries load when they are first needed.
"""

import importlib
import logging
import pkgutil
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any

from baselmap.errors import BaselmapError
from baselmap.user_paths import user_path

if TYPE_CHECKING:
    import polars as pl

    from baselmap import banks, loans, shortfall

# `dg` puts src/ first on the path, where the installed assets, pipelines, schemas and sql are not.
__path__ = pkgutil.extend_path(__path__, __name__)

__all__ = [
    "BaselmapError",
    "banks",
    "compare",
    "loans",
    "price_policy",
    "query",
    "read_table",
    "refresh",
    "shortfall",
    "snapshot",
]


def refresh(
    workspace: str | Path = ".", files: Iterable[str | Path] = (), *, full: bool = False
) -> None:
    """Copy any files into the workspace's inbox and rebuild its warehouse.

    `full` computes every table anew, where otherwise those with unchanged inputs are reused.
    Bad input or settings raise `BaselmapError` and leave the previous warehouse as it was.
    """
    from baselmap.pipelines.refresh import refresh as run
    from baselmap.workspace.paths import Workspace

    paths = [files] if isinstance(files, str | Path) else files
    run(Workspace(user_path(workspace)), [user_path(file) for file in paths], full=full)


def read_table(name: str, workspace: str | Path = ".") -> "pl.DataFrame":
    """A table or view of the warehouse."""
    from baselmap.queries.user_sql import whole_table
    from baselmap.workspace.paths import Workspace

    return whole_table(Workspace(user_path(workspace)), name)


def query(
    sql: str,
    workspace: str | Path = ".",
    parameters: Sequence[object] | Mapping[str, object] | None = None,
) -> "pl.DataFrame":
    """The result of a read-only query, with `parameters` for its `?` or `$name` placeholders.

    It can read other files, and write none.
    """
    from baselmap.queries.user_sql import as_frame
    from baselmap.workspace.paths import Workspace

    return as_frame(Workspace(user_path(workspace)), sql, parameters)


def price_policy(
    workspace: str | Path = ".",
    *,
    policy: str | None = None,
    country: str | None = None,
    year: int | None = None,
    by: str = "country",
    **keys: Any,
) -> "pl.DataFrame":
    """Return rows like those of `policy_impacts`, priced from the warehouse without a refresh.

    `keys` are those of [policies.NAME], and change the `policy` of that name if one is given. A
    list for a numeric key gives rows for each combination, with a column for the key.

    There is a row for `country`, or for each; it is for `year`, or for the latest full one. For a
    region, such as "EU", the row is like those of `region_policy_impacts`. With `by="bank"` there
    is a row for each bank that the policy applies to.
    """
    from baselmap.queries.price_policy import price
    from baselmap.workspace.paths import Workspace

    if by not in ("country", "bank"):
        raise BaselmapError(f'by: unknown value {by!r}. Use "country" or "bank".')
    answer = price(Workspace(user_path(workspace)), policy, keys, country, year)
    return answer.banks() if by == "bank" else answer.impacts()


def snapshot(name: str, workspace: str | Path = ".", *, allow_stale: bool = False) -> Path:
    """Freeze the workspace as `snapshots/NAME`, and return that folder.

    Results that are stale, or whose last refresh failed, are frozen only with `allow_stale`.
    """
    from baselmap.workspace.paths import Workspace
    from baselmap.workspace.snapshots import freeze

    return freeze(Workspace(user_path(workspace)), name, allow_stale=allow_stale).root


def compare(
    before: str | Path,
    after: str | Path | None = None,
    workspace: str | Path = ".",
    *,
    by: str = "country",
    latest: bool = False,
) -> "pl.DataFrame":
    """Return what differs between two snapshots or workspaces, by "country", "bank" or "input".

    Each side is a folder, or the name of a snapshot of `workspace`, which is itself the default
    for `after`. `latest` sets each side's latest year against the other's.
    """
    from baselmap.queries import comparison
    from baselmap.workspace.paths import Workspace
    from baselmap.workspace.snapshots import snapshot_or_folder

    present = Workspace(user_path(workspace))
    earlier = snapshot_or_folder(before, present)
    later = present if after is None else snapshot_or_folder(after, present)
    found = comparison.compare(earlier, later, by, latest=latest)
    for warning in found.warnings:
        logging.getLogger(__name__).warning(warning)
    return found.rows


if not TYPE_CHECKING:

    def __getattr__(name: str) -> ModuleType:
        if name in __all__:
            return importlib.import_module(f"{__name__}.{name}")
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
