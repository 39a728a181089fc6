"""How far to trust the figures: what is reported, what is left out, how far estimates miss."""

import re
from collections.abc import Iterator

from baselmap.report.findings import funding, standing
from baselmap.report.findings.blocks import Text
from baselmap.report.findings.views import View
from baselmap.report.phrases import Row, areas, having, span
from baselmap.report.source import PublishedResults
from baselmap.schemas.common import ALL_COUNTRIES
from baselmap.wording import counted, listed, rough, share
from baselmap.workspace.refreshes.status import losses

# A name with underscores or a file's ending, which is for typing and not for reading.
_CODE_NAME = re.compile(
    r"(`[^`]*`)|\b[\w/.-]*(?:[a-z]_|basel3|\.(?:csv|toml|xlsx?)\b)[\w/.-]*(?<![.-])"
)
LARGE_LOSS = "large_bank_left_out"
_MOST_NAMED = 4
_OLDER = (
    "An earlier baselmap made this warehouse. Its policies are priced anew here, so they may "
    "differ from its tables. Run `baselmap refresh` before quoting either."
)


def with_code_marked(message: str) -> str:
    """Return the message with backticks round its code names."""
    return _CODE_NAME.sub(lambda found: found[1] or f"`{found[0]}`", message)


def alerts(results: PublishedResults, *, for_the_page: bool = False) -> list[str]:
    """Return what a reader of the summary must know, whatever the country and year.

    The page names large banks that were left out in fewer words, and obeys `bank_names`.
    """
    rows = [row for row in results.warnings if row["is_caution"]]
    cautions = [it["message"] for it in rows if not (for_the_page and it["kind"] == LARGE_LOSS)]
    if cautions and for_the_page and results.bank_names is False:
        cautions = [f"`data_warnings` holds {counted(len(cautions), 'grave warning')}."]
    untried = {
        it["source_name"]: None for it in results.files if it["source_checked"] == "no_real_file"
    }
    return [
        *([_OLDER] if results.is_older else []),
        *losses(results.connection),
        *cautions,
        *(f"The reading of {name} has not been tried on a real file." for name in untried),
    ]


def statements(results: PublishedResults) -> list[Row]:
    """Return how many statements were kept, and how many left out for each `reason`."""
    return [
        row
        | {
            "title": "Accounts" if row["kind"] == "filings" else "Key-metrics reports",
            "meaning": row["reason"]
            and results.meaning(f"rejected_{row['kind']}", row["reason"], "reason"),
        }
        for row in results.query("statements")
    ]


def large_losses(view: View) -> Iterator[str]:
    """Yield the large banks that were left out: all of them on opening, else those in view."""
    selection, years = view.selection, {case["area"]: case["year"] for case in view.cases}
    rows = selection.large_losses
    if view is not selection.views[selection.opening]:
        rows = [row for row in rows if row["area"] in years]
    names = []
    for row in rows:
        bank = "a bank" if view.results.bank_names is False else row["bank"] or "a bank"
        part = f"{rough(100 * row['lost_share'])}% of assets"
        if row["area"] and row["area"] != view.area:
            part += f" in {areas([row])}"
        if row["year"] and row["year"] != years.get(row["area"]):
            part += f", {row['year']}"
        names.append(f"{bank} ({part})")
    if names:
        yield f"Left out: {listed(names, _MOST_NAMED)}."


def partial_years(view: View) -> Iterator[str]:
    if partial := [case for case in view.cases if case["is_partial"]]:
        yield f"This year has under half the banks of the year before in {areas(partial)}."


def trust(view: View, policy: str) -> Iterator[Text]:
    effect = view.effect(policy)
    further = [text for text in effect.cautions() if text not in effect.main_cautions()]
    paragraphs = {
        "The policy's figures.": further if effect.changes_something else [],
        "Reported or estimated.": [*_origins(view), *_measured_error(view)],
        "Coverage.": [*partial_years(view), *_absent(view)],
    }
    yield from (Text(" ".join(text), lead) for lead, text in paragraphs.items() if text)


def _absent(view: View) -> Iterator[str]:
    present = {case["area"] for case in view.cases}
    absent = {case["area"]: case for case in view.selection.cases if case["area"] not in present}
    if absent and not view.area:
        yield f"This year has no results for {areas(absent.values())}."


def _origins(view: View) -> Iterator[str]:
    assessed = standing.assessed(view)
    if rows := having(assessed, "capital_estimated_share"):
        yield _reported("CET1 ratios are", [1 - row["capital_estimated_share"] for row in rows])
    if rows := having(funding.estimates(view), "nsfr_pct"):
        yield _reported("The NSFR is", [row["reported_share"] for row in rows])
        if partial := [row for row in having(rows, "coverage_pct") if row["coverage_pct"] < 99]:
            parts = [row["coverage_pct"] for row in partial]
            yield f"It covers {span(min(parts), max(parts), share)} of assets in {areas(partial)}."


def _reported(subject: str, shares: list[float]) -> str:
    if min(shares) > 1 - 1e-9:
        return f"{subject} as reported."
    if not any(shares):
        return f"{subject} estimated from accounts."
    part = span(100 * min(shares), 100 * max(shares), share)
    assets = "a country's assets" if len(shares) > 1 else "assets"
    return f"{subject} reported for {part} of {assets}, and estimated for the rest."


def _measured_error(view: View) -> Iterator[str]:
    area = ALL_COUNTRIES if view.has_several else view.area
    rows = having(funding.estimates(view), "nsfr_pct")
    if errors := view.results.query("estimate_errors", area=area):
        yield (
            f"In {counted(errors[0]['bank_count'], 'statement')} with both figures, the estimate "
            f"misses the reported NSFR by {rough(errors[0]['median_absolute_error_pp'])} points at "
            "the median."
        )
    elif any(row["reported_share"] < 1 - 1e-9 for row in rows):
        yield (
            "No bank here gives both its accounts and its NSFR, so the estimate's error cannot be "
            "measured on these banks."
        )
