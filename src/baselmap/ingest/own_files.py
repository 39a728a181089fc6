"""A file that no public source claims: which of its sheets are tables, and how each is read."""

from collections.abc import Iterator
from dataclasses import dataclass

from baselmap.errors import BaselmapError, unknown_name
from baselmap.ingest.file_settings import FileSettings
from baselmap.ingest.files.containers import Part
from baselmap.ingest.files.opening import open_sheets
from baselmap.ingest.files.sheet import Sheet
from baselmap.ingest.reading import Reading, ReadOptions, skipped
from baselmap.ingest.refusals import MissingSettingError, pointing_to_suggestions
from baselmap.ingest.sections import (
    heading,
    is_like,
    section_of_sheet,
    sheet_pattern,
)
from baselmap.ingest.sources import call_report_codes
from baselmap.ingest.tables.arranging import Arranged, arranged, headed
from baselmap.ingest.tables.headers import Vocabulary
from baselmap.ingest.tables.places import is_lettered
from baselmap.ingest.tables.table import as_table, read_table
from baselmap.ingest.tables.wide import read_wide

# With fewer known headers, a sheet beside others is taken for notes.
_HEADERS_OF_A_TABLE = 3
_VENDOR_SUMMARIES = ("search summary", "search strategy")


@dataclass(frozen=True)
class DescribedSheet:
    """A sheet under its header, with all that the settings say of it."""

    file: str
    table: Arranged
    section: FileSettings
    vocabulary: Vocabulary

    @property
    def known_labels(self) -> int:
        """How many of its labels are known. Beside a figure, what the section gives counts too."""
        sheet, section = self.table.sheet, self.section
        rows = (sheet.header.cells, *(sheet.top_rows if section.is_turned else ()))
        labels = [cell for row in rows for cell in row]
        if section.is_turned:
            has_figures = section.item or any(map(self.vocabulary.names_a_figure, labels))
            return _HEADERS_OF_A_TABLE if has_figures else 0
        if not any(map(self.vocabulary.names_a_figure, labels)):
            return sheet.header.recognised
        given = [section.bank, section.country, section.date, *filter(is_lettered, section.columns)]
        return sheet.header.recognised + sum(map(bool, given))


def read_own_file(part: Part, options: ReadOptions) -> Iterator[Reading]:
    """Yield a reading for each sheet of the file, whether it is read or skipped."""
    with pointing_to_suggestions(MissingSettingError):
        sheets = open_own_file(part, options)
    _require_named_sheets(part.name, sheets, options)
    readings = []
    with pointing_to_suggestions():
        tables = []
        for sheet in sheets:
            section = section_of_sheet(options.sections, part.name, sheet.title)
            if is_chosen(sheet, section):
                tables.append(describe_sheet(sheet, part.name, section, options))
            else:
                readings.append(skipped(sheet.name, None))
        fewest = min(_HEADERS_OF_A_TABLE, max((own.known_labels for own in tables), default=0))
        for own in tables:
            sheet = own.table.sheet
            if own.known_labels >= fewest or own.section.sheets:
                readings.append(read_sheet(own, options))
            else:
                reason = None if is_vendors_summary(sheet) else "it has no table of filings"
                readings.append(skipped(sheet.name, reason))
        _check_mapped_headers(part.name, readings, options)
    yield from readings


def open_own_file(part: Part, options: ReadOptions) -> list[Sheet]:
    section = section_of_sheet(options.sections, part.name)
    vocabulary = Vocabulary(options.columns, section.columns)
    return open_sheets(part, vocabulary.recognises, section.over(options.input).encoding)


def is_chosen(sheet: Sheet, section: FileSettings) -> bool:
    if not section.sheets or sheet.title is None:
        return True
    return any(is_like(sheet.title, pattern) for pattern in section.sheets)


def is_vendors_summary(sheet: Sheet) -> bool:
    return (sheet.title or "").casefold() in _VENDOR_SUMMARIES


def describe_sheet(
    sheet: Sheet, file: str, section: FileSettings, options: ReadOptions
) -> DescribedSheet:
    vocabulary = Vocabulary(options.columns, section.columns)
    return DescribedSheet(file, headed(sheet, section, vocabulary), section, vocabulary)


def read_sheet(own: DescribedSheet, options: ReadOptions) -> Reading:
    across = arranged(own.table, own.file, own.section, own.vocabulary)
    table = as_table(across, own.file, own.section, options.input, own.vocabulary)
    if call_report_codes.has_codes(table):
        table = call_report_codes.with_known_codes(table)
    if table.layout.periods:
        reading = read_wide(table)
    else:
        reading = read_table(table, "wrds" if table.layout.has_codes else "long")
    reading.may_hold_non_banks = reading.layout != "long"
    call_report_codes.make_items(reading)
    return reading


def _require_named_sheets(file: str, sheets: list[Sheet], options: ReadOptions) -> None:
    """A name without `*` must be a sheet's, unless its section is for many files."""
    titles = [sheet.title for sheet in sheets if sheet.title is not None]
    for pattern, section in options.sections.items():
        of_one_sheet = sheet_pattern(pattern, file)
        names = [of_one_sheet] if of_one_sheet else section.sheets
        absent = [name for name in names if not any(is_like(title, name) for title in titles)]
        is_excused = "*" in pattern and (of_one_sheet or len(absent) < len(names))
        if titles and absent and not is_excused:
            raise BaselmapError(
                f"{file}: {heading(pattern)} in baselmap.toml has an "
                f"{unknown_name('sheet', absent[0], titles)}."
            )


def _check_mapped_headers(file: str, readings: list[Reading], options: ReadOptions) -> None:
    """Stop at a header that a section maps and the file lacks, or warn if it is for many files."""
    tables = [reading for reading in readings if reading.headers or reading.ignored]
    labels = {header for table in tables for header, _ in table.headers}
    labels.update(header for table in tables for header in table.ignored)
    for pattern, section in options.sections.items():
        of_one_sheet = sheet_pattern(pattern, file)
        for name, field in section.columns.items():
            alone = Vocabulary({name: field})
            if is_lettered(name) or not tables or any(map(alone.is_mapped, labels)):
                continue
            fault = f"{heading(pattern)} maps an {unknown_name('header', name, labels)}"
            if "*" not in pattern and not section.is_turned:
                raise BaselmapError(f"{file}: {fault}.")
            if not of_one_sheet or "*" not in pattern:
                tables[0].warnings.append(fault)
