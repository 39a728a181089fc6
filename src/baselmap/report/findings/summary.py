"""The answer: the first screen of the report, the workbook's first sheet, the end of a refresh."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from baselmap.report.findings import assumptions, funding, policies, standing, trust
from baselmap.report.findings.blocks import BAR_FIELDS, Chart, Text
from baselmap.report.findings.views import Selection, View
from baselmap.report.phrases import basis_points, bp, span, total
from baselmap.report.policy_effect import PolicyEffect
from baselmap.schemas.labels import capitalized
from baselmap.wording import by_sign, counted, listed, money, number, rough

_MOST_SOURCES, _MOST_CHART_ROWS = 5, 30
_NEARLY_ALL_SHARE = 0.9


class Figure(NamedTuple):
    label: str
    value: str
    detail: str


@dataclass(frozen=True)
class Summary:
    title: str
    scope: str = ""
    figures: list[Figure] = field(default_factory=list)
    paragraphs: list[Text] = field(default_factory=list)
    chart: Chart | None = None


NO_RESULTS = Summary("No statement was kept, so there are no results")


def summary(view: View, policy: str) -> Summary:
    """Return the first screen. Where the policy changes nothing, it shows where banks stand."""
    effect = view.effect(policy)
    if not effect.changes_something:
        nsfr = [Text(sentence) for sentence in funding.nsfr_in_words(view)]
        title = standing.counts_in_words(view) or "These files hold too little to assess the banks"
        if view.effect(view.main_policy).changes_something:  # so the reader chose this one
            is_unpriced = effect.reached and not effect.priced
            outcome = "cannot be priced" if is_unpriced else "changes nothing"
            title = f"{_subject(view, policy)} {outcome} in {view.place}"
        return Summary(
            title,
            _scope(view),
            [],
            [*policies.in_words(view, policy), *nsfr, *_caveat(view, [*trust.large_losses(view)])],
            next(funding.nsfr_by_country(view), None),
        )
    paragraphs = [*_rule(view, policy), *_balance(view, policy)]
    return Summary(
        _headline(view, policy),
        _scope(view),
        [*_capital_figure(effect), *_cost_figures(effect), *_count_figure(view, effect)],
        [*paragraphs, *_caveat(view, [*trust.large_losses(view), *effect.main_cautions()])],
        next((it for it in _charts(view, policy) if len(it.rows) <= _MOST_CHART_ROWS), None),
    )


def summary_in_words(selection: Selection) -> Summary:
    """Return the opening view's summary with its figures in sentences, for a page of text."""
    if not selection.cases:
        return NO_RESULTS
    view = selection.views[selection.opening]
    main, effect = view.main_policy, view.effect(view.main_policy)
    first_screen = summary(view, main)
    paragraphs = list(policies.in_words(view, main))
    if effect.changes_something:
        paragraphs += [*_decider(view, main), *_caveat(view, effect.main_cautions())]
    for name, policy_title in selection.policies.items():
        if name != main:
            paragraphs.append(Text(_in_brief(view.effect(name), effect), f"{policy_title}."))
    if differences := policies.compared_assumptions(selection, selection.policies):
        paragraphs.append(Text(differences, "Comparing them."))
    counts = standing.counts_in_words(view)
    if today := [*([f"{counts}."] if counts else []), *funding.nsfr_in_words(view)]:
        paragraphs.append(Text(" ".join(today), "Today's rules."))
    return Summary(first_screen.title, first_screen.scope, first_screen.figures, paragraphs)


def _in_brief(effect: PolicyEffect, main: PolicyEffect) -> str:
    if not (changes := [it for it in (effect.loan_rates(), effect.required_capital()) if it]):
        return " ".join(effect.sentences())
    cautions = [text for text in effect.main_cautions() if text not in main.main_cautions()]
    if effect.spread_range_bp and (effect.has_several or main.has_several):
        changes[0] += f" {effect.where('spread_bp')}"
    return " ".join([f"It would {', and '.join(changes)}.", *cautions])


