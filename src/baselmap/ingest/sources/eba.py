"""The EBA's Transparency Exercise: tr_oth.csv and its list of banks. The items are in eba.toml."""

import zipfile
from collections.abc import Iterator
from functools import cache
from typing import Any

import polars as pl

from baselmap.errors import BaselmapError
from baselmap.ingest.fields import KEY_METRICS, sum_of_filled
from baselmap.ingest.files.containers import Part
from baselmap.ingest.files.sheet import ROW, quoted
from baselmap.ingest.files.workbook import workbook_sheets
from baselmap.ingest.parsing.countries import country_code
from baselmap.ingest.parsing.numbers import parse_numbers
from baselmap.ingest.parsing.text import data_file, map_distinct, tidy_text
from baselmap.ingest.reading import COUNTRY_TEXT, Reading, ReadOptions, skipped
from baselmap.ingest.sources import Source
from baselmap.ingest.sources.registers import (
    Download,
    Formulas,
    absent_items,
    finished,
    peek_header,
    text_of,
)
from baselmap.wording import counted

SOURCE = Source("eba", "EBA Transparency Exercise", is_public=True, checked="no_real_file")

_DOWNLOAD = Download("tr_oth.csv of the EBA's Transparency Exercise")
_STATEMENT = ["LEI_CODE", "PERIOD"]
_HEADER = (*_STATEMENT, "NSA", "ITEM", "AMOUNT")
_BREAKDOWNS = ("ASSETS_FV", "ASSETS_STAGES", "FINANCIAL_INSTRUMENTS", "EXPOSURE")
# Breakdowns of the exercise's other files, on credit, market and sovereign risk.
_OTHER_FILES = {"PORTFOLIO", "ACCOUNTING_PORTFOLIO", "COUNTRY", "MKT_RISK"}
_BANK_LIST, _DICTIONARY = "List of Institutions", "SDD"
_ALL_OTHER_BANKS = "(?i)^X+$"
_REPORT_ITEMS = {*KEY_METRICS, "pre_floor_rwa"}
_UNTRIED = (
    "the reading of editions after 2015 has met no real file, only a few real rows: "
    "compare a bank or two with the EBA's own tables"
)

# Our assumptions, as shares of a side's total. Its lines fall short of it by the shares that are
# held at fair value through other comprehensive income, and by `other` where a file omits that.
_MOST_EXCESS = 0.02
_MOST_GAP = 0.10
_MOST_GAP_WITHOUT_OTHER = 0.50
# The few banks under national accounting rules do not break their loans and securities down.
_MOST_STATEMENTS_WITH_A_GAP = 0.10


def recognise(parts: list[Part]) -> list[list[Part]]:
    """All in one group, since a list of banks names those of any edition."""
    own = [p for p in parts if set(peek_header(p, ",")) >= set(_HEADER) or _workbook_sheet(p)]
    return [own] if own else []


def read(parts: list[Part], options: ReadOptions) -> Iterator[Reading]:
    sheets = {part: _workbook_sheet(part) for part in parts}
    names: dict[str, str] = {}
    for part in parts:
        names |= _bank_names(part) if sheets[part] == _BANK_LIST else {}
    tables = [p for p in parts if not sheets[p] and _OTHER_FILES.isdisjoint(peek_header(p, ","))]
    for part in parts:
        if part in tables:
            yield _reading(part, names)
        elif sheets[part] and tables:
            yield skipped(part.name, None)
        else:
            yield skipped(part.name, f"the banks' accounts are in {_DOWNLOAD.title}")


def _workbook_sheet(part: Part) -> str | None:
    """The sheet that marks the EBA's list of banks or its dictionary."""
    if part.kind() != "workbook":
        return None
    with (
        part.open() as stream,
        zipfile.ZipFile(stream) as archive,
        archive.open("xl/workbook.xml") as index,
    ):
        titles = index.read(100_000).decode(errors="ignore")
    if f'name="{_BANK_LIST}"' in titles and 'name="Dimensions used"' in titles:
        return _BANK_LIST
    return (
        _DICTIONARY if f'name="{_DICTIONARY}"' in titles and titles.count("<sheet ") == 1 else None
    )


