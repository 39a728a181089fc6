"""Banks with their buckets, handed to the models one scenario at a time."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

import numpy as np
import polars as pl

from baselmap.models.arrays import Array, Mask, ratio
from baselmap.models.bank import BucketedBank
from baselmap.models.frames import array, arrays, labelled, sum_by, with_constants
from baselmap.models.nsfr.bank_buckets import AMOUNT_COLUMNS, by_override
from baselmap.models.nsfr.buckets import SPLIT_ITEMS, split
from baselmap.models.nsfr.ladder import Strategy, pull_levers_in_order
from baselmap.models.overlays import NamedScenario
from baselmap.models.representative import AggregationSettings
from baselmap.models.scenario import Scenario
from baselmap.schemas.buckets import BUCKETS
from baselmap.schemas.common import ALL_COUNTRIES, GROUP_LEVEL, GROUPING, LONG_RUN_LEVEL, Level
from baselmap.schemas.items import ITEMS
from baselmap.schemas.registry import Table

# A small long-run profit can imply any tax rate; above this one the assumed rate is used.
_HIGHEST_CREDIBLE_TAX_RATE = 0.6


@dataclass(frozen=True)
class Case:
    """Banks that share one version of a scenario. Amounts are in per cent of total assets."""

    keys: pl.DataFrame
    rows: pl.DataFrame
    scenario: Scenario
    assumed_tax_rate: float

    @cached_property
    def bank(self) -> BucketedBank:
        rows = self.rows
        implied = 1 - ratio(
            array(rows, "long_run_roe_pct"), array(rows, "long_run_pre_tax_roe_pct")
        )
        credible = (implied >= 0) & (implied <= _HIGHEST_CREDIBLE_TAX_RATE)
        return BucketedBank(
            buckets=arrays(rows, BUCKETS, "_bucket_pct"),
            rwa=array(rows, "rwa_pct"),
            interest_income=array(rows, "interest_income_pct"),
            interest_expense=array(rows, "interest_expense_pct"),
            interest_income_loans=array(rows, "interest_income_loans_pct"),
            non_interest_income=array(rows, "non_interest_income_pct"),
            operating_expenses=array(rows, "operating_expenses_pct"),
            target_pre_tax_roe=self._target_pre_tax_roe_pct() / 100,
            tax_rate=np.where(credible, implied, self.assumed_tax_rate),
        )

    @cached_property
    def ladder(self) -> Strategy:
        return pull_levers_in_order(self.bank.buckets, self.scenario)

    def slice(self, start: int, length: int) -> "Case":
        return replace(
            self, keys=self.keys.slice(start, length), rows=self.rows.slice(start, length)
        )

    def result(
        self, values: Mapping[str, Array | float], statuses: Mapping[str, Mask], **labels: str | int
    ) -> pl.DataFrame:
        """One row per bank: the keys, these labels, the values and a status."""
        missing = {"missing_component": np.isnan(self.bank.buckets["equity"])}
        return labelled(with_constants(self.keys, **labels), values, missing | dict(statuses))

    def _target_pre_tax_roe_pct(self) -> Array:
        if self.scenario.target_pre_tax_roe_pct is not None:
            return np.full(self.rows.height, self.scenario.target_pre_tax_roe_pct)
        own_year = self.scenario.target_roe_basis == "own_year"
        return array(self.rows, "pre_tax_roe_pct" if own_year else "long_run_pre_tax_roe_pct")


class CaseSettings(Protocol):
    """The part of a workspace's settings that makes cases."""

    @property
    def resolved_scenarios(self) -> Mapping[str, NamedScenario]: ...

    @property
    def aggregation(self) -> AggregationSettings: ...


