"""Country names and codes, as ISO 3166 alpha-2."""

import re
import tomllib
import unicodedata
from functools import cache
from importlib.resources import files

import pycountry

_OFFICIAL_FORMS = ("alpha_2", "alpha_3", "numeric", "name", "official_name", "common_name")
_CODE_IN_BRACKETS = re.compile(r"\s*\([A-Za-z]{2}\)\s*$")


def country_code(text: str) -> str | None:
    """The code for a name or code in any letter case, or None. Nothing is matched loosely."""
    codes = _codes()
    return codes.get(_key(text)) or codes.get(_key(_CODE_IN_BRACKETS.sub("", text)))


def _key(text: str) -> str:
    decomposed = unicodedata.normalize("NFKD", text.replace("&", " and ")).casefold()
    words = re.findall(r"[^\W_]+", "".join(c for c in decomposed if not unicodedata.combining(c)))
    return "".join(word for word in words if word != "the")


@cache
def _codes() -> dict[str, str]:
    codes = {
        _key(getattr(country, form)): country.alpha_2
        for country in pycountry.countries
        for form in _OFFICIAL_FORMS
        if hasattr(country, form)
    }
    other_names = tomllib.loads(files(__package__).joinpath("countries.toml").read_text("utf-8"))
    return codes | {_key(name): code for code, names in other_names.items() for name in names}
