"""Form FR Y-9C of US holding companies, in bulk or for one company. The codes are in fry9c.toml."""

from collections.abc import Iterator
from datetime import date
from functools import cache

import polars as pl

from baselmap.errors import BaselmapError
from baselmap.ingest.files.containers import Part
from baselmap.ingest.files.sheet import ROW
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
    peek_header,
    text_of,
)
from baselmap.schemas.items import REQUIREMENTS, SUBJECT_TO_NSFR

SOURCE = Source("fry9c", "FR Y-9C", is_public=True, checked="real_files")

_BULK = "the quarter's file of holding company data (BHCF)"
_ONE_COMPANY = Download("the company's FR Y-9C as CSV")
_ID, _DATE, _NAME = "RSSD9001", "RSSD9999", "RSSD9017"
_TOTAL_ASSETS = "BHCK2170"
# Only the older bulk files name the company that consolidates a filer, and its top holder.
_PARENT, _HOLDER = "RSSD9364", "RSSD9348"
_ITEM, _VALUE = "ITEMNAME", "VALUE"
_IDENTITY_ITEMS = {"ID_RSSD": _ID, "REPORT DATE": _DATE, "INSTITUTION NAME": _NAME}
_ALWAYS_FILED = ("net_loans", "deposits", "equity", "interest_income", "interest_expense")
_EXPOSURE = "BHCALE88"
# One company's file omits blank items, so only its date shows that the form had this one.
_FORM_HAS_EXPOSURE_BY = date(2021, 9, 30)


def recognise(parts: list[Part]) -> list[list[Part]]:
    return [[part] for part in parts if _download(part)]


def read(parts: list[Part], options: ReadOptions) -> Iterator[Reading]:
    for part in parts:
        if download := _download(part):
            yield _reading(part, download)


def _download(part: Part) -> Download | None:
    for delimiter in ",^":
        header = peek_header(part, delimiter)
        if header == [_ITEM, "DESCRIPTION", _VALUE]:
            return _ONE_COMPANY
        if {_ID, _DATE} <= set(header) and any(cell.startswith("BH") for cell in header):
            return Download(_BULK, delimiter)
    return None


def _reading(part: Part, download: Download) -> Reading:
    is_bulk = download is not _ONE_COMPANY
    wanted = {_ID, _DATE, _NAME, _PARENT, _HOLDER, *_formulas().headers()}
    if is_bulk:
        filers, codes = download.columns(part, wanted), peek_header(part, download.delimiter)
    else:
        filers, codes = _one_company(part, wanted)
    if filers.is_empty():
        raise download.cut_off(f"{part.name} has the header of FR Y-9C, but no company")
    companies = filers.filter(text_of(filers, _TOTAL_ASSETS).is_not_null())
    if companies.is_empty():
        raise BaselmapError(
            f"{part.name} has no consolidated total assets ({_TOTAL_ASSETS}): it is a parent-only "
            "report (FR Y-9LP or FR Y-9SP), another form, or cut off. Download FR Y-9C or, for a "
            "holding company too small to file it, the call reports of its banks."
        )
    reading = Reading(part.name, SOURCE.layout, facts=download.facts(part))
    reading.ignored = ignored(codes, wanted)
    reading.facts["note_rows"] = filers.height - companies.height  # parent-only reports
    reading.headers += [(_ID, "bank_id"), (_NAME, "bank_name"), (_DATE, "closing_date")]
    companies = _formulas().apply(companies, reading)
    not_absent = reading.fields | {requirement.name for requirement in REQUIREMENTS}
    absent = [column for column in _formulas().columns if column not in not_absent]
    if not is_bulk and (lacked := [column for column in _ALWAYS_FILED if column in absent]):
        raise download.cut_off(f"{part.name} has no {lacked[0]}, which every FR Y-9C holds")
    reading.warnings += absent_items(absent)
    closing_dates = dates_of(text_of(companies, _DATE))
    subject_to_nsfr = _subject_to_nsfr(companies, closing_dates, is_bulk)
    if subject_to_nsfr.count():
        reading.headers.append((_EXPOSURE, SUBJECT_TO_NSFR.name))
    return finished_us(
        reading,
        companies,
        bank_id=text_of(companies, _ID),
        bank_name=text_of(companies, _NAME),
        closing_date=closing_dates,
        subject_to_nsfr=subject_to_nsfr,
        specialisation=pl.lit("Bank holding company"),
        parent_id=text_of(companies, _PARENT).replace("0", None),
        rssd_id=text_of(companies, _ID),
        holder_rssd_id=text_of(companies, _HOLDER).replace("0", None),
        lists_all_banks=pl.lit(is_bulk),
    )


def _subject_to_nsfr(companies: pl.DataFrame, closing_dates: pl.Series, is_bulk: bool) -> pl.Series:
    """Return whether each company reports a leverage exposure, in quarters that ask for one.

    The firms of Categories I to III do, and they are the ones under the NSFR. A few firms of
    Category IV are under it too, but the form does not show which.
    """
    is_late = pl.lit(closing_dates >= _FORM_HAS_EXPOSURE_BY)
    if _EXPOSURE in companies.columns:
        is_asked = is_late | pl.col(_EXPOSURE).is_not_null().any().over(pl.lit(closing_dates))
        has_exposure = pl.col(_EXPOSURE).fill_null(0) > 0
    else:
        is_asked, has_exposure = is_late & pl.lit(not is_bulk), pl.lit(False)
    return companies.select(pl.when(is_asked).then(has_exposure)).to_series()


def _one_company(part: Part, wanted: set[str]) -> tuple[pl.DataFrame, list[str]]:
    """Return the wanted items as one row, numbered after total assets, and all the codes."""
    items: dict[str, str] = {}
    rows = {}
    for row, item, value in _ONE_COMPANY.columns(part, {_ITEM, _VALUE}).drop_nulls().iter_rows():
        code = _IDENTITY_ITEMS.get(item.upper(), item.upper())
        if code in wanted and items.setdefault(code, value) != value and code != _DATE:
            raise BaselmapError(
                f"{part.name}, row {row}, gives {item} a second value. "
                "Keep each company and date in a file of its own, as downloaded."
            )
        rows[code] = row
    return pl.DataFrame([{ROW: rows.get(_TOTAL_ASSETS, 2), **items}]), list(rows)


@cache
def _formulas() -> Formulas:
    return Formulas(**data_file("sources/fry9c.toml"))
