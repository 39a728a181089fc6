"""Banks with their buckets, handed to the models one scenario at a time."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import polars as pl

from baselmap.models.arrays import Array, Mask, ratio
from baselmap.models.frames import array, arrays, labelled, with_constants
from baselmap.models.nsfr.bank_buckets import (
    Banks,
    by_override,
    summands,
    with_reported_figures,
)
from baselmap.models.nsfr.buckets import BucketedBank, split
from baselmap.models.nsfr.ladder import Strategy, pull_levers_in_order
from baselmap.models.overlays import NamedScenario
from baselmap.models.representative import AggregationSettings
from baselmap.models.scenario import Scenario
from baselmap.schemas.buckets import BUCKETS, DIFFERENCES, FUNDING
from baselmap.schemas.common import (
    GROUP_LEVEL,
    GROUPING,
    LONG_RUN_LEVEL,
    MISSING,
    OK,
    Level,
)
from baselmap.schemas.items import ITEMS, items_in
from baselmap.schemas.needs import (
    CORE_ASSETS,
    CORE_FUNDING,
    FUNDING_RATE_SETTING,
    NSFR_FROM_ACCOUNTS,
    ROE_SETTING,
    Needs,
    with_released_codes,
)
from baselmap.schemas.registry import Table
from baselmap.schemas.tables.representative import COVERED_ITEMS

# A small long-run profit can imply any tax rate; above this one the assumed rate is used.
_HIGHEST_CREDIBLE_TAX_RATE = 0.6
_MAIN_ITEMS = (*CORE_ASSETS, *CORE_FUNDING, "interest_income", "interest_expense", "net_income")
_ALL_PCT = 100 - 1e-9


@dataclass(frozen=True)
class Case:
    """Banks that share one version of a scenario. Amounts are in per cent of total assets."""

    keys: pl.DataFrame
    rows: pl.DataFrame
    scenario: Scenario
    aggregation: AggregationSettings

    @cached_property
    def bank(self) -> BucketedBank:
        """Its buckets are all NaN unless enough of the banks have a whole balance sheet."""
        rows = self.rows
        implied = 1 - ratio(
            array(rows, "long_run_roe_pct"), array(rows, "long_run_pre_tax_roe_pct")
        )
        credible = (implied >= 0) & (implied <= _HIGHEST_CREDIBLE_TAX_RATE)
        return BucketedBank(
            buckets=arrays(rows, BUCKETS + DIFFERENCES, "_bucket_pct"),
            loans=self._share("net_loans"),
            rwa=array(rows, "rwa_pct"),
            interest_income=self._share("interest_income"),
            interest_expense=self._share("interest_expense"),
            interest_income_loans=array(rows, "interest_income_loans_pct"),
            non_interest_income=array(rows, "non_interest_income_pct"),
            operating_expenses=array(rows, "operating_expenses_pct"),
            target_pre_tax_roe=self._target_pre_tax_roe_pct() / 100,
            tax_rate=np.where(credible, implied, self.aggregation.tax_rate),
        )

    @cached_property
    def lender(self) -> BucketedBank:
        """The bank with whatever funding is known, which is enough to price capital."""
        if self._has_sheet.all():
            return self.bank
        statement = {item.name: self._share(item.name) for item in items_in("funding")}
        statement |= arrays(self.rows, ["short_term_wholesale_funding"], "_pct")
        known = split(statement | {"total_assets": np.full(self.rows.height, 100.0)}, self.scenario)
        buckets = self.bank.buckets | {
            name: np.where(self._has_sheet, self.bank.buckets[name], known.buckets[name])
            for name in FUNDING
        }
        return replace(self.bank, buckets=buckets)

    @cached_property
    def ladder(self) -> Strategy:
        return pull_levers_in_order(self.bank.buckets, self.scenario)

    def slice(self, start: int, length: int) -> "Case":
        return replace(
            self, keys=self.keys.slice(start, length), rows=self.rows.slice(start, length)
        )

    def result(
        self,
        values: Mapping[str, Array | float],
        statuses: Mapping[str, Mask],
        needs: Needs = NSFR_FROM_ACCOUNTS,
        **labels: str | float,
    ) -> pl.DataFrame:
        """One row per bank: the keys, these labels, the values and a status.

        What is missing comes first, then what rests on the settings, then these `statuses`.
        """
        rows = labelled(with_constants(self.keys, **labels), values, statuses)
        if self._is_whole:
            return rows
        if needs not in self._caveats:
            self._caveats[needs] = self._caveats_of(needs)
        missing, from_settings, partial = self._caveats[needs]
        status = pl.col("status")
        unreached = pl.when(status == "target_not_reached").then(status)
        also = pl.concat_str(missing, from_settings, unreached, separator="; ", ignore_nulls=True)
        return rows.with_columns(
            status=pl.coalesce(
                pl.when(missing.is_not_null()).then(also),
                pl.when(status.is_in([OK, "taxes_assumed"])).then(from_settings),
                pl.when(partial & (status == OK)).then(pl.lit("partial_coverage")),
                status,
            ).str.replace("^missing_component; ", f"{MISSING}investments or wholesale_funding; ")
        )

    @cached_property
    def _is_whole(self) -> bool:
        coverage = self.rows.select(f"{item}_coverage_pct" for item in _MAIN_ITEMS).to_numpy()
        return bool((coverage >= _ALL_PCT).all() and self._has_sheet.all())

    @cached_property
    def _caveats(self) -> dict[Needs, tuple[pl.Series, ...]]:
        return {}

    def _caveats_of(self, needs: Needs) -> tuple[pl.Series, ...]:
        """The missing columns, the settings that stand in, and whether only some banks count."""
        has = {item: ~np.isnan(self._share(item)) for item in _MAIN_ITEMS}
        whole = {item: array(self.rows, f"{item}_coverage_pct") >= _ALL_PCT for item in has}
        core = CORE_ASSETS + CORE_FUNDING
        # Each item can have enough banks while too few have them all.
        scattered = ~self._has_sheet & np.all([has[item] for item in core], axis=0)
        has |= {
            item: self._has_sheet | np.where(scattered, whole[item], has[item]) for item in core
        }
        has["net_loans"] &= ~np.isnan(self.bank.loans)
        has_roe = has["net_income"] & has["equity"] | ~np.isnan(self._accounts_roe_pct())
        has["net_income"] |= has_roe
        has_rate = np.all([has[item] for item in ("interest_expense", *CORE_FUNDING)], axis=0)
        has["rwa"] = ~np.isnan(self.bank.rwa)
        given = {
            name: getattr(self.scenario, name) is not None
            for name in (ROE_SETTING, FUNDING_RATE_SETTING)
        }
        named = {name for ways in needs.things for way in ways for name in way}
        flags = pl.DataFrame(
            {
                name: np.broadcast_to((has | given).get(name, False), self.rows.height)
                for name in named
            }
        )
        on_roe = pl.Series(~has_roe & (given[ROE_SETTING] and ROE_SETTING in named))
        on_rate = pl.Series(
            ~has_rate & (given[FUNDING_RATE_SETTING] and FUNDING_RATE_SETTING in named)
        )
        return tuple(
            flags.select(
                missing=with_released_codes(needs.status(pl.col)),
                from_settings=pl.when(on_roe & on_rate)
                .then(pl.lit("roe_and_funding_rate_from_settings"))
                .when(on_roe)
                .then(pl.lit("roe_from_settings"))
                .when(on_rate)
                .then(pl.lit("funding_rate_from_settings")),
                partial=pl.Series(~np.all([whole[item] for item in named & set(whole)], axis=0))
                if named & set(whole)
                else pl.lit(False),
            )
        )

    @cached_property
    def _has_sheet(self) -> Mask:
        return ~np.isnan(array(self.rows, "equity_bucket_pct"))

    def _share(self, item: str) -> Array:
        """An item over total assets; NaN where the banks that report it hold too little."""
        coverage_pct = array(self.rows, f"{item}_coverage_pct")
        covered = coverage_pct >= self.aggregation.min_coverage_pct - 1e-9
        return np.where(covered, array(self.rows, f"{item}_pct"), np.nan)

    def _target_pre_tax_roe_pct(self) -> Array:
        if self.scenario.target_pre_tax_roe_pct is not None:
            return np.full(self.rows.height, self.scenario.target_pre_tax_roe_pct)
        return self._accounts_roe_pct()

    def _accounts_roe_pct(self) -> Array:
        own_year = self.scenario.target_roe_basis == "own_year"
        return array(self.rows, "pre_tax_roe_pct" if own_year else "long_run_pre_tax_roe_pct")


def cases(
    level: Level,
    banks: pl.DataFrame,
    bucket_totals: pl.DataFrame,
    scenarios: Mapping[str, NamedScenario],
    aggregation: AggregationSettings,
    *,
    without_accounts: bool = False,
) -> list[Case]:
    """The level's representative banks under every scenario that has bucket totals.

    `without_accounts` adds the countries that have only key-metrics reports.
    """
    key = [column.name for column in level.key]
    kinds = {LONG_RUN_LEVEL: ("long_run",), GROUP_LEVEL: GROUPING.allowed}.get(level, ("country",))
    totals = bucket_totals.filter(pl.col("group_kind").is_in(kinds)).rename({"area": key[0]})
    rows = totals.join(banks, on=key, how="left" if without_accounts else "inner").sort(key)
    found = []
    for name, scenario in scenarios.items():
        own = rows.filter(pl.col("scenario") == name)
        for version, applies in by_override(own[key[0]], scenario):
            part = own.filter(applies)
            found.append(Case(part.select("scenario", *key), part, version, aggregation))
    return found


def tabulate(
    table: Table, all_cases: Iterable[Case], results: Callable[[Case], Iterable[pl.DataFrame]]
) -> pl.DataFrame:
    """One table from every case's results. A bank's rows keep the order they were made in."""
    frames = [table.conform(frame) for case in all_cases for frame in results(case)]
    bank_key = [name for name in table.key_names if name in _BANK_KEYS]
    return pl.concat([table.empty(), *frames]).sort(bank_key, maintain_order=True)


_BANK_KEYS = {"scenario", *(column.name for column in GROUP_LEVEL.key + LONG_RUN_LEVEL.key)}


def typed_case(
    keys: pl.DataFrame, banks: pl.DataFrame, scenario: Scenario, tax_rate: float
) -> Case:
    """`banks` holds items as `<name>_pct` of total assets; an absent column is not reported.

    One statement has no long run, so its own ROE stands in, unless it brings `roe_pct`.
    """
    names = [f"{name}_pct" for name in (*(item.name for item in ITEMS), "nsfr")]
    rows = banks.with_columns(pl.lit(None, pl.Float64).alias(n) for n in names if n not in banks)
    whole_sheet = [item.share_of_assets.name for item in items_in("assets", "funding")]
    rows = rows.with_columns(pl.col(whole_sheet).fill_null(0), total_assets_pct=100.0)
    rows = _with_returns(rows, tax_rate)
    # In per cent of its own assets, a bank's part in the sums is the sums.
    amounts = rows.select(
        "nsfr_pct",
        **{
            item.amount.name: item.share_of_assets.name
            for item in ITEMS
            if item.name != "leverage_exposure"
        },
    )
    terms = summands(Banks(with_reported_figures(amounts.lazy()).collect(), scenario))
    shares: dict[str, Array | float] = {
        name.removesuffix("_m") + "_pct": term for name, term in terms.items()
    }
    shares |= {f"{name}_coverage_pct": 100.0 for name in COVERED_ITEMS}
    shares |= {"coverage_pct": 100.0, "reported_pct": 100 - terms["estimated_rated_m"]}
    return Case(
        keys,
        labelled(rows, shares),
        scenario,
        AggregationSettings.model_construct(tax_rate=tax_rate),
    )


def _with_returns(banks: pl.DataFrame, tax_rate: float) -> pl.DataFrame:
    equity, net_income = pl.col("equity_pct"), pl.col("net_income_pct")
    if "roe_pct" in banks:
        net_income = pl.col("roe_pct") / 100 * equity
    pre_tax_income = pl.coalesce(net_income + pl.col("taxes_pct"), net_income / (1 - tax_rate))
    pre_tax_roe_pct = pl.when(equity > 0).then(100 * pre_tax_income / equity)
    return banks.with_columns(
        long_run_roe_pct=pl.when(equity > 0).then(100 * net_income / equity),
        long_run_pre_tax_roe_pct=pre_tax_roe_pct,
        pre_tax_roe_pct=pre_tax_roe_pct,
        taxes_assumed=pl.col("taxes_pct").is_null(),
    )
