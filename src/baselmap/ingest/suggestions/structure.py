"""Guesses from a sheet's cells: which way it runs, its header, and what its columns hold."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from itertools import islice

import polars as pl

from baselmap.ingest.fields import PARTS_OF_A_YEAR, STATEMENT_KEYS, is_figure
from baselmap.ingest.file_settings import FileSettings
from baselmap.ingest.files.sheet import ROW, Row, Sheet, quoted
from baselmap.ingest.parsing.countries import country_code
from baselmap.ingest.parsing.dates import any_date
from baselmap.ingest.parsing.names import period_of_column
from baselmap.ingest.parsing.text import key, tidy_text
from baselmap.ingest.suggestions.labels import guess_of, guessed_columns
from baselmap.ingest.suggestions.proposal import Proposal
from baselmap.ingest.tables.arranging import body_of, headed, with_header_row
from baselmap.ingest.tables.headers import Vocabulary, is_number
from baselmap.ingest.tables.identity import CONSOLIDATION_WORDS
from baselmap.ingest.tables.periods import end_of_part, is_year_alone
from baselmap.ingest.tables.places import column_name
from baselmap.ingest.tables.shapes import VALUE_HEADERS, header_above_items, spanning

_TEXTS_EXAMINED = 3_000
_MOST = 0.8
_BANK = {"bank_id", "bank_name"}
_DATE = {"closing_date", "year"}
_RECENT_YEARS = range(1950, 2050)
_NO_NAMES = ("note", "comment", "remark", "source", "description", "section", "category", "type")

VocabularyOf = Callable[[FileSettings], Vocabulary]


@dataclass(frozen=True, eq=False)
class Column:
    """A column under its header. `name` is what a section calls it."""

    index: int
    header: str
    name: str
    cells: pl.Series

    @property
    def texts(self) -> list[str]:
        return self.cells.drop_nulls().unique(maintain_order=True).head(_TEXTS_EXAMINED).to_list()

    def is_mostly(self, test: Callable[[str], object]) -> bool:
        cells = self.cells.drop_nulls().head(200).to_list()
        passing = {text for text in set(cells) if test(text)}
        return bool(cells) and sum(text in passing for text in cells) >= _MOST * len(cells)


def propose_structure(
    sheet: Sheet, given: FileSettings, vocabulary_of: VocabularyOf, proposal: Proposal
) -> None:
    """Add the shape, the header row, the meaning of labels, and the columns to fill down."""
    known = vocabulary_of(given)
    if not given.shape:
        _propose_shape(sheet, known, proposal)
    if not proposal.over(given).is_turned:
        _propose_header_row(sheet, known, proposal)
    section = proposal.over(given)
    sheet = headed(sheet, section, known).sheet
    columns = _columns(sheet)
    if not section.is_turned:
        _propose_labels([column.header for column in columns], columns, known, proposal)
        _propose_identity(columns, vocabulary_of(proposal.over(given)), proposal, given)
    elif columns:
        item = max(columns, key=lambda column: len(_figures_named(column.texts, known)))
        others = [column for column in columns if column is not item]
        proposal.add("item_column", item.name)
        figures = _propose_figure_columns(others, section, known, proposal)
        keys = [column for column in others if column not in figures]
        _propose_labels([c.header for c in keys] + item.texts, keys, known, proposal)
        _propose_identity(keys, vocabulary_of(proposal.over(given)), proposal, given)
    section = proposal.over(given)
    _propose_fill_down(columns, section, vocabulary_of(section), proposal)


def _figures_named(labels: list[str] | Row, known: Vocabulary) -> set[str]:
    found = (known.meaning(label) or guess_of(label) for label in labels if not is_number(label))
    return {meaning.field for meaning in found if meaning and is_figure(meaning.field)}


def _columns(sheet: Sheet) -> list[Column]:
    """Return the columns that hold anything, in the rows that hold more than a note."""
    body, headers = body_of(sheet).drop(ROW), sheet.header.cells
    body = pl.DataFrame([tidy_text(cells) for cells in body])
    if body.width:
        body = body.filter(pl.sum_horizontal(pl.all().is_not_null()) > 1)
    keys = [key(header) for header in headers]
    return [
        Column(at, header, header if keys[at] and keys.count(keys[at]) == 1 else column_name(at), c)
        for at, (header, c) in enumerate(zip(headers, body, strict=True))
        if c.count()
    ]


def _propose_shape(sheet: Sheet, known: Vocabulary, proposal: Proposal) -> None:
    rows = sheet.top_rows or (sheet.header.cells,)
    across = max(len(_figures_named(row, known)) for row in rows)
    if across > 1:
        return
    down = FileSettings(shape="items_down")
    lenient = Vocabulary({text: g.field for row in rows for text in row if (g := guess_of(text))})
    for section in (down, FileSettings(shape="item_per_row")):
        row = header_above_items(rows, section, lenient)
        under = with_header_row(sheet, row, known) if sheet.with_header else sheet
        columns = _columns(under)
        item = max(columns, key=lambda c: len(_figures_named(c.texts, known)), default=None)
        if not item or not _figures_named(item.texts, known):
            continue
        if _figures_named(under.header.cells, known) or item.is_mostly(is_number):
            continue
        numeric = [c for c in columns if c is not item and _holds_figures(c, known)]
        if section is down and not any(period_of_column(c.header) for c in numeric):
            continue
        _propose_headings(under, numeric, proposal)
        if sheet.with_header:
            proposal.add("header_row", row)
        return


def _holds_figures(column: Column, known: Vocabulary) -> bool:
    meaning = known.meaning(column.header) or guess_of(column.header)
    return not meaning and column.is_mostly(is_number)


def _propose_headings(sheet: Sheet, numeric: list[Column], proposal: Proposal) -> None:
    """Add the shape, and what the rows of headers hold if that is not just the period."""
    dated = [column for column in numeric if period_of_column(column.header)]
    above = next((row for row in sheet.header.above[-1:] if any(row)), ())
    width = len(sheet.header.cells)
    upper = spanning((*above, *[""] * width)[:width])
    upper_texts = [upper[column.index] for column in dated or numeric]
    is_spanned = all(upper_texts) and len(set(upper_texts)) > 1
    headers = [column.header for column in dated or numeric]
    if is_spanned and len(set(headers)) < len(headers):
        across = [_field_of_headings(upper_texts), _field_of_headings(headers)]
        proposal.add("across", across, "what the two rows of headers hold")
    elif not dated:
        if len(numeric) < 2 or any(key(header).startswith(VALUE_HEADERS) for header in headers):
            proposal.add("shape", "item_per_row")
            return
        names = [header for header in headers if not key(header).startswith(_NO_NAMES)]
        proposal.add("across", [_field_of_headings(names)], "what the headers hold")
    proposal.add("shape", "items_down")


def _field_of_headings(texts: list[str]) -> str:
    if all(map(period_of_column, texts)):
        return "closing_date"
    if all(key(text) in CONSOLIDATION_WORDS for text in texts):
        return "consolidation_code"
    return _part_of_a_year(texts) or "bank_name"


def _part_of_a_year(texts: list[str]) -> str | None:
    parts = sorted(PARTS_OF_A_YEAR, key=lambda part: part != "quarter")
    return next((part for part in parts if all(end_of_part(t, part, 2001) for t in texts)), None)


def _propose_header_row(sheet: Sheet, known: Vocabulary, proposal: Proposal) -> None:
    """Name the row only if the reader could miss it, since it knows few of its labels."""
    counts = [len(_figures_named(row, known)) for row in sheet.top_rows]
    if any(counts) and counts[sheet.header.row - 1] == 0 and not sheet.header.recognised:
        proposal.add("header_row", counts.index(max(counts)) + 1)


def _propose_figure_columns(
    columns: list[Column], section: FileSettings, known: Vocabulary, proposal: Proposal
) -> list[Column]:
    """Return the columns of figures in a table whose items run down, and name a single one."""
    numeric = [column for column in columns if _holds_figures(column, known)]
    if section.shape == "items_down":
        if _DATE.isdisjoint(section.across[-1:]):
            notes = [c.name for c in columns if key(c.header).startswith(_NO_NAMES)]
            proposal.add("columns", dict.fromkeys(notes, "ignore"))
            return numeric
        return [column for column in columns if period_of_column(column.header)]
    named = [column for column in numeric if key(column.header).startswith(VALUE_HEADERS)]
    value = max(named or numeric, key=lambda column: len(column.texts), default=None)
    if value:
        doubt = "other columns hold numbers too" if len(named or numeric) > 1 else ""
        proposal.add("value_column", value.name, doubt)
    return [value] if value else []


def _propose_labels(
    labels: list[str], columns: list[Column], known: Vocabulary, proposal: Proposal
) -> None:
    present = {meaning.field for label in labels if (meaning := known.meaning(label))}
    unknown = [text for text in labels if text and not known.recognises(text)]
    by_header = {column.header: column for column in columns}
    guesses = guessed_columns(text for text in unknown if not known.ignores(text))
    if "bank_name" in present | set(guesses):  # an "ID" beside names may be only a row's number
        guesses.pop("bank_id", None)
    for guess, label in guesses.items():
        field = _field_by_cells(by_header[label], guess) if label in by_header else guess
        if field and field not in present:
            present.add(field)
            proposal.add("columns", {label: field}, "guessed from the label")


def _field_by_cells(column: Column, guessed: str) -> str | None:
    """Return the guessed field, or a kindred one, if the column's cells bear it out."""
    if is_figure(guessed):
        return guessed if column.is_mostly(is_number) else None
    if guessed not in (*_DATE, *PARTS_OF_A_YEAR):
        return guessed
    if column.is_mostly(is_year_alone):
        return "year"
    if column.is_mostly(any_date):
        return "closing_date"
    part = _part_of_a_year(column.texts)
    return guessed if part and guessed in PARTS_OF_A_YEAR else part


