"""Figures that no bank can have: in a cell, a whole statement or a whole column."""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import polars as pl

from baselmap.errors import BaselmapError
from baselmap.ingest.cleaning.settings import SampleSettings
from baselmap.schemas.items import LOWEST_RESIDUAL_PCT, items_in
from baselmap.wording import listed

_ASSETS = pl.col("total_assets_m")

# Cells and columns

# Our assumption, in per cent of assets: most banks that have the item have far more than this,
# and a thousandth of what they have is less.
USUAL_FLOORS_PCT = {
    **dict.fromkeys(("equity", "cet1_capital", "tier1_capital", "total_capital"), 0.1),
    **dict.fromkeys(("net_loans", "deposits", "stable_deposits"), 0.1),
    **dict.fromkeys(("rwa", "available_stable_funding", "required_stable_funding"), 0.2),
    **dict.fromkeys(("investments", "wholesale_funding", "residential_mortgages", "hqla"), 0.05),
    **dict.fromkeys(("cash", "interest_income", "net_cash_outflows"), 0.02),
    **dict.fromkeys(("interbank_claims", "interbank_funding"), 0.015),
    "leverage_exposure": 1,
    "operating_expenses": 0.01,
    "interest_expense": 0.004,
    **dict.fromkeys(("net_income", "non_interest_income"), 0.003),
    "taxes": 0.001,
}
_FEE_BUSINESS_ALLOWANCE = 10
_FEWEST_FOR_A_COLUMN = 3
_SAMPLE_ROWS = 1000


class PossibleRange(NamedTuple):
    """What an item can be, in per cent of total assets."""

    lowest: float
    highest: float


@cache
def share_pct(name: str) -> pl.Expr:
    return 100 * pl.col(f"{name}_m") / _ASSETS


def _plain(figure: pl.Expr, digits: int = 6) -> pl.Expr:
    return figure.round_sig_figs(digits).cast(pl.String).str.strip_suffix(".0")


@cache
def is_fee_business() -> pl.Expr:
    """Trust and card banks earn and spend several times their small balance sheets."""
    lives_on_fees = (share_pct("non_interest_income") > 50) & (share_pct("operating_expenses") > 25)
    return (lives_on_fees | (share_pct("equity") > 25)).fill_null(False)


def _ranges(sample: SampleSettings) -> dict[str, PossibleRange]:
    # Sums of a vendor's parts can round below zero, and rates can be negative.
    nil = -sample.max_negative_pct
    income, capital, whole = (
        sample.max_income_pct,
        sample.max_capital_pct,
        100 - LOWEST_RESIDUAL_PCT,
    )
    ranges = {
        **{item.name: PossibleRange(nil, whole) for item in items_in("assets")},
        **{item.name: PossibleRange(nil, 300) for item in items_in("funding", "detail")},
        **{item.name: PossibleRange(-income, income) for item in items_in("income")},
        **{item.name: PossibleRange(-300, capital) for item in items_in("capital")},
        **{item.name: PossibleRange(0, 500) for item in items_in("regulatory")},
        "net_loans": PossibleRange(0, whole),
        "deposits": PossibleRange(0, 300),
        "equity": PossibleRange(-300, capital),
        "rwa": PossibleRange(0, sample.max_rwa_pct),
        **dict.fromkeys(("interest_income", "interest_income_loans"), PossibleRange(nil, income)),
        "non_interest_income": PossibleRange(-income, 3 * income),
        "operating_expenses": PossibleRange(nil, 3 * income),
        "interest_expense": PossibleRange(5 * nil, income),
        **dict.fromkeys(
            ("committed_credit_lines", "other_contingent_liabilities", "leverage_exposure"),
            PossibleRange(nil, 2000),
        ),
    }
    unchecked = ("other_assets", "other_liabilities", *sample.trusted_columns)
    return {name: limits for name, limits in ranges.items() if name not in unchecked}


@cache
def _breach(name: str, lowest: float, highest: float) -> pl.Expr:
    breach = ~share_pct(name).is_between(lowest, highest)
    if name not in (item.name for item in items_in("income")):
        return breach
    floor = lowest * _FEE_BUSINESS_ALLOWANCE if lowest == -highest else lowest
    excused = share_pct(name).is_between(floor, highest * _FEE_BUSINESS_ALLOWANCE)
    return breach & ~(is_fee_business() & excused)


