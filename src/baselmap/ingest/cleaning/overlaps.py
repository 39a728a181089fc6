"""Assets that would enter a country's sums twice: after a merger, or from two sources."""

from collections.abc import Iterator

import polars as pl

from baselmap.ingest.cleaning.clean_tables import statements_in
from baselmap.ingest.cleaning.data_warnings import DataWarning, year_spans
from baselmap.schemas.labels import the_country
from baselmap.wording import counted

_REGISTER = pl.col("register")
# Call reports and the FDIC's files list the same banks.
_POPULATION = _REGISTER.replace({"ffiec": "fdic"})
_IS_HOLDING = _REGISTER == "fry9c"
_NO_HOLDER = "0"
_TWIN_FIGURES = ("total_assets_m", "net_loans_m", "deposits_m", "equity_m")


def gone_by_latest_date(statements: pl.LazyFrame, raw_filings: pl.LazyFrame) -> pl.LazyFrame:
    """Banks that a later list of that year lacks. Most have merged into one that it holds."""
    filed = _from_registers(raw_filings).drop_nulls("lists_all_banks")
    day, year = pl.col("closing_date"), (_POPULATION, "year")
    latest = pl.max_horizontal(
        day.filter(pl.col("lists_all_banks")).max().over(year),
        day.max().over("source_file", "year"),
    )
    gone = filed.with_columns(latest=latest).filter(
        day.max().over(*year, "bank") < pl.col("latest")
    )
    detail = pl.format("it closes on {}, and is not among the banks of {}", day, "latest")
    return _verdicts(statements, gone, "not_at_latest_date", detail)


def in_another_register(statements: pl.LazyFrame, raw_filings: pl.LazyFrame) -> pl.LazyFrame:
    """One bank in call reports, SDI or the FDIC's API. A full list wins, then the later date."""
    filed = _from_registers(raw_filings).join(statements, on="statement_id", how="semi")
    ranked = filed.sort(
        "lists_all_banks", "closing_date", "register", "statement_id", descending=True
    )
    best = {
        f"{name}_kept": pl.col(name).first().over(_POPULATION, "bank", "year")
        for name in ("register", "lists_all_banks", "source_file", "source_row")
    }
    # An answer of the API may be later than the full list, and hold a few items only.
    is_answer = (_REGISTER == "fdic") & ~pl.col("lists_all_banks") & pl.col("lists_all_banks_kept")
    copies = ranked.with_columns(**best).filter((pl.col("register_kept") != _REGISTER) | is_answer)
    detail = pl.format("row {} of {} is the same bank", "source_row_kept", "source_file_kept")
    return _verdicts(statements, copies, "counted_twice", detail)


def filed_in_both_forms(statements: pl.LazyFrame, raw_filings: pl.LazyFrame) -> pl.LazyFrame:
    """One register's accounts and key-metrics report of one bank and year, which would be joined.

    A report's figures come first, so it stays only if it is later. A group's figures are never
    joined with those of its parent bank alone.
    """
    filed = (
        raw_filings.filter(_REGISTER.is_not_null())
        .join(statements, on="statement_id", how="semi")
        .select(
            *("statement_id", _REGISTER, "bank_id", "year", "closing_date", "is_key_metrics"),
            is_solo=pl.col("consolidation_code").str.starts_with("U"),
        )
    )
    pairs = filed.join(filed, on=["register", "bank_id", "year"], suffix="_other").filter(
        pl.col("is_key_metrics") != pl.col("is_key_metrics_other")
    )
    is_not_later = pl.col("closing_date") <= pl.col("closing_date_other")
    detail = (
        pl.when("is_solo", ~pl.col("is_solo_other"))
        .then(pl.lit("the bank's consolidated statement was preferred"))
        .when(pl.col("is_solo") == pl.col("is_solo_other"), "is_key_metrics", is_not_later)
        .then(pl.format("the bank's accounts of {} were preferred", "closing_date_other"))
    )
    return _verdicts(statements, pairs.filter(detail.is_not_null()), "superseded", detail)


