"""How a policy's result moves with its assumptions: all of them together, and one at a time."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from baselmap.models.arrays import Array
from baselmap.models.frames import array, labelled, with_constants
from baselmap.models.policy import equations
from baselmap.models.policy.areas import AREA_YEAR
from baselmap.models.policy.economy import Assumptions
from baselmap.models.policy.impacts import (
    after_offset,
    on_all_loans_bp,
    on_priced_loans_bp,
    priced_cost,
    ratio_after_pct,
    ratio_before_pct,
)

_CASES_AT_ONCE = 1_000_000
_KEY = ["policy", *AREA_YEAR, "is_region"]


def with_ranges(impacts: pl.DataFrame, assumptions: Assumptions) -> pl.DataFrame:
    """Return the `area_impacts` with percentiles over every combination of assumptions."""
    spans = assumptions.policy_range
    most_cases = np.prod([len(values) for _, values in spans]) * len(assumptions.economy.losses_pct)
    rows = impacts.with_row_index().with_columns(
        equity_cost_is_set=pl.col("own_equity_cost_pct").is_not_null()
    )
    parts = (
        labelled(part, _range(part, assumptions))
        for alike in rows.partition_by("equity_cost_is_set", "offset_is_set")
        for part in alike.iter_slices(max(1, _CASES_AT_ONCE // int(most_cases)))
    )
    return pl.concat(parts).sort("index").with_columns(pl.col("range_case_count").cast(pl.Int64))


def _range(rows: pl.DataFrame, assumptions: Assumptions) -> dict[str, Array]:
    """Return the range of rows whose policies all set the same keys themselves."""
    spans, economy = assumptions.policy_range, assumptions.economy
    if rows["equity_cost_is_set"][0]:
        equity_costs = array(rows, "priced_equity_cost_m")[:, None]
    else:
        equity_costs = _shifted_equity_costs(rows, assumptions)
    if rows["offset_is_set"][0]:
        offsets = array(rows, "mm_offset_share")[:, None]
    else:
        offsets = np.array([spans.mm_offset_shares])

    def along(axis: int, values: Array | tuple[float, ...]) -> Array:
        """Return the values, which may differ by row, on one of five axes after the rows'."""
        table = np.atleast_2d(values)
        return table.reshape(len(table), *(-1 if each == axis else 1 for each in range(5)))

    def by_row(name: str) -> Array:
        return along(0, array(rows, name)[:, None])

    equity_cost = after_offset(along(0, equity_costs), along(1, offsets))
    cost = (equity_cost + by_row("priced_nsfr_cost_m")) * along(2, spans.pass_through_factors)
    gdp_cost = equations.gdp_cost_pct(on_all_loans_bp(rows, cost), economy)
    benefit = by_row("crises_avoided") * along(4, tuple(economy.losses_pct.values()))
    net = benefit - gdp_cost * along(3, spans.gdp_fall_factors)
    spread = by_row("lending_share") * on_priced_loans_bp(rows, cost)
    spreads = np.broadcast_to(spread, net.shape).reshape(rows.height, -1)
    nets = net.reshape(rows.height, -1)

    has_spread = ~np.isnan(array(rows, "spread_bp"))
    spread_p10, spread_p90 = np.where(has_spread, np.percentile(spreads, (10, 90), axis=1), np.nan)
    net_p10, net_p90 = np.percentile(nets, (10, 90), axis=1)
    return {
        "spread_p10_bp": spread_p10,
        "spread_p90_bp": spread_p90,
        "net_benefit_p10_pct": net_p10,
        "net_benefit_p90_pct": net_p90,
        "gain_share": np.where(np.isnan(net_p10), np.nan, (nets > 0).mean(axis=1)),
        "range_case_count": np.full(rows.height, nets.shape[1]),
    }


def drivers(impacts: pl.DataFrame, assumptions: Assumptions) -> pl.DataFrame:
    """Return the net benefit with each assumption at its lowest and highest, and the rest central.

    There is a row for each of the `area_impacts` and each assumption. A key that the policy sets
    itself is moved too.
    """
    keys = impacts.select(*_KEY, "net_benefit_pct")
    parts = []
    for name, (low, at_low), (high, at_high) in _ends(impacts, assumptions):
        values = {
            "low_value": low,
            "high_value": high,
            "net_benefit_at_low_pct": at_low,
            "net_benefit_at_high_pct": at_high,
        }
        parts.append(labelled(with_constants(keys, assumption=name), values))
    return pl.concat(parts).sort(_KEY, maintain_order=True)


_End = tuple[Array | float, Array]


def _ends(rows: pl.DataFrame, assumptions: Assumptions) -> Iterator[tuple[str, _End, _End]]:
    """Yield each assumption with its value and the net benefit at both of its ends."""
    spans, economy = assumptions.policy_range, assumptions.economy
    benefit, gdp_cost = array(rows, "gdp_benefit_pct"), array(rows, "gdp_cost_pct")
    equity_cost, offset = array(rows, "priced_equity_cost_m"), array(rows, "mm_offset_share")

    def gdp_cost_of(cost: Array) -> Array:
        return equations.gdp_cost_pct(on_all_loans_bp(rows, cost), economy)

    def net_with(equity_cost: Array, offset: Array | float) -> Array:
        cost = after_offset(equity_cost, offset) + array(rows, "priced_nsfr_cost_m")
        return benefit - gdp_cost_of(cost)

    def at_shift(shift_pp: float) -> _End:
        shifted = _shifted_equity_costs(rows, assumptions)[
            :, spans.equity_cost_shifts_pp.index(shift_pp)
        ]
        value = np.maximum(array(rows, "equity_cost_over_debt_pct") + shift_pp, 0)
        return value, net_with(shifted, offset)

    def at_offset(share: float) -> _End:
        return share, net_with(equity_cost, share)

    def at_pass_through(factor: float) -> _End:
        return factor * array(rows, "pass_through_share"), benefit - factor * gdp_cost

    def at_gdp_fall(factor: float) -> _End:
        return factor * economy.gdp_fall_pct, benefit - factor * gdp_cost

    def at_loss(loss_pct: float) -> _End:
        return loss_pct, loss_pct * array(rows, "crises_avoided") - gdp_cost

    def at_headroom(kept_share: float) -> _End:
        infix = "_full" if kept_share else "_forced"
        capital = array(rows, f"capital_change{infix}_m")
        avoided = equations.crises_avoided(
            ratio_before_pct(rows), ratio_after_pct(rows, capital), economy
        )
        saved = np.where(capital == 0, 0.0, avoided * economy.crisis_loss_pct)
        return kept_share, saved - gdp_cost_of(priced_cost(rows, infix))

    for name, at, values in (
        ("equity_cost_over_debt_pct", at_shift, spans.equity_cost_shifts_pp),
        ("mm_offset_share", at_offset, spans.mm_offset_shares),
        ("pass_through_share", at_pass_through, spans.pass_through_factors),
        ("gdp_fall_pct", at_gdp_fall, spans.gdp_fall_factors),
        ("crisis_loss_pct", at_loss, tuple(economy.losses_pct.values())),
        ("headroom_kept_share", at_headroom, (0, 1)),
    ):
        yield name, at(min(values)), at(max(values))


def _shifted_equity_costs(rows: pl.DataFrame, assumptions: Assumptions) -> Array:
    """Return the priced banks' cost of equity, with a column for each shift in g - r."""
    numbers = range(len(assumptions.policy_range.equity_cost_shifts_pp))
    return np.column_stack([array(rows, f"priced_equity_cost_{number}_m") for number in numbers])
