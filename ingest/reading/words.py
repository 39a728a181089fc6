"""Comparing what people type: letter case, accents, spaces and punctuation do not count."""

import re
import tomllib
import unicodedata
from importlib.resources import files
from typing import Any


def words(text: str) -> list[str]:
    decomposed = unicodedata.normalize("NFKD", text.replace("&", " and ")).casefold()
    return re.findall(r"[^\W_]+", "".join(c for c in decomposed if not unicodedata.combining(c)))


def key(text: str) -> str:
    return "".join(words(text))


def data_file(name: str) -> dict[str, Any]:
    """A TOML file of this package."""
    return tomllib.loads(files(__package__).joinpath(name).read_text("utf-8"))
