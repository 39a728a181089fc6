"""Text as people type it: case, accents, spaces and punctuation do not count in comparisons.

Python sees each distinct value of a column once, and never loops over rows.
"""

import re
import tomllib
import unicodedata
from collections.abc import Callable
from importlib.resources import files
from typing import Any

import polars as pl

from baselmap.ingest.files.sheet import EXACT, as_text
from baselmap.ingest.parsing.numbers import MISSING_MARKS

_TOTAL_WORDS = (
    r"(?:sub|sous|grand)?[ -]?tota+l[aeit]?n?s?|totaux|összesen|\w*summ[ae]|gesamt\w*|insgesamt"
    r"|somme|somma|soma|razem|ogółem|celkem|spolu|skupaj|ukupno|yhteensä|kokku|kopā|iš viso|i ?alt"
    r"|toplam|jumlah|tổng(?: cộng)?|итого?|всего|всього|разом|усього|общо|укупно|σ[υύ]νολο"
    r"|ال[إا]جمالي|المجموع|جمع|סה\W?כ|कुल|aggregate|all banks|alle banken|banking (?:sector|system)"
)
_MEAN_WORDS = "average|median|moyenne|durchschnitt|mittelwert|promedio|gemiddelde|среднее"
_UNSPACED_WORDS = "[合总總総小][计計]|合共|합계|총계|소계|รวม"
_WORDS_IF_ALONE = "sum|suma|all|alle|ensemble"
NAMES_A_MEAN = rf"(?i)(?:^|[^\pL_])(?:{_MEAN_WORDS})(?:[^\pL_]|$)|平均|평균|^(?:mean|avg|média)\W*$"
NAMES_A_TOTAL = (
    rf"(?i)(?:^|[^\pL_])(?:{_TOTAL_WORDS})(?:[^\pL_]|$)"
    rf"|{_UNSPACED_WORDS}|^(?:{_WORDS_IF_ALONE})\W*$|{NAMES_A_MEAN}"
)

_ACCENTS = re.compile("[\u0300-\u036f]")


def words(text: str) -> list[str]:
    decomposed = unicodedata.normalize("NFKD", text.replace("&", " and ")).casefold()
    return re.findall(r"[^\W_]+", _ACCENTS.sub("", decomposed))


def key(text: str) -> str:
    return "".join(words(text))


def names_a_total(cells: pl.Expr) -> pl.Expr:
    """Whether a cell has a word like "Total". So may a firm's name: it is a sign, not proof."""
    return cells.str.contains(NAMES_A_TOTAL).fill_null(False)


def data_file(name: str) -> dict[str, Any]:
    """A TOML file, by its path below ingest/."""
    return tomllib.loads(files("baselmap.ingest").joinpath(name).read_text("utf-8"))


_MAY_NEED_TIDYING = r"[^ -~]|^[ ='#<\\.-]| $|  |^$|^[Nn][./AaSsUuOo][A-Za-z.]{0,2}$"
_INVISIBLE = dict.fromkeys(map(ord, f"{EXACT}\u200b\u200e\u200f\ufeff"))
# How spreadsheets are told that 007 is text: ="007" or '007.
_PROTECTED = re.compile(r"""="(.*)"|'(\d.*)""")
_NAMIBIA = "na"


def tidy_text(cells: pl.Series) -> pl.Series:
    """Text without stray spaces, and NULL where it is marked as missing."""
    cells = cells if cells.dtype == pl.String else as_text(cells)
    candidates = cells.head(1) if _is_constant(cells) else cells
    untidy = candidates.filter(candidates.str.contains(_MAY_NEED_TIDYING)).unique()
    changes = {text: tidy for text in untidy if (tidy := _tidy(text)) != text}
    return cells.replace(changes) if changes else cells


def map_distinct(
    cells: pl.Series, convert: Callable[[str], object], dtype: type[pl.DataType]
) -> pl.Series:
    """`convert` applied to every filled cell."""
    texts = distinct(cells)
    if texts.is_empty():
        return cells.cast(dtype)
    converted = pl.Series([convert(text) for text in texts], dtype=dtype)
    if dtype == pl.String and converted.equals(texts):
        return cells
    if len(texts) == 1 and not cells.has_nulls():
        return converted.new_from_index(0, len(cells))
    return cells.replace_strict(texts, converted, return_dtype=dtype)


def distinct(cells: pl.Series) -> pl.Series:
    """The different texts in the filled cells."""
    return cells.head(1) if _is_constant(cells) else cells.drop_nulls().unique()


def _is_constant(cells: pl.Series) -> bool:
    """Many columns hold one text throughout, and comparing is far cheaper than hashing."""
    if cells.is_empty() or cells.has_nulls() or cells[0] != cells[-1]:
        return False
    return bool((cells == cells[0]).all())


def _tidy(text: str) -> str | None:
    text = " ".join(unicodedata.normalize("NFC", text.translate(_INVISIBLE)).split())
    if protected := _PROTECTED.fullmatch(text):
        text = protected[1] or protected[2] or ""
    return None if text.lower() in MISSING_MARKS and text.lower() != _NAMIBIA else text
