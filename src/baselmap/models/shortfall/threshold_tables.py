"""The threshold sets in force, and whether their surcharges have any effect."""

from collections.abc import Mapping
from dataclasses import astuple

import polars as pl

from baselmap.models.shortfall.requirements import CAPITAL_RULES
from baselmap.models.shortfall.thresholds import Surcharge, ThresholdSet
from baselmap.schemas.common import OK
from baselmap.schemas.labels import title
from baselmap.schemas.tables.shortfall import SURCHARGES, THRESHOLD_SETS


def threshold_table(sets: Mapping[str, ThresholdSet]) -> pl.DataFrame:
    """Return the `threshold_sets` table."""
    rows = [
        (name, *astuple(chosen.thresholds), chosen.use_reported_requirements)
        for name, chosen in sets.items()
    ]
    return pl.DataFrame(rows, schema=THRESHOLD_SETS.schema, orient="row")


def surcharge_table(sets: Mapping[str, ThresholdSet], inputs: pl.LazyFrame) -> pl.DataFrame:
    """Return the `surcharges` table."""
    rows = []
    for name, chosen in sets.items():
        levies = (("country", "country", chosen.countries), ("bank", "bank_id", chosen.banks))
        for levied_on, column, surcharges in levies:
            if not surcharges:
                continue
            reports = inputs.filter(pl.col(column).is_in(list(surcharges))).select(
                column, *(pl.col(rule.requirement).is_not_null() for rule in CAPITAL_RULES)
            )
            by_payer = reports.unique().collect().partition_by(column, as_dict=True)
            for payer, surcharge in surcharges.items():
                points = surcharge.capital_surcharge_pp, surcharge.leverage_surcharge_pp
                status = _status(surcharge, by_payer.get((payer,)), chosen)
                rows.append((name, levied_on, payer, *points, status))
    return pl.DataFrame(rows, schema=SURCHARGES.schema, orient="row")


def _status(surcharge: Surcharge, reports: pl.DataFrame | None, chosen: ThresholdSet) -> str:
    """`reports` says which requirements the payer's statements report; None if it has none."""
    if reports is None:
        return "not_in_data"
    raised = [rule.requirement for rule in CAPITAL_RULES if getattr(surcharge, rule.surcharge)]
    if not chosen.use_reported_requirements or not raised:
        return OK
    is_replaced = reports.select(raised).to_numpy()
    if is_replaced.all():
        return "idle"
    return "partly_idle" if is_replaced.any() else OK


def unused_surcharge_warnings(surcharges: pl.LazyFrame) -> list[str]:
    """Return a warning for each surcharge that finds no bank, or gives way to a reported figure."""
    warnings = []
    for row in surcharges.filter(pl.col("status") != OK).collect().iter_rows(named=True):
        subject = f"The surcharge on {row['levied_on']} {row['payer']!r}"
        if row["status"] == "not_in_data":
            warnings.append(
                f"{subject} has no effect: no such {row['levied_on']} was kept. "
                "Check its bank_id or two-letter code under [thresholds]."
            )
            continue
        extent = "" if row["status"] == "idle" else " on some statements or rules"
        warnings.append(
            f"{subject} has no effect{extent} under the thresholds of {title(row['thresholds'])}, "
            "because reported requirements replace it. Remove it, or set "
            "`use_reported_requirements = false` in that set."
        )
    return list(dict.fromkeys(warnings))
