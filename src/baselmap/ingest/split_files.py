"""Which rows are one bank's: a search split over files is joined, and namesakes are kept apart.

A file adds its figures to the same statements in files with other items. Files that are split by
banks or years need no joining.
"""

from contextlib import suppress

import polars as pl

from baselmap.errors import BaselmapError
from baselmap.ingest.fields import KEY_METRICS, MAIN_ACCOUNTS, is_amount, is_figure
from baselmap.ingest.files.sheet import ROW, quoted
from baselmap.ingest.parsing.dates import any_date
from baselmap.ingest.parsing.text import map_distinct
from baselmap.ingest.reading import BAD_CELL, YEAR_TEXT, YEARS_BACK, Reading
from baselmap.schemas.items import REQUIREMENTS, SUBJECT_TO_NSFR, items_in

_GUEST = " of guest"
_IS_JOINED = "is_joined"
_PERIOD = "period"
_ROUNDING = 0.005
# What a supervisor keeps in a list of its own, beside the banks' filings.
_RULES = {column.name for column in (*REQUIREMENTS, SUBJECT_TO_NSFR)}
_RULES |= {item.name for item in items_in("floor")}


def join_split_files(readings: list[Reading]) -> None:
    """Join in place. A statement stays with the file that has most of the main items."""
    ordered = sorted(
        (r for r in readings if r.may_be_split and r.statements.height),
        key=lambda r: (
            "total_assets" not in r.fields,
            len(r.missing) > 0,
            -len(r.available.intersection(MAIN_ACCOUNTS)),
            -len(_figures(r)) if r.available.issuperset(MAIN_ACCOUNTS) else 0,
        ),
    )
    whole_reports = [r for r in ordered if not r.missing and r.fields.issuperset(KEY_METRICS)]
    ordered = [r for r in ordered if r.missing or not r.fields.issuperset(KEY_METRICS)]
    figures = [_figures(reading) for reading in ordered]
    are_whole = [not r.missing and r.available.issuperset(MAIN_ACCOUNTS) for r in ordered]
    registers = [r for r in readings if "register" in r.statements.columns]
    for index, guest in enumerate(ordered):
        statements, own = guest.statements, figures[index]
        for host in _complete_hosts(guest, registers, whole_reports):
            _join(host, guest, statements)
        for host, hosts in zip(ordered[:index], figures, strict=False):
            if own and own == hosts:  # the usual case, also among thousands of files
                continue
            is_other_part = own - hosts and hosts - own
            adds = own - hosts or (_holds_only_labels(guest) and hosts)
            if adds and (guest.missing or (is_other_part and not are_whole[index])):
                _join(host, guest, statements)
            elif is_other_part or (own and not are_whole[index]):
                _join_if_alike(host, guest, statements)
    for host in ordered:
        if _IS_JOINED in host.statements.columns and (
            n := host.statements[_IS_JOINED].null_count()
        ):
            host.warnings.append(
                f"{n:,} statements have no match in the files with its other items"
            )


def _complete_hosts(
    guest: Reading, registers: list[Reading], whole_reports: list[Reading]
) -> list[Reading]:
    """Return the files that are no part of a split search, but that this one can still add to."""
    if guest.missing and guest.fields & _RULES and _figures(guest) <= _RULES:
        return registers + whole_reports
    return registers if _holds_only_labels(guest) else []


def _figures(reading: Reading) -> set[str]:
    return set(filter(is_figure, reading.fields))


def _join_if_alike(host: Reading, guest: Reading, statements: pl.DataFrame) -> None:
    """A file that differs may be a later version, and cleaning then chooses between the two."""
    with suppress(BaselmapError):
        _join(host, guest, statements)


