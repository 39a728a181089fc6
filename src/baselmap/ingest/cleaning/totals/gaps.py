"""Why banks do not add up to their total: the one certain reading, or the likeliest bank."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from baselmap.ingest.cleaning.totals.members import Control

_CERTAIN_ITEMS = 3
_WHOLE = 0.01
_MISSING_BANK_FIT = 0.25


class Multiple(NamedTuple):
    """A bank whose statements, in `rows`, are `divisor` times too large."""

    rows: list[int]
    divisor: int


class Suspect(NamedTuple):
    """The statement that best explains a gap, and how. Without a reason, it only comes closest."""

    row: int
    reason: str | None


def certain_multiples(controls: Sequence[Control]) -> Iterator[Multiple]:
    """Yield each bank that alone, divided by a whole number, reconciles all totals that hold it."""
    tried: set[int] = set()
    for failing in controls:
        if not failing.gap[0] > failing.tolerance[0] or failing.row in tried:
            continue
        factors, misfits = _rescalings(failing)
        found = []
        for at in np.flatnonzero((misfits <= 2) & (factors > 0) & (factors < 0.6)):
            bank = int(failing.member_banks[at])
            holding = [control for control in controls if (control.member_banks == bank).any()]
            if divisor := _only_divisor(holding, bank, 1 / factors[at]):
                found.append((holding, bank, divisor))
        if len(found) == 1:
            ((holding, bank, divisor),) = found
            tried.update(control.row for control in holding)
            rows = {int(row) for it in holding for row in it.member_rows[it.member_banks == bank]}
            yield Multiple(sorted(rows), divisor)


def _only_divisor(controls: list[Control], bank: int, estimate: float) -> int | None:
    """Return the whole number that reconciles the controls. Where rounding leaves room for its
    neighbours too, only a power of ten is certain."""

    def reconciles(divisor: float) -> bool:
        divided = (control.with_bank_divided(bank, divisor) for control in controls)
        return all(it.adds_up and np.isfinite(it.gap[:_CERTAIN_ITEMS]).all() for it in divided)

    whole, power = round(estimate), 10 ** round(np.log10(estimate))
    if reconciles(np.inf):  # the total may simply leave the bank out
        return None
    if reconciles(power):
        return int(power)
    if reconciles(whole) and not reconciles(whole - 1) and not reconciles(whole + 1):
        return whole
    return None


def is_one_slip(control: Control) -> bool:
    """Return whether one member that is too large explains the gap in three items or more."""
    factors, misfits = _rescalings(control)
    # A member that is scaled down to the whole total, or to nothing, explains nothing.
    rest = factors * control.figures[:, 0] / control.total[0]
    is_slip = (misfits <= 1) & (factors < 1) & (rest > 0.01) & (rest < 0.9)
    return bool(is_slip.any() and np.isfinite(control.gap).sum() >= _CERTAIN_ITEMS)


def worst_item(control: Control) -> int:
    """Return the position of the item to report: the size if that is off, else the furthest."""
    excess = np.nan_to_num(np.abs(control.gap) / control.tolerance)
    return 0 if excess[0] > 1 else int(excess.argmax())


def best_suspect(control: Control, others: Sequence[Control]) -> Suspect:
    """Return the bank that best explains the gap. `others` are its file's totals that add up."""
    factors, misfits = _rescalings(control)
    fits = misfits <= 1
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = np.maximum(factors, 1 / factors)
        is_whole = (np.abs(ratios - ratios.round()) < _WHOLE) & (ratios > 1.5)
    is_left_out = np.abs(factors) * control.figures[:, 0] <= control.tolerance[0]
    # With a single item, rescaling any bank closes the gap.
    is_evident = fits & (is_whole | is_left_out | (np.isfinite(control.gap).sum() > 1))
    if is_evident.any():
        at = int(np.lexsort((misfits, ~(is_whole | is_left_out), ~is_evident))[0])
        if is_left_out[at]:
            reason = "without it they add up"
        else:
            verb = "divided" if factors[at] < 1 else "multiplied"
            reason = f"they add up if its figures are {verb} by {float(f'{ratios[at]:.3g}'):,g}"
        return Suspect(int(control.member_rows[at]), reason)
    sound = _most_alike(control, others)
    if sound and (missing := _missing_bank(control, sound)):
        return missing
    if odd := _odd_figure(control, sound):
        return odd
    at = int(np.lexsort((-control.figures[:, 0], misfits.round(6)))[0])
    return Suspect(int(control.member_rows[at]), None)


def _rescalings(control: Control) -> tuple[np.ndarray, np.ndarray]:
    """Return for each member the factor on all its figures that best closes the gap, by least
    squares, and the largest gap that then remains, in tolerances."""
    is_checked = np.isfinite(control.gap)
    gap = (control.gap / control.tolerance)[is_checked]
    figures = np.nan_to_num(control.figures / control.tolerance)[:, is_checked]
    removed = np.minimum(figures @ gap / (figures**2).sum(axis=1), 1)
    return 1 - removed, np.abs(gap - removed[:, np.newaxis] * figures).max(axis=1)


def _most_alike(control: Control, others: Sequence[Control]) -> Control | None:
    """Return the total with most nearly the same members, if they share half, and the nearest."""

    def overlap(other: Control) -> float:
        shared = np.isin(other.member_banks, control.member_banks).sum()
        return float(shared / max(len(other.member_banks), len(control.member_banks)))

    apart = (it for it in others if not np.isin(it.member_rows, control.member_rows).any())
    best = max(apart, key=lambda it: (overlap(it), -abs(it.row - control.row)), default=None)
    return best if best and overlap(best) >= 0.5 else None


def _missing_bank(control: Control, sound: Control) -> Suspect | None:
    """Return the bank of another period that is absent here, and about as large as the gap."""
    if not control.gap[0] < -control.tolerance[0]:
        return None
    expected = sound.figures[:, 0] * control.total[0] / sound.total[0]
    misfits = np.abs(expected / -control.gap[0] - 1)
    misfits[np.isin(sound.member_banks, control.member_banks)] = np.inf
    if misfits.min() > _MISSING_BANK_FIT:
        return None
    return Suspect(int(sound.member_rows[misfits.argmin()]), "it has no figure for that date")


def _odd_figure(control: Control, sound: Control | None) -> Suspect | None:
    """Return the bank whose share of the total the gap's removal would make most usual.

    Its usual share is that in another period, or else that in the items which do add up.
    """
    item = worst_item(control)
    is_sound = (np.abs(control.gap) <= control.tolerance) & (control.total > 0)
    usual = np.full(len(control.figures), np.nan)
    if is_sound.any():
        usual = np.nansum(control.figures[:, is_sound], axis=1) / control.total[is_sound].sum()
    if sound and sound.total[item] > 0:
        shares = dict(
            zip(sound.member_banks, sound.figures[:, item] / sound.total[item], strict=True)
        )
        elsewhere = np.array([shares.get(bank, np.nan) for bank in control.member_banks])
        usual = np.where(np.isnan(elsewhere), usual, elsewhere)
    expected = np.where(usual != 0, usual, np.nan) * control.total[item]
    excess = control.figures[:, item] - expected
    with np.errstate(divide="ignore", invalid="ignore"):
        gains = (excess**2 - (excess - control.gap[item]) ** 2) / expected**2
    if not (np.isfinite(gains) & (gains > 0)).any():
        return None
    at = int(np.where(np.isfinite(gains), gains, -np.inf).argmax())
    return Suspect(int(control.member_rows[at]), "its figure is the least like its others")
