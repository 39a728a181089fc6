"""The column that an unknown label may mean."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache

from baselmap.ingest.fields import COLUMN_NAMES, is_amount, spellings_file
from baselmap.ingest.parsing.text import data_file, words
from baselmap.ingest.tables.headers import (
    first_of_each_label,
    label_of,
    near_misses,
    without_line_number,
)

_IDLE_WORDS = ("total", "tot", "and", "the", "of", "for", "from", "to", "at", "with", "s", "amt")
_SPELT_OUT = {
    "inc": "income", "int": "interest", "exp": "expense", "dep": "deposit", "eq": "equity",
    "cust": "customer", "inv": "investment", "cap": "capital", "ast": "asset",
}  # fmt: skip
_REMARK = re.compile(r"[(（\[][^()（）%]*[)）\]]|\[")
_BANK_BEFORE_A_FIGURE = re.compile(r"(?i)^bank(?:'s)?[ _](?=total|net|loan|asset|equity|deposit)")
_WHOSE_OR_WHEN = re.compile(
    r"(?i)attributable to (?!.*(?:minorit|non.?controlling)).*"
    r"|\b(?:end.of.(?:the.)?(?:year|period)|(?:year|period).end|annual|closing|outstanding)\b"
)
# A remark that makes another figure of an amount.
_DERIVED = re.compile(r"(?i)\b(?:log|ln|lag\w*|growth|change|ratio|share|average|mean|per|yoy)\b")
_WORD_IN_CAMEL_CASE = re.compile(r"(?<=[a-z])(?=[A-Z])")
_LONGEST_LABEL = 120


@dataclass(frozen=True)
class LabelGuess:
    """Of the labels that may mean one field, that of the lowest `rank` is the likeliest."""

    field: str
    rank: int


def guessed_columns(headers: Iterable[str]) -> dict[str, str]:
    """Return, for each column, the label that is likeliest to mean it."""
    labels = list(first_of_each_label(headers))
    guesses = {label: guess for label in labels if (guess := guess_of(label))}
    found: dict[str, str] = {}
    for label in sorted(guesses, key=lambda label: guesses[label].rank):
        found.setdefault(guesses[label].field, label)
    return near_misses(label for label in labels if label not in guesses) | found


def guess_of(label: str) -> LabelGuess | None:
    """Return the field whose label has the same words, whatever their order and number."""
    if len(label) > _LONGEST_LABEL:
        return None
    label = without_line_number(label_of(label))
    label = _BANK_BEFORE_A_FIGURE.sub("", label)
    for penalty, text in enumerate((label, _REMARK.sub(" ", label), _WHOSE_OR_WHEN.sub("", label))):
        if guess := _known().get(_gist(text)):
            is_derived = "%" in label or _DERIVED.search(label)
            if not (is_amount(guess.field) and is_derived):
                return LabelGuess(guess.field, guess.rank + 1000 * penalty)
    return None


def _gist(label: str) -> tuple[str, ...]:
    parts = [_SPELT_OUT.get(word, word) for word in words(_WORD_IN_CAMEL_CASE.sub(" ", label))]
    telling = [word for word in parts if word not in _IDLE_WORDS] or parts
    return tuple(sorted(word.removesuffix("s") for word in telling))


@cache
def _known() -> dict[tuple[str, ...], LabelGuess]:
    lists = (
        spellings_file()["spellings"],
        spellings_file()["everyday"],
        spellings_file()["hints"],
        data_file("suggestions/labels.toml"),
    )
    known: dict[tuple[str, ...], LabelGuess] = {}
    for field in COLUMN_NAMES:
        labels = [field, *(label for own in lists for label in own.get(field, ()))]
        for rank, label in enumerate(labels):
            known.setdefault(_gist(label), LabelGuess(field, rank))
    return known