def impossible_cells(raw_filings: pl.LazyFrame, sample: SampleSettings) -> pl.DataFrame:
    """Return the accounts with a figure that cannot be, and the first such figure in words."""
    breaches = {name: _breach(name, *limits) for name, limits in _ranges(sample).items()}
    implied_pct, ratio = (
        100 * pl.col("tier1_capital_m") / pl.col("rwa_m"),
        pl.col("tier1_ratio_pct"),
    )
    is_checked = {"rwa", "tier1_capital", "tier1_ratio_pct"}.isdisjoint(sample.trusted_columns)
    at_odds = (implied_pct / ratio).log10().abs().is_between(2.5, 9) & (ratio > 1) & is_checked
    is_impossible = pl.any_horizontal(*breaches.values(), at_odds)
    suspects = raw_filings.filter(_ASSETS > 0, is_impossible).collect(engine="streaming")
    if suspects.is_empty():
        return suspects.select("statement_id", detail=pl.lit(None, pl.String))
    words = (
        pl.when(breach).then(
            pl.format(f"{name} is {{}}% of total assets", _plain(share_pct(name), 3))
        )
        for name, breach in breaches.items()
    )
    text = "tier1_capital is {}% of rwa, but tier1_ratio_pct is {}"
    detail = pl.coalesce(*words, pl.format(text, _plain(implied_pct, 3), ratio))
    return suspects.select("statement_id", detail=detail)


def require_possible_columns(raw_filings: pl.DataFrame, sample: SampleSettings) -> None:
    """Stop at a column that is wrong for most banks of a file and year. A public register
    fixes its own units and signs."""
    spacing = (pl.len() - 1) // _SAMPLE_ROWS + 1
    is_drawn = (pl.int_range(pl.len()) % spacing == 0).over("source_file", "year")
    drawn = raw_filings.filter(is_drawn, pl.col("problem").is_null(), pl.col("register").is_null())
    causes = (*_odd_columns(drawn.filter(_ASSETS > 0), sample), *_odd_reports(drawn))
    if causes:
        raise BaselmapError(causes[0])


def _odd_columns(accounts: pl.DataFrame, sample: SampleSettings) -> Iterator[str]:
    verdicts = {}
    for name, limits in _ranges(sample).items():
        if accounts[f"{name}_m"].count() < _FEWEST_FOR_A_COLUMN:
            continue
        share = share_pct(name)
        is_tiny = (share != 0) & (share.abs() < USUAL_FLOORS_PCT.get(name, 0))
        given = (share != 0).sum()
        is_wrong = _breach(name, *limits).sum() > given / 2
        if name == "equity" or name.endswith("_capital"):  # negative at a few banks at most
            is_wrong |= ((share < 0).sum() > 0.9 * given) & (given > _FEWEST_FOR_A_COLUMN)
        is_small = (is_tiny.sum() > 0.75 * given) & (is_tiny.sum() > pl.len() / 4)
        verdicts[name] = pl.when(given >= _FEWEST_FOR_A_COLUMN, is_wrong | is_small).then(
            share.filter(share != 0).median()
        )
    shares = accounts.group_by("source_file", "year", maintain_order=True).agg(
        pl.col("source_row").first(), banks=pl.col("bank_id").n_unique(), **verdicts
    )
    for found in shares.filter(pl.col("banks") > 1).iter_rows(named=True):
        if names := [name for name in verdicts if found[name] is not None]:
            median = found[names[0]]
            cure = "Check the sign" if median < 0 else "Give it in the same unit as total_assets"
            if median > 0 and len(names) > max(1, len(verdicts) / 2):
                cure = "It is probably total_assets that is in another unit"
            others = f" The same goes for {listed(names[1:], most=6)}." if names[1:] else ""
            yield (
                f"{found['source_file']}, from row {found['source_row']}: {names[0]} is typically "
                f"{float(f'{median:.3g}'):,.10g}% of total_assets in {found['year']}, which cannot "
                f"be right. {cure}.{others} If the figures are right, add "
                f'trusted_columns = ["{names[0]}"] under [sample] in baselmap.toml.'
            )


