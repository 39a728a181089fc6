"""The inbox, read into `source_files` and `raw_filings`."""

import hashlib
import logging
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from typing import Any

import polars as pl

from baselmap.errors import BaselmapError
from baselmap.ingest.currencies import convert_amounts
from baselmap.ingest.description import hints_for
from baselmap.ingest.fields import AMOUNTS, FACTORS, LABELS, RATIOS, apply_formulas, partial_sums
from baselmap.ingest.file_settings import FileSections
from baselmap.ingest.files.containers import Part, file_part, unpack
from baselmap.ingest.files.inbox import InboxFile, is_readme, reason_to_skip
from baselmap.ingest.files.sheet import ROW, quoted
from baselmap.ingest.own_files import read_own_file
from baselmap.ingest.parsing.flags import parse_flags
from baselmap.ingest.problems import require_columns, require_few_bad_values, with_problems
from baselmap.ingest.reading import COUNTRY_TEXT, SKIPPED, Reading, ReadOptions, skipped
from baselmap.ingest.refusals import pointing_to_suggestions
from baselmap.ingest.sections import sections_of_file
from baselmap.ingest.settings import ColumnMap, ExchangeRates, InputSettings
from baselmap.ingest.sources import SourceModule, claims, source_of
from baselmap.ingest.split_files import join_split_files, tell_namesakes_apart
from baselmap.schemas.items import SUBJECT_TO_NSFR
from baselmap.schemas.tables.sources import RAW_FILINGS, REGISTER_LABELS, SOURCE_FILES
from baselmap.wording import counted

_log = logging.getLogger(__name__)

_LARGE_FILE_BYTES = 50_000_000


@dataclass(frozen=True)
class FileGroup:
    """Parts that are read together. Without a source, it is one part that may hold tables."""

    source: SourceModule | None
    parts: list[Part]
    checksums: list[str]

    @property
    def sha256(self) -> str:
        """That of the inbox's file or, for several, of their sorted checksums."""
        first, *others = sorted(set(self.checksums))
        return hashlib.sha256("".join((first, *others)).encode()).hexdigest() if others else first

    @property
    def key(self) -> str:
        """Groups with one key give the same readings under the same options."""
        source = self.source.__name__ if self.source else ""
        return "\n".join((source, *self.checksums, *(part.name for part in self.parts)))


GroupReader = Callable[[FileGroup, ReadOptions], list[Reading]]


def read_group(group: FileGroup, options: ReadOptions) -> list[Reading]:
    if group.source:
        return list(group.source.read(group.parts, options))
    (part,) = group.parts
    if reason := reason_to_skip(part.name):
        return [skipped(part.name, None if is_readme(part.name) else reason)]
    return list(read_own_file(part, options))


def read_files(
    files: Sequence[InboxFile], options: ReadOptions, read: GroupReader = read_group
) -> list[Reading]:
    """Return a reading for each table, and for each file or sheet that is skipped, by name.

    A file is read with only its own sections, so a changed one leaves other files in the cache.
    """
    readings = []
    for group in file_groups(files):
        name, checksum = group.parts[0].name, group.sha256
        sections = sections_of_file(options.sections, name)
        own = read(group, replace(options, sections={} if group.source else sections))
        if group.source and sections and own:
            own[0].warnings.append("a public source's file is read without its `[files]` section")
        for reading in own:
            reading.sha256 = checksum
        readings += own
    return sorted(readings, key=lambda reading: reading.name)


def file_groups(files: Sequence[InboxFile]) -> list[FileGroup]:
    """Return the files, out of their archives, in the groups that are read together."""
    parts, checksums = [], {}
    for file in files:
        if file.path.is_file() and file.path.stat().st_size > _LARGE_FILE_BYTES:
            _log.info("Reading %s", file.name)
        for part in unpack(file_part(file.path, file.name), _is_read):
            parts.append(part)
            checksums[part.name] = file.sha256
    claimed, others = claims([part for part in parts if _is_read(part.name)])
    others += [part for part in parts if not _is_read(part.name)]
    return [
        FileGroup(source, group, [checksums[part.name] for part in group])
        for source, group in (*claimed, *((None, [part]) for part in others))
    ]


def _is_read(name: str) -> bool:
    return reason_to_skip(name) is None


_OPTIONAL_COLUMNS: dict[str, Any] = {
    **dict.fromkeys((*AMOUNTS, *RATIOS, *FACTORS), pl.Float64),
    **dict.fromkeys(("bank_name", *LABELS, SUBJECT_TO_NSFR.name), pl.String),
    **{column.name: RAW_FILINGS.schema[column.name] for column in REGISTER_LABELS},
    "is_total": pl.Boolean,
    "total_detail": pl.String,
}
_NO_FILINGS = RAW_FILINGS.empty()
_FACTS_OF_ANY_TABLE = {"title_rows": 0, "note_rows": 0, "unit_assumed": False, "synthetic": False}


