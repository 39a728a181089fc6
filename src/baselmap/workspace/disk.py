"""A full disk or a missing permission, as a message."""

from collections.abc import Iterator
from contextlib import contextmanager

import duckdb

from baselmap.errors import BaselmapError

# DuckDB reports a write that fails during a commit or a checkpoint under these other names.
_DISK_ERRORS = (OSError, duckdb.IOException, duckdb.TransactionException, duckdb.FatalException)


@contextmanager
def disk_errors_explained(*others: type[Exception]) -> Iterator[None]:
    try:
        yield
    except _DISK_ERRORS + others as error:
        cause = str(error).partition("\n")[0].rstrip(".")
        raise BaselmapError(
            f"a file could not be read or written: {cause}. "
            "Check the free space and permissions, then try again."
        ) from error
