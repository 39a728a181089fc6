"""Rows that are a few per cent off the sum of others, with no name to say that they are totals."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import polars as pl

_ITEMS = ("net_loans_m", "deposits_m", "equity_m", "interest_income_m", "rwa_m", "tier1_capital_m")
# Our assumptions: the members' sum over the row, for its size and for each of its other items.
_SIZE_RANGE = (0.92, 1.03)
_ITEM_RANGE = (0.88, 1.08)
_FEWEST_MEMBERS = 3
_WHOLES = (("closing_date",), ("closing_date", "country"), ("year", "country"))

Suspicion = tuple[int, np.ndarray]
"""A row, and the rows that it may total."""


def near_sums(rows: pl.DataFrame, statements: pl.DataFrame) -> dict[int, np.ndarray]:
    """Return the members of each row that may be a total, as it is in most of its periods."""
    found = {
        row: members
        for row, members in (*_of_all_others(rows), *_of_neighbours(rows))
        if _items_agree(statements, row, members)
    }
    if not found:
        return {}
    series = rows.select("row", "scope", "is_bank", bank_id=statements["bank_id"][rows["row"]])
    is_suspect = pl.col("row").is_in(list(found))
    series = series.join(series.filter(is_suspect), on="bank_id", how="semi")
    lasting = series.filter(is_suspect, is_suspect.mean().over("scope", "bank_id") >= 0.5)
    return {row: found[row] for row in lasting.filter(is_bank=False)["row"].sort()}


def _items_agree(statements: pl.DataFrame, row: int, members: np.ndarray) -> bool:
    figures = statements[_ITEMS][np.append(row, members)].to_numpy()
    is_given = np.nan_to_num(figures[0]) != 0
    ratios = np.nansum(figures[1:, is_given], axis=0) / figures[0, is_given]
    return bool(((ratios >= _ITEM_RANGE[0]) & (ratios <= _ITEM_RANGE[1])).all())


def _of_all_others(rows: pl.DataFrame) -> Iterator[Suspicion]:
    """Yield the rows that are about as large as all the others of their period or country."""
    size = pl.col("size_m")
    banks = rows.lazy().filter("is_typed", is_total=False)
    cells = (
        banks.group_by("scope", "closing_date", "year", "country")
        .agg(pl.len(), largest=size.max(), together=size.sum())
        .collect()
    )
    for whole in _WHOLES:
        key = ["scope", *whole]
        groups = cells.group_by(key).agg(pl.sum("len", "together"), pl.max("largest"))
        is_halved = (pl.col("together") / pl.col("largest") - 1).is_between(*_SIZE_RANGE)
        halved = groups.filter(is_halved, pl.col("len") > _FEWEST_MEMBERS)
        if halved.height:
            members = banks.join(halved.lazy(), on=key, how="semi", nulls_equal=True)
            by_size = members.group_by(key).agg(pl.col("row").sort_by(size)).collect()
            for group in by_size["row"]:
                yield group[-1], group[:-1].to_numpy()


def _of_neighbours(rows: pl.DataFrame) -> Iterator[Suspicion]:
    """Yield the rows that split the banks between two totals into groups, leaving none over."""
    listed = rows.filter("is_typed").select("row", "size_m", "is_total", "scope", "closing_date")
    ordered, edges = by_period(listed)
    positions, sizes = ordered["row"].to_numpy(), ordered["size_m"].to_numpy()
    totals = np.flatnonzero(ordered["is_total"].to_numpy())
    for start, stop in pairwise(np.unique(np.concatenate([edges, totals, totals + 1]))):
        if stop - start <= _FEWEST_MEMBERS:
            continue
        for step in (1, -1):  # each group's row above its banks, then below them
            own, own_sizes = positions[start:stop][::step], sizes[start:stop][::step]
            heads = _group_heads(own_sizes, first=0)
            if not heads and (heads := _group_heads(own_sizes, first=1)):
                # The outermost row may be the total of the groups.
                if _SIZE_RANGE[0] <= own_sizes[heads].sum() / own_sizes[0] <= _SIZE_RANGE[1]:
                    yield int(own[0]), own[heads]
                else:
                    continue
            for head, end in pairwise([*heads, len(own)]):
                yield int(own[head]), own[head + 1 : end]


def _group_heads(sizes: np.ndarray, first: int) -> list[int]:
    """Return the rows that are each near the sum of those up to the next, or none if one is not."""
    running = np.cumsum(sizes)
    heads, head = [], first
    while head < len(sizes):
        last = int(np.searchsorted(running, running[head] + _SIZE_RANGE[1] * sizes[head])) - 1
        if last - head < 2 or running[last] - running[head] < _SIZE_RANGE[0] * sizes[head]:
            return []
        heads.append(head)
        head = last + 1
    return heads if len(sizes) - first > _FEWEST_MEMBERS else []


def by_period(rows: pl.DataFrame) -> tuple[pl.DataFrame, np.ndarray]:
    """Return the rows by file and date, in their order within each, and where each block starts."""
    day = pl.col("closing_date").cast(pl.Int32).fill_null(0)
    block = rows.select(pl.col("scope").rle_id().cast(pl.Int64) * 1_000_000 + day).to_series()
    order = block.to_numpy().argsort(kind="stable")
    changes = np.flatnonzero(np.diff(block.to_numpy()[order])) + 1
    return rows[order], np.concatenate([[0], changes, [rows.height]])
