"""What a policy does to each bank, whether it has accounts, a key-metrics report or both."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from baselmap.ingest.cleaning.accounts import UNCLASSIFIED
from baselmap.models.arrays import Array, Mask
from baselmap.models.frames import BATCH_ROWS, array, groups
from baselmap.models.nsfr.bank_buckets import (
    BANK_YEAR,
    SPLIT_COLUMNS,
    Banks,
    by_override,
    with_reports,
)
from baselmap.models.nsfr.ratio import stable_funding
from baselmap.models.policy import headroom
from baselmap.models.policy.equations import (
    CapitalPosition,
    Responses,
    capital_change,
    floored_rwa,
    nsfr_cost,
)
from baselmap.models.policy.settings import BANK_KEYS, Policy, Rules
from baselmap.schemas.needs import CORE_ASSETS, CORE_FUNDING

COUNTRY_YEAR = ["country", "year"]
CELL = [*COUNTRY_YEAR, "size_class"]
FLOOR_BASES = {
    "standardised": pl.col("standardised_rwa_m"),
    "transitional": pl.coalesce("floor_base_rwa_m", "standardised_rwa_m"),
}
INPUT_COLUMNS = (
    *headroom.INPUT_COLUMNS, "size_class", "pre_floor_rwa_m", "standardised_rwa_m",
    "floor_base_rwa_m",
)  # fmt: skip
"""What the policies need of `shortfall_inputs`."""
NEEDED = ("total_assets", "peer_group", "rwa", "tier1_capital", *CORE_ASSETS, *CORE_FUNDING)
"""The input columns whose lack keeps a bank out of a figure. Each is a bit of `lacking`."""

_YEARS_BATCH_ROWS = 2 * BATCH_ROWS
# The report prices each policy several times, while a sweep may have thousands of increases.
_LADDERS_KEPT = 8


@dataclass(frozen=True)
class Effects:
    """A policy's effect on each bank of a population. NaN marks a figure that is not known."""

    applies: Mask
    """The banks that the policy applies to, or may apply to for all that their figures tell."""
    is_affected: Mask
    """Those of them that have the figures for it. The others are left out."""
    is_priced: Mask
    """Those of the affected that have loans, and the accounts for any cost of the NSFR."""
    is_out_of_reach: Mask
    """Those whose levers cannot reach the NSFR that is asked of them."""
    leverage_changes: Mask
    nsfr_eases: Mask
    has_floor_base: Mask
    lacking: pl.Series
    before: CapitalPosition
    after: CapitalPosition
    changes_capital: bool
    capital: Responses
    ladder_cost: Responses


def changes_the_nsfr(policies: Iterable[Policy], bank_changes: pl.DataFrame) -> bool:
    """Return whether any of the policies may need the banks' whole balance sheets."""
    in_a_table = bank_changes["nsfr_increase_pp"].fill_null(0).ne(0).any()
    return in_a_table or any(policy.nsfr_increase_pp for policy in policies)


def filing_columns(*, with_balance_sheet: bool) -> list[str]:
    """Return what the policies need of `filings`."""
    names = ["peer_group", "net_loans_m", "net_income_m"]
    if with_balance_sheet:
        names += SPLIT_COLUMNS
    return [*BANK_YEAR, *(name for name in dict.fromkeys(names) if name not in INPUT_COLUMNS)]


