"""How far to trust the figures: what is reported, what is covered, and how far estimates miss."""

import re
from collections.abc import Iterator

from baselmap.report.findings import funding, shortfalls
from baselmap.report.findings.blocks import Block, Chart, Text, countries, having, span, whole
from baselmap.report.findings.effect import Effect
from baselmap.report.findings.views import View
from baselmap.report.source import PublishedResults, Row
from baselmap.schemas.buckets import BUCKETS
from baselmap.schemas.common import ALL_COUNTRIES
from baselmap.schemas.labels import words
from baselmap.wording import counted, listed, rough, share
from baselmap.workspace.refreshes.status import losses

# A name with underscores or a file's ending, which is for typing and not for reading.
_CODE_NAME = re.compile(
    r"(`[^`]*`)|\b[\w/.-]*(?:[a-z]_|basel3|\.(?:csv|toml|xlsx?)\b)[\w/.-]*(?<![.-])"
)
BASIS = "They come from banks' filings, not from supervisory returns."
_UNTRIED_SOURCE = "has met no real file"
_DRAWN = {
    "nsfr": ("the NSFR", 100, "%"),
    "capital_cost_bp": ("the cost of a point of capital", 1, " bp"),
}


def with_code_marked(message: str) -> str:
    return _CODE_NAME.sub(lambda found: found[1] or f"`{found[0]}`", message)


def alerts(results: PublishedResults) -> list[str]:
    """What a reader of the summary must know, whatever the country and year."""
    messages = (row["message"] for row in results.table("data_warnings"))
    return [*losses(results.connection), *(it for it in messages if _UNTRIED_SOURCE in it)]


def statements(results: PublishedResults) -> list[Row]:
    """How many were kept, and how many left out for each `reason`."""
    return [
        row
        | {
            "title": "Accounts" if row["kind"] == "filings" else "Key-metrics reports",
            "meaning": row["reason"]
            and results.meaning(f"rejected_{row['kind']}", row["reason"], "reason"),
        }
        for row in results.query("statements")
    ]


def eu_shares(view: View) -> str | None:
    if rows := [row for row in funding.estimates(view) if row["eu_shares_applied"]]:
        return (
            f"In {countries(rows)} it assumes the shares of deposits, loans and maturities "
            "observed at EU banks."
        )
    return None


def thin_years(view: View) -> str | None:
    if thin := [case for case in view.cases if case["is_partial"]]:
        return f"This year has under half the banks of the year before in {countries(thin)}."
    return None


def left_out(effect: Effect, least_share: float = 0) -> str | None:
    rows = [row for row in effect.rows if row["left_out_bank_count"]]
    rows = [row for row in rows if (row["left_out_assets_share"] or 0) >= least_share]
    if not rows:
        return None
    banks = counted(sum(row["left_out_bank_count"] for row in rows), "bank is", "banks are")
    parts = [100 * row["left_out_assets_share"] for row in having(rows, "left_out_assets_share")]
    assets = f", with {span(min(parts), max(parts), share)} of assets" if parts else ""
    where = f" in {countries(rows)}" if effect.view.is_comparison else ""
    return f"{banks} left out for lack of figures{assets}{where}."


def crisis_losses(view: View) -> str:
    sizes = (view.selection.links[f"crisis_loss{end}_pct"] for end in ("", "_low", "_high"))
    return "A crisis costs {:g}% of a year's GDP; a mild one {:g}%, a severe one {:g}%.".format(
        *sizes
    )


def crisis_curve(effect: Effect) -> Iterator[str]:
    if beyond := [row for row in effect.rows if row["crisis_curve_extrapolated"]]:
        where = f" in {countries(beyond)}" if effect.view.is_comparison else ""
        yield f"Capital ratios{where} lie outside the range that the studies of crises cover."


def trust(view: View) -> Iterator[Block]:
    present = {case["country"] for case in view.cases}
    absent = {it["country"]: it for it in view.selection.cases if it["country"] not in present}
    effect = next((Effect(view, name) for name in view.selection.policies), None)
    coverage = [
        thin_years(view),
        view.is_comparison
        and absent
        and f"This year has no results for {countries(absent.values())}.",
        effect
        and effect.is_priced
        and (left_out(effect) or "No bank is left out for lack of figures."),
    ]
    paragraphs = {
        "Reported or estimated.": list(_origins(view)),
        "Coverage.": [it for it in coverage if isinstance(it, str)],
        "Links to GDP.": list(_links(effect)) if effect else [],
        "Sensitivity to assumptions.": list(_sensitivity(view)),
    }
    yield from (Text(" ".join(text), lead) for lead, text in paragraphs.items() if text)
    yield from _measured_errors(view)


