"""The ECB's daily reference rates, from the copy that CurrencyConverter ships. It works offline."""

from contextlib import suppress
from datetime import date, timedelta
from functools import cache
from typing import Any

_DAYS_IN_A_WEEK = 7


@cache
def usd_per_unit(code: str, day: date) -> float | None:
    """Return the last rate in the week up to the day, or None if there is none."""
    from currency_converter import RateNotFoundError

    if code in _converter().currencies:
        for days_back in range(_DAYS_IN_A_WEEK):
            with suppress(RateNotFoundError):
                return float(_converter().convert(1, code, "USD", day - timedelta(days_back)))
    return None


def reason_for_no_rate(code: str, day: date) -> str:
    """Return why `usd_per_unit` has no answer, as a clause."""
    if code not in _converter().currencies:
        return "the ECB publishes none"
    first, last = _converter().bounds[code]
    if day > last == _converter().bounds["USD"].last_date:
        return f"the ECB's rates at hand end on {last} (upgrade CurrencyConverter for later ones)"
    if first <= day <= last:
        return f"the ECB published none in the week up to {day}"
    return f"the ECB's rates for it run from {first} to {last}"


@cache
def _converter() -> Any:
    """Return the rates. Loading them takes most of a second, so it waits until one is needed."""
    from currency_converter import CurrencyConverter

    return CurrencyConverter()
