"""A module for each layout of filings. Adding one here is all that it takes to have it read.

A source is offered the files that no source before it has claimed, and what is left is the user's
own. A module without `recognise` is a helper.
"""

import importlib
import pkgutil
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Protocol, runtime_checkable

from baselmap.ingest.files.containers import Part
from baselmap.ingest.reading import Reading, ReadOptions
from baselmap.schemas.tables.sources import Checked


@dataclass(frozen=True)
class Source:
    """What readers are told of a source. A module declares it as `SOURCE`.

    One that `is_known_by_path` is offered the files first, which spares the others opening them.
    """

    layout: str
    name: str
    is_public: bool
    checked: Checked
    is_known_by_path: bool = False


@runtime_checkable
class SourceModule(Protocol):
    __name__: str
    SOURCE: Source

    def recognise(self, offered: list[Part], /) -> list[list[Part]]:
        """Return the files that are this source's, in groups that are read together."""

    def read(self, group: list[Part], options: ReadOptions, /) -> Iterator[Reading]:
        """Yield the group's statements, which depend on nothing but its bytes and the options."""


def claims(offered: list[Part]) -> tuple[list[tuple[SourceModule, list[Part]]], list[Part]]:
    """Return each group with its source, and what no source recognises."""
    claimed = []
    for source in sorted(_sources(), key=lambda source: not source.SOURCE.is_known_by_path):
        groups = source.recognise(offered)
        claimed += [(source, group) for group in groups]
        taken = {id(member) for group in groups for member in group}
        offered = [member for member in offered if id(member) not in taken]
    return claimed, offered


def source_of(layout: str) -> Source | None:
    """Return the source that has this layout, or None for a user's own table."""
    declared = (module.SOURCE for module in _sources())
    return next((source for source in declared if source.layout == layout), None)


def users_layouts() -> list[str]:
    """The layouts whose columns the user chose, and may have typed in."""
    return ["long", "wide", "wrds"]


@cache
def _sources() -> list[SourceModule]:
    names = sorted(module.name for module in pkgutil.iter_modules(__path__))
    modules = (importlib.import_module(f"{__name__}.{name}") for name in names)
    return [module for module in modules if isinstance(module, SourceModule)]