def read_statements(
    files: Sequence[InboxFile],
    input_settings: InputSettings,
    columns: ColumnMap,
    exchange_rates: ExchangeRates,
    read: GroupReader = read_group,
    sections: FileSections | None = None,
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """`source_files` and `raw_filings`."""
    if not files:
        raise BaselmapError("the inbox is empty. Put a file of filings in it.")
    return combine(
        read_files(files, ReadOptions(input_settings, columns, sections or {}), read),
        input_settings,
        exchange_rates,
    )


def combine(
    readings: list[Reading], settings: InputSettings, exchange_rates: ExchangeRates
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The two tables from files that have been read one by one. The readings are changed."""
    tables = [reading for reading in readings if reading.layout != SKIPPED]
    for reading in tables:
        with _pointing_if_own(reading):
            require_few_bad_values(reading)
    currency = convert_amounts(tables, exchange_rates, settings.reporting_currency)
    join_split_files(tables)
    for reading in tables:
        _fill_country(reading, settings.country)
        with _pointing_if_own(reading):
            require_columns(reading)
    tell_namesakes_apart(tables)
    filings = {r.name: raw_filings_of(r) for r in tables if r.statements.height}
    if not filings:
        names = ", ".join(reading.name for reading in readings[:3])
        raise BaselmapError(f"there is no statement in {names}. Add a file with rows of filings.")
    sources = [_source_file(reading, filings, currency) for reading in readings]
    raw_filings = pl.concat(filings.values()).with_columns(statement_id=pl.int_range(pl.len()))
    return pl.DataFrame(sources, schema=SOURCE_FILES.schema), raw_filings


def reading_warnings(source_files: pl.LazyFrame) -> list[str]:
    """Files that were not read, and figures that may be incomplete."""
    rows = source_files.select("source_file", "warnings").drop_nulls().collect().iter_rows()
    return [f"{name}: {warning}" for name, text in rows for warning in text.split("\n")]


def _pointing_if_own(reading: Reading) -> AbstractContextManager[None]:
    return nullcontext() if source_of(reading.layout) else pointing_to_suggestions()


def _fill_country(reading: Reading, country: str | None) -> None:
    if country and reading.headers and "country" not in reading.fields:
        reading.fields.add("country")
        reading.statements = reading.statements.with_columns(
            pl.lit(country).alias(name) for name in ("country", COUNTRY_TEXT)
        )


def raw_filings_of(reading: Reading) -> pl.DataFrame:
    """Return the reading's statements with every column of `raw_filings`."""
    statements = apply_formulas(reading.statements)
    statements = statements.with_columns(
        pl.lit(None, dtype).alias(name)
        for name, dtype in _OPTIONAL_COLUMNS.items()
        if name not in statements.columns
    )
    statements = with_problems(statements, reading).with_columns(
        _flags(statements, SUBJECT_TO_NSFR.name, reading),
        statement_id=0,
        source_file=pl.lit(reading.name),
    )
    return RAW_FILINGS.conform(statements.rename({name: f"{name}_m" for name in AMOUNTS}))


def _flags(statements: pl.DataFrame, name: str, reading: Reading) -> pl.Series:
    """Return a column of yes or no as booleans, and warn of cells that say neither."""
    flags = parse_flags(statements[name])
    unread = statements.select(ROW, name).filter(flags.is_null(), pl.col(name).is_not_null())
    if unread.height:
        row, text = unread.row(0)
        reading.warnings.append(
            f"`{name}` is neither yes nor no in {counted(unread.height, 'statement')}, first in "
            f"row {row} ({quoted(text)}). It is read as not known. Write true or false"
        )
    return flags.alias(name)


def _source_file(
    reading: Reading, filings: dict[str, pl.DataFrame], currency: str
) -> dict[str, object]:
    own = filings.get(reading.name, _NO_FILINGS)
    joined = filings.get(reading.joined_to.name, own) if reading.joined_to else own
    absent = [name for name in AMOUNTS if joined.height and not joined[f"{name}_m"].count()]
    warnings = reading.warnings + ([] if reading.joined_to else _file_warnings(reading, own))
    source = source_of(reading.layout)
    return _FACTS_OF_ANY_TABLE | {
        **reading.facts,
        "source_file": reading.name,
        "sha256": reading.sha256,
        "row_count": own.height,
        "layout": reading.layout,
        "source_name": source.name if source else None,
        "is_public": source.is_public if source else False,
        "source_checked": reading.facts.get("source_checked", source and source.checked),
        "joined_to": reading.joined_to and reading.joined_to.name,
        "absent_columns": ",".join(absent) or None,
        "ignored_columns": ", ".join(" ".join(h.split()) for h in reading.ignored) or None,
        "warnings": "\n".join(warnings) or None,
        "reporting_currency": currency,
    }


def _file_warnings(reading: Reading, filings: pl.DataFrame) -> list[str]:
    warnings = partial_sums(reading.fields)
    if reading.layout != SKIPPED and filings.is_empty():
        warnings.append("it holds no statement")
    for column, header in hints_for(reading).items():
        if column not in reading.available:
            warnings.append(
                f"{quoted(header)} was ignored. If it is `{column}`, map it under `[columns]`"
            )
    if reading.may_hold_non_banks and "specialisation" not in reading.fields:
        warnings.append(
            "it has no specialisation, so central banks and other non-banks cannot be left out. "
            "Export `Specialisation` too"
        )
    return warnings
