"""Telling a text's encoding. Settings are read through this, so it stays light."""

import codecs
import re

UTF8 = "utf-8"
WINDOWS = "cp1252"

# The UTF-32 marks come first, since one of them begins like a UTF-16 mark.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: UTF8,
}
_WORD_BEYOND_ASCII = re.compile(rb"(?<![A-Za-z])[A-Za-z]*+[\x80-\xff][A-Za-z\x80-\xff]*")
# What other code pages look like in Windows-1252, and no Western language does.
_GARBLED = re.compile(
    r"""\ufffd | [¡-ÿ]{4} | ^[À-ÿ]{2,}$ | [a-z][À-ÞŠŽŒ] | Ÿ    # other scripts, DOS and Mac
    | [^\W\d] [¡-¬®-³¶¸-¿×÷‚ƒ„…†‡ˆ‰‹˜™›”•] [^\W\d]              # a sign inside a word
    | [³¼½¾¯ƒ‡ˆ˜¦¨¸¤][a-z] | [a-z][¾ƒ‡ˆ‰˜¦¨¸¤¿] | ^[ª£][a-z]{3} | [a-z]{2}‚$    # or at its edge
    | (?i: [aeoú]è | ^è[a-zí] | è[aiouky] | èn[aiíoyáé] )       # č
    | (?i: [aeiou]ø | ø[íáì] | [aeiou]æ | [ìù]\w )              # ř, ć, ě and ů
    | (?i: ñ(?![aeiouáéíóú]) | œ(?![uiî]) | ê$ | êb | zê )      # ń, ś and ę
    | (?i: [clnrtv]ã$ | ã[a-df-np-rt-z] | î[^lmnt] | eò )       # ă, ī and ň
    | [a-z]–[a-z] | ^[BFGHKLMRW]š[b-df-hlnr]                    # the Mac's ñ and ö
    """,
    re.VERBOSE,
)
# Letters that are Turkish, Romanian or Hungarian ones in disguise, but for these countries.
_ICELANDIC_OR_ESTONIAN = re.compile("(?i)[ýþð]|õ(?!e)")
_THEIR_COUNTRIES = re.compile(rb"\b(?:IS|ISL|FO|FRO|EE|EST|(?i:iceland|faroe|estonia))\b")
_GARBLED_SHARE = 0.05


def marked_encoding(start: bytes) -> str | None:
    """The encoding that a file's first bytes give away: by a mark, or by UTF-16's zero bytes."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if start.startswith(mark):
            return encoding
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if abs(even - odd) > len(start) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def unmarked_encoding(sample: bytes, legacy_encoding: str | None = None) -> str | None:
    """UTF-8 if most of the sample is, else the legacy encoding or Windows-1252 if that can be."""
    text = codecs.getincrementaldecoder(UTF8)("replace").decode(sample)
    invalid = text.count("\ufffd") - sample.count("\ufffd".encode())
    if invalid and legacy_encoding:
        return legacy_encoding
    if invalid <= (len(text) - len(text.encode("ascii", "ignore"))) / 2:
        return UTF8
    return WINDOWS if _looks_western(sample) else None


def _looks_western(sample: bytes) -> bool:
    words = {word.decode(WINDOWS, "replace") for word in _WORD_BEYOND_ASCII.findall(sample)}
    garbled = set(filter(_GARBLED.search, words))
    if not _THEIR_COUNTRIES.search(sample):
        garbled.update(filter(_ICELANDIC_OR_ESTONIAN.search, words))
    return len(garbled) < _GARBLED_SHARE * len(words)
