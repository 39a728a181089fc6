"""Refusals that a setting would cure."""

from baselmap.errors import BaselmapError

POINTER_TO_SUGGESTIONS = "`baselmap check --suggest-settings FILE` proposes settings for the file."


class MissingSettingError(BaselmapError):
    """A file has several readings, and a key of its `[files]` section would choose one.

    `likeliest` is the value that `check --suggest-settings` proposes, and `doubt` tells the user
    what to check about it.
    """

    def __init__(self, message: str, key: str = "", likeliest: object = None, doubt: str = ""):
        super().__init__(message)
        self.key, self.likeliest, self.doubt = key, likeliest, doubt
