"""What a header means: a known label, then perhaps a unit, a currency and a period."""

import re
from dataclasses import dataclass, replace
from functools import cache

from baselmap.ingest.fields import COLUMN_NAMES, IGNORE, is_amount, spellings_file
from baselmap.ingest.parsing.text import key, words
from baselmap.ingest.parsing.units import UNIT_WORDS, USD, currency_codes, spell_out_signs
from baselmap.ingest.settings import ColumnMap

_UNIT = "|".join(sorted(UNIT_WORDS, key=len, reverse=True))
_PERIOD = (
    r"(?:(?:fy)?(?P<year>(?:19|20)\d\d)"
    r"|(?P<last>lastavail(?:able)?(?:yr|year))|year(?P<back>\d\d?))"
)
_SCALES = (
    f"(?:in)?(?P<unit>{_UNIT})?(?:of)?(?P<currency>[a-z]{{3}})?",
    f"(?:in)?(?P<currency>[a-z]{{3}})(?:in)?(?P<unit>{_UNIT})",
    "(?:in)?(?P<percent>pct|percent)",
)
_QUALIFIERS = [
    re.compile(pattern)
    for scale in _SCALES
    for pattern in (f"{scale}{_PERIOD}?", f"{_PERIOD}{scale}")
]
_UNMISTAKABLE_CURRENCIES = (USD, "EUR", "GBP")
_LONGEST_HEADER = 300
# The ranks before those of the spellings.
MAPPED_BY_USER, OWN_NAME = -1, 0


@dataclass(frozen=True, order=True)
class Period:
    """A year or, if relative, a number of years before the last available one."""

    is_relative: bool
    number: int


@dataclass(frozen=True)
class Meaning:
    """Of several headers for one field, that of the lowest `rank` wins."""

    field: str = ""
    rank: int = 0
    label: str = ""
    unit: str | None = None
    currency: str | None = None
    period: Period | None = None
    is_percentage: bool = False

    def unit_if_unstated(self, default: str) -> str:
        """Vendors write a currency without a unit word for amounts in ones."""
        return "1" if self.currency else default


class Vocabulary:
    """The built-in labels, and the user's from [columns], which come first."""

    def __init__(self, columns: ColumnMap) -> None:
        mapped = {_label(header): field for header, field in columns.items()}
        self._labels = _built_in_labels() | {
            label: (field, MAPPED_BY_USER) for label, field in mapped.items() if field != IGNORE
        }
        self._ignored = {_key(header) for header, field in columns.items() if field == IGNORE}
        self._meanings: dict[str, Meaning | None] = {}

    def meaning(self, header: str) -> Meaning | None:
        if header not in self._meanings:
            self._meanings[header] = self._parse(header) if len(header) < _LONGEST_HEADER else None
        return self._meanings[header]

    def recognises(self, header: str) -> bool:
        return self.meaning(header) is not None

    def _parse(self, header: str) -> Meaning | None:
        whole = _key(header)
        for end in range(len(whole), 0, -1):
            label = whole[:end]
            if label not in self._labels and label not in self._ignored:
                continue
            if (found := _qualifiers(whole[end:], header)) is None:
                continue
            if label in self._ignored:
                return None
            field, rank = self._labels[label]
            meaning = replace(found, field=field, rank=rank, label=label)
            return meaning if _is_coherent(meaning) else None
        return None


def is_qualifier(text: str) -> bool:
    """Whether the text is only a unit, currency or period, like "th USD 2019"."""
    return bool(_key(text)) and _qualifiers(_key(text), text) is not None


def labels_of(field: str) -> list[str]:
    return [label for label, (known, _) in _built_in_labels().items() if known == field]


def _key(header: str) -> str:
    return key(_spelt_out(header)) or header.strip()


def _spelt_out(header: str) -> str:
    return spell_out_signs(header).replace("%", " pct ")


def _label(header: str) -> str:
    """A header without the unit, currency and period at its end."""
    parts = words(_spelt_out(header))
    for end in range(1, len(parts)):
        found = _qualifiers("".join(parts[end:]), header)
        if found and found != Meaning() and not found.is_percentage:
            return "".join(parts[:end])
    return _key(header)


def _qualifiers(tail: str, header: str) -> Meaning | None:
    for match in filter(None, (pattern.fullmatch(tail) for pattern in _QUALIFIERS)):
        found = match.groupdict()
        unit, code = UNIT_WORDS.get(found.get("unit") or ""), (found.get("currency") or "").upper()
        # "Loans, all" is not in Albanian lek.
        is_meant = unit or code in _UNMISTAKABLE_CURRENCIES or code in spell_out_signs(header)
        if not code or (code in currency_codes() and is_meant):
            return Meaning(
                unit=unit,
                currency=code or None,
                period=_period(found),
                is_percentage="percent" in found,
            )
    return None


def _period(found: dict[str, str | None]) -> Period | None:
    if found["year"]:
        return Period(False, int(found["year"]))
    return Period(True, int(found["back"] or 0)) if found["last"] or found["back"] else None


def _is_coherent(meaning: Meaning) -> bool:
    """Equity (%) is not equity, and only an amount has a unit."""
    if meaning.is_percentage:
        return meaning.field.endswith("_pct")
    if meaning.field == "exchange_rate":
        return meaning.currency in (None, USD)
    return is_amount(meaning.field) or not (meaning.unit or meaning.currency)


@cache
def _built_in_labels() -> dict[str, tuple[str, int]]:
    spellings: dict[str, list[str]] = spellings_file()["spellings"]
    return {
        _key(label): (field, rank)
        for field in (*COLUMN_NAMES, *spellings)
        for rank, label in enumerate((field, *spellings.get(field, ())))
    }
