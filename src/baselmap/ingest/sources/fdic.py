"""The FDIC's SDI download, and saved answers of its BankFind API. The fields are in fdic.toml."""

import csv
import json
import re
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from typing import Any

import polars as pl

from baselmap.errors import BaselmapError
from baselmap.ingest.fields import is_amount
from baselmap.ingest.files.containers import Part
from baselmap.ingest.files.sheet import ROW, quoted
from baselmap.ingest.parsing.text import data_file
from baselmap.ingest.reading import Reading, ReadOptions
from baselmap.ingest.sources import Source
from baselmap.ingest.sources.registers import (
    Download,
    Formulas,
    absent_items,
    dates_of,
    finished_us,
    ignored,
    peek,
    peek_header,
    text_of,
)

SOURCE = Source("fdic", "FDIC financial data", is_public=True, checked="partly")

_SDI = Download("the quarter's All Reports zip from the FDIC")
_API = Download("the answer of the FDIC's `/financials`")
_KEY = ["CERT", "REPDTE"]
_IDENTITY = (*_KEY, "ID", "NAME", "NAMEFULL", "BKCLASS", "FED_RSSD", "RSSDID", "RSSDHCR")
_JSON = re.compile(r'\s*(\[\s*)?\{\s*["}]')
_API_ID = re.compile(r"\b\d+_\d{8}\b")
_SDI_DATE = re.compile(r"\b\d\d?/\d\d?/\d{4}\b")
# RSSD numbers, which the other US registers use, overlap with these.
_ID_PREFIX = "CERT-"
# There have always been more insured banks, so an answer this long is taken to hold them all.
_BANKS_OF_A_FULL_LIST = 3_000


def recognise(parts: list[Part]) -> list[list[Part]]:
    """Each answer of the API alone, and the reports of one SDI quarter and folder together."""
    answers = []
    quarters: defaultdict[tuple[str, str], list[Part]] = defaultdict(list)
    for part in parts:
        start, header = peek(part), set(peek_header(part, ","))
        if day := _sdi_date(part):
            quarters[part.name.rpartition("/")[0], day].append(part)
        elif _JSON.match(start) or header >= set(_KEY) or _has_api_ids(header, start):
            answers.append([part])
    return [*answers, *quarters.values()]


def read(parts: list[Part], options: ReadOptions) -> Iterator[Reading]:
    yield _sdi(parts) if _sdi_date(parts[0]) else _answer(parts[0])


def _has_api_ids(header: set[str], start: str) -> bool:
    return "ID" in header and bool(header & {"ASSET", *_KEY}) and bool(_API_ID.search(start))


def _sdi_date(part: Part) -> str | None:
    """The first bank's date in a report of SDI, which the API never writes with slashes."""
    if not set(header := peek_header(part, ",")) >= set(_KEY):
        return None
    first_row = next(csv.reader(re.split("[\r\n]+", peek(part), maxsplit=2)[1:2]), [])
    day = dict(zip(header, first_row, strict=False)).get("REPDTE", "")
    return day if _SDI_DATE.match(day) or "All_Reports_" in part.name.rpartition("/")[2] else None


def _sdi(parts: list[Part]) -> Reading:
    """The statements carry the name and the rows of the report on assets and liabilities."""
    headers = {part: set(peek_header(part, ",")) for part in parts}
    first, *others = sorted(
        parts, key=lambda part: [f not in headers[part] for f in ("ASSET", "DEP")]
    )
    if "ASSET" not in headers[first]:
        raise BaselmapError(
            f"{first.name} is part of the FDIC's SDI download, but the report on Assets and "
            f"Liabilities is not beside it. Download {_SDI.title}, and use all of it."
        )
    reading = Reading(first.name, SOURCE.layout, facts=_SDI.facts(first))
    unread = {*_IDENTITY, *_formulas().headers()}
    reading.ignored = ignored(sorted(set[str]().union(*headers.values())), unread)
    reports = {}
    for part in (first, *others):
        if wanted := headers[part] & unread:
            reports[part.name] = _SDI.columns(part, {*_KEY, *wanted})
            unread -= wanted - {"ASSET"}  # a second balance sheet must be of the same banks
    return _with_statements(reading, _SDI.joined(reports, _KEY, reading.warnings), pl.lit(True))


