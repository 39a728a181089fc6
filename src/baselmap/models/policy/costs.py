"""From the banks' sums to their yearly costs, added up by country, region or size class."""

import numpy as np
import polars as pl

from baselmap.models.arrays import Array
from baselmap.models.engine import summed
from baselmap.models.frames import array
from baselmap.models.policy.areas import AREA_YEAR
from baselmap.models.policy.economy import PolicyRange
from baselmap.models.policy.equations import Responses, capital_cost
from baselmap.models.policy.population import COUNTRY_YEAR
from baselmap.models.policy.terms import with_terms

RESPONSES = ("", "_full", "_forced")
"""The infix in the names of columns of the policy's own response, and of the two extremes."""


def cell_costs(
    sums: pl.DataFrame,
    policies: pl.DataFrame,
    terms: pl.DataFrame,
    floor_data: pl.DataFrame,
    policy_range: PolicyRange,
) -> pl.DataFrame:
    """Return the `bank_sums` with their costs at their own country's g - r and pass-through.

    The costs are before the offset and the lending share, which are the same in every country.
    Those that start with `priced_` are of the banks that the spreads are taken over.
    """
    cells = with_terms(sums, policies, terms).join(
        floor_data, on=[*COUNTRY_YEAR, "floor_base"], how="left", maintain_order="left"
    )
    kept, passed_on = array(cells, "headroom_kept_share"), array(cells, "pass_through_share")
    premium = array(cells, "equity_premium")

    def responses(stem: str) -> dict[str, Array]:
        both = Responses(array(cells, f"{stem}_full_m"), array(cells, f"{stem}_forced_m"))
        return dict(zip(RESPONSES, (both.blended(kept), both.full, both.forced), strict=True))

    capital, priced = responses("capital_change"), responses("priced_capital_change")
    costs = {
        "equity_premium": premium,
        "capital_change_m": capital[""],
        "equity_cost_m": passed_on * capital_cost(capital[""], premium),
    }
    for infix, ladder_cost in responses("priced_ladder_cost").items():
        costs[f"priced_equity_cost{infix}_m"] = passed_on * capital_cost(priced[infix], premium)
        costs[f"priced_nsfr_cost{infix}_m"] = passed_on * ladder_cost
    for number, shift_pp in enumerate(policy_range.equity_cost_shifts_pp):
        shifted = np.maximum(premium + shift_pp / 100, 0)
        costs[f"priced_equity_cost_{number}_m"] = passed_on * capital_cost(priced[""], shifted)
    return cells.with_columns(pl.col("has_floor_data").fill_null(False), **costs)


def area_sums(cells: pl.DataFrame, areas: pl.DataFrame, policies: pl.DataFrame) -> pl.DataFrame:
    """Return the `cell_costs` summed over each area of these `members`, with the policy's keys."""
    rows = cells.join(
        areas.select(*AREA_YEAR, "country"), on=COUNTRY_YEAR, maintain_order="left_right"
    )
    flags = areas.select(*AREA_YEAR, "is_region", "is_headline_year").unique()
    sums = _summed(rows.with_columns(size_class=pl.lit(None, pl.String)), policies)
    return sums.join(flags, on=AREA_YEAR, maintain_order="left")


def size_class_sums(cells: pl.DataFrame, policies: pl.DataFrame) -> pl.DataFrame:
    """Return the `cell_costs` in the form of `area_sums`, the smallest class first."""
    sums = _summed(cells.with_columns(area="country"), policies)
    return sums.sort("policy", *AREA_YEAR, pl.col("assets_m") / pl.col("bank_count"), "size_class")


def _summed(rows: pl.DataFrame, policies: pl.DataFrame) -> pl.DataFrame:
    return (
        summed("policy/area_sums", rows)
        .fill_nan(None)
        .join(policies, on="policy", maintain_order="left")
    )
