"""Which banks a total row stands for, and whether they add up to it."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import polars as pl

ITEMS = ("size_m", "net_loans_m", "net_income_m", "deposits_m", "equity_m", "rwa_m")
"""The figures that are checked. The first three must be given for a reading to be certain."""

ROUNDING = 2e-3
"""The most that rounding is taken to explain, as a share of the total."""
_LEAST_GAP = 1e-4
SMALL_ITEM_SHARE = 0.05
"""A smaller item, such as profit, is allowed the rounding of one of this share of assets."""
_LABELS = ("country", "specialisation", "peer_group")

Row = dict[str, Any]


@dataclass(frozen=True)
class Control:
    """A total and its members, by their positions among the statements. Blank figures are NaN."""

    row: int
    total: np.ndarray
    member_rows: np.ndarray
    member_banks: np.ndarray
    figures: np.ndarray

    @cached_property
    def tolerance(self) -> np.ndarray:
        """What rounding can explain. No figure was rounded by more than the closest two differ."""
        values = np.unique(np.nan_to_num(np.append(self.figures, [*self.total, 0])))
        rounding = np.diff(values).min() * (len(self.figures) + 1) / 2
        scale = np.fmax(np.abs(self.total), SMALL_ITEM_SHARE * self.total[0])
        return np.asarray(np.clip(rounding, _LEAST_GAP * scale, ROUNDING * scale))

    @cached_property
    def gap(self) -> np.ndarray:
        """The members less the total. NaN where that is blank, or blanks may explain the gap."""
        gap = np.nansum(self.figures, axis=0) - self.total
        is_blank = np.isnan(self.figures)
        may_be_blanks = is_blank.any(axis=0) & (np.abs(gap) > self.tolerance)
        may_be_blanks &= (gap < 0) | (np.array(ITEMS) == "net_income_m")
        return np.where(is_blank.all(axis=0) | may_be_blanks, np.nan, gap)

    @property
    def adds_up(self) -> bool:
        return not (np.abs(self.gap) > self.tolerance).any()

    @property
    def size_ratio(self) -> float:
        """The members' assets over the total's."""
        return float(self.figures[:, 0].sum() / self.total[0])

    def with_bank_divided(self, bank: int, divisor: float) -> "Control":
        divisors = np.where(self.member_banks == bank, divisor, 1.0)
        return replace(self, figures=self.figures / divisors[:, np.newaxis])


def controls_of(rows: pl.DataFrame, statements: pl.DataFrame, currency: str) -> list[Control]:
    """Return each row that `is_checked` with the members that fit it best.

    Members are the rows of its `scope` and period that are not `is_total`.
    """
    checked = rows.filter("is_checked")
    if checked.is_empty():
        return []
    rows = rows.join(checked, on="scope", how="semi", maintain_order="left")
    details = statements.select(*ITEMS[1:], "bank_id", pl.col("currency").fill_null(currency))
    rows = rows.hstack(details[rows["row"]]).with_columns(bank=pl.col("bank_id").hash())
    best: dict[int, Control] = {}
    for period in _periods(rows):
        listing = _Listing(period, currency)
        for at in period["is_checked"].arg_true():
            if control := listing.best_control(at):
                best[control.row] = min(best.get(control.row, control), control, key=_misfit)
    return [best[row] for row in sorted(best)]


def _periods(rows: pl.DataFrame) -> Iterator[pl.DataFrame]:
    """Yield the rows that a total may cover: those of its date; those of its year, if banks close
    on different dates and none twice; and, if it has no date, those of its file."""
    is_checked, is_dated = pl.col("is_checked"), pl.col("year").is_not_null()
    for scope in rows.partition_by("scope"):
        dated = scope.filter(is_dated, is_checked.any().over("year"))
        for year in dated.partition_by("year"):
            days = year.partition_by("closing_date")
            yield from (day for day in days if day["is_checked"].any())
            closings = year.remove("is_total").select("bank", "closing_date").unique()
            if len(days) > 1 and closings["bank"].is_unique().all():
                yield year
        if scope.select((is_checked & ~is_dated).any()).item():
            yield scope.with_columns(is_checked & ~is_dated)


def _misfit(control: Control) -> float:
    return 0 if control.adds_up else abs(np.log(control.size_ratio)) + ROUNDING


class _Members(NamedTuple):
    """Some rows of a listing, and their assets."""

    places: np.ndarray
    size_m: float


class _Banks:
    """Some of a listing's banks, from which any stretch or label's set is had without a search."""

    def __init__(self, period: pl.DataFrame, is_member: pl.Expr) -> None:
        self.rows = (
            period.with_row_index("place").filter(is_member).select("place", "size_m", *_LABELS)
        )
        self.places = self.rows["place"].cast(pl.Int64).to_numpy()
        self.running_m = np.append(0, self.rows["size_m"].to_numpy().cumsum())
        self._labelled: dict[tuple[str, int], _Members] = {}

    def between(self, first: int, last: int) -> _Members:
        start, stop = self.places.searchsorted(sorted((first, last)))
        return _Members(self.places[start:stop], self.running_m[stop] - self.running_m[start])

    def labelled(self, label: str, value: int) -> _Members:
        if (label, value) not in self._labelled:
            own = self.rows.filter(pl.col(label) == value)
            members = _Members(own["place"].to_numpy(), float(own["size_m"].sum()))
            self._labelled[label, value] = members
        return self._labelled[label, value]


class _Listing:
    """The rows of one file and period, in their order."""

    def __init__(self, period: pl.DataFrame, currency: str) -> None:
        self.period = period
        self.currency = currency
        self.figures = period.select(ITEMS).to_numpy(order="c")
        self.totals = period["is_total"].arg_true().to_numpy()
        is_bank = ~pl.col("is_total")
        self.as_listed = _Banks(period, is_bank)
        # A statement that is listed twice counts where it stands first.
        is_first = pl.struct("bank", "closing_date").is_first_distinct()
        self.once_each = _Banks(period, is_bank & is_first)

    def best_control(self, at: int) -> Control | None:
        """Return the set of members that adds up, or else the natural set that comes closest."""
        total = self.period.row(at, named=True)

        def distance(members: _Members) -> float:
            return abs(math.log(members.size_m / total["size_m"] / self._unit(total, members)))

        def usable(sets: Iterable[_Members]) -> list[_Members]:
            return sorted((it for it in sets if self._is_comparable(total, it)), key=distance)

        natural = usable(self._natural_sets(at, total, self.once_each))
        others = usable([*self._natural_sets(at, total, self.as_listed), *self._stretches(at)])
        for members in (*natural, *others):
            is_near = distance(members) <= ROUNDING
            if is_near and (control := self._control(at, total, members)).adds_up:
                return control
        return self._control(at, total, natural[0]) if natural else None

    def _natural_sets(self, at: int, total: Row, banks: _Banks) -> Iterator[_Members]:
        """Yield all the banks, those with one of the total's labels, and those beside it."""
        yield banks.between(0, self.period.height)
        yield from (banks.labelled(label, total[label]) for label in _LABELS)
        totals_lead, totals_follow = self.period["is_total"].gather([0, -1])
        above, below = self._other_totals(at)
        # Real banks have names like "Teton Banks", so such a name needs a list that is in groups.
        if totals_follow or (total["is_stated"] and not totals_lead):
            yield banks.between(at, above[-1])
        if totals_lead:
            yield banks.between(at, below[0])

    def _stretches(self, at: int) -> Iterator[_Members]:
        """Yield the banks up to the total, above and below, at which their sum comes closest."""
        banks = self.as_listed
        here_m = banks.running_m[banks.places.searchsorted(at)]
        for ends in self._other_totals(at):
            sums_m = np.abs(banks.running_m[banks.places.searchsorted(ends)] - here_m)
            yield banks.between(at, ends[np.abs(sums_m - self.figures[at, 0]).argmin()])

    def _other_totals(self, at: int) -> tuple[np.ndarray, np.ndarray]:
        """Return the places of the totals above and below, each with the listing's end."""
        above, below = self.totals[self.totals < at], self.totals[self.totals > at]
        return np.append(0, above), np.append(below, self.period.height)

    def _is_comparable(self, total: Row, members: _Members) -> bool:
        """A footer often names no currency, and then was not converted as its members were."""
        if total["has_country"] or not len(members.places):
            return len(members.places) > 0
        currencies = self.period["currency"][members.places].unique()
        return set(currencies) <= {self.currency, total["currency"]}

    def _unit(self, total: Row, members: _Members) -> float:
        """Return 1, or the power of ten by which a total that most banks dwarf must be off."""
        tenfold_m = 10 * total["size_m"]
        may_be_dwarfed = total["is_stated"] and tenfold_m < members.size_m / len(members.places)
        if may_be_dwarfed and tenfold_m < np.median(self.figures[members.places, 0]):
            return float(10 ** np.round(np.log10(members.size_m / total["size_m"])))
        return 1

    def _control(self, at: int, total: Row, members: _Members) -> Control:
        return Control(
            total["row"],
            self.figures[at] * self._unit(total, members),
            self.period["row"].to_numpy()[members.places],
            self.period["bank"].to_numpy()[members.places],
            self.figures[members.places],
        )
