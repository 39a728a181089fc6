"""The unit and currency of a table's amounts. They are assumed only if nothing speaks of one.

The file's section comes first, then a header, a column, a title and `[input]`.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import polars as pl

from baselmap.errors import BaselmapError
from baselmap.ingest.fields import is_amount
from baselmap.ingest.files.sheet import quoted
from baselmap.ingest.parsing.text import distinct
from baselmap.ingest.parsing.units import (
    CURRENCY_OF_SIGN,
    USD,
    Scale,
    currencies_in,
    parse_unit,
    scales_in,
)
from baselmap.ingest.refusals import MissingSettingError
from baselmap.ingest.settings import InputSettings
from baselmap.ingest.tables.layout import Layout

ASSUMED_UNIT = "th"


@dataclass(frozen=True)
class Captions:
    """What the texts round a table say of its scale. Each scale comes with its text."""

    texts: tuple[str, ...]
    scales: tuple[tuple[Scale, str], ...]

    @classmethod
    def of(cls, texts: Sequence[str]) -> "Captions":
        return cls(tuple(texts), tuple((s, text) for text in texts for s in scales_in(text)))

    def with_notes(self, notes: Sequence[str]) -> "Captions":
        """Return these captions or, if they name no unit, the notes' units, which are doubtful."""
        if self.scales:
            return self
        noted = Captions.of(notes).scales
        return replace(self, scales=tuple((replace(s, is_certain=False), t) for s, t in noted))

    @property
    def unit(self) -> str | None:
        """The unit, if they name only one and leave no doubt."""
        units = {scale.unit for scale, _ in self.scales}
        is_certain = len(units) == 1 and any(scale.is_certain for scale, _ in self.scales)
        return units.pop() if is_certain else None

    @property
    def currency(self) -> str | None:
        """The currency beside that unit. A dollar sign is many countries'."""
        codes = {s.currency for s, text in self.scales if s.is_certain and "$" not in text} - {None}
        return codes.pop() if len(codes) == 1 else None


def with_unit(layout: Layout, unit: str | None, *, overrules: bool) -> Layout:
    """Return the layout with this unit for its amounts: for all, or for those that state none."""
    if not unit or ("unit" in layout.fields and not overrules):
        return layout
    sources = (
        replace(source, meaning=replace(source.meaning, unit=unit))
        if is_amount(source.meaning.field) and (overrules or not source.meaning.unit)
        else source
        for source in layout.sources
    )
    return replace(layout, sources=tuple(sources))


def unit_facts(statements: pl.DataFrame, layout: Layout, default: str | None) -> dict[str, object]:
    """Return the `units` and `unit_assumed` entries of `source_files`."""
    amounts = [source.meaning for source in layout.sources if is_amount(source.meaning.field)]
    units = {meaning.unit for meaning in amounts}
    unstated = [meaning for meaning in amounts if not meaning.unit]
    if unstated and "unit" in statements.columns:
        cells = statements["unit"].filter(statements["year"].is_not_null())
        units.update(map(parse_unit, distinct(cells)))
        unstated = unstated if cells.has_nulls() else []
    units.update(meaning.unit_if_unstated(default or ASSUMED_UNIT) for meaning in unstated)
    is_assumed = not default and any(not meaning.currency for meaning in unstated)
    return {"units": ", ".join(sorted(filter(None, units))) or None, "unit_assumed": is_assumed}


def check_against_captions(
    name: str, layout: Layout, captions: Captions, setting: str | None
) -> list[str]:
    """Stop if a unit would be assumed against a caption. Return a warning if one is set against it.

    `layout` is as the headers give it, without the captions' unit.
    """
    unstated = [
        source.meaning
        for source in layout.sources
        if is_amount(source.meaning.field) and not source.meaning.unit
    ]
    if not unstated or "unit" in layout.fields:
        return []
    in_ones = any(meaning.currency for meaning in unstated)
    default = "1" if in_ones else setting or ASSUMED_UNIT
    for scale, text in captions.scales:
        if scale.unit == default:
            continue
        if captions.unit:
            words = f"its amounts are read as {quoted(text)} says, not as `unit` under `[input]`"
            return [words] if setting and not in_ones else []
        if setting and not in_ones:
            return [f"its amounts are read as `unit` under `[input]` says, despite {quoted(text)}"]
        raise MissingSettingError(
            f"{name} gives its amounts no unit, but says {quoted(text)}. Add a unit column, or set "
            "unit in its section of baselmap.toml.",
            "unit",
            scale.unit,
            f"the file says {quoted(text)}",
        )
    return []


def with_currency(
    statements: pl.DataFrame,
    name: str,
    layout: Layout,
    captions: Captions,
    signs: set[str],
    settings: InputSettings,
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
    if is_unstated and len(signs) > 1:
        raise BaselmapError(
            f"{name} has amounts in {' and '.join(sorted(signs))}. Add a currency column."
        )
    stated = captions.currency or settings.currency
    if is_unstated and not stated:
        _refuse_other_currency(statements, name, layout, captions, signs)
    default = pl.lit(stated or USD)
    if has_rates:
        default = pl.when(pl.col("exchange_rate").is_null()).then(default)
    return statements.with_columns(pl.col("currency").fill_null(default))


def _refuse_other_currency(
    statements: pl.DataFrame, name: str, layout: Layout, captions: Captions, signs: set[str]
) -> None:
    named = currencies_in(" ".join(captions.texts))
    named |= {CURRENCY_OF_SIGN.get(sign, sign) for sign in signs}
    texts = [*captions.texts, *(source.header for source in layout.sources)]
    texts += distinct(statements["unit"]).to_list() if "unit" in statements.columns else []
    named |= {s.currency or s.money for text in texts for s in scales_in(text) if s.money}
    if others := sorted(named - {USD}):
        is_code = others[0].isupper()
        raise MissingSettingError(
            f"{name} has no currency column, but mentions "
            f"{others[0] if is_code else quoted(others[0])}. Add the column, or set currency "
            "under [input] in baselmap.toml.",
            "currency",
            others[0] if is_code else None,
            "the file mentions it",
        )
