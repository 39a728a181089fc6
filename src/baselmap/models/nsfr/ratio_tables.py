"""The representative banks' NSFR tables."""

from collections.abc import Iterable, Iterator

import numpy as np
import polars as pl

from baselmap.models.arrays import ratio
from baselmap.models.cases import Case
from baselmap.models.frames import array
from baselmap.models.nsfr.ratio import herfindahl, stable_funding, weighted
from baselmap.schemas.buckets import ASSETS, FUNDING, OFF_BALANCE_SHEET
from baselmap.schemas.items import Group, items_in
from baselmap.schemas.tables.nsfr import NSFR_RANKINGS

_SIDES = {"funding": FUNDING, "assets": ASSETS, "off_balance_sheet": OFF_BALANCE_SHEET}
_HIGHEST_FIRST = {"nsfr": "nsfr", "asf": "asf_pct"}
_LOWEST_FIRST = {
    "rsf": "rsf_pct",
    "funding_herfindahl": "funding_herfindahl",
    "asset_herfindahl": "asset_herfindahl",
}


def estimates(case: Case) -> Iterator[pl.DataFrame]:
    funding = stable_funding(case.bank.buckets, case.scenario)
    values = {
        "asf_pct": funding.available,
        "rsf_pct": funding.required,
        "nsfr": funding.nsfr,
        "target_nsfr": np.asarray(funding.target_nsfr),
        "gap": funding.gap,
    }
    yield case.result(values, {"no_required_funding": np.isnan(funding.nsfr)})


def components(case: Case) -> Iterator[pl.DataFrame]:
    buckets, scenario = case.bank.buckets, case.scenario
    funding, parts = stable_funding(buckets, scenario), weighted(buckets, scenario)
    for side, names in _SIDES.items():
        for name in names:
            assumed = np.abs(array(case.rows, f"{name}_assumed_pct"))
            values = {
                "amount_pct": buckets[name],
                "factor": np.asarray(scenario.factor(name)),
                "weighted_pct": parts[name],
                "asf_pct": funding.available,
                "rsf_pct": funding.required,
                "assumed_share": np.minimum(ratio(assumed, np.abs(buckets[name])), 1),
            }
            is_assumed = scenario.factor_is_assumed(name)
            yield case.result(values, {}, bucket=name, side=side, factor_is_assumed=is_assumed)


def rankings(all_cases: Iterable[Case]) -> pl.DataFrame:
    """The `nsfr_rankings` table."""
    frames = [_concentration(case) for case in all_cases]
    if not frames:
        return NSFR_RANKINGS.empty()
    ranks = {
        f"{name}_rank": pl.col(column)
        .rank("min", descending=name in _HIGHEST_FIRST)
        .over("scenario", "year")
        for name, column in (_HIGHEST_FIRST | _LOWEST_FIRST).items()
    }
    ranked = pl.concat(frames).with_columns(**ranks)
    return NSFR_RANKINGS.conform(ranked).sort(NSFR_RANKINGS.key_names)


def _concentration(case: Case) -> pl.DataFrame:
    undefined = 0 * case.bank.buckets["equity"]

    def index(side: Group) -> pl.Series:
        shares = [array(case.rows, item.share_of_assets.name) for item in items_in(side)]
        return pl.Series(herfindahl(list(np.nan_to_num(shares))) + undefined, nan_to_null=True)

    return next(estimates(case)).with_columns(
        funding_herfindahl=index("funding"), asset_herfindahl=index("assets")
    )
