"""All amounts in one currency: the one asked for, else the input's if it has only one, else USD.

Every rate is in USD per unit. The file's own comes first, then the settings', then the ECB's.
"""

from collections.abc import Iterable
from datetime import date

import polars as pl

from baselmap.errors import BaselmapError
from baselmap.ingest import ecb_rates
from baselmap.ingest.fields import is_amount
from baselmap.ingest.files.sheet import ROW
from baselmap.ingest.parsing.units import USD
from baselmap.ingest.reading import BAD_CELL, YEAR_TEXT, YEARS_BACK, Reading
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


def convert_amounts(
    readings: list[Reading], rates: ExchangeRates, reporting_currency: str | None = None
) -> str:
    """Convert the readings in place, and return the reporting currency."""
    with_amounts = [r for r in readings if r.statements.height and _amounts(r)]
    found = {
        currency
        for reading in with_amounts
        for currency in reading.statements.select(
            pl.col("currency").filter(_counts(reading)).unique()
        )["currency"]
    }
    if not reporting_currency:
        reporting_currency = (next(iter(found)) if len(found) == 1 else None) or USD
    if found <= {reporting_currency}:
        return reporting_currency
    dated = [reading for reading in readings if reading.may_be_split and _has_dates(reading)]
    converted = [_converted(r, dated, rates, reporting_currency) for r in with_amounts]
    for reading, statements in zip(with_amounts, converted, strict=True):
        reading.statements = statements
        if reading.facts.get("currency_assumed"):
            _warn_of_assumed_currency(reading, reporting_currency)
    return reporting_currency


def _warn_of_assumed_currency(reading: Reading, reporting_currency: str) -> None:
    """Warn that a file that names no currency is taken for dollars among other currencies."""
    is_converted = reporting_currency != USD
    treatment = f"converted to {reporting_currency}" if is_converted else "added to the others"
    warning = (
        f"it names no currency, so its amounts are taken for USD and {treatment}. "
        "Say what they are with `currency` under `[input]`"
    )
    reading.warnings.append(warning)
    reading.facts["cautions"] = warning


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


def _has_dates(reading: Reading) -> bool:
    return "closing_date" in reading.fields and not reading.statements.is_empty()


def _converted(
    reading: Reading, dated: list[Reading], rates: ExchangeRates, target: str
) -> pl.DataFrame:
    """Return the statements in the target currency, and note which took the ECB's rates."""
    currency = pl.col("currency")
    quotes = _quotes(reading, dated).with_columns(
        counts=reading.statements.select(_counts(reading)).to_series(), target=pl.lit(target)
    )
    is_foreign = currency.ne_missing(target)
    if not quotes.select(is_foreign.any()).item():
        return reading.statements
    of_target = pl.col("exchange_rate").filter(currency == target).median().over("closing_date")
    quotes = quotes.with_columns(target_rate=of_target, counts=pl.col("counts") & is_foreign)
    own, own_ecb = _usd_rates(quotes, "currency", "exchange_rate", rates, reading.name)
    theirs, their_ecb = _usd_rates(quotes, "target", "target_rate", rates, reading.name)
    if own_ecb | their_ecb:
        reading.facts["ecb_currencies"] = ", ".join(sorted(own_ecb | their_ecb))
    rate = pl.when(is_foreign).then(own / theirs).otherwise(1.0)
    statements = reading.statements.with_columns(exchange_rate=rate)
    return statements.with_columns(pl.col(_amounts(reading)) * pl.col("exchange_rate"))


def _quotes(reading: Reading, dated: list[Reading]) -> pl.DataFrame:
    """Return each statement's currency, date and own rate. A part of a split search may have
    only years: it takes the rest from the part with the dates, so that both are converted alike."""
    quotes = _with_rate_column(reading.statements)
    if reading.may_be_split and not _has_dates(reading):
        for other in dated:
            bank = "bank_id" if "bank_id" in reading.fields & other.fields else "bank_name"
            period = YEARS_BACK if "closing_date" in reading.missing else YEAR_TEXT
            if {bank, period} <= set(quotes.columns) & set(other.statements.columns):
                quotes = _with_dates_of(quotes, _with_rate_column(other.statements), [bank, period])
    return quotes.select(ROW, "currency", "closing_date", "exchange_rate")


