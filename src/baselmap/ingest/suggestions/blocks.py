"""What is typed only once for each block of rows."""

from contextlib import suppress

import polars as pl

from baselmap.errors import BaselmapError
from baselmap.ingest.fields import STATEMENT_KEYS, is_figure
from baselmap.ingest.file_settings import HEADING, FileSettings
from baselmap.ingest.files.sheet import Sheet, quoted
from baselmap.ingest.suggestions.cells import BANK_FIELDS, DATE_FIELDS, Column, field_of
from baselmap.ingest.suggestions.proposal import Proposal
from baselmap.ingest.tables.arranging import body_of
from baselmap.ingest.tables.blocks import headings
from baselmap.ingest.tables.headers import Vocabulary


def propose_fill_down(
    columns: list[Column],
    item: Column | None,
    section: FileSettings,
    known: Vocabulary,
    proposal: Proposal,
) -> None:
    """A column is typed once for each block if it has many gaps and seldom repeats itself."""
    fields = {column.name: field_of(column, section, known) for column in columns}
    banks = [column for column in columns if fields[column.name] in BANK_FIELDS]
    # An item is typed once if its banks follow it, each in a row.
    has_full_banks = bool(banks) and not banks[0].cells.has_nulls()
    is_item_once = item and has_full_banks and item.cells.null_count() >= len(item.cells) / 2
    names = [item.name] if item and is_item_once else []
    for column in columns:
        field, cells = fields[column.name], column.cells
        if field is None or is_figure(field) or field in ("ignore", "exchange_rate"):
            continue
        has_gaps = cells.null_count() >= len(cells) / 5
        repeats = (cells == cells.shift()).sum() > cells.count() / 2
        if len(cells) and has_gaps and not repeats and _is_once_per_block(column, field, banks):
            names.append(column.name)
    if names:
        proposal.add("fill_down", names, "an empty cell is taken to repeat the one above it")


def _is_once_per_block(column: Column, field: str, banks: list[Column]) -> bool:
    """Return whether its gaps can mean "the same again", and not "unknown"."""
    is_gap = column.cells.is_null()
    are_nameless = [bank.cells.is_null() for bank in banks]
    is_nameless = pl.select(pl.all_horizontal(True, *are_nameless)).to_series()
    if field in BANK_FIELDS or (banks and field not in (*STATEMENT_KEYS, "currency", "unit")):
        return bool((is_gap <= is_nameless).all()) and bool(banks)
    return not is_gap[0] or bool(is_gap.all())


def propose_block_headings(
    sheet: Sheet,
    keys: list[Column],
    labels: list[str],
    section: FileSettings,
    known: Vocabulary,
    proposal: Proposal,
) -> None:
    """Take the date, country or bank from the headings of blocks, if no column has it."""
    fields = {field_of(column, section, known) for column in keys}
    fields |= set(section.across) if section.shape == "items_down" else set()
    body = body_of(sheet)
    totals = [text for text in labels if (m := known.meaning(text)) and m.field == "total_assets"]
    is_total = pl.any_horizontal(False, pl.col(pl.String).str.strip_chars().is_in(totals))
    is_data = body.select(is_total.fill_null(False) | (not section.is_turned)).to_series()
    for name, own in (("date", DATE_FIELDS), ("country", {"country"}), ("bank", BANK_FIELDS)):
        if fields & own or getattr(section, name) or body.is_empty():
            continue
        with suppress(BaselmapError):
            found = headings(sheet, body, name, known).filter(is_data).drop_nulls()
            is_country = name == "bank" and ("country",) in proposal.values
            if found.n_unique() > 1 and not is_country:
                proposal.add(name, HEADING, f"each block has a heading such as {quoted(found[0])}")
