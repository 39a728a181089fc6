"""Quotation marks in delimited text. One that is never closed swallows the rows after it."""

import re

import numpy as np

_QUOTE, _LINE_FEED = ord('"'), ord("\n")
_NUMBER = re.compile(r" *-?\d[\d.,]* *")


def has_unclosed_quote(row: list[str], delimiter: str, width: int) -> bool:
    """Return whether a parsed row shows the traces of a mark that was never closed."""
    text = "".join(row)
    if "\n" not in text and (len(row) >= width or delimiter not in text):
        return False
    # If the mark that opens a later cell closed it, that cell's own closing mark is left over.
    has_leftover = any(cell.endswith('"') and cell.count('"') % 2 for cell in row)
    return has_leftover or any(_swallows_rows(cell, delimiter, width) for cell in row)


def _swallows_rows(cell: str, delimiter: str, width: int) -> bool:
    """Return whether a quoted cell holds the cells of other rows, and not just lines of text."""
    if "\n" not in cell:
        return False
    delimiters = cell.count(delimiter)
    if delimiters >= width - 1:
        return delimiters > 0
    # Rows may leave out their empty cells at the end.
    pieces = cell.replace("\n", delimiter).split(delimiter)
    return delimiters >= width // 3 and sum(bool(_NUMBER.fullmatch(it)) for it in pieces) > 2


def is_plainly_quoted(block: bytes, delimiter: str, width: int) -> bool:
    """Return whether each quotation mark opens a cell, closes it or is doubled inside it, and no
    cell swallows rows. Parsers differ on anything else."""
    if b'"' not in block:
        return True
    text = np.frombuffer(block, np.uint8)
    quotes = np.flatnonzero(text == _QUOTE)
    if len(quotes) % 2:
        return False
    opening, closing = quotes[0::2], quotes[1::2]
    # At either end of the block, a mark stands in for its missing neighbour.
    before, after = text.take(opening - 1, mode="clip"), text.take(closing + 1, mode="clip")
    if not np.isin(np.append(before, after), (ord(delimiter), _LINE_FEED, _QUOTE)).all():
        return False
    is_doubled = closing[:-1] + 1 == opening[1:]
    starts, stops = opening[np.append(True, ~is_doubled)], closing[np.append(~is_doubled, True)]
    line_feeds = np.flatnonzero(text == _LINE_FEED)
    has_lines = line_feeds.searchsorted(starts) < line_feeds.searchsorted(stops)
    # A cell that ends in a mark, beside one of several lines, is for the careful parser to judge.
    if has_lines.any() and b'"""' in block:
        return False
    return not any(
        _swallows_rows(block[start + 1 : stop].decode(), delimiter, width)
        for start, stop in zip(starts[has_lines], stops[has_lines], strict=True)
    )
