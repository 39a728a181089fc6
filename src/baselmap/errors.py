"""The one error that users are meant to see."""

import difflib
from collections.abc import Iterable


class BaselmapError(Exception):
    """Bad input, settings or workspace. The message names the cause and the cure."""


def unknown_name(kind: str, name: str, valid: Iterable[str]) -> str:
    """The message for a misspelt name, with the nearest valid one."""
    choices = sorted(valid)
    nearest = difflib.get_close_matches(name.casefold(), choices, n=1, cutoff=0)
    hint = f"; the nearest valid one is {nearest[0]!r}" if nearest else ""
    return f"unknown {kind} {name!r}{hint}"
