"""Refusals of a table, which settings may cure."""

from collections.abc import Iterator
from contextlib import contextmanager

from baselmap.errors import BaselmapError

POINTER_TO_SUGGESTIONS = "To have settings proposed, run `baselmap check --suggest-settings FILE`."


class MissingSettingError(BaselmapError):
    """A file has several readings, and a key of its `[files]` section would choose one.

    `likeliest` is the value that `check --suggest-settings` proposes, and `doubt` tells the user
    what to check about it.
    """

    def __init__(self, message: str, key: str = "", likeliest: object = None, doubt: str = ""):
        super().__init__(message)
        self.key, self.likeliest, self.doubt = key, likeliest, doubt


@contextmanager
def pointing_to_suggestions(kind: type[BaselmapError] = BaselmapError) -> Iterator[None]:
    """End any refusal of this kind with the command that proposes settings."""
    try:
        yield
    except kind as error:
        if not str(error).endswith(POINTER_TO_SUGGESTIONS):
            error.args = (f"{error} {POINTER_TO_SUGGESTIONS}",)
        raise