def _whole_years(
    shortfall_inputs: pl.LazyFrame, filings: pl.LazyFrame, key_metrics: pl.LazyFrame
) -> Iterator[pl.DataFrame]:
    """Yield batches of whole years: each bank with its accounts, if it has any."""
    counts = shortfall_inputs.group_by("year").len().sort("year").collect()
    batches = counts.group_by(pl.col("len").cum_sum() // _YEARS_BATCH_ROWS, maintain_order=True)
    for years in batches.agg("year")["year"].to_list():
        within = pl.col("year").is_between(years[0], years[-1])
        banks = headroom.usable_figures(shortfall_inputs.select(INPUT_COLUMNS).filter(within))
        reports = key_metrics.filter(within).select(*BANK_YEAR, group_in_report="peer_group")
        classified = pl.when(pl.col("peer_group") != UNCLASSIFIED).then("peer_group")
        yield (
            banks.join(filings.filter(within), on=BANK_YEAR, how="left", maintain_order="left")
            .join(reports, on=BANK_YEAR, how="left", maintain_order="left")
            .with_columns(peer_group=pl.coalesce(classified, "group_in_report", "peer_group"))
            .collect()
            .rechunk()
        )


class Population:
    """The banks of some whole years. It remembers what several policies have in common."""

    def __init__(
        self,
        rows: pl.DataFrame,
        funding_reports: pl.DataFrame,
        bank_changes: pl.DataFrame,
        rules: Rules,
    ) -> None:
        self.rows = rows
        self.cells, self.cell = groups(rows, CELL)
        self._reports, self._bank_changes, self._rules = funding_reports, bank_changes, rules
        self._held: dict[str, pl.DataFrame] = {}
        self._ladders: dict[tuple[object, ...], tuple[Responses, Mask]] = {}

    def held_to(self, thresholds: str) -> pl.DataFrame:
        """Return the rows with the requirements of a threshold set."""
        if thresholds not in self._held:
            self._held[thresholds] = headroom.held_to(self.rows, self._rules.thresholds[thresholds])
        return self._held[thresholds]

    def effects(self, policy: Policy) -> Effects:
        """Return the policy's effect on each bank."""
        banks = self.held_to(policy.thresholds)
        changes, is_listed = self._changes(policy)
        changed = self._changed_keys(policy)
        changes_capital = bool(changed - {"nsfr_increase_pp"})
        applies, is_known = self._scope(policy, is_listed)

        leverage_increase = changes["leverage_increase_pp"]
        before = headroom.position(banks, counts_an_estimate=leverage_increase != 0)
        floor_amount = self._floor_amount(policy)
        rwa = floored_rwa(
            before.rwa, array(banks, "pre_floor_rwa_m"), changes["rwa_change_pct"], floor_amount
        )
        after = before.changed(changes["capital_increase_pp"], leverage_increase, rwa)

        nothing = Responses(*np.zeros((2, banks.height)))
        capital = capital_change(before, after) if changes_capital else nothing
        ladder_cost, has_levers = nothing, np.zeros_like(applies)
        if "nsfr_increase_pp" in changed:
            is_subject = banks["nsfr_requirement_pct"].is_not_null().to_numpy()
            increase = np.where(applies & is_subject, changes["nsfr_increase_pp"], 0.0)
            ladder_cost, has_levers = self._ladder_cost(policy, increase)
            if not changes_capital:
                applies = applies & is_subject

        has_capital = ~np.isnan(capital.blended(policy.headroom_kept_share))
        has_ladder_cost = ~np.isnan(ladder_cost.blended(policy.headroom_kept_share))
        # A bank's capital counts even if the cost of its NSFR is not known.
        is_affected = applies & is_known & (has_capital if changes_capital else has_ladder_cost)
        is_priced = is_affected & has_ladder_cost & ~np.isnan(array(banks, "net_loans_m"))
        return Effects(
            applies=applies,
            is_affected=is_affected,
            is_priced=is_priced,
            is_out_of_reach=applies & has_levers & ~has_ladder_cost,
            leverage_changes=leverage_increase != 0,
            nsfr_eases=changes["nsfr_increase_pp"] < 0,
            has_floor_base=~np.isnan(floor_amount),
            lacking=self._lacking(policy, changed, applies & ~is_priced, has_capital),
            before=before,
            after=after,
            changes_capital=changes_capital,
            capital=capital,
            ladder_cost=ladder_cost,
        )

    def _table(self, policy: Policy) -> pl.DataFrame:
        return self._bank_changes.filter(bank_changes=policy.bank_changes)

    def _changes(self, policy: Policy) -> tuple[dict[str, Array], Mask]:
        """Return each bank's four changes as fractions, and which banks the table lists."""
        count = self.rows.height
        if policy.bank_changes is None:
            uniform = {key: np.full(count, getattr(policy, key) / 100) for key in BANK_KEYS}
            return uniform, np.zeros(count, dtype=bool)
        own = self.rows.select("bank_id").join(
            self._table(policy), on="bank_id", how="left", maintain_order="left"
        )
        filled = own.select(pl.col(key).fill_null(getattr(policy, key)) for key in BANK_KEYS)
        changes = {key: array(filled, key) / 100 for key in BANK_KEYS}
        return changes, own["bank_changes"].is_not_null().to_numpy()

    def _changed_keys(self, policy: Policy) -> set[str]:
        """Return the keys that change a rule for any bank, in this population or another."""
        changed = {key for key in BANK_KEYS if getattr(policy, key)}
        if policy.output_floor_pct is not None:
            changed.add("output_floor_pct")
        if policy.bank_changes is not None:
            table = self._table(policy)
            changed |= {key for key in BANK_KEYS if table[key].fill_null(0).ne(0).any()}
        return changed

    def _scope(self, policy: Policy, is_listed: Mask) -> tuple[Mask, Mask]:
        """Return the banks that the policy may apply to, and those for which that can be told."""
        applies, is_known = np.ones((2, self.rows.height), dtype=bool)
        if policy.bank_changes is not None and not policy.has_own_change:
            applies &= is_listed
        if policy.countries:
            countries = self._rules.countries_of(policy)
            applies &= self.cells["country"].is_in(countries).to_numpy()[self.cell]
        if policy.peer_groups:
            chosen = [group.lower() for group in policy.peer_groups]
            belongs = self.rows["peer_group"].str.to_lowercase().is_in(chosen)
            applies &= belongs.fill_null(True).to_numpy()
            is_known &= belongs.is_not_null().to_numpy()
        if policy.min_assets_m or policy.max_assets_m:
            assets = array(self.rows, "assets_m")
            low, high = policy.min_assets_m or 0, policy.max_assets_m or np.inf
            applies &= ~((assets < low) | (assets >= high))
            is_known &= ~np.isnan(assets)
        return applies, is_known

    def _floor_amount(self, policy: Policy) -> Array:
        if policy.output_floor_pct is None:
            return np.full(self.rows.height, np.nan)
        return policy.output_floor_pct / 100 * self._floor_bases[policy.floor_base]

    @cached_property
    def _floor_bases(self) -> dict[str, Array]:
        bases = self.rows.select(**FLOOR_BASES)
        return {name: array(bases, name) for name in FLOOR_BASES}

    def _ladder_cost(self, policy: Policy, increase: Array) -> tuple[Responses, Mask]:
        """Return the cost of each bank's increase in the NSFR, and which banks have levers."""
        key = (policy.scenario, policy.thresholds, increase.tobytes())
        if key not in self._ladders:
            if len(self._ladders) == _LADDERS_KEPT:
                self._ladders.clear()
            self._ladders[key] = self._climb_ladders(policy, increase)
        return self._ladders[key]

    def _climb_ladders(self, policy: Policy, increase: Array) -> tuple[Responses, Mask]:
        required = self._rules.thresholds[policy.thresholds].thresholds.nsfr_pct / 100
        scenario = self._rules.scenarios[policy.scenario]
        full, forced = np.tile(np.where(increase == 0, 0.0, np.nan), (2, 1))
        has_levers = (increase != 0) & ~np.isnan(array(self.rows, "net_loans_m"))
        for version, rows in by_override(self.rows["country"], scenario):
            places = np.flatnonzero(rows & has_levers)
            for start in range(0, len(places), BATCH_ROWS):
                batch = places[start : start + BATCH_ROWS]
                accounts = self.rows.select(*BANK_YEAR, *SPLIT_COLUMNS)[batch]
                buckets = Banks(with_reports(accounts, self._reports, scenario), version).buckets
                has_ratio = ~np.isnan(stable_funding(buckets, version).nsfr)
                has_levers[batch], batch = has_ratio, batch[has_ratio]
                buckets = {name: amount[has_ratio] for name, amount in buckets.items()}
                cost = nsfr_cost(buckets, required, increase[batch], version)
                full[batch], forced[batch] = cost.full, cost.forced
        return Responses(full, forced), has_levers

    def _lacking(
        self, policy: Policy, changed: set[str], banks: Mask, has_capital: Mask
    ) -> pl.Series:
        """Return, for these banks, the bits of `NEEDED` that they lack and the policy needs."""
        lacking = np.zeros(self.rows.height, dtype=np.int64)
        if not banks.any():
            return pl.Series(lacking)

        def is_null(*columns: str) -> Mask:
            return (
                self.rows.select(pl.all_horizontal(pl.col(columns).is_null()))
                .to_series()
                .to_numpy()
            )

        accounts = CORE_ASSETS + CORE_FUNDING if "nsfr_increase_pp" in changed else ("net_loans",)
        lacks = {name: is_null(f"{name}_m") for name in accounts}
        if policy.min_assets_m or policy.max_assets_m:
            lacks["total_assets"] = is_null("assets_m")
        if policy.peer_groups:
            lacks["peer_group"] = is_null("peer_group")
        is_usable = ~self.rows["is_unusable"].to_numpy()
        lacks["rwa"] = ~has_capital & is_usable & is_null("rwa_m")
        if policy.headroom_kept_share < 1 or changed - {"capital_increase_pp", "nsfr_increase_pp"}:
            lacks["tier1_capital"] = ~has_capital & is_null(*headroom.TIERS)
        for name, is_lacked in lacks.items():
            lacking[banks & is_lacked] |= 1 << NEEDED.index(name)
        return pl.Series(lacking)


def populations(
    shortfall_inputs: pl.LazyFrame,
    filings: pl.LazyFrame,
    key_metrics: pl.LazyFrame,
    funding_reports: pl.DataFrame,
    bank_changes: pl.DataFrame,
    rules: Rules,
) -> Iterator[Population]:
    """Yield all the banks, a few years at a time to bound the memory."""
    with_nsfr = changes_the_nsfr(rules.policies.values(), bank_changes)
    accounts = filings.select(filing_columns(with_balance_sheet=with_nsfr))
    for rows in _whole_years(shortfall_inputs, accounts, key_metrics):
        yield Population(rows, funding_reports, bank_changes, rules)


def lacked_columns(lacking: pl.Expr) -> pl.Expr:
    """Return the names behind the bits of `lacking`, joined by commas."""
    names = (
        pl.when((lacking & (1 << bit)) > 0).then(pl.lit(name)) for bit, name in enumerate(NEEDED)
    )
    return pl.concat_str(names, separator=", ", ignore_nulls=True)
