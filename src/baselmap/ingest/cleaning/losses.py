"""What the statements that were left out weigh in their countries, and the warnings on that."""

from collections.abc import Iterator
from typing import Any

import polars as pl

from baselmap.ingest.cleaning.data_warnings import DataWarning, per_country, year_spans
from baselmap.ingest.cleaning.settings import QualitySettings
from baselmap.ingest.files.sheet import quoted
from baselmap.schemas.labels import the_country
from baselmap.schemas.tables.filings import COUNTED_ELSEWHERE
from baselmap.wording import counted, rough

_BY_DESIGN = ("total_row", "excluded_specialisation", *COUNTED_ELSEWHERE)
_BANK = ("is_key_metrics", "bank_id")
_EVIDENCE = (
    "row",
    "bank_year",
    "country",
    "year",
    "closing_date",
    "source_file",
    "reason",
    "size_m",
)
_IS_UNSIZED = (pl.col("reason") == "unit_slip") | (pl.col("size_m") <= 0).fill_null(True)
_MOST_NAMED = 10
# The details of these reasons are not clauses by themselves.
_LEAD_INS = {
    "missing_required": "it has no ",
    "bad_value": "cannot read ",
    "unknown_country": "no country is called ",
}


def lost_shares(screened: pl.DataFrame) -> pl.Series:
    """Return for each bank that the sample lacks in a year its share of its country, else NULL.

    The country is all its banks, each once: by their accounts, else by their reports. A size that
    is blank or in the wrong unit is replaced by that of the bank's nearest kept statement.
    """
    size = pl.col("size_m")
    # A hash joins faster than its two columns.
    statements = screened.lazy().with_columns(bank_year=pl.struct("bank_id", "year").hash())
    kept = statements.filter(pl.col("reason").is_null(), ~pl.col("mixed_scale"))
    lost = _with_nearest_kept(_lost_statements(statements), kept).with_columns(
        size_m=pl.coalesce(pl.when(_IS_UNSIZED).then("size_m_kept"), pl.when(size > 0).then(size)),
        country=pl.coalesce("country", "country_kept", "country_of_file"),
    )
    lost = lost.drop_nulls(["size_m", "country"]).collect().lazy()
    columns = ("is_key_metrics", "bank_year", "country", "year", "size_m")
    banks = pl.concat([kept.select(columns), lost.select(columns)])
    accounts = banks.filter(is_key_metrics=False)
    reports = banks.filter("is_key_metrics").join(accounts, on="bank_year", how="anti")
    countries = pl.concat([accounts, reports]).group_by("country", "year").agg(whole_m=size.sum())
    shares = (
        lost.join(countries, on=["country", "year"])
        # Rounding hides the last bits, which depend on the order of the sums.
        .select("row", share=(size / pl.col("whole_m")).round_sig_figs(9).clip(upper_bound=1))
        .collect()
    )
    nothing = pl.repeat(None, screened.height, dtype=pl.Float64, eager=True)
    return nothing.scatter(shares["row"], shares["share"]).alias("lost_share")


def _lost_statements(statements: pl.LazyFrame) -> pl.DataFrame:
    """Return one statement, the latest, of each bank and year that the sample lacks.

    Accounts make up for a lost report, but a report does not make up for lost accounts.
    """
    reason, is_report = pl.col("reason"), pl.col("is_key_metrics")
    # A statement that is superseded leaves the question to the one that was preferred.
    is_counted = reason.is_null() | (reason.is_in(_BY_DESIGN) & (reason != "superseded"))
    counted_banks = statements.filter(is_counted)
    faulty = (
        statements.filter(~reason.is_in(_BY_DESIGN), pl.col("total_detail").is_null())
        .drop_nulls(["bank_id", "year"])
        .select(*_BANK, *_EVIDENCE)
    )
    accounts = faulty.filter(~is_report).join(counted_banks.filter(~is_report), "bank_year", "anti")
    reports = faulty.filter(is_report).join(counted_banks, "bank_year", "anti")
    lost = pl.concat([accounts, reports]).collect()
    if lost["bank_year"].n_unique() == lost.height:
        return lost
    return lost.sort(~is_report, "closing_date", "size_m", "row").unique("bank_year", keep="last")


def _with_nearest_kept(lost: pl.DataFrame, kept: pl.LazyFrame) -> pl.LazyFrame:
    """Add the size and country of the bank's nearest kept statement, and its file's one country."""
    own = kept.select(*_BANK, "year", "size_m", "country")
    nearest = (
        lost.lazy()
        .filter(_IS_UNSIZED | pl.col("country").is_null())
        .join(own, on=_BANK, suffix="_kept")
        .sort((pl.col("year") - pl.col("year_kept")).abs(), "year_kept")
        .unique("row", keep="first")
        .select("row", "size_m_kept", "country_kept")
    )
    placeless = lost.filter(pl.col("country").is_null())["source_file"].implode()
    files = (
        kept.filter(pl.col("source_file").is_in(placeless))
        .select("source_file", country_of_file="country")
        .unique()
        .unique("source_file", keep="none")
    )
    return lost.lazy().join(nearest, "row", "left").join(files, "source_file", "left")


def assets_left_out(
    rejected_filings: pl.LazyFrame, limits: QualitySettings
) -> Iterator[DataWarning]:
    """Yield a warning for each country that loses much of its assets in all."""
    lost = rejected_filings.drop_nulls(["lost_share", "country"])
    shares = lost.group_by("country", "year").agg(value=100 * pl.sum("lost_share"))
    yield from per_country(
        "assets_left_out",
        shares.filter(pl.col("value") > limits.max_assets_left_out_pct),
        "banks with up to {highest:.0f}% of assets were left out as unusable or too small. "
        "See `rejected_filings`.",
    )


def large_banks_left_out(
    rejected: pl.LazyFrame, table: str, limits: QualitySettings
) -> Iterator[DataWarning]:
    """Yield a caution for each country that names its large lost banks, the latest year first.

    `table` names `rejected`.
    """
    banks = (
        rejected.filter(100 * pl.col("lost_share") > limits.max_bank_left_out_pct)
        .sort("year", "lost_share", "bank_id", descending=[True, True, False])
        .group_by("country", "bank_id", maintain_order=True)
        .agg(pl.all().first(), years="year")
        .collect()
    )
    for own in banks.partition_by("country"):
        country, year = own.select("country", "year").row(0)
        named = [_in_words(bank) for bank in own.head(_MOST_NAMED).iter_rows(named=True)]
        if own.height > _MOST_NAMED:
            named.append(f"and {own.height - _MOST_NAMED:,} more")
        message = (
            f"The results for {the_country(country) if country else 'some country'} lack "
            f"{counted(own.height, 'large bank')}: {'; '.join(named)}. See `{table}`."
        )
        yield DataWarning("large_bank_left_out", message, country, year, is_caution=True)


def _in_words(bank: dict[str, Any]) -> str:
    when = "" if len(bank["years"]) == 1 else f" in {year_spans(bank['years'])}"
    return (
        f"{quoted(bank['bank_name'] or bank['bank_id'])}, with {rough(100 * bank['lost_share'])}% "
        f"of assets in {bank['year']}, was left out{when} ({bank['source_file']}, row "
        f"{bank['source_row']}: {_LEAD_INS.get(bank['reason'], '')}{bank['detail']})"
    )