def with_holding_companies(statements: pl.LazyFrame, raw_filings: pl.LazyFrame) -> pl.LazyFrame:
    """US banks and their holding companies, of which only one can be counted.

    Only the FDIC names a bank's holder. Banks whose holder is not known are weighed against all
    the holding companies of their year, and the side with fewer assets is left out.
    """
    filed = _from_registers(raw_filings).join(statements, on="statement_id", how="semi")
    is_unlinked = (_POPULATION == "fdic") & pl.col("holder").is_null()
    holdings_m, unlinked_m = (
        pl.col("total_assets_m").filter(side).sum().over("year")
        for side in (_IS_HOLDING, is_unlinked)
    )
    filed = filed.with_columns(by_holding=holdings_m >= unlinked_m)
    groups = filed.filter(_IS_HOLDING, "by_holding").select(
        "year", holder=pl.concat_list("bank", "holder"), company="bank_id"
    )
    groups = groups.explode("holder").filter(pl.col("holder") != _NO_HOLDER)
    groups = groups.group_by("year", "holder").agg(pl.col("company").min())
    detail = (
        pl.when(_IS_HOLDING)
        .then(pl.when(~pl.col("by_holding")).then(pl.lit(_outweighed("banks", "its own"))))
        .when(is_unlinked & pl.col("by_holding"))
        .then(pl.lit(_outweighed("holding companies", "its owner")))
        .otherwise(pl.format("its holding company {} is in the sample", "company"))
    )
    owned = filed.join(groups, on=["year", "holder"], how="left").filter(detail.is_not_null())
    return _verdicts(statements, owned, "counted_twice", detail)


def _outweighed(side: str, relative: str) -> str:
    return f"that year is counted by {side}, which hold more assets and may include {relative}"


def _from_registers(raw_filings: pl.LazyFrame) -> pl.LazyFrame:
    """With `bank`, which is one for a bank in any US register, and its `holder` if any says."""
    filed = raw_filings.filter(_REGISTER.is_not_null(), pl.col("closing_date").is_not_null())
    rssd_id, cert = pl.col("rssd_id"), pl.col("fdic_cert")
    by_cert = pl.when(cert.is_not_null()).then(rssd_id.min().over(cert, "year"))
    return filed.select(
        *("statement_id", "source_file", "source_row", "bank_id", "year", "closing_date"),
        *(_REGISTER, "lists_all_banks", "total_assets_m", "holder_rssd_id"),
        bank=pl.coalesce(rssd_id, by_cert, "bank_id"),
    ).with_columns(
        holder=pl.col("holder_rssd_id")
        .sort_by(pl.col("holder_rssd_id").is_not_null(), "closing_date", "statement_id")
        .last()
        .over(_POPULATION, "bank", "year")
    )


def _verdicts(
    statements: pl.LazyFrame, failing: pl.LazyFrame, reason: str, detail: pl.Expr
) -> pl.LazyFrame:
    details = failing.select("statement_id", detail=detail)
    return (
        statements.select("row", "statement_id")
        .join(details, on="statement_id")
        .select("row", reason=pl.lit(reason), detail="detail", conflicting=False)
    )


def overlap_warnings(
    raw_filings: pl.LazyFrame, screened_statements: pl.LazyFrame
) -> Iterator[DataWarning]:
    """What was left out so as to count it once, and what may still be counted twice."""
    reason = pl.col("reason")
    verdicts = screened_statements.select("statement_id", "reason")
    twice = statements_in(verdicts.filter(reason == "counted_twice"), raw_filings)
    if years := twice.select("year").collect()["year"].to_list():
        yield _warning(
            "US",
            years,
            "the inbox holds the same banks from more than one source. To count them once, "
            f"the cleaning left out {counted(len(years), 'statement')}: see `rejected_filings`. "
            "Give each source a workspace of its own to see all of it.",
        )
    kept = statements_in(verdicts.filter(reason.is_null()), raw_filings)
    yield from _unlinked_sources(kept)
    yield from _subsidiaries_beside_groups(kept)
    yield from _twins(kept.filter(~pl.col("is_key_metrics")))


