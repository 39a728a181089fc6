"""Every bank's compliance portfolio under every threshold set, and the sets in force."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import polars as pl

from baselmap.models.arrays import Array, Mask
from baselmap.models.frames import array, arrays
from baselmap.models.shortfall.inputs import USABLE, estimated, flagged_names
from baselmap.models.shortfall.portfolio import Assessment, assess
from baselmap.models.shortfall.positions import Position
from baselmap.models.shortfall.ratios import LCR, NSFR, QUANTITIES, RATIOS, BankRatios, by_ratio
from baselmap.models.shortfall.thresholds import Surcharge, ThresholdSet
from baselmap.models.shortfall.totals import CELL, Totals
from baselmap.schemas.common import OK
from baselmap.schemas.labels import title
from baselmap.schemas.tables.shortfall import (
    CUSTOM_POSITIONS,
    SURCHARGE_POINTS,
    SURCHARGES,
    THRESHOLD_SETS,
    VERDICTS,
)
from baselmap.wording import counted

# The results are wide, so batches are smaller than elsewhere.
BATCH_ROWS = 100_000

_BEFORE = [f"{ratio.name}_before_pct" for ratio in RATIOS]


def shortfall_tables(
    inputs: pl.LazyFrame,
    sets: Mapping[str, ThresholdSet],
    positions: Sequence[Position],
    min_coverage_pct: float,
) -> Iterator[tuple[pl.DataFrame, ...]]:
    """Batches of portfolios, custom positions, country totals, size totals and distributions."""
    for rows in _whole_country_years(inputs.drop("bank_name", "quantities_from", "nsfr_source")):
        banks = _banks(rows)
        totals = Totals(rows, banks, positions, min_coverage_pct)
        for name, chosen in sets.items():
            minima_pct = chosen.thresholds.minima_pct(*_surcharges_pp(rows, chosen))
            assessed = assess(banks, minima_pct, positions)
            verdicts = _verdicts(rows, assessed.misses, minima_pct)
            portfolios = _portfolios(rows, banks, assessed, verdicts, positions)
            tables = (
                portfolios,
                _custom_positions(portfolios, positions),
                *totals.tables(assessed, verdicts),
            )
            yield tuple(table.with_columns(thresholds=pl.lit(name)) for table in tables)


def bank_results(banks: BankRatios, assessed: Assessment) -> pl.DataFrame:
    """A row for each bank. Its status is NULL unless it is infeasible or unbounded."""
    columns = {}
    # Many columns are alike, above all those with nothing but zeros, and then share their memory.
    by_content: dict[bytes, pl.Series] = {}
    case = pl.Series(assessed.case, dtype=pl.get_index_type())
    after = {f"{r.name}_after_pct": row for row, r in enumerate(RATIOS)}
    for name, by_case in assessed.figures.items():
        if name in after:
            columns[name] = pl.Series(assessed.after_pct(banks, after[name]), nan_to_null=True)
            continue
        if (content := by_case.tobytes()) not in by_content:
            by_content[content] = pl.Series(by_case + 0.0, nan_to_null=True).gather(case)
        columns[name] = by_content[content]
    results = pl.DataFrame(columns)
    if (assessed.is_infeasible | assessed.is_unbounded).any():
        return results.hstack(_outcomes(assessed)[case])
    return results.with_columns(
        **dict.fromkeys(("status", "why_unsolved"), pl.lit(None, pl.String))
    )


def _outcomes(assessed: Assessment) -> pl.DataFrame:
    """Why each case has no portfolio."""
    missed = assessed.misses[:, assessed.example] & assessed.is_infeasible
    trades = pl.Series([", ".join(trade) for trade in assessed.endless_trades])
    cases = pl.DataFrame(
        {
            "infeasible": assessed.is_infeasible,
            "unbounded": assessed.is_unbounded,
            "missed": flagged_names(dict(zip((r.label for r in RATIOS), missed, strict=True))),
            "trade": trades.gather(assessed.endless_trade),
        }
    )
    reasons = {
        "infeasible": pl.format(
            "The bank is short on: {}. No mix of the positions within their limits meets all its "
            "thresholds. Raise a limit or add a position.",
            "missed",
        ),
        "unbounded": pl.format(
            "These positions together earn a profit at any scale: {}. "
            "Give one of them a volume limit or a lower margin.",
            "trade",
        ),
    }
    return cases.select(
        status=pl.coalesce(pl.when(name).then(pl.lit(name)) for name in reasons),
        why_unsolved=pl.coalesce(pl.when(name).then(why) for name, why in reasons.items()),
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
        f"Under the thresholds of {title(name)}, no cheapest portfolio exists for "
        f"{counted(count, 'statement')} (`{status}`). For example: {why}"
        for name, status, count, why in counts.collect().iter_rows()
    ]


def _whole_country_years(inputs: pl.LazyFrame) -> Iterator[pl.DataFrame]:
    """Batches that split no country-year, with the banks of each size class side by side."""
    rows = inputs.collect()
    cells = rows.select(CELL).with_row_index().group_by(CELL).agg("index").sort(CELL)
    counted = cells.with_columns(so_far=pl.col("index").list.len().cum_sum())
    batch = (pl.max("so_far").over("country", "year") - 1) // BATCH_ROWS
    for _, members in counted.group_by(batch.alias("batch"), maintain_order=True):
        yield rows[pl.concat(members["index"], rechunk=True)]


def _banks(rows: pl.DataFrame) -> BankRatios:
    """Figures that cannot be right count as absent, so such a bank is judged on no rule."""
    usable = rows.select(pl.when(USABLE).then(pl.col(*QUANTITIES, *_BEFORE)))
    lcr = RATIOS[LCR]
    is_proxy = (estimated(lcr.numerator) | estimated(lcr.denominator)).fill_null(False)
    return BankRatios(
        arrays(usable, QUANTITIES),
        np.array([array(usable, name) for name in _BEFORE]),
        rows.select(is_proxy).to_series().to_numpy(),
    )


def _surcharges_pp(rows: pl.DataFrame, chosen: ThresholdSet) -> list[Array]:
    if not _levies(chosen):
        return []
    return [points.to_numpy() for points in rows.select(**surcharges_borne(chosen))]


def _verdicts(rows: pl.DataFrame, misses: Mask, minima_pct: Array) -> dict[str, Mask]:
    """Which banks miss a rule: on the point figures, without the LCR proxy, surely, or perhaps."""
    low, high = (array(rows, f"nsfr_{end}_pct") for end in ("p05", "p95"))
    nsfr_in_doubt = (low < minima_pct[NSFR]) & (minima_pct[NSFR] <= high)
    proxy_misses = misses[LCR] & rows["lcr_source"].eq_missing("proxy").to_numpy()
    others = misses[:LCR].any(axis=0) | (misses[LCR] & ~proxy_misses)
    failing = others | (misses[NSFR] & ~nsfr_in_doubt)
    return {
        "noncompliant": misses.any(axis=0),
        "noncompliant_without_lcr_proxy": others | misses[NSFR],
        "failing_bank": failing,
        "uncertain_bank": (nsfr_in_doubt | proxy_misses) & ~failing,
    }


def _portfolios(
    rows: pl.DataFrame,
    banks: BankRatios,
    assessed: Assessment,
    verdicts: Mapping[str, Mask],
    positions: Sequence[Position],
) -> pl.DataFrame:
    verdict = np.select(
        [~banks.is_judged.any(axis=0), verdicts["failing_bank"], verdicts["uncertain_bank"]],
        [3, 1, 2],
    )
    # Few banks report an LCR, so leaving that rule out is no flaw in a portfolio.
    lacks_figures = ~np.delete(banks.is_judged, LCR, axis=0).all(axis=0)
    lacks_figures |= (assessed.misses & ~banks.has_amounts).any(axis=0)
    return bank_results(banks, assessed).with_columns(
        *rows.select("bank_id", "year", "country"),
        rules_left_out=flagged_names(by_ratio("{}", ~banks.is_judged)),
        status=pl.coalesce(
            "status", pl.when(pl.Series(np.asarray(lacks_figures))).then(rows["status"]), pl.lit(OK)
        ),
        compliance=pl.Series([*VERDICTS, None]).gather(verdict),
        rules_missed=flagged_names(by_ratio("{}", assessed.misses)),
        added_custom_assets_m=_total([p for p in positions if p.is_custom and p.is_asset]),
        added_custom_funding_m=_total([p for p in positions if p.is_custom and not p.is_asset]),
    )


def _total(positions: Sequence[Position]) -> pl.Expr:
    volumes = pl.sum_horizontal(pl.lit(0.0), *(position.column for position in positions))
    return pl.when(pl.col("cost_m").is_not_null()).then(volumes)


def _custom_positions(portfolios: pl.DataFrame, positions: Sequence[Position]) -> pl.DataFrame:
    used = (
        portfolios.select(
            "bank_id",
            "year",
            position=pl.lit(position.name),
            added_volume_m=position.column,
        ).filter(pl.col("added_volume_m") > 0)
        for position in positions
        if position.is_custom
    )
    return pl.concat([CUSTOM_POSITIONS.empty().drop("thresholds"), *used])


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
