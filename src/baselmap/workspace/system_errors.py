"""A full disk, a missing permission or too little memory, as a message."""

import os
import re
import signal
import sys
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


# How Python, NumPy, DuckDB, Rust, C++, OpenBLAS and the system's loader say it.
_SIGNS = re.compile(
    r"MemoryError|Out of Memory|memory allocation|bad_alloc|cannot allocate|failed to map segment"
    r"|can't start new thread|(spawn|create) (\w+ )?threads?|pthread_create",
    re.IGNORECASE,
)
# Allocators and thread pools reserve far more addresses than they use, and a limit counts those.
_THRIFTY = {
    "MALLOC_ARENA_MAX": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "POLARS_MAX_THREADS": "2",
    "_RJEM_MALLOC_CONF": "retain:false,narenas:1",
}


def memory_limit_bytes() -> int | None:
    """Return the limit that `ulimit -v` or `ulimit -d` sets, if any."""
    if sys.platform == "win32":
        return None
    import resource

    limits = [resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA)]
    return min((limit for limit in limits if limit != resource.RLIM_INFINITY), default=None)


def thrifty_environment() -> dict[str, str]:
    """Return the environment in which a new process stays within a memory limit, if it can."""
    return {**(_THRIFTY if memory_limit_bytes() else {}), **os.environ}


def cause_of_crash(exit_status: int, error_output: str) -> str | None:
    """Return why a refresh in another process died, unless it ended in order or said so itself."""
    if exit_status == 0 or re.search("^Error: ", error_output, re.MULTILINE):
        return None
    if _tells_of_shortage(error_output):
        return _shortage_message()
    if -exit_status not in (signal.SIGABRT, signal.SIGSEGV):
        return None
    last_words = error_output.strip().rpartition("\n")[2] or "nothing"
    return (
        f"the refresh crashed with {signal.Signals(-exit_status).name}, and last said: "
        f"{last_words}. If it also crashes without the memory limit (ulimit), that is a bug."
    )


def _tells_of_shortage(text: str) -> bool:
    return bool(_SIGNS.search(text))


def _shortage_message() -> str:
    limit = memory_limit_bytes()
    cure = f"Raise its limit of {limit / 1e9:.1f} GB (ulimit)" if limit else "Free some memory"
    return f"the refresh ran out of memory. {cure}, or take files out of the inbox."


@contextmanager
def memory_errors_explained() -> Iterator[None]:
    try:
        yield
    except BaseException as error:  # a panic in Polars is no Exception
        # A message of ours may quote the user's text, or blame a file that could not be loaded.
        cause = error.__cause__ if isinstance(error, BaselmapError) else error
        if isinstance(cause, MemoryError) or _tells_of_shortage(str(cause)):
            raise BaselmapError(_shortage_message()) from cause
        raise