def _answer(part: Part) -> Reading:
    reading = Reading(part.name, "fdic")
    wanted = {*_IDENTITY, *_formulas().headers()}
    is_whole_date = False
    if _JSON.match(peek(part)):
        meta, records = _records(part)
        given = {field for record in records for field in record}
        fields = sorted(wanted & given)
        cells = {f: [None if r.get(f) is None else str(r[f]) for r in records] for f in fields}
        banks = pl.DataFrame(cells, dict.fromkeys(fields, pl.String))
        banks = banks.with_columns(pl.int_range(1, pl.len() + 1).alias(ROW))
        if isinstance(total := meta.get("total"), int) and total > len(records):
            reading.warnings.append(
                f"it holds {len(records):,} of the {total:,} records that the FDIC found: "
                "raise `limit`, or save the other pages with `offset`"
            )
        elif isinstance(asked := meta.get("parameters"), dict):
            is_whole_date = set(re.findall(r"(\w+):", str(asked.get("filters")))) == {"REPDTE"}
    else:
        banks, reading.facts = _API.columns(part, wanted), _API.facts(part)
        given = set(peek_header(part, ","))
    reading.ignored = ignored(sorted(given), wanted)
    if banks.is_empty():
        raise _API.cut_off(f"{part.name} has the FDIC's headers, but no bank")
    cert, day = (text_of(banks, "ID").str.extract(r"^(\d+)_(\d{8})$", n) for n in (1, 2))
    banks = banks.with_columns(
        CERT=text_of(banks, "CERT").fill_null(cert), REPDTE=text_of(banks, "REPDTE").fill_null(day)
    )
    if lacked := [field for field in (*_KEY, "ASSET") if not text_of(banks, field).count()]:
        raise BaselmapError(
            f"{part.name} comes from the FDIC, but has no {', '.join(lacked)}. Download "
            f"{_API.title}, and name at least CERT, REPDTE and ASSET in `fields`."
        )
    is_long = pl.len().over("REPDTE") >= _BANKS_OF_A_FULL_LIST
    return _with_statements(reading, banks, is_long | is_whole_date)


def _records(part: Part) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    try:
        answer = json.loads(part.content())
    except (ValueError, RecursionError) as error:
        raise _API.cut_off(f"{part.name} starts as JSON, but is not whole") from error
    answer = answer if isinstance(answer, dict) else {"data": answer}
    if complaint := answer.get("errors") or answer.get("error") or answer.get("message"):
        raise BaselmapError(
            f"{part.name} is an API's error message, not data: {quoted(_wording(complaint), 200)}. "
            f"Correct the request, and download {_API.title} again."
        )
    data, meta = answer.get("data"), answer.get("meta")
    if data == []:
        raise BaselmapError(
            f"{part.name} is an answer of the FDIC's API that holds no bank. "
            "Check its `filters` (a date is written REPDTE:20241231), and download it again."
        )
    records = (
        [r.get("data", r) for r in data if isinstance(r, dict)] if isinstance(data, list) else []
    )
    records = [{key.upper(): v for key, v in r.items()} for r in records if isinstance(r, dict)]
    if not records or len(records) < len(data or ()) or not records[0].keys() & {*_KEY, "ID"}:
        raise BaselmapError(
            f"{part.name} is JSON, but not {_API.title}, the only JSON that is read. "
            "Save it as CSV, or move it out of the inbox."
        )
    return meta if isinstance(meta, dict) else {}, records


def _wording(complaint: object) -> str:
    first = complaint[0] if isinstance(complaint, list) else complaint
    if isinstance(first, dict):
        return str(first.get("detail") or first.get("message") or first.get("title") or first)
    return str(first)


def _with_statements(reading: Reading, banks: pl.DataFrame, lists_all_banks: pl.Expr) -> Reading:
    formulas, present = _formulas(), banks.columns
    reading.headers += [("CERT", "bank_id"), ("REPDTE", "closing_date")]
    banks = formulas.apply(banks, reading)
    absent = [column for column in formulas.columns if column not in reading.fields]
    reading.warnings += absent_items(list(filter(is_amount, absent)))
    for column, formula in formulas.columns.items():
        if column not in absent and (lacked := formulas.lacking(formula, present)):
            reading.warnings.append(
                f"`{column}` is taken without {', '.join(lacked)}, which it lacks"
            )
    is_branch = text_of(banks, "BKCLASS") == "OI"
    return finished_us(
        reading,
        banks,
        bank_id=_ID_PREFIX + text_of(banks, "CERT"),
        bank_name=text_of(banks, "NAME", "NAMEFULL"),
        closing_date=dates_of(text_of(banks, "REPDTE")),
        specialisation=pl.when(is_branch).then(pl.lit("Insured branch of a foreign bank")),
        rssd_id=text_of(banks, "FED_RSSD", "RSSDID").replace("0", None),
        fdic_cert=text_of(banks, "CERT"),
        # 0 says that there is no holder, where NULL says that it is not known.
        holder_rssd_id=text_of(banks, "RSSDHCR").fill_null("0") if "RSSDHCR" in present else None,
        lists_all_banks=lists_all_banks,
    )


@cache
def _formulas() -> Formulas:
    return Formulas(**data_file("sources/fdic.toml"))
