"""Shortfalls by size class and country (Torchiani et al. 2017, Tables 2 to 9).

Banks are summed once, by size class, and a country is the sum of its classes. A sum is over the
banks that have the figure, and NaN if none has.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import polars as pl

from baselmap.models.arrays import BP, Array, Mask, ratio
from baselmap.models.frames import labelled
from baselmap.models.shortfall.inputs import estimated
from baselmap.models.shortfall.portfolio import Assessment, comparison, effects
from baselmap.models.shortfall.positions import Position
from baselmap.models.shortfall.programme import Indices
from baselmap.models.shortfall.ratios import (
    LCR,
    QUANTITIES,
    RATIOS,
    BankRatios,
    Figures,
    percentage,
)
from baselmap.schemas.tables.shortfall import ALL_SIZES, COSTS, COUNTRY_SHORTFALLS, ISOLATED

CELL = ("country", "year", "size_class")

_EXPOSURE = "leverage_exposure_m"
_COUNTS = [column.name for column in COUNTRY_SHORTFALLS.values if column.kind == "integer"]
_QUARTILES = {"ratio_p25_pct": 0.25, "ratio_median_pct": 0.5, "ratio_p75_pct": 0.75}
# The rule behind each isolated shortfall.
_RULE_OF = {
    "tier1_ratio_shortfall_m": "tier1_ratio",
    "total_capital_ratio_shortfall_m": "total_capital_ratio",
    "isolated_cet1_m": "cet1_ratio",
    "isolated_additional_tier1_m": "tier1_ratio",
    "isolated_tier2_m": "total_capital_ratio",
    "isolated_hqla_m": "lcr",
    "isolated_stable_funding_m": "nsfr",
}


@dataclass(frozen=True)
class _Groups:
    """Runs of rows with the same key."""

    keys: pl.DataFrame
    starts: Indices

    @classmethod
    def of(cls, keys: pl.DataFrame) -> "_Groups":
        is_first = pl.any_horizontal(pl.all().ne_missing(pl.all().shift()))
        starts = keys.select(is_first.arg_true()).to_series().to_numpy().astype(np.intp)
        return cls(keys[starts], starts)

    def sum(self, values: Array | Mask) -> Array:
        if values.dtype == np.bool_:
            return np.add.reduceat(values, self.starts, axis=-1, dtype=np.int32).astype(np.float64)
        if not (absent := np.isnan(values)).any():
            return np.add.reduceat(values, self.starts, axis=-1)
        sums = np.add.reduceat(np.where(absent, 0.0, values), self.starts, axis=-1)
        return np.where(np.logical_and.reduceat(absent, self.starts, axis=-1), np.nan, sums)


class Totals:
    """The sums and distributions of banks that are in the order of `CELL`."""

    def __init__(
        self,
        rows: pl.DataFrame,
        banks: BankRatios,
        positions: Sequence[Position],
        min_coverage_pct: float,
    ) -> None:
        self.banks, self.positions, self.min_coverage_pct = banks, positions, min_coverage_pct
        self.classes = _Groups.of(rows.select(CELL))
        self.countries = _Groups.of(self.classes.keys.drop("size_class"))
        flags = rows.select(estimated(name).fill_null(False).alias(name) for name in QUANTITIES)
        self.is_estimated: dict[str, Mask] = {flag.name: flag.to_numpy() for flag in flags}
        # What the banks start from is the same under every set that solves the same banks.
        self._before: dict[bytes, tuple[dict[str, Array], pl.DataFrame]] = {}

    def tables(
        self, assessed: Assessment, verdicts: Mapping[str, Mask]
    ) -> tuple[pl.DataFrame, ...]:
        """Rows of `country_shortfalls`, `size_class_shortfalls` and `ratio_distributions`."""
        unsolved = assessed.is_infeasible | assessed.is_unbounded
        counted = self.banks.is_judged.any(axis=0) & ~unsolved[assessed.case]
        if (key := counted.tobytes()) not in self._before:
            spread = self._distributions(self.banks.ratios_pct, counted, "before")
            self._before[key] = self._sums_before(counted), spread
        sums_before, spread_before = self._before[key]
        by_class = sums_before | self._counts(assessed, verdicts, counted)
        by_class |= self._portfolio_sums(assessed, counted)
        by_country = {name: self.countries.sum(values) for name, values in by_class.items()}
        after = [assessed.after_pct(self.banks, rule) for rule in range(len(RATIOS))]
        return (
            self._table(self.countries.keys, by_country),
            self._table(self.classes.keys, by_class),
            pl.concat([spread_before, self._distributions(after, counted, "after")]),
        )

    def _sums_before(self, counted: Mask) -> dict[str, Array]:
        banks, amounts = self.banks, self.banks.quantities

        def over(chosen: Mask, name: str) -> Array:
            return self.classes.sum(np.where(chosen & counted, amounts[name], np.nan))

        sums = {
            "bank_count": self.classes.sum(counted),
            "left_out_count": self.classes.sum(~counted),
        }
        for name, amount in amounts.items():
            sums[name] = over(counted, name)
            sums[f"exposure with {name}"] = over(~np.isnan(amount), _EXPOSURE)
            sums[f"exposure with estimated {name}"] = over(self.is_estimated[name], _EXPOSURE)
        for r, has_amounts, is_judged in zip(
            RATIOS, banks.has_amounts, banks.is_judged, strict=True
        ):
            sums[f"{r.name}_bank_count"] = self.classes.sum(is_judged & counted)
            for name in (r.numerator, r.denominator, _EXPOSURE):
                sums[f"{r.name} {name}"] = over(has_amounts, name)
        return sums

    def _counts(
        self, assessed: Assessment, verdicts: Mapping[str, Mask], counted: Mask
    ) -> dict[str, Array]:
        unpriced = assessed.misses & ~self.banks.has_amounts
        chosen = {**verdicts, "unpriced": unpriced.any(axis=0)}
        for rule, r in enumerate(RATIOS):
            chosen |= {
                f"{r.name}_short": assessed.misses[rule],
                f"{r.name}_unpriced": unpriced[rule],
            }
        return {f"{name}_count": self.classes.sum(mask & counted) for name, mask in chosen.items()}

    def _portfolio_sums(self, assessed: Assessment, counted: Mask) -> dict[str, Array]:
        # Banks that share a case add nothing, so the first of each run of them stands for the rest.
        is_first = np.diff(assessed.case, prepend=-1) != 0
        is_first[self.classes.starts] = True
        banks = np.flatnonzero(is_first)
        classes = _Groups(self.classes.keys, np.searchsorted(banks, self.classes.starts))
        case, has_amounts = assessed.case[banks], self.banks.has_amounts[:, banks]
        figures = assessed.figures
        names = [*(c.name for c in (*ISOLATED, *COSTS)), *(p.column for p in self.positions)]
        terms = {name: figures[name][case] for name in names}
        for name, added in effects(terms, self.positions).items():
            terms[f"added {name}"] = np.where(
                np.isnan(self.banks.quantities[name][banks]), np.nan, added
            )
        binds_on_estimate = np.zeros(len(banks), dtype=np.bool_)
        for r, has in zip(RATIOS, has_amounts, strict=True):
            for name in (r.numerator, r.denominator):
                terms[f"{r.name} added {name}"] = np.where(has, terms[f"added {name}"], np.nan)
                binds = figures[f"{r.name}_shadow_price_pct"][case] > 0
                binds_on_estimate |= binds & self.is_estimated[name][banks]
        # With profitable positions a bank's cost can be negative, which would spoil a share.
        terms["outlay"] = np.maximum(terms["cost_m"], 0)
        terms["estimated outlay"] = terms["outlay"] * binds_on_estimate
        terms["unbalanced"] = 0 * terms["cost_m"] + np.isnan(terms["balanced_isolated_cost_m"])
        kept = counted[banks]
        return {name: classes.sum(np.where(kept, term, np.nan)) for name, term in terms.items()}

    def _table(self, keys: pl.DataFrame, sums: Figures) -> pl.DataFrame:
        figures = dict(sums)
        exposure = sums[_EXPOSURE]

        def covered(values: Array, held: Array) -> Array:
            return np.where(
                percentage(held, exposure) >= self.min_coverage_pct - 1e-9, values, np.nan
            )

        for name in QUANTITIES:
            held = sums[f"exposure with {name}"]
            figures[name] = covered(sums[name], held)
            estimate = np.nan_to_num(sums[f"exposure with estimated {name}"]) + 0 * held
            figures[f"{name.removesuffix('_m')}_estimated_share"] = ratio(estimate, exposure)
        for r in RATIOS:
            pair, held = (r.numerator, r.denominator), sums[f"{r.name} {_EXPOSURE}"]
            before = {name: sums[f"{r.name} {name}"] for name in pair}
            after = {name: before[name] + sums[f"{r.name} added {name}"] for name in pair}
            figures[f"{r.name}_coverage_pct"] = percentage(np.nan_to_num(held), exposure)
            figures[f"{r.name}_before_pct"] = covered(r.pct(before), held)
            figures[f"{r.name}_after_pct"] = covered(r.pct(after), held)
        # Where a bank misses a ratio without amounts, a total of zero would be false.
        for name, rule in _RULE_OF.items():
            unknown = (sums[f"{rule}_unpriced_count"] > 0) & (sums[name] == 0)
            figures[name] = np.where(unknown, np.nan, sums[name])
        unknown = (sums["unpriced_count"] > 0) & (sums["cost_m"] == 0)
        for name in (*(c.name for c in COSTS), *(p.column for p in self.positions)):
            figures[name] = np.where(unknown, np.nan, sums[name])
        figures["balanced_isolated_cost_m"][sums["unbalanced"] > 0] = np.nan
        nothing = 0 * figures["cost_m"]
        for side, is_asset in (("assets", True), ("funding", False)):
            custom = (p for p in self.positions if p.is_custom and p.is_asset == is_asset)
            figures[f"added_custom_{side}_m"] = sum((figures[p.column] for p in custom), nothing)
        added = {name: sums[f"added {name}"] + nothing for name in QUANTITIES}
        figures |= comparison(figures, added, self.positions)
        figures["cost_to_exposure_bp"] = ratio(figures["cost_m"], exposure) / BP
        figures["estimated_cost_share"] = ratio(sums["estimated outlay"], sums["outlay"])
        published = {
            c.name: figures[c.name] for c in COUNTRY_SHORTFALLS.values if c.name != "status"
        }
        table = labelled(keys, published, _caveats(sums))
        return table.cast(dict.fromkeys(_COUNTS, pl.Int64))

    def _distributions(
        self, ratios_pct: Sequence[Array] | Array, counted: Mask, timing: str
    ) -> pl.DataFrame:
        ordered = np.array(ratios_pct)
        ordered[:, ~counted] = np.nan
        countries = _Groups(
            self.countries.keys.with_columns(size_class=pl.lit(ALL_SIZES)),
            self.classes.starts[self.countries.starts],
        )
        keys, statistics = [], []
        for groups in (self.classes, countries):
            for start, end in pairwise([*groups.starts, len(counted)]):
                ordered[:, start:end].sort()
            keys.append(groups.keys.with_columns(has_banks=groups.sum(counted) > 0))
            statistics.append(_statistics(ordered, groups))
        rules = pl.DataFrame({"ratio": [r.name for r in RATIOS], "timing": timing})
        rows = rules.join(pl.concat(keys), how="cross", maintain_order="left_right")
        figures = {
            name: np.hstack([part[name] for part in statistics]).ravel() for name in statistics[0]
        }
        return labelled(rows, figures).filter("has_banks").cast({"bank_count": pl.Int64})


def _statistics(ordered: Array, groups: _Groups) -> dict[str, Array]:
    """Mean and interpolated quartiles of groups that are each in order, with NaN last."""
    count = groups.sum(~np.isnan(ordered))
    statistics = {"bank_count": count, "ratio_mean_pct": ratio(groups.sum(ordered), count)}
    for name, share in _QUARTILES.items():
        place = share * np.maximum(count - 1, 0)
        low, high = (
            np.take_along_axis(ordered, groups.starts + end(place).astype(np.intp), axis=1)
            for end in (np.floor, np.ceil)
        )
        statistics[name] = low + (high - low) * (place % 1)
    return statistics


def _caveats(sums: Figures) -> dict[str, Mask]:
    left_out = [sums[f"{r.name}_bank_count"] < sums["bank_count"] for r in RATIOS]
    costs = sums["cost_m"], sums["cost_without_lcr_proxy_m"]
    return {
        "no_banks": sums["bank_count"] == 0,
        "lcr_proxy": ~np.isclose(*costs, rtol=1e-9, atol=0, equal_nan=True),
        "unpriced": sums["unpriced_count"] > 0,
        "banks_left_out": sums["left_out_count"] > 0,
        "rules_left_out": np.delete(left_out, LCR, axis=0).any(axis=0),
        "no_lcr": left_out[LCR],
        "estimated": np.any(
            [sums[f"exposure with estimated {name}"] > 0 for name in QUANTITIES], axis=0
        ),
    }
