"""The unit and currency of amounts that state none, unless the sheet speaks against them."""

import re

import polars as pl

from baselmap.errors import BaselmapError
from baselmap.ingest.files.sheet import Sheet, quoted
from baselmap.ingest.parsing.text import distinct, words
from baselmap.ingest.parsing.units import (
    CURRENCY_OF_SIGN,
    UNIT_WORDS,
    USD,
    currency_codes,
    parse_unit,
    spell_out_signs,
)
from baselmap.ingest.settings import InputSettings
from baselmap.ingest.sources.fields import is_amount
from baselmap.ingest.sources.layout import Layout

ASSUMED_UNIT = "th"

_NOT_A_UNIT = re.compile(r"\b[A-Za-z]\.")  # as in "5 p.m." and "M. Dupont"
_CODES_THAT_ARE_WORDS = ("ALL", "TOP")


def unit_facts(
    statements: pl.DataFrame, sheet: Sheet, layout: Layout, settings: InputSettings
) -> dict[str, object]:
    """The `units` and `unit_assumed` entries of `source_files`."""
    amounts = [source.meaning for source in layout.sources if is_amount(source.meaning.field)]
    units = {meaning.unit for meaning in amounts}
    unstated = [meaning for meaning in amounts if not meaning.unit]
    if unstated and "unit" in statements.columns:
        cells = statements["unit"].filter(statements["year"].is_not_null())
        units.update(map(parse_unit, distinct(cells)))
        unstated = unstated if cells.has_nulls() else []
    units.update(meaning.unit_if_unstated(settings.unit or ASSUMED_UNIT) for meaning in unstated)
    is_assumed = not settings.unit and any(not meaning.currency for meaning in unstated)
    if is_assumed:
        _refuse_unit_in_title(
            sheet, ("m", "bn"), "Add a unit column, or set unit under [input] in baselmap.toml"
        )
    if any(meaning.currency for meaning in unstated):
        _refuse_unit_in_title(sheet, ("th", "m", "bn"), "Add a unit column")
    return {"units": ", ".join(sorted(filter(None, units))) or None, "unit_assumed": is_assumed}


def with_currency(
    statements: pl.DataFrame, sheet: Sheet, layout: Layout, signs: set[str], settings: InputSettings
) -> pl.DataFrame:
    """Fill `currency`. It stays NULL where there are no amounts, or only a rate to USD is known."""
    if layout.currency:
        if "currency" in layout.fields and "exchange_rate" in layout.fields:
            # The rate belongs to the currency of filing, from which the vendor has converted.
            same = pl.col("currency").fill_null(layout.currency) == layout.currency
            statements = statements.with_columns(pl.when(same).then("exchange_rate"))
        return statements.with_columns(currency=pl.lit(layout.currency))
    if not any(map(is_amount, layout.fields)):
        return statements.with_columns(currency=pl.lit(None, pl.String))
    is_unstated = statements["currency"].count() == 0
    has_rates = "exchange_rate" in layout.fields and statements["exchange_rate"].count() > 0
    if is_unstated and has_rates:
        return statements
    if is_unstated:
        _refuse_other_currency(sheet, signs, settings.currency)
    default = pl.lit(settings.currency or USD)
    if has_rates:
        default = pl.when(pl.col("exchange_rate").is_null()).then(default)
    return statements.with_columns(pl.col("currency").fill_null(default))


def _refuse_unit_in_title(sheet: Sheet, units: tuple[str, ...], cure: str) -> None:
    for title in sheet.header.titles:
        if any(UNIT_WORDS.get(word) in units for word in words(_NOT_A_UNIT.sub("", title))):
            raise BaselmapError(
                f"{sheet.name} gives its amounts no unit, but its title says {quoted(title)}. "
                f"{cure}."
            )


def _refuse_other_currency(sheet: Sheet, signs: set[str], setting: str | None) -> None:
    if len(signs) > 1:
        raise BaselmapError(
            f"{sheet.name} has amounts in {' and '.join(sorted(signs))}. Add a currency column."
        )
    titles = spell_out_signs(" ".join(sheet.header.titles))
    named = set(re.findall(r"\b[A-Z]{3}\b", titles)) & currency_codes()
    hints = (named | {CURRENCY_OF_SIGN.get(sign, sign) for sign in signs}) - {USD}
    if not setting and (others := sorted(hints.difference(_CODES_THAT_ARE_WORDS))):
        raise BaselmapError(
            f"{sheet.name} has no currency column, but mentions {others[0]}. "
            "Add the column, or set currency under [input] in baselmap.toml."
        )
