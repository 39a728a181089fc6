"""The policies side by side, and one policy across countries, years and steps of a floor."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

import polars as pl

from baselmap.models.policy.settings import FLOOR_PHASE_IN_PCT, Policy
from baselmap.report.findings.blocks import (
    BAR_FIELDS,
    RANGE_FIELDS,
    Block,
    Chart,
    Columns,
    Text,
    amounts,
    cells,
    figures,
    grid,
    ranges,
)
from baselmap.report.findings.views import Selection, View, impacts
from baselmap.report.phrases import basis_points, extremes, having, ranked, signed, span
from baselmap.report.policy_effect import PolicyEffect
from baselmap.schemas.labels import capitalized, title
from baselmap.wording import listed, number, rough

_RANGES = "Ranges hold the middle 80% of cases as the assumptions vary."
_LOAN_RATES = "Change in loan rates (bp)"
_REQUIRED = "Change in required Tier 1 capital (%)"


def _change(value_pct: float) -> str:
    return f"{signed(value_pct, rough)}%"


def in_words(view: View, policy: str) -> Iterator[Text]:
    effect = view.effect(policy)
    rule = f"{capitalized(effect.policy.in_words())}."
    yield Text(" ".join([rule, *effect.sentences()]), f"{view.selection.policies[policy]}.")


def _columns(effects: Sequence[PolicyEffect], currency: str) -> Columns:
    def rates(column: str) -> list[float | None]:
        return [effect.rate(column) for effect in effects]

    def totals(column: str) -> list[float | None]:
        return [effect.total(column) for effect in effects]

    return {
        "Loan rates (bp)": ranges(rates("spread_p10_bp"), rates("spread_p90_bp"), 1),
        "Change in required Tier 1 (%)": figures(
            (effect.required_change_pct for effect in effects), 1
        ),
        "Break-even loss (% of GDP)": figures((effect.break_even_pct for effect in effects), 0),
        "Net effect (% of GDP)": ranges(
            rates("net_benefit_p10_pct"), rates("net_benefit_p90_pct"), 2
        ),
        **amounts("Change in required Tier 1", totals("required_tier1_change_m"), currency),
        "Banks": figures(totals("affected_bank_count"), 0),
    }


def own_assumptions(policy: Policy) -> list[str]:
    """Return in words those of the policy's assumptions that are not the default."""
    offset_pct, equity_pct = 100 * policy.offset_share, policy.equity_cost_over_debt_pct or 0
    words = {
        "headroom_kept_share": f"{100 * policy.headroom_kept_share:g}% of headroom rebuilt",
        "mm_offset_share": f"a {offset_pct:g}% offset from cheaper funding",
        "equity_cost_over_debt_pct": f"equity at {equity_pct:g} points over debt",
        "lending_share": f"{100 * policy.lending_share:g}% of the cost on loans",
        "scenario": f"the scenario “{title(policy.scenario)}”",
        "thresholds": f"the thresholds “{title(policy.thresholds)}”",
    }
    defaults = Policy.model_fields
    return [it for key, it in words.items() if getattr(policy, key) != defaults[key].default]


def compared_assumptions(selection: Selection, names: Iterable[str]) -> str:
    """Return a warning if these policies do not assume the same, and otherwise nothing."""
    assumed = {it: own_assumptions(selection.pricing.policies[it]) for it in names}
    if len({tuple(own) for own in assumed.values()}) < 2:
        return ""
    unusual = (
        f"“{selection.policies[it]}” has {listed(own)}" for it, own in assumed.items() if own
    )
    return f"The policies differ in their assumptions as well: {'; '.join(unusual)}."


def side_by_side(view: View) -> Iterator[Block]:
    titles = view.selection.policies
    every = {name: view.effect(name) for name in titles}
    effects = {name: effect for name, effect in every.items() if effect.changes_something}
    if len(effects) > 1:
        caption = view.caption()
        if not view.area:
            caption += "; capital and banks are summed, and rates are the median country's"
        differences = compared_assumptions(view.selection, effects)
        yield from grid(
            f"The {len(effects)} policies side by side",
            caption,
            {
                "Policy": [titles[name] for name in effects],
                **_columns(list(effects.values()), view.currency),
            },
            f"{differences} {_RANGES}".strip(),
        )
    for name, effect in every.items():
        if effects and name not in effects:
            yield Text(" ".join(effect.sentences()), f"{titles[name]}.")


def country_chart(view: View, policy: str) -> Iterator[Chart]:
    """Yield loan rates by country or, where they are not known, required capital."""
    every = view.by_country(impacts, policy=policy)
    note = "It leaves out thin samples, and countries where nothing changes."
    rows = [row for row in ranked(view.quotable(every), "spread_bp") if row["spread_bp"]]
    if len(rows) > 1:
        lows, highs = ([row[f"spread_{end}_bp"] for row in rows] for end in ("p10", "p90"))
        yield Chart(
            "dots",
            "The change in loan rates, country by country",
            view.caption(policy),
            {"label": "Country", "value": _LOAN_RATES, **BAR_FIELDS, **RANGE_FIELDS},
            [
                (view.name(row), row["spread_bp"], *rest)
                for row, *rest in zip(rows, ranges(lows, highs, 1), lows, highs, strict=True)
            ],
            f"Bands are ranges, and dots central figures. {note if len(rows) < len(every) else ''}",
            (0, ""),
        )
        return
    column = "required_tier1_change_pct"
    rows = [row for row in ranked(view.quotable(every), column) if row[column]]
    if len(set(texts := cells(rows, column, 1))) > 1:
        yield Chart(
            "bars",
            f"Required capital changes by {extremes(rows, column, _change)}",
            view.caption(policy),
            {"label": "Country", "value": _REQUIRED, **BAR_FIELDS},
            [(view.name(row), row[column], f"{it}%") for row, it in zip(rows, texts, strict=True)],
            note if len(rows) < len(every) else "",
        )


