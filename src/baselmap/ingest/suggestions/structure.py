"""Guesses from a sheet's own cells, and above all what its labels and columns mean."""

import re
from collections.abc import Callable
from dataclasses import replace
from itertools import islice

import polars as pl

from baselmap.ingest.fields import PARTS_OF_A_YEAR, is_figure
from baselmap.ingest.file_settings import FileSettings
from baselmap.ingest.files.sheet import Sheet, quoted
from baselmap.ingest.parsing.countries import country_code
from baselmap.ingest.parsing.dates import any_date
from baselmap.ingest.parsing.text import key
from baselmap.ingest.suggestions.blocks import propose_block_headings, propose_fill_down
from baselmap.ingest.suggestions.cells import (
    BANK_FIELDS,
    DATE_FIELDS,
    HEADERS_OF_NOTES,
    Column,
    columns_of,
    field_of,
    figures_named,
    is_recent_year,
    item_column,
)
from baselmap.ingest.suggestions.labels import guessed_columns
from baselmap.ingest.suggestions.proposal import Proposal
from baselmap.ingest.suggestions.shape import (
    propose_figure_columns,
    propose_header_row,
    propose_shape,
)
from baselmap.ingest.tables.arranging import headed
from baselmap.ingest.tables.headers import Vocabulary, is_number
from baselmap.ingest.tables.periods import is_year_alone, part_of_a_year
from baselmap.ingest.tables.places import filled_in

VocabularyOf = Callable[[FileSettings], Vocabulary]


def propose_structure(
    sheet: Sheet, file: str, given: FileSettings, vocabulary_of: VocabularyOf, proposal: Proposal
) -> None:
    """Add the shape, the header row, the meaning of labels, and what is typed once in a block."""
    known = vocabulary_of(given)
    if not given.shape:
        propose_shape(sheet, file, known, proposal)
    if not proposal.over(given).is_turned:
        propose_header_row(sheet, known, proposal)
    section = proposal.over(given)
    under = headed(sheet, section, known).sheet
    columns = columns_of(under)
    keys, labels, item = columns, [], None
    if section.is_turned and columns:
        item = None if section.item else item_column(columns, known)
        others = [column for column in columns if column is not item]
        figures = propose_figure_columns(others, section, known, proposal)
        keys = [column for column in others if column not in figures]
        indented = [column for column in keys if column.name in section.item_column]
        keys = [
            column
            for column in keys
            if known.recognises(column.header) or not item or _sorts_statements(column, item, known)
            if column not in indented
        ]
        labels = [text for c in (item, *indented) if c for text in _labels_of_figures(c, figures)]
        labels += [filled_in(section.item, under, file, "item")] if section.item else []
    _propose_labels([column.header for column in keys] + labels, keys, known, proposal)
    known = vocabulary_of(proposal.over(given))
    _propose_identity(keys, known, proposal, given)
    section = proposal.over(given)
    propose_fill_down(columns, item, section, vocabulary_of(section), proposal)
    propose_block_headings(under, keys, labels, section, vocabulary_of(section), proposal)
    if ("header_row",) in proposal.values:
        unsaid = section.model_copy(update={"header_row": None})
        if headed(sheet, unsaid, known).sheet.header.row == under.header.row and section.is_turned:
            del proposal.values["header_row",]


def _labels_of_figures(item: Column, figures: list[Column]) -> list[str]:
    """Return the labels that have a figure, and so do not merely head a part of the accounts."""
    is_filled = pl.select(pl.any_horizontal(False, *(c.cells.is_not_null() for c in figures)))
    return replace(item, cells=item.cells.filter(is_filled.to_series())).texts if figures else []


def _propose_labels(
    labels: list[str], columns: list[Column], known: Vocabulary, proposal: Proposal
) -> None:
    present = {meaning.field for label in labels if (meaning := known.meaning(label))}
    unknown = [text for text in labels if text and not known.recognises(text)]
    by_header = {column.header: column for column in columns}
    guesses = guessed_columns(text for text in unknown if not known.ignores(text))
    if "bank_name" in present | set(guesses):  # an "ID" beside names may be only a row's number
        guesses.pop("bank_id", None)
    for column in columns:  # quarters may be numbered by their last month
        meaning = known.meaning(column.header)
        if meaning and meaning.field == "quarter" and part_of_a_year(column.texts) == "month":
            proposal.add("columns", {column.name: "month"}, "its cells look like months")
    for guess, label in guesses.items():
        field = _field_by_cells(by_header[label], guess) if label in by_header else guess
        if field and field not in present:
            present.add(field)
            proposal.add("columns", {label: field}, "guessed from the label")


def _field_by_cells(column: Column, guessed: str) -> str | None:
    """Return the guessed field, or a kindred one, if the column's cells bear it out."""
    if is_figure(guessed):
        return guessed if column.is_mostly(is_number) else None
    if guessed not in (*DATE_FIELDS, *PARTS_OF_A_YEAR):
        return guessed
    if column.is_mostly(is_year_alone):
        return "year"
    if column.is_mostly(any_date):
        return "closing_date"
    part = part_of_a_year(column.texts)
    return guessed if part and guessed in PARTS_OF_A_YEAR else part


def _propose_identity(
    columns: list[Column], known: Vocabulary, proposal: Proposal, given: FileSettings
) -> None:
    """Map the bank, the country and the date by their cells, where no header gives them."""
    section = proposal.over(given)
    present = {field_of(column, section, known) for column in columns}
    present |= set(section.across) if section.shape == "items_down" else set()
    present |= {"year"} if any(_has_period(column, known) for column in columns) else set()
    unknown = [
        column
        for column in columns
        if not field_of(column, section, known) and not known.ignores(column.header)
    ]
    tests: dict[str, tuple[set[str], object, Callable[[str], object]]] = {
        "year": (DATE_FIELDS, section.date, is_recent_year),
        "closing_date": (DATE_FIELDS, section.date, _is_written_date),
        "country": ({"country"}, section.country, lambda t: t[0].isalpha() and country_code(t)),
        "bank_name": (BANK_FIELDS, section.bank, _is_name),
    }
    for field, (alternatives, constant, test) in tests.items():
        if constant or present & alternatives:
            continue
        fitting = [column for column in unknown if column.is_mostly(test)]
        fitting = [c for c in fitting if not key(c.header).startswith(HEADERS_OF_NOTES)]
        if field == "bank_name":
            fitting.sort(key=lambda column: (-len(column.texts), -len("".join(column.texts))))
        for column in islice(fitting, 1):
            example = quoted(column.texts[0])
            proposal.add("columns", {column.name: field}, f"guessed from cells like {example}")
            present.add(field)
            unknown.remove(column)


def _has_period(column: Column, known: Vocabulary) -> bool:
    meaning = known.meaning(column.header)
    return bool(meaning and meaning.period)


def _sorts_statements(column: Column, item: Column, known: Vocabulary) -> bool:
    """Return whether each of its values goes with the same item, unlike an item's code or part."""
    items = [text for text in item.texts if figures_named([text], known)]
    totals = [text for text in items if figures_named([text], known) == {"total_assets"}]
    cells = column.cells.forward_fill().drop_nulls()
    beside = column.cells.forward_fill().filter(item.cells.is_in(totals or items[:1])).drop_nulls()
    return beside.n_unique() > cells.n_unique() / 2


def _is_written_date(text: str) -> bool:
    is_amount = is_number(text) and not re.fullmatch(r"\d{8}|\d+\.\d+\.\d{4}", text)
    return not is_amount and any_date(text) is not None


def _is_name(text: str) -> bool:
    return any(map(str.isalpha, text)) and not any_date(text)
