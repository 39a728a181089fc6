"""The page's figures: for each, a chart, the rows behind it, and the selectors that filter them."""

from dataclasses import dataclass

from baselmap.report.source import PublishedResults, Row
from baselmap.report.wording import ASSETS, COMPARED_RATIOS, FUNDING, NEEDS


def _each(names: dict[str, str], column: str) -> str:
    return ", ".join(column.format(name) for name in names)


def _rounded(digits: int, *columns: str) -> str:
    return ", ".join(f"round({name}, {digits}) AS {name}" for name in columns)


_CASE = "scenario, country, year"
_DATASETS = {
    "nsfr": f"""
        SELECT {_CASE}, {_rounded(3, "nsfr", "p05", "p95")}, target_nsfr
        FROM nsfr_estimates LEFT JOIN (FROM uncertainty WHERE metric = 'nsfr') USING ({_CASE})
        WHERE nsfr IS NOT NULL
    """,
    "balance_sheets": f"""
        SELECT country, year, {_each(ASSETS | FUNDING, "round({0}_pct, 1) AS {0}")}
        FROM representative_banks
    """,
    "banks": f"""
        SELECT {_CASE}, round(COLUMNS('^nsfr_p'), 3), target_nsfr
        FROM nsfr_distribution JOIN nsfr_estimates USING ({_CASE})
        WHERE nsfr_p50 IS NOT NULL
    """,
    "levers": f"""
        SELECT {_CASE}, step, lever, {_rounded(2, "moved_pct", "cost_of_assets_bp")},
            {_rounded(3, "nsfr_gain", "nsfr_after")}, target_nsfr
        FROM nsfr_adjustments JOIN nsfr_estimates USING ({_CASE}) WHERE moved_pct > 0
    """,
    "margins": f"""
        SELECT {_CASE}, {_rounded(2, "nim_before_pct", "nim_after_pct")}
        FROM nim_impacts WHERE nim_change_bp IS NOT NULL
    """,
    "margin_changes": f"""
        SELECT {_CASE}, {_rounded(1, "nim_change_bp", "p05", "p95")}
        FROM nim_impacts LEFT JOIN (FROM uncertainty WHERE metric = 'nim_change_bp') USING ({_CASE})
        WHERE nim_change_bp <> 0 OR p05 <> 0
    """,
    "spreads": f"""
        SELECT {_CASE}, capital_increase_pp,
            round(capital_cost_bp, 1) AS capital,
            round(capital_cost_bp + nsfr_cost_bp, 1) AS with_nsfr,
            round(capital_cost_bp + nsfr_cost_with_rwa_relief_bp, 1) AS with_relief
        FROM spread_mappings WHERE capital_cost_bp IS NOT NULL
    """,
    "shortfalls": f"""
        SELECT thresholds, country, year,
            {_each(NEEDS, "round(isolated_{0}_m, 2) AS isolated_{0}")},
            {_each(NEEDS, "round(integrated_{0}_m, 2) AS integrated_{0}")}
        FROM country_shortfalls WHERE noncompliant_count > 0
    """,
    "shortfall_costs": """
        SELECT thresholds, country, year, round(cost_to_exposure_bp, 3) AS cost,
            round(1e4 * cost_without_lcr_proxy_m / leverage_exposure_m, 3) AS without_proxy
        FROM country_shortfalls WHERE cost_m <> 0
        QUALIFY count(*) OVER (PARTITION BY thresholds, year) > 1
    """,
    "reported_ratios": """
        SELECT thresholds, country, year, round(COLUMNS('_before_pct$'), 1), COLUMNS('^minimum_')
        FROM country_shortfalls JOIN threshold_sets USING (thresholds)
        WHERE greatest(*COLUMNS('_estimated_share$')) = 0
    """,
    "loans": f"""
        SELECT area AS country, capital_rule, pd_pct, {_rounded(3, "loan_rate_pct", "capital_pct")}
        FROM loan_rate_curves WHERE area <> 'ALL' AND loan_rate_pct IS NOT NULL
    """,
}


@dataclass(frozen=True)
class Figure:
    """A chart of the dataset's rows that match the selectors in `by`.

    If `per` names a selector, the chart has a line for each of its values, and marks the chosen.
    """

    chart: str
    dataset: str
    by: tuple[str, ...]
    per: str | None = None


def figures(several_countries: bool) -> dict[str, Figure]:
    """With one country there are no others to compare, so its scenarios are compared."""
    case = ("scenario", "country", "year")
    history, across = ("scenario", "country"), ("scenario", "year")
    compared = (across, "country") if several_countries else (("country", "year"), "scenario")
    found = {
        "nsfr": Figure("nsfr", "nsfr", *compared),
        "nsfr_over_time": Figure("nsfr_over_time", "nsfr", history),
        "assets_by_year": Figure("assets", "balance_sheets", ("country",), "year"),
        "funding_by_year": Figure("funding", "balance_sheets", ("country",), "year"),
        "banks": Figure("banks", "banks", *compared),
        "banks_by_year": Figure("banks", "banks", history, "year"),
        "lever_gains": Figure("lever_gains", "levers", case),
        "lever_costs": Figure("lever_costs", "levers", case),
        "margins": Figure("margins", "margins", *compared),
        "margin_changes": Figure("margin_changes", "margin_changes", *compared),
        "spread_steps": Figure("spread_steps", "spreads", case),
        "spreads": Figure("spreads", "spreads", *compared),
        "shortfalls": Figure("shortfalls", "shortfalls", ("thresholds", "country", "year")),
        "loan_rates": Figure("loan_rates", "loans", ("country",)),
        "loan_capital": Figure("loan_capital", "loans", ("country",)),
    }
    if several_countries:
        by = ("thresholds", "year")
        found["shortfall_costs"] = Figure("shortfall_costs", "shortfall_costs", by, "country")
        for side in ("assets", "funding"):
            found[side] = Figure(side, "balance_sheets", ("year",), "country")
        for ratio in COMPARED_RATIOS:
            name = f"reported_{ratio}"
            found[name] = Figure(name, "reported_ratios", by, "country")
    return found


def datasets(source: PublishedResults) -> dict[str, Row]:
    """Those that have rows, in a compact form."""
    found = {}
    for name, query in _DATASETS.items():
        result = source.connection.execute(f"FROM ({query}) ORDER BY ALL")
        columns = [column for column, *_ in result.description]
        if rows := result.fetchall():
            found[name] = {"columns": columns, "rows": rows}
    return found
