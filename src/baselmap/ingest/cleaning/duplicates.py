"""One statement per bank and calendar year."""

import polars as pl

from baselmap.ingest.cleaning.plausibility import UNIT_ERROR_FACTOR
from baselmap.schemas.items import ITEMS, PERCENTAGES

_BANK_YEAR = ("is_key_metrics", "bank_id", "year")
_CONSOLIDATION_RANKS = {"C1": 0, "C2": 0, "C*": 1, "U1": 2, "U2": 3, "U*": 3}
_FIGURES = [*(item.amount.name for item in ITEMS), *(ratio.name for ratio in PERCENTAGES)]

# The lower rank wins, and the first rank that differs decides.
_RANKS = {
    "scale_rank": "its figures are on one scale, unlike these",
    "consolidation_rank": "its consolidation code ranks higher",
    "date_rank": "it closes later",
    "standard_rank": "its accounting standard is preferred",
}


def superseded(statements: pl.LazyFrame, raw_filings: pl.LazyFrame) -> pl.LazyFrame:
    """The statements that lose to another of the same bank and year, and to which."""
    ranked = _with_figure_rank(_contested(statements).with_columns(**_ranks()), raw_filings).sort(
        *_RANKS, "file_rank", "figure_rank", -pl.col("statement_id")
    )
    winners = ranked.unique(_BANK_YEAR, keep="first")
    losers = ranked.join(winners, on=_BANK_YEAR, suffix="_kept").filter(_differs("statement_id"))
    is_copy = ~pl.any_horizontal(_differs(rank) for rank in _RANKS)
    conflicting = is_copy & _differs("figure_rank")
    return losers.lazy().select(
        "row",
        reason=pl.lit("superseded"),
        detail=pl.format(
            "row {} of {} was preferred: {}",
            "source_row_kept",
            "source_file_kept",
            _grounds(conflicting),
        ),
        conflicting=conflicting,
    )


def _contested(statements: pl.LazyFrame) -> pl.DataFrame:
    """Sorted hashes find these few fast. A collision only adds a statement that has no rival."""
    key = pl.struct(_BANK_YEAR).hash()
    keys = statements.select(key).collect().to_series().sort()
    return statements.filter(key.is_in(keys.filter(keys == keys.shift()).implode())).collect()


def _ranks() -> dict[str, pl.Expr]:
    size = pl.col("size_m")
    # A report in thousands that claims to be in units would lose the bank at the size limit.
    shrunk = pl.col("is_key_metrics") & (
        size * UNIT_ERROR_FACTOR <= size.filter(~pl.col("mixed_scale")).max().over(_BANK_YEAR)
    )
    is_ifrs = pl.col("accounting_standard").str.contains(r"(?i)IFRS|\bIAS\b").fill_null(False)
    return {
        "scale_rank": pl.col("mixed_scale") | shrunk.fill_null(False),
        "consolidation_rank": pl.col("consolidation_code")
        .str.to_uppercase()
        .replace_strict(_CONSOLIDATION_RANKS, default=len(_CONSOLIDATION_RANKS)),
        "date_rank": -pl.col("closing_date").cast(pl.Int32),
        "standard_rank": is_ifrs == (pl.col("country") == "US"),
        "file_rank": -pl.col("source_file").rank("dense").cast(pl.Int64),
    }


def _with_figure_rank(ranked: pl.DataFrame, raw_filings: pl.LazyFrame) -> pl.DataFrame:
    """Orders copies of a statement by their figures, so that the order of rows never decides."""
    copies = ranked.filter(pl.struct(*_BANK_YEAR, *_RANKS).is_duplicated())
    if copies.is_empty():
        return ranked.with_columns(figure_rank=pl.lit(0))
    figure_ranks = (
        raw_filings.join(copies.lazy(), on="statement_id", how="semi")
        .select("statement_id", figure_rank=_figures().rank("dense", descending=True))
        .collect()
    )
    return ranked.join(figure_ranks, on="statement_id", how="left")


def _figures() -> pl.Expr:
    # Rounding hides the last bits, which depend on the unit that a copy was filed in.
    return pl.struct(
        pl.col(_FIGURES).round_sig_figs(12),
        pl.col("months").fill_null(12),
        "country",
        "subject_to_nsfr",
    )


def _differs(name: str) -> pl.Expr:
    return pl.col(name).ne_missing(pl.col(f"{name}_kept"))


def _grounds(conflicting: pl.Expr) -> pl.Expr:
    return pl.coalesce(
        *(pl.when(_differs(rank)).then(pl.lit(words)) for rank, words in _RANKS.items()),
        pl.when(~conflicting).then(pl.lit("it is a copy with the same figures")),
        pl.when(_differs("file_rank")).then(pl.lit("its figures differ and its file sorts last")),
        pl.lit("its figures differ and are the larger"),
    )
