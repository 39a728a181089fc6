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
# Western words have an accent here and there. Other scripts have whole words beyond ASCII,
# except that in Shift JIS the second byte of each character can be an ASCII letter.
_NON_WESTERN_WORD = re.compile(rb"[\xa1-\xff]{4,}|(?:[\x81-\x9f][\x40-\xfc]){3,}")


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
    in_words = sum(map(len, _NON_WESTERN_WORD.findall(sample)))
    return WINDOWS if in_words < invalid / 4 else None
