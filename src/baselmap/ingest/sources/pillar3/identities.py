"""The checks of a Pillar 3 report against itself. Filers often slip in a scale or a row.

A figure that fails is missing, and the report's other figures stay. The bounds are our assumptions.
"""

from collections.abc import Iterator
from typing import NamedTuple

import polars as pl

from baselmap.ingest.fields import is_amount
from baselmap.wording import as_code

MINIMUM_TOTAL_CAPITAL = 0.08
# The least part of the Pillar 2 requirement that each tier must meet (CRD, article 104a(4)).
_LEGAL_SHARES = {"KM1_0090": 0.5625, "KM1_0100": 0.75}
_LAST_DIGIT = 0.00005  # of a ratio that is filed to four decimals
_ROUNDING = 1e-9

_RATIO_ROWS = {"cet1_capital": "KM1_0050", "tier1_capital": "KM1_0060", "total_capital": "KM1_0070"}
_RISK_BASED = ("cet1_requirement_pct", "tier1_requirement_pct", "total_capital_requirement_pct")
_RATIO_TOLERANCE = 0.1
# The least that a credit institution may start with (CRD, article 12), in euros. No currency of
# the hub is worth much more.
_LEAST_OWN_FUNDS = 5_000_000


class Check(NamedTuple):
    """The figures that are missing where a check fails, and why."""

    columns: tuple[str, ...]
    fails: pl.Expr
    reason: str

    @property
    def warning(self) -> str:
        if len(self.columns) > len(_RATIO_ROWS) + 1:
            return f"{self.reason}, so its amounts are taken as missing"
        verb = "are" if self.columns[1:] else "is"
        return f"{self.reason}, so {as_code(self.columns)} {verb} taken as missing"


def with_pillar2_shares(reports: pl.DataFrame) -> pl.DataFrame:
    """Return the reports with the legal share wherever a tier's part of Pillar 2 is impossible."""
    pillar2 = pl.col("KM1_0110") - MINIMUM_TOTAL_CAPITAL
    return reports.with_columns(
        pl.when(pl.col(row).is_between(share * pillar2, pillar2 + _LAST_DIGIT))
        .then(row)
        .otherwise(share * pillar2)
        .alias(row)
        for row, share in _LEGAL_SHARES.items()
    )


def checks(columns: list[str]) -> Iterator[Check]:
    """Yield the checks in their order. Each may rely on the figures that the earlier ones left."""
    amounts = tuple(filter(is_amount, columns))
    yield Check(
        amounts,
        pl.col("is_mislabelled"),
        "it is labelled as euros, but the bank's other reports are in its country's own currency",
    )
    yield from _capital_checks()
    yield Check(
        amounts,
        pl.max_horizontal(*_RATIO_ROWS).is_between(0, _LEAST_OWN_FUNDS, closed="none"),
        "its capital is under the legal minimum of 5 million, as when amounts are filed in "
        "thousands or millions",
    )
    yield from _requirement_checks()
    yield from _floor_checks()
    yield from _balance_sheet_checks()
    yield from _liquidity_checks()


def _capital_checks() -> Iterator[Check]:
    agree = {tier: _gives_ratio(tier, "rwa", row) for tier, row in _RATIO_ROWS.items()}
    some_agree = pl.any_horizontal(agrees.fill_null(False) for agrees in agree.values())
    none_agree = ~some_agree & pl.any_horizontal(~agrees for agrees in agree.values())
    leverage_agrees = _gives_ratio("tier1_capital", "leverage_exposure", "KM1_0220")
    reason = "its capital over its RWA is not the ratio that it reports"
    for tier, agrees in agree.items():
        yield Check((tier,), some_agree & ~agrees, reason)
    yield Check(("rwa",), none_agree & leverage_agrees, reason)
    yield Check((*_RATIO_ROWS, "rwa"), none_agree, reason)
    yield Check(
        ("leverage_exposure",),
        ~leverage_agrees,
        "its Tier 1 capital over its exposure is not the leverage ratio that it reports",
    )
    yield _bounded("leverage_exposure", "tier1_capital", 1, 500)


