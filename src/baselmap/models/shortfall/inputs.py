"""Each bank's nine quantities: from its key-metrics report, else its accounts, else estimated."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

import numpy as np
import polars as pl

from baselmap.models.arrays import Array, Mask, ratio
from baselmap.models.frames import array
from baselmap.models.nsfr.bank_buckets import Banks
from baselmap.models.nsfr.reports import lowest_measured_nsfr
from baselmap.models.shortfall import estimates
from baselmap.models.shortfall.ratios import (
    LCR,
    NOT_NEGATIVE,
    NSFR,
    POSITIVE,
    QUANTITIES,
    RATIOS,
    Ratio,
)
from baselmap.models.shortfall.settings import EstimateSettings, ShortfallSettings
from baselmap.schemas import needs
from baselmap.schemas.common import MISSING, OK
from baselmap.schemas.items import CAPITAL_RATIOS, REPORTED_RATIOS, items_in
from baselmap.schemas.tables.filings import FILINGS, REPORT_SIZE_M
from baselmap.schemas.tables.shortfall import RULE_INPUTS, SHORTFALL_INPUTS, UNUSABLE
from baselmap.wording import counted

USABLE = ~pl.col("status").is_in(list(UNUSABLE))

_KEY = SHORTFALL_INPUTS.key_names
_LABELS = [*_KEY, "bank_name", "country", "size_class"]
_REGULATORY = [item.amount.name for item in items_in("regulatory")]
_REPORTED = [column.name for column in (*REPORTED_RATIOS, *RULE_INPUTS)]
_STABLE_FUNDING = (RATIOS[NSFR].numerator, RATIOS[NSFR].denominator)
_ACCOUNTS = needs.NSFR_FROM_ACCOUNTS.lacking(())
FILING_COLUMNS = (
    *_LABELS,
    *(f"{name}_m" for name in ("total_assets", *_ACCOUNTS)),
    *QUANTITIES,
    *_REPORTED,
    "rwa_source",
)

# A wrong unit is a factor of 1,000. These bounds catch it and leave room for unusual banks.
_MOST_TIMES_ASSETS = 10
_LEAST_SHARE_OF_ACCOUNTS = 0.01


def estimated(quantity: str) -> pl.Expr:
    """Whether a quantity in `shortfall_inputs` is an estimate."""
    return pl.col(_flag_name(quantity))


def is_nsfr_unmeasured() -> pl.Expr:
    """Return whether the NSFR is an estimate below all those whose errors have been measured."""
    is_low = pl.col("nsfr_before_pct") < 100 * lowest_measured_nsfr()
    return ((pl.col("nsfr_source") == "estimated") & is_low).fill_null(False)


def flagged_names(flags: Mapping[str, Mask]) -> pl.Series:
    """For each row, the names of up to 32 flags that are set; NULL if none is."""
    bits = (mask * np.uint32(1 << bit) for bit, mask in enumerate(flags.values()))
    codes = pl.Series(np.asarray(sum(bits)))
    lists = {
        code: ", ".join(name for bit, name in enumerate(flags) if code >> bit & 1) or None
        for code in codes.unique().sort()
    }
    places = np.searchsorted(list(lists), codes.to_numpy())
    return pl.Series(list(lists.values()), dtype=pl.String).gather(places)


def with_accounts(
    accounts: pl.DataFrame,
    versions: Iterable[tuple[Mask, Banks]],
    key_metrics: pl.DataFrame,
    settings: ShortfallSettings,
) -> pl.DataFrame:
    """Return the rows of `shortfall_inputs` for a batch of `filings`.

    `versions` holds those banks' buckets, for each version of the scenario with its rows.
    """
    figures: dict[str, Array] = defaultdict(lambda: np.empty(accounts.height))
    for rows, banks in versions:
        for name, values in _estimates(banks, settings.estimates).items():
            figures[name][rows] = values
    reports = key_metrics.select(
        *_KEY, pl.col(*QUANTITIES, *_REPORTED, "status").name.prefix("report_")
    )
    joined = (
        accounts.select(FILING_COLUMNS)
        .hstack(pl.DataFrame(dict(figures), nan_to_null=True))
        .join(reports, on=_KEY, how="left", maintain_order="left")
    )
    return _judged(_best_figures(joined.lazy(), settings.use_lcr_proxy))


def without_accounts(key_metrics: pl.DataFrame, filings: pl.LazyFrame) -> pl.DataFrame:
    """Return the rows of `shortfall_inputs` for the banks that have only a key-metrics report."""
    if key_metrics.is_empty():
        return SHORTFALL_INPUTS.empty()
    alone = key_metrics.lazy().join(filings, on=_KEY, how="anti", maintain_order="left")
    return _judged(_best_figures(_as_joined(alone), use_lcr_proxy=False))


def left_out_warnings(inputs: pl.LazyFrame) -> list[str]:
    """Banks whose figures cannot be right are in none of the shortfall's totals."""
    counts = inputs.filter(~USABLE).group_by("status").len().sort("status").collect()
    return [
        f"The shortfall leaves out {counted(count, 'statement')}: {UNUSABLE[status]} "
        f"See `{status}` in `shortfall_inputs`."
        for status, count in counts.iter_rows()
    ]


