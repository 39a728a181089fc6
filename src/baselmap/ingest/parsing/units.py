"""Units and currencies, as cells, headers and titles spell them.

A unit is held as its name, such as "m" or "crore", or else as its size in digits, such as "10000".
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache

import pycountry

from baselmap.ingest.parsing.text import key, words

USD = "USD"
CURRENCY_OF_SIGN = {"US$": USD, "$": USD, "€": "EUR", "£": "GBP", "₹": "INR", "₦": "NGN"}

_SIZES = {"1": 1, "th": 1e3, "lakh": 1e5, "m": 1e6, "crore": 1e7, "bn": 1e9, "tn": 1e12}
UNITS_PER_MILLION = {unit: 1e6 / size for unit, size in _SIZES.items()}
_SPELLINGS = {
    "th": "th ths thou thsd thousand thousands k tsd tausend milliers 000 000s 1000s ribu "
    "тыс 千 천",
    "10000": "tenthousand tenthousands 10thousand 万 萬",
    "lakh": "lakh lakhs lac lacs hundredthousand hundredthousands 100thousand",
    "m": "m mm mil mill mn mns mln mio million millions millionen millones milhões milioni miljoen "
    "juta млн 百万 百萬 백만 000000 000000s",
    "crore": "crore crores cr tenmillion tenmillions 10million 千万",
    "100000000": "hundredmillion hundredmillions 100million 100millions 100mn 亿 億 억",
    "bn": "bn bns bil bln mrd mld billion billions milliarden milliards miliar thousandmillion "
    "млрд 十亿 十億 십억",
    "10000000000": "thousandcrore 000crore",
    "tn": "tn trn trillion trillions triliun lakhcrore 万亿",
}
UNIT_WORDS = {key(word): unit for unit, text in _SPELLINGS.items() for word in text.split()}

# Names of money that are no ISO code. Those that several currencies share have no code.
MONEY_WORDS: dict[str, str | None] = {
    **dict.fromkeys(("euro", "euros"), "EUR"),
    **dict.fromkeys(("usdollar", "usdollars", "美元"), USD),
    **dict.fromkeys(("rmb", "yuan", "人民币"), "CNY"),
    **dict.fromkeys(("yen", "円"), "JPY"),
    **dict.fromkeys(("won", key("원")), "KRW"),
    **dict.fromkeys(("rp", "rupiah"), "IDR"),
    **dict.fromkeys(("tk", "taka"), "BDT"),
    **dict.fromkeys(("rm", "ringgit"), "MYR"),
    "naira": "NGN",
    **dict.fromkeys(("rs", "rupee", "rupees", "元", "pesos", "kr", "francs", "руб")),
}
UNIT_PATTERN = "|".join(sorted(UNIT_WORDS, key=len, reverse=True))
MONEY_PATTERN = "|".join((*MONEY_WORDS, "[a-z]{3}"))

_SCALES = (
    re.compile(f"(?P<unit>{UNIT_PATTERN})(?P<money>{MONEY_PATTERN})?"),
    re.compile(f"(?P<money>{MONEY_PATTERN})(?P<unit>{UNIT_PATTERN})元?"),
)
_ONLY_IN_CELLS = {"1": "1", "unit": "1", "units": "1", "ones": "1", "b": "bn"}
_WITHDRAWN_CURRENCIES = (
    "ATS BEF BGN CYP DEM EEK ESP FIM FRF GRD HRK IEP ITL LTL LUF LVL MTL NLG PTE SIT SKK"
)
_CODES_THAT_ARE_WORDS = ("ALL", "TOP")
_PREPOSITIONS = ("in", "of", "en", "de", "d", "em", "dalam")
_IDLE_WORDS = (
    "all amount amounts figures value values data unit units numbers are is expressed stated shown "
    "reported betrage angaben montants cifras x 单位 單位 単位"
)
_COMPARISONS = ("over", "above", "under", "below", "than", "least", "exceeding", "min", "max")
_WORDS_AFTER_A_UNIT = ("except", "unless", "at", "as", "for", "and")
_MOST_WORDS_OF_A_SCALE = 5
_CLAUSE_ENDS = re.compile(r"[,;:()\[\]|/（）：，–—\n]| - |\. (?=[A-Z][a-z]+ )")
# As in "5 p.m.", "M. Dupont" and "dd/mm/yyyy".
_NOT_A_UNIT = re.compile(
    r"(?i)\b[ap]\.m\.|\b[a-z]\.(?= ?\w)|\b(?:dd|yy+|hh)\Wmm\b|\bmm\W(?:dd|yy)|(?<=\d),(?=\d{3})"
)


@dataclass(frozen=True)
class Scale:
    """A unit that a text names, with the money beside it as written, and its code if it has one.

    It `is_certain` if the text can only be saying what the amounts are in, and `is_alone` if the
    text says nothing else.
    """

    unit: str
    money: str | None = None
    currency: str | None = None
    is_certain: bool = True
    is_alone: bool = False


def units_per_million(unit: str) -> float:
    return UNITS_PER_MILLION.get(unit) or 1e6 / float(unit)


def unit_of_size(size: float) -> str:
    """Return the unit that stands for so many ones."""
    return next((unit for unit, own in _SIZES.items() if own == size), f"{size:.15g}")


def parse_unit(text: str) -> str | None:
    """Return the unit of a cell like "MM", "'000s", "in millions", "1000" or "EUR m"."""
    scale = _scale_of_cell(text)
    return scale.unit if scale else None


def currency_beside_unit(text: str) -> str | None:
    scale = _scale_of_cell(text)
    return scale.currency if scale else None


def _scale_of_cell(text: str) -> Scale | None:
    if re.fullmatch(r"1[.,]000", text):  # one or a thousand
        return None
    whole = _joined(words(spell_out_signs(re.sub(r"(?<=\d)[.,]00?$", "", text))))
    if re.fullmatch("10{3,12}", whole):
        return Scale(unit_of_size(int(whole)))
    if whole in _ONLY_IN_CELLS:
        return Scale(_ONLY_IN_CELLS[whole])
    for code, rest in ((whole[:3].upper(), whole[3:]), (whole[-3:].upper(), whole[:-3])):
        if code in currency_codes() and (unit := (_ONLY_IN_CELLS | {"1000": "th"}).get(rest)):
            return Scale(unit, code, code)
    return _scale(whole)


def _joined(parts: list[str]) -> str:
    return "".join(word for word in parts if word not in _PREPOSITIONS)


def _scale(letters: str) -> Scale | None:
    for match in filter(None, (pattern.fullmatch(letters) for pattern in _SCALES)):
        unit, money = UNIT_WORDS[match["unit"]], match["money"]
        if money is None:
            return Scale(unit)
        if money in MONEY_WORDS:
            return Scale(unit, money, MONEY_WORDS[money])
        if money.upper() in currency_codes():
            return Scale(unit, money.upper(), money.upper())
    return None


def scales_in(text: str) -> Iterator[Scale]:
    """Yield the units that a title names, as in "Main items (Rs. crore)".

    A quantity, as in "Banks over EUR 1 billion", is not among them.
    """
    text = spell_out_signs(_NOT_A_UNIT.sub("", text))
    clauses = _CLAUSE_ENDS.split(re.sub("([单單単]位)", r"\1 ", text))
    for clause in clauses:
        parts = words(clause)
        is_only_clause = not any(_telling(words(other)) for other in clauses if other != clause)
        spans = (
            (start, start + length)
            for length in range(_MOST_WORDS_OF_A_SCALE, 0, -1)
            for start in range(len(parts) - length + 1)
        )
        for start, end in spans:
            scale = _scale(_joined(parts[start:end]))
            if scale and _is_meant(scale, clause):
                before, after = parts[:start], parts[end:]
                if not _is_quantity(before):
                    is_certain = _is_certain(scale, before, parts[start:end], after)
                    is_alone = is_certain and is_only_clause and not _telling(before)
                    yield replace(scale, is_certain=is_certain, is_alone=is_alone)
                break


def _is_meant(scale: Scale, text: str) -> bool:
    """The word "mall" is not millions of Albanian lek."""
    if scale.money is None or scale.money in MONEY_WORDS:
        return True
    is_code = scale.money in text or scale.money in (USD, "EUR", "GBP")
    return is_code and scale.money not in _CODES_THAT_ARE_WORDS


def _telling(parts: list[str]) -> list[str]:
    return [word for word in parts if word not in (*_IDLE_WORDS.split(), *_PREPOSITIONS)]


def _is_quantity(before: list[str]) -> bool:
    """Return whether a unit after these words belongs to a number. Four digits are a year."""
    follows_number = bool(before) and before[-1].isdigit() and len(before[-1]) != 4
    is_compared = any(word in _COMPARISONS for word in before)
    return is_compared or (follows_number and before[-1] != "1")


def _is_certain(scale: Scale, before: list[str], own: list[str], after: list[str]) -> bool:
    if after and after[0] not in _WORDS_AFTER_A_UNIT and not after[0].isdigit():
        return False
    if _telling(before):  # "Banks, EUR million", but not "Market value in billions"
        return scale.money is not None and not any(re.fullmatch("10+", word) for word in own)
    return bool(before) or len(own) > 1 or len(own[0]) > 2 or not own[0].isascii()


def currencies_in(text: str) -> set[str]:
    """Return the ISO codes and the signs of currencies that a title holds, as codes."""
    capitals = set(re.findall(r"\b[A-Z]{3}\b", spell_out_signs(text)))
    return (capitals & currency_codes()).difference(_CODES_THAT_ARE_WORDS)


def parse_currency(text: str) -> str | None:
    letters = key(text)
    if code := CURRENCY_OF_SIGN.get(text) or MONEY_WORDS.get(letters):
        return code
    return letters.upper() if re.fullmatch("[a-z]{3}", letters) else None


def spell_out_signs(text: str) -> str:
    text = text.replace("TEUR", " th EUR ").replace("T€", " th EUR ")  # German for thousands
    for sign, code in CURRENCY_OF_SIGN.items():
        text = text.replace(sign, f" {code} ")
    return text


@cache
def currency_codes() -> frozenset[str]:
    current = (currency.alpha_3 for currency in pycountry.currencies)
    return frozenset((*current, *_WITHDRAWN_CURRENCIES.split()))
