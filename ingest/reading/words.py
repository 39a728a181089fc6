"""Comparing what people type: letter case, accents, spaces and punctuation do not count."""

import re
import tomllib
import unicodedata
from importlib.resources import files
from typing import Any

_ACCENTS = re.compile("[\u0300-\u036f]")


def words(text: str) -> list[str]:
    decomposed = unicodedata.normalize("NFKD", text.replace("&", " and ")).casefold()
    return re.findall(r"[^\W_]+", _ACCENTS.sub("", decomposed))


def key(text: str) -> str:
    return "".join(words(text))


def data_file(name: str) -> dict[str, Any]:
    """A TOML file of this package."""
    return tomllib.loads(files(__package__).joinpath(name).read_text("utf-8"))
