"""How much of an estimated NSFR is owed to other assets and other liabilities.

The final standard requires stable funding for all other assets, and finds none in other
liabilities. That is fair for premises and accruals, but not for a source's unclassified rest.
"""

from collections.abc import Iterator

import polars as pl

from baselmap.ingest.cleaning.data_warnings import DataWarning, year_spans
from baselmap.schemas.labels import the_country

_CASE = ("scenario", "country", "year")
# Our assumptions: a smaller move decides nothing even if it crosses 100%, and an estimate matters
# only where it stands for this much of a country's assets.
_LEAST_MOVE_ACROSS_THE_RULE = 0.10
_LEAST_ESTIMATED_SHARE = 0.25


def residual_effects(nsfr_components: pl.LazyFrame) -> pl.LazyFrame:
    """Return each estimate, and its value if each residual were like the rest of its side."""
    amount, weighted, side = pl.col("amount_pct"), pl.col("weighted_pct"), pl.col("side")
    is_residual = pl.col("bucket").is_in(["other_assets", "other_liabilities"])

    def like_the_rest(name: str) -> pl.Expr:
        classified = (side == name) & ~is_residual
        return 100 * weighted.filter(classified).sum() / amount.filter(classified).sum()

    off_balance_sheet = weighted.filter(side == "off_balance_sheet").sum()
    return (
        nsfr_components.drop_nulls("amount_pct")  # the differences to reported figures
        .group_by(_CASE)
        .agg(
            other_assets_pct=amount.filter(is_residual, side == "assets").sum(),
            other_liabilities_pct=amount.filter(is_residual, side == "funding").sum(),
            estimate=weighted.filter(side == "funding").sum()
            / weighted.filter(side != "funding").sum(),
            alternative=like_the_rest("funding") / (like_the_rest("assets") + off_balance_sheet),
        )
    )


def deciding_residuals(
    nsfr_components: pl.LazyFrame, nsfr_estimates: pl.LazyFrame, max_effect_pct: float
) -> Iterator[DataWarning]:
    """Yield a caution for each country whose estimate they move far, or across 100%."""
    estimate, alternative = pl.col("estimate"), pl.col("alternative")
    # Only the final standard has a measured range. Earlier calibrations weigh both residuals alike.
    relied_on = nsfr_estimates.filter(
        pl.col("nsfr_p05").is_not_null(), pl.col("reported_share") <= 1 - _LEAST_ESTIMATED_SHARE
    )
    effect_pct = 100 * (alternative / estimate - 1).abs()
    crosses_the_rule = ((estimate < 1) != (alternative < 1)) & (
        (alternative - estimate).abs() >= _LEAST_MOVE_ACROSS_THE_RULE
    )
    countries = (
        residual_effects(nsfr_components)
        .join(relied_on, on=_CASE, how="semi")
        .filter(alternative.is_finite(), (effect_pct > max_effect_pct) | crosses_the_rule)
        .sort("year", "scenario", descending=[True, False])
        .group_by("country", maintain_order=True)
        .agg(pl.all().first(), years="year")
    )
    for latest in countries.collect().iter_rows(named=True):
        message = (
            f"In {the_country(latest['country'])} in {year_spans(latest['years'])}, unclassified "
            f"items decide the estimated NSFR, which is probably too low. In {latest['year']} "
            f"other assets are {latest['other_assets_pct']:.0f}% of the balance sheet and other "
            f"liabilities {latest['other_liabilities_pct']:.0f}%. If they were like the rest of "
            f"their sides, the estimate would be {latest['alternative']:.0%} and not "
            f"{latest['estimate']:.0%}. Give more of the balance sheet's items, or the ratios "
            "that the banks report, as `nsfr_pct`."
        )
        yield DataWarning(
            "deciding_residual", message, latest["country"], latest["year"], is_caution=True
        )
