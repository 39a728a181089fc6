"""The bytes of a text file, as blocks of whole UTF-8 lines."""

import codecs
import re
from collections.abc import Iterator

import numpy as np

from baselmap.errors import BaselmapError
from baselmap.ingest.files import limits
from baselmap.ingest.files.containers import Part, damaged
from baselmap.ingest.files.text_encodings import UTF8, WINDOWS, marked_encoding, unmarked_encoding
from baselmap.ingest.refusals import MissingSettingError

_SMALL_BLOCK_BYTES = 500_000
_BLOCK_BYTES = 16_000_000
_LINES_IN_A_CELL = 1_000


def detect_encoding(part: Part, legacy_encoding: str | None) -> str:
    """The marked encoding; else that of the first text beyond ASCII: UTF-8 or the legacy one."""
    with part.open() as stream:
        if marked := marked_encoding(stream.read(1000)):
            return marked
    chunks = _chunks(part, _SMALL_BLOCK_BYTES)
    chunk = next((chunk for chunk in chunks if not chunk.isascii()), b"")
    return encoding_of(chunk, part.name, legacy_encoding)


def encoding_of(sample: bytes, name: str, legacy_encoding: str | None) -> str:
    if encoding := unmarked_encoding(sample, legacy_encoding):
        return encoding
    raise MissingSettingError(
        f"{name} is not Unicode, and its names do not look Western European. Save it again as "
        'UTF-8, or set its encoding under [input] in baselmap.toml: encoding = "cp1250" for '
        'Central Europe, "cp1251" for Cyrillic, "cp1254" for Turkish, "cp1252" for Western text.',
        "encoding",
        _likeliest_code_page(sample),
        "the code page is a guess, so look at the banks' names",
    )


def _likeliest_code_page(sample: bytes) -> str:
    """Return a code page for the text, judged by how its bytes outside ASCII are grouped.

    Latin words have an accent here and there. Cyrillic ones have no capital after a small letter,
    which Chinese and Japanese would seem to have.
    """
    if not re.search(rb"[\x80-\xff].?[\x80-\xff]{2}", sample):
        return "cp1250"
    if re.search(rb"[\x81-\x8f][\x40-\xfc][\x81-\x9f]", sample):
        return "cp932"
    return "gb18030" if re.search(rb"[\xe0-\xff][\xc0-\xdf]|[\xa1-\xbf]{2}", sample) else "cp1251"


def line_blocks(part: Part, encoding: str) -> Iterator[bytes]:
    """Yield the text with plain line feeds, cut between rows. The first block is small."""
    pending = b""
    for chunk in _decoded_chunks(part, encoding):
        text = pending.rstrip(b"\r")  # the line feed of a last return may be in this chunk
        returns, text = pending[len(text) :], _with_line_feeds(text)
        if end := _end_of_last_row(text):
            yield text[:end]
        pending = text[end:] + returns + chunk
    if pending := pending.rstrip(b"\x1a"):  # the end-of-file mark of old Windows programs
        yield _with_line_feeds(pending)


def count_character(block: bytes, character: str) -> int:
    """Several times faster than `bytes.count`."""
    return int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord(character)))


def _chunks(part: Part, block_bytes: int) -> Iterator[bytes]:
    size = 0
    with part.open() as stream:
        while chunk := stream.read(block_bytes if size else _SMALL_BLOCK_BYTES):
            chunk += (line := stream.readline(limits.LINE_BYTES + 1))
            if b"\r" not in line:
                limits.require_within(limits.LINE_BYTES, len(line), part.name, "bytes in a line")
            size += len(chunk)
            yield chunk


def _decoded_chunks(part: Part, encoding: str) -> Iterator[bytes]:
    # Windows itself accepts the five bytes that its code page leaves undefined.
    decoder = codecs.getincrementaldecoder(encoding)("replace" if encoding == WINDOWS else "strict")
    try:
        for chunk in _chunks(part, _BLOCK_BYTES):
            if encoding != UTF8 or not chunk.isascii():
                chunk = decoder.decode(chunk).replace("\ufeff", "").encode()
            if b"\0" in chunk:
                raise damaged(part.name, "it holds zero bytes, which text never does")
            yield chunk
        decoder.decode(b"", final=True)
    except UnicodeDecodeError as error:
        before = error.object[max(error.start - 80, error.start % 4) : error.start]
        place = before.decode(encoding, "ignore").rpartition("\n")[2]
        raise BaselmapError(
            f"{part.name} is not valid {encoding} after {place!r}. It is damaged or mixes "
            "encodings: save it again as UTF-8, or set encoding under [input] in baselmap.toml."
        ) from error


def _end_of_last_row(text: bytes) -> int:
    """Where to cut: after the last line feed that is not inside quotes."""
    last = end = text.rfind(b"\n") + 1
    quotes = count_character(text[:end], '"') if b'"' in text else 0
    for _ in range(_LINES_IN_A_CELL):
        if quotes % 2 == 0:
            return end
        earlier = text.rfind(b"\n", 0, end - 1) + 1
        quotes -= text.count(b'"', earlier, end)
        end = earlier
    return last  # the odd quote is a stray one, as in 5" Bank


def _with_line_feeds(text: bytes) -> bytes:
    if b"\r" not in text:
        return text
    return text.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
