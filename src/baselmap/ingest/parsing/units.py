"""Units and currencies, as cells, headers and titles spell them."""

import re
from functools import cache

import pycountry

from baselmap.ingest.parsing.text import key, words

USD = "USD"
UNITS_PER_MILLION = {"1": 1e6, "th": 1e3, "m": 1.0, "bn": 1e-3}
_SPELLINGS = {
    "th": "th ths thou thsd thousand thousands k tsd tausend milliers 000 000s 1000s",
    "m": "m mm mil mill mn mns mln mio million millions millionen millones 000000 000000s",
    "bn": "bn bns bil bln mrd mld billion billions milliarden milliards",
}
UNIT_WORDS = {word: unit for unit, spellings in _SPELLINGS.items() for word in spellings.split()}
CURRENCY_OF_SIGN = {"US$": USD, "$": USD, "€": "EUR", "£": "GBP", "₹": "INR"}

_UNITS_IN_CELLS = UNIT_WORDS | {"1": "1", "unit": "1", "units": "1", "1000": "th"}
_UNITS_IN_CELLS |= {"1000000": "m", "1000000000": "bn", "b": "bn", "ones": "1"}
_CURRENCY_NAMES = {"euro": "EUR", "euros": "EUR", "usdollar": USD, "usdollars": USD}
_WITHDRAWN_CURRENCIES = (
    "ATS BEF BGN CYP DEM EEK ESP FIM FRF GRD HRK IEP ITL LTL LUF LVL MTL NLG PTE SIT SKK"
)


def parse_unit(text: str) -> str | None:
    """The unit of a cell like "MM", "'000s", "in millions" or "EUR m"."""
    return _unit_and_currency(text)[0]


def currency_beside_unit(text: str) -> str | None:
    return _unit_and_currency(text)[1]


def _unit_and_currency(text: str) -> tuple[str | None, str | None]:
    if re.fullmatch(r"1[.,]000", text):  # one or a thousand
        return None, None
    parts = words(spell_out_signs(re.sub(r"(?<=\d)[.,]00?$", "", text)))
    whole = "".join(word for word in parts if word not in ("in", "of"))
    if whole in _UNITS_IN_CELLS:
        return _UNITS_IN_CELLS[whole], None
    for code, rest in ((whole[:3].upper(), whole[3:]), (whole[-3:].upper(), whole[:-3])):
        if rest in _UNITS_IN_CELLS and code in currency_codes():
            return _UNITS_IN_CELLS[rest], code
    return None, None


def parse_currency(text: str) -> str | None:
    if re.fullmatch("[a-z]{3}", letters := key(text)):
        return letters.upper()
    return CURRENCY_OF_SIGN.get(text) or _CURRENCY_NAMES.get(letters)


def spell_out_signs(text: str) -> str:
    text = text.replace("TEUR", " th EUR ").replace("T€", " th EUR ")  # German for thousands
    for sign, code in CURRENCY_OF_SIGN.items():
        text = text.replace(sign, f" {code} ")
    return text


@cache
def currency_codes() -> frozenset[str]:
    current = (currency.alpha_3 for currency in pycountry.currencies)
    return frozenset((*current, *_WITHDRAWN_CURRENCIES.split()))
