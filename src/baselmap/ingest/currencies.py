"""All amounts in one currency: the input's if it has only one, else USD."""

import polars as pl

from baselmap.errors import BaselmapError
from baselmap.ingest.fields import is_amount
from baselmap.ingest.files.sheet import ROW
from baselmap.ingest.parsing.units import USD
from baselmap.ingest.reading import BAD_CELL, Reading
from baselmap.ingest.settings import ExchangeRates


def convert_amounts(readings: list[Reading], rates: ExchangeRates) -> str:
    """Convert the readings in place, and give the reporting currency."""
    with_amounts = [r for r in readings if r.statements.height and _amounts(r)]
    found = {
        currency
        for reading in with_amounts
        for currency in reading.statements.select(
            pl.col("currency").filter(_counts(reading)).unique()
        )["currency"]
    }
    if found == {None} or len(found) > 1:
        for reading in with_amounts:
            reading.statements = _in_usd(reading, rates, found)
        return USD
    return str(next(iter(found), USD))


def _amounts(reading: Reading) -> list[str]:
    return [
        name for name in reading.statements.columns if name in reading.fields and is_amount(name)
    ]


def _counts(reading: Reading) -> pl.Expr:
    """A row that will be left out, such as a line of totals, has no say in the currency."""
    identity = ["bank_id", "year", *({"country"} & reading.fields)]
    return (
        pl.all_horizontal(pl.col(identity).is_not_null())
        & pl.any_horizontal(pl.col(_amounts(reading)).is_not_null())
        & pl.col(BAD_CELL).is_null()
    )


def _in_usd(reading: Reading, rates: ExchangeRates, found: set[str | None]) -> pl.DataFrame:
    """The file's own rate comes before that of the settings."""
    currency = pl.col("currency")
    rate = pl.coalesce(
        pl.when(currency == USD).then(1.0),
        pl.col("^exchange_rate$"),
        *(pl.when(currency == code).then(_rate(given)) for code, given in rates.items()),
    )
    statements = reading.statements.with_columns(exchange_rate=rate)
    unconverted = pl.col("exchange_rate").is_null() & currency.is_not_null() & _counts(reading)
    if not (lacking := statements.filter(unconverted)).is_empty():
        row, code, year = lacking.select(ROW, "currency", "year").row(0)
        mixed = ", ".join(sorted({code or USD for code in found} | {USD}))
        raise BaselmapError(
            f"{reading.name}, row {row}: there is no exchange rate for {code} in {year}, and the "
            f"input mixes currencies ({mixed}). Add an exchange_rate column (USD per {code}), or "
            f"set {code} under [exchange_rates] in baselmap.toml."
        )
    return statements.with_columns(pl.col(_amounts(reading)) * pl.col("exchange_rate"))


def _rate(given: float | dict[int, float]) -> pl.Expr:
    if isinstance(given, dict):
        return pl.col("year").replace_strict(given, default=None, return_dtype=pl.Float64)
    return pl.lit(given)
