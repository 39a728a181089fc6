"""Every bank's compliance portfolio under every threshold set, and their totals."""

from collections.abc import Iterator, Mapping, Sequence

import polars as pl

from baselmap.models.representative import AggregationSettings
from baselmap.models.shortfall.compliance import Batch
from baselmap.models.shortfall.positions import Position
from baselmap.models.shortfall.thresholds import ThresholdSet
from baselmap.models.shortfall.totals import ratio_distributions, shortfall_totals
from baselmap.schemas.common import is_thin_sample
from baselmap.schemas.labels import title
from baselmap.wording import counted

# Each batch costs a few queries, and holds some hundred columns in memory.
BATCH_ROWS = 300_000

_COUNTRY_YEAR = ("country", "year")


def shortfall_tables(
    inputs: pl.LazyFrame,
    sets: Mapping[str, ThresholdSet],
    positions: Sequence[Position],
    aggregation: AggregationSettings,
    min_bank_count: int,
) -> Iterator[tuple[pl.DataFrame, ...]]:
    """Yield batches of `bank_compliance`, `compliance_cases`, `custom_positions`,
    `country_shortfalls`, `size_class_shortfalls` and `ratio_distributions`."""
    banks_so_far = 0
    for rows in _whole_country_years(inputs.drop("bank_name", "quantities_from")):
        batch = Batch(rows, positions, first_number=banks_so_far)
        banks_so_far += rows.height
        by_set = {name: batch.under(chosen) for name, chosen in sets.items()}
        banks = rows.select("bank_id", "year")
        totals = shortfall_totals(rows, by_set, aggregation)
        yield (
            _stacked({name: banks.with_columns(each.case_number) for name, each in by_set.items()}),
            _stacked({name: each.cases for name, each in by_set.items()}),
            _stacked({name: each.custom_positions for name, each in by_set.items()}),
            *(table.with_columns(is_thin_sample(min_bank_count)) for table in totals),
            ratio_distributions(rows, by_set),
        )


def unsolved_warnings(cases: pl.LazyFrame) -> list[str]:
    """Return a warning for each set in which some banks' problem is infeasible or unbounded.

    `cases` is `compliance_cases`, where every such bank is a case of its own.
    """
    counts = (
        cases.filter(pl.col("why_unsolved").is_not_null())
        .group_by("thresholds", "status")
        .agg(pl.len(), pl.col("why_unsolved").min())
        .sort("thresholds", "status")
    )
    return [
        f"Under the thresholds of {title(name)}, no cheapest portfolio exists for "
        f"{counted(count, 'statement')} (`{status}`). For example: {why}"
        for name, status, count, why in counts.collect().iter_rows()
    ]


def _whole_country_years(inputs: pl.LazyFrame) -> Iterator[pl.DataFrame]:
    """Yield the rows in batches that split no country and year, since quartiles do not add up."""
    sizes = inputs.group_by(_COUNTRY_YEAR).len().sort(_COUNTRY_YEAR).collect()
    batch = (pl.col("len").cum_sum() - 1) // BATCH_ROWS
    for _, members in sizes.group_by(batch.alias("batch"), maintain_order=True):
        # Plain filters let Parquet skip most of the file. Each country has a run of years.
        spans = members.group_by("country").agg(first=pl.min("year"), last=pl.max("year"))
        runs = spans.group_by("first", "last").agg("country").iter_rows()
        is_member = pl.any_horizontal(
            pl.col("year").is_between(first, last) & pl.col("country").is_in(countries)
            for first, last, countries in runs
        )
        yield inputs.filter(is_member).collect().rechunk()


def _stacked(by_set: Mapping[str, pl.DataFrame]) -> pl.DataFrame:
    return pl.concat(rows.with_columns(thresholds=pl.lit(name)) for name, rows in by_set.items())
