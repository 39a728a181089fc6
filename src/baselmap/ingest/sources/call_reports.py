"""The FFIEC's bulk download of US call reports. The codes are in call_reports.toml."""

import re
from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from functools import cache
from typing import Any

import polars as pl

from baselmap.errors import BaselmapError
from baselmap.ingest.files.containers import Part
from baselmap.ingest.parsing.text import data_file
from baselmap.ingest.reading import Reading, ReadOptions
from baselmap.ingest.sources import Source
from baselmap.ingest.sources.registers import (
    Download,
    Formulas,
    absent_items,
    as_date,
    finished_us,
    ignored,
    peek,
    peek_header,
    text_of,
)

SOURCE = Source("ffiec", "FFIEC call reports", is_public=True, checked="real_files")

_DOWNLOAD = Download("the quarter's call reports (single period, tab delimited)", "\t")
_FILE_NAME = re.compile(
    r"(?i)(?:.*/)?FFIEC[ _]CDR[ _]Call[ _](?:Schedule|Bulk)[ _](?P<schedule>[A-Z]+)[ _]"
    r"(?P<date>\d{8})[ _]?(?:\((?P<part>\d\d?)[ _]of[ _](?P<parts>\d\d?)\))?\.txt(?:\.gz)?"
)
# A header of codes above a row of labels, or that of the list of banks.
_CONTENT = re.compile(
    r'"?IDRSSD"?\t(?:(?:[A-Z]{2}\w{6}\t*)+\r?\n\t|(?:FDIC Certificate|Financial Institution N))'
)
_QUARTER_END = "(?:03[-_.]?31|06[-_.]?30|09[-_.]?30|12[-_.]?31)"
_DATE_IN_NAME = re.compile(
    rf"(?<!\d)(?:({_QUARTER_END})[-_.]?(20\d\d)|(20\d\d)[-_.]?({_QUARTER_END}))(?!\d)"
)
_ID = "IDRSSD"
_NAME = "FINANCIAL INSTITUTION NAME"
_CERT = "FDIC CERTIFICATE NUMBER"
_DATE = "RCON9999"
_NEEDED_SCHEDULES = {"RC": "the balance sheet", "RI": "income"}
# Other schedules repeat some of these two's codes, but never all of these.
_HALLMARKS = {"RC": {"RCON2170", "RCON2200"}, "RI": {"RIAD4107"}}
# Capital is in RCR until 2013, in RCRIA and RCRIB in 2014, and in RCRI after.
_CAPITAL_SCHEDULES = ("RCR", "RCRI", "RCRIA", "RCRIB")
_FILED_BY_SOME = re.compile(r"(?i)[ _](RCRI[AB]|RCD)[ _]")


def recognise(parts: list[Part]) -> list[list[Part]]:
    """The files of each quarter in each folder or archive."""
    folders: defaultdict[str, defaultdict[date | None, list[Part]]]
    folders = defaultdict(lambda: defaultdict(list))
    for part in parts:
        if _FILE_NAME.fullmatch(part.name) or _CONTENT.match(peek(part)):
            folders[part.name.rpartition("/")[0]][_date_in_name(part)].append(part)
    for quarters in folders.values():
        if None in quarters and len(quarters) == 2:
            undated = quarters.pop(None)
            next(iter(quarters.values())).extend(undated)
    return [files for quarters in folders.values() for files in quarters.values()]


def read(parts: list[Part], options: ReadOptions) -> Iterator[Reading]:
    """The statements carry the name and the rows of schedule RC."""
    day = _closing_date(parts)
    formulas = _formulas(day)
    wanted = {name: set(schedule.headers()) for name, schedule in formulas.items()}
    wanted["POR"] = {_NAME, _CERT}
    held = {part.name: _schedules_in(part, wanted) for part in parts}
    files = {name: [part for part in parts if name in held[part.name]] for name in wanted}
    _require_whole(parts, files)
    reading = Reading(files["RC"][0].name, SOURCE.layout, headers=[(_ID, "bank_id")])
    # The balance sheet is plain ASCII: only the names show the encoding.
    reading.facts = {"encoding": "latin-1", "delimiter": _DOWNLOAD.delimiter}
    codes = (code for part in parts for code in peek_header(part, _DOWNLOAD.delimiter))
    reading.ignored = ignored(codes, {_ID, _DATE}.union(*wanted.values()))
    reports = {
        part.name: _report(part, set[str]().union(*(wanted[name] for name in held[part.name])))
        for part in dict.fromkeys(part for own in files.values() for part in own)
    }
    banks = _joined(reports, reading)
    columns = {
        column: f for schedule in formulas.values() for column, f in schedule.columns.items()
    }
    # Ratios are fractions up to 2014 and have a percent sign after.
    banks = Formulas(columns, _codes()["prefixes"]).apply(banks, reading, per_cent=0.01)
    if "total_assets" not in reading.fields:
        raise _DOWNLOAD.cut_off(f"{reading.name} has no total assets (code 2170)")
    reading.warnings += _absences(formulas, files, reading.fields)
    if _NAME in banks.columns:
        reading.headers.append((_NAME.title(), "bank_name"))
    yield finished_us(
        reading,
        banks,
        bank_id=pl.col(_ID),
        bank_name=text_of(banks, _NAME),
        closing_date=pl.lit(day),
        rssd_id=pl.col(_ID),
        fdic_cert=text_of(banks, _CERT),
        lists_all_banks=pl.lit(True),
    )


