"""Whose statement it is, for when and in what currency: the text fields, typed."""

from datetime import date

import polars as pl

from baselmap.ingest.fields import PARTS_OF_A_YEAR
from baselmap.ingest.files.sheet import ROW, quoted
from baselmap.ingest.files.text_encodings import WINDOWS
from baselmap.ingest.parsing.countries import country_code
from baselmap.ingest.parsing.dates import (
    DateOrder,
    any_date,
    parse_date,
    possible_orders,
)
from baselmap.ingest.parsing.text import distinct, key, map_distinct
from baselmap.ingest.parsing.units import currency_beside_unit, parse_currency
from baselmap.ingest.reading import BAD_CELL, BAD_DATE, COUNTRY_TEXT, YEAR_TEXT, bad_cells
from baselmap.ingest.refusals import MissingSettingError
from baselmap.ingest.tables.periods import end_of_part, is_year_alone

CONSOLIDATION_WORDS = {
    **dict.fromkeys(("consolidated", "cons", "group", "konzern", "consolide", "consolidado"), "C2"),
    **dict.fromkeys(
        ("unconsolidated", "nonconsolidated", "solo", "standalone", "individual", "separate",
         "parent", "company", "bank", "bankonly"), "U2",
    ),
}  # fmt: skip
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
    raise MissingSettingError(
        f"{name}, row {first[ROW]}: the closing date {quoted(first['closing_date'])} is ambiguous, "
        f'and no other date settles it. Set date_order = "{order}" or date_order = "{rivals[0]}" '
        "under [input] in baselmap.toml.",
        "date_order",
        order,
        f"{quoted(first['closing_date'])} could also be read as {rivals[0]}",
    )


def type_identity(
    statements: pl.DataFrame, order: DateOrder | None, year_end_month: int = 12
) -> pl.DataFrame:
    texts = statements.with_columns(
        pl.lit(None, pl.String).alias(name) for name in _TEXTS if name not in statements.columns
    )
    when = (
        texts["closing_date"].fill_null(texts["year"])
        if texts["year"].count()
        else texts["closing_date"]
    )

    def closing_date(text: str) -> date | None:
        day = parse_date(text, order or "ymd")
        if day and year_end_month != 12 and is_year_alone(text):
            return end_of_part(str(year_end_month), "month", day.year)
        return day

    closing = map_distinct(when, closing_date, pl.Date)
    country = map_distinct(texts["country"], country_code, pl.String)
    currency = map_distinct(texts["currency"], parse_currency, pl.String)
    if "unit" in texts.columns and currency.has_nulls():
        beside = map_distinct(texts["unit"], currency_beside_unit, pl.String)
        currency = currency.zip_with(texts["currency"].is_not_null(), beside)
    problems = [
        *bad_cells("bank_id", texts["bank_id"], texts["bank_id"].str.contains(_ROUNDED_IDENTIFIER)),
        *bad_cells("closing_date", texts["closing_date"], closing.is_null()),
        *bad_cells("year", texts["year"], closing.is_null()),
        *bad_cells("currency", texts["currency"], currency.is_null()),
    ]
    year_text = texts["year"]
    if part := next((name for name in PARTS_OF_A_YEAR if name in texts.columns), None):
        takes_part = map_distinct(when, is_year_alone, pl.Boolean).fill_null(True)
        problems.append(_lacking_part(part))
        takes_part &= texts[part].is_not_null()
        ends = _ends_of_parts(closing.dt.year(), texts[part], year_end_month)
        problems += bad_cells(part, texts[part], takes_part & ends.is_null() & when.is_not_null())
        closing = ends.zip_with(takes_part, closing)
        year_text = ends.cast(pl.String).zip_with(takes_part, year_text)
    return texts.with_columns(
        pl.coalesce(BAD_CELL, *problems),
        pl.col("country").alias(COUNTRY_TEXT),
        year_text.alias(YEAR_TEXT),
        pl.when(closing.is_null()).then(when).alias(BAD_DATE),
        bank_id=pl.coalesce("bank_id", "bank_name"),
        country=country,
        closing_date=closing,
        year=closing.dt.year().cast(pl.Int64),
        currency=currency,
        consolidation_code=map_distinct(texts["consolidation_code"], _consolidation, pl.String),
    )


def _lacking_part(part: str) -> pl.Expr:
    """A year alone beside its own quarters may be their sum, or a quarter that was left blank."""
    has_parts = pl.col(part).is_not_null().any().over("bank_id", "bank_name", "year")
    is_lacking = pl.col(part).is_null() & pl.col("closing_date").is_null() & has_parts
    return pl.when(is_lacking).then(pl.lit(f"{part}: empty, unlike others of its year"))


def _ends_of_parts(years: pl.Series, parts: pl.Series, year_end_month: int) -> pl.Series:
    """Return the last day of each part of a year. A part like "2019Q4" names its own year."""

    def end(pair: str) -> date | None:
        year, _, text = pair.partition(" ")
        if whole := any_date(text):
            return whole
        return end_of_part(text, parts.name, int(year), year_end_month) if year else None

    return map_distinct(years.cast(pl.String).fill_null("") + " " + parts, end, pl.Date)


def _consolidation(text: str) -> str:
    return CONSOLIDATION_WORDS.get(key(text), text.upper())


def require_western_names(statements: pl.DataFrame, name: str) -> None:
    """Text taken for Windows-1252 must read the same in the code page of the bank's country."""
    accented = statements.filter(pl.col("bank_name").str.contains("[^ -~]"))
    for code_page, countries in _COUNTRIES_BY_CODE_PAGE.items():
        banks = accented.filter(pl.col("country").is_in(countries.split()))
        for row, bank in banks.select(ROW, "bank_name").iter_rows():
            if (other := bank.encode(WINDOWS, "replace").decode(code_page, "replace")) != bank:
                raise MissingSettingError(
                    f"{name}, row {row}: the file is not Unicode, and {quoted(bank)} may be "
                    f'{quoted(other)}. Set encoding = "{code_page}" for the second or "{WINDOWS}" '
                    "for the first under [input] in baselmap.toml, or save it again as UTF-8.",
                    "encoding",
                    code_page,
                    f"reads a name as {quoted(other)}, not {quoted(bank)}",
                )
