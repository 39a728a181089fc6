"""APRA's centralised publication on Australia's banks. The headers are in apra.toml."""

import re
from collections.abc import Iterator
from functools import cache
from typing import Any

import polars as pl

from baselmap.errors import BaselmapError
from baselmap.ingest.files.containers import Part
from baselmap.ingest.files.opening import open_sheets
from baselmap.ingest.parsing.text import data_file, key
from baselmap.ingest.reading import Reading, ReadOptions
from baselmap.ingest.sources import Source
from baselmap.ingest.sources.registers import (
    Country,
    Formulas,
    absent_items,
    text_of,
)
from baselmap.ingest.sources.workbooks import dates_in_column, labelled_columns, opening_text

SOURCE = Source("apra", "APRA centralised publication", is_public=True, checked="real_files")

_CURE = (
    "Download the workbook of APRA's quarterly authorised deposit-taking institution centralised "
    "publication, and use it as it is."
)
_MARKS = ("entity quarter end", "mutual bank")
_TOTAL_ASSETS_HEADER = re.compile(r'[>,;\t"]total[ _]assets')
_REQUIRED = ("period", "bank_id", "RWA")


def recognise(parts: list[Part]) -> list[list[Part]]:
    return [[part] for part in parts if _is_the_publication(opening_text(part))]


def _is_the_publication(text: str) -> bool:
    """A table to which a user has added total assets is theirs, and is read as any other."""
    return all(mark in text for mark in _MARKS) and not _TOTAL_ASSETS_HEADER.search(text)


def read(parts: list[Part], options: ReadOptions) -> Iterator[Reading]:
    for part in parts:
        yield _reading(part, options)


def _reading(part: Part, options: ReadOptions) -> Reading:
    """Read the back series. The other tables repeat its last quarter, without identifiers."""
    headers = _mapping()["headers"]
    known = tuple(map(key, headers.values()))
    sheets = open_sheets(part, lambda cell: key(cell).startswith(known), options.input.encoding)
    series = max(sheets, key=lambda sheet: sheet.header.recognised)
    reading = Reading(series.name, SOURCE.layout)
    rows = labelled_columns(series, series.header.cells, headers, reading)
    if lacked := [headers[code] for code in _REQUIRED if code not in rows]:
        raise BaselmapError(
            f"{part.name} comes from APRA, but lacks the back series (Table 4) with its column "
            f"{lacked[0]}. {_CURE}"
        )
    reading.ignored += [f"sheet {sheet.title}" for sheet in sheets if sheet is not series]
    reading.headers += [(headers[name], name) for name in ("bank_id", "bank_name", "peer_group")]
    reading.headers.append((headers["period"], "closing_date"))
    banks = rows.filter(pl.any_horizontal(pl.col("bank_id", "RWA").is_not_null()))
    reading.facts["note_rows"] = rows.height - banks.height
    formulas = Formulas(_mapping()["columns"])
    banks = formulas.apply(banks, reading, per_cent=0.01)
    reading.warnings += absent_items([c for c in formulas.columns if c not in reading.fields])
    return Country("AU", "AUD", "m").finished(
        reading,
        banks,
        bank_id=text_of(banks, "bank_id").str.replace_all(r"\.0+$|[ ,]", ""),
        bank_name=text_of(banks, "bank_name"),
        peer_group=text_of(banks, "peer_group"),
        # A few banks close their quarter a month early. They belong to the period all the same.
        closing_date=dates_in_column(banks, "period", series.name),
        lists_all_banks=pl.lit(True),
    )


@cache
def _mapping() -> dict[str, Any]:
    return data_file("sources/apra.toml")
