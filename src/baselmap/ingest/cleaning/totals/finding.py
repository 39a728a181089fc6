"""Which rows are totals, by their names and figures together, and which may be."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from itertools import groupby

import numpy as np
import polars as pl

from baselmap.ingest.cleaning.totals.exact_sums import exact_sums
from baselmap.ingest.cleaning.totals.gaps import (
    is_one_slip,
)
from baselmap.ingest.cleaning.totals.members import ROUNDING, Control, controls_of
from baselmap.schemas.tables.filings import SIZE_M

# Our assumptions, for a row that is named like a group: its members' assets over its own.
_SURELY_A_GROUP = (0.85, 1.1)
_PERHAPS_A_GROUP = (1 / 3, 3)
_SMALL_GROUP_SHARE = 0.001


@dataclass(frozen=True)
class Totals:
    """`details` has the totals that are known by their figures, `controls` those to check the
    banks against, and `doubtful_groups` the rows whose name alone suggests a total."""

    rows: pl.DataFrame
    details: dict[int, str]
    controls: list[Control]
    doubtful_groups: list[Control]

    def by_scope(self, controls: list[Control]) -> Iterator[list[Control]]:
        own = self.rows.filter(pl.col("row").is_in([control.row for control in controls]))
        scope_of = dict(own.select("row", "scope").iter_rows())
        ordered = sorted(controls, key=lambda control: control.row)
        return (list(group) for _, group in groupby(ordered, lambda it: scope_of[it.row]))


def _rows(
    statements: pl.DataFrame, flags: pl.DataFrame, source_files: pl.DataFrame
) -> pl.DataFrame:
    """Return the few columns that are looked at, for the statements that have a size.

    A total's `scope` is its file or sheet, or the whole workbook if it has a sheet to itself.
    """
    # Short hashes of the labels take less memory, and group faster.
    labels = pl.col("country", "specialisation", "peer_group")
    rows = statements.select(
        "source_file",
        "closing_date",
        "year",
        labels.hash().cast(pl.UInt32, wrap_numerical=True),
        size_m=SIZE_M,
        has_country=pl.col("country").is_not_null(),
        is_total=pl.col("is_total").fill_null(False) | flags["is_named"],
    )
    rows = rows.hstack(flags).with_row_index("row").filter(pl.col("size_m") > 0)
    scope = pl.col("source_file")
    if rows["is_total"].any():
        alone = rows.group_by("source_file").agg(pl.col("is_total").all()).filter("is_total")
        books = source_files.join(alone, on="source_file", how="semi")
        sheets = source_files.join(books, on="sha256", how="semi")
        scope = scope.replace(dict(sheets.select("source_file", "sha256").iter_rows()))
    return rows.with_columns(scope=scope.rle_id(), is_stated="is_total").drop("source_file")


def find_totals(
    statements: pl.DataFrame, flags: pl.DataFrame, source_files: pl.DataFrame
) -> Totals:
    """Return the totals among the statements, given what their names say."""
    currency = source_files["reporting_currency"][0]
    rows = _rows(statements, flags, source_files)
    is_total, is_group, row = pl.col("is_total"), pl.col("is_group"), pl.col("row")
    details = {
        position: f"it is the sum of {count} rows"
        for position, count in exact_sums(rows.filter(~is_total), statements)
    }
    # What was found by adding up needs no check, and a mean allows none.
    rows = rows.with_columns(
        is_total | row.is_in(list(details)), is_checked=is_total & ~pl.col("is_mean")
    )
    controls = controls_of(rows, statements, currency)
    # A row is a bank if a total adds up with it.
    counted_rows = [control.member_rows for control in controls if control.adds_up]
    is_counted = row.is_in(pl.Series(np.concatenate([[], *counted_rows])).cast(pl.UInt32).implode())
    rows = rows.with_columns(pl.col("is_bank") | is_counted, is_group & ~is_counted & ~is_total)

    as_groups = controls_of(_as_groups(rows), statements, currency)
    groups, doubtful = _groups(as_groups, details, statements["bank_id"])
    details |= dict.fromkeys(groups, "it is named as a group, and the rows beside it are its banks")
    if groups or doubtful:
        as_totals = pl.col("is_total", "is_checked") | row.is_in(groups + doubtful)
        controls = controls_of(rows.with_columns(as_totals), statements, currency)
    return Totals(
        rows.with_columns(is_total | row.is_in(groups)),
        details,
        [it for it in controls if it.row not in doubtful and not _is_mean(it)],
        [it for it in controls if it.row in doubtful],
    )


def _groups(
    controls: list[Control], exact_rows: Collection[int], bank_ids: pl.Series
) -> tuple[list[int], list[int]]:
    """Return the rows named like groups that surely are, in some period, and those that may be."""
    names = [bank_ids[control.row] for control in controls]
    certain = {bank_ids[row] for row in exact_rows} | {
        name
        for name, control in zip(names, controls, strict=True)
        if len(control.member_rows) > 1
        if _SURELY_A_GROUP[0] <= control.size_ratio <= _SURELY_A_GROUP[1] or is_one_slip(control)
    }
    groups, doubtful = [], []
    for name, control in zip(names, controls, strict=True):
        if name in certain:
            groups.append(control.row)
        elif _PERHAPS_A_GROUP[0] <= control.size_ratio <= _PERHAPS_A_GROUP[1]:
            doubtful.append(control.row)
    return groups, doubtful


def _as_groups(rows: pl.DataFrame) -> pl.DataFrame:
    """Return the rows with those that are named like groups set up to be checked as totals.

    A year is passed over if it has no total at either end, and all such rows are small.
    """
    size, is_group, is_total = pl.col("size_m"), pl.col("is_group"), pl.col("is_total")
    rows = rows.with_columns(is_total | is_group, is_checked=is_group)
    if not rows["is_group"].any():
        return rows
    is_large = size.filter(is_group).max() > _SMALL_GROUP_SHARE * size.sum()
    years = rows.group_by("scope", "year").agg(likely=is_total.first() | is_total.last() | is_large)
    likely = years.filter("likely")
    return rows.join(likely, ["scope", "year"], "semi", nulls_equal=True, maintain_order="left")


def _is_mean(control: Control) -> bool:
    count = len(control.member_rows)
    return count > 1 and abs(control.size_ratio / count - 1) <= ROUNDING
