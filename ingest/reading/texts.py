"""Cells of text. Python sees each distinct value once, and never loops over rows."""

import re
import unicodedata
from collections.abc import Callable

import polars as pl

from baselmap.ingest.reading.number_formats import MISSING_MARKS
from baselmap.ingest.reading.sheet import EXACT, as_text

_MAY_NEED_TIDYING = r"[^ -~]|^[ ='#<\\.-]| $|  |^$|^[Nn][./AaSsUuOo][A-Za-z.]{0,2}$"
_INVISIBLE = dict.fromkeys(map(ord, f"{EXACT}\u200b\u200e\u200f\ufeff"))
# How spreadsheets are told that 007 is text: ="007" or '007.
_PROTECTED = re.compile(r"""="(.*)"|'(\d.*)""")
_NAMIBIA = "na"


def tidy_text(cells: pl.Series) -> pl.Series:
    """Text without stray spaces, and NULL where it is marked as missing."""
    cells = cells if cells.dtype == pl.String else as_text(cells)
    untidy = cells.filter(cells.str.contains(_MAY_NEED_TIDYING)).unique()
    changes = {text: tidy for text in untidy if (tidy := _tidy(text)) != text}
    return cells.replace(changes) if changes else cells


def map_distinct(
    cells: pl.Series, convert: Callable[[str], object], dtype: type[pl.DataType]
) -> pl.Series:
    """`convert` applied to every filled cell."""
    distinct = cells.drop_nulls().unique()
    converted = pl.Series([convert(text) for text in distinct], dtype=dtype)
    if distinct.is_empty():
        return cells.cast(dtype)
    if dtype == pl.String and converted.equals(distinct):
        return cells
    return cells.replace_strict(distinct, converted, return_dtype=dtype)


def _tidy(text: str) -> str | None:
    text = " ".join(unicodedata.normalize("NFC", text.translate(_INVISIBLE)).split())
    if protected := _PROTECTED.fullmatch(text):
        text = protected[1] or protected[2] or ""
    return None if text.lower() in MISSING_MARKS and text.lower() != _NAMIBIA else text
