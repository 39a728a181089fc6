"""Cells that say yes or no."""

import polars as pl

from baselmap.ingest.parsing.text import key, map_distinct

_YES = (
    "true",
    "1",
    "yes",
    "y",
    "t",
    "wahr",
    "ja",
    "vrai",
    "oui",
    "verdadero",
    "si",
    "vero",
    "waar",
)
_NO = ("false", "0", "no", "n", "f", "falsch", "nein", "faux", "non", "falso", "onwaar", "nee")


def parse_flags(cells: pl.Series) -> pl.Series:
    """Return each cell as a boolean, or NULL if it is empty or says neither yes nor no."""
    if cells.dtype != pl.String:
        return cells.cast(pl.Boolean)
    return map_distinct(cells, _flag, pl.Boolean)


def _flag(text: str) -> bool | None:
    word = key(text.removesuffix(".0").removesuffix(",0"))
    if word in _YES:
        return True
    if word in _NO:
        return False
    return None