# Key-metrics reports

# Our assumption. A slip of unit is a factor of 1,000, so the bands can leave room for odd banks:
# promotional lenders report stable funding of four times their exposure, and a securities
# depository liquid assets of nine times.
POSSIBLE_RATIOS = {
    ("tier1_capital", "leverage_exposure"): (0.0005, 1),
    ("cet1_capital", "tier1_capital"): (0.01, 100),
    ("total_capital", "tier1_capital"): (0.01, 100),
    ("rwa", "leverage_exposure"): (0.002, 20),
    ("hqla", "leverage_exposure"): (0.001, 20),
    ("hqla", "net_cash_outflows"): (0.025, 500),
    ("available_stable_funding", "leverage_exposure"): (0.01, 20),
    ("available_stable_funding", "required_stable_funding"): (0.02, 100),
    # A partial report may lack the partner that each of these has above.
    ("cet1_capital", "leverage_exposure"): (0.0005, 1),
    ("total_capital", "leverage_exposure"): (0.0005, 2),
    ("tier1_capital", "rwa"): (0.001, 50),
}

UNIT_ERROR_FACTOR = 100
"""Hardly a bank's size changes by this factor from one statement to the next."""


@cache
def scale_conflict() -> pl.Expr:
    """Return the first pair of positive figures with an impossible ratio, in words; else NULL."""
    conflicts = []
    for (top, bottom), (lowest, highest) in POSSIBLE_RATIOS.items():
        numerator, denominator = pl.col(f"{top}_m"), pl.col(f"{bottom}_m")
        ratio = numerator / denominator
        impossible = (numerator > 0) & (denominator > 0) & ~ratio.is_between(lowest, highest)
        words = pl.format(f"{top} is {{}} times {bottom}", ratio.round_sig_figs(3))
        conflicts.append(pl.when(impossible).then(words))
    return pl.coalesce(conflicts).alias("scale_conflict")


def _odd_reports(statements: pl.DataFrame) -> Iterator[str]:
    reports = statements.filter("is_key_metrics").select(
        "source_file", "source_row", scale_conflict()
    )
    conflict = pl.col("scale_conflict")
    is_general = (conflict.count() > 0.9 * pl.len()) & (pl.len() >= _FEWEST_FOR_A_COLUMN)
    for file, row, words in reports.filter(is_general.over("source_file")).drop_nulls().iter_rows():
        yield (
            f"{file}: nearly every report mixes units, first in row {row}, where {words}. "
            "Give both columns in one unit."
        )


# Statements

_SHAPE = ("equity_m", "net_loans_m", "deposits_m", "investments_m", "rwa_m", "tier1_capital_m")
_ALIKE = 3
"""Items that move within this factor of each other move alike."""
_MOST_YEARS_APART = 5
_BANK = ("is_key_metrics", "bank_id", "country")


def unit_slips(statements: pl.LazyFrame, raw_filings: pl.LazyFrame, factor: float) -> pl.DataFrame:
    """Return the statements on another scale than the bank's others, with `detail`.

    A real bank can grow a thousandfold, by a merger, but its balance sheet then changes shape.
    A slip multiplies every item alike, or total assets alone.
    """
    size = pl.col("size_m")
    spans = statements.group_by("bank_id").agg(is_wide=size.max() >= factor * size.min())
    wide = spans.filter("is_wide").collect()
    suspects = statements.filter(pl.col("bank_id").is_in(wide["bank_id"].implode())).collect()
    if suspects.is_empty():
        return suspects.with_columns(detail=pl.lit(None, pl.String))
    series = (
        suspects.lazy()
        .join(raw_filings.select("statement_id", *_SHAPE), on="statement_id")
        .sort(*_BANK, "closing_date", "statement_id")
        .with_columns(level=_slip(factor).cum_sum().over(_BANK))
        .filter(pl.col("level").n_unique().over(_BANK) > 1)
        # Of one year's key-metrics reports, the choice among duplicates takes the sound one.
        .filter(~pl.col("is_key_metrics") | (pl.col("year").n_unique().over(_BANK) > 1))
    )
    # The scale of most of a bank's statements is right; of two, that nearer the other banks'.
    others = statements.join(series, on=_BANK, how="anti")
    usual = others.group_by("country").agg(usual_m=size.median())
    overall = others.select(size.median()).collect().item() or 1000.0
    levels = (
        series.join(usual, on="country", how="left")
        .group_by(*_BANK, "level")
        .agg(
            pl.len(),
            distance=(size / pl.col("usual_m").fill_null(overall)).log().abs().mean(),
            right_m=size.median(),
            right_file=pl.col("source_file").first(),
        )
    )
    right = levels.sort(-pl.col("len").cast(pl.Int64), "distance").unique(_BANK, keep="first")
    slips = series.join(right, on=_BANK).filter(pl.col("level") != pl.col("level_right")).collect()
    _require_few_slips(slips, statements)
    text = "its size is {}m, against {}m in the bank's other statements"
    return slips.with_columns(detail=pl.format(text, _plain(size), _plain(pl.col("right_m"))))


