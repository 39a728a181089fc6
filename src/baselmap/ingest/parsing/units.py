"""Units and currencies, as cells, headers and titles spell them."""

import re
from functools import cache

import pycountry

from baselmap.ingest.parsing.text import key

USD = "USD"
UNITS_PER_MILLION = {"1": 1e6, "th": 1e3, "m": 1.0, "bn": 1e-3}
UNIT_WORDS = {
    **dict.fromkeys(("th", "thousand", "thousands", "k", "tsd", "000", "000s"), "th"),
    **dict.fromkeys(("m", "mil", "mn", "mln", "mio", "million", "millions"), "m"),
    **dict.fromkeys(("bn", "bil", "bln", "mrd", "billion", "billions"), "bn"),
}
CURRENCY_OF_SIGN = {"US$": USD, "$": USD, "€": "EUR", "£": "GBP", "₹": "INR"}

_UNITS_IN_CELLS = UNIT_WORDS | {"1": "1", "unit": "1", "units": "1", "1000": "th"}
_UNITS_IN_CELLS |= {"1000000": "m", "1000000000": "bn"}
_CURRENCY_NAMES = {"euro": "EUR", "euros": "EUR", "usdollar": USD, "usdollars": USD}
_WITHDRAWN_CURRENCIES = (
    "ATS BEF BGN CYP DEM EEK ESP FIM FRF GRD HRK IEP ITL LTL LUF LVL MTL NLG PTE SIT SKK"
)


def parse_unit(text: str) -> str | None:
    if re.fullmatch(r"1[.,]000", text):  # one or a thousand
        return None
    return _UNITS_IN_CELLS.get(key(re.sub(r"[.,]00?$", "", text)))


def parse_currency(text: str) -> str | None:
    if re.fullmatch("[a-z]{3}", letters := key(text)):
        return letters.upper()
    return CURRENCY_OF_SIGN.get(text) or _CURRENCY_NAMES.get(letters)


def spell_out_signs(text: str) -> str:
    for sign, code in CURRENCY_OF_SIGN.items():
        text = text.replace(sign, f" {code} ")
    return text


@cache
def currency_codes() -> frozenset[str]:
    current = (currency.alpha_3 for currency in pycountry.currencies)
    return frozenset((*current, *_WITHDRAWN_CURRENCIES.split()))
