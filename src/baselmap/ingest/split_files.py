"""One search, exported as several files with different items, joined again.

A file that lacks a required column adds its figures to the same statements in other files. Files
that are split by banks or years need no joining.
"""

import polars as pl

from baselmap.errors import BaselmapError
from baselmap.ingest.fields import KEY_METRICS, REQUIRED_AMOUNTS, is_amount, is_figure
from baselmap.ingest.files.sheet import ROW
from baselmap.ingest.reading import BAD_CELL, Reading

_GUEST = " of guest"
_IS_JOINED = "is_joined"
_ROUNDING = 0.005


def join_split_files(readings: list[Reading]) -> None:
    """Join in place. A statement stays with the file that has most of the required columns."""
    ordered = sorted(
        (reading for reading in readings if reading.may_be_split and reading.statements.height),
        key=lambda r: (len(r.missing) > 0, -len(r.available.intersection(REQUIRED_AMOUNTS))),
    )
    own_figures = [set(filter(is_figure, reading.fields)) for reading in ordered]
    guests = [index for index, reading in enumerate(ordered) if reading.missing]
    for index in guests:
        guest, statements = ordered[index], ordered[index].statements
        for host, host_figures in zip(ordered[:index], own_figures, strict=False):
            is_report = not host.missing and host.required_amounts == KEY_METRICS
            if own_figures[index] - host_figures and not is_report:
                _join(host, guest, statements)
    for host in ordered:
        if _IS_JOINED in host.statements.columns and (
            n := host.statements[_IS_JOINED].null_count()
        ):
            host.warnings.append(
                f"{n:,} statements have no match in the files with its other items"
            )


def _join(host: Reading, guest: Reading, statements: pl.DataFrame) -> None:
    key = _key(host, guest)
    extra = statements.drop_nulls(["bank_id", "year"])
    extra = extra.join(host.statements, on=key, how="semi", nulls_equal=True, maintain_order="left")
    if extra.is_empty():
        return
    _require_one_match(host, guest, extra, key)
    added = [name for name in extra.columns if name not in (*key, ROW)]
    joined = host.statements.join(
        extra.unique(key, keep="first").with_columns(pl.lit(True).alias(_IS_JOINED)),
        on=key,
        how="left",
        nulls_equal=True,
        suffix=_GUEST,
        maintain_order="left",
    )
    shared = [name for name in (*added, _IS_JOINED) if name in host.statements.columns]
    _require_agreement(joined, shared, host, guest)
    filled = joined.with_columns(pl.coalesce(name, name + _GUEST) for name in shared)
    host.statements = filled.drop(name + _GUEST for name in (*shared, ROW))
    host.fields |= guest.fields - {"closing_date"}
    if "closing_date" in guest.fields - host.fields:
        dates = joined.select(pl.coalesce("closing_date" + _GUEST, "closing_date")).to_series()
        host.statements = host.statements.with_columns(closing_date=dates)
    guest.statements = guest.statements.join(
        extra, on=key, how="anti", nulls_equal=True, maintain_order="left"
    )
    guest.joined_to = host


def _key(host: Reading, guest: Reading) -> list[str]:
    in_both = host.fields & guest.fields
    return ["bank_id", "year", *(n for n in ("consolidation_code", "closing_date") if n in in_both)]


def _require_one_match(host: Reading, guest: Reading, extra: pl.DataFrame, key: list[str]) -> None:
    matched = host.statements.join(extra, on=key, how="semi", nulls_equal=True)
    for reading, statements in ((host, matched), (guest, extra)):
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
                f"{guest.name} has no column {', '.join(guest.missing)}, and cannot be joined to "
                f"{host.name}: its row {rows[ROW + _GUEST][0]} and that file's row {rows[ROW][0]} "
                f"differ in {name}. Add what is missing, or export both files alike."
            )