def cases(
    level: Level, banks: pl.DataFrame, bucket_totals: pl.DataFrame, settings: CaseSettings
) -> list[Case]:
    """The level's representative banks under every scenario that has bucket totals."""
    aggregation = settings.aggregation
    key = [column.name for column in level.key]
    rows = _bucket_shares(level, bucket_totals, aggregation).join(banks, on=key).sort(key)
    found = []
    for name, scenario in settings.resolved_scenarios.items():
        own = rows.filter(pl.col("scenario") == name)
        for version, applies in by_override(own[key[0]], scenario):
            part = own.filter(applies)
            found.append(Case(part.select("scenario", *key), part, version, aggregation.tax_rate))
    return found


def tabulate(
    table: Table, all_cases: Iterable[Case], results: Callable[[Case], Iterable[pl.DataFrame]]
) -> pl.DataFrame:
    """One table from every case's results. A bank's rows keep the order they were made in."""
    frames = [table.conform(frame) for case in all_cases for frame in results(case)]
    bank_key = [name for name in table.key_names if name in _BANK_KEYS]
    return pl.concat([table.empty(), *frames]).sort(bank_key, maintain_order=True)


_BANK_KEYS = {"scenario", *(column.name for column in GROUP_LEVEL.key + LONG_RUN_LEVEL.key)}
_SHARES = [name.removesuffix("_m") + "_pct" for name in AMOUNT_COLUMNS]


def _bucket_shares(
    level: Level, totals: pl.DataFrame, aggregation: AggregationSettings
) -> pl.DataFrame:
    if level is LONG_RUN_LEVEL:
        return _long_run(_over_assets(totals, ["country", "year"]), aggregation)
    if level is GROUP_LEVEL:
        totals = pl.concat(_as_groups(totals))
    return _over_assets(totals, [column.name for column in level.key])


def _as_groups(totals: pl.DataFrame) -> Iterator[pl.DataFrame]:
    for kind in GROUPING.allowed:
        yield totals.with_columns(group_kind=pl.lit(kind), bank_group=pl.col(kind))


def _over_assets(totals: pl.DataFrame, key: list[str]) -> pl.DataFrame:
    sums = sum_by(totals, ["scenario", *key], ["total_assets_m", *AMOUNT_COLUMNS])
    assets = array(sums, "total_assets_m")
    shares = (100 * array(sums, name) / assets for name in AMOUNT_COLUMNS)
    return labelled(sums.select("scenario", *key), dict(zip(_SHARES, shares, strict=True)))


def _long_run(yearly: pl.DataFrame, aggregation: AggregationSettings) -> pl.DataFrame:
    window = pl.col("year").is_between(
        aggregation.long_run_first_year or 0, aggregation.long_run_last_year or 9999
    )
    countries = _mean_by_area(yearly.filter(window).rename({"country": "area"}))
    return pl.concat([countries, _mean_by_area(with_constants(countries, area=ALL_COUNTRIES))])


def _mean_by_area(shares: pl.DataFrame) -> pl.DataFrame:
    sums = sum_by(with_constants(shares, terms=1), ["scenario", "area"], ["terms", *_SHARES])
    return sums.select("scenario", "area", pl.col(_SHARES) / pl.col("terms"))


def typed_case(
    keys: pl.DataFrame, banks: pl.DataFrame, scenario: Scenario, tax_rate: float
) -> Case:
    """`banks` holds items as `<name>_pct` of total assets; an absent column is not reported.

    One statement has no long run, so its own ROE stands in, unless it brings `roe_pct`.
    """
    absent = [item.share_of_assets.name for item in ITEMS if item.share_of_assets.name not in banks]
    rows = banks.with_columns(pl.lit(None, pl.Float64).alias(name) for name in absent)
    rows = _with_returns(rows.with_columns(total_assets_pct=100.0), tax_rate)
    parts = split(arrays(rows, SPLIT_ITEMS, "_pct"), scenario)
    amounts = {}
    for name, amount in parts.buckets.items():
        amounts[f"{name}_bucket_pct"] = amount
        amounts[f"{name}_assumed_pct"] = amount * parts.assumed[name]
    return Case(keys, labelled(rows, amounts), scenario, tax_rate)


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