def _slip(factor: float) -> pl.Expr:
    """Return the powers of 1,000 by which a statement slipped from the one before it."""

    def growth(name: str) -> pl.Expr:
        return pl.when(pl.col(name) != 0, pl.col(name).shift() != 0).then(
            (pl.col(name) / pl.col(name).shift()).abs()
        )

    def most_items_move_by(step: pl.Expr | float) -> pl.Expr:
        alike = ((growth(name) / step).is_between(1 / _ALIKE, _ALIKE) for name in _SHAPE)
        return pl.mean_horizontal(alike) > 0.6

    jump = growth("size_m")
    is_slip = (
        ~jump.is_between(1 / factor, factor, closed="none")
        & (pl.col("year").diff() <= _MOST_YEARS_APART)
        & (most_items_move_by(jump) | most_items_move_by(1.0))
    )
    return pl.when(is_slip).then(jump.log(1000).round()).otherwise(0).cast(pl.Int64)


def _require_few_slips(slips: pl.DataFrame, statements: pl.LazyFrame) -> None:
    key = ["source_file", "year"]
    counts = slips.sort("source_row").group_by(key).agg(pl.all().first(), slipped=pl.len())
    counts = counts.filter(pl.col("slipped") >= _FEWEST_FOR_A_COLUMN)
    if counts.is_empty():
        return
    general = counts.join(statements.group_by(key).len("all").collect(), on=key)
    for first in general.filter(pl.col("slipped") > pl.col("all") / 2).sort(key).to_dicts():
        raise BaselmapError(
            "{source_file}: most statements of {year} are on another scale than the same banks' "
            "others in {right_file}. In row {source_row}, the size is {size_m:,.9g}m against "
            "{right_m:,.9g}m. Correct the unit or the currency of one or the other.".format(**first)
        )


_WORLD_CURRENCIES = ("USD", "EUR", "GBP", "CHF", "CAD", "AUD")
_LARGEST_BANK_M = 10_000_000


def oversized(statements: pl.LazyFrame, currency: str, limit_m: float | None) -> pl.DataFrame:
    """Return the statements with more assets than any bank has, with `detail`."""
    limit_m = limit_m or (_LARGEST_BANK_M if currency in _WORLD_CURRENCIES else float("inf"))
    size = pl.col("size_m")
    giants = statements.filter(size > limit_m).collect()
    if giants.height:
        is_giant = size > limit_m
        files = statements.group_by("source_file", maintain_order=True).agg(
            pl.col("source_row", "size_m").filter(is_giant).first(),
            is_general=(size.median() > limit_m / 30)
            | ((is_giant.mean() > 0.01) & (pl.col("bank_id").filter(is_giant).n_unique() > 2)),
        )
        for file, row, size_m, _ in files.drop_nulls().filter("is_general").collect().iter_rows():
            raise BaselmapError(
                f"{file}: the banks are larger than any bank is, first in row {row} ({currency} "
                f"{size_m:,.0f}m). Correct the file's unit or currency; if it states none, set "
                "unit or currency under [input] in baselmap.toml."
            )
    text = f"its size is {currency} {{}}m, more than any bank's"
    return giants.with_columns(detail=pl.format(text, _plain(size)))
