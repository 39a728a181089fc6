"""Warnings about files and their statements: at most one of a kind per file."""

from collections.abc import Collection, Iterator

import polars as pl

from baselmap.ingest.cleaning.accounts import MAY_BE_NIL, SIDES, files_lacking
from baselmap.ingest.cleaning.corrections import MOST_RWA_PER_ASSETS
from baselmap.ingest.cleaning.data_warnings import DataWarning, firsts_per_file
from baselmap.ingest.cleaning.plausibility import (
    UNIT_ERROR_FACTOR,
    USUAL_FLOORS_PCT,
    is_fee_business,
    share_pct,
)
from baselmap.ingest.sources import users_layouts
from baselmap.schemas.items import CAPITAL_RATIOS
from baselmap.schemas.needs import CORE_ASSETS, CORE_FUNDING
from baselmap.schemas.tables.filings import COUNTED_ELSEWHERE
from baselmap.wording import as_code, counted

_WHERE = ("source_file", "source_row", "bank_id", "country", "year")
_DETAIL = pl.col("detail").str.replace_all(r"\b([a-z0-9]+(?:_[a-z0-9]+)+|rwa)\b", "`$1`")
_CAPITAL = ("equity", "cet1_capital", "tier1_capital", "total_capital")
_OFTEN_TINY = (
    "interbank_claims",
    "interbank_funding",
    "residential_mortgages",
    "stable_deposits",
    "non_interest_income",
)
_HIGH_INCOME_PCT = 30
_LOW_RWA_PCT = 5
_WEIGHTY_BANK_SHARE = 0.01
_OUTSIZED = 20


def synthetic_mixed(source_files: pl.DataFrame) -> Iterator[DataWarning]:
    if not source_files["synthetic"].all():
        for file in source_files.filter("synthetic")["source_file"]:
            message = (
                f"{file} is synthetic, and the results mix it with real filings. "
                "Remove it from the inbox."
            )
            yield DataWarning("synthetic_mixed", message, source_file=file)


def reading_warnings(source_files: pl.DataFrame) -> Iterator[DataWarning]:
    """What is said of several files in the same words is said once."""
    lines = pl.col("warnings", "cautions").str.split("\n")
    said = source_files.select("source_file", lines).explode("warnings").drop_nulls("warnings")
    merged = said.group_by("warnings").agg(
        "source_file", pl.col("cautions").list.contains(pl.col("warnings")).any()
    )
    for text, (file, *others), is_caution in merged.iter_rows():
        files = f"{file} and {counted(len(others), 'more file')}" if others else file
        message = f"{files}: {text.removesuffix('.')}."
        yield DataWarning("reading", message, source_file=file, is_caution=is_caution)


def faulty_statements(rejected: pl.LazyFrame, kept_files: Collection[str]) -> Iterator[DataWarning]:
    """`rejected` has the accounts and the key-metrics reports left out, each with its `table`."""
    reason, rejected = pl.col("reason"), rejected.with_columns(_DETAIL)
    yield from _per_file(
        "total_row",
        rejected.filter(reason == "total_row"),
        "a total or mean stands for a bank in {statements}, first in row {source_row} ({detail}). "
        "Such rows are left out.",
    )
    yield from _per_file(
        "impossible_statement",
        rejected.filter(reason.is_in(["unbalanced", "impossible_value", "unit_slip"])),
        "the figures cannot be right in {statements}, first in row {source_row} ({detail}). "
        "These are left out, and listed in `{table}`.",
    )
    lost = rejected.filter(~pl.col("source_file").is_in(list(kept_files)))
    yield from _per_file(
        "unusable_file",
        lost.filter(~reason.is_in(COUNTED_ELSEWHERE).any().over("source_file")),
        "no statement could be used (row {source_row}: {detail}). Check its unit and its columns.",
    )


