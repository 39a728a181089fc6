"""The bytes of a text file, as blocks of whole UTF-8 lines."""

import codecs
from collections.abc import Iterator

from baselmap.errors import BaselmapError
from baselmap.ingest.reading import limits
from baselmap.ingest.reading.containers import Part, damaged
from baselmap.ingest.reading.text_encodings import UTF8, WINDOWS, marked_encoding

_FIRST_BLOCK_BYTES = limits.LINE_BYTES // 4
_BLOCK_BYTES = 16_000_000
_LINES_IN_A_CELL = 1_000


def detect_encoding(part: Part, legacy_encoding: str | None) -> str:
    """The marked encoding; else that of the first text beyond ASCII: UTF-8 or the legacy one."""
    with part.open() as stream:
        if marked := marked_encoding(stream.read(1000)):
            return marked
    chunk = next((chunk for chunk in _chunks(part) if not chunk.isascii()), b"")
    text = codecs.getincrementaldecoder(UTF8)("replace").decode(chunk)
    invalid = text.count("\ufffd") - chunk.count("\ufffd".encode())
    beyond_ascii = len(text) - len(text.encode("ascii", "ignore"))
    is_legacy = invalid > 0 if legacy_encoding else invalid > beyond_ascii / 2
    return (legacy_encoding or WINDOWS) if is_legacy else UTF8


def line_blocks(part: Part, encoding: str) -> Iterator[bytes]:
    """The text with plain line feeds, cut between rows. The first block is small."""
    rest = b""
    for chunk in _decoded_chunks(part, encoding):
        end = _end_of_last_row(rest, chunk)
        if end:
            yield _tidy(b"".join((rest, memoryview(chunk)[:end])))
            rest = b""
        rest += chunk[end:]
    if rest := rest.rstrip(b"\x1a"):  # the end-of-file mark of old Windows programs
        yield _tidy(rest)


def _chunks(part: Part) -> Iterator[bytes]:
    size = 0
    with part.open() as stream:
        while chunk := stream.read(_BLOCK_BYTES if size else _FIRST_BLOCK_BYTES):
            chunk += (line := stream.readline(limits.LINE_BYTES + 1))
            if b"\r" not in line:
                limits.require_within(limits.LINE_BYTES, len(line), part.name, "bytes in a line")
            size += len(chunk)
            limits.require_within(limits.UNPACKED_BYTES, size, part.name, "unpacked bytes")
            yield chunk


def _decoded_chunks(part: Part, encoding: str) -> Iterator[bytes]:
    # Windows itself accepts the five bytes that its code page leaves undefined.
    decoder = codecs.getincrementaldecoder(encoding)("replace" if encoding == WINDOWS else "strict")
    try:
        for chunk in _chunks(part):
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


def _end_of_last_row(rest: bytes, chunk: bytes) -> int:
    """Where to cut: after the last line break that is not inside quotes."""
    line_break = b"\n" if b"\n" in chunk else b"\r"
    last = end = chunk.rfind(line_break) + 1
    if b'"' not in chunk and b'"' not in rest:
        return last
    quotes = rest.count(b'"') + chunk.count(b'"', 0, end)
    for _ in range(_LINES_IN_A_CELL):
        if not end:
            break
        if quotes % 2 == 0:
            return end
        earlier = chunk.rfind(line_break, 0, end - 1) + 1
        quotes -= chunk.count(b'"', earlier, end)
        end = earlier
    return last  # the odd quote is a stray one, as in 5" Bank


def _tidy(block: bytes) -> bytes:
    if b"\r" not in block:
        return block
    return block.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
