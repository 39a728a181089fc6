"""Each policy worked out bank by bank, and summed by country, year and size class."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
import polars as pl
from numpy.typing import NDArray

from baselmap.models.arrays import Array, Mask, ratio
from baselmap.models.frames import BATCH_ROWS, array, groups, labelled, with_constants
from baselmap.models.nsfr.bank_buckets import (
    BANK_YEAR,
    SPLIT_COLUMNS,
    Banks,
    by_override,
    with_reports,
)
from baselmap.models.nsfr.ratio import stable_funding
from baselmap.models.policy.equations import CapitalPosition, Responses, capital_change, nsfr_cost
from baselmap.models.policy.settings import Policy, Rules
from baselmap.models.shortfall.tables import surcharges_borne
from baselmap.models.shortfall.thresholds import ThresholdSet
from baselmap.schemas.needs import CORE_ASSETS, CORE_FUNDING

COUNTRY_YEAR = ["country", "year"]
CELL = [*COUNTRY_YEAR, "size_class"]
INPUT_COLUMNS = (
    "bank_id", *CELL, "status", "rwa_m", "leverage_exposure_m",
    "cet1_capital_m", "tier1_capital_m", "total_capital_m",
)  # fmt: skip
# The input columns whose lack can leave a bank out.
NEEDED = ("total_assets", "peer_group", "rwa", "tier1_capital", *CORE_ASSETS, *CORE_FUNDING)

_TIERS = {
    "cet1_capital_m": "cet1_pct",
    "tier1_capital_m": "tier1_pct",
    "total_capital_m": "total_capital_pct",
}
_HEADROOM_BANDS_PP = np.arange(-5, 20.5, 0.5)
_YEARS_BATCH_ROWS = 2 * BATCH_ROWS


def filing_columns(rules: Rules) -> list[str]:
    """What the policies need of `filings`."""
    split = SPLIT_COLUMNS if rules.change_the_nsfr else ()
    names = dict.fromkeys(["peer_group", "total_assets_m", "net_loans_m", *split])
    return [*BANK_YEAR, *(name for name in names if name not in INPUT_COLUMNS)]


def bank_sums(
    shortfall_inputs: pl.LazyFrame, filings: pl.LazyFrame, reports: pl.DataFrame, rules: Rules
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The sums of each policy and cell, and `capital_headroom`. `reports` is `funding_reports`."""
    sums, headroom = [], []
    for rows in _whole_years(shortfall_inputs, filings.select(filing_columns(rules))):
        banks = _Population(rows, reports, rules)
        for name, policy in rules.policies.items():
            sums.append(with_constants(banks.sums(policy), policy=name))
        for name, position in banks.positions.items():
            headroom.append(with_constants(banks.by_headroom(position), thresholds=name))
    return pl.concat(sums), pl.concat(headroom).sort(
        "thresholds", *COUNTRY_YEAR, "headroom_from_pp"
    )


