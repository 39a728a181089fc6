"""Where banks stand against today's six ratios, and what complying would cost."""

from collections.abc import Iterator

from baselmap.report.findings.blocks import Block, Text, figures, grid
from baselmap.report.findings.views import View
from baselmap.report.phrases import Row, having, span, total
from baselmap.report.source import DEFAULT_CHOICE
from baselmap.schemas.labels import RATIOS, title, words
from baselmap.wording import NOT_AVAILABLE, beside, by_sign, counted, listed, money, share

# Counts that add up to the banks assessed, with what is said of one bank and of several.
_STANDINGS = {
    "below_minimum_count": ("misses a minimum", "miss a minimum"),
    "in_buffer_count": ("is inside its buffer", "are inside their buffer"),
    "estimated_short_count": ("is estimated to be short", "are estimated to be short"),
    "older_short_count": ("is short or so estimated", "are short or so estimated"),
    "uncertain_bank_count": ("is too uncertain to call", "are too uncertain to call"),
}


def assessed(view: View, thresholds: str = DEFAULT_CHOICE) -> list[Row]:
    return [row for row in view.by_country("shortfalls", choice=thresholds) if row["bank_count"]]


def percent(ratio: str, value_pct: float, minimum_pct: float) -> str:
    """Return liquidity ratios to the point and others to a tenth, but never onto the minimum."""
    return f"{beside(value_pct, minimum_pct, 0 if ratio in ('lcr', 'nsfr') else 1)}%"


def _level(view: View, rows: list[Row], ratio: str) -> str:
    """Return a ratio of all of a country's banks together, or its span across countries."""
    column = f"{ratio}_before_pct"
    if values := [row[column] for row in having(view.quotable(rows), column)]:
        minimum_pct = rows[0][f"minimum_{ratio}_pct"]
        return span(min(values), max(values), lambda value: percent(ratio, value, minimum_pct))
    return NOT_AVAILABLE


def counts_in_words(view: View, thresholds: str = DEFAULT_CHOICE) -> str | None:
    """Return one sentence that accounts for every bank in view."""
    if not (rows := assessed(view, thresholds)):
        return None
    counts = {said: total(rows, column) or 0 for column, said in _STANDINGS.items()}
    bank_count, assessed_count = total(view.cases, "bank_count"), total(rows, "bank_count")
    met = "every rule that can be checked"
    counts[f"meets {met}", f"meet {met}"] = assessed_count - sum(counts.values())
    counts["cannot be checked at all", "cannot be checked at all"] = bank_count - assessed_count
    clauses = {said: count for said, count in counts.items() if count}
    if len(clauses) == 1:
        ((one, several),) = clauses
        return f"The one bank {one}" if bank_count == 1 else f"All {bank_count:,} banks {several}"
    parts = (counted(count, *said) for said, count in clauses.items())
    return f"Of {bank_count:,} banks, {listed(parts)}"


def _requirements(view: View, rows: list[Row]) -> Iterator[str]:
    """Yield which rules the banks are held to."""
    thresholds = rows[0]["choice"]
    stated = f"the thresholds “{title(thresholds)}”"
    if thresholds == DEFAULT_CHOICE and thresholds not in view.results.settings.thresholds:
        stated = "the bare Basel III minimums and conservation buffer"
    own_count = total(rows, "own_requirement_count")
    if not own_count:
        yield f"All are held to {stated}."
    elif bare := having(rows, "no_own_requirement_assets_share"):
        assets_m = {case["area"]: case["assets_m"] or 0 for case in view.cases}
        weight = sum(assets_m[row["area"]] for row in bare)
        if part := sum(it["no_own_requirement_assets_share"] * assets_m[it["area"]] for it in bare):
            yield (
                f"Banks with {share(100 * part / weight)} of assets are held to {stated}, "
                "and the rest to the requirements that they report."
            )
        else:
            yield "Each is held to the requirements that it reports."
    if total(rows, "held_below_own_count"):
        yield "These thresholds are below what some banks report that they must hold."


def _cost(rows: list[Row], currency: str) -> Iterator[str]:
    cost_m = total(rows, "cost_without_lcr_proxy_m")
    if cost_m:
        bound = "at least" if total(rows, "unpriced_count") and cost_m > 0 else "about"
        opening = "The"
        if any(row[f"{ratio}_is_estimated"] for row in rows for ratio in RATIOS):
            opening = "If every estimate were exact, the"
        yield (
            f"{opening} cheapest way to close all gaps would {by_sign(cost_m, 'cost', 'earn')} "
            f"{bound} {money(abs(cost_m), currency)} in the first year."
        )
    elif total(rows, "unpriced_count"):
        yield "The files lack the amounts to price the gap."
    if (with_proxy_m := total(rows, "cost_m")) != cost_m:
        yield f"With the rough proxy for the LCR, the cost is {money(with_proxy_m, currency)}."


def standing(view: View, thresholds: str) -> Iterator[Block]:
    if not (rows := assessed(view, thresholds)):
        yield Text("No bank has the figures to be set against these ratios.")
        return
    counts = f"{counts_in_words(view, thresholds)}."
    yield Text(" ".join([counts, *_requirements(view, rows), *_cost(rows, view.currency)]))
    yield from _rule_by_rule(view, rows, f"{title(thresholds)}; {view.caption()}")


def _rule_by_rule(view: View, rows: list[Row], caption: str) -> Iterator[Block]:
    checked = [ratio for ratio in RATIOS if total(rows, f"{ratio}_bank_count")]
    notes = ["A threshold is for banks with no requirement or surcharge of their own."]
    if len([it for it in checked if total(rows, f"{it}_reported_short_count")]) > 1:
        notes.append("One bank can be short under several rules.")
    if view.has_several:
        notes.append("The span leaves out thin samples.")
    if absent := [f"the {words(ratio)}" for ratio in RATIOS if ratio not in checked]:
        notes.append(f"The files do not allow a check of {listed(absent)}.")
    if any(row["nsfr_is_estimated"] for row in rows) and "nsfr" in checked:
        checked.remove("nsfr")  # it follows, with its range
    yield from grid(
        "Banks' ratios as they stand",
        caption,
        {
            "Rule": [_rule_name(rows, ratio) for ratio in checked],
            "Lowest to highest country" if view.has_several else "All banks together": [
                _level(view, rows, ratio) for ratio in checked
            ],
            "Banks short on reported figures": figures(
                (total(rows, f"{ratio}_reported_short_count") for ratio in checked), 0
            ),
            "Threshold (%)": figures((rows[0][f"minimum_{it}_pct"] for it in checked), 1),
        },
        " ".join(notes),
    )


def _rule_name(rows: list[Row], ratio: str) -> str:
    """Return a ratio's name, marked if any part of it is estimated."""
    if not any(row[f"{ratio}_is_estimated"] for row in rows):
        return RATIOS[ratio]
    return (
        f"{RATIOS[ratio]} (rough proxy)" if ratio == "lcr" else f"{RATIOS[ratio]} (with estimates)"
    )
