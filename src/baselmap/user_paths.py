"""Paths as users write them."""

import os
from pathlib import Path


def user_path(written: str | Path) -> Path:
    """Return the path with a leading `~` or `~user` replaced by that home folder.

    A name such as `~$banks.xlsx` stays as it is. So does a path that exists only as it is written,
    such as a workspace that baselmap 1.1 made in a folder named `~`.
    """
    literal = Path(written)
    expanded = Path(os.path.expanduser(written))  # noqa: PTH111 (Path's raises for `~$banks.xlsx`)
    return literal if os.path.lexists(literal) and not os.path.lexists(expanded) else expanded