def _requirement_checks() -> Iterator[Check]:
    total, overall = pl.col("total_capital_requirement_pct"), 100 * pl.col("KM1_0190")
    yield Check(
        _RISK_BASED,
        (total - overall).abs() > 0.1 + _ROUNDING,
        "its requirements do not add up to the overall one in row 0190 of KM1",
    )
    yield Check(
        _RISK_BASED,
        ~pl.col("KM1_0110").is_between(MINIMUM_TOTAL_CAPITAL - _ROUNDING, 1)
        | ~pl.col("KM1_0180").is_between(0, 0.25),
        "its requirements are not fractions of a possible size",
    )
    yield Check(
        ("leverage_requirement_pct",),
        ~pl.col("leverage_requirement_pct").is_between(3, 8),
        "its leverage requirement is not between 3 and 8%",
    )


def _floor_checks() -> Iterator[Check]:
    yield _bounded("pre_floor_rwa", "rwa", 0.5, 1.001)
    rwa = pl.coalesce("pre_floor_rwa", "rwa")
    yield Check(
        ("standardised_rwa", "floor_base_rwa"),
        ~(pl.col("CMS1_ACTUAL") / rwa).is_between(0.9, 1.1).fill_null(False),
        "template CMS1 does not repeat its RWA",
    )
    yield Check(
        ("standardised_rwa",),
        ~(pl.col("standardised_rwa") / rwa).is_between(0.7, 6),
        "its standardised RWA is not 0.7 to 6 times its RWA",
    )
    yield Check(
        ("floor_base_rwa",),
        ~(pl.col("floor_base_rwa") / pl.col("standardised_rwa"))
        .is_between(0.4, 1.02)
        .fill_null(False),
        "its floor base is not 0.4 to 1.02 times a usable standardised RWA",
    )


def _balance_sheet_checks() -> Iterator[Check]:
    yield _bounded("total_assets", "leverage_exposure", 0.6, 3)
    yield _bounded("total_assets", "tier1_capital", 1, 500)
    yield Check(
        ("net_loans",), pl.col("has_two_currencies"), "its two modules name different currencies"
    )
    yield _bounded("net_loans", "total_assets", 0.001, 1)


def _liquidity_checks() -> Iterator[Check]:
    stable_funding = ("available_stable_funding", "required_stable_funding")
    liquidity = ("hqla", "net_cash_outflows")
    yield Check(
        (*stable_funding, "nsfr_pct"),
        ~_gives_ratio(*stable_funding, "KM1_0350"),
        "its stable funding does not give the NSFR that it reports",
    )
    size = pl.coalesce("leverage_exposure", "total_assets", "rwa")
    for top, bottom in (stable_funding, liquidity):
        yield Check(
            (top, bottom),
            ~(pl.col(top) / size).is_between(0.002, 50),
            "its liquidity figures are in another scale than its size",
        )
    for ratio, (top, bottom) in {"nsfr_pct": stable_funding, "lcr_pct": liquidity}.items():
        yield Check(
            (ratio,),
            ~(100 * pl.col(top) / pl.col(bottom) / pl.col(ratio)).is_between(0.1, 10),
            "a liquidity ratio is in another scale than its amounts",
        )


def _gives_ratio(top: str, bottom: str, ratio_row: str) -> pl.Expr:
    """Return whether two amounts give a reported ratio, or NULL if one of the three is absent.

    A ratio that is off by a power of 100 still confirms them, since amounts slip by 1,000.
    """
    ratio = pl.col(ratio_row).replace(0, None)
    quotient = pl.col(top) / pl.col(bottom) / ratio
    return pl.any_horizontal(
        (quotient * scale - 1).abs() <= _RATIO_TOLERANCE for scale in (0.01, 1, 100, 10_000)
    )


def _bounded(column: str, base: str, lowest: float, highest: float) -> Check:
    return Check(
        (column,),
        (pl.col(base) > 0) & ~(pl.col(column) / pl.col(base)).is_between(lowest, highest),
        f"its `{column}` is not {lowest:g} to {highest:g} times its `{base}`",
    )