def _estimates(banks: Banks, assumed: EstimateSettings) -> dict[str, Array]:
    buckets, funding = banks.split.buckets, banks.funding
    assets = array(banks.rows, "total_assets_m")
    # The proxy nets one side of the sheet against the other, so it needs the whole of both.
    whole_sheet = np.where(np.isnan(funding.estimate.surplus), np.nan, 0.0)
    figures = {
        "estimate_leverage_exposure_m": estimates.leverage_exposure(assets, buckets, assumed),
        "estimate_hqla_m": estimates.hqla(buckets, assumed) + whole_sheet,
        "estimate_net_cash_outflows_m": estimates.net_cash_outflows(buckets, assumed) + whole_sheet,
    }
    best = funding.best.available, funding.best.required
    plain = funding.estimate.available, funding.estimate.required
    for name, amount, estimate in zip(_STABLE_FUNDING, best, plain, strict=True):
        figures[f"estimate_{name}"] = np.where(funding.is_reported, estimate, amount) + whole_sheet
        # The reported amounts, as moved by any factor that the scenario changes.
        figures[f"scenario_{name}"] = np.where(funding.is_reported, amount, np.nan)
    for end, bound in zip(("p05", "p95"), banks.nsfr_range, strict=True):
        figures[f"nsfr_{end}_factor"] = ratio(bound, funding.nsfr)
    return figures


def _as_joined(reports: pl.LazyFrame) -> pl.LazyFrame:
    """Reports in the form of those that are joined to accounts."""
    figures = [*QUANTITIES, *_REPORTED]
    absent = [
        *figures,
        *(f"{name}_m" for name in ("total_assets", *_ACCOUNTS)),
        *(f"estimate_{name}" for name in _REGULATORY),
        *("nsfr_p05_factor", "nsfr_p95_factor"),
        *(f"scenario_{name}" for name in _STABLE_FUNDING),
    ]
    return reports.select(
        *_LABELS,
        pl.col(*figures, "status").name.prefix("report_"),
        *(pl.lit(None, FILINGS.schema.get(name, pl.Float64)).alias(name) for name in absent),
        rwa_source=pl.lit(None, pl.String),
    )


def _best_figures(joined: pl.LazyFrame, use_lcr_proxy: bool) -> pl.LazyFrame:
    """Each quantity as reported; else from its reported ratio; else estimated."""
    has_accounts = pl.col("total_assets_m").is_not_null()
    has_report = pl.col("report_status").is_not_null()
    as_stated = pl.col(*QUANTITIES).name.prefix("stated_")
    ready = (
        joined.with_columns(
            *(pl.coalesce(f"report_{name}", name).alias(name) for name in _REPORTED),
            estimate_rwa_m="rwa_m",
            rwa_m=pl.when(rwa_source="reported").then("rwa_m"),
        )
        .with_columns(**_capital_estimates())
        .with_columns(
            mixed_scale=(pl.col("report_status") == "mixed_scale")
            | (has_accounts & _off_the_accounts_scale()),
            **{name: pl.coalesce(f"report_{name}", name) for name in QUANTITIES},
        )
        .with_columns(**_from_reported_ratio(RATIOS[LCR]), **_from_reported_ratio(RATIOS[NSFR]))
        .with_columns(as_stated)
        .with_columns(
            **_liquidity_estimates(RATIOS[LCR], use_lcr_proxy),
            **_liquidity_estimates(RATIOS[NSFR], True),
        )
        .with_columns(pl.coalesce(name, f"estimate_{name}") for name in QUANTITIES)
        .with_columns(pl.coalesce(f"scenario_{name}", name).alias(name) for name in _STABLE_FUNDING)
    )
    return ready.with_columns(
        **{
            _flag_name(name): pl.when(pl.col(name).is_not_null()).then(
                pl.col(f"stated_{name}").is_null()
            )
            for name in QUANTITIES
        },
        assets_m=pl.coalesce("total_assets_m", REPORT_SIZE_M),
        quantities_from=pl.when(~has_accounts)
        .then(pl.lit("key_metrics"))
        .when(has_report)
        .then(pl.lit("both"))
        .otherwise(pl.lit("accounts")),
    )


