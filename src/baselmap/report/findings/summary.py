"""The answer: the first screen of the report, the workbook's first sheet, the end of a refresh."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain, islice
from typing import NamedTuple

from baselmap.report.findings import funding, lending, policies, shortfalls, trust
from baselmap.report.findings.blocks import (
    Block,
    Chart,
    Text,
    basis_points,
    bp,
    countries,
    having,
    ranked,
    span,
    total,
)
from baselmap.report.findings.effect import Effect, signed_gdp
from baselmap.report.findings.views import View
from baselmap.schemas.labels import RATIOS, capitalized
from baselmap.wording import by_sign, counted, money, share

_MOST_FIGURES = 4
_MOST_AT_EACH_END = 15
_MANY_LEFT_OUT_SHARE = 0.1
_MOST_SHARE = 0.9

_WITH_BUFFER = {"cet1_ratio": 7, "tier1_ratio": 8.5, "total_capital_ratio": 10.5}
_TERMS = {
    " bp": "bp: basis points, hundredths of a percentage point.",
    " point": "A point of capital is 1% of assets weighted by their risk.",
    "headroom": "Headroom: capital held above the minimum.",
    "CET1": "CET1 ratio: shareholders' core capital over assets weighted by their risk.",
    "Tier 1 ratio": "Tier 1 ratio: capital that absorbs losses, over risk-weighted assets.",
    "everage ratio": "Leverage ratio: Tier 1 capital over all exposures.",
    "NSFR": "NSFR: net stable funding ratio, a bank's stable funding over what its assets need.",
    "LCR": "LCR: liquidity coverage ratio, liquid assets over a month's outflows under stress.",
}


class Figure(NamedTuple):
    label: str
    value: str
    range: str


@dataclass(frozen=True)
class Summary:
    title: str
    scope: str = ""
    figures: list[Figure] = field(default_factory=list)
    paragraphs: list[Text] = field(default_factory=list)
    chart: Chart | None = None
    crises: str = ""

    @property
    def terms(self) -> str:
        """What the terms in it mean."""
        chart = self.chart and (self.chart.title, self.chart.columns, self.chart.note)
        text = str((self.figures, self.paragraphs, chart))
        terms = _TERMS | {"mild": self.crises}
        return " ".join(meaning for term, meaning in terms.items() if term in text)


def summary(view: View) -> Summary:
    """Title, figures and chart are those of the first policy that changes something."""
    if not view.cases:
        return Summary("No statement was kept, so there are no results")
    effects = [Effect(view, name) for name in view.selection.policies]
    lead = next((effect for effect in effects if effect.changes_something), None)
    standing = [it for it in (shortfalls.banks_short(view), funding.nsfr_in_words(view)) if it]
    borrowed = " That estimate assumes the mix of deposits and loans seen at EU banks." * bool(
        trust.eu_shares(view)
    )
    caveat = Text(next(_caveats(view, lead)), "How sure.", "caveat")
    rest = [effect.in_words(is_brief=True) for effect in effects if effect is not lead]
    if standing:
        rest.append(Text(f"{'. '.join(standing)}.{borrowed}", "Where banks stand."))
    if lead:
        title, figures = _headline(lead), _policy_figures(lead)
        paragraphs = [lead.in_words(), *_who_pays(lead), caveat, *rest]
    else:
        nothing = "These files hold too little to assess the banks"
        title = lending.spreads_in_words(view) or next(iter(standing), nothing)
        figures, paragraphs = _kings_figure(view), [*rest, caveat]
    return Summary(
        title,
        _scope(view),
        list(islice(chain(figures, _standing_figures(view)), _MOST_FIGURES)),
        paragraphs,
        next((_short(it) for it in _exhibits(view, lead) if isinstance(it, Chart)), None),
        trust.crisis_losses(view) if lead else "",
    )


def _short(chart: Chart) -> Chart:
    """A long ranking is cut to its two ends. The argument then has it whole."""
    if chart.kind not in ("bars", "dots") or len(chart.rows) <= 2 * _MOST_AT_EACH_END:
        return chart
    ends = [*chart.rows[:_MOST_AT_EACH_END], *chart.rows[-_MOST_AT_EACH_END:]]
    subtitle = f"The {_MOST_AT_EACH_END} highest and lowest; {chart.subtitle}"
    return replace(chart, subtitle=subtitle, rows=ends)


def _headline(effect: Effect) -> str:
    spread, capital = effect.figures["spread_bp"], effect.figures["capital_change_m"]
    reached = counted(effect.figures["affected_bank_count"], "bank")
    if spread:
        is_narrow = not effect.is_spread_out and (
            effect.has_few_banks or (effect.figures["affected_assets_share"] or 0) < _MOST_SHARE
        )
        banks = f"at {reached} " * is_narrow
        is_offset = bool(capital and effect.policy["mm_offset_share"])  # it spares no NSFR cost
        offset = ", if safer banks pay less for funds" * is_offset
        return (
            f"{effect.subject} would {by_sign(spread, 'raise', 'lower')} loan rates by about "
            f"{basis_points(abs(spread))} basis points {banks}{effect.where('spread_bp')}{offset}"
        )
    banks = f"{reached} {effect.where('capital_change_m')}"
    change = by_sign(capital, f"lead {banks} to raise", f"let {banks} release")
    return f"{effect.subject} would {change} {money(abs(capital), effect.view.currency)}"


def _scope(view: View) -> str:
    first = min(case["first_date"] for case in view.cases)
    last = max(case["last_date"] for case in view.cases)
    months = " to ".join(dict.fromkeys(f"{date:%B %Y}" for date in (first, last)))
    dates = f"at {last.day} {months}" if first == last else f"dated {months}"
    kind = "invented bank" if view.results.info["synthetic"] else "bank"
    banks = counted(total(view.cases, "bank_count"), kind)
    return f"Based on the figures of {banks} in {view.place}, {dates}"


def _policy_figures(effect: Effect) -> Iterator[Figure]:
    figures = effect.figures
    if capital := figures["capital_change_m"]:
        write = partial(money, currency=effect.view.currency)
        ends = figures["capital_change_forced_m"], figures["capital_change_full_m"]
        label = f"Capital that banks {by_sign(capital, 'raise', 'release')}"
        yield Figure(label, write(abs(capital)), _as_buffers_go(capital, *ends, write))
    if spread := figures["spread_bp"]:
        highest, *others = ranked(effect.rows, "spread_bp")
        if others:
            across = span(others[-1]["spread_bp"], highest["spread_bp"], basis_points, " bp")
            within = f"In the median country; {across} across {len(others) + 1} countries"
        else:
            within = _as_buffers_go(
                spread, highest["spread_forced_bp"], highest["spread_full_bp"], bp
            )
        yield Figure(f"{by_sign(spread, 'Rise', 'Fall')} in loan rates", bp(abs(spread)), within)
    stem, label = "net_benefit", "Long-run net effect, a year"
    if figures["net_benefit_pct"] is None:
        stem, label = "gdp_benefit", "Through crises only, cost not known"
    if (value := figures[f"{stem}_pct"]) and not effect.has_few_banks:
        mild, severe = (signed_gdp(figures[f"{stem}_{loss}_pct"]) for loss in ("low", "high"))
        median = "Median country; " * (len(having(effect.rows, f"{stem}_pct")) > 1)
        losses = f"{mild} if crises are mild, {severe} if severe"
        within = median + (losses if mild != severe else "an order of magnitude")
        yield Figure(label, f"{signed_gdp(value)} of GDP", capitalized(within))


def _as_buffers_go(
    value: float, forced: float | None, full: float | None, write: Callable[[float], str]
) -> str:
    """The figure's range, from banks only meeting the new rule to keeping all their headroom."""
    if forced is None or full is None:
        return ""
    if write(forced) == write(full):
        return "Whether or not banks keep their headroom"
    least, most = (
        write(-end if value < 0 else end) if end else "nothing" for end in (forced, full)
    )
    if write(value) == write(full):
        return f"If banks keep their headroom; {least}  if they do not"
    return (
        f"{capitalized(least)} if banks only meet the minimum, {most} if they keep their headroom"
    )


