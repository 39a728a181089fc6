"""Each policy's effects on banks, summed by country, year and size class."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np
import polars as pl

from baselmap.models.arrays import Array
from baselmap.models.engine import summed
from baselmap.models.frames import BATCH_ROWS
from baselmap.models.policy.equations import CET1
from baselmap.models.policy.population import Effects, Population
from baselmap.models.policy.settings import Policy

_FIGURES = ("assets_m", "rwa_m", "cet1_capital_m", "net_loans_m", "is_held_below_own")


def bank_sums(populations: Iterable[Population], policies: Mapping[str, Policy]) -> pl.DataFrame:
    """Return the sums of each policy and cell. A sum is NaN if a bank's response is unknown.

    Policies that differ only in what the arithmetic on sums decides go through the banks once.
    """
    changes: dict[Policy, int] = {}
    numbers = [changes.setdefault(_change(each), len(changes)) for each in policies.values()]
    names = pl.DataFrame({"policy": list(policies), "change": numbers})
    sums = pl.concat(part for banks in populations for part in _sums(banks, list(changes)))
    return names.join(sums, on="change", maintain_order="left_right").drop("change")


def required_capital(effects: Effects) -> dict[str, Array]:
    """Return each bank's change in RWA, and its required capital before and after."""
    before, after = effects.before, effects.after
    rwa_change = after.rwa - before.rwa if effects.changes_capital else np.zeros_like(before.rwa)
    return {
        "rwa_change_m": rwa_change,
        "required_cet1_before_m": before.required[CET1],
        "required_cet1_after_m": after.required[CET1],
        "required_tier1_before_m": before.required_tier1,
        "required_tier1_after_m": after.required_tier1,
    }


def _change(policy: Policy) -> Policy:
    """Return the policy without the keys that change no bank's two responses."""
    # The headroom kept matters only in that a response without weight may be unknown.
    kept = policy.headroom_kept_share if policy.headroom_kept_share in (0, 1) else 0.5
    on_sums = {"mm_offset_share": None, "equity_cost_over_debt_pct": None, "lending_share": 1}
    return policy.model_copy(update=on_sums | {"headroom_kept_share": kept})


def _sums(banks: Population, changes: Sequence[Policy]) -> Iterator[pl.DataFrame]:
    # One query takes as many changes as fill a batch. Equal NSFR increases share their ladders.
    numbers = sorted(range(len(changes)), key=lambda number: changes[number].nsfr_increase_pp)
    per_query = max(1, 2 * BATCH_ROWS // banks.rows.height)
    for start in range(0, len(numbers), per_query):
        rows = pl.concat(
            _summands(banks, changes[number], number)
            for number in numbers[start : start + per_query]
        )
        sums = summed("policy/bank_sums", rows)
        yield banks.cells[sums["cell"]].hstack(
            sums.drop("cell")
            .with_columns(pl.col("^.*_count$").cast(pl.Int64))
            .fill_null(0)  # the sum over no banks
        )


def _summands(banks: Population, policy: Policy, number: int) -> pl.DataFrame:
    """Return the rows that sql/policy/bank_sums.sql reads."""
    effects, rows = banks.effects(policy), banks.held_to(policy.thresholds)
    is_estimated = rows["leverage_exposure_estimated"].fill_null(False).to_numpy()
    has_exposure = ~np.isnan(effects.before.leverage_exposure)
    return pl.DataFrame(
        {
            "change": np.full(rows.height, number),
            "cell": banks.cell,
            **{name: rows[name] for name in _FIGURES},
            "is_on_thresholds": rows["requirement_source"] == "thresholds",
            "applies": effects.applies,
            "is_affected": effects.is_affected,
            "is_priced": effects.is_priced,
            "is_out_of_reach": effects.is_out_of_reach,
            "lacking": effects.lacking,
            "is_judged": ~np.isnan(effects.after.need),
            "falls_short": effects.after.falls_short,
            "leverage_changes": effects.leverage_changes,
            "nsfr_eases": effects.nsfr_eases,
            "has_exposure": has_exposure,
            "uses_estimated_exposure": has_exposure & is_estimated,
            "has_floor_base": effects.has_floor_base,
            **required_capital(effects),
            "capital_change_full_m": effects.capital.full,
            "capital_change_forced_m": effects.capital.forced,
            "ladder_cost_m": effects.ladder_cost.blended(policy.headroom_kept_share),
            "ladder_cost_full_m": effects.ladder_cost.full,
            "ladder_cost_forced_m": effects.ladder_cost.forced,
        }
    )
