"""What each bank is held to under a threshold set. The shortfall and the policies both ask here.

The requirements are expressions over the rows of `shortfall_inputs`.
"""

from typing import NamedTuple

import polars as pl

from baselmap.models.shortfall.thresholds import ThresholdSet, parameters
from baselmap.schemas.items import REQUIREMENTS, SUBJECT_TO_NSFR

INPUT_COLUMNS = ("bank_id", "country", *(each.name for each in (*REQUIREMENTS, SUBJECT_TO_NSFR)))
"""What these expressions read of `shortfall_inputs`."""


def legal_minimum_pct(rule: str) -> float:
    """Return a rule's legal minimum. A bank between this and its requirement is in its buffer."""
    return float(parameters("minimums")["basel3"][f"{rule}_pct"])


class CapitalRule(NamedTuple):
    """A capital rule, and the columns of `shortfall_inputs` that hold its figures."""

    name: str
    capital: str
    base: str
    surcharge: str

    @property
    def requirement(self) -> str:
        return f"{self.name}_requirement_pct"

    @property
    def minimum_pct(self) -> float:
        return legal_minimum_pct(self.name)


CAPITAL_RULES = (
    CapitalRule("cet1", "cet1_capital_m", "rwa_m", "capital_surcharge_pp"),
    CapitalRule("tier1", "tier1_capital_m", "rwa_m", "capital_surcharge_pp"),
    CapitalRule("total_capital", "total_capital_m", "rwa_m", "capital_surcharge_pp"),
    CapitalRule("leverage", "tier1_capital_m", "leverage_exposure_m", "leverage_surcharge_pp"),
)
RISK_BASED_RULES = CAPITAL_RULES[:3]


def requirements(chosen: ThresholdSet) -> dict[str, pl.Expr]:
    """Return each bank's six requirements in per cent, and `requirement_source`.

    Under `use_reported_requirements`, a reported requirement replaces the set's threshold and any
    surcharge, and `nsfr_requirement_pct` is NULL for a bank that the NSFR does not apply to. The
    four capital requirements take the names of the reported ones that they are made from.
    """
    capital = {rule.requirement: _requirement(chosen, rule) for rule in CAPITAL_RULES}
    nsfr = _for_every_bank(chosen.thresholds.nsfr_pct)
    if chosen.use_reported_requirements:
        nsfr = pl.when(pl.col(SUBJECT_TO_NSFR.name).fill_null(True)).then(nsfr)
    return {
        **capital,
        "lcr_requirement_pct": _for_every_bank(chosen.thresholds.lcr_pct),
        "nsfr_requirement_pct": nsfr,
        "requirement_source": _source(chosen),
    }


def is_held_below_own(chosen: ThresholdSet) -> pl.Expr:
    """Return whether the set asks less of a bank, under any rule, than the bank reports it must
    hold. That is never so under `use_reported_requirements`."""
    return pl.any_horizontal(
        (pl.col(rule.requirement) > _requirement(chosen, rule) + 1e-9).fill_null(False)
        for rule in CAPITAL_RULES
    )


def _surcharge_pp(chosen: ThresholdSet, kind: str) -> pl.Expr:
    """Return each bank's surcharge of one kind: its country's plus its own."""
    total = _for_every_bank(0)
    for column, surcharges in (("country", chosen.countries), ("bank_id", chosen.banks)):
        if surcharges:
            points = {payer: getattr(each, kind) for payer, each in surcharges.items()}
            total += pl.col(column).replace_strict(points, default=0.0, return_dtype=pl.Float64)
    return total


def _requirement(chosen: ThresholdSet, rule: CapitalRule) -> pl.Expr:
    threshold_pct: float = getattr(chosen.thresholds, f"{rule.name}_pct")
    from_settings = _surcharge_pp(chosen, rule.surcharge) + threshold_pct
    if chosen.use_reported_requirements:
        return pl.coalesce(rule.requirement, from_settings)
    return from_settings


def _source(chosen: ThresholdSet) -> pl.Expr:
    if not chosen.use_reported_requirements:
        return pl.repeat("thresholds", pl.len())
    return (
        pl.when(pl.col(rule.requirement).is_not_null() for rule in RISK_BASED_RULES)
        .then(pl.lit("reported"))
        .when(pl.any_horizontal(pl.col(rule.requirement).is_not_null() for rule in CAPITAL_RULES))
        .then(pl.lit("partly_reported"))
        .otherwise(pl.lit("thresholds"))
    )


def _for_every_bank(value: float) -> pl.Expr:
    return pl.repeat(value, pl.len(), dtype=pl.Float64)