def _kings_figure(view: View) -> Iterator[Figure]:
    if rows := ranked(funding.estimates(view), "capital_cost_bp"):
        value = span(rows[-1]["capital_cost_bp"], rows[0]["capital_cost_bp"], basis_points, " bp")
        within = f"Across {len(rows)} countries" * (len(rows) > 1)
        yield Figure("Loan rates, per point of capital", value, within)


def _standing_figures(view: View) -> Iterator[Figure]:
    if assessed := shortfalls.assessed(view):
        count, failing = total(assessed, "bank_count"), total(assessed, "failing_bank_count")
        within = f"On {shortfalls.basis(assessed)} figures, before any policy"
        if uncertain := total(assessed, "uncertain_bank_count"):
            within = f"For {uncertain:,} more, estimated liquidity is too rough to tell"
        yield Figure("Banks already under a minimum", f"{failing:,} of {count:,}", within)
    yield from _ratio_figure(view, "cet1_ratio")
    if rows := ranked(funding.estimates(view), "nsfr_pct"):
        value = " to ".join(dict.fromkeys(map(funding.nsfr, (rows[-1], rows[0]))))
        within = f"The target is {rows[0]['target_pct']:g}%"
        if len(rows) > 1:
            within = f"Lowest to highest of {len(rows)} countries"
        elif measured := funding.nsfr_range(rows[0]):
            within = f"{measured}, nine times in ten"
        yield Figure(f"NSFR, {funding.basis(rows)}", value, within)
    for ratio in ("tier1_ratio", "total_capital_ratio", "lcr", "leverage_ratio"):
        if ratio != "lcr" or not any(row["has_lcr_proxy"] for row in assessed):
            yield from _ratio_figure(view, ratio)


