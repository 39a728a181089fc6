"""The rules that leave statements out, in their order."""

from collections.abc import Callable
from functools import partial

import polars as pl

from baselmap.errors import BaselmapError
from baselmap.ingest.cleaning import overlaps, plausibility
from baselmap.ingest.cleaning.accounts import SIDES, excluded_spellings
from baselmap.ingest.cleaning.corrections import corrected
from baselmap.ingest.cleaning.duplicates import other_views, superseded
from baselmap.ingest.cleaning.losses import lost_shares
from baselmap.ingest.cleaning.settings import SampleSettings
from baselmap.ingest.refusals import POINTER_TO_SUGGESTIONS
from baselmap.ingest.settings import InputSettings
from baselmap.schemas.items import LOWEST_RESIDUAL_PCT
from baselmap.schemas.tables.filings import COUNTED_ELSEWHERE, REASONS, SIZE_M

ScreeningRule = Callable[[pl.LazyFrame], pl.LazyFrame]
"""Takes the statements still in the sample, and gives a verdict on each that it leaves out."""

_VERDICT = ("reason", "detail", "conflicting")
_IS_REPORT = pl.col("is_key_metrics")
_LONGEST_MONTHS = 24


def screen(
    raw_filings: pl.LazyFrame, source_files: pl.DataFrame, sample: SampleSettings
) -> pl.DataFrame:
    """Return every statement with the first reason to leave it out, or with none."""
    statements = _evidence(raw_filings)
    currency = source_files["reporting_currency"][0]
    in_groups: list[ScreeningRule] = [
        _subsidiary,
        partial(overlaps.with_holding_companies, raw_filings=raw_filings),
    ]
    rules: list[ScreeningRule] = [
        _total,
        _unreadable,
        _bad_period,
        _non_positive_assets,
        *(partial(_unbalanced, name=side.residual) for side in SIDES),
        partial(_excluded_specialisation, excluded=sample.excluded_specialisations),
        partial(_impossible_cell, raw_filings=raw_filings, sample=sample),
        partial(_unit_slip, raw_filings=raw_filings, factor=sample.unit_slip_factor),
        partial(_oversized, currency=currency, limit_m=sample.max_possible_assets_m),
        partial(overlaps.gone_by_latest_date, raw_filings=raw_filings),
        partial(overlaps.in_another_register, raw_filings=raw_filings),
        partial(superseded, raw_filings=raw_filings),
        partial(other_views, raw_filings=raw_filings),
        partial(overlaps.filed_in_both_forms, raw_filings=raw_filings),
        *(in_groups if sample.drop_subsidiaries else []),
        partial(_below_size_limit, min_assets_m=sample.min_assets_m),
    ]
    for rule in rules:
        verdicts = rule(statements.lazy().filter(pl.col("reason").is_null())).collect()
        statements = statements.with_columns(
            statements[name].scatter(verdicts["row"], verdicts[name]) for name in _VERDICT
        )
    return statements.with_columns(lost_shares(statements))


def require_usable(screened: pl.DataFrame, sample: SampleSettings) -> pl.DataFrame:
    """Stop if no statement is left, so that an empty warehouse never replaces a good one."""
    if screened["reason"].null_count():
        return screened
    causes = screened.filter(~pl.col("reason").is_in(COUNTED_ELSEWHERE))
    causes = screened if causes.is_empty() else causes
    commonest = causes.filter(pl.col("reason") == pl.col("reason").mode().min())
    file, row, reason, detail = commonest.select("source_file", "source_row", *_VERDICT[:2]).row(0)
    cures = {
        "below_size_limit": "The unit is probably wrong: the largest bank comes to "
        f"{commonest.select(pl.max('size_m')).item() or 0:,.4g}m. Correct the file's unit; if it "
        "states none, set unit under [input] in baselmap.toml. For banks that really are under "
        f"{sample.min_assets_m:,.15g}m, lower min_assets_m under [sample]. "
        + POINTER_TO_SUGGESTIONS,
        "missing_required": f"Correct that column, or its header. {POINTER_TO_SUGGESTIONS}",
        "excluded_specialisation": "See excluded_specialisations under [sample] in baselmap.toml.",
        "subsidiary": "Check parent_id: the banks seem to own each other.",
    }
    raise BaselmapError(
        f"no statement is usable, so nothing was published. In {commonest.height:,} of "
        f"{screened.height:,}, the reason is: {REASONS[reason]}. The first is {file}, row {row} "
        f"({detail}). {cures.get(reason, 'Correct that column, or its header.')}"
    )


