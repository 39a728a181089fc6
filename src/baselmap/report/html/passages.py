"""Every sentence and table row of the page that changes with the selection."""

from collections.abc import Iterator
from functools import partial

from baselmap.report.html import account_findings, shortfall_findings
from baselmap.report.html.selection import Passage, passage
from baselmap.report.html.tables import tables
from baselmap.report.source import PublishedResults, Row, country_name
from baselmap.report.wording import RATIOS, listed

_COVERAGE = """
    SELECT country, year, year > max(year) FILTER (is_headline_year) OVER (PARTITION BY country)
        AS is_partial
    FROM country_summary ORDER BY country, year
"""
_THRESHOLDS = """
    SELECT *, thresholds IN (SELECT thresholds FROM surcharges) AS has_surcharges
    FROM threshold_sets
"""
_WARNINGS = "FROM data_warnings WHERE country IS NOT NULL ORDER BY warning_number"


def passages(source: PublishedResults, several_countries: bool) -> dict[str, Passage]:
    estimates = source.rows(account_findings.ESTIMATES)
    shortfalls = source.rows(shortfall_findings.SHORTFALLS)
    coverage = source.rows(_COVERAGE)
    warnings = source.rows(_WARNINGS)
    breaks = [row for row in warnings if row["kind"] == "assumed_share_change"]
    return {
        "accounts_across": passage(
            ("scenario", "year"), estimates, account_findings.across_countries
        ),
        "accounts": passage(
            ("scenario", "country", "year"), estimates, partial(account_findings.in_country, source)
        ),
        "shortfall_across": passage(
            ("thresholds", "year"), shortfalls, partial(shortfall_findings.across_countries, source)
        ),
        "shortfall": passage(
            ("thresholds", "country", "year"),
            shortfalls,
            partial(shortfall_findings.in_country, source),
        ),
        "loans": passage(
            ("country",),
            source.rows(account_findings.LOAN_RATES),
            partial(account_findings.loan_rates, source),
        ),
        "coverage": passage(("country", "year"), _coverage(coverage), _messages),
        "absent_countries": passage(("year",), _absent_countries(coverage), _messages),
        "warnings": passage(("country",), warnings, _messages),
        "series_breaks": passage(("country",), breaks, _messages),
        "no_levers": passage(("scenario", "country", "year"), estimates, _no_levers),
        "proxy_warning": passage(
            ("thresholds", "country", "year"), shortfalls, shortfall_findings.proxy_warning
        ),
        "thresholds": passage(("thresholds",), source.rows(_THRESHOLDS), _thresholds),
        **tables(source, estimates, shortfalls, several_countries),
    }


def _messages(rows: list[Row]) -> list[str]:
    return [row["message"] for row in rows]


def _coverage(cases: list[Row]) -> Iterator[Row]:
    """A word on each year in which a country has no data, or seems to have only some."""
    all_years = {case["year"] for case in cases}
    for country in {case["country"] for case in cases}:
        own = {case["year"]: case["is_partial"] for case in cases if case["country"] == country}
        for year in sorted(all_years):
            if year not in own:
                nearest = min(own, key=lambda other: abs(other - year))
                message = f"There are no results for {year}. The nearest year is {nearest}."
            elif own[year]:
                message = f"Caution: {year} has under half the banks of the year before."
            else:
                continue
            yield {"country": country, "year": year, "message": message}


def _absent_countries(cases: list[Row]) -> Iterator[Row]:
    countries = {case["country"] for case in cases}
    for year in sorted({case["year"] for case in cases}):
        own = [case for case in cases if case["year"] == year]
        absent = countries - {case["country"] for case in own}
        thin = {case["country"] for case in own if case["is_partial"]}
        for codes, text in (
            (absent, "There are no results for {} in this year."),
            (thin, "Caution: this year has under half the banks of the year before in {}."),
        ):
            if codes and len(own) > 1:
                yield {
                    "year": year,
                    "message": text.format(listed(sorted(map(country_name, codes)))),
                }


def _no_levers(rows: list[Row]) -> Iterator[str]:
    (row,) = rows
    if row["nsfr"] is not None and not account_findings.is_below(row):
        yield (
            f"{country_name(row['country'])}: the representative bank meets the target in "
            f"{row['year']}, so it pulls no lever and its margin does not change."
        )


def _thresholds(rows: list[Row]) -> Iterator[str]:
    (row,) = rows
    minimums = (f"{label} {row[f'minimum_{ratio}_pct']:g}%" for ratio, label in RATIOS.items())
    surcharges = ", before surcharges" if row["has_surcharges"] else ""
    yield f"Thresholds of {row['thresholds']}{surcharges}: {', '.join(minimums)}."
