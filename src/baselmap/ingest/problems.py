"""Faults of a table, which fail the refresh, and of single statements, which do not."""

import polars as pl

from baselmap.errors import BaselmapError
from baselmap.ingest.fields import KEY_METRICS, MAIN_ACCOUNTS
from baselmap.ingest.files.sheet import ROW, quoted
from baselmap.ingest.parsing.text import names_a_total
from baselmap.ingest.reading import BAD_CELL, BAD_DATE, COUNTRY_TEXT, Reading
from baselmap.ingest.tables.headers import near_misses

MOST_BAD_SHARE = 0.01

_TIERS = ("cet1_capital", "tier1_capital", "total_capital")
_ALTERNATIVES = {
    "bank_id": "bank_id (or bank_name)",
    "closing_date": "closing_date (or year, or Last avail. year)",
}


def require_columns(reading: Reading) -> None:
    if reading.joined_to or not (missing := reading.missing):
        return
    if not reading.headers:
        raise BaselmapError(
            f"{reading.name} has no header that is known. If it holds filings, describe it in "
            "baselmap.toml; if not, move it out of the inbox."
        )
    hints = near_misses(reading.ignored)
    sentences = [
        f"{reading.name} has no column {', '.join(describe_missing(n, hints) for n in missing)}."
    ]
    if missing == ["country"]:
        sentences.append(
            "If its banks are all in one country, name it under [input] in baselmap.toml, like "
            'country = "DE"; if not, add their countries.'
        )
    else:
        sentences.append("Add what is missing, or describe the file's columns in baselmap.toml.")
    if reading.may_be_split and "total_assets" in missing and len(missing) > 1:
        sentences.append("If it is part of a split search, no other part has its banks and years.")
    raise BaselmapError(" ".join(sentences))


def describe_missing(column: str, hints: dict[str, str]) -> str:
    nearest = f" (nearest: {quoted(hints[column])})" if column in hints else ""
    return _ALTERNATIVES.get(column, column) + nearest


def require_few_bad_values(reading: Reading) -> None:
    """Rows that are no bank's, such as totals, are left out later and do not count here."""
    if not (total := reading.statements.height) or not reading.statements[BAD_CELL].count():
        return
    is_nobodys = pl.any_horizontal(
        pl.col(name).is_null() & pl.col(name).is_not_null().any() for name in ("bank_id", "country")
    )
    bad_date = pl.coalesce(pl.col(f"^{BAD_DATE}$"), pl.lit(None, pl.String))
    is_total = names_a_total(bad_date) | (names_a_total(pl.col("bank_id")) & bad_date.is_not_null())
    bad = reading.statements.filter(pl.col(BAD_CELL).is_not_null(), ~is_nobodys, ~is_total)
    if (count := bad.height) > MOST_BAD_SHARE * total:
        row, cell = bad.select(ROW, BAD_CELL).row(0)
        mark = reading.facts["decimal_mark"]
        raise BaselmapError(
            f"{reading.name}: {count:,} of {total:,} statements have a value that cannot be read, "
            f"which is over {MOST_BAD_SHARE:.0%}. The first is in row {row}, {quoted(cell, 160)}. "
            f"Correct such cells, or leave them empty. The decimal mark was taken to be {mark!r}."
        )


def with_problems(statements: pl.DataFrame, reading: Reading) -> pl.DataFrame:
    """Add `is_key_metrics`, `problem` and `problem_detail` to statements that have every field."""
    if "is_key_metrics" not in statements.columns:  # a source may know it
        statements = statements.with_columns(is_key_metrics=_is_key_metrics(reading))
    is_empty = _required_but_empty()
    is_flawed = pl.any_horizontal(
        *is_empty.values(), pl.col(BAD_CELL).is_not_null(), pl.col("country").is_null()
    )
    if not statements.select(is_flawed.any()).item():
        return statements.with_columns(problem=None, problem_detail=None)
    names = [pl.when(empty).then(pl.lit(name)) for name, empty in is_empty.items()]
    missing = pl.concat_str(names, separator=", ", ignore_nulls=True).replace("", None)
    details = {
        "bad_value": pl.col(BAD_CELL),
        "missing_required": missing,
        "unknown_country": pl.when(pl.col("country").is_null()).then(COUNTRY_TEXT),
    }
    return statements.with_columns(
        problem=pl.coalesce(pl.when(d.is_not_null()).then(pl.lit(p)) for p, d in details.items()),
        problem_detail=pl.coalesce(*details.values()),
    )


def _is_key_metrics(reading: Reading) -> pl.Expr:
    """In a file that has total assets, a report shows by what it lacks and by what it has."""
    if reading.holds_only_reports:
        return pl.lit(True)
    no_accounts = pl.all_horizontal(pl.col(MAIN_ACCOUNTS).is_null())
    no_total = pl.col("total_assets").is_null()
    has_all_nine = reading.available >= set(KEY_METRICS)
    on_exposure = pl.col("leverage_exposure").is_not_null() & (no_total | has_all_nine)
    has_capital = pl.any_horizontal(pl.col(_TIERS).is_not_null())
    on_rwa = pl.col("rwa").is_not_null() & has_capital & no_total & (reading.joined_to is None)
    return no_accounts & (on_exposure | on_rwa)


def _required_but_empty() -> dict[str, pl.Expr]:
    is_report = pl.col("is_key_metrics")
    no_rate = pl.col("currency").is_null() & pl.col("exchange_rate").is_null()
    return {
        "bank_id": pl.col("bank_id").is_null(),
        "country": pl.col(COUNTRY_TEXT).is_null(),
        "closing_date": pl.col("closing_date").is_null(),
        "exchange_rate": no_rate,
        "total_assets": pl.col("total_assets").is_null() & ~is_report,
        "leverage_exposure or rwa": pl.coalesce("leverage_exposure", "rwa").is_null() & is_report,
    }