def _join(host: Reading, guest: Reading, statements: pl.DataFrame) -> None:
    key = _key(host, guest)
    ours, extra = _with_period(host.statements), _with_period(statements)
    if (
        key[0] == "bank_name"
        and host.has_row_per_bank
        and guest.has_row_per_bank
        and _are_in_one_order(ours, extra)
    ):
        key.append(ROW)
    extra = extra.drop_nulls([key[0], *({_PERIOD, YEARS_BACK, "closing_date"} & set(key))])
    extra = extra.join(ours, on=key, how="semi", nulls_equal=True, maintain_order="left")
    if extra.is_empty():
        return
    _require_one_match(host, guest, ours, extra, key)
    joined = ours.join(
        extra.unique(key, keep="first").with_columns(pl.lit(True).alias(_IS_JOINED)),
        on=key,
        how="left",
        nulls_equal=True,
        coalesce=False,
        suffix=_GUEST,
        maintain_order="left",
    )
    shared = [name.removesuffix(_GUEST) for name in joined.columns if name.endswith(_GUEST)]
    _require_agreement(joined, shared, host, guest)
    # What a file without such a column holds is only a stand-in.
    better = {"closing_date", "bank_id", SUBJECT_TO_NSFR.name} & guest.fields - host.fields
    better |= {"year"} if "closing_date" in better else set()
    host.statements = joined.with_columns(
        pl.coalesce((name + _GUEST, name) if name in better else (name, name + _GUEST)).alias(name)
        for name in shared
    ).drop(_PERIOD, *(name + _GUEST for name in shared))
    host.fields |= guest.fields - {"closing_date"}
    host.fields |= {"year"} if "closing_date" in guest.available else set()
    guest.statements = (
        _with_period(guest.statements)
        .join(extra, on=key, how="anti", nulls_equal=True, maintain_order="left")
        .drop(_PERIOD)
    )
    if _holds_only_labels(guest):  # its other banks have no statements
        guest.statements = guest.statements.clear()
    guest.joined_to = host


def _key(host: Reading, guest: Reading) -> list[str]:
    in_both = host.fields & guest.fields
    by_name = "bank_id" not in in_both and "bank_name" in in_both
    bank = ["bank_name", *({"country"} & in_both)] if by_name else ["bank_id"]
    labels = sorted({"consolidation_code", "accounting_standard"} & in_both)
    if _holds_only_labels(guest):
        return [*bank, *labels]
    is_undated = any("closing_date" in reading.missing for reading in (host, guest))
    if is_undated and all(YEARS_BACK in r.statements.columns for r in (host, guest)):
        return [*bank, YEARS_BACK, *labels]
    return [*bank, "closing_date" if "closing_date" in in_both else _PERIOD, *labels]


def _holds_only_labels(reading: Reading) -> bool:
    """Like a list of banks with their countries, which holds for every year."""
    return not _figures(reading) and "closing_date" in reading.missing


def _with_period(statements: pl.DataFrame) -> pl.DataFrame:
    """The end of the year or quarter that the file names, which need not be the closing date."""
    if YEAR_TEXT not in statements.columns:  # a public source, which always gives the date
        return statements.with_columns(pl.col("closing_date").alias(_PERIOD))
    named = map_distinct(statements[YEAR_TEXT], any_date, pl.Date)
    return statements.with_columns(pl.coalesce(named, pl.date("year", 12, 31)).alias(_PERIOD))


def _are_in_one_order(ours: pl.DataFrame, theirs: pl.DataFrame) -> bool:
    """The parts of one search list its banks in the same rows, which tells namesakes apart."""
    rows = (
        ours.select(ROW, "bank_name").unique().join(theirs.select(ROW, "bank_name").unique(), ROW)
    )
    is_alike = (rows["bank_name"] == rows["bank_name_right"]).all()
    return is_alike and rows["bank_name"].n_unique() > 1


def _require_one_match(
    host: Reading, guest: Reading, ours: pl.DataFrame, extra: pl.DataFrame, key: list[str]
) -> None:
    matched = ours.join(extra, on=key, how="semi", nulls_equal=True, maintain_order="left")
    sides = [(guest, extra)] if _holds_only_labels(guest) else [(host, matched), (guest, extra)]
    for reading, statements in sides:
        distinct = statements.unique(pl.exclude(ROW, BAD_CELL), keep="first", maintain_order=True)
        if not (twice := distinct.filter(pl.struct(key).is_duplicated())).is_empty():
            raise BaselmapError(
                f"{host.name} and {guest.name} hold different items, but cannot be joined: "
                f"{reading.name}, row {twice[ROW][0]}, is one of several for its bank and year. "
                "Export both with the bank's identifier, consolidation code and closing date."
            )


