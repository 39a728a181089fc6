"""Every bank's compliance portfolio under every threshold set, and the sets in force."""

from collections.abc import Iterator, Mapping, Sequence

import polars as pl

from baselmap.models.frames import BATCH_ROWS
from baselmap.models.shortfall.inputs import USABLE, estimated
from baselmap.models.shortfall.portfolio import assess
from baselmap.models.shortfall.positions import Position
from baselmap.models.shortfall.ratios import LCR
from baselmap.models.shortfall.thresholds import Surcharge, ThresholdSet
from baselmap.models.shortfall.totals import ratio_distributions, totals
from baselmap.schemas.common import OK
from baselmap.schemas.tables.shortfall import (
    COMPLIANCE_PORTFOLIOS,
    CUSTOM_POSITIONS,
    SURCHARGE_POINTS,
    SURCHARGES,
    THRESHOLD_SETS,
)


def shortfall_tables(
    inputs: pl.LazyFrame, sets: Mapping[str, ThresholdSet], positions: Sequence[Position]
) -> Iterator[tuple[pl.DataFrame, ...]]:
    """Batches of portfolios, custom positions, country totals, size totals and distributions."""
    for banks in _whole_country_years(inputs.drop("bank_name", "quantities_from").collect()):
        for name, chosen in sets.items():
            assessed = _assessed(banks, chosen, positions).with_columns(thresholds=pl.lit(name))
            yield (
                assessed.select(COMPLIANCE_PORTFOLIOS.column_names),
                _custom_positions(assessed, positions),
                *totals(assessed, positions),
                ratio_distributions(assessed),
            )


def unsolved_warnings(portfolios: pl.LazyFrame) -> list[str]:
    """Banks whose problem is infeasible or unbounded are in none of the totals."""
    counts = (
        portfolios.filter(pl.col("why_unsolved").is_not_null())
        .group_by("thresholds", "status")
        .agg(pl.len(), pl.col("why_unsolved").min())
        .sort("thresholds", "status")
    )
    return [
        f"Bank-years whose shortfall is {status} under {name!r}: {count:,}. For example: {why}"
        for name, status, count, why in counts.collect().iter_rows()
    ]


def _whole_country_years(inputs: pl.DataFrame) -> Iterator[pl.DataFrame]:
    """Batches that split no country-year, so that each can be summed and ranked alone."""
    cells = inputs.with_row_index().group_by("country", "year").agg("index").sort("country", "year")
    batch = (pl.col("index").list.len().cum_sum() - 1) // BATCH_ROWS
    for _, members in cells.group_by(batch.alias("batch"), maintain_order=True):
        yield inputs[pl.concat(members["index"])]


def _assessed(
    banks: pl.DataFrame, chosen: ThresholdSet, positions: Sequence[Position]
) -> pl.DataFrame:
    """The banks with their results beside them. Those with unusable figures keep their status."""
    usable = (
        banks.filter(USABLE)
        .drop("status")
        .with_columns(
            **surcharges_borne(chosen),
            lcr_is_proxy=estimated(LCR.numerator) | estimated(LCR.denominator),
        )
    )
    points = [column.name for column in SURCHARGE_POINTS]
    # Surcharges change the programme itself, so banks are solved together with those that match.
    alike = usable.partition_by(points, as_dict=True) or {(0.0, 0.0): usable}
    solved = [
        group.hstack(assess(group, chosen.thresholds.plus(*surcharge), positions))
        for surcharge, group in alike.items()
    ]
    return pl.concat([*solved, banks.filter(~USABLE)], how="diagonal").with_columns(
        added_custom_assets_m=_total([p for p in positions if p.is_custom and p.is_asset]),
        added_custom_funding_m=_total([p for p in positions if p.is_custom and not p.is_asset]),
    )


def _total(positions: Sequence[Position]) -> pl.Expr:
    volumes = pl.sum_horizontal(pl.lit(0.0), *(position.column for position in positions))
    return pl.when(pl.col("cost_m").is_not_null()).then(volumes)


def _custom_positions(assessed: pl.DataFrame, positions: Sequence[Position]) -> pl.DataFrame:
    used = (
        assessed.select(
            *COMPLIANCE_PORTFOLIOS.key_names,
            position=pl.lit(position.name),
            added_volume_m=position.column,
        ).filter(pl.col("added_volume_m") > 0)
        for position in positions
        if position.is_custom
    )
    return pl.concat([CUSTOM_POSITIONS.empty(), *used])


def threshold_table(sets: Mapping[str, ThresholdSet]) -> pl.DataFrame:
    """The `threshold_sets` table."""
    rows = [(name, *vars(chosen.thresholds).values()) for name, chosen in sets.items()]
    return pl.DataFrame(rows, schema=THRESHOLD_SETS.schema, orient="row")


def surcharge_table(sets: Mapping[str, ThresholdSet], inputs: pl.LazyFrame) -> pl.DataFrame:
    """The `surcharges` table."""
    rows = []
    for name, chosen in sets.items():
        for levied_on, column, surcharges in _levies(chosen):
            payers = inputs.select(column).filter(pl.col(column).is_in(list(surcharges)))
            found = set(payers.unique().collect().to_series())
            rows += [
                (
                    name,
                    levied_on,
                    payer,
                    *vars(points).values(),
                    OK if payer in found else "not_in_data",
                )
                for payer, points in surcharges.items()
            ]
    return pl.DataFrame(rows, schema=SURCHARGES.schema, orient="row")


def surcharges_borne(chosen: ThresholdSet) -> dict[str, pl.Expr]:
    """Each bank's surcharges: its country's plus its own."""
    return {
        points.name: pl.sum_horizontal(
            pl.repeat(0.0, pl.len()),
            *(
                pl.col(column).replace_strict(
                    {payer: getattr(each, points.name) for payer, each in surcharges.items()},
                    default=0.0,
                    return_dtype=pl.Float64,
                )
                for _, column, surcharges in _levies(chosen)
            ),
        )
        for points in SURCHARGE_POINTS
    }


def unused_surcharge_warnings(surcharges: pl.LazyFrame) -> list[str]:
    """A surcharge whose bank or country is not in the data has no effect."""
    unused = surcharges.filter(status="not_in_data").select("levied_on", "payer")
    return [
        f"The surcharge on {levied_on} {payer!r} has no effect: no such {levied_on} was kept. "
        "Check its bank_id or two-letter code under [thresholds]."
        for levied_on, payer in unused.unique(maintain_order=True).collect().iter_rows()
    ]


def _levies(chosen: ThresholdSet) -> list[tuple[str, str, Mapping[str, Surcharge]]]:
    levies = [("country", "country", chosen.countries), ("bank", "bank_id", chosen.banks)]
    return [levy for levy in levies if levy[-1]]
