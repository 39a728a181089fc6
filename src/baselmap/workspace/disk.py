"""A full disk or a missing permission, as a message."""

from collections.abc import Iterator
from contextlib import contextmanager

from baselmap.errors import BaselmapError

# By name, so that DuckDB need not be loaded. It reports a write that fails during a commit or a
# checkpoint under the last two.
_DUCKDB_ERRORS = ("IOException", "TransactionException", "FatalException")


@contextmanager
def disk_errors_explained(*others: type[Exception]) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        if not (isinstance(error, (OSError, *others)) or type(error).__name__ in _DUCKDB_ERRORS):
            raise
        cause = str(error).partition("\n")[0].rstrip(".")
        raise BaselmapError(
            f"a file could not be read or written: {cause}. "
            "Check the free space and permissions, then try again."
        ) from error
