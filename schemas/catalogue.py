"""Every declared table, by name."""

import importlib
import pkgutil
from functools import cache

from baselmap.schemas import tables
from baselmap.schemas.registry import Table


@cache
def all_tables() -> dict[str, Table]:
    """The tables that the modules of `schemas.tables` declare at their top level."""
    found: dict[str, Table] = {}
    for module_info in pkgutil.iter_modules(tables.__path__, f"{tables.__name__}."):
        declared = vars(importlib.import_module(module_info.name)).values()
        found |= {table.name: table for table in declared if isinstance(table, Table)}
    return found
