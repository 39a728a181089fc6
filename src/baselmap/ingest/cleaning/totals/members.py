"""Which banks a total row stands for, and whether they add up to it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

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
    details = statements.select(*ITEMS[1:], "currency", bank=pl.col("bank_id").hash())
    rows = rows.hstack(details[rows["row"]])
    controls = []
    for scope in rows.partition_by("scope"):
        is_undated = pl.col("is_checked") & pl.col("year").is_null()
        blocks = [
            (year, pl.col("is_checked")) for year in scope.drop_nulls("year").partition_by("year")
        ]
        for block, is_wanted in (*blocks, (scope, is_undated)):
            if wanted := block.select(is_wanted.arg_true()).to_series().to_list():
                listing = _Listing(block, currency)
                controls += filter(None, map(listing.best_control, wanted))
    return sorted(controls, key=lambda control: control.row)


class _Listing:
    """The rows of one file and year, in their order."""

    def __init__(self, block: pl.DataFrame, currency: str) -> None:
        self.rows = block["row"].to_numpy()
        self.banks = block["bank"].to_numpy()
        self.figures = block.select(ITEMS).to_numpy()
        self.is_total = block["is_total"].to_numpy()
        self.is_stated = block["is_stated"].to_numpy()
        # A statement that is listed twice counts where it stands first.
        self.is_first = (
            block.select("bank", "closing_date").to_struct().is_first_distinct().to_numpy()
        )
        self.days = block["closing_date"].cast(pl.Int32).fill_null(0).to_numpy()
        self.is_dated = block["year"].is_not_null().to_numpy()
        self.labels = [block[name].to_numpy() for name in _LABELS]
        self.currencies = block["currency"].fill_null(currency).rank("dense").to_numpy()
        self.is_converted = (block["currency"].fill_null(currency) != currency).to_numpy()
        self.has_country = block["has_country"].to_numpy()

    def best_control(self, at: int) -> Control | None:
        """Return the set of members that adds up, or else the natural set that comes closest."""
        natural, stretches = [], []
        for period in self._periods(at):
            banks = period[~self.is_total[period]]
            natural += [banks, *(banks[label[banks] == label[at]] for label in self.labels)]
            for side in self._sides(at, period):
                ends = np.append(np.flatnonzero(self.is_total[side]), len(side))
                natural.append(side[: ends[0]])
                # A total of some subtotals reaches over them.
                sizes = np.append(0, np.cumsum(self.figures[side, 0] * ~self.is_total[side]))
                stretch = side[: ends[np.abs(sizes[ends] - self.figures[at, 0]).argmin()]]
                stretches.append(stretch[~self.is_total[stretch]])
        natural = [members for members in natural if self._is_comparable(at, members)]
        stretches = [members for members in stretches if self._is_comparable(at, members)]
        once_each = (members[self.is_first[members]] for members in natural)
        controls = [self._control(at, members) for members in once_each if len(members)]
        controls.sort(key=lambda control: abs(np.log(control.size_ratio)))
        as_listed = (self._control(at, members) for members in (*natural, *stretches))
        for control in (*controls, *as_listed):
            if abs(control.size_ratio - 1) <= ROUNDING and control.adds_up:
                return control
        return controls[0] if controls else None

    def _periods(self, at: int) -> Iterator[np.ndarray]:
        """Yield the rows of the total's date, and of its year if no bank closes twice in it."""
        everything = np.arange(len(self.rows))
        if not self.is_dated[at]:
            yield everything
            return
        same_day = everything[self.days == self.days[at]]
        yield same_day
        if len(same_day) < len(everything):
            banks = everything[~self.is_total & self.is_first]
            if len(np.unique(self.banks[banks])) == len(banks):
                yield everything

    def _sides(self, at: int, period: np.ndarray) -> Iterator[np.ndarray]:
        """Yield the rows above and those below, nearest first, where members may stand there."""
        totals_lead, totals_follow = self.is_total[period[[0, -1]]]
        if totals_follow or not totals_lead:
            yield period[period < at][::-1]
        if totals_lead:
            yield period[period > at]

    def _is_comparable(self, at: int, members: np.ndarray) -> bool:
        """A footer often names no currency, and then was not converted as its members were."""
        differs = self.is_converted[members] & (self.currencies[members] != self.currencies[at])
        return len(members) > 0 and bool(self.has_country[at] or not differs.any())

    def _control(self, at: int, members: np.ndarray) -> Control:
        total, sizes = self.figures[at], self.figures[members, 0]
        if self.is_stated[at] and 10 * total[0] < np.median(sizes):  # it is in a larger unit
            total = total * 10 ** np.round(np.log10(sizes.sum() / total[0]))
        return Control(
            int(self.rows[at]),
            total,
            self.rows[members],
            self.banks[members],
            self.figures[members],
        )
