"""The months that income covers, where a file does not say."""

from collections.abc import Iterator, Mapping

import polars as pl

from baselmap.errors import BaselmapError
from baselmap.ingest.cleaning.data_warnings import Note
from baselmap.ingest.refusals import POINTER_TO_SUGGESTIONS
from baselmap.wording import counted

_MONTHS = {"year": 12, "half_year": 6, "quarter": 3}
_TO_DATE = "year_to_date"
# The steadiest come first.
_FLOWS = ("interest_income_m", "operating_expenses_m", "interest_expense_m", "net_income_m")
_BANK = ("bank_id", "country", "consolidation_code")
_MONTH = pl.col("closing_date").dt.month().cast(pl.Int32)
_SET = "`income_period` in the settings"

# Our assumptions. Few banks earn this much interest on their assets in less than a year.
_YIELD_OF_A_YEAR = 0.03
_STEP_TO_A_WHOLE_YEAR = 1.6
# Where many banks end their year in another month than December.
_OTHER_YEAR_ENDS = (
    "AU", "BD", "BT", "CA", "EG", "ET", "GB", "IN", "IR", "JP", "LK", "MU", "MY", "NP", "NZ", "PK",
    "ZA",
)  # fmt: skip


def with_months(
    raw_filings: pl.DataFrame, income_periods: Mapping[str, str | None], notes: list[Note]
) -> pl.DataFrame:
    """Fills `months` as set for each file, else by how income moves in the year, else with 12."""
    is_open = pl.col("months").is_null() & pl.any_horizontal(pl.col(_FLOWS).is_not_null())
    unstated = (
        raw_filings.lazy()
        .with_row_index("row")
        .filter(is_open, pl.col("problem").is_null(), is_key_metrics=False)
        .select(
            *("row", "source_file", "source_row", *_BANK, "closing_date"),
            flow=pl.coalesce(_FLOWS),
            interest_yield=pl.col("interest_income_m") / pl.col("total_assets_m"),
        )
    )
    months = raw_filings["months"]
    if any(income_periods.values()) or unstated.select((_MONTH != 12).any()).collect().item():
        statements = _with_year_to_date(unstated.collect())
        for (file,), own in statements.group_by("source_file", maintain_order=True):
            income_period = income_periods.get(file)
            length, words = _as_set(own, income_period) if income_period else _as_shown(own)
            months = months.clone().scatter(own["row"], own.with_columns(months=length)["months"])
            notes.extend([Note(file, words)] if words else [])
    return raw_filings.with_columns(months.fill_null(12))


def _as_set(statements: pl.DataFrame, income_period: str) -> tuple[pl.Expr, str | None]:
    if income_period == _TO_DATE:
        length, is_at_odds = pl.col("to_date"), not _grows(statements) and _is_interim(statements)
    else:
        length, is_at_odds = pl.lit(_MONTHS[income_period]), _grows(statements)
    if income_period != "year" and not statements["is_interim"].any():
        is_at_odds = statements.select((length < 12).any()).item()
    doubt = (
        f'income is read as `"{income_period}"`, as {_SET} says, though nothing in the figures '
        "bears this out. A column `months` would overrule the setting for this file"
    )
    return length, doubt if is_at_odds else None


def _as_shown(statements: pl.DataFrame) -> tuple[pl.Expr, str | None]:
    year, interim = pl.lit(12), statements.filter("is_interim")
    if _grows(statements):
        is_partial = pl.col("is_interim") | _is_interim(statements)
        words = "income grows through the year, so it is read as income for the year to date"
        return pl.when(is_partial).then("to_date").otherwise(year), words
    cure = f"If it covers less, add a column `months` or set {_SET}"
    if interim.is_empty():
        is_odd = (_MONTH != 12) & ~pl.col("country").is_in(_OTHER_YEAR_ENDS)
        words = f"most statements do not close in December. Income is read as a year's. {cure}"
        is_snapshot = (is_odd.mean() > 0.5) & (pl.col("closing_date").dt.year().n_unique() == 1)
        return year, words if statements.select(is_snapshot).item() else None
    if _is_interim(statements) and not _looks_yearly(interim):
        file, row = interim.select("source_file", "source_row").row(0)
        raise BaselmapError(
            f"{file} has several statements a year for a bank, first in row {row}, and does not "
            "say what period their income covers. Add a column months, or set income_period under "
            '[input] in baselmap.toml: "quarter", "half_year", "year_to_date" or "year". '
            + POINTER_TO_SUGGESTIONS
        )
    return year, (
        f"{counted(interim.height, 'statement')}, first in row {interim['source_row'][0]}, close "
        f"less than a year from the bank's next or last. Income is read as a year's. {cure}"
    )


