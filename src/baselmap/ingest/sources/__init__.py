"""A module for each layout of filings. Adding one here is all that it takes to have it read.

A source is offered the files that no source before it has claimed. One that names its
`TABLE_LAYOUTS` is a last resort: it is offered the tables in the files that are left, with their
headers parsed.
A module without `recognise` is a helper.
"""

import importlib
import pkgutil
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any, Protocol, TypeVar, runtime_checkable

from baselmap.ingest.reading import Reading, ReadOptions
from baselmap.schemas.tables.sources import Checked

Offered = TypeVar("Offered")


@dataclass(frozen=True)
class Source:
    """What readers are told of a source. A module declares it as `SOURCE`."""

    layout: str
    name: str
    is_public: bool
    checked: Checked


@runtime_checkable
class SourceModule(Protocol[Offered]):
    __name__: str

    def recognise(self, offered: list[Offered], /) -> list[list[Offered]]:
        """What is this source's, judged by content, in groups that are read together."""

    def read(self, group: list[Offered], options: ReadOptions, /) -> Iterator[Reading]:
        """The group's statements, which depend on nothing but its bytes and the options."""


def claims(
    offered: list[Offered], *, are_tables: bool
) -> tuple[list[tuple[SourceModule[Offered], list[Offered]]], list[Offered]]:
    """Each group with its source, and what no source recognises."""
    claimed = []
    for source in _sources():
        if hasattr(source, "TABLE_LAYOUTS") == are_tables:
            groups = source.recognise(offered)
            claimed += [(source, group) for group in groups]
            taken = {id(member) for group in groups for member in group}
            offered = [member for member in offered if id(member) not in taken]
    return claimed, offered


def source_of(layout: str) -> Source | None:
    """Return the source that has this layout, or None for a user's own table."""
    declared = (module.SOURCE for module in _sources() if hasattr(module, "SOURCE"))
    return next((source for source in declared if source.layout == layout), None)


def users_layouts() -> list[str]:
    """The layouts whose columns the user chose, and may have typed in."""
    return [layout for source in _sources() for layout in getattr(source, "TABLE_LAYOUTS", ())]


@cache
def _sources() -> list[SourceModule[Any]]:
    names = sorted(module.name for module in pkgutil.iter_modules(__path__))
    modules = (importlib.import_module(f"{__name__}.{name}") for name in names)
    return [module for module in modules if isinstance(module, SourceModule)]
