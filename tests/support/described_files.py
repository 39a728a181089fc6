"""Two invented banks, the shapes in which people keep them, and a user who pastes a proposal."""

import tomllib
from itertools import pairwise

import polars as pl

from baselmap.ingest.cleaning.corrections import corrected
from baselmap.ingest.cleaning.screening import screen
from baselmap.ingest.cleaning.settings import SampleSettings
from baselmap.ingest.file_settings import FileSettings
from baselmap.ingest.files.inbox import scan_inbox
from baselmap.ingest.reading import ReadOptions
from baselmap.ingest.settings import InputSettings
from baselmap.ingest.suggestions.files import suggested_settings
from support.filing_samples import read_inbox, write_inbox

ITEMS = ["Total assets", "Net loans", "Customer deposits", "Total equity", "Net income"]
YEARS = [2022, 2023]
# In millions, in the order of ITEMS.
FIGURES = {
    ("Alder Bank", 2022): [41000, 23500, 30100, 3300, 410],
    ("Alder Bank", 2023): [43500, 24000, 31200, 3650, -120],
    ("Corvane", 2022): [17300, 8000, 12900, 1500, 160],
    ("Corvane", 2023): [18100, 9100, 13050, 1720, 185],
}
BANKS = list(dict.fromkeys(bank for bank, _ in FIGURES))
_AMOUNTS = ["total_assets_m", "net_loans_m", "deposits_m", "equity_m", "net_income_m"]


def across(items=ITEMS, keys=("Bank", "Year"), cell=int):
    return [[*keys, *items], *([*key, *map(cell, own)] for key, own in FIGURES.items())]


def of_year(year, items=ITEMS):
    return [["Bank", *items], *([bank, *FIGURES[bank, year]] for bank in BANKS)]


def down(bank, items=ITEMS, corner="Item", heading=str, cell=int):
    rows = [[item, *(cell(FIGURES[bank, y][at]) for y in YEARS)] for at, item in enumerate(items)]
    return [[corner, *map(heading, YEARS)], *rows]


def down_by_bank(items=ITEMS, keys=("Bank", "Item")):
    rows = [[bank, *row] for bank in BANKS for row in down(bank, items)[1:]]
    return [[*keys, *YEARS], *rows]


def per_row(items=ITEMS, header=("Bank", "Year", "Item", "Value"), cell=int):
    rows = [
        [*key, item, cell(figure)]
        for key, own in FIGURES.items()
        for item, figure in zip(items, own, strict=True)
    ]
    return [list(header), *rows]


def once_per_block(rows, column=0):
    """The rows with the column blank wherever it repeats the row above."""
    return rows[:1] + [
        [*row[:column], None if row[column] == above[column] else row[column], *row[column + 1 :]]
        for above, row in pairwise(rows)
    ]


def proposed(inbox, files, sections=None, **input_settings):
    write_inbox(inbox, files)
    own = {pattern: FileSettings(**keys) for pattern, keys in (sections or {}).items()}
    options = ReadOptions(InputSettings(**input_settings), {}, own)
    return "\n".join(suggested_settings(scan_inbox(inbox), options, min_assets_m=100))


def kept(inbox, files, sections=None, **input_settings):
    """The statements that cleaning keeps."""
    sources, filings = read_inbox(inbox, files, sections=sections, **input_settings)
    sources, filings = corrected(
        sources, filings, InputSettings(**input_settings), SampleSettings()
    )
    screened = screen(filings.lazy(), sources, SampleSettings())
    return filings.join(screened.filter(pl.col("reason").is_null()), "statement_id", "semi")


def pasted(inbox, files, **input_settings):
    """The sections that are proposed for the files."""
    return tomllib.loads(proposed(inbox, files, **input_settings)).get("files")


def figures_of(filings):
    rows = filings.select("bank_name", "year", pl.col(_AMOUNTS).round(6)).rows()
    assert len(rows) == len({row[:2] for row in rows})
    return {(bank, year): own for bank, year, *own in rows}