def _origins(view: View) -> Iterator[str]:
    assessed = shortfalls.assessed(view)
    if rows := having(assessed, "capital_estimated_share"):
        yield _reported("Capital figures are", [1 - row["capital_estimated_share"] for row in rows])
    if any(row["has_estimated_exposure"] for row in assessed):
        yield "Where banks give no exposure for the leverage ratio, it is estimated."
    if rows := having(funding.estimates(view), "nsfr_pct"):
        yield _reported("The NSFR is", [row["reported_share"] for row in rows])
        if partial := [row for row in having(rows, "coverage_pct") if row["coverage_pct"] < 99]:
            parts = [row["coverage_pct"] for row in partial]
            covered = span(min(parts), max(parts), share)
            yield f"It covers {covered} of assets in {countries(partial)}."
        yield from filter(None, [eu_shares(view)])
    if any(row["has_lcr_proxy"] for row in assessed):
        yield "An LCR estimated from accounts is only a rough proxy."


def _reported(subject: str, shares: list[float]) -> str:
    if min(shares) > 1 - 1e-9:
        return f"{subject} as banks report {'it' if subject.endswith('is') else 'them'}."
    if not any(shares):
        return f"{subject} estimated from accounts."
    part = span(100 * min(shares), 100 * max(shares), share)
    by_country = ", by country" * (len(shares) > 1)
    return f"{subject} reported for {part} of assets{by_country}, and estimated for the rest."


def _links(effect: Effect) -> Iterator[str]:
    if effect.figures["gdp_benefit_pct"] is None and effect.figures["gdp_cost_pct"] is None:
        return
    yield "They come from studies of other times and places, and are orders of magnitude."
    yield "They compare long-run states, with no phase-in, as if all banks were like these."
    yield crisis_losses(effect.view)
    yield from crisis_curve(effect)
    if any(row["older_capital_definition"] for row in effect.rows):
        yield "The risk of a crisis was measured with capital as it was defined before 2010."


def _sensitivity(view: View) -> Iterator[str]:
    ranges, drivers = [], []
    for row in [] if view.is_comparison else view.rows("sensitivities"):
        name, factor, unit = _DRAWN[row["metric"]]
        if " to " in (drawn := span(factor * row["p05"], factor * row["p95"], whole, unit)):
            ranges.append(f"{name} at {drawn}")
            if driver := (row["main_driver"] or "").rpartition(".")[2]:
                drivers.append(f"the {'weight of ' * (driver in BUCKETS)}{words(driver)}")
    if ranges:
        yield f"With the assumed shares and costs varied, nine draws in ten put {listed(ranges)}."
        if drivers:
            yield f"Most of that comes from {listed(dict.fromkeys(drivers))}."
        yield "This shows what the assumptions do; it is not a range of error."


def _measured_errors(view: View) -> Iterator[Block]:
    area = ALL_COUNTRIES if view.is_comparison else view.cases[0]["country"]
    if errors := view.selection.rows("estimate_errors", area=area):
        key = {} if view.is_comparison else {"country": area}
        yield _errors(view, errors[0], view.selection.rows("estimates_against_reports", **key))
    elif any(map(funding.nsfr_range, having(funding.estimates(view), "nsfr_pct"))):
        yield Text(
            "No bank here gives both its accounts and its NSFR, so the estimate's error cannot be "
            "measured on these banks. Its ranges come from the errors measured at EU banks.",
            "Measured error.",
        )


def _errors(view: View, errors: Row, banks: list[Row]) -> Block:
    count, bias = errors["bank_count"], errors["median_error_pp"]
    miss = rough(errors["median_absolute_error_pp"])
    finding = f"Estimates from accounts miss the reported NSFR by {miss} points at the median"
    lean = f"The median estimate is {rough(abs(bias))} points too {'low' if bias < 0 else 'high'}."
    sample = f"{counted(count, 'statement')} with both figures"
    if len(banks) < 3:
        return Text(f"{finding}, in {sample}.", "Measured error.")
    if len(banks) < count:
        sample += f", of which {len(banks):,} are drawn"
    return Chart(
        "scatter",
        finding,
        f"{sample}; {view.area}",
        {"x": "Reported NSFR (%)", "value": "Estimated NSFR (%)"},
        [(bank["reported_pct"], bank["estimated_pct"]) for bank in banks],
        f"On the line, the two agree. {lean} Scales are logarithmic.",
    )
