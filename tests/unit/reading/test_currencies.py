"""One currency for all amounts, at given rates or else the ECB's."""

from datetime import date

import pytest

from baselmap.errors import BaselmapError
from baselmap.ingest import ecb_rates
from support.filing_samples import PANEL, long_rows, read_inbox

# The ECB's reference rates, in units per euro.
NEW_YEARS_EVE_2019 = {"USD": 1.1234, "GBP": 0.8508, "SEK": 10.4468}
FRIDAY_29_DECEMBER_2023 = {"USD": 1.105, "SEK": 11.096}
FRIDAY_29_MARCH_2019 = {"USD": 1.1235, "JPY": 124.45}
ASSETS_M = 1300


def banks(*changes):
    columns = {name: None for change in changes for name in change if name not in PANEL[1]}
    return {"banks.csv": long_rows([PANEL[1] | columns | change for change in changes])}


def rates_used(filings):
    return pytest.approx((filings["total_assets_m"] / ASSETS_M).to_list(), rel=1e-12)


@pytest.fixture
def without_the_ecb(monkeypatch):
    monkeypatch.delattr(ecb_rates, "usd_per_unit")


def test_a_single_currency_is_not_converted(tmp_path, without_the_ecb):
    total = {"bank_id": "Total", "country": None, "closing_date": None}
    sources, filings = read_inbox(tmp_path, banks({"currency": "eur", "exchange_rate": 2}, total))
    assert (sources["reporting_currency"].item(), filings["total_assets_m"][0]) == ("EUR", 1300)


def test_mixed_currencies_become_usd_at_the_files_rate_then_the_settings(tmp_path, without_the_ecb):
    files = banks(
        {"currency": "USD", "exchange_rate": 9},
        {"currency": "EUR", "exchange_rate": 2},
        {"currency": "EUR"},
        {"currency": "GBP"},
    )
    sources, filings = read_inbox(tmp_path, files, rates={"EUR": 3, "GBP": {2018: 9, 2019: 4}})
    assert sources.select("reporting_currency", "ecb_currencies").row(0) == ("USD", None)
    assert rates_used(filings) == [1, 2, 3, 4]
    assert filings["tier1_ratio_pct"].unique().item() == 13.25


def test_a_currency_without_a_given_rate_takes_the_ecbs_last_in_the_week(tmp_path):
    sunday = {"currency": "SEK", "closing_date": date(2023, 12, 31)}
    files = banks({"currency": "EUR"}, {"currency": "GBP"}, {"currency": "SEK"}, sunday)
    sources, filings = read_inbox(tmp_path, files, rates={"SEK": {2019: 0.1}})
    tuesday, friday = NEW_YEARS_EVE_2019, FRIDAY_29_DECEMBER_2023
    expected = [tuesday["USD"], tuesday["USD"] / tuesday["GBP"], 0.1, friday["USD"] / friday["SEK"]]
    assert rates_used(filings) == expected
    assert sources["ecb_currencies"].item() == "EUR, GBP, SEK"


def test_the_parts_of_a_split_search_are_converted_at_one_rate(tmp_path):
    header = ["BvD ID number", "Country", "Closing date 2018", "Total assets m JPY 2018"]
    files = {
        "a.csv": [header, ["JP1", "JP", "2019-03-31", 5000]],
        "b.csv": [["BvD ID number", "Total equity m JPY 2018"], ["JP1", 500]],
        "c.csv": long_rows(PANEL[:1]),
    }
    _, filings = read_inbox(tmp_path, files)
    rate = FRIDAY_29_MARCH_2019["USD"] / FRIDAY_29_MARCH_2019["JPY"]
    figures = filings.select("total_assets_m", "equity_m").row(0)
    assert figures == pytest.approx((5000 * rate, 500 * rate), rel=1e-12)


@pytest.mark.parametrize(
    ("currency", "day", "reason"),
    [
        ("CLP", date(2019, 12, 31), "the ECB publishes none"),
        ("SEK", date(1998, 12, 31), "run from 1999-01-04"),
        ("RUB", date(2022, 12, 31), "to 2022-03-01"),
        ("ISK", date(2012, 12, 31), "none in the week up to 2012-12-31"),
        ("SEK", date(2090, 12, 31), "upgrade CurrencyConverter"),
    ],
)
def test_a_rate_that_the_ecb_lacks_stops_with_the_cure(tmp_path, currency, day, reason):
    files = banks({"currency": "USD"}, {"currency": currency, "closing_date": day})
    message = rf"banks\.csv, row 3: .* {currency} in {day.year}.*{reason}.*\[exchange_rates\]"
    with pytest.raises(BaselmapError, match=message):
        read_inbox(tmp_path, files)


def test_amounts_are_reported_in_the_currency_asked_for(tmp_path):
    files = banks(
        {"currency": "EUR"}, {"currency": "SEK"}, {"currency": "USD"}, {"currency": "CLP"}
    )
    sources, filings = read_inbox(tmp_path, files, rates={"CLP": 0.002}, reporting_currency="eur")
    usd, sek = NEW_YEARS_EVE_2019["USD"], NEW_YEARS_EVE_2019["SEK"]
    assert rates_used(filings) == [1, 1 / sek, 1 / usd, 0.002 / usd]
    assert sources.select("reporting_currency", "ecb_currencies").row(0) == ("EUR", "EUR, SEK")


@pytest.mark.parametrize(
    ("rows", "rates", "expected"),
    [
        ([{"currency": "CLP"}], {}, [1]),
        ([{"currency": "USD"}], {"CLP": 0.002}, [500]),
        ([{"currency": "CLP", "exchange_rate": 0.5}, {"currency": "EUR"}], {"EUR": 1}, [1, 2]),
    ],
)  # fmt: skip
def test_given_rates_serve_the_reporting_currency_too(
    tmp_path, without_the_ecb, rows, rates, expected
):
    _, filings = read_inbox(tmp_path, banks(*rows), rates=rates, reporting_currency="CLP")
    assert rates_used(filings) == expected


def test_the_reporting_currency_needs_a_rate_the_right_way_up(tmp_path):
    with pytest.raises(BaselmapError, match="no exchange rate for CLP in 2019"):
        read_inbox(tmp_path, banks({"currency": "USD"}), reporting_currency="CLP")
    with pytest.raises(BaselmapError, match="one CLP worth 750 USD"):
        read_inbox(tmp_path, {}, rates={"CLP": 750}, reporting_currency="CLP")


def test_dollars_that_are_only_assumed_are_a_caution_once_currencies_mix(tmp_path):
    assert read_inbox(tmp_path, {"a.csv": long_rows()})[0]["cautions"].item() is None
    sources, _ = read_inbox(tmp_path, {}, reporting_currency="EUR")
    assert "taken for USD and converted to EUR" in sources["cautions"].item()
    sources, _ = read_inbox(tmp_path, {"b.csv": long_rows(currency="SEK")})
    assert sources["cautions"].is_not_null().to_list() == [True, False]
    assert read_inbox(tmp_path, {}, currency="USD")[0]["cautions"].count() == 0
