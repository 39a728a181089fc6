"""What a header means: a known label, then perhaps a unit, a currency and a period."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from difflib import SequenceMatcher
from functools import cache

from baselmap.ingest.fields import COLUMN_NAMES, IGNORE, is_amount, is_figure, spellings_file
from baselmap.ingest.parsing.dates import any_date
from baselmap.ingest.parsing.text import key, words
from baselmap.ingest.parsing.units import (
    MONEY_PATTERN,
    MONEY_WORDS,
    UNIT_PATTERN,
    UNIT_WORDS,
    USD,
    currency_codes,
    scales_in,
    spell_out_signs,
)
from baselmap.ingest.settings import ColumnMap

CALL_REPORT_CODE = re.compile(r"(?:rc(?:f[adnw]|o[anw])|riad|bh(?:c[akmw]|dm|fn))\w\w\d\d")

_YEAR = r"(?:19|20)\d\d"
_MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}?"
# On a header's key, which has no punctuation: 2019Q3, Q3 2019, 31 Dec 2019, 2019-12-31, 2018/19.
_PERIOD = (
    rf"(?:(?:fy)?(?P<year>{_YEAR})"
    rf"|(?P<interim>{_YEAR}(?:quarter|q|h)[1-4]|(?:quarter|q|h)[1-4](?:19|20)?\d\d|[1-4]q(?:19|20)?\d\d)"
    rf"|(?P<date>(?:\d\d)?{_MONTH}(?:\d\d)?(?:19|20)?\d\d|fy\d\d|(?:fy)?(?:\d{{8}}|{_YEAR}\d\d))"
    r"|(?P<last>lastavail(?:able)?(?:yr|year))|year(?P<back>\d\d?))"
)
_SCALES = (
    f"(?:in)?(?P<unit>{UNIT_PATTERN})?(?:of|de|d)?(?P<currency>{MONEY_PATTERN})?",
    f"(?:in)?(?P<currency>{MONEY_PATTERN})(?:in)?(?P<unit>{UNIT_PATTERN})元?",
    "(?:in)?(?P<percent>pct|percent)",
)
_QUALIFIERS = [
    re.compile(pattern)
    for scale in _SCALES
    for pattern in (f"{scale}{_PERIOD}?", f"{_PERIOD}{scale}")
]
_LEADING_PERIOD = re.compile(rf"(?P<period>(?:fy)?{_YEAR}(?:q[1-4])?)(?P<rest>[a-z].*)")
# As in "1.", "2.1", "(a)", "A.3" and "IV.". A bare letter is none: L.loans is a lag.
_LINE_NUMBER = re.compile(
    r"(?i)^(?:[(\[]?(?:[a-z]{0,2}\.?\d{1,4}[a-z]?(?:[.)\]:]+|(?=[\s_–-]))|(?:[a-z]|[ivx]+)[.)]+\s)"
    r"[\s_–-]*)+"
)
_FOOTNOTE = re.compile(r"(?:\s*[(\[](?:\d\d?|[a-z]|=?[\dIVX ]+[-+][-+\dIVX ]+)[)\]]|[¹²³⁴-⁹]+)$")
_NUMBER = re.compile(r"[-+−(]?[$€£¥₹]?[\d.,'\s]*\d(?:[eE][-+]\d+)?[)%]?")
_LETTER = re.compile(r"[^\W\d]")
_UNMISTAKABLE_CURRENCIES = (USD, "EUR", "GBP")
_LONGEST_HEADER = 300
_IDLE_WORDS = ("total", "own", "book", "reported", "as", "amount", "value", "the")
_NO_TYPOS = ("county",)
# The ranks before those of the spellings.
MAPPED_BY_USER, OWN_NAME = -1, 0
# From this rank on, a label serves only where its column has no better one.
EVERYDAY = 1000


@dataclass(frozen=True, order=True)
class Period:
    """A year or, if relative, a number of years before the last available one.

    `month` is where it ends, if the header says. An interim period is a quarter or half year.
    """

    is_relative: bool
    number: int
    month: int = 0
    is_interim: bool = False
    # Like 2011-12, which is read as a fiscal year unless other headers give months.
    could_be_month: bool = False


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

    @property
    def addend(self) -> str:
        """The label, less the prefix by which call reports give one figure in two ways."""
        if CALL_REPORT_CODE.fullmatch(self.label):
            return re.sub("^rc(?:f[ad]|o[an])", "", self.label)
        return self.label

    @property
    def is_domestic(self) -> bool:
        """Whether it is a call report's figure for domestic offices, not for the whole bank."""
        return self.addend != self.label and self.label.startswith("rco")

    def unit_if_unstated(self, default: str) -> str:
        """Vendors write a currency without a unit word for amounts in ones."""
        return "1" if self.currency else default


