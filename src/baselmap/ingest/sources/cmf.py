"""The monthly statements of Chile's banks, from its CMF. The accounts are in cmf.toml."""

import calendar
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from functools import cache

import polars as pl

from baselmap.errors import BaselmapError
from baselmap.ingest.files.containers import Part
from baselmap.ingest.files.sheet import ROW
from baselmap.ingest.parsing.text import data_file
from baselmap.ingest.reading import Reading, ReadOptions, skipped
from baselmap.ingest.sources import Source
from baselmap.ingest.sources.registers import Country, Download, Formulas, peek, text_of

SOURCE = Source("cmf", "CMF Chile", is_public=True, checked="real_files")

_DOWNLOAD = Download("the month's zip of bank statements from Chile's CMF", "\t")
_FILE_NAME = re.compile(
    r"(?i)(?:.*/)?(?P<kind>[bcr][12])(?P<month>20\d\d(?:0[1-9]|1[0-2]))\d{3}\b[^/]*"
)
# A bank's code and name, above the first of its accounts.
_CONTENT = re.compile(r"\d{3}\t[^\t\r\n]*[^\W\d][^\t\r\n]*\t*\r?\n(\d{9}|\d{7})\t *-?\d")
_DOCUMENTATION = re.compile(
    r"(?i)(?:.*/)?(?:plan[-_](?:ctas|de_cuentas)|codifis|listado_instituciones|modelo[-_]m\w\d)\.txt"
)
_AMOUNT = re.compile(r"-?\d+(?:[.,]\d+)?")
_ALL_BANKS = "999"
_FIRST_MONTH = "202201"
# The CMF's codes are short numbers, which another source may use too.
_ID_PREFIX = "CMF-"
_NO_CAPITAL = (
    "the CMF's statements hold no risk-weighted assets and no regulatory capital, so they give no "
    "capital ratio, shortfall or cost of capital rules. To add these, put a table of key metrics "
    f"beside them, with `bank_id` (such as {_ID_PREFIX}001), `rwa` and the tiers of capital"
)


@dataclass(frozen=True)
class _Form:
    """One of a bank's two files. The balance sheet has an amount for each kind of currency."""

    prefix: str
    section: str
    first_account: str
    amount_count: int

    @property
    def formulas(self) -> Formulas:
        return Formulas(_mapping()[self.section])


_BALANCE_SHEET = _Form("b1", "balance_sheet", "100000000", 4)
_INCOME = _Form("r1", "income_statement", "411000000", 1)


def recognise(parts: list[Part]) -> list[list[Part]]:
    """The files of each month in each folder or archive, and then their documentation."""
    folders: defaultdict[str, defaultdict[str | None, list[Part]]]
    folders = defaultdict(lambda: defaultdict(list))
    for part in parts:
        name = _FILE_NAME.fullmatch(part.name)
        start = peek(part)
        if _CONTENT.match(start) or (name and part.name.lower().endswith(".txt")):
            folders[part.name.rpartition("/")[0]][name and name["month"]].append(part)
    for months in folders.values():
        if None in months and len(months) == 2:  # a renamed file belongs to the others' month
            renamed = months.pop(None)
            next(iter(months.values())).extend(renamed)
    groups = [files for months in folders.values() for files in months.values()]
    documentation = [part for part in parts if groups and _DOCUMENTATION.fullmatch(part.name)]
    return [*groups, documentation] if documentation else groups


def read(parts: list[Part], options: ReadOptions) -> Iterator[Reading]:
    if _DOCUMENTATION.fullmatch(parts[0].name):
        yield from (skipped(part.name, None) for part in parts)
    else:
        yield _reading(parts)