def _capital_estimates() -> dict[str, pl.Expr]:
    """Capital is its ratio times RWA. Failing that, CET1 is the lesser of equity and Tier 1."""
    tiers = list(zip(RATIOS, CAPITAL_RATIOS, strict=False))
    backed_out = (
        pl.when(pl.col(f"report_{r.numerator}") > 0, pl.col(pct.name) > 0).then(
            100 * pl.col(f"report_{r.numerator}") / pl.col(pct.name)
        )
        for r, pct in tiers
    )
    rwa = pl.coalesce("report_rwa_m", "estimate_rwa_m", *backed_out)
    cet1, tier1, total = (pl.col(pct.name) / 100 * rwa for _, pct in tiers)
    best_tier1 = pl.coalesce("report_tier1_capital_m", "tier1_capital_m", tier1)
    equity = pl.col("equity_m")
    lesser = pl.when(equity < best_tier1).then(equity).when(equity >= best_tier1).then(best_tier1)
    return {
        # A guess at the amount must not overrule a reported ratio that has no RWA to go with it.
        "estimate_cet1_capital_m": pl.when(pl.col("cet1_ratio_pct").is_null())
        .then(lesser)
        .otherwise(cet1),
        "estimate_tier1_capital_m": tier1,
        "estimate_total_capital_m": total,
        "estimate_rwa_m": pl.coalesce("estimate_rwa_m", rwa),
    }


def _from_reported_ratio(rule: Ratio) -> dict[str, pl.Expr]:
    """A reported ratio and one of its amounts give the other."""
    top = pl.col(rule.numerator)
    bottom = pl.col(rule.denominator)
    quotient = pl.col(f"{rule.name}_pct") / 100
    return {
        rule.numerator: pl.coalesce(top, quotient * bottom),
        rule.denominator: pl.coalesce(bottom, pl.when(quotient > 0).then(top / quotient)),
    }


def _liquidity_estimates(rule: Ratio, allowed: bool) -> dict[str, pl.Expr]:
    """With a reported ratio, only the denominator is estimated, and the numerator follows."""
    top, bottom = (
        pl.when(allowed).then(f"estimate_{name}") for name in (rule.numerator, rule.denominator)
    )
    quotient = pl.col(f"{rule.name}_pct") / 100
    usable_bottom = pl.when(quotient.is_null() | (bottom > 0)).then(bottom)
    return {
        f"estimate_{rule.numerator}": pl.when(quotient.is_null())
        .then(top)
        .otherwise(quotient * usable_bottom),
        f"estimate_{rule.denominator}": usable_bottom,
    }


def _off_the_accounts_scale() -> pl.Expr:
    """Whether a figure that would stand beside the accounts' is evidently in another unit."""
    from_report = [(f"report_{name}", pl.coalesce(name, f"estimate_{name}")) for name in QUANTITIES]
    from_accounts = [(name, pl.col(f"estimate_{name}")) for name in _REGULATORY]
    return pl.any_horizontal(
        (pl.col(figure) > _MOST_TIMES_ASSETS * pl.col("total_assets_m"))
        | pl.col(figure).is_between(0, _LEAST_SHARE_OF_ACCOUNTS * expected, closed="none")
        for figure, expected in from_report + from_accounts
    )


