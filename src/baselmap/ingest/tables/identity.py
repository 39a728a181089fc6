"""Whose statement it is, for when and in what currency: the text fields, typed."""

import polars as pl

from baselmap.errors import BaselmapError
from baselmap.ingest.files.sheet import ROW, quoted
from baselmap.ingest.files.text_encodings import WINDOWS
from baselmap.ingest.parsing.countries import country_code
from baselmap.ingest.parsing.dates import DateOrder, parse_date, possible_orders, two_year_forms
from baselmap.ingest.parsing.text import distinct, map_distinct
from baselmap.ingest.parsing.units import currency_beside_unit, parse_currency
from baselmap.ingest.reading import BAD_CELL, COUNTRY_TEXT, YEAR_TEXT, bad_cells

_TEXTS = (
    "bank_id",
    "bank_name",
    "country",
    "closing_date",
    "year",
    "currency",
    "consolidation_code",
)
# What a spreadsheet leaves of a long identifier. Different banks end up with the same one.
_ROUNDED_IDENTIFIER = r"^\d[.,]\d+E\+\d+$"
_COUNTRIES_BY_CODE_PAGE = {
    "cp1250": "AL BA CZ HR HU ME PL RO RS SI SK",
    "cp1254": "AZ TR",
    "cp1257": "EE LT LV",
    "cp1258": "VN",
}


def decide_date_order(
    statements: pl.DataFrame, name: str, setting: DateOrder | None
) -> DateOrder | None:
    """The order that the sheet's dates need, or None if they read the same in any."""
    if "closing_date" not in statements.columns:
        return None
    texts = distinct(statements["closing_date"]).to_list()
    orders = possible_orders(texts)
    order, *rivals = orders
    if not rivals:
        return order if orders[order] != [parse_date(text, "ymd") for text in texts] else None
    if setting:
        return setting
    doubtful = [
        t for t, a, b in zip(texts, orders[order], orders[rivals[0]], strict=True) if a != b
    ]
    first = statements.filter(pl.col("closing_date").is_in(doubtful)).row(0, named=True)
    raise BaselmapError(
        f"{name}, row {first[ROW]}: the closing date {quoted(first['closing_date'])} is ambiguous, "
        f'and no other date settles it. Set date_order = "{order}" or date_order = "{rivals[0]}" '
        "under [input] in baselmap.toml."
    )


def fiscal_years(statements: pl.DataFrame) -> tuple[list[pl.Expr], list[str]]:
    """Date columns with each 2008-09 that is a fiscal year as 2009, and a note that says so."""
    columns, notes = [], []
    for name in ("year", "closing_date"):
        if name not in statements.columns:
            continue
        ends, are_fiscal = two_year_forms(distinct(statements[name]).to_list())
        if not ends or are_fiscal is False:
            continue
        text = min(ends)
        if are_fiscal or name == "year":
            columns.append(pl.col(name).replace({text: str(end) for text, end in ends.items()}))
            notes.append(f"{quoted(text)} was read as the fiscal year that ends in {ends[text]}")
        else:
            notes.append(
                f"the closing date {quoted(text)} was read as a month. If it is a fiscal year, "
                "head its column `year`"
            )
    return columns, notes


def type_identity(statements: pl.DataFrame, order: DateOrder | None) -> pl.DataFrame:
    texts = statements.with_columns(
        pl.lit(None, pl.String).alias(name) for name in _TEXTS if name not in statements.columns
    )
    when = (
        texts["closing_date"].fill_null(texts["year"])
        if texts["year"].count()
        else texts["closing_date"]
    )
    closing = map_distinct(when, lambda text: parse_date(text, order or "ymd"), pl.Date)
    country = map_distinct(texts["country"], country_code, pl.String)
    currency = map_distinct(texts["currency"], parse_currency, pl.String)
    if "unit" in texts.columns and currency.has_nulls():
        beside = map_distinct(texts["unit"], currency_beside_unit, pl.String)
        currency = currency.zip_with(texts["currency"].is_not_null(), beside)
    problems = (
        *bad_cells("bank_id", texts["bank_id"], texts["bank_id"].str.contains(_ROUNDED_IDENTIFIER)),
        *bad_cells("closing_date", texts["closing_date"], closing.is_null()),
        *bad_cells("year", texts["year"], closing.is_null()),
        *bad_cells("currency", texts["currency"], currency.is_null()),
    )
    return texts.with_columns(
        pl.coalesce(BAD_CELL, *problems),
        pl.col("country").alias(COUNTRY_TEXT),
        pl.col("year").alias(YEAR_TEXT),
        bank_id=pl.coalesce("bank_id", "bank_name"),
        country=country,
        closing_date=closing,
        year=closing.dt.year().cast(pl.Int64),
        currency=currency,
        consolidation_code=map_distinct(texts["consolidation_code"], str.upper, pl.String),
    )


def require_western_names(statements: pl.DataFrame, name: str) -> None:
    """Text taken for Windows-1252 must read the same in the code page of the bank's country."""
    accented = statements.filter(pl.col("bank_name").str.contains("[^ -~]"))
    for code_page, countries in _COUNTRIES_BY_CODE_PAGE.items():
        banks = accented.filter(pl.col("country").is_in(countries.split()))
        for row, bank in banks.select(ROW, "bank_name").iter_rows():
            if (other := bank.encode(WINDOWS, "replace").decode(code_page, "replace")) != bank:
                raise BaselmapError(
                    f"{name}, row {row}: the file is not Unicode, and {quoted(bank)} may be "
                    f'{quoted(other)}. Set encoding = "{code_page}" for the second or "{WINDOWS}" '
                    "for the first under [input] in baselmap.toml, or save it again as UTF-8."
                )
