"""A batch of banks, solved and judged under a threshold set.

Most banks have room under every rule and add nothing. Those that are also alike in all else share
one case, so the results have a row for each case and only a case number for each bank.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from baselmap.models.arrays import Array
from baselmap.models.frames import array, arrays, labelled
from baselmap.models.shortfall.inputs import USABLE, estimated, flagged_names
from baselmap.models.shortfall.portfolio import Assessment, assess, effects, supplies
from baselmap.models.shortfall.positions import Position
from baselmap.models.shortfall.programme import Indices
from baselmap.models.shortfall.ratios import LCR, QUANTITIES, RATIOS, BankRatios, by_ratio
from baselmap.models.shortfall.requirements import is_held_below_own, requirements
from baselmap.models.shortfall.thresholds import ThresholdSet
from baselmap.models.shortfall.verdicts import is_nsfr_in_doubt, with_verdicts
from baselmap.schemas.common import OK
from baselmap.schemas.items import REQUIREMENTS
from baselmap.schemas.tables.shortfall import CUSTOM_POSITIONS

_BEFORE = [f"{ratio.name}_before_pct" for ratio in RATIOS]
_AFTER = [f"{ratio.name}_after_pct" for ratio in RATIOS]
_REQUIRED = [f"{ratio.rule}_requirement_pct" for ratio in RATIOS]


@dataclass(frozen=True)
class Compliance:
    """The results under one threshold set. Each series has an element for each bank."""

    cases: pl.DataFrame
    """The rows of `compliance_cases`, with the further columns that the totals need."""
    case_number: pl.Series
    is_counted: pl.Series
    """Whether the bank is in the totals: it is judged on some rule, and has a portfolio."""
    ratios_after_pct: list[pl.Series]
    custom_positions: pl.DataFrame


class Batch:
    """Rows of `shortfall_inputs`. Their case numbers start at `first_number`."""

    def __init__(self, rows: pl.DataFrame, positions: Sequence[Position], first_number: int):
        self._rows, self._positions, self._first_number = rows, positions, first_number
        self._banks = _bank_ratios(rows)
        self._profile = _first_alike(
            rows.select(
                "status",
                pl.col("^.*_estimated$"),
                pl.col(each.name for each in REQUIREMENTS).is_null(),
                *("lcr_source", "nsfr_source", "subject_to_nsfr"),
            )
        )

    def under(self, chosen: ThresholdSet) -> Compliance:
        """Return the banks' portfolios and verdicts under this set."""
        rows = self._rows.with_columns(
            held_below_own=is_held_below_own(chosen), **requirements(chosen)
        ).with_columns(nsfr_in_doubt=is_nsfr_in_doubt() & USABLE)
        required_pct = np.array([array(rows, name) for name in _REQUIRED])
        assessed = assess(self._banks, required_pct, self._positions)
        example = _first_alike(
            rows.select(
                *("held_below_own", "nsfr_in_doubt"),
                solution=pl.Series(assessed.case),
                profile=self._profile,
            )
        )
        examples = np.flatnonzero(example.to_numpy() == np.arange(rows.height))
        case_number = (example.cast(pl.Int64) + self._first_number).alias("case_number")
        solved = ~(assessed.is_infeasible | assessed.is_unbounded)[assessed.case]
        is_counted = pl.Series("is_counted", assessed.is_judged.any(axis=0) & solved)
        cases = self._cases(rows.with_columns(case_number, is_counted), assessed, examples)
        after = (assessed.after_pct(self._banks, rule) for rule in range(len(RATIOS)))
        return Compliance(
            cases,
            case_number,
            is_counted,
            [pl.Series(values, nan_to_null=True) for values in after],
            self._custom_positions(assessed, examples),
        )

    def _cases(self, rows: pl.DataFrame, assessed: Assessment, examples: Indices) -> pl.DataFrame:
        is_judged, misses = assessed.is_judged[:, examples], assessed.misses[:, examples]
        flags = pl.DataFrame(by_ratio("{}_bank", is_judged) | by_ratio("{}_short", misses))
        banks = with_verdicts(rows[examples].hstack(flags))
        left_out = ~is_judged & ~np.isnan([array(banks, name) for name in _REQUIRED])
        # Few banks report an LCR, so leaving that rule out is no flaw in a portfolio.
        lacks_a_rule = pl.Series(np.asarray(np.delete(left_out, LCR, axis=0).any(axis=0)))
        lacks_figures = lacks_a_rule | banks["unpriced"] | banks["standing"].is_null()
        outcomes = unsolved_outcomes(assessed)[assessed.case[examples]]
        cases = labelled(banks, self._figures(assessed, examples)).with_columns(
            outcomes["why_unsolved"],
            rules_missed=flagged_names(by_ratio("{}", misses)),
            rules_left_out=flagged_names(by_ratio("{}", left_out)),
            status=pl.coalesce(
                outcomes["status"], pl.when(lacks_figures).then("status"), pl.lit(OK)
            ),
            adds_nothing=pl.col("supplied_assets_m").eq_missing(0),
            binds_on_estimate=_binds_on_estimate(),
        )
        # What differs between the banks of a case stays in `shortfall_inputs`.
        of_one_bank = ("bank_id", "year", "country", "size_class", "assets_m", *QUANTITIES)
        return cases.with_columns(pl.when(~pl.col("adds_nothing")).then(pl.col(_AFTER))).drop(
            of_one_bank
        )

    def _figures(self, assessed: Assessment, examples: Indices) -> dict[str, Array]:
        positions, solutions = self._positions, assessed.case[examples]
        figures = {name: values[solutions] for name, values in assessed.figures.items()}
        gains = {f"gain_{name}": gain for name, gain in effects(figures, positions).items()}
        derived = gains | supplies(figures, positions)
        none = np.where(np.isnan(figures["cost_m"]), np.nan, 0.0)
        for side, is_asset in (("assets", True), ("funding", False)):
            custom = [p for p in positions if p.is_custom and p.is_asset == is_asset]
            derived[f"added_custom_{side}_m"] = sum((figures.pop(p.column) for p in custom), none)
        return figures | derived

    def _custom_positions(self, assessed: Assessment, examples: Indices) -> pl.DataFrame:
        banks = self._rows.select("bank_id", "year")[examples]
        used = (
            labelled(
                banks.with_columns(position=pl.lit(position.name)),
                {"added_volume_m": assessed.figures[position.column][assessed.case[examples]]},
            ).filter(pl.col("added_volume_m") > 0)
            for position in self._positions
            if position.is_custom
        )
        return pl.concat([CUSTOM_POSITIONS.empty().drop("thresholds"), *used])


