"""Sentences about the integrated shortfall, for one country or for the sum of several."""

from collections.abc import Iterator
from typing import Any

from baselmap.report.source import PublishedResults, Row, country_name
from baselmap.report.wording import COMPARED_RATIOS, counted, listed, money, number

SHORTFALLS = """
    SELECT
        thresholds, country, year, bank_count, left_out_count, noncompliant_count,
        noncompliant_without_lcr_proxy_count, leverage_exposure_m, portfolio_size_m, cost_m,
        cost_without_lcr_proxy_m, balanced_isolated_cost_m, cost_to_exposure_bp,
        COLUMNS('_before_pct$'), status,
        coalesce(greatest(*COLUMNS('_estimated_share$')) > 0, false) AS is_estimated,
        coalesce(hqla_estimated_share + net_cash_outflows_estimated_share > 0, false)
            AS has_lcr_proxy
    FROM country_shortfalls ORDER BY thresholds, year, cost_to_exposure_bp DESC, country
"""


def across_countries(source: PublishedResults, rows: list[Row]) -> Iterator[str]:
    """Rows are those of a threshold set and year, from the costliest down."""
    if len(rows) < 2:
        return
    yield from _in_total(rows, source.info["reporting_currency"])
    costly = [row for row in rows if row["cost_m"]]
    if len(costly) == 1:
        yield f"All of that cost falls on {country_name(costly[0]['country'])}."
    elif costly and costly[0]["cost_m"] > 0:
        yield (
            f"Relative to exposure, the cost is highest in {country_name(costly[0]['country'])}, "
            f"at {number(costly[0]['cost_to_exposure_bp'])} bp"
            + (" with the LCR proxy." if _rests_on_proxy(costly[0]) else ".")
        )
    if len(reported := [row for row in rows if _is_reported(row)]) > 1:
        lowest = (_lowest(reported, ratio) for ratio in COMPARED_RATIOS)
        yield f"The lowest reported ratios of any country are: {listed([*lowest])}."


def in_country(source: PublishedResults, rows: list[Row]) -> Iterator[str]:
    (row,) = rows
    if _is_reported(row):
        ratios = [_ratio(row, ratio) for ratio in COMPARED_RATIOS]
        yield f"The reported figures, summed over banks, give: {listed(ratios)}."
    yield from _in_total(rows, source.info["reporting_currency"])


def _is_reported(row: Row) -> bool:
    defined = all(row[f"{ratio}_before_pct"] is not None for ratio in COMPARED_RATIOS)
    return defined and not row["is_estimated"]


def _ratio(row: Row, ratio: str) -> str:
    return f"{COMPARED_RATIOS[ratio]} {number(row[f'{ratio}_before_pct'])}%"


def _lowest(rows: list[Row], ratio: str) -> str:
    row = min(rows, key=lambda row: row[f"{ratio}_before_pct"])
    return f"{_ratio(row, ratio)} ({country_name(row['country'])})"


def _rests_on_proxy(row: Row) -> bool:
    more_banks = row["noncompliant_count"] != row["noncompliant_without_lcr_proxy_count"]
    return bool(more_banks or row["status"] == "lcr_proxy")


def _sum(rows: list[Row], column: str) -> Any:
    return sum(row[column] for row in rows)


def _in_total(rows: list[Row], currency: str) -> Iterator[str]:
    """Where the LCR proxy matters, the figures without it come first: they are the firmer."""
    left_out = _sum(rows, "left_out_count")
    solved = [row for row in rows if row["bank_count"]]
    if not solved:
        yield (
            f"No shortfall can be computed. Not counted: {counted(left_out, 'bank')}; the table "
            "compliance_portfolios says why."
        )
        return
    short = _sum(solved, "noncompliant_without_lcr_proxy_count")
    on_proxy = any(map(_rests_on_proxy, solved))
    sentences = [_banks_short(solved, short, on_proxy)]
    if short and on_proxy:
        sentences.append(f"Complying {_costs(solved, 'cost_without_lcr_proxy_m', currency)}.")
    elif short:
        sentences.append(_cheapest(solved, currency))
    if left_out:
        sentences.append(f"Not counted: {counted(left_out, 'bank')} with no usable result.")
    yield " ".join(sentences)
    if on_proxy:
        count = counted(_sum(solved, "noncompliant_count"), "bank falls", "banks fall")
        yield (
            f"An LCR estimated from accounts is only a rough proxy. With it, {count} short, and "
            f"complying {_costs(solved, 'cost_m', currency)}."
        )
    elif any(row["has_lcr_proxy"] for row in solved):
        yield "An LCR estimated from accounts is only a rough proxy; here it adds no cost."


def _banks_short(rows: list[Row], short: int, on_proxy: bool) -> str:
    basis = "partly estimated" if any(row["is_estimated"] for row in rows) else "reported"
    if (count := _sum(rows, "bank_count")) == 1:
        who = "the one bank misses a" if short else "the one bank misses no"
    elif short:
        who = f"{short:,} of {count:,} banks {'miss' if short > 1 else 'misses'} a"
    else:
        who = f"none of the {count:,} banks misses a"
    aside = ", leaving estimated LCRs aside" if on_proxy else ""
    name = rows[0]["thresholds"]
    return f"On {basis} figures, {who} capital or liquidity threshold of {name}{aside}."


def _costs(rows: list[Row], column: str, currency: str) -> str:
    cost_m = _sum(rows, column)
    cost_bp = 1e4 * cost_m / _sum(rows, "leverage_exposure_m")
    return (
        f"{'costs' if cost_m >= 0 else 'earns'} an estimated {money(abs(cost_m), currency)} in "
        f"the first year ({number(abs(cost_bp))} bp of all banks' exposure)"
    )


def _cheapest(rows: list[Row], currency: str) -> str:
    added, cost_m = money(_sum(rows, "portfolio_size_m"), currency), _sum(rows, "cost_m")
    text = (
        f"The cheapest way to comply adds {added} of assets and {_costs(rows, 'cost_m', currency)}"
    )
    if cost_m > 0 and all(row["balanced_isolated_cost_m"] is not None for row in rows):
        isolated = money(_sum(rows, "balanced_isolated_cost_m"), currency)
        if isolated != money(cost_m, currency):
            text += f", against {isolated} if each ratio were met on its own"
    return f"{text}."


def proxy_warning(rows: list[Row]) -> Iterator[str]:
    if _rests_on_proxy(rows[0]):
        yield "The HQLA shortfall rests on an LCR estimated from accounts, a rough proxy."
