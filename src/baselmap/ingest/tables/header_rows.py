"""Headers that take several rows, joined into one, and a row of codes under them, passed over."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import takewhile

import polars as pl

from baselmap.ingest.fields import is_figure
from baselmap.ingest.files.sheet import ROW, Row, Sheet, text_of
from baselmap.ingest.parsing.countries import country_code
from baselmap.ingest.parsing.dates import any_date
from baselmap.ingest.parsing.numbers import MISSING_MARKS
from baselmap.ingest.tables.headers import Vocabulary, is_number, qualifier

# A label, a unit and a year may each have a row.
_FURTHER_ROWS = 2
_NAMING_FIELDS = ("bank_id", "bank_name", "country")
_TIMELESS_FIELDS = (*_NAMING_FIELDS, "consolidation_code", "specialisation", "parent_id")
_CODE = re.compile(r"[A-Z0-9_]+")


def with_whole_header(sheet: Sheet, vocabulary: Vocabulary) -> tuple[Sheet, int]:
    """The sheet with the rows round its header taken in, if they make more of it known.

    Also gives the number of rows of codes that were passed over.
    """
    header, width = sheet.header, len(sheet.header.cells)
    adjoining = list(takewhile(any, header.above[::-1]))[:_FURTHER_ROWS]
    above = [(*row, *[""] * width)[:width] for row in adjoining[::-1]]
    below = _first_rows(sheet)
    usable = next(
        (at for at, row in enumerate(below) if _is_data(row, header.cells, vocabulary)), len(below)
    )
    fewest = int(usable > 0 and _has_subheadings(header.cells, below[0], vocabulary))
    candidates = {
        (up, down): _joined(
            [*above[len(above) - up :], header.cells, *below[:down]], up, vocabulary
        )
        for up in range(len(above) + 1)
        for down in range(fewest, min(usable, _FURTHER_ROWS) + 1)
    }
    up, down = max(candidates, key=lambda n: (_merit(candidates[n], vocabulary), -sum(n)))
    cells = candidates[up, down]
    code_rows = int(down < len(below) and _is_row_of_codes(below[down:], cells, vocabulary))
    if not (up or down or code_rows):
        return sheet, 0
    last_row = header.row + down + code_rows

    def batches(numeric: Collection[str]) -> Iterator[pl.DataFrame]:
        return (batch.filter(pl.col(ROW) > last_row) for batch in sheet.batches(numeric))

    whole = replace(
        header,
        cells=cells,
        row=last_row,
        above=header.above[: len(header.above) - up],
        recognised=sum(map(vocabulary.recognises, cells)),
    )
    return replace(sheet, header=whole, batches=batches), code_rows


def _first_rows(sheet: Sheet) -> list[Row]:
    if (first := next(sheet.batches(()), None)) is None:
        return []
    rows = first.head(_FURTHER_ROWS + 1).drop(ROW)
    texts = rows.select(text_of(pl.col(name), dtype) for name, dtype in rows.schema.items())
    return [tuple((cell or "").strip() for cell in row) for row in texts.iter_rows()]


def _by_field(row: Row, headers: Row, vocabulary: Vocabulary) -> list[tuple[str, str]]:
    """The filled cells under known headers, each with its field."""
    meanings = map(vocabulary.meaning, headers)
    cells = zip(meanings, row, strict=True)
    return [(m.field, text) for m, text in cells if m and text.lower() not in MISSING_MARKS]


def _is_data(row: Row, headers: Row, vocabulary: Vocabulary) -> bool:
    """A row with a number that is no year, or with a bank's name and any digit."""
    if any(is_number(text) and not qualifier(text) for text in row):
        return True
    names_a_bank = any(
        field in _NAMING_FIELDS and not vocabulary.recognises(text)
        for field, text in _by_field(row, headers, vocabulary)
    )
    return names_a_bank and any(text[:1].isdigit() and qualifier(text) for text in row)


def _has_subheadings(headers: Row, row: Row, vocabulary: Vocabulary) -> bool:
    """Whether a known label spans columns, like "Loans" over "Gross" and "Net"."""
    return any(
        vocabulary.recognises(headers[at]) and not headers[at + 1] and row[at] and row[at + 1]
        for at in range(len(headers) - 1)
    )