def unsolved_outcomes(assessed: Assessment) -> pl.DataFrame:
    """Return `status` and `why_unsolved` for each solution: NULL unless it has no portfolio."""
    missed = assessed.misses[:, assessed.example] & assessed.is_infeasible
    trades = pl.Series([", ".join(trade) for trade in assessed.endless_trades])
    solutions = pl.DataFrame(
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
    return solutions.select(
        status=pl.coalesce(pl.when(name).then(pl.lit(name)) for name in reasons),
        why_unsolved=pl.coalesce(pl.when(name).then(why) for name, why in reasons.items()),
    )


def _bank_ratios(rows: pl.DataFrame) -> BankRatios:
    """Figures that cannot be right count as absent, so such a bank is judged on no rule."""
    usable = rows.select(
        pl.when(rows.select(USABLE).to_series()).then(pl.col(*QUANTITIES, *_BEFORE))
    )
    lcr = RATIOS[LCR]
    is_proxy = (estimated(lcr.numerator) | estimated(lcr.denominator)).fill_null(False)
    return BankRatios(
        arrays(usable, QUANTITIES),
        np.array([array(usable, name) for name in _BEFORE]),
        rows.select(is_proxy).to_series().to_numpy(),
    )


def _first_alike(traits: pl.DataFrame) -> pl.Series:
    """Return, for each row, the position of the first row that is equal to it."""
    return traits.with_row_index().select(pl.min("index").over(traits.columns)).to_series()


def _binds_on_estimate() -> pl.Expr:
    return pl.any_horizontal(
        (pl.col(f"{r.name}_shadow_price_pct") > 0)
        & (estimated(r.numerator) | estimated(r.denominator))
        for r in RATIOS
    )
