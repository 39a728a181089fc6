"""The EBA's Pillar 3 Data Hub: a package for each bank, date and module.

All packages are read together, and their statements stand under one name. Each package also has
a reading of its own, which holds its warnings. The datapoints are in datapoints.toml.
"""

import posixpath
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from functools import cache
from typing import Any

import polars as pl

from baselmap.errors import BaselmapError
from baselmap.ingest.fields import is_amount
from baselmap.ingest.files.containers import Part
from baselmap.ingest.files.sheet import ROW
from baselmap.ingest.parsing.countries import country_code
from baselmap.ingest.parsing.text import data_file, map_distinct
from baselmap.ingest.reading import COUNTRY_TEXT, Reading, ReadOptions, skipped
from baselmap.ingest.sources import Source
from baselmap.ingest.sources.pillar3.identities import checks, with_pillar2_shares
from baselmap.ingest.sources.pillar3.packages import (
    Heading,
    Package,
    packages_among,
    refuse_loose_table,
)
from baselmap.ingest.sources.registers import Formulas, finished

SOURCE = Source(
    "pillar3", "EBA Pillar 3 Data Hub", is_public=True, checked="partly", is_known_by_path=True
)

_CAPITAL_MODULE = "CODIS"
_NAME_WITHOUT_A_FOLDER = "Pillar 3 download"
_OUTSIDE_THE_EURO = ("CZ", "DK", "HU", "IS", "NO", "PL", "RO", "SE")


@dataclass(frozen=True)
class _Submission:
    """`number` is the package's place among all that were found, from 1."""

    number: int
    package: Package
    heading: Heading


# A bank's report of one date: the latest submission of each module.
_Report = dict[str, _Submission]


def recognise(parts: list[Part]) -> list[list[Part]]:
    """All in one group, since a bank's modules and submissions may be in any folder."""
    own = [part for package in packages_among(parts) for part in package.files.values()]
    taken = set(map(id, own))
    for part in parts:
        if id(part) not in taken:
            refuse_loose_table(part)
    return [own] if own else []


def read(parts: list[Part], options: ReadOptions) -> Iterator[Reading]:
    packages = packages_among(parts)
    modules = " and ".join(_mapping()["modules"])
    submissions: defaultdict[tuple[str, bool, date], list[tuple[str, _Submission]]]
    submissions = defaultdict(list)
    for number, package in enumerate(packages, 1):
        if (module := package.module()) not in _mapping()["modules"]:
            yield skipped(package.name, f"of the hub's modules only {modules} are used")
            continue
        heading = package.heading()
        key = heading.lei, heading.is_consolidated, heading.closing_date
        submissions[key].append((module, _Submission(number, package, heading)))
    reports = []
    for rivals in submissions.values():
        rivals.sort(key=lambda rival: (rival[1].package.in_name("timestamp") or "").ljust(20, "0"))
        report = dict(rivals)
        reports.append(report)
        for module, submission in rivals:
            if submission is not report[module]:
                yield skipped(submission.package.name, "a later submission or a copy replaces it")
    if reports:
        yield from _readings(reports)


def _readings(reports: list[_Report]) -> Iterator[Reading]:
    packages = [submission.package for report in reports for submission in report.values()]
    name = posixpath.commonpath([package.name for package in packages]) or _NAME_WITHOUT_A_FOLDER
    if not any(_CAPITAL_MODULE in report for report in reports):
        raise BaselmapError(
            f"{name}: there are FINDIS packages, which give only loans, but no CODIS package. "
            "Download the banks' common disclosures (CODIS) from the EBA's Pillar 3 Data Hub."
        )
    reading = Reading(name, SOURCE.layout, facts={"units": "1"})
    reading.headers += [("entityID", "bank_id"), ("refPeriod", "closing_date")]
    used = {template for module in _mapping()["modules"].values() for template in module}
    found = {template for package in packages for template, _ in package.templates()}
    reading.ignored = sorted(found - used)
    banks = _checked(_with_columns(_table(reports), reading), reports)
    is_report = pl.col("total_assets").is_null()
    banks = banks.with_columns(net_loans=pl.when(~is_report).then("net_loans"))
    banks = banks.with_columns(pl.col(filter(is_amount, reading.fields)) / 1e6)
    yield finished(
        reading,
        banks,
        bank_id=pl.col("lei"),
        country=map_distinct(banks[COUNTRY_TEXT], country_code, pl.String),
        closing_date=pl.col("closing_date"),
        consolidation_code=pl.when("is_consolidated").then(pl.lit("C1")).otherwise(pl.lit("U1")),
        currency=pl.col("currency"),
        is_key_metrics=is_report,
        **{COUNTRY_TEXT: pl.col(COUNTRY_TEXT)},
    )
    for package in packages:
        if package.name == name:
            reading.warnings += package.warnings
        else:
            yield Reading(package.name, SOURCE.layout, warnings=package.warnings, joined_to=reading)


