"""All amounts in one currency: the input's if it has only one, else USD."""

import polars as pl

from baselmap.errors import BaselmapError
from baselmap.ingest.fields import is_amount
from baselmap.ingest.files.sheet import ROW
from baselmap.ingest.parsing.units import USD
from baselmap.ingest.reading import BAD_CELL, Reading
from baselmap.ingest.settings import ExchangeRates

# Wide bounds on what a unit has been worth in USD, with the years for which they hold. A rate is
# upside down if it is outside them and its inverse is inside.
_ANY_YEAR = (1900, 2099)
_BELOW_A_DOLLAR = (
    "AED AUD BGN BRL CAD CNY CZK DEM DKK EGP FJD GEL HKD HRK ILS INR JPY MAD MXN MYR NOK NZD PEN "
    "PHP PLN QAR RON SAR SEK SGD THB TND TWD ZAR"
)
_USD_PER_UNIT = {
    **dict.fromkeys(_BELOW_A_DOLLAR.split(), (0.0, 1.22, _ANY_YEAR)),
    **dict.fromkeys(("BHD", "JOD", "KWD", "OMR"), (1.2, 4.0, _ANY_YEAR)),
    "GBP": (1.0, 3.0, _ANY_YEAR),
    "EUR": (0.96, 1.7, (2003, 2025)),
}
_DEAREST_UNIT_USD = 4.5  # the Kuwaiti dinar is worth about 3.3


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
    identity = ["bank_id", *({"country"} & reading.fields)]
    identity += [] if "closing_date" in reading.missing else ["year"]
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
    _refuse_inverted_rates(statements.filter(_counts(reading)), reading)
    return statements.with_columns(pl.col(_amounts(reading)) * pl.col("exchange_rate"))


def _refuse_inverted_rates(statements: pl.DataFrame, reading: Reading) -> None:
    rates = statements.select(ROW, "currency", "year", "exchange_rate").drop_nulls(
        ["year", "exchange_rate"]
    )
    distinct = rates.unique(pl.exclude(ROW), keep="first", maintain_order=True)
    for row, code, year, rate in distinct.iter_rows():
        lowest, highest, (first, last) = _USD_PER_UNIT.get(code, (0, _DEAREST_UNIT_USD, _ANY_YEAR))
        if first <= year <= last and not lowest <= rate <= highest and lowest < 1 / rate < highest:
            unit = code or "unit of the currency"
            raise BaselmapError(
                f"{reading.name}, row {row}: an exchange_rate of {rate:g} would make one {unit} "
                f"worth {rate:g} USD in {year}, so it looks upside down. Give USD per {unit}, "
                f"here {1 / rate:.4g}, in the file or under [exchange_rates] in baselmap.toml."
            )


def _rate(given: float | dict[int, float]) -> pl.Expr:
    if isinstance(given, dict):
        return pl.col("year").replace_strict(given, default=None, return_dtype=pl.Float64)
    return pl.lit(given)
