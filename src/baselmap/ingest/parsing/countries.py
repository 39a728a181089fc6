"""Country names and codes, as ISO 3166 alpha-2."""

import gettext
import re
from collections.abc import Iterable
from functools import cache
from typing import Any

import pycountry

from baselmap.ingest.parsing.text import data_file, key, words

_NAMES = ("name", "official_name", "common_name")
_CODES = ("alpha_2", "alpha_3", "numeric")
# The form of state is what tells these from another country.
_SHARING_A_NAME = ("CG", "DM", "KR")
_CODE_IN_BRACKETS = re.compile(r"\s*\([A-Za-z]{2,3}\)\s*$")


def country_code(text: str) -> str | None:
    """The code for a name or code, in English or a country's own language, or None.

    Word order and a form of state do not count, but a misspelt name is not guessed at.
    """
    if len(text) == 2 and pycountry.countries.get(alpha_2=text):  # spares indexing the names
        return text.upper()
    text = _CODE_IN_BRACKETS.sub("", text) if not _look_up(text, _english()) else text
    if code := _look_up(text, _english()):
        return code
    bare = " ".join(word for word in _words(text) if word not in _file()["forms_of_state"])
    code = _look_up(bare, _english()) if len(key(bare)) > 3 else None
    if code and code not in _SHARING_A_NAME:
        return code
    return _look_up(text, _translated())


def _words(text: str) -> list[str]:
    parts = words(re.sub(r"['’]s\b", "s", text))
    if len(parts) == 1:  # AND is Andorra
        return parts
    spelt_out = _file()["abbreviations"]
    return [spelt_out.get(word, word) for word in parts if word not in ("the", "of", "and")]


def _keys(text: str) -> tuple[str, str]:
    """Without spaces, for "U.S.A." and "Viet Nam", and with sorted words, for "Korea, Rep."."""
    parts = _words(text)
    return "".join(parts), " ".join(sorted(parts)) if len(key(text)) > 3 else ""


def _look_up(text: str, codes: dict[str, str]) -> str | None:
    return next((codes[name] for name in _keys(text) if name in codes), None)


def _index(names: Iterable[tuple[str, str]]) -> dict[str, str]:
    """A name of two countries is left out."""
    found: dict[str, set[str]] = {}
    for name, code in names:
        for name_key in filter(None, _keys(name)):
            found.setdefault(name_key, set()).add(code)
    return {name: codes.pop() for name, codes in found.items() if len(codes) == 1}


def _official(forms: tuple[str, ...]) -> set[tuple[str, str]]:
    return {
        (getattr(country, form), country.alpha_2)
        for country in pycountry.countries
        for form in forms
        if hasattr(country, form)
    }


@cache
def _english() -> dict[str, str]:
    others = ((name, code) for code, names in _file()["names"].items() for name in names)
    return _index(_official(_NAMES + _CODES)) | _index(others)


@cache
def _translated() -> dict[str, str]:
    """ISO's names in other languages. Loaded only for a name that is not English."""
    names = _official(_NAMES)
    translations = (
        gettext.translation("iso3166-1", pycountry.LOCALES_DIR, [language], fallback=True)
        for language in _file()["languages"]
    )
    return _index({(t.gettext(name), code) for t in translations for name, code in names})


@cache
def _file() -> dict[str, Any]:
    return data_file("parsing/countries.toml")
