"""What a row's name says: a total, a mean, a group of banks, or nothing."""

from collections.abc import Collection

import polars as pl

from baselmap.ingest.parsing.text import NAMES_A_MEAN, NAMES_A_TOTAL

_ONE_FIRM = r"(?i)\b(?:bank|banc[ao]|banque|банк|union|trust|financ\w*|inc|ltd|plc|ag|s\.?a)\b"
_LEGAL_FORM = r"(?i)\b(?:inc|corp\w*|ltd|limited|plc|llc|ag|ab|asa|n\.?[av]|s\.?a|s\.?p\.?a)\b"
# "Banken" alone is no plural in Scandinavia, as in Skandinaviska Enskilda Banken.
_BANKS = (
    r"banks|bancos|banques|banche|banki|bănci(?:le)?|bankalar\w*|банки|банков|sparkassen|cajas"
    r"|(?:gro(?:ß|ss)|regional|landes|kredit|genossenschafts|auslands|privat|kantonal)banken"
    r"|(?:private|öffentliche|\w+ländische|alle) banken|\w*institute|institutions|établissements"
    r"|entidades|instituciones|instituições|unions|societies|cooperatives|lenders|branches|associates"
)
_SECTOR = r"sect(?:or|eur)|settore|\w*sektor|syst[eè]me?|sistema|\w*bankensystem|industry"
_KIND = r"foreign|domestic|local|private|public|state|islamic|commercial|finance|payments?"
_WHOLE_SECTOR = (
    rf"(?i)^(?:all|alle|todos|todas|tous|toutes|tutte|все)\b.*\b(?:{_BANKS})\b"
    rf"|^(?:the |whole |entire )*(?:(?:banking|bank|financial) )?(?:{_SECTOR})"
    r"(?: bancaire| bancario| bancário| financiero| financeiro| as a whole)?$"
)
_GROUP = (
    rf"(?i)\b(?:{_BANKS}|{_SECTOR}|(?:{_KIND}) bank group)\b|^(?:{_KIND})$"
    r"|^(?:peer |bank )?group \w+$|^(?:top|big|largest) \w+$|(?:国有|商业|股份制|外资)银行$"
)
# The banks that are not listed, taken together. They are counted nowhere else.
_REMAINDER = r"(?i)\b(?:others?|remaining|rest|otr[oa]s|outr[oa]s|autres|altre|übrige|sonstige)\b"


def name_flags(statements: pl.DataFrame, known_banks: Collection[str]) -> pl.DataFrame:
    """Return for each statement what its name or identifier says.

    `is_named` is a total or mean for certain. `is_hinted` has a word like "total" in what may be
    a firm's name, as Total Bank was in Miami. `is_group` reads as several banks.
    """
    name, bank_id = pl.col("bank_name"), pl.col("bank_id")
    names = statements["bank_name"].drop_nulls().unique()
    ids = statements["bank_id"].drop_nulls().unique()
    may_be_ticker = name.is_not_null() & (bank_id.str.len_chars() <= 4)

    def among(labels: pl.Series, pattern: str, unless: str | None) -> pl.Series:
        found = labels.filter(labels.str.contains(pattern))
        return (found.filter(~found.str.contains(unless)) if unless else found).implode()

    def says(pattern: str, unless: str | None = None) -> pl.Expr:
        by_name = name.is_in(among(names, pattern, unless))
        by_id = bank_id.is_in(among(ids, pattern, unless)) & ~may_be_ticker
        return (by_name | by_id).fill_null(False)

    is_known = (name.is_in(list(known_banks)) | bank_id.is_in(list(known_banks))).fill_null(False)
    is_typed = pl.col("register").is_null()
    no_group = f"{_LEGAL_FORM}|{_REMAINDER}"
    is_named = says(NAMES_A_TOTAL, _ONE_FIRM) | (is_typed & says(_WHOLE_SECTOR, no_group))
    # A group may equal the sum of its banks. It is they that go, as subsidiaries.
    is_parent = bank_id.is_in(statements["parent_id"].drop_nulls().implode()).fill_null(False)
    flags = statements.select(
        is_named=is_named & ~is_known,
        is_mean=says(NAMES_A_MEAN),
        is_hinted=says(NAMES_A_TOTAL),
        is_group=is_typed & says(_GROUP, no_group),
        is_bank=is_known | is_parent,
        is_typed=is_typed,
    )
    is_group = pl.col("is_group") | (pl.col("is_hinted") & pl.col("is_typed"))
    return flags.with_columns(is_group=is_group & ~pl.col("is_bank") & ~pl.col("is_named"))
