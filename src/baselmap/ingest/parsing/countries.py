"""Country names and codes, as ISO 3166 alpha-2."""

import re
from functools import cache

import pycountry

from baselmap.ingest.parsing.text import data_file, words

_OFFICIAL_FORMS = ("alpha_2", "alpha_3", "numeric", "name", "official_name", "common_name")
_CODE_IN_BRACKETS = re.compile(r"\s*\([A-Za-z]{2}\)\s*$")


def country_code(text: str) -> str | None:
    """The code for a name or code in any letter case, or None. Nothing is matched loosely."""
    codes = _codes()
    return codes.get(_key(text)) or codes.get(_key(_CODE_IN_BRACKETS.sub("", text)))


def _key(text: str) -> str:
    return "".join(word for word in words(text) if word != "the")


@cache
def _codes() -> dict[str, str]:
    official = {
        _key(getattr(country, form)): country.alpha_2
        for country in pycountry.countries
        for form in _OFFICIAL_FORMS
        if hasattr(country, form)
    }
    others = data_file("parsing/countries.toml")
    return official | {_key(name): code for code, names in others.items() for name in names}