def _with_rate_column(statements: pl.DataFrame) -> pl.DataFrame:
    rate = pl.coalesce(pl.col("^exchange_rate$"), pl.lit(None, pl.Float64))
    return statements.with_columns(exchange_rate=rate)


def _with_dates_of(statements: pl.DataFrame, other: pl.DataFrame, key: list[str]) -> pl.DataFrame:
    key = [*key, "currency"]
    known = other.select(*key, day="closing_date", rate="exchange_rate").unique(key, keep="first")
    return (
        statements.join(known, on=key, how="left", maintain_order="left")
        .with_columns(
            closing_date=pl.coalesce("day", "closing_date"),
            exchange_rate=pl.coalesce("exchange_rate", "rate"),
        )
        .drop("day", "rate")
    )


def _usd_rates(
    quotes: pl.DataFrame, currency_column: str, rate_column: str, rates: ExchangeRates, file: str
) -> tuple[pl.Series, set[str]]:
    """Return each statement's rate for one currency, and the currencies that took the ECB's."""
    currency = pl.col(currency_column)
    given = pl.coalesce(
        pl.when(currency == USD).then(1.0),
        rate_column,
        *(pl.when(currency == code).then(_rate(rate)) for code, rate in rates.items()),
    )
    quotes = quotes.select(ROW, "counts", code=currency, day="closing_date", rate=given)
    needed = quotes.filter("counts").unique(["code", "day", "rate"], keep="first").sort(ROW, "day")
    _refuse_inverted_rates(needed.drop("counts").drop_nulls(["day", "rate"]).iter_rows(), file)
    lacking = needed.filter(pl.col("rate").is_null()).drop_nulls("code")
    found = [_ecb_rate(f"{file}, row {row}", code, day) for row, _, code, day, _ in lacking.rows()]
    ecb = lacking.select("code", "day", ecb=pl.Series(found, dtype=pl.Float64))
    quotes = quotes.join(ecb, on=["code", "day"], how="left", maintain_order="left")
    return quotes["rate"].fill_null(quotes["ecb"]), set(lacking["code"])


def _ecb_rate(place: str, code: str, day: date | None) -> float:
    if day and (rate := ecb_rates.usd_per_unit(code, day)):
        return rate
    when = f" in {day.year}" if day else ""
    why = ecb_rates.reason_for_no_rate(code, day) if day else "the ECB's needs a closing date"
    example = f"{code} = {{ {day.year} = RATE }}" if day else f"{code} = RATE"
    raise BaselmapError(
        f"{place}: there is no exchange rate for {code}{when}, and {why}. Add an exchange_rate "
        f"column, or write {example} under [exchange_rates] in baselmap.toml. Rates are in USD per "
        f"{code}."
    )


def _refuse_inverted_rates(quotes: Iterable[tuple[int, str, date, float]], file: str) -> None:
    for row, code, day, rate in quotes:
        lowest, highest, (first, last) = _USD_PER_UNIT.get(code, (0, _DEAREST_UNIT_USD, _ANY_YEAR))
        is_outside = first <= day.year <= last and not lowest <= rate <= highest
        if is_outside and lowest < 1 / rate < highest:
            unit = code or "unit of the currency"
            raise BaselmapError(
                f"{file}, row {row}: an exchange_rate of {rate:g} would make one {unit} "
                f"worth {rate:g} USD in {day.year}, so it looks upside down. Give USD per {unit}, "
                f"here {1 / rate:.4g}, in the file or under [exchange_rates] in baselmap.toml."
            )


def _rate(given: float | dict[int, float]) -> pl.Expr:
    if isinstance(given, dict):
        year = pl.col("closing_date").dt.year()
        return year.replace_strict(given, default=None, return_dtype=pl.Float64)
    return pl.lit(given)