def dry_run(
    source_files: pl.DataFrame,
    raw_filings: pl.DataFrame,
    input_settings: InputSettings,
    sample: SampleSettings,
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The files with their warnings, and each statement's verdict, as a refresh would have them."""
    source_files, raw_filings = corrected(source_files, raw_filings, input_settings, sample)
    return source_files, require_usable(screen(raw_filings.lazy(), source_files, sample), sample)


def _evidence(raw_filings: pl.LazyFrame) -> pl.DataFrame:
    """Return the few columns that the rules look at, and an empty verdict."""
    evidence = raw_filings.select(
        *("statement_id", "source_file", "source_row", "problem", "problem_detail", _IS_REPORT),
        *("bank_id", "parent_id", "country", "year", "closing_date", "months"),
        *("consolidation_code", "accounting_standard", "specialisation", "total_detail"),
        *(side.remainder.alias(side.residual) for side in SIDES),
        size_m=SIZE_M,
        has_exposure=pl.col("leverage_exposure_m").is_not_null(),
    )
    mixed = raw_filings.filter(_IS_REPORT).filter(plausibility.scale_conflict().is_not_null())
    mixed_ids = mixed.select("statement_id").collect().to_series()
    return (
        evidence.collect()
        .with_row_index("row")
        .with_columns(
            mixed_scale=pl.col("statement_id").is_in(mixed_ids.implode()),
            reason=pl.lit(None, pl.String),
            detail=pl.lit(None, pl.String),
            conflicting=False,
        )
    )


def _verdict(statements: pl.LazyFrame, reason: pl.Expr, detail: pl.Expr) -> pl.LazyFrame:
    return statements.select("row", reason=reason, detail=detail, conflicting=False)


def _size_name() -> pl.Expr:
    of_report = pl.when("has_exposure").then(pl.lit("leverage_exposure")).otherwise(pl.lit("rwa"))
    return pl.when(_IS_REPORT).then(of_report).otherwise(pl.lit("total_assets"))


def _total(statements: pl.LazyFrame) -> pl.LazyFrame:
    totals = statements.drop_nulls(["total_detail", "country", "year"])
    return _verdict(totals, pl.lit("total_row"), pl.col("total_detail"))


def _unreadable(statements: pl.LazyFrame) -> pl.LazyFrame:
    failing = statements.filter(pl.col("problem").is_not_null())
    return _verdict(failing, pl.col("problem"), pl.coalesce("problem_detail", "problem"))


def _bad_period(statements: pl.LazyFrame) -> pl.LazyFrame:
    failing = statements.filter(
        ~pl.col("months").is_between(0, _LONGEST_MONTHS, "right"), ~_IS_REPORT
    )
    detail = pl.format("months is {}, so income cannot be annualised", "months")
    return _verdict(failing, pl.lit("bad_value"), detail)


def _non_positive_assets(statements: pl.LazyFrame) -> pl.LazyFrame:
    failing = statements.filter(pl.col("size_m") <= 0)
    detail = pl.format("{} is {}m", _size_name(), pl.col("size_m").round_sig_figs(6))
    return _verdict(failing, pl.lit("non_positive_assets"), detail)


def _unbalanced(statements: pl.LazyFrame, name: str) -> pl.LazyFrame:
    # Rounding keeps a residual of exactly -2% in the sample, whatever the unit.
    residual_pct = (100 * pl.col(name) / pl.col("size_m")).round(9)
    failing = statements.filter(residual_pct < LOWEST_RESIDUAL_PCT, ~_IS_REPORT)
    detail = pl.format(f"{name} would be {{}}% of total assets", residual_pct.round(2))
    return _verdict(failing, pl.lit("unbalanced"), detail)


def _impossible_cell(
    statements: pl.LazyFrame, raw_filings: pl.LazyFrame, sample: SampleSettings
) -> pl.LazyFrame:
    # Shells have odd figures, and go for their size.
    sizable = statements.filter(pl.col("size_m") >= sample.min_assets_m, ~_IS_REPORT)
    cells = plausibility.impossible_cells(raw_filings, sample)
    failing = cells.lazy().join(sizable.select("row", "statement_id"), on="statement_id")
    return _verdict(failing, pl.lit("impossible_value"), pl.col("detail"))


def _unit_slip(statements: pl.LazyFrame, raw_filings: pl.LazyFrame, factor: float) -> pl.LazyFrame:
    failing = plausibility.unit_slips(
        statements.filter(~pl.col("mixed_scale")), raw_filings, factor
    )
    return _verdict(failing.lazy(), pl.lit("unit_slip"), pl.col("detail"))


def _oversized(statements: pl.LazyFrame, currency: str, limit_m: float | None) -> pl.LazyFrame:
    failing = plausibility.oversized(statements.filter(~pl.col("mixed_scale")), currency, limit_m)
    return _verdict(failing.lazy(), pl.lit("unit_slip"), pl.col("detail"))


def _excluded_specialisation(statements: pl.LazyFrame, excluded: tuple[str, ...]) -> pl.LazyFrame:
    specialisation = pl.col("specialisation")
    spellings = statements.select(specialisation.drop_nulls().unique()).collect().to_series()
    failing = statements.filter(specialisation.is_in(excluded_spellings(spellings, excluded)))
    detail = pl.format("specialisation is {}", specialisation)
    return _verdict(failing, pl.lit("excluded_specialisation"), detail)


def _subsidiary(statements: pl.LazyFrame) -> pl.LazyFrame:
    children = statements.filter(pl.col("parent_id") != pl.col("bank_id"))
    unconsolidated = pl.col("consolidation_code").str.contains("^[Uu]").fill_null(False)
    parents = statements.filter(~unconsolidated).select(
        "is_key_metrics", "country", "year", parent_id="bank_id"
    )
    failing = children.join(parents, on=parents.collect_schema().names(), how="semi")
    detail = pl.format("its parent {} is in the sample", "parent_id")
    return _verdict(failing, pl.lit("subsidiary"), detail)


def _below_size_limit(statements: pl.LazyFrame, min_assets_m: float) -> pl.LazyFrame:
    # The size of a report that mixes scales is unknown, so it stays, flagged.
    failing = statements.filter(pl.col("size_m") < min_assets_m, ~pl.col("mixed_scale"))
    detail = _size_name() + f" is under the limit of {min_assets_m:,.15g}m"
    return _verdict(failing, pl.lit("below_size_limit"), detail)
