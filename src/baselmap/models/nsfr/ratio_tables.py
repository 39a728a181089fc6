"""The representative banks' NSFR tables."""

from collections.abc import Iterable, Iterator

import numpy as np
import polars as pl

from baselmap.models.arrays import ratio
from baselmap.models.cases import Case
from baselmap.models.frames import array, arrays, labelled
from baselmap.models.nsfr.ratio import StableFunding, herfindahl, stable_funding, weighted
from baselmap.models.scenario import DEFAULT_SCENARIO, built_in_scenarios
from baselmap.schemas.buckets import (
    ADD_ONS,
    ASSETS,
    BUCKETS,
    DIFFERENCES,
    FINAL_STANDARD_BUCKETS,
    FUNDING,
    OFF_BALANCE_SHEET,
)
from baselmap.schemas.items import Group, items_in
from baselmap.schemas.tables.nsfr import NSFR_RANKINGS

_SIDES = {"funding": FUNDING, "assets": ASSETS, "off_balance_sheet": OFF_BALANCE_SHEET + ADD_ONS}
_RATED = ("asf", "rsf", "low_asf", "high_asf", "estimated", "ratio_only", "no_accounts")
_SAMPLE = ("nsfr_bank_count", "is_thin_sample")
_EEA = [
    "AT", "BE", "BG", "CY", "CZ", "DE", "DK", "EE", "ES", "FI", "FR", "GR", "HR", "HU", "IE",
    "IS", "IT", "LI", "LT", "LU", "LV", "MT", "NL", "NO", "PL", "PT", "RO", "SE", "SI", "SK",
]  # fmt: skip
_HIGHEST_FIRST = {"nsfr": "nsfr", "asf": "asf_pct"}
_LOWEST_FIRST = {
    "rsf": "rsf_pct",
    "funding_herfindahl": "funding_herfindahl",
    "asset_herfindahl": "asset_herfindahl",
}


def estimates(case: Case) -> Iterator[pl.DataFrame]:
    """Over all banks with an NSFR. Their errors are taken to move together, so none cancels."""
    rated = arrays(case.rows, _RATED, "_rated_pct")
    funding = StableFunding(rated["asf"], rated["rsf"], case.scenario.target_nsfr)
    from_accounts = stable_funding(
        {name: case.bank.buckets[name] for name in BUCKETS}, case.scenario
    )
    statuses = {
        "no_required_funding": np.isnan(funding.nsfr),
        "ratio_only": rated["ratio_only"] > 0,
        "no_accounts": rated["no_accounts"] > 0,
        "partial_coverage": array(case.rows, "coverage_pct") < 100 - 1e-9,
    }
    over_assets = np.where(statuses["ratio_only"] | statuses["no_accounts"], np.nan, 1)
    values = {
        "asf_pct": funding.available * over_assets,
        "rsf_pct": funding.required * over_assets,
        "nsfr": funding.nsfr,
        "target_nsfr": np.asarray(funding.target_nsfr),
        "gap": funding.gap,
        "estimated_nsfr": from_accounts.nsfr,
        "nsfr_p05": ratio(rated["low_asf"], funding.required),
        "nsfr_p95": ratio(rated["high_asf"], funding.required),
        "reported_share": array(case.rows, "reported_pct") / 100,
        "coverage_pct": array(case.rows, "coverage_pct"),
    }
    rows = labelled(case.keys, values, statuses)
    is_rated = pl.Series(~np.isnan(funding.available))
    yield rows.with_columns(
        status=pl.when(is_rated).then("status").otherwise(case.result({}, statuses)["status"]),
        eu_shares_applied=pl.Series(rated["estimated"] > 0) & _takes_eu_shares_abroad(case),
        # A bank that is typed in is no sample.
        **{name: case.rows.get_column(name, default=None) for name in _SAMPLE},
    )


def _takes_eu_shares_abroad(case: Case) -> pl.Expr:
    observed = built_in_scenarios()[DEFAULT_SCENARIO].items()
    in_use = any(
        getattr(case.scenario, key) == entry.value
        for key, entry in observed
        if "EU banks" in entry.source
    )
    area = next((name for name in ("country", "area") if name in case.keys), None)
    return ~pl.col(area).cast(pl.String).is_in(_EEA) & in_use if area else pl.lit(None, pl.Boolean)


def components(case: Case) -> Iterator[pl.DataFrame]:
    buckets, scenario = case.bank.buckets, case.scenario
    funding, parts = stable_funding(buckets, scenario), weighted(buckets, scenario)
    totals = {"asf_pct": funding.available, "rsf_pct": funding.required}
    for side, names in _SIDES.items():
        for name in names:
            if name in FINAL_STANDARD_BUCKETS and not scenario.is_final_standard:
                continue
            assumed = np.abs(array(case.rows, f"{name}_assumed_pct"))
            values = totals | {
                "amount_pct": buckets[name],
                "factor": np.asarray(scenario.weight(name)),
                "weighted_pct": parts[name],
                "assumed_share": np.minimum(ratio(assumed, np.abs(buckets[name])), 1),
            }
            is_assumed = scenario.factor_is_assumed(name)
            yield case.result(values, {}, bucket=name, side=side, factor_is_assumed=is_assumed)
    for name, side in zip(DIFFERENCES, ("funding", "assets"), strict=True):
        undefined = dict.fromkeys(("amount_pct", "factor", "assumed_share"), np.asarray(np.nan))
        values = totals | undefined | {"weighted_pct": parts[name]}
        rows = case.result(values, {}, bucket=name, side=side, factor_is_assumed=False)
        yield rows.filter(np.nansum([np.abs(parts[name]) for name in DIFFERENCES], axis=0) > 0)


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

    rows = next(estimates(case))
    why_no_sheet = case.result({}, {})["status"]
    return rows.with_columns(
        funding_herfindahl=index("funding"),
        asset_herfindahl=index("assets"),
        status=pl.when(pl.Series(np.isnan(undefined))).then(why_no_sheet).otherwise("status"),
    )
