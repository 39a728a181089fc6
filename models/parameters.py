"""Parameter files, in which every value says where it comes from."""

import tomllib
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any


@dataclass(frozen=True)
class Parameter:
    """A value with its source, or with our reason for assuming it."""

    value: Any
    source: str
    is_assumption: bool


@cache
def calibrations() -> dict[str, dict[str, Parameter]]:
    """NSFR factors in per cent, by calibration and bucket."""
    return _read("nsfr/calibrations.toml")


@cache
def built_in_scenarios() -> dict[str, dict[str, Parameter]]:
    """The built-in scenarios' parameters, by scenario and key."""
    tables = _read("scenarios.toml")
    common = tables.pop("common")
    return {name: common | own for name, own in tables.items()}


def _read(name: str) -> dict[str, dict[str, Parameter]]:
    tables = tomllib.loads(files("baselmap.models").joinpath(name).read_text("utf-8"))
    return {
        table: {
            key: Parameter(
                entry["value"], entry.get("assumed") or entry["source"], "assumed" in entry
            )
            for key, entry in entries.items()
        }
        for table, entries in tables.items()
    }
