"""Slips that have one certain reading. Each is read that way, and said."""

import polars as pl

from baselmap.ingest.cleaning.data_warnings import (
    Note,
    change_and_note,
    firsts_per_file,
    with_notes,
)
from baselmap.ingest.cleaning.income_period import with_months
from baselmap.ingest.cleaning.plausibility import POSSIBLE_RATIOS, require_possible_columns
from baselmap.ingest.cleaning.requirements import with_possible_requirements
from baselmap.ingest.cleaning.settings import SampleSettings
from baselmap.ingest.cleaning.totals.checking import with_totals
from baselmap.ingest.settings import InputSettings
from baselmap.wording import as_code

_FILE = "source_file"
_WHERE = (_FILE, "source_row")
_ASSETS = pl.col("total_assets_m")


def corrected(
    source_files: pl.DataFrame,
    raw_filings: pl.DataFrame,
    input_settings: InputSettings,
    sample: SampleSettings,
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Both tables, with what was done among the files' warnings. A column that cannot be right,
    and has no certain reading, is an error."""
    notes: list[Note] = []
    statements = _with_leading_zeros(raw_filings, notes)
    statements = _with_positive_costs(statements, sample.trusted_columns, notes)
    statements = with_totals(statements, source_files, sample.known_banks, notes)
    require_possible_columns(statements, sample)
    income_periods = {
        file: own or input_settings.income_period
        for file, own in source_files.select(_FILE, "income_period").iter_rows()
    }
    statements = with_months(statements, income_periods, notes)
    for ratio, capital in _CAPITAL_OF.items():
        if ratio not in sample.trusted_columns:
            statements = _with_capital_ratio(statements, ratio, capital, notes)
    for ratio, amounts, most_gap_pct in (
        (
            "nsfr_pct",
            ("available_stable_funding", "required_stable_funding"),
            sample.max_nsfr_gap_pct,
        ),
        ("lcr_pct", ("hqla", "net_cash_outflows"), sample.max_lcr_gap_pct),
    ):
        statements = _with_liquidity_ratio(statements, ratio, amounts, most_gap_pct, notes)
    statements = with_possible_requirements(statements, notes)
    return with_notes(source_files, notes), statements


def _files_where(statements: pl.DataFrame, condition: pl.Expr) -> pl.Expr:
    files = statements.lazy().group_by(_FILE).agg(holds=condition).filter("holds").collect()
    return pl.col(_FILE).is_in(files[_FILE].implode()) if files.height else pl.lit(False)


# Identifiers


def _with_leading_zeros(statements: pl.DataFrame, notes: list[Note]) -> pl.DataFrame:
    """A spreadsheet turns 002 into 2, or 2.0. With the same name or figures it is the same bank."""
    bank_id, parent_id = pl.col("bank_id"), pl.col("parent_id")
    labels = pl.col("bank_id", "parent_id").str
    is_padded = pl.any_horizontal((labels.starts_with("0") | labels.ends_with(".0")).any())
    if not statements.select(is_padded).item():
        return statements
    spellings = (
        statements.select(bank_id.unique()).with_columns(number=_number(bank_id)).drop_nulls()
    )
    rivals = spellings.filter(pl.col("number").is_duplicated())
    rows = statements.join(rivals, on="bank_id").select(
        *(*_WHERE, "number", bank_id, "country", "closing_date", _ASSETS.round_sig_figs(9)),
        name=pl.col("bank_name").str.to_lowercase().str.replace_all(r"\W", ""),
    )
    pairs = rows.join(rows, on=["number", "country"]).filter(
        bank_id.str.len_bytes() < pl.col("bank_id_right").str.len_bytes()
    )

    def agrees(name: str) -> pl.Expr:
        return pl.col(name) == pl.col(f"{name}_right")

    same = pairs.filter(agrees("name") | (agrees("closing_date") & agrees("total_assets_m")))
    longest_last = same.sort(pl.col("bank_id_right").str.len_bytes())
    meant = dict(longest_last.select(bank_id, "bank_id_right").iter_rows())
    doubtful = pairs.filter(~bank_id.is_in(list(meant))).unique([*_WHERE, "closing_date"])
    for first in firsts_per_file(doubtful.lazy()):
        words = (
            "`bank_id` may have lost leading zeros in {statements}, first in row {source_row} "
            "({bank_id} beside {bank_id_right}). Names and figures do not show them to be one "
            "bank, so they count as two"
        )
        notes.append(Note(first[_FILE], words.format(**first)))
    words = (
        "`bank_id` has lost leading zeros in {statements}, first in row {source_row} ({value}). "
        "Each is read as the bank of that number with the same name or figures"
    )
    statements = change_and_note(
        statements, bank_id.is_in(list(meant)), {"bank_id": bank_id.replace(meant)}, words, notes
    )
    banks = spellings.with_columns(bank_id.replace(meant)).unique().unique("number", keep="none")
    parents = statements.select(parent_id.unique()).with_columns(number=_number(parent_id))
    renamed = parents.join(banks, on="number").filter(parent_id != bank_id)
    meant = dict(renamed.select(parent_id, bank_id).iter_rows())
    words = (
        "`parent_id` differs only in leading zeros from a bank's identifier in {statements}, "
        "first in row {source_row} ({value}). It is read as that bank"
    )
    changes: dict[str, pl.Expr | None] = {"parent_id": parent_id.replace(meant)}
    return change_and_note(statements, parent_id.is_in(list(meant)), changes, words, notes)


def _number(label: pl.Expr) -> pl.Expr:
    return label.str.extract(r"^0*([0-9]+)(?:\.0)?$")


# Signs

_MOST = 0.75
_NEGATIVE_RATES = -0.001
"""Interest expense over assets that negative rates could explain."""


def _with_positive_costs(
    statements: pl.DataFrame, trusted: tuple[str, ...], notes: list[Note]
) -> pl.DataFrame:
    """Costs written with a minus sign, throughout a file or throughout a statement."""
    names = ("interest_expense", "operating_expenses", "taxes", "loan_loss_provisions")
    interest, overheads, taxes, provisions = (pl.col(f"{name}_m") for name in names)
    has_profit = pl.col("net_income_m").fill_null(1) > 0

    def negative_share(cost: pl.Expr) -> pl.Expr:
        return (cost < 0).sum() / (cost != 0).sum().clip(1)

    minus_overheads = negative_share(overheads) > _MOST
    minus_interest = (negative_share(interest) > _MOST) & (
        minus_overheads | ((interest / _ASSETS).mean() < _NEGATIVE_RATES)
    )
    minus_costs = (minus_overheads | minus_interest).fill_null(False)
    # Tax credits and released provisions are real, so it takes more to turn these.
    taxes_on_profit = pl.when(has_profit).then(taxes)
    minus_taxes = (minus_costs & (negative_share(taxes_on_profit) >= 0.5)) | (
        (negative_share(taxes_on_profit) >= _MOST) & ((taxes_on_profit < 0).sum() >= 3)
    )
    minus_provisions = (minus_costs & (negative_share(provisions) > 0.5)) | (
        (negative_share(provisions) > 0.9)
        & (pl.col("year").filter(provisions < 0).n_unique() > 1)
        & (pl.col("bank_id").filter(provisions < 0).n_unique() > 2)
    )
    conventions = (minus_interest, minus_overheads, minus_taxes, minus_provisions)
    typed = statements.lazy().filter(pl.col("register").is_null())
    files = typed.group_by(_FILE).agg(**dict(zip(names, conventions, strict=True)))
    turned = files.collect().fill_null(False)
    for file, *flags in turned.iter_rows():
        if own := [n for n, flag in zip(names, flags, strict=True) if flag and n not in trusted]:
            notes.append(
                Note(file, f"costs have a minus sign, which is reversed in {as_code(own)}")
            )
    statements = statements.with_columns(
        pl.when(pl.col(_FILE).is_in(turned.filter(name)[_FILE].implode()))
        .then(0 - pl.col(f"{name}_m"))
        .otherwise(f"{name}_m")
        .alias(f"{name}_m")
        for name in names
        if turned[name].any() and name not in trusted
    )
    readings = (-interest, -overheads, pl.when(has_profit).then(taxes.abs()), provisions.abs())
    changes: dict[str, pl.Expr | None] = {
        f"{name}_m": reading.fill_null(-pl.col(f"{name}_m"))
        for name, reading in zip(names, readings, strict=True)
    }
    words = "costs have a minus sign, which is reversed, in {statements}, first in row {source_row}"
    both = (
        (interest < 0)
        & (overheads < 0)
        & pl.col("register").is_null()
        & set(trusted).isdisjoint(names)
    )
    return change_and_note(statements, both, changes, words, notes)


# Ratios

_CAPITAL_OF = {
    "cet1_ratio_pct": "cet1_capital_m",
    "tier1_ratio_pct": "tier1_capital_m",
    "total_capital_ratio_pct": "total_capital_m",
}
MOST_RWA_PER_ASSETS = 5
_AS_FRACTION = (
    "`{name}` is a fraction in {{statements}}, first in row {{source_row}} ({{value:g}}). "
    "It is multiplied by 100"
)
_AS_ABSENT = (
    "`{name}` cannot be a ratio in {{statements}}, first in row {{source_row}} ({{value:g}}). "
    "It is read as not reported"
)

# Our assumptions. No going bank has a liquidity ratio under the first, and few one over 100
# times the second, so only figures between them can be either a fraction or in per cent.
_SURELY_FRACTION, _SURELY_PER_CENT = 5, 50
_LOWEST_FRACTION = 0.2


def _with_capital_ratio(
    statements: pl.DataFrame, name: str, capital_name: str, notes: list[Note]
) -> pl.DataFrame:
    """A failing bank's ratio can be under 1%, but then its capital is as thin."""
    ratio, capital = pl.col(name), pl.col(capital_name)
    if not statements.select((ratio < 1).any()).item():
        return statements
    is_blank = (ratio == 0) & (pl.coalesce(capital, "equity_m", 1) > 0)
    statements = change_and_note(
        statements, is_blank, {name: None}, _AS_ABSENT.format(name=name), notes
    )
    size = pl.coalesce(_ASSETS, "leverage_exposure_m")

    def implies_too_much_rwa(capital: pl.Expr) -> pl.Expr:
        rwa = 100 * capital / ratio
        hundredfold = (rwa / pl.col("rwa_m")).is_between(50, 200).fill_null(False)
        return (ratio.abs() < 1) & (hundredfold | (rwa > MOST_RWA_PER_ASSETS * size))

    in_file = _files_where(
        statements,
        ((ratio < 1).mean() > _MOST)
        & (implies_too_much_rwa(pl.coalesce(capital, "equity_m")).mean().fill_null(1) > 0.5),
    )
    is_fraction = implies_too_much_rwa(capital) | (in_file & (ratio < _SURELY_FRACTION))
    return change_and_note(
        statements, is_fraction, {name: 100 * ratio}, _AS_FRACTION.format(name=name), notes
    )


def _with_liquidity_ratio(
    statements: pl.DataFrame,
    name: str,
    amounts: tuple[str, str],
    most_gap_pct: float,
    notes: list[Note],
) -> pl.DataFrame:
    """Leaves a ratio that is positive, in per cent and agrees with its amounts, or none."""
    if not statements[name].count():
        return statements
    ratio, (top, bottom) = pl.col(name), (pl.col(f"{amount}_m") for amount in amounts)
    implied_pct = pl.when(top > 0, bottom > 0).then(100 * top / bottom)

    def agrees(ratio_pct: pl.Expr) -> pl.Expr:
        gap = pl.max_horizontal(ratio_pct / implied_pct, implied_pct / ratio_pct)
        return gap <= 1 + most_gap_pct / 100

    is_confirmed = ((ratio > 0) & agrees(ratio)).fill_null(False)
    is_blank = (ratio < _LOWEST_FRACTION) & ~is_confirmed
    statements = change_and_note(
        statements, is_blank, {name: None}, _AS_ABSENT.format(name=name), notes
    )

    in_file = _files_where(statements, ratio.median() < _SURELY_FRACTION)
    limit = pl.when(in_file).then(_SURELY_PER_CENT).otherwise(_SURELY_FRACTION)
    is_fraction = (agrees(100 * ratio) | (ratio < limit)) & ~is_confirmed
    statements = change_and_note(
        statements, is_fraction, {name: 100 * ratio}, _AS_FRACTION.format(name=name), notes
    )

    lowest, highest = (100 * limit for limit in POSSIBLE_RATIOS[amounts])
    is_odd = ~is_confirmed & implied_pct.is_null() & ~ratio.is_between(20, highest / 2)
    words = (
        f"`{name}` is kept, but is far from any usual ratio, in {{statements}}, first in row "
        "{source_row} ({value:g}). Check that it is in per cent"
    )
    statements = change_and_note(statements, is_odd, {name: ratio}, words, notes)

    conflict = (
        f"`{name}` contradicts {as_code(amounts)} in {{statements}}, first in row {{source_row}}"
    )
    amounts_slipped = ~agrees(ratio) & ~implied_pct.is_between(lowest, highest)
    words = f"{conflict}. The amounts cannot be in one unit, so only the ratio is used"
    no_amounts: dict[str, pl.Expr | None] = {f"{amount}_m": None for amount in amounts}
    statements = change_and_note(statements, amounts_slipped, no_amounts, words, notes)
    words = f"{conflict} ({{value:g}}). Only the amounts are used. Correct one or the other"
    return change_and_note(statements, ~agrees(ratio), {name: None}, words, notes)
