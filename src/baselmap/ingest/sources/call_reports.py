"""The FFIEC's bulk download of US call reports. The codes are in call_reports.toml."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, datetime
from functools import cache
from typing import Any

import polars as pl

from baselmap.errors import BaselmapError
from baselmap.ingest.files.containers import Part
from baselmap.ingest.files.delimited import delimited_sheet
from baselmap.ingest.files.sheet import ROW
from baselmap.ingest.parsing.numbers import parse_numbers
from baselmap.ingest.parsing.text import data_file, tidy_text
from baselmap.ingest.parsing.units import USD
from baselmap.ingest.sources.formulas import sum_of_filled
from baselmap.ingest.sources.reading import BAD_CELL, COUNTRY_TEXT, Reading, bad_cells

_FILE_NAME = re.compile(
    r"(?i)(?P<folder>.*/)?FFIEC[ _]CDR[ _]Call[ _](?:Schedule|Bulk)[ _](?P<schedule>[A-Z]+)[ _]"
    r"(?P<date>\d{8})[ _]?(?:\((?P<part>\d\d?)[ _]of[ _](?P<parts>\d\d?)\))?\.txt(?:\.gz)?"
)
# Capital is in RCR until 2013, in RCRIA and RCRIB in 2014, and in RCRI after.
_CAPITAL_SCHEDULES = ("RCR", "RCRI", "RCRIA", "RCRIB")


@dataclass
class CallReport:
    """The files of one quarter in one folder or archive, by schedule."""

    closing_date: date
    schedules: dict[str, list[Part]] = field(default_factory=dict)


def is_call_report_file(name: str) -> bool:
    return _FILE_NAME.fullmatch(name) is not None


def call_reports(parts: list[Part]) -> list[CallReport]:
    reports: dict[tuple[str, str], CallReport] = {}
    for part in parts:
        if match := _FILE_NAME.fullmatch(part.name):
            place = (match["folder"], match["date"])
            report = reports.setdefault(place, CallReport(_closing_date(part.name, match["date"])))
            schedule = match["schedule"].upper()
            schedule = "RCR" if schedule in _CAPITAL_SCHEDULES else schedule
            report.schedules.setdefault(schedule, []).append(part)
    return list(reports.values())


def require_all_parts(parts: list[Part]) -> None:
    """A wide schedule comes in parts, and a sum without one of them would be too low."""
    matches = [match for part in parts if (match := _FILE_NAME.fullmatch(part.name))]
    present = {(match["schedule"], int(match["part"] or 1)) for match in matches}
    for match in matches:
        for number in range(1, int(match["parts"] or 1) + 1):
            if (match["schedule"], number) not in present:
                raise BaselmapError(
                    f"{match[0]} is there, but part {number} of that schedule is not. Copy it too."
                )


def _closing_date(name: str, digits: str) -> date:
    try:
        return datetime.strptime(digits, "%m%d%Y").date()
    except ValueError:
        raise BaselmapError(f"{name} has no valid date in its name. Restore its name.") from None


_ID = "IDRSSD"
_NAME = "Financial Institution Name"
_ENCODING = "latin-1"
_NEEDED_SCHEDULES = {"RC": "the balance sheet", "RI": "income"}
_CODE = re.compile(r"(?:[A-Z]{4})?[A-Z0-9]{4}")
# In 2014 a bank filled one of two capital schedules.
_FILED_BY_SOME = re.compile("RCRI[AB]")


def read_call_report(report: CallReport) -> Reading:
    """The statements carry the name and the rows of schedule RC."""
    _require_schedules(report)
    name = report.schedules["RC"][0].name
    banks = _table(report.schedules["RC"][0], set()).select(_ID, ROW)
    banks = banks.with_columns(pl.lit(None, pl.String).alias(BAD_CELL))
    reading = Reading(name, "ffiec", fields={"bank_id", "country", "closing_date"})
    reading.headers.append((_ID, "bank_id"))
    for schedule, columns in _codes()["schedules"].items():
        if parts := report.schedules.get(schedule):
            banks = _with_schedule(banks, parts, columns, reading)
        else:
            reading.warnings.append(f"without schedule {schedule} it lacks {', '.join(columns)}")
    for part in report.schedules.get("POR", [])[:1]:
        names = _table(part, {_NAME}).drop(ROW).rename({_NAME: "bank_name"}, strict=False)
        reading.fields.add("bank_name")
        reading.headers.append((_NAME, "bank_name"))
        banks = banks.join(names, on=_ID, how="left", maintain_order="left")
    reading.statements = _as_statements(banks, report)
    reading.facts = {"encoding": _ENCODING, "delimiter": "\t", "decimal_mark": ".", "units": "th"}
    return reading


def _require_schedules(report: CallReport) -> None:
    some_file = next(iter(report.schedules.values()))[0].name
    for schedule, content in _NEEDED_SCHEDULES.items():
        if schedule not in report.schedules:
            raise BaselmapError(
                f"{some_file} is part of a call report, but schedule {schedule} ({content}) is "
                "not beside it. Use the whole zip, or its whole folder."
            )


def _with_schedule(
    banks: pl.DataFrame, parts: list[Part], columns: dict[str, list[str]], reading: Reading
) -> pl.DataFrame:
    require_all_parts(parts)
    wanted = {header for terms in columns.values() for term in terms for header in _headers(term)}
    joined, present = banks, set[str]()
    for index, part in enumerate(parts):
        table = _table(part, wanted).drop(ROW)
        _compare_banks(banks, table, part, reading)
        headers = [header for header in table.columns if header != _ID]
        table = table.rename({header: f"{header} {index}" for header in headers})
        joined = joined.join(table, on=_ID, how="left", maintain_order="left")
        for header in headers:
            joined = _with_numbers(joined, header, joined[f"{header} {index}"])
        present.update(headers)
    values = {}
    for column, terms in columns.items():
        if filled := [term for term in terms if present.intersection(_headers(term))]:
            total = sum_of_filled([_term(term, present) for term in filled])
            values[column] = (total * 100).round(10) if column.endswith("_pct") else total
            reading.headers.append((" + ".join(filled), column))
    reading.fields.update(values)
    return joined.select(*banks.columns, **values)


def _with_numbers(table: pl.DataFrame, header: str, cells: pl.Series) -> pl.DataFrame:
    """Ratios are fractions up to 2014 and have a percent sign after: both become fractions."""
    numbers = parse_numbers(cells, ".", per_cent=0.01)
    return table.with_columns(
        pl.coalesce(pl.col(f"^{header}$"), numbers.fill_nan(None)).alias(header),
        pl.coalesce(BAD_CELL, *bad_cells(header, cells, numbers.is_nan())),
    )


def _table(part: Part, wanted: set[str]) -> pl.DataFrame:
    """The wanted columns of a file, for each bank. The row of labels has no identifier."""
    sheet = delimited_sheet(part, _ID.__eq__, _ENCODING, is_quoted=False)
    if not sheet.header.recognised:
        raise BaselmapError(f"{part.name} has no column {_ID}. Download it again.")
    used = {h: str(at) for at, h in enumerate(sheet.header.cells) if h in wanted or h == _ID}
    empty = pl.DataFrame(schema={ROW: pl.Int64, **dict.fromkeys(used, pl.String)})
    batches = [cells.select(ROW, **used) for cells in sheet.batches(())]
    table = pl.concat([empty, *batches])
    table = table.with_columns(tidy_text(table[h]) for h in (_ID, _NAME) if h in used)
    table = table.drop_nulls(_ID)
    if not (repeated := table.filter(~pl.col(_ID).is_first_distinct())).is_empty():
        raise BaselmapError(
            f"{part.name}, row {repeated[ROW][0]}, repeats a bank. Download it again."
        )
    return table


def _compare_banks(banks: pl.DataFrame, table: pl.DataFrame, part: Part, reading: Reading) -> None:
    ours, theirs = set(banks[_ID]), set(table[_ID])
    if unknown := theirs - ours:
        raise BaselmapError(
            f"{reading.name} lacks {len(unknown):,} banks that other schedules have. "
            "It may be half copied: copy or download it again."
        )
    if (lacking := ours - theirs) and not _FILED_BY_SOME.search(part.name):
        reading.warnings.append(f"{len(lacking):,} of its banks are not in {part.name}")


def _as_statements(banks: pl.DataFrame, report: CallReport) -> pl.DataFrame:
    if {"stable_deposits", "deposits"} <= set(banks.columns):
        banks = banks.with_columns(pl.col("stable_deposits").clip(upper_bound=pl.col("deposits")))
    amounts = [c for c, t in banks.schema.items() if t == pl.Float64 and not c.endswith("_pct")]
    return banks.rename({_ID: "bank_id"}).with_columns(
        pl.col(amounts) / 1000,
        pl.lit("US").alias(COUNTRY_TEXT),
        country=pl.lit("US"),
        closing_date=report.closing_date,
        year=pl.lit(report.closing_date.year, pl.Int64),
        months=float(report.closing_date.month),  # income is for the year to date
        consolidation_code=pl.lit("C1"),
        accounting_standard=pl.lit("US GAAP"),
        currency=pl.lit(USD),
    )


def _term(term: str, present: set[str]) -> pl.Expr:
    factor, _, _ = term.rpartition(" x ")
    return float(factor or 1) * pl.coalesce(h for h in _headers(term) if h in present)


def _headers(term: str) -> list[str]:
    """The headers that can give a term, in order of preference."""
    return [
        prefix + code
        for code in _CODE.findall(term)
        for prefix in (_codes()["prefixes"] if len(code) == 4 else [""])
    ]


@cache
def _codes() -> dict[str, Any]:
    return data_file("sources/call_reports.toml")


def recognise(parts: list[Part]) -> list[list[Part]]:
    """The files of each quarter."""
    reports = call_reports(parts)
    return [[part for files in r.schedules.values() for part in files] for r in reports]


def read(parts: list[Part], options: object) -> Iterator[Reading]:
    yield from map(read_call_report, call_reports(parts))
