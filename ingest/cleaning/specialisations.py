"""Types of bank, which sources spell in many ways."""

import re
from collections.abc import Iterable


def excluded_spellings(spellings: Iterable[str], excluded: Iterable[str]) -> list[str]:
    """The spellings that contain one of the excluded phrases."""
    phrases = [_bare(phrase) for phrase in excluded]
    return [text for text in spellings if any(phrase in _bare(text) for phrase in phrases)]


def one_spelling(spellings: Iterable[str]) -> dict[str, str]:
    """Maps spellings that differ only in case, punctuation or a plural s to one of them."""
    shortest_first = sorted(spellings, key=lambda text: (text.isupper(), len(text), text))
    chosen: dict[str, str] = {}
    return {text: chosen.setdefault(_bare(text), text) for text in shortest_first}


def _bare(text: str) -> str:
    return re.sub(r"\W", "", text.casefold()).removesuffix("s")
