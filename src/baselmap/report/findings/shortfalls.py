"""Where banks stand against today's six minimum ratios, and what complying would cost."""

from collections.abc import Callable, Iterator
from functools import partial

from baselmap.report.findings.blocks import (
    Bar,
    Block,
    Text,
    amounts,
    bars,
    cells,
    extremes,
    grid,
    having,
    ranked,
    some_of,
    span,
    total,
    whole,
)
from baselmap.report.findings.views import View
from baselmap.report.source import DEFAULT_CHOICE, Row
from baselmap.schemas.labels import RATIOS, SHORTFALLS, capitalized, title, words
from baselmap.wording import NOT_AVAILABLE, beside, by_sign, counted, listed, money


def assessed(view: View, thresholds: str = DEFAULT_CHOICE) -> list[Row]:
    return [row for row in view.rows("shortfalls", choice=thresholds) if row["bank_count"]]


def percent(ratio: str, value_pct: float, minimum_pct: float) -> str:
    """Liquidity ratios to the point and capital ratios to a tenth, but never onto the minimum."""
    return f"{beside(value_pct, minimum_pct, 0 if ratio in ('lcr', 'nsfr') else 1)}%"


def writer(rows: list[Row], ratio: str) -> Callable[[float], str]:
    return partial(percent, ratio, minimum_pct=rows[0][f"minimum_{ratio}_pct"])


def basis(rows: list[Row]) -> str:
    return "partly estimated" if any(row["is_estimated"] for row in rows) else "reported"


def middle_half(view: View, ratio: str) -> str:
    """Where the ratios of a country's banks lie, if it has enough of them."""
    for row in [] if view.is_comparison else view.rows("ratio_quartiles", ratio=ratio):
        return span(row["ratio_p25_pct"], row["ratio_p75_pct"], writer(assessed(view), ratio))
    return ""


def banks_short(view: View, thresholds: str = DEFAULT_CHOICE) -> str | None:
    if not (rows := assessed(view, thresholds)):
        return None
    count, failing, uncertain = (
        total(rows, f"{it}bank_count") for it in ("", "failing_", "uncertain_")
    )
    is_default = thresholds == DEFAULT_CHOICE
    minimum = "Basel III minimum" if is_default else f"minimum of “{title(thresholds)}”"
    if not failing and len(_counts(rows)) < len(RATIOS):
        minimum += " that can be checked"
    if count == 1:
        verb = "misses a" if failing else "may miss a" if uncertain else "misses no"
        return f"The one bank {verb} {minimum}"
    verb = "miss" if failing > 1 else "is known to miss" if uncertain and not failing else "misses"
    text = f"{capitalized(some_of(failing, count))} banks {verb} a {minimum}"
    more = " more" * bool(failing)
    return (
        f"{text}; for {uncertain:,}{more}, estimated liquidity is too uncertain to tell"
        if uncertain
        else text
    )


def standing(view: View, thresholds: str) -> Iterator[Block]:
    rows = assessed(view, thresholds)
    left_out = total(view.rows("shortfalls", choice=thresholds), "left_out_count")
    not_counted = left_out and f"{counted(left_out, 'bank')} without usable figures"
    if not rows:
        if left_out:
            yield Text("No bank has the figures to be set against the minimum ratios.")
        return
    sentences = [f"{banks_short(view, thresholds)}.", f"The figures are {basis(rows)}."]
    sentences += [f"Not counted: {not_counted}."] if left_out else []
    yield Text(" ".join([*sentences, *_cost(rows, view.currency)]))
    yield _rule_by_rule(view, rows)
    if view.is_comparison:
        yield from ratio_by_country(view, rows)
        yield _countries(view, rows)
    if any(row["noncompliant_count"] and row["cost_m"] is not None for row in rows):
        yield _isolated_and_integrated(view, rows)


def _cost(rows: list[Row], currency: str) -> Iterator[str]:
    """Where the LCR proxy matters, the figures without it come first: they are the firmer."""

    def complying(count: str, cost: str) -> str:
        banks, cost_m = counted(total(rows, count), "bank"), total(rows, cost)
        if cost_m is None:
            return f"{banks} would have to adjust, at a cost that the files cannot give"
        bound = "at least" if total(rows, "unpriced_count") and cost_m >= 0 else "about"
        cost = f"{by_sign(cost_m, 'costs', 'earns')} {bound} {money(abs(cost_m), currency)}"
        return f"{banks} would have to adjust, and the cheapest way {cost} in the first year"

    firm = "noncompliant_without_lcr_proxy_count"
    if total(rows, firm):
        exact = "Taking the estimates as exact, " if any(r["is_estimated"] for r in rows) else ""
        yield f"{exact}{complying(firm, 'cost_without_lcr_proxy_m')}."
    if any(row["cost_m"] != row["cost_without_lcr_proxy_m"] for row in rows):
        yield (
            "An LCR estimated from accounts is only a rough proxy. With it, "
            f"{complying('noncompliant_count', 'cost_m')}."
        )


def _counts(rows: list[Row]) -> dict[str, Row]:
    """For each rule that can be checked, the banks checked and those under it."""
    counts = {
        ratio: {end: total(rows, f"{ratio}_{end}") for end in ("bank_count", "short_count")}
        for ratio in RATIOS
    }
    return {
        r: it for r, it in counts.items() if it["bank_count"] or having(rows, f"{r}_before_pct")
    }