def _reading(parts: list[Part]) -> Reading:
    """Return one month. It is named after its balance sheets, and a bank's code is its row."""
    month = _month(parts)
    folder, slash, _ = parts[0].name.rpartition("/")
    reading = Reading(f"{folder}{slash}b1{month}NNN.txt", SOURCE.layout, warnings=[_NO_CAPITAL])
    records = _records(parts, month)
    formulas = Formulas({**_BALANCE_SHEET.formulas.columns, **_INCOME.formulas.columns})
    used = ["code", "name", *dict.fromkeys(formulas.headers())]
    reading.ignored = sorted({account for record in records for account in record} - set(used))
    reading.ignored += sorted({f"files {_prefix(part)}" for part in parts if not _form_of(part)})
    banks = pl.DataFrame({name: [record[name] for record in records] for name in used})
    banks = formulas.apply(banks.with_columns(pl.col("code").cast(pl.Int64).alias(ROW)), reading)
    if _ALL_BANKS not in banks["code"]:
        reading.warnings.append(
            f"it lacks the files for all banks ({_ALL_BANKS}), so a missing bank would go unnoticed"
        )
    year, months = int(month[:4]), int(month[4:])
    return Country("CL", "CLP", "1").finished(
        reading,
        banks,
        bank_id=_ID_PREFIX + pl.col("code"),
        bank_name=text_of(banks, "name"),
        closing_date=pl.lit(date(year, months, calendar.monthrange(year, months)[1])),
        months=pl.lit(months, pl.Float64),
        is_total=pl.col("code") == _ALL_BANKS,
        lists_all_banks=pl.lit(_ALL_BANKS in banks["code"]),
    )


def _month(parts: list[Part]) -> str:
    """Return the month as yyyymm. Only the names of the files give it."""
    if not (name := _FILE_NAME.fullmatch(parts[0].name)):
        raise BaselmapError(
            f"{parts[0].name} is a bank's statement from Chile's CMF, but only its original name, "
            f"such as b1202412001.txt, gives its month. Restore that, or use {_DOWNLOAD.title}."
        )
    if name["month"] < _FIRST_MONTH:
        raise BaselmapError(
            f"{parts[0].name} is a statement from Chile's CMF in the chart of accounts that ended "
            "with 2021, which is not read. Download a month from January 2022 on."
        )
    return name["month"]


def _prefix(part: Part) -> str:
    name = _FILE_NAME.fullmatch(part.name)
    return name["kind"].lower() if name else "of other forms"


def _form_of(part: Part) -> _Form | None:
    """Return the form that a file is named after or, if it was renamed, that it starts as."""
    start = _CONTENT.match(peek(part))
    for form in (_BALANCE_SHEET, _INCOME):
        if _prefix(part) == form.prefix or (start and start[1] == form.first_account):
            return form
    return None


def _records(parts: list[Part], month: str) -> list[dict[str, object]]:
    """Return each bank's code, name and accounts, from both of its files."""
    files: defaultdict[str, dict[_Form, dict[str, object]]] = defaultdict(dict)
    for part in parts:
        if form := _form_of(part):
            record = _record(part, form)
            if files[str(record["code"])].setdefault(form, record) != record:
                raise BaselmapError(
                    f"{part.name} gives bank {record['code']} other figures than a file beside it. "
                    f"Keep one, or download {_DOWNLOAD.title} again."
                )
    if not files:
        raise _DOWNLOAD.cut_off(f"{parts[0].name} is there, but no balance sheet (b1) is")
    for code, own in files.items():
        for form in (_BALANCE_SHEET, _INCOME):
            if form not in own:
                raise _DOWNLOAD.cut_off(
                    f"{parts[0].name} is there, but {form.prefix}{month}{code}.txt is not beside it"
                )
    return [own[_INCOME] | own[_BALANCE_SHEET] for _, own in sorted(files.items())]


def _record(part: Part, form: _Form) -> dict[str, object]:
    rows = _DOWNLOAD.rows(part)
    _, (code, *name) = next(rows, (1, [""]))
    if not (name and re.fullmatch("[0-9]{3}", code)):
        raise _DOWNLOAD.cut_off(f"{part.name} does not start with a bank's code and name")
    record: dict[str, object] = {"code": code, "name": name[0]}
    for number, row in rows:
        if not (cells := "\t".join(row).split()):
            continue
        account, *amounts = cells
        if len(amounts) != form.amount_count or not all(map(_AMOUNT.fullmatch, amounts)):
            raise _DOWNLOAD.cut_off(f"{part.name}, row {number}, is not an account with amounts")
        record[account] = sum(float(amount.replace(",", ".")) for amount in amounts)
    if lacked := [account for account in form.formulas.headers() if account not in record]:
        raise _DOWNLOAD.cut_off(f"{part.name} has no account {lacked[0]}")
    return record


@cache
def _mapping() -> dict[str, dict[str, str]]:
    return data_file("sources/cmf.toml")