def _subject(view: View, policy: str) -> str:
    title = view.selection.policies[policy]
    return f"“{title}”" if policy in view.results.settings.policies else title


def _headline(view: View, policy: str) -> str:
    effect, subject = view.effect(policy), _subject(view, policy)
    banks = f"at {counted(effect.total('affected_bank_count'), 'bank')} "
    if change := effect.loan_rates():
        where = effect.where("spread_p10_bp")
        reach_share = effect.rate("affected_assets_share") or 0
        is_thin = all(row["is_thin_sample"] for row in effect.reached)
        if effect.has_several or (reach_share >= _NEARLY_ALL_SHARE and not is_thin):
            banks = ""
        return f"{subject} would {change} {banks}{where}"
    if not (change := effect.required_capital()):
        capital_m = effect.total("capital_change_m") or 0
        change = f"{by_sign(capital_m, 'raise', 'lower')} capital by "
        change += money(abs(capital_m), view.currency)
    return f"{subject} would {change} {banks}in {effect.place}"


def _scope(view: View) -> str:
    """Return the banks, their assets, the date and the source."""
    first = min(case["first_date"] for case in view.cases)
    last = max(case["last_date"] for case in view.cases)
    months = " to ".join(dict.fromkeys(f"{date:%B %Y}" for date in (first, last)))
    dates = f"at {last.day} {months}" if first == last else f"dated {months}"
    kind = "invented bank" if view.results.info["synthetic"] else "bank"
    banks = counted(total(view.cases, "bank_count"), kind)
    if view.has_several:
        banks += f" in {len(view.cases)} countries"
    if assets_m := total(view.cases, "assets_m"):
        size = "assets or exposures" if any(it["has_exposure"] for it in view.cases) else "assets"
        banks += f" with {money(assets_m, view.currency)} of {size}"
    used = {name for case in view.cases for name in case["source_files"]}
    files = [file for file in view.results.files if file["source_file"] in used]
    sources = dict.fromkeys(file["source_name"] or file["source_file"] for file in files)
    scope = f"{banks}, {dates}. Source: {listed(sources or ['your files'], _MOST_SOURCES)}"
    outside = {it["area"] for it in view.selection.cases} - {it["area"] for it in view.cases}
    if view.region:
        scope = f"A sample of {scope}"
    if view.region and outside:
        scope += f". Excludes {counted(len(outside), 'other country', 'other countries')}"
    return scope


def _capital_figure(effect: PolicyEffect) -> Iterator[Figure]:
    if change_m := effect.total("required_tier1_change_m"):
        sign = by_sign(change_m, "+", "−")
        change_pct = effect.required_change_pct
        yield Figure(
            "Required Tier 1 capital",
            sign + money(abs(change_m), effect.currency),
            f"{sign}{rough(abs(change_pct))}%" if change_pct else "",
        )


def _cost_figures(effect: PolicyEffect) -> Iterator[Figure]:
    if not effect.spread_range_bp:
        if capital_m := effect.total("capital_change_m"):
            label = f"Capital that banks {by_sign(capital_m, 'raise', 'release')}"
            kept = f"if they keep {100 * effect.policy.headroom_kept_share:g}% of their headroom"
            yield Figure(label, money(abs(capital_m), effect.currency), kept)
        return
    (low, high), central = effect.spread_range_bp, effect.rate("spread_bp")
    label = "Loan rates change"
    if low * high >= 0:
        label = f"Loan rates {by_sign(low, 'rise', 'fall')}"
        low, high, central = abs(low), abs(high), abs(central)
    detail = f"central figure {bp(central)}"
    if effect.is_kings_method:
        basis = "upper bound" if central >= max(low, high) else "central figure"
        detail = f"{basis} {bp(central)} (King, 2010)"
    yield Figure(label, span(low, high, basis_points, " bp"), f"as assumptions vary; {detail}")
    if loss_pct := effect.break_even_pct:
        side = "above" if effect.break_even_side == "more" else "below"
        yield Figure(
            "Break-even cost of a crisis",
            f"{number(loss_pct, 0)}% of GDP",
            f"the rule pays {side} this; typical is {effect.economy.crisis_loss_pct:g}%",
        )