def _field_of(column: Column, section: FileSettings, known: Vocabulary) -> str | None:
    meaning = known.meaning(column.header)
    return section.columns.get(column.name) or (meaning.field if meaning else None)


def _propose_identity(
    columns: list[Column], known: Vocabulary, proposal: Proposal, given: FileSettings
) -> None:
    """Map the bank, the country and the date by their cells, where no header gives them."""
    section = proposal.over(given)
    present = {_field_of(column, section, known) for column in columns}
    present |= set(section.across) if section.shape == "items_down" else set()
    present |= {"year"} if any(_has_period(column, known) for column in columns) else set()
    unknown = [
        column
        for column in columns
        if not _field_of(column, section, known) and not known.ignores(column.header)
    ]
    tests: dict[str, tuple[set[str], object, Callable[[str], object]]] = {
        "year": (_DATE, section.date, _is_recent_year),
        "closing_date": (_DATE, section.date, _is_written_date),
        "country": ({"country"}, section.country, lambda t: t[0].isalpha() and country_code(t)),
        "bank_name": (_BANK, section.bank, _is_name),
    }
    for field, (alternatives, constant, test) in tests.items():
        if constant or present & alternatives:
            continue
        fitting = [column for column in unknown if column.is_mostly(test)]
        if field == "bank_name":
            fitting = [column for column in fitting if not key(column.header).startswith(_NO_NAMES)]
            fitting = [c for c in fitting if not section.is_turned or _heads_blocks(c)]
            fitting.sort(key=lambda column: -len(column.texts))
        for column in islice(fitting, 1):
            example = quoted(column.texts[0])
            proposal.add("columns", {column.name: field}, f"guessed from cells like {example}")
            present.add(field)
            unknown.remove(column)


