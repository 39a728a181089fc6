"""Each file of the inbox, unpacked and read by itself."""

import hashlib
import logging
from collections.abc import Iterator, Sequence

from baselmap.ingest.reading.containers import Part, file_part, unpack
from baselmap.ingest.reading.ffiec import read_call_report
from baselmap.ingest.reading.ffiec_files import call_reports, is_call_report_file
from baselmap.ingest.reading.filings_sheet import read_sheet
from baselmap.ingest.reading.headers import Vocabulary
from baselmap.ingest.reading.inbox import InboxFile, is_readme, reason_to_skip
from baselmap.ingest.reading.opening import open_sheets
from baselmap.ingest.reading.reading import Reading, skipped
from baselmap.ingest.reading.settings import ColumnMap, InputSettings

_log = logging.getLogger(__name__)

# With fewer known headers, a sheet beside others is taken for notes.
_HEADERS_OF_A_TABLE = 3
_VENDOR_SUMMARY = "/search summary"
_LARGE_FILE_BYTES = 50_000_000


def read_files(
    files: Sequence[InboxFile], settings: InputSettings, columns: ColumnMap
) -> list[Reading]:
    """A reading for each table, and for each file or sheet that is skipped, in order of name."""
    vocabulary = Vocabulary(columns)
    readings, schedules, checksums = [], [], {}
    for file in files:
        if file.path.is_file() and file.path.stat().st_size > _LARGE_FILE_BYTES:
            _log.info("Reading %s", file.name)
        for part in unpack(file_part(file.path, file.name), _is_read):
            checksums[part.name] = file.sha256
            if is_call_report_file(part.name) and _is_read(part.name):
                schedules.append(part)
                continue
            for reading in _read_part(part, vocabulary, settings):
                reading.sha256 = file.sha256
                readings.append(reading)
    for report in call_reports(schedules):
        reading = read_call_report(report)
        parts = [part for parts in report.schedules.values() for part in parts]
        reading.sha256 = _joint_checksum({checksums[part.name] for part in parts})
        readings.append(reading)
    return sorted(readings, key=lambda reading: reading.name)


def _is_read(name: str) -> bool:
    return reason_to_skip(name) is None


def _read_part(part: Part, vocabulary: Vocabulary, settings: InputSettings) -> Iterator[Reading]:
    if reason := reason_to_skip(part.name):
        yield skipped(part.name, None if is_readme(part.name) else reason)
        return
    sheets = open_sheets(part, vocabulary.recognises, settings.encoding)
    best = max(sheets, key=lambda sheet: sheet.header.recognised)
    for sheet in sheets:
        if sheet is best or sheet.header.recognised >= _HEADERS_OF_A_TABLE:
            yield read_sheet(sheet, vocabulary, settings)
        else:
            is_summary = sheet.name.casefold().endswith(_VENDOR_SUMMARY)
            yield skipped(sheet.name, None if is_summary else "it has no table of filings")


def _joint_checksum(checksums: set[str]) -> str:
    if len(checksums) == 1:
        return checksums.pop()
    return hashlib.sha256("".join(sorted(checksums)).encode()).hexdigest()