def _merit(headers: Row, vocabulary: Vocabulary) -> int:
    """How much the headers say. One year over a table that has dates is only a title."""
    meanings = list(filter(None, map(vocabulary.meaning, headers)))
    periods = {meaning.period for meaning in meanings if meaning.period}
    has_dates = any(m.field in ("closing_date", "year") and not m.period for m in meanings)
    per_period = -1 if has_dates and len(periods) == 1 else 1
    merits = {
        (m.field, m.period): 2 + per_period * bool(m.period) + bool(m.unit) + bool(m.currency)
        for m in meanings
    }
    return sum(merits.values())


def _joined(rows: Sequence[Row], main: int, vocabulary: Vocabulary) -> Row:
    """One header for each column. A merged cell is filled in its first column only."""
    if len(rows) == 1:
        return rows[0]
    headers, carried = [], [""] * len(rows)
    for own in zip(*rows, strict=True):
        # A cell reaches to the right until its row, or one above it, has another.
        first = next((at for at, text in enumerate(own) if text), len(own))
        last = max((at for at, text in enumerate(own) if text), default=0)
        stack = [*carried[:first], *own[first:]] if any(own) else [""] * len(rows)
        if first and any(own):
            stack = [t or (c if at < last or qualifier(c) else "")
                     for at, (t, c) in enumerate(zip(stack, carried, strict=True))]  # fmt: skip
        header = _known_header(stack, own, main, vocabulary)
        meaning = vocabulary.meaning(header)
        # A year in the corner of a sheet is a title, and reaches nowhere.
        is_text = meaning is not None and not is_figure(meaning.field) and not meaning.period
        carried = [""] * len(rows) if is_text else stack
        headers.append(header)
    return tuple(headers)


def _known_header(stack: list[str], own: Row, main: int, vocabulary: Vocabulary) -> str:
    for text in own:
        if (meaning := vocabulary.meaning(text)) and meaning.field in _TIMELESS_FIELDS:
            stack = [cell for cell in stack if not qualifier(cell)]
    qualifiers = [text for text in stack if qualifier(text)]
    labels = [text for text in stack if text and text not in qualifiers]
    own_labels = [text for text in own if text in labels]
    # Under a heading such as "Loans", "Gross" is not loans: the lowest label has the last word.
    choices = [" ".join(labels), " ".join(reversed(labels)), *labels[-1:]]
    if len(labels) > 1 and labels[-1].casefold() == "total":
        choices.append(labels[-2])
    for label in filter(None, choices):
        if vocabulary.recognises(header := " ".join((label, *qualifiers))):
            return header
    for label in (own[main], *own_labels[-1:]):
        if (meaning := vocabulary.meaning(label)) and not is_figure(meaning.field):
            return label
    if own[main] in labels and all(_CODE.fullmatch(text) for text in own_labels[1:]):
        return " ".join((own[main], *qualifiers))
    return " ".join((*labels, *qualifiers))


def _is_row_of_codes(rows: list[Row], headers: Row, vocabulary: Vocabulary) -> bool:
    """Whether the first is like NAME, BVD_ID_NUMBER, 52600 and PL under a vendor's labels."""
    row = rows[0]
    cells = _by_field(row, headers, vocabulary)
    tests = {"country": country_code, "closing_date": any_date, "year": any_date}
    if any(field in tests and tests[field](text) for field, text in cells):
        return False
    if any(not is_figure(field) and (m := vocabulary.meaning(text)) and m.field == field
           for field, text in cells):  # fmt: skip
        return True
    has_word = any(is_figure(field) and text[0].isalpha() for field, text in cells)
    has_coded_country = any(field == "country" and len(text) > 3 for field, text in cells)
    precedes_first_rank = any(pair == ("", "1.") for pair in zip(*rows[:2], strict=True))
    return (
        bool(cells)
        and (has_word or has_coded_country or precedes_first_rank)
        and all(_CODE.fullmatch(text) for _, text in cells)
    )