def _has_period(column: Column, known: Vocabulary) -> bool:
    meaning = known.meaning(column.header)
    return bool(meaning and meaning.period)


def _heads_blocks(column: Column) -> bool:
    """Return whether the column names banks in a list of items, not the parts of a statement."""
    parts = re.compile(r"(?i)asset|liabilit|income|balance|equity|capital|profit")
    is_per_item = len(column.texts) > len(column.cells) / 2
    return not is_per_item and not column.is_mostly(parts.search)


def _is_recent_year(text: str) -> bool:
    day = any_date(text)
    return day is not None and is_year_alone(text) and day.year in _RECENT_YEARS


def _is_written_date(text: str) -> bool:
    is_amount = is_number(text) and not re.fullmatch(r"\d{8}|\d+\.\d+\.\d{4}", text)
    return not is_amount and any_date(text) is not None


def _is_name(text: str) -> bool:
    return any(map(str.isalpha, text)) and not any_date(text)


def _propose_fill_down(
    columns: list[Column], section: FileSettings, known: Vocabulary, proposal: Proposal
) -> None:
    """A column is typed once for each block if it has many gaps and seldom repeats itself."""
    fields = {column.name: _field_of(column, section, known) for column in columns}
    banks = [column for column in columns if fields[column.name] in _BANK]
    names = []
    for column in columns:
        field, cells = fields[column.name], column.cells
        if field is None or is_figure(field) or field in ("ignore", "exchange_rate"):
            continue
        has_gaps = cells.null_count() >= len(cells) / 5
        repeats = (cells == cells.shift()).sum() > cells.count() / 2
        if has_gaps and not repeats and _is_once_per_block(column, field, banks):
            names.append(column.name)
    if names:
        proposal.add("fill_down", names, "an empty cell is taken to repeat the one above it")


def _is_once_per_block(column: Column, field: str, banks: list[Column]) -> bool:
    """Return whether its gaps can mean "the same again", and not "unknown"."""
    is_gap = column.cells.is_null()
    are_nameless = [bank.cells.is_null() for bank in banks]
    is_nameless = pl.select(pl.all_horizontal(True, *are_nameless)).to_series()
    if field in _BANK or (banks and field not in (*STATEMENT_KEYS, "currency", "unit")):
        return bool((is_gap <= is_nameless).all()) and bool(banks)
    return not is_gap[0]
