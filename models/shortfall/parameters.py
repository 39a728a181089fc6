"""The contents of parameters.toml."""

import tomllib
from functools import cache
from importlib.resources import files
from typing import Any


@cache
def parameters(subject: str) -> dict[str, dict[str, Any]]:
    """The entries of one subject by name. Each must state its source."""
    text = (files("baselmap.models.shortfall") / "parameters.toml").read_text("utf-8")
    entries: dict[str, dict[str, Any]] = tomllib.loads(text)[subject]
    for entry in entries.values():
        del entry["source"]
    return entries