def _bank_names(part: Part) -> dict[str, str]:
    headers = ("LEI_CODE", "NAME")
    names: dict[str, str] = {}
    for sheet in workbook_sheets(part, lambda cell: cell.upper() in headers):
        cells = [cell.upper() for cell in sheet.header.cells]
        # The sheet of other banks repeats some of these, with names that may be garbled.
        if sheet.title == _BANK_LIST and set(headers) <= set(cells):
            for rows in sheet.batches(()):
                pairs = pl.DataFrame([tidy_text(rows[str(cells.index(h))]) for h in headers])
                names |= dict(pairs.drop_nulls().rows())
    return names


def _reading(part: Part, names: dict[str, str]) -> Reading:
    reading = Reading(part.name, SOURCE.layout, facts=_DOWNLOAD.facts(part) | {"units": "m"})
    reading.headers += [("LEI_Code", "bank_id"), ("NSA", "country"), ("Period", "closing_date")]
    rows = _DOWNLOAD.columns(part, {*_HEADER, *_BREAKDOWNS, "N_QUARTERS"})
    is_bank = ~rows["LEI_CODE"].str.contains(_ALL_OTHER_BANKS).fill_null(False)
    reading.facts["note_rows"] = (~is_bank).sum()
    banks = _by_statement(rows.filter(is_bank), reading)
    formulas = Formulas(_mapping()["columns"])
    banks = formulas.apply(banks, reading)
    if "total_assets" not in reading.fields:
        if reading.fields.isdisjoint(("leverage_exposure", "rwa")):
            raise BaselmapError(
                f"{part.name} comes from the EBA, but has no known item for total assets, leverage "
                f"exposure or RWA. Download {_DOWNLOAD.title} of 2015 or later."
            )
        reading.fields &= _REPORT_ITEMS
        reading.headers = [
            h for h in reading.headers if h[1] not in set(formulas.columns) - reading.fields
        ]
    else:
        for side, lines in _mapping()["sides"].items():
            banks = _balanced(banks, side, lines, reading)
        # Some banks give the EBA no accounts. Their capital makes a key-metrics report.
        accounts = pl.col(reading.fields - _REPORT_ITEMS)
        banks = banks.with_columns(pl.when(pl.col("total_assets") != 0).then(accounts))
    if rows["ITEM"].is_in(list(_mapping()["items_of_2015"])).any():
        reading.facts["source_checked"] = "real_files"
    else:
        reading.warnings.append(_UNTRIED)
    not_absent = reading.fields | {"pre_floor_rwa"}
    reading.warnings += absent_items([c for c in formulas.columns if c not in not_absent])
    day = (pl.col("PERIOD") + "01").str.to_date("%Y%m%d", strict=False).dt.month_end()
    return finished(
        reading,
        banks,
        bank_id=pl.col("LEI_CODE"),
        bank_name=map_distinct(banks["LEI_CODE"], names.get, pl.String),
        country=map_distinct(banks["NSA"], country_code, pl.String),
        closing_date=day,
        months=pl.coalesce(3 * pl.col("N_QUARTERS"), day.dt.month()).cast(pl.Float64),
        currency=pl.lit("EUR"),
        lists_all_banks=pl.lit(True),
        **{COUNTRY_TEXT: pl.col("NSA")},
    )


def _by_statement(rows: pl.DataFrame, reading: Reading) -> pl.DataFrame:
    """A row for each bank and period, numbered after its first, and a column for each code."""
    rows = rows.with_columns(
        text_of(rows, header).fill_null("0").alias(header) for header in _BREAKDOWNS
    )
    mapping = _mapping()
    item = pl.coalesce(
        pl.col("ITEM").str.extract(r"^\d\d(\d{5})$"),
        pl.col("ITEM").replace_strict(mapping["items_of_2015"], default=None),
    )
    code = pl.concat_str(item, "FINANCIAL_INSTRUMENTS", "EXPOSURE", separator="_")
    rows = rows.with_columns(
        code=code.str.replace("(_0)+$", ""),
        N_QUARTERS=text_of(rows, "N_QUARTERS").cast(pl.Float64, strict=False).replace(0, None),
    )
    lines = [side[k] for side in mapping["sides"].values() for k in ("total", "unmapped", "other")]
    wanted = Formulas({}).headers(" ".join([*mapping["columns"].values(), *lines]))
    used = rows.filter(pl.col("code").is_in(wanted), ASSETS_FV="0")
    reading.ignored = sorted(set(rows["ITEM"].drop_nulls()) - set(used["ITEM"]))
    figures = _figures(used, reading.name)
    amount, is_total = pl.col("AMOUNT"), pl.col("ASSETS_STAGES") == "0"
    amount = (
        pl.when(pl.col("code").is_in(mapping["impairments"])).then(amount.abs()).otherwise(amount)
    )
    sums = figures.group_by(*_STATEMENT, "code").agg(
        pl.coalesce(amount.filter(is_total).first(), amount.sum()).alias("AMOUNT")
    )
    quarters = pl.col("N_QUARTERS")
    banks = rows.group_by(_STATEMENT, maintain_order=True).agg(
        pl.col(ROW, "NSA").first(),
        pl.coalesce(quarters.filter(pl.col("code") == "20301").max(), quarters.max()),
    )
    wide = sums.pivot("code", index=_STATEMENT, values="AMOUNT")
    return banks.join(wide, on=_STATEMENT, how="left", maintain_order="left", nulls_equal=True)