def _whole_years(inputs: pl.LazyFrame, filings: pl.LazyFrame) -> Iterator[pl.DataFrame]:
    """Every bank with its accounts, if it has any, a few years at a time to bound the memory."""
    counts = inputs.group_by("year").len().sort("year").collect()
    batches = counts.group_by(pl.col("len").cum_sum() // _YEARS_BATCH_ROWS, maintain_order=True)
    for years in batches.agg("year")["year"].to_list():
        within = pl.col("year").is_between(years[0], years[-1])
        banks = inputs.select(INPUT_COLUMNS).filter(within)
        yield banks.join(
            filings.filter(within), on=BANK_YEAR, how="left", maintain_order="left"
        ).collect()


class _Population:
    """The banks of whole country-years as arrays, where an unusable figure is NaN."""

    def __init__(self, rows: pl.DataFrame, reports: pl.DataFrame, rules: Rules) -> None:
        self.rows, self.reports, self.rules = rows, reports, rules
        self.cells, self.cell = groups(rows, CELL)
        self.country_years, of_cell = groups(self.cells, COUNTRY_YEAR)
        self.country_year = of_cell[self.cell]
        one_scale = (rows["status"] != "mixed_scale").to_numpy()
        assets, rwa = array(rows, "total_assets_m"), array(rows, "rwa_m")
        exposure = np.where(one_scale, array(rows, "leverage_exposure_m"), np.nan)
        self.assets = np.where(np.isnan(assets) & (exposure > 0), exposure, assets)
        self.rwa = np.where(one_scale & (rwa > 0), rwa, np.nan)
        self.loans = array(rows, "net_loans_m")
        used = sorted({policy.thresholds for policy in rules.policies.values()})
        self.positions = {name: self._position(rules.thresholds[name]) for name in used}

    def sums(self, policy: Policy) -> pl.DataFrame:
        position = self.positions[policy.thresholds]
        applies, is_known = self._scope(policy)
        capitals = capital_change(position, policy)
        costs, has_levers = self._nsfr_cost(policy, applies)
        capital = capitals.blended(policy.headroom_kept_share)
        ladder_cost = costs.blended(policy.headroom_kept_share)
        has_capital, has_cost = ~np.isnan(capital), has_levers & ~np.isnan(self.loans)
        out_of_reach = applies & has_levers & np.isnan(ladder_cost)
        # Where no bank has the figures for a cost, the capital and its benefit are still told.
        capital_alone = ~self._in_any_of_country_year(has_capital & has_cost)
        affected = applies & is_known & has_capital & (has_cost | capital_alone) & ~out_of_reach
        left_out = applies & ~affected
        need = position.need_under(policy)
        lacking = self._lacking(policy, left_out | (affected & ~has_cost))
        return labelled(
            self.cells,
            {
                **self._common_sums,
                "affected_bank_count": self._count(affected),
                "left_out_bank_count": self._count(left_out),
                "out_of_reach_count": self._count(out_of_reach),
                "judged_count": self._count(affected & ~np.isnan(need)),
                # A bank that is exactly at the requirement must not fail it by rounding.
                "below_new_rule_count": self._count(affected & (need > 1e-12 * self.rwa)),
                "affected_assets_m": self._sum_known(self.assets, affected),
                "left_out_assets_m": self._sum_known(self.assets, left_out),
                "capital_change_m": self._sum(capital, affected),
                "capital_change_full_m": self._sum(capitals.full, affected),
                "capital_change_forced_m": self._sum(capitals.forced, affected),
                "ladder_cost_m": self._sum(ladder_cost, affected),
                "ladder_cost_full_m": self._sum(costs.full, affected),
                "ladder_cost_forced_m": self._sum(costs.forced, affected),
                "affected_loans_m": self._sum(self.loans, affected),
                "economy_loans_m": self._sum_known(self.loans, ~left_out),
                "economy_rwa_m": self._sum_known(self.rwa, ~left_out),
                **{f"lacks_{name}": lacking.get(name, 0.0) for name in NEEDED},
            },
        )

    def by_headroom(self, position: CapitalPosition) -> pl.DataFrame:
        headroom_pp = np.round(100 * position.headroom, 9)
        known, bands = ~np.isnan(headroom_pp), len(_HEADROOM_BANDS_PP)
        band = np.searchsorted(_HEADROOM_BANDS_PP[1:], headroom_pp[known], side="right")
        place, size = self.country_year[known] * bands + band, self.country_years.height * bands
        assets = _sum_at(place, np.nan_to_num(self.assets[known]), size).reshape(-1, bands)
        keys = self.country_years.join(
            pl.DataFrame({"headroom_from_pp": _HEADROOM_BANDS_PP}),
            how="cross",
            maintain_order="left_right",
        )
        shares = ratio(assets, assets.sum(axis=1, keepdims=True)).ravel()
        return (
            labelled(keys, {"assets_share": shares})
            .with_columns(bank_count=np.bincount(place, minlength=size))
            .filter(pl.col("bank_count") > 0)
        )

    @cached_property
    def _common_sums(self) -> dict[str, Array]:
        cet1 = array(self.rows, "cet1_capital_m")
        has_ratio, lends = ~np.isnan(cet1 + self.rwa), ~np.isnan(self.loans + self.rwa)
        return {
            "bank_count": self._count(np.ones_like(lends)),
            "assets_m": self._sum_known(self.assets, np.True_),
            "cet1_m": self._sum(cet1, has_ratio),
            "rwa_with_cet1_m": self._sum(self.rwa, has_ratio),
            "loans_with_rwa_m": self._sum(self.loans, lends),
            "rwa_with_loans_m": self._sum(self.rwa, lends),
        }

    def _position(self, chosen: ThresholdSet) -> CapitalPosition:
        surcharge_pp = array(self.rows.select(**surcharges_borne(chosen)), "capital_surcharge_pp")
        tiers = tuple(
            (array(self.rows, capital), (getattr(chosen.thresholds, minimum) + surcharge_pp) / 100)
            for capital, minimum in _TIERS.items()
        )
        return CapitalPosition(self.rwa, tiers)

    def _scope(self, policy: Policy) -> tuple[Mask, Mask]:
        """The banks that the policy may apply to, and those for which that can be told."""
        applies, is_known = np.ones((2, self.rows.height), dtype=bool)
        if policy.countries:
            applies &= self.cells["country"].is_in(policy.countries).to_numpy()[self.cell]
        if policy.peer_groups:
            chosen = [group.lower() for group in policy.peer_groups]
            belongs = self.rows["peer_group"].str.to_lowercase().is_in(chosen)
            applies &= belongs.fill_null(True).to_numpy()
            is_known &= belongs.is_not_null().to_numpy()
        if policy.min_assets_m or policy.max_assets_m:
            low, high = policy.min_assets_m or 0, policy.max_assets_m or np.inf
            applies &= ~((self.assets < low) | (self.assets >= high))
            is_known &= ~np.isnan(self.assets)
        return applies, is_known

    def _nsfr_cost(self, policy: Policy, applies: Mask) -> tuple[Responses, Mask]:
        """The cost for the banks that it applies to, and which of all banks have levers."""
        if not policy.nsfr_increase_pp:
            return Responses(*np.zeros((2, self.rows.height))), np.ones_like(applies)
        required = self.rules.thresholds[policy.thresholds].thresholds.nsfr_pct / 100
        has_levers = ~np.isnan(self.loans)
        full, forced = np.full((2, self.rows.height), np.nan)
        scenario = self.rules.scenarios[policy.scenario]
        for version, rows in by_override(self.rows["country"], scenario):
            places = np.flatnonzero(rows & has_levers)
            for start in range(0, len(places), BATCH_ROWS):
                batch = places[start : start + BATCH_ROWS]
                accounts = self.rows.select(*BANK_YEAR, *SPLIT_COLUMNS)[batch]
                buckets = Banks(with_reports(accounts, self.reports, scenario), version).buckets
                has_levers[batch] = ~np.isnan(stable_funding(buckets, version).nsfr)
                wanted = (applies & has_levers)[batch]
                buckets = {name: amount[wanted] for name, amount in buckets.items()}
                cost = nsfr_cost(buckets, required, policy.nsfr_increase_pp / 100, version)
                full[batch[wanted]], forced[batch[wanted]] = cost.full, cost.forced
        return Responses(full, forced), has_levers

    def _lacking(self, policy: Policy, banks: Mask) -> dict[str, Array]:
        """How many of these banks lack each input column that the policy needs."""
        if not banks.any():
            return {}
        accounts = CORE_ASSETS + CORE_FUNDING if policy.nsfr_increase_pp else ("net_loans",)
        lacks = {name: pl.col(f"{name}_m").is_null() for name in accounts}
        if policy.min_assets_m or policy.max_assets_m:
            sizes = pl.col("total_assets_m", "leverage_exposure_m")
            lacks["total_assets"] = pl.all_horizontal(sizes.is_null())
        if policy.peer_groups:
            lacks["peer_group"] = pl.col("peer_group").is_null()
        if policy.changes_capital:
            lacks["rwa"] = pl.col("rwa_m").is_null()
        if policy.needs_headroom:
            lacks["tier1_capital"] = pl.all_horizontal(pl.col(*_TIERS).is_null())
        return {
            each.name: self._count(banks & each.to_numpy()) for each in self.rows.select(**lacks)
        }

    def _in_any_of_country_year(self, holds: Mask) -> Mask:
        found = np.zeros(self.country_years.height, dtype=bool)
        found[self.country_year[holds]] = True
        return found[self.country_year]

    def _count(self, banks: Mask) -> Array:
        return np.bincount(self.cell[banks], minlength=self.cells.height).astype(np.float64)

    def _sum(self, amounts: Array, banks: Mask) -> Array:
        return _sum_at(self.cell[banks], amounts[banks], self.cells.height)

    def _sum_known(self, amounts: Array, banks: Mask | np.bool_) -> Array:
        return self._sum(amounts, banks & ~np.isnan(amounts))


def _sum_at(places: NDArray[np.intp], amounts: Array, size: int) -> Array:
    return np.bincount(places, amounts, size).astype(np.float64)
