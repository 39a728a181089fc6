"""What the answer hangs on: each assumption in turn, and the offset against the headroom kept."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import polars as pl

from baselmap.report.findings.blocks import Block, Chart, figures, grid
from baselmap.report.findings.views import Selection, View
from baselmap.schemas.labels import capitalized

_OFFSET_SHARES, _KEPT_SHARES = (0, 0.25, 0.5), (1, 0.5, 0)
_OF_GDP = "% of long-run GDP"


def _share(value: float) -> str:
    return f"{100 * value:.0f}%"


# Each assumption in words, and how to write its values if they mean anything to a reader.
_ASSUMPTIONS: dict[str, tuple[str, Callable[[float], str] | None]] = {
    "crisis_loss_pct": ("the loss in a crisis", "{:g}%".format),
    "gdp_fall_pct": ("the GDP lost to dearer credit", None),
    "equity_cost_over_debt_pct": ("the cost of equity over debt", "{:.0f} points".format),
    "mm_offset_share": ("the offset from cheaper funding", _share),
    "pass_through_share": ("the cost passed on to borrowers", _share),
    "headroom_kept_share": ("the headroom that banks rebuild", _share),
}


class Swing(NamedTuple):
    """The net benefit at the two ends of an assumption, with the assumption's value at each."""

    assumption: str
    central_pct: float
    low_pct: float
    high_pct: float
    at_low: str
    at_high: str


def _drivers(selection: Selection) -> pl.DataFrame:
    return selection.pricing.drivers()


def _responses(selection: Selection, policy: str) -> pl.DataFrame:
    values = {"mm_offset_share": _OFFSET_SHARES, "headroom_kept_share": _KEPT_SHARES}
    return selection.pricing.sweep(policy, values)


def swings(view: View, policy: str) -> list[Swing]:
    """Return how far each assumption moves the net benefit, the furthest first."""
    impacts = {row["area"]: row for row in view.effect(policy).quotable("net_benefit_pct")}
    rows = [row for row in view.priced(_drivers, policy=policy) if row["area"] in impacts]
    found = []
    for key, (words, write) in _ASSUMPTIONS.items():
        effect = view.effect(
            policy, [impacts[row["area"]] | row for row in rows if row["assumption"] == key]
        )
        ends = [
            (net_pct, f"if {write(effect.rate(f'{end}_value')) if write else end}")
            for end in ("low", "high")
            if (net_pct := effect.rate(f"net_benefit_at_{end}_pct")) is not None
        ]
        if len(ends) == 2 and abs(ends[0][0] - ends[1][0]) > 1e-9:
            (low, at_low), (high, at_high) = sorted(ends)
            found.append(Swing(words, effect.rate("net_benefit_pct"), low, high, at_low, at_high))
    return sorted(found, key=lambda swing: swing.low_pct - swing.high_pct)


def tornado(view: View, policy: str) -> Iterator[Chart]:
    if len(found := swings(view, policy)) < 2:
        return
    note = "Each bar varies one assumption alone, from the central case at the dark tick."
    if not view.area:
        note += " Figures are medians of countries."
    yield Chart(
        "tornado",
        f"The net effect hangs most on {found[0].assumption}",
        view.caption(policy),
        {
            "label": "Assumption",
            "value": f"Benefit less cost ({_OF_GDP})",
            "low": "Lowest",
            "high": "Highest",
            "at_low": "Assumption at the lowest",
            "at_high": "Assumption at the highest",
        },
        [(capitalized(words.removeprefix("the ")), *rest) for words, *rest in found],
        note,
        (0, "← loss \u2003 gain →"),
    )


def _response_grids(view: View, policy: str) -> Iterator[Block]:
    """Yield loan rates and the net benefit for each offset and each part of headroom kept."""
    rows = view.priced(_responses, policy)
    effects = {
        (offset, kept): view.effect(
            policy,
            [
                row
                for row in rows
                if (row["mm_offset_share"], row["headroom_kept_share"]) == (offset, kept)
            ],
        )
        for offset in _OFFSET_SHARES
        for kept in _KEPT_SHARES
    }
    caption = view.caption(policy) if view.area else f"{view.caption(policy)}; median country"
    for column, subject, decimals in (
        ("spread_bp", "Change in loan rates (bp)", 1),
        ("net_benefit_pct", f"Benefit less cost ({_OF_GDP})", 3),
    ):
        values = {key: effect.rate(column) for key, effect in effects.items()}
        if len(set(figures(values.values(), decimals))) < 2:
            continue
        columns = {
            f"Offset {_share(offset)}": figures(
                (values[offset, kept] for kept in _KEPT_SHARES), decimals
            )
            for offset in _OFFSET_SHARES
        }
        yield from grid(
            subject,
            f"By how banks respond; {caption}",
            {"Headroom rebuilt": [*map(_share, _KEPT_SHARES)], **columns},
            is_half_width=True,
        )


def assumptions(view: View, policy: str) -> Iterator[Block]:
    if view.effect(policy).changes_something:
        yield from tornado(view, policy)
        yield from _response_grids(view, policy)
