"""Every bank's buckets, and their sums."""

from collections.abc import Iterator, Mapping

import numpy as np
import polars as pl

from baselmap.models.arrays import Mask
from baselmap.models.frames import arrays, groups, labelled, row_batches, sum_by, with_constants
from baselmap.models.nsfr.buckets import SPLIT_ITEMS, Buckets, Split, split
from baselmap.models.overlays import NamedScenario
from baselmap.models.scenario import Scenario
from baselmap.schemas.buckets import BUCKETS
from baselmap.schemas.tables.nsfr import BUCKET_TOTALS

SPLIT_COLUMNS = ("country", "missing_component", *(f"{item}_m" for item in SPLIT_ITEMS))
AMOUNT_COLUMNS = [f"{name}_{part}_m" for name in BUCKETS for part in ("bucket", "assumed")]

_CELL = [name for name in BUCKET_TOTALS.key_names if name != "scenario"]


def by_override(countries: pl.Series, scenario: NamedScenario) -> Iterator[tuple[Scenario, Mask]]:
    """Each version of the scenario that applies to some rows, with those rows."""
    general = ~countries.is_in(list(scenario.overrides))
    if general.any():
        yield scenario.general, general.to_numpy()
    for country in countries.filter(~general).unique().sort():
        yield scenario.in_country(country), (countries == country).to_numpy()


def split_filings(filings: pl.DataFrame, scenario: NamedScenario) -> Buckets:
    """Each bank's buckets in millions, row for row. They are NaN where a component is missing."""
    buckets = {name: np.empty(filings.height) for name in BUCKETS}
    for version, rows in by_override(filings["country"], scenario):
        part = split_rows(filings.select(SPLIT_COLUMNS).filter(rows), version)
        for name, amount in part.buckets.items():
            buckets[name][rows] = amount
    return buckets


def split_rows(filings: pl.DataFrame, scenario: Scenario) -> Split:
    """The split of banks that share one version of a scenario."""
    parts = split(arrays(filings, SPLIT_ITEMS, "_m"), scenario)
    missing = filings["missing_component"].to_numpy()
    if not missing.any():
        return parts
    undefined = {name: np.where(missing, np.nan, amount) for name, amount in parts.buckets.items()}
    return Split(undefined, parts.assumed)


def bucket_totals(filings: pl.LazyFrame, scenarios: Mapping[str, NamedScenario]) -> pl.DataFrame:
    """The `bucket_totals` table."""
    sums = [BUCKET_TOTALS.empty()]
    for batch in row_batches(filings.select(*dict.fromkeys([*_CELL, *SPLIT_COLUMNS]))):
        for scenario in scenarios.values():
            for version, rows in by_override(batch["country"], scenario):
                summed = _summed(batch.filter(rows), version)
                sums.append(BUCKET_TOTALS.conform(with_constants(summed, scenario=scenario.name)))
    return sum_by(pl.concat(sums), BUCKET_TOTALS.key_names, ["total_assets_m", *AMOUNT_COLUMNS])


def _summed(filings: pl.DataFrame, scenario: Scenario) -> pl.DataFrame:
    parts = split_rows(filings, scenario)
    amounts = arrays(filings, ["total_assets_m"])
    for name, amount in parts.buckets.items():
        amounts |= {f"{name}_bucket_m": amount, f"{name}_assumed_m": amount * parts.assumed[name]}
    cells, position = groups(filings, _CELL)
    sums = {
        name: np.bincount(position, value).astype(np.float64) for name, value in amounts.items()
    }
    return labelled(cells, sums)