def _ratio_figure(view: View, ratio: str) -> Iterator[Figure]:
    if rows := ranked(shortfalls.assessed(view), column := f"{ratio}_before_pct"):
        write = shortfalls.writer(rows, ratio)
        if view.is_comparison:
            spread = (
                f"lowest to highest of {len(rows)} countries"
                if len(rows) > 1
                else f"in {countries(rows)}"
            )
        else:
            spread = (half := shortfalls.middle_half(view, ratio)) and f"{half} for the middle half"
        minimum = rows[0][f"minimum_{ratio}_pct"]
        buffer = ", with the conservation buffer" * (_WITH_BUFFER.get(ratio) == minimum)
        within = filter(None, [spread, f"the minimum is {minimum:g}%{buffer}"])
        value = span(rows[-1][column], rows[0][column], write)
        yield Figure(f"{RATIOS[ratio]} as it stands", value, capitalized("; ".join(within)))


def _who_pays(effect: Effect) -> Iterator[Text]:
    cost, capital = effect.figures["borrower_cost_m"], effect.figures["capital_change_m"]
    sentences = []
    if cost:
        where = f" {effect.where('borrower_cost_m')}" if effect.view.is_comparison else ""
        sentences.append(
            f"Borrowers{where} {by_sign(cost, 'pay', 'save')} about "
            f"{money(abs(cost), effect.view.currency)} a year, as banks pass on the change in "
            "their funding costs."
        )
    elif cost is None:
        sentences.append("Shareholders at first; how much is passed on to borrowers is not known.")
    if banks := effect.main_size_class():
        sentences.append(f"{banks}.")
    if sentences:
        yield Text(" ".join(sentences), by_sign(cost or capital or 0, "Who pays.", "Who gains."))


def _caveats(view: View, lead: Effect | None) -> Iterator[str]:
    """The gravest first."""
    if "policies" not in view.results.dictionary:
        yield (
            "These results are from an older version of baselmap, which priced no policies and "
            "gave no measured ranges. Run `baselmap refresh` before quoting them."
        )
    yield from filter(None, [trust.thin_years(view)])
    if lead:
        has_cost = lead.figures["spread_bp"] is not None
        # Without a cost, the capital is the answer, so the gravest caution about that follows.
        said = islice(_cautions_about(lead), 1 if has_cost else 2)
        yield " ".join([*said, *(_about_gdp(lead) if has_cost else ())]) or trust.BASIS
    rows = having(funding.estimates(view), "nsfr_pct")
    if rows and (basis := funding.basis(rows)) != "reported":
        yield f"The NSFR is {basis} from accounts, and can be far out for a single bank."
    yield f"These figures show where banks stand, not what a new rule would cost. {trust.BASIS}"


def _cautions_about(effect: Effect) -> Iterator[str]:
    figures = effect.figures
    if figures["spread_bp"] is None:
        yield f"The cost to borrowers and to GDP is not known, as {effect.why_not('spread_bp')}."
    yield from filter(None, [trust.left_out(effect, _MANY_LEFT_OUT_SHARE)])
    if figures["spread_bp"] is not None:  # or it would give the same reason again
        yield from effect.main_caution()
    value, forced = figures["capital_change_m"], figures["capital_change_forced_m"]
    if (
        value
        and forced is not None
        and effect.policy["headroom_kept_share"] == 1
        and forced / value < _MOST_SHARE
    ):
        part = forced / value
        outcome = f"be {share(100 * part)} of this" if part > 0 else "be nil"
        yield (
            "The figures assume that banks keep their headroom over the minimum, as the standard "
            f"method does. If they only met the new minimum, the change in capital would {outcome}."
        )
    yield from trust.crisis_curve(effect)


def _about_gdp(effect: Effect) -> Iterator[str]:
    figures = effect.figures
    if figures["gdp_benefit_pct"] or figures["gdp_cost_pct"]:
        either = (figures["net_benefit_low_pct"] or 0) * (figures["net_benefit_high_pct"] or 0) < 0
        yield "Effects on GDP are long-run orders of magnitude from other studies" + (
            ": the net effect could be a gain or a loss." if either else "."
        )


def _exhibits(view: View, lead: Effect | None) -> Iterator[Block]:
    """Candidates for the one chart, the best first. Several countries are compared."""
    if lead:
        yield from policies.by_country(lead)
    yield from funding.nsfr_by_country(view)
    yield from shortfalls.ratio_by_country(view, shortfalls.assessed(view))
    if lead:
        yield from policies.side_by_side(view)
        if not lead.is_spread_out and not lead.has_few_banks:
            yield from policies.gdp_balance(lead)
        yield from policies.headroom(view, lead.policy["policy"])
        yield from policies.by_size(lead)
        if not lead.is_spread_out:
            yield from policies.capital_ratio(lead)
    if not view.is_comparison:
        yield from funding.history(view)
        yield from shortfalls.rules_missed(view)