class Vocabulary:
    """The built-in labels, under the user's from [columns], under those of the file's section."""

    def __init__(self, columns: ColumnMap, of_section: ColumnMap | None = None) -> None:
        own = of_section or {}
        taken = set(map(_label, own))
        columns = {
            header: field
            for header, field in columns.items()
            if _label(header) not in taken and (field == IGNORE or field not in own.values())
        } | own
        mapped = {_label(header): field for header, field in columns.items() if field != IGNORE}
        self._labels = _built_in_labels() | {
            label: (field, MAPPED_BY_USER) for label, field in mapped.items()
        }
        self._labels |= {
            _key(header): (IGNORE, MAPPED_BY_USER)
            for header, field in columns.items()
            if field == IGNORE
        }
        self._has_users_labels = bool(columns)
        self._meanings: dict[str, Meaning | None] = {}

    def meaning(self, header: str) -> Meaning | None:
        found = self._look_up(header)
        return found if found and found.field != IGNORE else None

    def recognises(self, header: str) -> bool:
        return self.meaning(header) is not None

    def names_a_figure(self, header: str) -> bool:
        return (found := self.meaning(header)) is not None and is_figure(found.field)

    def ignores(self, header: str) -> bool:
        """Return whether the user says to ignore the header."""
        return (found := self._look_up(header)) is not None and found.field == IGNORE

    def is_mapped(self, header: str) -> bool:
        return (found := self._look_up(header)) is not None and found.rank == MAPPED_BY_USER

    def _look_up(self, header: str) -> Meaning | None:
        if header not in self._meanings:
            self._meanings[header] = self._parse(header) if len(header) < _LONGEST_HEADER else None
        return self._meanings[header]

    def _parse(self, header: str) -> Meaning | None:
        if not _LETTER.search(header) and not self._has_users_labels:  # most cells are numbers
            return None
        whole = _key(header)
        if (meaning := self._parse_key(whole, header)) is not None:
            return meaning
        if first := _LEADING_PERIOD.fullmatch(whole):
            return self._parse_key(first["rest"] + first["period"], header)
        for word in words(header) if re.search(r"\d\d", header) else ():
            if CALL_REPORT_CODE.fullmatch(word):  # beside its description
                return self._parse_key(word, word)
        bare = without_line_number(header)
        meaning = self._parse_key(_key(bare), bare) if bare != header else None
        if meaning is None or meaning.rank == MAPPED_BY_USER:
            return meaning
        return replace(meaning, rank=meaning.rank + EVERYDAY) if is_figure(meaning.field) else None

    def _parse_key(self, whole: str, header: str) -> Meaning | None:
        code = CALL_REPORT_CODE.match(whole)
        for end in range(len(whole), 0, -1):
            label = whole[:end]
            if label not in self._labels and not (code and code.end() == end):
                continue
            if (found := _qualifiers(whole[end:], header)) is None:
                continue
            field, rank = self._labels.get(label, (label, OWN_NAME))
            meaning = replace(found, field=field, rank=rank, label=label)
            if field == IGNORE:
                return meaning
            if rank == MAPPED_BY_USER and is_amount(field) and not meaning.unit:
                meaning = _with_unit_of_label(meaning, header)
            return meaning if _is_coherent(meaning) else None
        return None


def _with_unit_of_label(meaning: Meaning, header: str) -> Meaning:
    """A header that the user maps may hold its unit anywhere, as "Assets (Rs. crore), net" does."""
    ends = (header[start:] for start in range(1, len(header)) if not header[start].isascii())
    for text in (header, *ends):
        for scale in scales_in(text):
            if scale.is_certain:
                return replace(meaning, unit=scale.unit, currency=scale.currency)
    return meaning


def is_number(text: str) -> bool:
    return _NUMBER.fullmatch(text) is not None


def without_line_number(label: str) -> str:
    """Return the label without a number before it or a footnote's mark after it."""
    return _FOOTNOTE.sub("", _LINE_NUMBER.sub("", label.strip()))


def qualifier(text: str) -> Meaning | None:
    """What the text says if it is only a unit, currency or period, like "th USD 2019"."""
    found = _qualifiers(_key(text), text) if text and len(text) < _LONGEST_HEADER else None
    return None if found == Meaning() else found


