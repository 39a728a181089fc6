"""The codes of US regulatory reports in a user's own table, as WRDS gives them.

Each code is read as a column of its own, and the registers' formulas then make the items of them.
"""

from dataclasses import replace
from functools import cache

import polars as pl

from baselmap.ingest.fields import is_amount
from baselmap.ingest.parsing.text import data_file
from baselmap.ingest.parsing.units import USD
from baselmap.ingest.reading import Reading
from baselmap.ingest.sources.registers import Formulas
from baselmap.ingest.tables.headers import CALL_REPORT_CODE
from baselmap.ingest.tables.layout import KnownColumn
from baselmap.ingest.tables.table import FilingsTable

# Extracts often hold these totals in place of the parts that the form asks for.
_WITH_TOTALS = {"deposits": "RCFD2200 or {}", "net_loans": "{} or 2125 or 2122 - 3123"}


def has_codes(table: FilingsTable) -> bool:
    return any(map(CALL_REPORT_CODE.fullmatch, table.layout.fields))


def with_known_codes(table: FilingsTable) -> FilingsTable:
    """Return the table with only the codes that serve, and with what those imply.

    They are a US bank's, in thousands of dollars, unless the file or its section says otherwise.
    """
    sources = [own for source in table.layout.sources if (own := _as_read(source))]
    used = {source.position for source in sources}
    unused = [source.header for source in table.layout.sources if source.position not in used]
    layout = replace(table.layout, sources=tuple(sources), ignored=(*table.layout.ignored, *unused))
    implied = table.settings.model_copy(update={"unit": "th", "currency": USD})
    country = {} if "country" in layout.fields else {"country": "US"}
    return replace(
        table,
        layout=layout,
        settings=table.section.over(implied),
        constants=country | table.constants,
    )


def _as_read(source: KnownColumn) -> KnownColumn | None:
    """Return the column, as its ratio if it is one, or None for a code that no formula has."""
    if not CALL_REPORT_CODE.fullmatch(source.meaning.field):
        return source
    for form in _forms():
        for column, formula in form.columns.items():
            if source.meaning.field.upper() in form.headers(formula):
                field = source.meaning.field if is_amount(column) else column
                return replace(source, meaning=replace(source.meaning, field=field))
    return None


def make_items(reading: Reading) -> None:
    """Replace the reading's codes by the items that follow from them. Its own items come first."""
    codes = {name: name.upper() for name in reading.fields if CALL_REPORT_CODE.fullmatch(name)}
    if not codes or not reading.statements.height:
        return
    statements, present = reading.statements.rename(codes), set(codes.values())
    item_of: dict[str, str] = {}
    partial = []
    for form in _forms():
        for column, formula in form.columns.items():
            if used := present.intersection(form.headers(formula)):
                value = pl.coalesce(pl.col(f"^{column}$"), form.value(formula, present))
                statements = statements.with_columns(value.alias(column))
                reading.fields.add(column)
                item_of |= {code.lower(): column for code in used}
                if lacking := form.lacking(formula, present):
                    partial.append(f"`{column}` ({', '.join(lacking)})")
    if "months" not in reading.fields and not reading.facts["income_period"]:  # year to date
        statements = statements.with_columns(
            months=pl.col("closing_date").dt.month().cast(pl.Float64)
        )
    reading.statements = statements.drop(present)
    reading.fields -= set(codes)
    reading.headers = [(header, item_of.get(field, field)) for header, field in reading.headers]
    if partial:
        reading.warnings.append(
            f"these items may be too low, for lack of the codes in brackets: {', '.join(partial)}"
        )


@cache
def _forms() -> list[Formulas]:
    """Return the formulas of the call report and the FR Y-9C that hold at any date."""
    call, holding = (data_file(f"sources/{name}.toml") for name in ("call_reports", "fry9c"))
    of_banks = {c: f for schedule in call["schedules"].values() for c, f in schedule.items()}
    of_banks |= {column: wider.format(of_banks[column]) for column, wider in _WITH_TOTALS.items()}
    return [
        Formulas(
            {c: f for c, f in columns.items() if isinstance(f, str) and " if " not in f}, prefixes
        )
        for columns, prefixes in (
            (of_banks, call["prefixes"]),
            (holding["columns"], holding["prefixes"]),
        )
    ]
