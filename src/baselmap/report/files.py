"""Writing a file so that nobody sees half of it."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from uuid import uuid4

import duckdb

from baselmap.errors import BaselmapError


@contextmanager
def replacing(target: Path) -> Iterator[Path]:
    """A path to write to, which takes the target's place if all goes well."""
    draft = target.with_name(f".{uuid4().hex}.draft")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        yield draft
        draft.replace(target)
    except (OSError, duckdb.IOException) as error:
        raise BaselmapError(
            f"{target} cannot be written: {getattr(error, 'strerror', None) or error}. "
            "Close any program that has it open, and check the free space and permissions."
        ) from error
    finally:
        with suppress(OSError):
            draft.unlink()