def _count_figure(view: View, effect: PolicyEffect) -> Iterator[Figure]:
    short_count = effect.total("below_new_rule_count")
    if short_count is None or not effect.required_capital():  # the count is of capital rules
        return
    priced_count = effect.total("affected_bank_count")
    others = ""
    if other_count := total(view.cases, "bank_count") - priced_count:
        others = counted(other_count, "more lacks figures", "more lack figures")
        if other_count != effect.total("left_out_bank_count"):
            others = f"{other_count:,} more exempt or without figures"
    is_estimated = any(row["capital_estimated_share"] for row in standing.assessed(view))
    yield Figure(
        "Estimated short of the new rule" if is_estimated else "Short of the new rule",
        f"{short_count:,} of {counted(priced_count, 'bank')}",
        others,
    )


def _rule(view: View, policy: str) -> Iterator[Text]:
    """Yield what a user's policy is. The built-in one's title says it all."""
    if policy in view.results.settings.policies:
        rule = view.effect(policy).policy
        text = capitalized(rule.in_words())
        if assumed := policies.own_assumptions(rule):
            text += f"; it assumes {listed(assumed)}"
        yield Text(f"{text}.", "The rule.")


def _balance(view: View, policy: str) -> Iterator[Text]:
    effect = view.effect(policy)
    if not effect.spread_range_bp:
        yield Text(effect.without_loan_rates())
    if net_effect := effect.net_effect():
        yield Text(net_effect)
    yield from _decider(view, policy)


def _decider(view: View, policy: str) -> Iterator[Text]:
    """Yield the assumption that moves the net effect most, and the weight of banks' response."""
    effect, sentences = view.effect(policy), []
    if swings := assumptions.swings(view, policy):
        sentences.append(f"{capitalized(swings[0].assumption)}.")
    forced_m, forced_bp = effect.forced_m, effect.rate("spread_forced_bp")
    if forced_m is not None and rough(forced_m) != rough(effect.total("capital_change_m")):
        if effect.spread_range_bp and forced_bp is not None:
            change = f"{by_sign(forced_bp, 'rise', 'fall')} only {bp(abs(forced_bp))}"
            if abs(forced_bp) < 0.05:
                change = "hardly move"
            sentences.append(f"If banks use spare capital instead, rates {change}.")
        elif forced_m >= 0:
            raised = money(forced_m, view.currency) if forced_m else "nothing"
            sentences.append(f"If banks used their spare capital, they would raise {raised}.")
    if sentences:
        yield Text(" ".join(sentences), "What decides it.")


def _caveat(view: View, cautions: list[str]) -> Iterator[Text]:
    if sentences := [*trust.partial_years(view), *cautions]:
        yield Text(" ".join(sentences), "Caution.", "caveat")


def _charts(view: View, policy: str) -> Iterator[Chart]:
    """Yield the candidates for the one chart, the best first."""
    if not view.area:
        yield from policies.country_chart(view, policy)
    yield from assumptions.tornado(view, policy)
    yield from policies.phase_in(view, policy)
    yield from policies.country_chart(view, policy)
    effect = view.effect(policy)
    ends_m = {
        "Only to meet the rule": effect.forced_m,
        "To keep their headroom": effect.total("capital_change_full_m"),
    }
    if None not in ends_m.values() and len({rough(end) for end in ends_m.values()}) > 1:
        yield Chart(
            "bars",
            "The change in capital hangs on whether banks keep their headroom",
            view.caption(policy),
            {"label": "Aim", "value": f"Change in capital ({view.currency} m)", **BAR_FIELDS},
            [(aim, end_m, money(end_m, view.currency)) for aim, end_m in ends_m.items()],
        )
