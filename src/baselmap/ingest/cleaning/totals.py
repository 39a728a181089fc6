"""Rows that add up or average other rows, and would count as one more bank."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import polars as pl

from baselmap.ingest.parsing.text import NAMES_A_TOTAL

_ONE_FIRM = r"(?i)\b(?:bank|banc[ao]|banque|банк|union|trust|financ\w*|inc|ltd|plc|ag|s\.?a)\b"

_PERIODS = (("closing_date",), ("year",))
_SUBSETS = ((), ("country",), ("specialisation",), ("peer_group",), ("country", "specialisation"))
_LABELS = ("source_file", "country", "specialisation", "peer_group")
_CELL = (*_LABELS, "closing_date", "year")
_ITEMS = (
    "equity_m", "net_loans_m", "deposits_m", "investments_m", "cash_m", "interest_income_m",
    "rwa_m", "tier1_capital_m", "hqla_m", "available_stable_funding_m",
)  # fmt: skip
_ROUNDING = 2e-3
_EXACT = 1e-7
_ITEMS_BEYOND_CHANCE = 4
_MOST_LEVELS = 3


def totals(
    statements: pl.LazyFrame, everything: pl.LazyFrame, raw_filings: pl.LazyFrame
) -> pl.LazyFrame:
    """The totals among `statements`. Rows that are out already may be among their parts."""
    # Short hashes of the labels take less memory, and group faster.
    labels = pl.col(_LABELS).hash().cast(pl.UInt32, wrap_numerical=True)
    rows = everything.select("row", "size_m", "closing_date", "year", labels).collect()
    rows = rows.hstack(_flags(raw_filings))
    found = [rows.filter("is_named").select("row", detail=pl.lit("it is named as a total or mean"))]
    rows = rows.filter(pl.col("size_m") > 0, is_named=False)
    for _ in range(_MOST_LEVELS):  # a grand total shows once its subtotals are gone
        if (sums := _sums(rows, raw_filings)).is_empty():
            break
        found.append(sums.select("row", detail=pl.format("it is the sum of {} rows", "count")))
        rows = rows.join(sums, on="row", how="anti", maintain_order="left")
    placed = statements.drop_nulls(["country", "year"])
    return (
        pl.concat(found)
        .lazy()
        .join(placed, on="row", how="semi")
        .with_columns(reason=pl.lit("total_row"), conflicting=False)
    )


def _flags(raw_filings: pl.LazyFrame) -> pl.DataFrame:
    name, bank_id = pl.col("bank_name"), pl.col("bank_id")
    labels = raw_filings.select(name, bank_id, "parent_id").collect()
    names, ids = (_totals_among(labels[column]) for column in ("bank_name", "bank_id"))
    may_be_ticker = name.is_not_null() & (bank_id.str.len_chars() <= 4)
    is_named = name.is_in(_not_firms(names)) | (bank_id.is_in(_not_firms(ids)) & ~may_be_ticker)
    return labels.select(
        is_named=is_named.fill_null(False),
        is_hinted=(name.is_in(names.implode()) | bank_id.is_in(ids.implode())).fill_null(False),
        # A group may equal the sum of its banks. It is they that go, as subsidiaries.
        is_parent=bank_id.is_in(labels["parent_id"].drop_nulls().implode()).fill_null(False),
    )


def _totals_among(labels: pl.Series) -> pl.Series:
    distinct = labels.drop_nulls().unique()
    return distinct.filter(distinct.str.contains(NAMES_A_TOTAL))


def _not_firms(labels: pl.Series) -> pl.Series:
    """Total Bank was a bank in Miami."""
    return labels.filter(~labels.str.contains(_ONE_FIRM)).implode()


def _sums(rows: pl.DataFrame, raw_filings: pl.LazyFrame) -> pl.DataFrame:
    """The rows whose size is that of a set of others, and whose items bear this out.

    Each set is a stretch, `start` to `stop`, of one list of rows, so running sums add it up.
    """
    lists, guesses, offset = [], [], 0
    for ordered, guess in (_neighbours(rows), *_groups(rows)):
        lists.append(ordered.select("row", "size_m", "is_hinted", "is_parent"))
        guesses.append(guess.with_columns(pl.col("own", "start", "stop").cast(pl.Int64) + offset))
        offset += ordered.height
    listing, guessed = pl.concat(lists), pl.concat(guesses)
    count, items, whole = pl.col("count"), pl.col("items"), pl.col("is_whole_group")
    suspects = guessed.hstack(listing[guessed["own"]]).with_columns(
        count=pl.col("stop") - pl.col("start"), items=0, is_exact=True, is_mixed=False
    )
    suspects = suspects.filter(count >= 2 - pl.col("is_hinted"), is_parent=False)
    sizes = listing["size_m"].to_numpy()
    suspects = _tested(suspects, sizes, sizes)
    for item in _ITEMS:
        if suspects.height:
            amounts = raw_filings.select(pl.col(item).fill_null(0)).collect().to_series()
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
    differs = is_given & (np.ptp(shares, axis=0) > _ROUNDING)
    return suspects.with_columns(
        pl.col("items") + pl.Series(is_given),
        pl.col("is_exact") & pl.Series(gap <= _EXACT * sizes[own]),
        pl.col("is_mixed") | pl.Series(differs),
    ).filter(gap <= _ROUNDING * np.maximum(np.abs(amounts[own]), 0.05 * sizes[own]))


def _neighbours(rows: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Rows as large as the rows just above or just below them, of their file and date."""
    keys = (pl.col("source_file").rle_id(), pl.col("closing_date").cast(pl.Int32).fill_null(0))
    block = rows.select(keys[0].cast(pl.Int64) * 1_000_000 + keys[1]).to_series().to_numpy()
    order = block.argsort(kind="stable")
    ordered, block = rows.select("row", "size_m", "is_hinted", "is_parent")[order], block[order]
    sizes = ordered["size_m"].to_numpy()
    edges = (0, *np.flatnonzero(np.diff(block)) + 1, len(block))
    stretches = []
    for first, last in pairwise(edges):
        own, size = np.arange(last - first), sizes[first:last]
        running = np.concatenate([[0.0], size.cumsum()])
        above = _nearest(running, running[:-1] - size), own
        below = own + 1, _nearest(running, running[1:] + size)
        for start, stop in (above, below):
            fits = np.abs(running[stop] - running[start] - size) <= _ROUNDING * size
            stretches.append(first + np.stack([own[fits], start[fits], stop[fits]]))
    found = pl.DataFrame(dict(zip(("own", "start", "stop"), np.hstack(stretches), strict=True)))
    return ordered, found.with_columns(is_whole_group=False)


def _nearest(ascending: np.ndarray, targets: np.ndarray) -> np.ndarray:
    return np.searchsorted((ascending[1:] + ascending[:-1]) / 2, targets)


def _groups(rows: pl.DataFrame) -> Iterator[tuple[pl.DataFrame, pl.DataFrame]]:
    """Rows as large as all the others of their period, country or type, wherever they stand."""
    size, largest, together = pl.col("size_m"), pl.col("largest"), pl.col("together")
    cells = rows.group_by(_CELL).agg(pl.len(), largest=size.max(), together=size.sum())
    for key in (["source_file", *period, *subset] for period in _PERIODS for subset in _SUBSETS):
        groups = cells.group_by(key).agg(pl.sum("len"), largest.max(), together.sum())
        is_halved = (together - 2 * largest).abs() <= _ROUNDING * largest
        halved = groups.filter(is_halved, pl.col("len") > 2)
        if halved.height:
            members = rows.join(halved, on=key, how="semi", nulls_equal=True).sort(*key, size)
            at = pl.col("index")
            stretches = members.with_row_index().group_by(key)
            guess = stretches.agg(own=at.max(), start=at.min(), stop=at.max()).drop(key)
            yield members, guess.with_columns(is_whole_group=True)
