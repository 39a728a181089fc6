"""The threshold sets in force, and their surcharges."""

from collections.abc import Mapping

import polars as pl

from baselmap.models.shortfall.thresholds import Surcharge, ThresholdSet
from baselmap.schemas.common import OK
from baselmap.schemas.tables.shortfall import SURCHARGE_POINTS, SURCHARGES, THRESHOLD_SETS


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