def odd_figures(
    source_files: pl.DataFrame, filings: pl.LazyFrame, banks: pl.LazyFrame, trusted: Collection[str]
) -> Iterator[DataWarning]:
    """Some small banks really have such figures, so most count only where they move a country.
    What comes from a public register has passed the supervisor's own checks."""
    typed = source_files.filter(pl.col("layout").is_in(users_layouts()))["source_file"]
    filings = filings.filter(pl.col("source_file").is_in(typed.implode()))

    def is_tiny(name: str) -> pl.Expr:
        return share_pct(name).is_between(0, USUAL_FLOORS_PCT[name], closed="none")

    def dwarfs(name: str, other: str, factor: float) -> pl.Expr:
        return (pl.col(f"{name}_m").abs() > factor * pl.col(f"{other}_m").abs()).fill_null(True)

    def has_lost_sign(name: str) -> pl.Expr:
        other = pl.col("tier1_capital_m" if name == "equity" else "equity_m")
        return pl.col(f"{name}_m").is_between(-2 * other, -other / 2) & (share_pct(name) < -2)

    anywhere = {name: is_tiny(name) | has_lost_sign(name) for name in _CAPITAL} | {
        "rwa": is_tiny("rwa") & pl.col("tier1_ratio_pct").is_null(),
        "interest_expense": share_pct("interest_expense") < -USUAL_FLOORS_PCT["interest_income"],
    }
    if_weighty = {name: is_tiny(name) for name in USUAL_FLOORS_PCT if name not in _OFTEN_TINY}
    # A bank can break even, but then it pays little tax.
    if_weighty["net_income"] &= dwarfs("taxes", "net_income", 50)
    if_weighty["taxes"] &= dwarfs("net_income", "taxes", 300)
    # As when the column holds RWA in per cent of assets. Some public lenders do have so little.
    under_equity = (share_pct("rwa") < _LOW_RWA_PCT) & (pl.col("rwa_m") < pl.col("equity_m"))
    if_weighty["rwa"] |= under_equity & pl.col("tier1_ratio_pct").is_null()
    for name in ("interest_expense", "net_income", "taxes"):
        if_weighty[name] |= (share_pct(name).abs() > _HIGH_INCOME_PCT) & ~is_fee_business()
    is_weighty = pl.col("total_assets_m") > _WEIGHTY_BANK_SHARE * pl.col("country_m")
    tests = [*anywhere.items(), *((name, odd & is_weighty) for name, odd in if_weighty.items())]
    figure = pl.coalesce(
        pl.when(odd).then(pl.format(f"`{name}` is {{}}%", share_pct(name).round_sig_figs(2)))
        for name, odd in tests
        if name not in trusted
    )
    suspects = filings.filter(pl.any_horizontal(*anywhere.values(), *if_weighty.values()))
    countries = banks.select("country", "year", country_m="total_assets_m")
    found = suspects.join(countries, on=["country", "year"]).select(*_WHERE, figure=figure)
    yield from _per_file(
        "odd_figure",
        found.drop_nulls("figure").collect(engine="streaming").lazy(),
        "a figure looks like a slip of unit or sign in {statements}, first in row {source_row} "
        "({figure} of total assets). It is used as it stands.",
    )
    size = pl.col("total_assets_m")
    giants = filings.join(countries, on=["country", "year"]).join(
        banks.filter(pl.col("bank_count") > 2), on=["country", "year"], how="semi"
    )
    yield from _per_file(
        "outsized_bank",
        giants.filter(size > _OUTSIZED * (pl.col("country_m") - size)).select(_WHERE),
        f"a bank is over {_OUTSIZED} times as large as the rest of its country in {{statements}}, "
        "first in row {source_row} (bank {bank_id}, {year}). Check the unit.",
    )


def absent_components(
    source_files: pl.DataFrame, filings: pl.LazyFrame, zero_if_absent: tuple[str, ...]
) -> Iterator[DataWarning]:
    lacking = {
        name: files_lacking(source_files, name)
        for side in SIDES
        for name in side.parts
        if name not in zero_if_absent
    }
    for file in filings.select(pl.col("source_file").unique()).collect().to_series():
        absent = [name for name, files in lacking.items() if file in files]
        core = [name for name in absent if name in CORE_ASSETS + CORE_FUNDING]
        if core:
            message = f"{file} lacks {as_code(core)}, so no NSFR can be estimated for its banks."
            if set(core) <= set(MAY_BE_NIL):
                message += " If they have none, say so with `zero_if_absent` under `[sample]`."
            yield DataWarning("missing_component", message, source_file=file)
        elif absent:
            message = (
                f"{file} lacks {as_code(absent)}. Such amounts count as other assets or other "
                "liabilities unless another item holds them, which moves the estimated NSFR."
            )
            yield DataWarning("absent_column", message, source_file=file)


