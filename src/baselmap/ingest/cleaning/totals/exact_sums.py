"""Rows that are the sum of other rows to within rounding, whatever their names."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import polars as pl

from baselmap.ingest.cleaning.totals.members import ROUNDING, SMALL_ITEM_SHARE
from baselmap.ingest.cleaning.totals.near_sums import by_period

_PERIODS = (("closing_date",), ("year",))
_SUBSETS = ((), ("country",), ("specialisation",), ("peer_group",), ("country", "specialisation"))
_CELL = ("scope", "country", "specialisation", "peer_group", "closing_date", "year")
_LISTED = ("row", "size_m", "is_hinted", "is_bank")
_ITEMS = (
    "equity_m", "net_loans_m", "deposits_m", "investments_m", "cash_m", "interest_income_m",
    "rwa_m", "tier1_capital_m", "hqla_m", "available_stable_funding_m",
)  # fmt: skip
_EXACT = 1e-7
_ITEMS_BEYOND_CHANCE = 4
_MOST_LEVELS = 3


def exact_sums(rows: pl.DataFrame, statements: pl.DataFrame) -> Iterator[tuple[int, int]]:
    """Yield each such row with the number of rows that it adds up."""
    for _ in range(_MOST_LEVELS):  # a grand total shows once its subtotals are gone
        if rows.is_empty() or (sums := _sums(rows, statements)).is_empty():
            return
        yield from sums.iter_rows()
        rows = rows.join(sums, on="row", how="anti", maintain_order="left")


def _sums(rows: pl.DataFrame, statements: pl.DataFrame) -> pl.DataFrame:
    """Return the rows whose size is that of a set of others, and whose items bear this out.

    Each set is a stretch, `start` to `stop`, of one list of rows, so running sums add it up.
    """
    lists, guesses, offset = [], [], 0
    for ordered, guess in (_neighbours(rows), *_groups(rows)):
        lists.append(ordered.select(_LISTED))
        guesses.append(guess.with_columns(pl.col("own", "start", "stop").cast(pl.Int64) + offset))
        offset += ordered.height
    listing, guessed = pl.concat(lists), pl.concat(guesses)
    count, items, whole = pl.col("count"), pl.col("items"), pl.col("is_whole_group")
    suspects = guessed.hstack(listing[guessed["own"]]).with_columns(
        count=pl.col("stop") - pl.col("start"), items=0, is_exact=True, is_mixed=False
    )
    suspects = suspects.filter(count >= 2 - pl.col("is_hinted"), is_bank=False)
    sizes = listing["size_m"].to_numpy()
    suspects = _tested(suspects, sizes, sizes)
    for item in _ITEMS:
        if suspects.height:
            amounts = statements[item].fill_null(0)
            suspects = _tested(suspects, amounts[listing["row"]].to_numpy(), sizes)
    # Among banks of one shape, every item repeats the one coincidence of their sizes.
    beyond_chance = (
        pl.when(whole & (count > 2))
        .then((items > 1) | pl.col("is_exact"))
        .otherwise(pl.col("is_mixed") & ((items > _ITEMS_BEYOND_CHANCE) | pl.col("is_exact")))
    )
    return suspects.filter(pl.col("is_hinted") | beyond_chance).group_by("row").agg(count.max())


def _tested(suspects: pl.DataFrame, amounts: np.ndarray, sizes: np.ndarray) -> pl.DataFrame:
    """The suspects whose figure is blank or is the sum of their parts', with the evidence."""
    own, start, stop = (suspects[name].to_numpy() for name in ("own", "start", "stop"))
    running = np.concatenate([[0.0], amounts.cumsum()])
    is_given = amounts[own] != 0
    gap = np.abs(running[stop] - running[start] - amounts[own]) * is_given
    shares = [amounts[at] / sizes[at] for at in (own, start, stop - 1)]
    differs = is_given & (np.ptp(shares, axis=0) > ROUNDING)
    return suspects.with_columns(
        pl.col("items") + pl.Series(is_given),
        pl.col("is_exact") & pl.Series(gap <= _EXACT * sizes[own]),
        pl.col("is_mixed") | pl.Series(differs),
    ).filter(gap <= ROUNDING * np.maximum(np.abs(amounts[own]), SMALL_ITEM_SHARE * sizes[own]))


def _neighbours(rows: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Return rows as large as the rows just above or just below them, of their file and date."""
    ordered, edges = by_period(rows.select(*_LISTED, "scope", "closing_date"))
    sizes = ordered["size_m"].to_numpy()
    stretches = []
    for first, last in pairwise(edges):
        own, size = np.arange(last - first), sizes[first:last]
        running = np.concatenate([[0.0], size.cumsum()])
        above = _nearest(running, running[:-1] - size), own
        below = own + 1, _nearest(running, running[1:] + size)
        for start, stop in (above, below):
            fits = np.abs(running[stop] - running[start] - size) <= ROUNDING * size
            stretches.append(first + np.stack([own[fits], start[fits], stop[fits]]))
    found = pl.DataFrame(dict(zip(("own", "start", "stop"), np.hstack(stretches), strict=True)))
    return ordered, found.with_columns(is_whole_group=False)


def _nearest(ascending: np.ndarray, targets: np.ndarray) -> np.ndarray:
    return np.searchsorted((ascending[1:] + ascending[:-1]) / 2, targets)


def _groups(rows: pl.DataFrame) -> Iterator[tuple[pl.DataFrame, pl.DataFrame]]:
    """Rows as large as all the others of their period, country or type, wherever they stand."""
    size, largest, together = pl.col("size_m"), pl.col("largest"), pl.col("together")
    cells = rows.group_by(_CELL).agg(pl.len(), largest=size.max(), together=size.sum())
    for key in (["scope", *period, *subset] for period in _PERIODS for subset in _SUBSETS):
        groups = cells.group_by(key).agg(pl.sum("len"), largest.max(), together.sum())
        is_halved = (together - 2 * largest).abs() <= ROUNDING * largest
        halved = groups.filter(is_halved, pl.col("len") > 2)
        if halved.height:
            members = rows.join(halved, on=key, how="semi", nulls_equal=True).sort(*key, size)
            at = pl.col("index")
            stretches = members.with_row_index().group_by(key)
            guess = stretches.agg(own=at.max(), start=at.min(), stop=at.max()).drop(key)
            yield members, guess.with_columns(is_whole_group=True)
