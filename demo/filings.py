"""A seeded panel of synthetic filings in the long format."""

import numpy as np
import polars as pl

from baselmap.demo.banks import YEARS, country_banks
from baselmap.demo.flaws import with_flaws
from baselmap.replication.printed import printed_table
from baselmap.schemas.items import CAPITAL_RATIOS, ITEMS

_LABELS = (
    "bank_id", "bank_name", "country", "closing_date", "consolidation_code", "accounting_standard",
    "specialisation", "parent_id", "months", "currency", "unit", "synthetic",
)  # fmt: skip


def synthetic_filings(statement_count: int | None = None, seed: int = 2009) -> pl.DataFrame:
    """Filings for King's 15 countries. Once cleaned, 2009 gives his Tables 1 and 2 (King 2013).

    With `statement_count`, the panel is that many statements drawn from a multiple of his banks.
    """
    random = np.random.default_rng(seed)
    printed = printed_table("king_2013_sample").join(printed_table("king_2013_banks"), on="country")
    clean_count = int(printed["bank_count"].sum()) * len(YEARS)
    multiple = 1 + (statement_count or 0) // clean_count
    countries = (
        _labelled(country_banks(country, country["bank_count"] * multiple, random))
        for country in printed.sort("country").iter_rows(named=True)
    )
    panel = pl.concat(_as_filed(with_flaws(banks, random)) for banks in countries)
    if statement_count is None:
        return panel
    return panel.filter(random.permutation(panel.height) < statement_count)


def _labelled(banks: pl.DataFrame) -> pl.DataFrame:
    code = pl.format("{}-{}", "country", pl.col("number").cast(pl.String).str.zfill(3))
    is_us = pl.col("country") == "US"
    return banks.with_columns(
        bank_id="SYN-" + code,
        bank_name="Synthetic Bank " + code,
        closing_date=pl.date("year", 12, 31),
        consolidation_code=pl.lit("C1"),
        accounting_standard=pl.when(is_us).then(pl.lit("US GAAP")).otherwise(pl.lit("IFRS")),
        parent_id=pl.lit(None, pl.String),
        months=12,
        currency=pl.lit("USD"),
        unit=pl.lit("th"),
        synthetic=True,
    )


def _as_filed(statements: pl.DataFrame) -> pl.DataFrame:
    amounts = pl.col(item.name for item in ITEMS if item.name in statements.columns)
    ratios = [ratio.name for ratio in CAPITAL_RATIOS if ratio.name in statements.columns]
    filed = statements.select(*_LABELS, amounts.round().cast(pl.Int64), *ratios)
    return filed.sort("bank_id", "closing_date", maintain_order=True)