def _judged(figures: pl.LazyFrame) -> pl.DataFrame:
    """The ratios, where they come from, and what each bank lacks."""
    flaws = {
        "mixed_scale": pl.col("mixed_scale"),
        "impossible_quantity": pl.any_horizontal(pl.col(*POSITIVE) <= 0, pl.col(*NOT_NEGATIVE) < 0),
    }
    banks = figures.with_columns(
        *(_before_pct(rule) for rule in RATIOS),
        *(_is_estimated(rule) for rule in RATIOS[:LCR]),
        lcr_source=_source(RATIOS[LCR], "proxy"),
        nsfr_source=_source(RATIOS[NSFR], "estimated"),
    ).collect()
    lacking = flagged_names({flag.name: flag.to_numpy() for flag in banks.select(**_lacks())})
    has_range = (pl.col("nsfr_source") == "estimated") & ~is_nsfr_unmeasured()
    estimated_nsfr = pl.when(has_range).then("nsfr_before_pct")
    no_denominator = pl.any_horizontal(pl.col(rule.denominator) == 0 for rule in RATIOS)
    return banks.with_columns(
        *(
            (estimated_nsfr * pl.col(f"nsfr_{end}_factor")).alias(f"nsfr_{end}_pct")
            for end in ("p05", "p95")
        ),
        status=pl.coalesce(
            *(pl.when(applies).then(pl.lit(name)) for name, applies in flaws.items()),
            MISSING + pl.lit(lacking),
            pl.when(no_denominator).then(pl.lit("zero_denominator")),
            pl.lit(OK),
        ),
    ).select(SHORTFALL_INPUTS.column_names)


def _has_amounts(rule: Ratio) -> pl.Expr:
    return pl.col(rule.numerator).is_not_null() & pl.col(rule.denominator).is_not_null()


def _reported_pct(rule: Ratio) -> pl.Expr:
    name = f"{rule.name}_pct"
    return pl.col(name) if name in _REPORTED else pl.lit(None, pl.Float64)


def _is_judged(rule: Ratio) -> pl.Expr:
    return _has_amounts(rule) | _reported_pct(rule).is_not_null()


def _before_pct(rule: Ratio) -> pl.Expr:
    top, bottom = pl.col(rule.numerator), pl.col(rule.denominator)
    best = (
        pl.when(~_has_amounts(rule))
        .then(_reported_pct(rule))
        .when(bottom > 0)
        .then(100 * top / bottom)
    )
    return (
        pl.when(~pl.col("mixed_scale").fill_null(False)).then(best).alias(f"{rule.name}_before_pct")
    )


def _is_estimated(rule: Ratio) -> pl.Expr:
    """Return whether a capital ratio rests on a guess.

    An amount that follows from a reported amount and a reported ratio is marked as estimated, but
    is no guess. RWA from equity, CET1 from equity and the exposure from assets are.
    """
    rwa_is_guess = pl.col("rwa_source").eq_missing("equity_proxy") & estimated("rwa_m")
    if rule.denominator == "rwa_m":
        is_guess = (
            pl.when(estimated(rule.numerator).fill_null(True))
            .then(_reported_pct(rule).is_null())
            .otherwise(rwa_is_guess)
        )
    else:
        is_guess = estimated(rule.denominator) | (estimated(rule.numerator) & rwa_is_guess)
    return pl.when(_is_judged(rule)).then(is_guess.fill_null(False)).alias(f"{rule.name}_estimated")


def _source(rule: Ratio, otherwise: str) -> pl.Expr:
    is_estimate = estimated(rule.numerator) | estimated(rule.denominator)
    return (
        pl.when(_reported_pct(rule).is_not_null() | ~is_estimate)
        .then(pl.lit("reported"))
        .when(_has_amounts(rule))
        .then(pl.lit(otherwise))
    )


def _lacks() -> dict[str, pl.Expr]:
    """The input columns that would give each bank all six shortfalls."""
    no_nsfr, has_accounts = ~_is_judged(RATIOS[NSFR]), pl.col("total_assets_m").is_not_null()
    # With RWA, a reported ratio would give its tier.
    lacks = {
        r.numerator.removesuffix("_m"): pl.col(r.numerator).is_null() & _reported_pct(r).is_null()
        for r in RATIOS[: len(CAPITAL_RATIOS)]
    }
    lacks["rwa"] = pl.col("rwa_m").is_null()
    lacks |= {name: no_nsfr & has_accounts & pl.col(f"{name}_m").is_null() for name in _ACCOUNTS}
    lacks |= {"nsfr_pct": no_nsfr & ~has_accounts, "lcr_pct": ~_is_judged(RATIOS[LCR])}
    return lacks | {
        r.denominator.removesuffix("_m"): _is_judged(r) & ~_has_amounts(r) for r in RATIOS[LCR:]
    }


def _flag_name(quantity: str) -> str:
    return f"{quantity.removesuffix('_m')}_estimated"
