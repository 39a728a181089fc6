"""Settings that say how files are read."""

import re
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field, TypeAdapter

from baselmap.errors import unknown_name
from baselmap.ingest.fields import COLUMN_NAMES, IGNORE
from baselmap.ingest.parsing.countries import country_code
from baselmap.ingest.parsing.dates import DateOrder
from baselmap.ingest.parsing.numbers import DecimalMark
from baselmap.ingest.parsing.units import currency_beside_unit, parse_unit, unit_of_size
from baselmap.schemas.section import Section


def _currency_code(code: str) -> str:
    if not (len(code) == 3 and code.isascii() and code.isalpha()):
        raise ValueError(f"{code!r} is not a three-letter currency code such as 'EUR'")
    return code.upper()


def _column_name(name: str) -> str:
    if name not in (*COLUMN_NAMES, IGNORE):
        hint = 'Write "Header in the file" = "column"'
        raise ValueError(f"{unknown_name('column', name, (*COLUMN_NAMES, IGNORE))}. {hint}")
    return name


def known_country(text: str) -> str:
    if code := country_code(text):
        return code
    raise ValueError(f"{text!r} is not a country's name or ISO 3166 code, such as 'DE'")


def _unit(given: object) -> str:
    """Return the unit for a word, as files spell it, or for any positive number."""
    text = str(given)
    if re.fullmatch(r"\d+(\.\d+)?(e[+-]?\d\d?)?", text) and text != "1.000" and float(text) > 0:
        return unit_of_size(float(text))
    if (unit := parse_unit(text)) and not currency_beside_unit(text):
        return unit
    raise ValueError(
        f"{given!r} is not a unit. Write '1', 'th', 'lakh', 'm', 'crore', 'bn', 'tn' or a number"
    )


def _encoding(name: str) -> str:
    try:
        "text".encode(name)
    except (LookupError, ValueError):
        raise ValueError(f"unknown encoding {name!r}; try 'cp1250' or 'cp1252'") from None
    return name


Unit = Annotated[str, BeforeValidator(_unit)]
Encoding = Annotated[str, AfterValidator(_encoding)]
IncomePeriod = Literal["year", "year_to_date", "half_year", "quarter"]
Currency = Annotated[str, AfterValidator(_currency_code)]
Rate = Annotated[float, Field(gt=0, allow_inf_nan=False, strict=True)]


def _rate_or_rates_by_year(given: object) -> object:
    """Validate one form only, so that a mistake gives one message."""
    return TypeAdapter(dict[int, Rate] if isinstance(given, dict) else Rate).validate_python(given)


ColumnMap = dict[str, Annotated[str, AfterValidator(_column_name)]]
ExchangeRates = dict[
    Currency, Annotated[Rate | dict[int, Rate], BeforeValidator(_rate_or_rates_by_year)]
]


class InputSettings(Section):
    """The [input] section. Each key applies only to files that do not settle the matter."""

    unit: Unit | None = None
    """Unit of amounts that state none: "1", "th", "lakh", "m", "crore", "bn", "tn" or any number.
    Unset, thousands are assumed."""
    currency: Currency | None = None
    """Currency of amounts that state none, as an ISO 4217 code. Unset, USD is assumed."""
    reporting_currency: Currency | None = None
    """Currency into which all amounts are converted, such as "EUR". Unset, that of the files if
    they have only one, and otherwise USD."""
    decimal_mark: DecimalMark | None = None
    """The decimal mark, "." or ",", of a file that holds only numbers like 1.234."""
    date_order: DateOrder | None = None
    """The order, "dmy", "mdy" or "ymd", in a file that holds only dates like 01/02/2019."""
    encoding: Encoding | None = None
    """Encoding of text files that are not Unicode, such as "cp1250". Unset, Windows-1252."""
    country: Annotated[str, AfterValidator(known_country)] | None = None
    """Country of the banks in files that name none, such as "DE"."""
    income_period: IncomePeriod | None = None
    """What income covers in a file without `months`: "year", "year_to_date", "half_year" or
    "quarter"."""