def _unlinked_sources(kept: pl.LazyFrame) -> Iterator[DataWarning]:
    is_linked = (_REGISTER == "ffiec") & pl.col("fdic_cert").is_not_null()
    has_both_numbers = (_REGISTER == "fdic") & pl.col("rssd_id").is_not_null()
    sources = kept.group_by("country", "year", "is_key_metrics").agg(
        mixed=_POPULATION.n_unique() > 1,
        unlinked=((_REGISTER == "ffiec") & ~is_linked).any()
        & ((_REGISTER == "fdic") & ~has_both_numbers).any(),
    )
    doubtful = sources.filter(pl.col("mixed") | pl.col("unlinked")).sort("country").collect()
    for (country,), rows in doubtful.group_by("country", maintain_order=True):
        yield _warning(
            str(country),
            rows["year"].to_list(),
            "the sums draw on sources that cannot be matched bank by bank, so a bank, or a bank "
            "and its holding company, may be counted twice. Keep one source for each year.",
        )


def _subsidiaries_beside_groups(kept: pl.LazyFrame) -> Iterator[DataWarning]:
    """A Pillar 3 package does not say who owns its bank. Only the hub's list of banks does."""
    banks = kept.filter(_REGISTER == "pillar3").select("bank_id", "specialisation").collect()
    if banks["bank_id"].n_unique() < 2:
        return
    known = banks.filter(pl.col("specialisation").str.contains("(?i)subsidiar"))["bank_id"]
    cure = 'add "large subsidiaries" to `excluded_specialisations` under `[sample]`.'
    if known.len():
        message = (
            f"The Pillar 3 reports include {counted(known.n_unique(), 'bank')} marked as "
            f"subsidiaries, which may be counted beside their groups. To leave them out, {cure}"
        )
        yield DataWarning("counted_twice", message)
    elif banks["specialisation"].has_nulls():
        message = (
            "The Pillar 3 reports do not say which banks are subsidiaries, so these may be "
            "counted beside their groups. To leave them out, put a list of banks in the inbox, "
            f"with `bank_id` and the hub's type of institution as `specialisation`, and {cure}"
        )
        yield DataWarning("counted_twice", message)


def _twins(kept: pl.LazyFrame) -> Iterator[DataWarning]:
    """Two identifiers with one balance sheet, in two files or among holding companies."""
    sheet = ("country", "closing_date", *_TWIN_FIGURES)
    if kept.select((pl.col("source_file").n_unique() == 1) & ~_IS_HOLDING.any()).collect().item():
        return
    figures = kept.drop_nulls(_TWIN_FIGURES).with_columns(pl.col(_TWIN_FIGURES).round_sig_figs(6))
    twins = (
        figures.filter(pl.struct(sheet).hash().is_duplicated())
        .group_by(*sheet, "year")
        .agg(
            pl.col("bank_id").sort(),
            is_doubtful=(pl.col("source_file").n_unique() > 1) | _IS_HOLDING.any(),
        )
        .filter("is_doubtful")
        .sort(sheet)
        .collect()
    )
    for (country,), rows in twins.group_by("country", maintain_order=True):
        first, second, *_ = rows["bank_id"][0]
        yield _warning(
            str(country),
            rows["year"].to_list(),
            f"the same balance sheet stands under two identifiers in {counted(rows.height, 'case')}"
            f", such as {first} and {second}, and both are counted. If they are one bank, or one "
            "owns the other, remove one.",
        )


def _warning(country: str, years: list[int], text: str) -> DataWarning:
    message = f"In {the_country(country)} in {year_spans(years)}, {text}"
    return DataWarning("counted_twice", message, country, max(years))
