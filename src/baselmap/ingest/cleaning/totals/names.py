"""What a row's name says: a total, a mean, a group of banks, or nothing."""

from collections.abc import Collection

import polars as pl

from baselmap.ingest.parsing.text import NAMES_A_MEAN, NAMES_A_TOTAL

_ONE_FIRM = r"(?i)\b(?:bank|banc[ao]|banque|банк|union|trust|financ\w*|inc|ltd|plc|ag|s\.?a)\b"
_LEGAL_FORM = r"(?i)\b(?:inc|corp\w*|ltd|limited|plc|llc|ag|ab|asa|n\.?[av]|s\.?a|s\.?p\.?a)\b"
# "Banken" alone is no plural in Scandinavia, as in Skandinaviska Enskilda Banken.
_BANKS = (
    r"banks|bancos|banques|banche|banki \w+(?:ne|cze)|bănci(?:le)?|bankalar\w*"
    r"|банки|банков|sparkassen|cajas"
    r"|(?:gro(?:ß|ss)|regional|landes|kredit|genossenschafts|auslands|privat|kantonal)banken"
    r"|(?:private|öffentliche|\w+ländische|alle) banken|\w*institute|institutions|établissements"
    r"|entidades|instituciones|instituições|unions|societies|cooperatives|lenders|branches"
)
_SECTOR = r"sect(?:or|eur)|settore|\w*sektor|syst[eè]me?|sistema|\w*bankensystem|industry"
_KIND = r"foreign|domestic|local|private|public|state|islamic|commercial|finance|payments?"
_WHOLE_SECTOR = (
    rf"(?i)^(?:all|alle|todos|todas|tous|toutes|tutte|все)\b.*\b(?:{_BANKS})\b"
    rf"|^(?:the |whole |entire )*(?:(?:banking|bank|financial) )?(?:{_SECTOR})"
    r"(?: bancaire| bancario| bancário| financiero| financeiro| as a whole)?$"
)
_GROUP = (
    rf"(?i)\b(?:{_BANKS}|{_SECTOR})\b|^(?:{_KIND})$"
    r"|^(?:peer |bank )?group \w+$|^(?:top|big|largest) \w+$|(?:国有|商业|股份制|外资)银行$"
)
_ONE_BANK = r"(?i)\b(?:bank|banc[ao]|banque)\b"
_GROUP_OF_ONE_BANK = rf"(?i)\b(?:{_KIND}) bank group\b|(?:and|&) (?:its )?associates"
# The banks that are not listed, taken together. They are counted nowhere else.
_REMAINDER = r"(?i)\b(?:others?|remaining|rest|otr[oa]s|outr[oa]s|autres|altre|übrige|sonstige)\b"


def name_flags(statements: pl.DataFrame, known_banks: Collection[str]) -> pl.DataFrame:
    """Return for each statement what its name or identifier says.

    `is_named` is a total or mean for certain. `is_hinted` has a word like "total" in what may be
    a firm's name, as Total Bank was in Miami. `is_group` reads as several banks.
    """
    name, bank_id = pl.col("bank_name"), pl.col("bank_id")
    labels = pl.concat([statements["bank_name"].unique(), statements["bank_id"].unique()])
    totals = _matching(labels, NAMES_A_TOTAL)
    plurals = _matching(_matching(labels, _GROUP), _LEGAL_FORM, _REMAINDER, _ONE_BANK, wanted=False)
    may_be_ticker = name.is_not_null() & (bank_id.str.len_chars() <= 4)

    def is_among(found: pl.Series) -> pl.Expr:
        if found.is_empty():
            return pl.lit(False)
        by_id = bank_id.is_in(found.implode()) & ~may_be_ticker
        return (name.is_in(found.implode()) | by_id).fill_null(False)

    is_known = (name.is_in(list(known_banks)) | bank_id.is_in(list(known_banks))).fill_null(False)
    is_typed = pl.col("register").is_null()
    is_named = is_among(_matching(totals, _ONE_FIRM, wanted=False))
    is_named |= is_typed & is_among(_matching(plurals, _WHOLE_SECTOR))
    # A group may equal the sum of its banks. It is they that go, as subsidiaries.
    is_parent = bank_id.is_in(statements["parent_id"].drop_nulls().implode()).fill_null(False)
    groups = pl.concat([totals, plurals, _matching(labels, _GROUP_OF_ONE_BANK)])
    return statements.select(
        is_named=is_named & ~is_known,
        is_mean=is_among(_matching(totals, NAMES_A_MEAN)),
        is_hinted=is_among(totals),
        is_group=is_typed & is_among(groups) & ~is_named & ~is_known & ~is_parent,
        is_bank=is_known | is_parent,
        is_typed=is_typed,
    )


def _matching(labels: pl.Series, *patterns: str, wanted: bool = True) -> pl.Series:
    """Return the labels that match a pattern, or those that match none."""
    if labels.is_empty():  # compiling a pattern takes longer than most searches
        return labels
    return labels.filter(labels.str.contains("|".join(patterns)) == wanted)