def _date_in_name(part: Part) -> date | None:
    """That of the file's name, else of the nearest folder or archive that has one."""
    if official := _FILE_NAME.fullmatch(part.name):
        return as_date(official["date"][4:] + official["date"][:4])
    for found in reversed(list(_DATE_IN_NAME.finditer(part.name))):
        return as_date((found[2] or found[3]) + re.sub(r"\D", "", found[1] or found[4]))
    return None


def _closing_date(parts: list[Part]) -> date:
    for day in filter(None, map(_date_in_name, parts)):
        return day
    for part in parts:
        if _DATE in peek_header(part, "\t"):
            for day in filter(None, map(as_date, _report(part, {_DATE})[_DATE].drop_nulls())):
                return day
    raise BaselmapError(
        f"{parts[0].name} is part of a call report, but has no valid date in its name, and call "
        "reports hold none. Restore its name, or put the quarter's files in a folder named after "
        "its last day, such as 2024-12-31."
    )


def _schedules_in(part: Part, wanted: dict[str, set[str]]) -> list[str]:
    """The schedule that the file is named after or, if it was renamed, those of its codes."""
    if official := _FILE_NAME.fullmatch(part.name):
        name = official["schedule"].upper()
        return [n for n in ["RCR" if name in _CAPITAL_SCHEDULES else name] if n in wanted]
    header = set(peek_header(part, "\t"))
    return [
        name for name in wanted if header & wanted[name] and header >= _HALLMARKS.get(name, set())
    ]


def _require_whole(parts: list[Part], files: dict[str, list[Part]]) -> None:
    """A wide schedule comes in parts, and a sum without one of them would be too low."""
    for schedule, content in _NEEDED_SCHEDULES.items():
        if not files[schedule]:
            raise BaselmapError(
                f"{parts[0].name} is part of a call report, but schedule {schedule} ({content}) is "
                f"not beside it. Download {_DOWNLOAD.title}, and use the whole zip or its folder."
            )
    for own in files.values():
        names = [match for part in own if (match := _FILE_NAME.fullmatch(part.name))]
        present = {(match["schedule"], int(match["part"] or 1)) for match in names}
        for match in names:
            for number in range(1, int(match["parts"] or 1) + 1):
                if (match["schedule"], number) not in present:
                    raise BaselmapError(
                        f"{match[0]} is there, but part {number} of that schedule is not. "
                        "Copy it too."
                    )
    if len(files["RC"]) > 1 and not all(_FILE_NAME.fullmatch(part.name) for part in files["RC"]):
        raise BaselmapError(
            f"{files['RC'][0].name} and {files['RC'][1].name} are both balance sheets of call "
            "reports. Remove the copy, or give each quarter a folder named after its last day."
        )


def _report(part: Part, wanted: set[str]) -> pl.DataFrame:
    report = _DOWNLOAD.columns(part, {_ID, *wanted})
    if _ID not in report.columns:
        raise _DOWNLOAD.cut_off(f"{part.name} has no column {_ID}")
    return report.with_columns(text_of(report, _ID))


def _joined(reports: dict[str, pl.DataFrame], reading: Reading) -> pl.DataFrame:
    filed_by_some = list(filter(_FILED_BY_SOME.search, reports))
    banks = _DOWNLOAD.joined(reports, [_ID], reading.warnings, filed_by_some)
    for name, report in reports.items():
        if "RIAD4107" in report.columns and banks.height and banks[_ID][-1] not in report[_ID]:
            raise _DOWNLOAD.cut_off(f"{name} ends before the last bank of the balance sheet")
    renamed = [name for name in reports if not _FILE_NAME.fullmatch(name)]
    if renamed:
        reading.warnings.append(
            "its files were renamed, so a missing part of a schedule would go unnoticed"
        )
    return banks


def _absences(
    formulas: dict[str, Formulas], files: dict[str, list[Part]], found: set[str]
) -> Iterator[str]:
    for name, schedule in formulas.items():
        if not files[name]:
            lacked = ", ".join(f"`{column}`" for column in schedule.columns)
            yield f"without schedule {name} it lacks {lacked}"
    expected = (column for name in formulas if files[name] for column in formulas[name].columns)
    yield from absent_items([column for column in expected if column not in found])


def _formulas(day: date) -> dict[str, Formulas]:
    """Each schedule's formulas as they stood on that day."""
    return {
        name: Formulas({c: _in_force(f, day) for c, f in columns.items()}, _codes()["prefixes"])
        for name, columns in _codes()["schedules"].items()
    }


def _in_force(formula: str | dict[str, str], day: date) -> str:
    if isinstance(formula, str):
        return formula
    return formula[max((since for since in formula if since <= str(day)), default=min(formula))]


@cache
def _codes() -> dict[str, Any]:
    return data_file("sources/call_reports.toml")