def _is_interim(statements: pl.DataFrame) -> bool:
    return bool(statements.select(pl.col("is_interim").mean() > 0.5).item())


def _grows(statements: pl.DataFrame) -> bool:
    """Whether income to date explains the steps between statements far better than a level one."""
    fits = pl.col("misfit_to_date").sum() < 0.5 * pl.col("misfit_level").sum()
    return bool(statements.select(fits).item())


def _looks_yearly(interim: pl.DataFrame) -> bool:
    """Rolling years, or quarters that each December's statement replaces with the whole year."""
    is_high = pl.col("interest_yield").quantile(0.25) >= _YIELD_OF_A_YEAR
    steps_up = pl.col("growth").filter(_MONTH == 12).median() >= _STEP_TO_A_WHOLE_YEAR
    ends_in_december = pl.col("closing_date").max().dt.month() == 12
    return bool(interim.select(is_high | (steps_up & ends_in_december)).item())


def _with_year_to_date(statements: pl.DataFrame) -> pl.DataFrame:
    """Adds the months since the bank's year began, and how well they explain its income."""
    statements = statements.with_columns(bank=pl.struct(_BANK).hash())
    steps = _steps(statements)
    year_ends = sorted({12, *steps["month_before"].unique()}, reverse=True)
    misfits = pl.concat(_misfits(steps, year_ends)).with_columns(
        # A bank with few statements takes the year of its country.
        score=pl.col("misfit") + 0.5 * pl.col("misfit").mean().over("country", "year_end")
    )
    by_bank, by_country = (
        misfits.group_by(key).agg(pl.col("year_end").get(pl.col("score").arg_min()).alias(name))
        for key, name in (("bank", "of_bank"), ("country", "of_country"))
    )
    key = ["bank", "closing_date"]
    firsts = steps.select("bank", closing_date="date_before", is_first=True)
    year_end = pl.coalesce("of_bank", "of_country", 12)
    return (
        statements.join(by_bank, on="bank", how="left")
        .join(by_country, on="country", how="left")
        .join(steps.select(*key, "growth", "month_before"), on=key, how="left")
        .join(firsts, on=key, how="left")
        .with_columns(
            to_date=_months_since(year_end, _MONTH),
            is_interim=pl.col("is_first").is_not_null() | pl.col("growth").is_not_null(),
            misfit_to_date=_misfit(year_end),
            misfit_level=pl.col("growth").log().abs(),
        )
        .sort("row")
    )


def _steps(statements: pl.DataFrame) -> pl.DataFrame:
    """Return the statements that follow another of their bank by less than a year."""
    varied = statements.filter(
        pl.col("flow") > 0, _MONTH.min().over("bank") < _MONTH.max().over("bank")
    )
    date = pl.col("closing_date")
    gap = (12 * date.dt.year() + _MONTH).diff()
    return (
        varied.unique(["bank", "closing_date"], keep="last")
        .sort("bank", "closing_date")
        .with_columns(
            growth=(pl.col("flow") / pl.col("flow").shift()).clip(1 / 15, 15),
            date_before=date.shift(),
            month_before=_MONTH.shift(),
        )
        .filter(pl.col("bank") == pl.col("bank").shift(), gap.is_between(1, 11))
    )


def _misfits(steps: pl.DataFrame, year_ends: list[int]) -> Iterator[pl.DataFrame]:
    for year_end in year_ends:
        misfit = steps.group_by("bank", "country").agg(misfit=_misfit(pl.lit(year_end)).mean())
        yield misfit.with_columns(year_end=year_end)


def _misfit(year_end: pl.Expr) -> pl.Expr:
    expected = _months_since(year_end, _MONTH) / _months_since(year_end, pl.col("month_before"))
    return (pl.col("growth") / expected).log().abs()


def _months_since(year_end: pl.Expr, month: pl.Expr) -> pl.Expr:
    return (month - year_end + 11) % 12 + 1
