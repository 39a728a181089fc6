"""The files of the FFIEC's bulk download of call reports, sorted into quarters and schedules."""

import re
from dataclasses import dataclass, field
from datetime import date, datetime

from baselmap.errors import BaselmapError
from baselmap.ingest.reading.containers import Part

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