def _require_agreement(
    joined: pl.DataFrame, shared: list[str], host: Reading, guest: Reading
) -> None:
    """Files that differ in what they both give are not parts of one export."""
    for name in shared:
        ours, theirs = pl.col(name), pl.col(name + _GUEST)
        if name == "currency":
            both_have_amounts = all(any(map(is_amount, r.fields)) for r in (host, guest))
            differs = (
                ours.ne_missing(theirs) & pl.col(ROW + _GUEST).is_not_null() & both_have_amounts
            )
        elif name in guest.fields and is_figure(name):
            differs = (ours - theirs).abs() > _ROUNDING * ours.abs()
        else:
            continue
        if not (rows := joined.filter(differs)).is_empty():
            raise BaselmapError(
                f"{guest.name} has other items than {host.name}, but cannot be joined to it: "
                f"its row {rows[ROW + _GUEST][0]} and that file's row {rows[ROW][0]} "
                f"differ in {name}. Export both files alike, or remove the older one."
            )


def tell_namesakes_apart(readings: list[Reading]) -> None:
    """Where names serve as identifiers, give different banks of one name different ones."""
    by_name = [r for r in readings if r.statements.height and "bank_id" not in r.fields]
    by_name = [reading for reading in by_name if "bank_name" in reading.fields]
    if not by_name:
        return
    places = pl.concat(r.statements.select("bank_id", "country") for r in by_name).drop_nulls()
    in_several = places.unique().filter(pl.col("bank_id").is_duplicated())["bank_id"].implode()
    for reading in by_name:
        number = _namesake_numbers(reading) if reading.has_row_per_bank else pl.lit(1)
        marks = pl.concat_str(
            pl.when(pl.col("bank_id").is_in(in_several)).then("country"),
            pl.when(number > 1).then(number),
            separator=" ",
            ignore_nulls=True,
        )
        renamed = pl.when(marks != "").then(pl.format("{} ({})", "bank_id", marks))
        if (names := reading.statements.filter(renamed.is_not_null())["bank_id"]).len():
            reading.statements = reading.statements.with_columns(
                bank_id=renamed.fill_null(pl.col("bank_id"))
            )
            reading.warnings.append(
                f"different banks share a name, such as {quoted(names[0])}, and were told apart "
                "by country, consolidation code and row. Export `BvD ID number` to be sure"
            )


def _namesake_numbers(reading: Reading) -> pl.Expr:
    """For each statement, which of the banks of its name and country it belongs to, from 1.

    Two rows are one bank's if they are copies, or if their codes or standards say that they are
    two views of it. C1 and U1 mean that the bank has no other view, but for an additional one (*).
    """
    statements = reading.statements
    name, code = ("bank_id", "country"), pl.col("consolidation_code")
    stands_alone = code.is_in(["C1", "U1"]) & ~code.str.ends_with("*").any().over(name)
    view = ("consolidation_code", *({"accounting_standard"} & set(statements.columns)))
    figures = pl.struct("year", *sorted(_figures(reading))).hash().sum()
    rows = (
        statements.group_by(ROW, *name, *view, maintain_order=True)
        .agg(figures=figures)
        .with_columns(first_copy=pl.col(ROW).min().over(*name, *view, "figures"))
        .with_columns(
            kind=pl.when(stands_alone).then(code),
            occurrence=pl.col("first_copy").rank("dense").over(*name, *view),
        )
        .with_columns(first_row=pl.col(ROW).min().over(*name, "kind", "occurrence"))
        .select(ROW, number=pl.col("first_row").rank("dense").over(name))
        .unique(ROW, keep="first", maintain_order=True)
    )
    return pl.col(ROW).replace_strict(rows[ROW], rows["number"])