def by_country(view: View, policy: str) -> Iterator[Block]:
    rows = view.by_country(impacts, policy=policy)
    changed = view.effect(policy, rows).changed
    if len(changed) < 2:
        return
    notes = [_RANGES] if having(changed, "spread_p10_bp") else []
    if any(row["is_thin_sample"] for row in changed):
        notes.append("* A thin sample, too small to speak for the country.")
    if unchanged := len(rows) - len(changed):
        notes.append(f"It changes nothing, or cannot be priced, in {unchanged} more.")
    names = [f"{view.name(it)}*" if it["is_thin_sample"] else view.name(it) for it in changed]
    columns = _columns([view.effect(policy, [row]) for row in changed], view.currency)
    yield from grid(
        f"What the policy changes in each of {len(changed)} countries",
        view.caption(policy),
        {"Country": names, **columns},
        " ".join(notes),
    )


def _floor_steps(selection: Selection, policy: str) -> pl.DataFrame:
    own = selection.pricing.policies[policy].output_floor_pct
    assert own is not None
    return selection.pricing.sweep(policy, {"output_floor_pct": sorted({*FLOOR_PHASE_IN_PCT, own})})


def phase_in(view: View, policy: str) -> Iterator[Chart]:
    """Yield the change in required capital at each step of an output floor."""
    if view.effect(policy).policy.output_floor_pct is None:
        return
    rows = sorted(view.priced(_floor_steps, policy), key=lambda row: row["output_floor_pct"])
    steps = {
        floor_pct: change_pct
        for floor_pct, step in groupby(rows, key=lambda row: row["output_floor_pct"])
        if (change_pct := view.effect(policy, list(step)).required_change_pct) is not None
    }
    if len(set(texts := figures(steps.values(), 1))) > 1:
        first, last = min(steps), max(steps)
        yield Chart(
            "bars",
            f"As the floor rises from {first:g}% to {last:g}%, the change in required capital "
            f"goes from {_change(steps[first])} to {_change(steps[last])}",
            view.caption(policy),
            {"label": "Floor", "value": _REQUIRED, **BAR_FIELDS},
            [
                (f"Floor of {floor_pct:g}%", change_pct, f"{text}%")
                for (floor_pct, change_pct), text in zip(steps.items(), texts, strict=True)
            ],
            "Every step is priced on today's balance sheets.",
        )


def over_time(view: View, policy: str) -> Iterator[Chart]:
    """Yield the floor's phase-in, and capital, its requirement and its cost by year."""
    yield from phase_in(view, policy)
    if view.results.is_older:  # its stored years were priced in another way
        return
    shown = {view.area} if view.area else {case["area"] for case in view.quotable(view.cases)}
    groups, years = view.selection.rows("policy_years"), {}
    for year in sorted({year for area, year in groups if area in shown}):
        rows = [
            it for area in shown for it in groups.get((area, year), ()) if it["policy"] == policy
        ]
        if len(rows) == len(shown):  # or the median would move as countries come and go
            years[year] = view.effect(policy, rows)
    caption = view.caption(policy, with_year=False) + ("" if view.area else "; median country")
    yield from _capital_by_year(years, caption)
    yield from _cost_by_year(years, caption)


def _capital_by_year(years: dict[int, PolicyEffect], caption: str) -> Iterator[Chart]:
    held, required = (
        {year: value for year, it in years.items() if (value := it.rate(column)) is not None}
        for column in ("capital_ratio_before_pct", "cet1_requirement_before_pct")
    )
    if len(held) > 1:
        first, last = min(held), max(held)
        yield Chart(
            "lines",
            f"The CET1 ratio was {number(held[first])}% in {first} and {number(held[last])}% in "
            f"{last}",
            caption,
            {"series": "Series", "x": "Year", "value": "CET1 ratio (%)"},
            [
                *(("Held", *point) for point in held.items()),
                *(("Required", *point) for point in required.items()),
            ],
            "The banks can change from year to year. Those that report no requirement are held "
            "to today's thresholds in every year.",
            is_half_width=True,
        )


def _cost_by_year(years: dict[int, PolicyEffect], caption: str) -> Iterator[Chart]:
    rows = [
        ("Central figure", year, effect.rate("spread_bp"), *effect.spread_range_bp)
        for year, effect in years.items()
        if effect.spread_range_bp
    ]
    if len(rows) > 1:
        central = [row[2] for row in rows]
        yield Chart(
            "lines",
            f"The central figure for loan rates is "
            f"{span(min(central), max(central), basis_points, ' bp')} in these years",
            caption,
            {"series": "Series", "x": "Year", "value": _LOAN_RATES, **RANGE_FIELDS},
            rows,
            "The line is the central figure for each year's banks, and the band its range.",
            is_half_width=True,
        )
