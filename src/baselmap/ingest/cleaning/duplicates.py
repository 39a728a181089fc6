"""One statement per bank and calendar year."""

import polars as pl

from baselmap.ingest.cleaning.plausibility import UNIT_ERROR_FACTOR
from baselmap.schemas.items import ITEMS, PERCENTAGES

_BANK_YEAR = ("is_key_metrics", "bank_id", "year")
_CODE = pl.col("consolidation_code").str.to_uppercase()
# Bankscope's codes, and the words that people type in their place.
_CODES_IN_RANK = (
    r"^(?:C[12]?$|[CK]ON(?:$|[SZ])|GROUP)",
    r"^C\*$",
    r"^(?:U1?$|(?:UN|NON|NOT)\W?CON|SOLO|IND|STAND\W?ALONE|SEPARATE|PARENT)",
    r"^U[2*]$",
)
_UNCODED_RANK = len(_CODES_IN_RANK)
_CONSOLIDATION_RANK = pl.coalesce(
    *(pl.when(_CODE.str.contains(code)).then(rank) for rank, code in enumerate(_CODES_IN_RANK)),
    _UNCODED_RANK,
)
# Our assumption: what a bank's own assets can be, over those of its group.
_PARENT_SHARE = (0.5, 1.1)
_FIGURES = [*(item.amount.name for item in ITEMS), *(ratio.name for ratio in PERCENTAGES)]

# The lower rank wins, and the first rank that differs decides.
_RANKS = {
    "scale_rank": "its figures are on one scale, unlike these",
    "consolidation_rank": "its consolidation code ranks higher",
    "date_rank": "it closes later",
    "standard_rank": "its accounting standard is preferred",
}


def superseded(statements: pl.LazyFrame, raw_filings: pl.LazyFrame) -> pl.LazyFrame:
    """Return the statements that lose to another of the same bank and year, and to which."""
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


def other_views(statements: pl.LazyFrame, raw_filings: pl.LazyFrame) -> pl.LazyFrame:
    """Return the statements that lose to one of the same name, country and year under another
    identifier, as a bank's unconsolidated accounts do to its consolidated ones.

    The codes C1 and U1 say that a bank has no second view, and many banks share a name. So these
    are one bank's only if no third has the name, and their sizes fit.
    """
    ranks = statements.select(pl.col("consolidation_code").unique()).select(_CONSOLIDATION_RANK)
    if len(set(ranks.collect().to_series()) - {_UNCODED_RANK}) < 2:
        statements, raw_filings = statements.clear(), raw_filings.clear()
    # A register numbers banks, not statements. Names that serve as numbers were told apart before.
    has_own_number = ~pl.col("bank_id").str.starts_with(pl.col("bank_name"))
    names = raw_filings.filter(pl.col("register").is_null(), has_own_number).select(
        "statement_id", name=pl.col("bank_name").str.to_lowercase().str.replace_all(r"\W", "")
    )
    namesakes = ["is_key_metrics", "name", "country", "year"]
    views = (
        statements.filter(_CONSOLIDATION_RANK < _UNCODED_RANK)
        .join(names, on="statement_id")
        .with_columns(code=_CODE, rank=_CONSOLIDATION_RANK, namesakes=pl.len().over(namesakes))
        .filter(pl.col("namesakes") > 1)
    )
    codes = ("code", "code_kept")
    stands_alone = pl.any_horizontal(pl.col(codes).is_in(["C1", "U1"]))
    is_additional = pl.any_horizontal(pl.col(codes).str.ends_with("*"))
    fits = (pl.col("size_m") / pl.col("size_m_kept")).is_between(*_PARENT_SHARE)
    detail = "row {} of {} was preferred: it has the same name, and a higher consolidation code"
    return (
        views.join(views, on=namesakes, suffix="_kept")
        .filter(pl.col("rank_kept") < pl.col("rank"))
        .filter(~stands_alone | is_additional | (fits & (pl.col("namesakes") == 2)))
        .sort("rank_kept", (pl.col("size_m") - pl.col("size_m_kept")).abs(), "statement_id_kept")
        .unique("row", keep="first")
        .select(
            "row",
            reason=pl.lit("superseded"),
            detail=pl.format(detail, "source_row_kept", "source_file_kept"),
            conflicting=False,
        )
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
        "consolidation_rank": _CONSOLIDATION_RANK,
        "date_rank": -pl.col("closing_date").cast(pl.Int32),
        "standard_rank": is_ifrs == (pl.col("country") == "US"),
        "file_rank": -pl.col("source_file").rank("dense").cast(pl.Int64),
    }


def _with_figure_rank(ranked: pl.DataFrame, raw_filings: pl.LazyFrame) -> pl.DataFrame:
    """Order copies of a statement by their figures, so that the order of rows never decides."""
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