def _figures(rows: pl.DataFrame, name: str) -> pl.DataFrame:
    amounts = parse_numbers(rows["AMOUNT"], ".", per_cent=None)
    if not (bad := rows.filter(amounts.is_nan())).is_empty():
        raise _DOWNLOAD.cut_off(
            f"{name}, row {bad[ROW][0]}, column Amount: {quoted(bad['AMOUNT'][0])} is not a number"
        )
    cell = (*_STATEMENT, "code", "ASSETS_STAGES")
    rows = rows.with_columns(AMOUNT=amounts).drop_nulls("AMOUNT")
    rows = rows.unique([*cell, "AMOUNT"], keep="first", maintain_order=True)
    if not (twice := rows.filter(~pl.struct(cell).is_first_distinct())).is_empty():
        raise BaselmapError(
            f"{name}, row {twice[ROW][0]}, gives item {twice['ITEM'][0]} a second amount for its "
            "bank and period. Keep each edition in a file of its own, as downloaded."
        )
    return rows


def _balanced(
    banks: pl.DataFrame, side: str, lines: dict[str, Any], reading: Reading
) -> pl.DataFrame:
    """Stop unless one side adds up. A rare statement that falls short loses that side's items."""
    columns = [column for column in lines["columns"] if column in reading.fields]
    if not columns:
        return banks
    total, unmapped, other = (
        Formulas({}).value(lines[key], banks.columns) for key in ("total", "unmapped", "other")
    )
    assets = pl.col("total_assets")
    sheets = banks.filter(assets > 0).with_columns(
        total=pl.coalesce(total, assets),
        parts=sum_of_filled([*map(pl.col, columns), unmapped, other]),
        most_gap=pl.when(other.is_null()).then(_MOST_GAP_WITHOUT_OTHER).otherwise(_MOST_GAP),
    )
    excess = pl.col("parts") / pl.col("total") - 1
    wrong = sheets.filter(
        (excess > _MOST_EXCESS) | ((pl.col("total") / assets - 1).abs() > _MOST_EXCESS)
    )
    short = sheets.filter(
        -excess > pl.col("most_gap"), pl.all_horizontal(pl.col(columns).is_null()).not_()
    )
    if wrong.height or short.height > _MOST_STATEMENTS_WITH_A_GAP * sheets.height:
        first = (wrong if wrong.height else short).row(0, named=True)
        bank, period = (quoted(first[name] or "") for name in _STATEMENT)
        raise BaselmapError(
            f"{reading.name}, row {first[ROW]}: the {side} of bank {bank} in {period} do not add "
            f"up. They come to {first['parts'] or 0:,.0f}m, item {lines['total']} to "
            f"{first['total']:,.0f}m and total assets to {first['total_assets']:,.0f}m; "
            f"{wrong.height + short.height:,} of {sheets.height:,} statements fail. Either the "
            "file is damaged, or the mapping is wrong for this edition. Download it again; then "
            "remove the rows of a few banks that fail, or convert it to the long format."
        )
    if short.height:
        reading.warnings.append(
            f"the {side} of {counted(short.height, 'statement')}, the first in row "
            f"{short[ROW][0]}, fall short of their total, and are taken as missing"
        )
    is_whole = ~pl.col(ROW).is_in(short[ROW].implode())
    return banks.with_columns(pl.when(is_whole).then(pl.col(columns)))


@cache
def _mapping() -> dict[str, Any]:
    return data_file("sources/eba.toml")