def asset_jumps(filings: pl.LazyFrame, rejected_filings: pl.LazyFrame) -> Iterator[DataWarning]:
    # A slip downwards puts the statement under the size limit, so those count too.
    too_small = rejected_filings.filter(reason="below_size_limit")
    sizes = pl.concat(table.select(*_WHERE, "total_assets_m") for table in (filings, too_small))
    size = pl.col("total_assets_m")
    ranges = sizes.group_by("bank_id").agg(largest=size.max(), smallest=size.min())
    suspects = ranges.filter(pl.col("largest") >= UNIT_ERROR_FACTOR * pl.col("smallest"))
    before = pl.col("before_m")
    jumps = (
        sizes.join(suspects, on="bank_id", how="semi")
        .with_columns(before_m=size.shift().over("bank_id", order_by="year"))
        .filter(pl.max_horizontal(size / before, before / size) >= UNIT_ERROR_FACTOR)
    )
    yield from _per_file(
        "asset_jump",
        jumps,
        "total assets change a hundredfold or more in {statements}, first in row {source_row} "
        "(bank {bank_id}, from {before_m:,.9g}m to {total_assets_m:,.9g}m in {year}). "
        "Check the unit.",
    )


def ratios_as_fractions(filings: pl.LazyFrame) -> Iterator[DataWarning]:
    """A ratio under 1% is real only at a bank with next to no equity."""
    ratios = (pl.col(ratio.name) for ratio in CAPITAL_RATIOS)
    lowest = pl.min_horizontal(pl.when(ratio > 0).then(ratio) for ratio in ratios)
    implied_rwa_m = 100 * pl.col("equity_m") / pl.col("ratio")
    suspects = filings.with_columns(ratio=lowest).filter(
        pl.col("ratio") < 1, implied_rwa_m > MOST_RWA_PER_ASSETS * pl.col("total_assets_m")
    )
    yield from _per_file(
        "ratios_as_fractions",
        suspects.select(*_WHERE, "ratio"),
        "capital ratios look like fractions in {statements}, first in row {source_row} "
        "({ratio:g}). Give them in per cent, or RWA derived from them is 100 times too high.",
    )


def duplicates(kept: pl.LazyFrame, rejected: pl.LazyFrame, table: str) -> Iterator[DataWarning]:
    """Superseded statements that may not have been mere duplicates. `table` names `rejected`."""
    superseded = rejected.filter(reason="superseded")
    yield from _per_file(
        "conflicting_copies",
        superseded.filter("conflicting"),
        "{statements} gave way to a copy with different figures, first row {source_row} "
        f"(bank {{bank_id}}, {{year}}). See `{table}`, where `conflicting` is true.",
    )
    winners = kept.select("bank_id", "year", kept_country="country")
    yield from _per_file(
        "shared_bank_id",
        superseded.join(winners, on=["bank_id", "year"]).filter(
            pl.col("country") != pl.col("kept_country")
        ),
        "{statements} gave way to one of another country with the same `bank_id`, first row "
        "{source_row} (bank {bank_id}, {country} and {kept_country}). "
        "If these are different banks, give each its own identifier.",
    )


def doubtful_reports(
    key_metrics: pl.LazyFrame, rejected_key_metrics: pl.LazyFrame
) -> Iterator[DataWarning]:
    yield from _per_file(
        "mixed_scale",
        key_metrics.filter(status="mixed_scale")
        .with_columns(detail="scale_conflict")
        .with_columns(_DETAIL),
        "the figures cannot all be in one unit in {statements}, first in row {source_row} "
        "({detail}). These are marked in `key_metrics`, and count in no total.",
    )
    yield from _per_file(
        "small_reports",
        rejected_key_metrics.filter(reason="below_size_limit"),
        "leverage exposure, or RWA in its place, is under the size limit in {statements}, as also "
        "happens to reports filed in thousands or millions. "
        "Look for large banks in `rejected_key_metrics`.",
    )


def _per_file(kind: str, statements: pl.LazyFrame, template: str) -> Iterator[DataWarning]:
    """Yield a warning for each file, with its count of `statements` and the first one's columns."""
    for first in firsts_per_file(statements):
        file = first["source_file"]
        yield DataWarning(kind, f"In {file}, {template.format(**first)}", source_file=file)
