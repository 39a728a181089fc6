"""All of baselmap's SQL, a query a file. Each file states the grain of its rows."""

from functools import cache
from importlib.resources import files


@cache
def script(name: str) -> str:
    """The text of a file of this package, such as `banks/subtotals`."""
    return (files(__package__) / f"{name}.sql").read_text("utf-8")