def near_misses(headers: Iterable[str]) -> dict[str, str]:
    """For each column, the first header that is its label but for a typo or an idle word."""
    hints = {_key(h): field for field, labels in spellings_file()["hints"].items() for h in labels}
    fields = hints | {label: field for label, (field, _) in _built_in_labels().items()}
    found: dict[str, str] = {}
    for label, header in first_of_each_label(headers).items():
        parts = words(_spelt_out(without_line_number(label)))
        bare = "".join(word for word in parts if word not in _IDLE_WORDS)
        typos = (known for known in fields if _is_typo("".join(parts), known))
        exact = (text for text in (bare, f"total{bare}", "".join(parts)) if text in fields)
        match = next(exact, None) or next(typos, None)
        if match and _key(label) not in _built_in_labels() and fields[match] in COLUMN_NAMES:
            found.setdefault(fields[match], header)
    return found


def _is_typo(text: str, label: str) -> bool:
    if abs(len(text) - len(label)) > 1 or text[:1] != label[0] or text in _NO_TYPOS:
        return False
    has_same_digits = re.sub(r"\D", "", text) == re.sub(r"\D", "", label)
    edits = SequenceMatcher(None, text, label).get_opcodes()
    slips = sum(max(b - a, d - c) for kind, a, b, c, d in edits if kind != "equal")
    is_swap = slips == 2 and sorted(text) == sorted(label)
    is_longer = len(text) != len(label)
    return (
        has_same_digits
        and len(text) > 4
        and (is_swap or (slips == 1 and (is_longer or len(text) > 6)))
    )


def first_of_each_label(headers: Iterable[str]) -> dict[str, str]:
    """Each label once, however many periods it is given for, with its first header."""
    found: dict[str, str] = {}
    for header in headers:
        found.setdefault(" ".join(label_of(header).split()), header)
    return found


def _key(header: str) -> str:
    return key(_spelt_out(header)) or header.strip()


def _spelt_out(header: str) -> str:
    return spell_out_signs(header).replace("%", " pct ")


def label_of(header: str) -> str:
    """A header as written, without the unit, currency and period."""
    header = re.sub(rf"^(?i:FY ?)?{_YEAR}\s+(?=[^\W\d])", "", header)
    for gap in re.finditer(r"(?<=\S)[\W_]", header[:_LONGEST_HEADER]):
        label, rest = header[: gap.start()], header[gap.start() :]
        if (found := qualifier(rest)) and not found.is_percentage:
            return label + rest[: len(rest) - len(rest.lstrip(")]."))]
    return header


def _label(header: str) -> str:
    return _key(label_of(header))


def _qualifiers(tail: str, header: str) -> Meaning | None:
    for match in filter(None, (pattern.fullmatch(tail) for pattern in _QUALIFIERS)):
        found = match.groupdict()
        unit, money = UNIT_WORDS.get(found.get("unit") or ""), found.get("currency") or ""
        code = (MONEY_WORDS[money] or "") if unit and money in MONEY_WORDS else money.upper()
        # "Loans, all" is not in Albanian lek.
        is_meant = unit or code in _UNMISTAKABLE_CURRENCIES or code in spell_out_signs(header)
        period = _period(found)
        if (found["date"] or found["interim"]) and not period:
            continue
        if not code or (code in currency_codes() and is_meant):
            return Meaning(
                unit=unit,
                currency=code or None,
                period=period,
                is_percentage="percent" in found,
            )
    return None


def _period(found: dict[str, str | None]) -> Period | None:
    if found["year"]:
        return Period(False, int(found["year"]))
    if text := found["interim"]:
        end = any_date(re.sub(r"^([a-z]+\d)", r"\1 ", text))
        return Period(False, end.year, end.month, is_interim=True) if end else None
    if text := found["date"]:
        return _dated_period(text)
    return Period(True, int(found["back"] or 0)) if found["last"] or found["back"] else None


def _dated_period(text: str) -> Period | None:
    """The key has lost its punctuation, so put it back in each place where it may have been."""
    digits = text.removeprefix("fy")
    if digits.isdigit() and len(digits) > 4:
        if str(end_year := int(digits[:4]) + 1).endswith(digits[4:]):
            return Period(False, end_year, could_be_month=0 < int(digits[4:]) <= 12)
        forms = [digits, f"{digits[:2]}/{digits[2:4]}/{digits[4:]}"][: len(digits) // 4]
    else:
        forms = [re.sub(r"(?<=[a-z])(\d\d)(\d{4})$", r" \1 \2", text)]
    end = next(filter(None, map(any_date, forms)), None)
    return Period(False, end.year, 0 if text.startswith("fy") else end.month) if end else None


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
    everyday: dict[str, list[str]] = spellings_file()["everyday"]
    return {
        _key(label): (field, rank)
        for field, labels in everyday.items()
        for rank, label in enumerate(labels, EVERYDAY)
    } | {
        _key(label): (field, rank)
        for field in (*COLUMN_NAMES, *spellings)
        for rank, label in enumerate((field, *spellings.get(field, ())))
    }
