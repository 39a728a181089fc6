"""The rows of the page's tables, as text."""

import re
from collections.abc import Callable, Iterator
from functools import partial

from baselmap.report.html.selection import Passage, passage
from baselmap.report.source import DEFAULT_CHOICE, PublishedResults, Row, country_name
from baselmap.report.wording import MISSING, RATIOS, alphabetical, beside, number

_Namer = Callable[[Row], str]

_RATIO_QUARTILES = f"""
    SELECT
        country, year, ratio, ratio_p25_pct, ratio_median_pct, ratio_p75_pct,
        ratio = 'lcr' AND hqla_estimated_share + net_cash_outflows_estimated_share > 0 AS is_proxy
    FROM ratio_distributions AS banks JOIN country_shortfalls USING (thresholds, country, year)
    WHERE (thresholds, size_class, timing) = ('{DEFAULT_CHOICE}', 'all', 'before')
        AND banks.bank_count > 0
"""
_PARAMETERS = "FROM scenario_parameters ORDER BY area <> 'ALL', area, rowid"


def tables(
    source: PublishedResults, estimates: list[Row], shortfalls: list[Row], several_countries: bool
) -> dict[str, Passage]:
    """The main tables list the countries of a year or, where there is only one, its years."""
    year, name = (("year",), _country) if several_countries else ((), _year)
    return {
        "estimates_table": passage(
            ("scenario", *year), estimates, partial(_estimates, source, name)
        ),
        "shortfalls_table": passage(("thresholds", *year), shortfalls, partial(_shortfalls, name)),
        "ratios_table": passage(("country", "year"), source.rows(_RATIO_QUARTILES), _ratios),
        "parameters_table": passage(("scenario",), source.rows(_PARAMETERS), _parameters),
    }


def _country(row: Row) -> str:
    return country_name(row["country"])


def _year(row: Row) -> str:
    return str(row["year"])


def _estimates(source: PublishedResults, name_of: _Namer, rows: list[Row]) -> Iterator[list[str]]:
    origins = {"nsfr": "nsfr_estimates", "nim": "nim_impacts", "spread": "spread_mappings"}
    costs = ("nim_change_bp", "capital_cost_bp", "nsfr_cost_bp", "nsfr_cost_with_rwa_relief_bp")
    for row in sorted(rows, key=lambda row: alphabetical(name_of(row))):
        nsfr, low, high = (
            beside(row[name], row["target_nsfr"] or 0) for name in ("nsfr", "nsfr_low", "nsfr_high")
        )
        notes = dict.fromkeys(
            source.meaning(table, status)
            for name, table in origins.items()
            if (status := row[f"{name}_status"]) != "ok"
        )
        yield [
            name_of(row),
            f"{row['bank_count']:,}",
            nsfr,
            MISSING if row["nsfr_low"] is None else f"{low} to {high}",
            number(row["nim_before_pct"], 2),
            *(number(row[name]) for name in costs),
            "; ".join(notes),
        ]


def _shortfalls(name_of: _Namer, rows: list[Row]) -> Iterator[list[str]]:
    for row in sorted(rows, key=lambda row: alphabetical(name_of(row))):
        yield [
            name_of(row),
            f"{row['bank_count']:,}",
            f"{row['left_out_count']:,}" if row["left_out_count"] else "",
            f"{row['noncompliant_count']:,}" if row["bank_count"] else MISSING,
            f"{row['noncompliant_without_lcr_proxy_count']:,}" if row["has_lcr_proxy"] else "",
            *(number(row[f"{name}_before_pct"]) for name in ("cet1_ratio", "leverage_ratio")),
            *(beside(row[f"{name}_before_pct"], 100, 0) for name in ("lcr", "nsfr")),
            number(row["cost_m"]),
            number(row["cost_without_lcr_proxy_m"]) if row["has_lcr_proxy"] else "",
            number(row["cost_to_exposure_bp"]),
            "estimated" if row["is_estimated"] else "reported" if row["bank_count"] else "",
        ]


def _ratios(rows: list[Row]) -> Iterator[list[str]]:
    for row in sorted(rows, key=lambda row: list(RATIOS).index(row["ratio"])):
        label = RATIOS[row["ratio"]] + (" (rough proxy)" if row["is_proxy"] else "")
        yield [label, *(number(row[f"ratio_{name}_pct"]) for name in ("p25", "median", "p75"))]


def _parameters(rows: list[Row]) -> Iterator[list[str]]:
    for row in rows:
        where = "" if row["area"] == "ALL" else f" ({country_name(row['area'])})"
        value = row["value_text"]
        yield [
            row["parameter"] + where,
            re.sub(r'["\[\]]', "", value),
            "" if row["range_low"] is None else "{range_low:.4g} to {range_high:.4g}".format(**row),
            ("Our assumption: " if row["is_assumption"] else "") + row["source"],
        ]