def _leading(report: _Report) -> _Submission:
    """Return the submission that speaks for the report: its capital module, if it has one."""
    return report.get(_CAPITAL_MODULE) or next(iter(report.values()))


def _table(reports: list[_Report]) -> pl.DataFrame:
    """Return a row for each report, with a column for each row of the templates."""
    modules = _mapping()["modules"]
    currencies_of_bank = defaultdict(set)
    for report in reports:
        for submission in report.values():
            currencies_of_bank[submission.heading.lei].add(submission.heading.currency)
    records = []
    for report in reports:
        leading = _leading(report)
        heading, country = leading.heading, leading.package.in_name("country")
        has_odd_currency = heading.currency == "EUR" and country in _OUTSIDE_THE_EURO
        is_mislabelled = has_odd_currency and len(currencies_of_bank[heading.lei]) > 1
        if has_odd_currency and not is_mislabelled:
            leading.package.warnings.append(
                "its amounts are labelled and read as euros, which is not its country's currency. "
                "Some filers mislabel theirs: compare its size with the bank's annual report"
            )
        record: dict[str, object] = {
            ROW: leading.number,
            COUNTRY_TEXT: country,
            **vars(heading),
            "is_mislabelled": is_mislabelled,
            "has_two_currencies": len({s.heading.currency for s in report.values()}) > 1,
        }
        for module, submission in report.items():
            record |= submission.package.figures(modules[module])
        leading.package.warnings += _gaps(report, record)
        records.append(record)
    templates = (template for module in modules.values() for template in module.values())
    rows = {row: pl.Float64 for template in templates for row in template.values()}
    labels = {
        ROW: pl.Int64,
        **dict.fromkeys(("lei", COUNTRY_TEXT, "currency"), pl.String),
        "closing_date": pl.Date,
        **dict.fromkeys(("is_consolidated", "is_mislabelled", "has_two_currencies"), pl.Boolean),
    }
    return pl.DataFrame(records, schema=labels | rows)


def _gaps(report: _Report, record: dict[str, object]) -> Iterator[str]:
    """Yield a warning for each thing that a report can hardly do without, and lacks."""
    if not record[COUNTRY_TEXT]:
        yield (
            "its folder was renamed, and only that name gives the country. Use the zip as it "
            "was downloaded, or give `country` in a list of banks"
        )
    if _CAPITAL_MODULE not in report:
        yield (
            "it gives only loans, and is of no use without the bank's CODIS package of that "
            "date. Download that too"
        )
    elif not record.get(_mapping()["columns"]["rwa"]):
        yield "it has no RWA in its key metrics (KM1), so it gives no capital ratio"


def _with_columns(reports: pl.DataFrame, reading: Reading) -> pl.DataFrame:
    """Return the reports with every column of the mapping. A zero is a cell that was left out."""
    reports = with_pillar2_shares(reports).with_columns(pl.col("^IMPAIRMENT_.*$").abs())
    columns = _mapping()["columns"]
    reports = Formulas(columns).apply(reports, reading)
    absent = [pl.lit(None, pl.Float64).alias(name) for name in columns if name not in reports]
    reading.fields |= set(columns)
    return reports.with_columns(absent).with_columns(pl.col(*columns).replace(0, None))


def _checked(banks: pl.DataFrame, reports: list[_Report]) -> pl.DataFrame:
    """Return the banks without the figures that fail a check, each noted on its package."""
    for check in checks(list(_mapping()["columns"])):
        has_figure = pl.any_horizontal(pl.col(check.columns).is_not_null())
        fails = banks.select((check.fails & has_figure).fill_null(False)).to_series()
        for index in fails.arg_true():
            _leading(reports[index]).package.warnings.append(check.warning)
        banks = banks.with_columns(pl.when(~fails).then(name).alias(name) for name in check.columns)
    return banks


@cache
def _mapping() -> dict[str, Any]:
    return data_file("sources/pillar3/datapoints.toml")
