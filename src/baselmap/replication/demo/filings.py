"""A seeded panel of synthetic filings, with the gaps and outliers that real extracts have."""

import numpy as np
import polars as pl

from baselmap.replication.demo.banks import YEARS, country_banks
from baselmap.replication.printed import printed_table
from baselmap.schemas.items import ITEMS, PERCENTAGES, Group, items_in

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
    panel = pl.concat(_as_filed(with_flaws(_with_own_rules(banks), random)) for banks in countries)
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


def _with_own_rules(banks: pl.DataFrame) -> pl.DataFrame:
    """Return the statements with invented requirements and bases for the largest banks."""
    add_on_pp = 0.5 * (pl.col("number") % 3 + 1)
    invented = {
        "cet1_requirement_pct": 7 + add_on_pp,
        "tier1_requirement_pct": 8.5 + add_on_pp,
        "total_capital_requirement_pct": 10.5 + add_on_pp,
        "leverage_requirement_pct": 3 + add_on_pp / 2,
        "leverage_exposure": 1.05 * pl.col("total_assets"),
        "standardised_rwa": pl.col("rwa") * (1.2 + 0.15 * (pl.col("number") % 4)),
    }
    is_major = pl.col("market_share") >= _MAJOR_BANK_SHARE
    return banks.with_columns(
        **{name: pl.when(is_major).then(each) for name, each in invented.items()}
    )


def _as_filed(statements: pl.DataFrame) -> pl.DataFrame:
    amounts = pl.col(item.name for item in ITEMS if item.name in statements.columns)
    ratios = [ratio.name for ratio in PERCENTAGES if ratio.name in statements.columns]
    filed = statements.select(*_LABELS, amounts.round().cast(pl.Int64), *ratios)
    return filed.sort("bank_id", "closing_date", maintain_order=True)


_MAJOR_BANK_SHARE = 0.05
_LARGE_BANK_SHARE = 0.02
_MINOR_BANK_SHARE = 0.002


def with_flaws(banks: pl.DataFrame, random: np.random.Generator) -> pl.DataFrame:
    """The clean statements with gaps in their capital data, and statements that do not count."""
    gapped = _with_capital_gaps(banks, pl.lit(pl.Series(random.random(banks.height))))
    extras = [
        gapped.filter(random.random(banks.height) < share).with_columns(*changes)
        for share, changes in _extra_statements(banks.columns)
    ]
    return pl.concat([gapped, *extras], how="vertical_relaxed")


def _with_capital_gaps(banks: pl.DataFrame, draw: pl.Expr) -> pl.DataFrame:
    """Most banks give ratios and no RWA. Flaws that distort RWA hit only minor banks."""
    not_large = pl.col("market_share") < _LARGE_BANK_SHARE
    minor = pl.col("market_share") < _MINOR_BANK_SHARE
    no_tier1 = not_large & (draw < 0.2)
    no_capital = minor & (draw < 0.1)
    no_ratio = minor & (draw < 0.05)
    outlier = pl.when(minor & (draw > 0.98)).then(12).when(minor & (draw > 0.96)).then(0.25)
    ratio_factor = outlier.otherwise(1)
    return banks.with_columns(
        pl.when(~not_large | draw.is_between(0.7, 0.96)).then("rwa"),
        pl.when(~no_tier1).then("tier1_capital"),
        pl.when(~no_capital).then("total_capital"),
        pl.when(~no_tier1).then(pl.col("tier1_ratio_pct") * ratio_factor).round(2),
        pl.when(~no_ratio).then(pl.col("total_capital_ratio_pct") * ratio_factor).round(2),
    )


def _extra_statements(columns: list[str]) -> list[tuple[float, list[pl.Expr]]]:
    """Altered copies of statements: the share that gets one, and what is altered."""

    def amounts(*groups: Group) -> pl.Expr:
        return pl.col(item.name for item in items_in(*groups) if item.name in columns)

    def relabelled(**labels: object) -> list[pl.Expr]:
        return [pl.lit(value).alias(name) for name, value in labels.items()]

    def other_bank(suffix: str) -> pl.Expr:
        return pl.col("bank_id", "bank_name") + suffix

    everything = amounts(
        "total", "assets", "funding", "income", "capital", "regulatory", "floor", "detail"
    )
    tiny = everything * (60_000 / pl.col("total_assets"))
    mid_year = pl.col("closing_date").dt.replace(month=6, day=30)
    other_standard = pl.col("accounting_standard").replace(
        {"IFRS": "Local GAAP", "US GAAP": "IFRS"}
    )
    return [
        (0.08, [everything * 0.8, *relabelled(consolidation_code="U2")]),
        (0.03, [amounts("income") / 2, mid_year, *relabelled(months=6)]),
        (0.03, [everything * 0.97, other_standard]),
        (0.02, [everything * 0.4, other_bank("-sub"), pl.col("bank_id").alias("parent_id")]),
        (0.08, [tiny, other_bank("-small")]),
        (0.004, [other_bank("-central"), *relabelled(specialisation="Central bank")]),
        (0.003, [other_bank("-gap"), *relabelled(total_assets=None)]),
    ]
