"""Tables in blocks, whose bank, country or date is typed only once for each block."""

import re

import polars as pl

from baselmap.errors import BaselmapError
from baselmap.ingest.files.sheet import ROW, Sheet
from baselmap.ingest.parsing.countries import country_code
from baselmap.ingest.parsing.names import period_in
from baselmap.ingest.parsing.text import map_distinct, tidy_text
from baselmap.ingest.parsing.units import scales_in
from baselmap.ingest.tables.headers import Vocabulary

_DITTOS = ('"', "''", "〃", "”", "do.", "-do-", "ditto", "Ditto", "idem", "Idem")
_PART_OF_ACCOUNTS = re.compile(
    r"(?i)^\W*(?:assets|liabilities|equity|capital|income|expenses|ratios|memo\w*|notes?|sources?)"
    r"\b(?:$|\W*(?:and|&|:|items|statement))|balance sheet|statement|profit (?:and|&) loss|:$"
)


def holds_anything(cells: pl.Expr) -> pl.Expr:
    return pl.any_horizontal(False, cells.cast(pl.String).str.contains(r"\S")).fill_null(False)


def holds_a_number(cells: pl.Expr) -> pl.Expr:
    is_number = cells.cast(pl.String).str.contains(r"^\W*\d[\d\W]*$")
    return pl.any_horizontal(False, is_number).fill_null(False)


def without_dittos(cells: pl.Series) -> pl.Series:
    """Return the tidied cells, with those empty that only say "as above"."""
    return tidy_text(cells).replace(_DITTOS, None)


def filled_down(body: pl.DataFrame, columns: list[str]) -> pl.DataFrame:
    """Return the rows with these columns filled from above, less those that only head a block."""
    if not columns:
        return body
    rest = pl.exclude(ROW, *columns)
    return (
        body.with_columns(without_dittos(body[position]) for position in columns)
        .with_columns(
            pl.when(holds_a_number(rest)).then(pl.col(position).forward_fill()).otherwise(position)
            for position in columns
        )
        .filter(holds_anything(rest))
    )


def headings(sheet: Sheet, body: pl.DataFrame, key: str, known: Vocabulary) -> pl.Series:
    """Return the "bank", "country" or "date" that each row's heading gives. Only figures have one.

    A heading is a row with a single cell. The first may stand above the header.
    """

    def value(text: str) -> str | None:
        if key == "date":
            return period.text if (period := period_in(text)) else None
        if key == "country":
            return country_code(text)
        is_caption = known.recognises(text) or any(scales_in(text)) or period_in(text)
        return None if is_caption or _PART_OF_ACCOUNTS.search(text) else text

    cells = pl.DataFrame([tidy_text(column) for column in body.drop(ROW)])
    is_alone = pl.sum_horizontal(pl.all().is_not_null()) == 1
    alone = cells.select(pl.when(is_alone).then(pl.coalesce(pl.all()))).to_series()
    first = next(filter(None, map(value, sheet.header.titles[::-1])), None)
    found = map_distinct(alone, value, pl.String).forward_fill()
    if first is None and not found.count():
        raise BaselmapError(
            f"{sheet.name} has no heading that gives a {key}, though its section of baselmap.toml "
            "says so. A heading is a row with a single cell."
        )
    is_data = ~is_alone & holds_a_number(pl.all())
    return cells.select(pl.when(is_data).then(pl.coalesce(found, pl.lit(first)))).to_series()