def _tightest(rows: list[Row], counts: dict[str, Row]) -> str:
    if most := max((it["short_count"] or 0 for it in counts.values()), default=0):
        rules = [f"the {words(ratio)}" for ratio, it in counts.items() if it["short_count"] == most]
        return f"Banks fall short most often on {listed(rules)}"
    if short := total(rows, "noncompliant_count"):
        return f"{counted(short, 'bank is', 'banks are')} under a minimum"
    return "No bank is under any minimum that can be checked"


def rules_missed(view: View) -> Iterator[Block]:
    counts = _counts(rows := assessed(view))
    short = [
        Bar(RATIOS[ratio], it["short_count"], f"{it['short_count']:,} of {it['bank_count']:,}")
        for ratio, it in counts.items()
        if it["bank_count"]
    ]
    yield bars(_tightest(rows, counts), view.caption, ("Rule", "Banks under it (count)"), short)


def _rule_by_rule(view: View, rows: list[Row]) -> Block:
    counts = _counts(rows)
    is_proxy = any(row["has_lcr_proxy"] for row in rows)

    def level(ratio: str) -> str:
        column = f"{ratio}_before_pct"
        values = [row[column] for row in having(rows, column)]
        return span(min(values), max(values), writer(rows, ratio)) if values else NOT_AVAILABLE

    columns = {
        "Rule": [RATIOS[it] + " (rough proxy)" * (it == "lcr" and is_proxy) for it in counts],
        "Minimum": [f"{rows[0][f'minimum_{ratio}_pct']:g}%" for ratio in counts],
        "Countries" if len(rows) > 1 else "All banks together": [*map(level, counts)],
        "Middle half of banks": [middle_half(view, ratio) for ratio in counts],
        "Banks checked": cells(counts.values(), "bank_count", whole),
        "Banks under": cells(counts.values(), "short_count", whole),
    }
    notes = ["Minimums are before surcharges."] if rows[0]["has_surcharges"] else []
    if total(rows, "uncertain_bank_count"):
        notes.append("The counts take estimates as exact, so they include uncertain banks.")
    if absent := [f"the {words(ratio)}" for ratio in RATIOS if ratio not in counts]:
        notes.append(f"The files do not allow a check of {listed(absent)}.")
    caption = f"{title(rows[0]['choice'])}; {view.caption}"
    return grid(_tightest(rows, counts), caption, columns, " ".join(notes))


def ratio_by_country(view: View, rows: list[Row]) -> Iterator[Block]:
    """The first of the six ratios that several countries have."""
    for ratio in RATIOS:
        column = f"{ratio}_before_pct"
        if len(known := ranked(rows, column)) > 1:
            minimum, write = rows[0][f"minimum_{ratio}_pct"], writer(rows, ratio)
            yield bars(
                f"The {words(ratio)} is {extremes(known, column, write)}",
                f"All of a country's banks together; {view.caption}",
                ("Country", f"{RATIOS[ratio]} (%)"),
                [Bar(view.name(row), row[column], write(row[column])) for row in known],
                minimum=(minimum, "Minimum"),
            )
            return


def _countries(view: View, rows: list[Row]) -> Block:
    short = sum(bool(row["failing_bank_count"]) for row in rows)
    finding = (
        f"Some banks miss a minimum in {short} of {counted(len(rows), 'country', 'countries')}"
    )
    proxy = " (rough proxy)" if any(row["has_lcr_proxy"] for row in rows) else ""
    return grid(
        finding if short else "No country has a bank that is certain to miss a minimum",
        f"{title(rows[0]['choice'])}; {view.caption}",
        {
            "Country": [view.name(row) for row in rows],
            "Banks": cells(rows, "bank_count", whole),
            "Miss a minimum": cells(rows, "failing_bank_count", whole),
            "Uncertain": cells(rows, "uncertain_bank_count", whole),
            **{
                RATIOS[ratio] + (proxy if ratio == "lcr" else ""): cells(
                    rows, f"{ratio}_before_pct", writer(rows, ratio)
                )
                for ratio in ("cet1_ratio", "leverage_ratio", "lcr", "nsfr")
            },
            **amounts("Cost", rows, "cost_without_lcr_proxy_m", view.currency),
        },
    )


def _isolated_and_integrated(view: View, rows: list[Row]) -> Block:
    needs = [
        {"name": name}
        | {kind: total(rows, f"{kind}_{need}_m") for kind in ("isolated", "integrated")}
        for need, name in SHORTFALLS.items()
    ]
    needs = [need for need in needs if need["isolated"] or need["integrated"]]
    costed = having(rows, "cost_m")
    cost_m = total(costed, "cost_m")
    together = money(abs(cost_m), view.currency)
    finding = f"Meeting the rules together {by_sign(cost_m, 'costs', 'earns')} {together}"
    if cost_m > 0 and having(costed, "balanced_isolated_cost_m") == costed:
        apart = money(total(costed, "balanced_isolated_cost_m"), view.currency)
        finding += ", as does meeting them" if apart == together else f", against {apart}"
        finding += " one by one"
    written = partial(money, currency=view.currency)
    is_proxy = any(row["has_lcr_proxy"] for row in rows)
    return grid(
        finding,
        f"What banks must add; {title(rows[0]['choice'])}; {view.caption}",
        {
            "Need": [need["name"] for need in needs],
            "Rule by rule": cells(needs, "isolated", lambda m: written(m) if m else "0"),
            "All rules together": cells(needs, "integrated", lambda m: written(m) if m else "0"),
        },
        "New capital is also stable funding, and new assets need capital. Costs are for a year."
        + (" These figures include the rough LCR proxy." if is_proxy else ""),
    )
