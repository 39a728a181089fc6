"""The exhibits on what each policy costs and gains, and who bears it."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import partial

from baselmap.report.findings.blocks import (
    Bar,
    Block,
    Chart,
    Mark,
    Text,
    amount,
    amounts,
    bars,
    basis_points,
    bp,
    cells,
    grid,
    having,
    money_unit,
    moves,
    ranked,
    rough_percent,
    some_of,
    span,
    whole,
)
from baselmap.report.findings.effect import FEW_BANKS, IF_ALIKE, Effect, gdp, signed_gdp
from baselmap.report.findings.views import View
from baselmap.report.source import Row
from baselmap.schemas.common import MISSING
from baselmap.schemas.labels import capitalized, title
from baselmap.wording import by_sign, money, number

_PER_YEAR = "% of GDP a year"
_LOSS_RANGE = f"Lines run from mild to severe crises. Orders of magnitude, {IF_ALIKE}."
_SHALLOWEST_FLOOR_PCT = 0.4  # curves are cut below, or their tails would flatten their peaks
_HEADROOM_BAND_PP, _TOP_BAND_PP = 0.5, 20


def _with_losses(label: str, row: Row, stem: str) -> Bar:
    value = row[f"{stem}_pct"]
    low, high = sorted(row[f"{stem}_{loss}_pct"] for loss in ("low", "high"))
    return Bar(label, value, signed_gdp(value), low, high)


def side_by_side(view: View) -> Iterator[Block]:
    effects = [Effect(view, name) for name in view.selection.policies]
    rows: list[Row] = [it.figures | {"title": it.title} for it in effects if it.changes_something]
    if len(rows) < 2:
        return

    if len(nets := ranked(rows, "net_benefit_pct")) > 1:
        gaining = [row for row in nets if row["net_benefit_pct"] > 0]
        if len(gaining) == 1:
            finding = f"Of {len(nets)} policies, only “{gaining[0]['title']}” brings a net gain"
        else:
            some = capitalized(some_of(len(gaining), len(nets)))
            finding = f"{some} policies {'bring' if gaining else 'brings'} a net gain"
        yield bars(
            finding + (" in the median country" if view.is_comparison else ""),
            f"Benefit less cost; {view.caption}",
            ("Policy", f"Net effect ({_PER_YEAR})"),
            [_with_losses(row["title"], row, "net_benefit") for row in nets],
            _LOSS_RANGE,
        )
    moved = [row["capital_change_m"] or 0 for row in rows]
    changes = span(min(moved), max(moved), partial(money, currency=view.currency))
    yield grid(
        f"The policies change banks' capital by {changes}",
        view.caption + "; sums of banks and capital, medians of the rest" * view.is_comparison,
        {"Policy": [row["title"] for row in rows], **_impact_columns(rows, view.currency)},
    )


def _impact_columns(rows: Sequence[Row], currency: str) -> dict[str, list[str]]:
    return {
        "Banks": cells(rows, "affected_bank_count", whole),
        **amounts("Capital raised", rows, "capital_change_m", currency),
        "Loan rates (bp)": cells(rows, "spread_bp", basis_points),
        "Lending (%)": cells(rows, "loan_change_pct"),
        **{
            f"{heading} (% of GDP)": cells(rows, column, lambda value: number(value, 2))
            for heading, column in (
                ("Cost", "gdp_cost_pct"),
                ("Benefit", "gdp_benefit_pct"),
                ("Net", "net_benefit_pct"),
            )
        },
    }


def costs_and_gains(view: View, policy: str) -> Iterator[Block]:
    effect = Effect(view, policy)
    if len(view.selection.policies) > 1:  # or the summary has just said it
        yield effect.in_words()
    if not effect.is_priced:
        return
    for status, _, text in effect.cautions():
        lead = "Not priced in full:" if status.startswith(MISSING) else "Caution:"
        yield Text(text, lead, "caution")
    if effect.is_spread_out:
        yield from _across_countries(effect)
    elif effect.changes_something:
        yield chain_chart(effect)
        yield from gdp_balance(effect)
        yield from _curve(effect)


def _across_countries(effect: Effect) -> Iterator[Block]:
    view, rows = effect.view, effect.rows
    if nets := ranked(rows, "net_benefit_pct"):
        yield bars(
            effect.balance(),
            f"Benefit less cost; {effect.caption}",
            ("Country", f"Net effect ({_PER_YEAR})"),
            [_with_losses(view.name(row), row, "net_benefit") for row in nets],
            _LOSS_RANGE,
        )
    known, written = ranked(rows, "capital_change_m"), partial(money, currency=view.currency)
    yield grid(
        f"Banks' capital would {moves(known, 'capital_change_m', written)}"
        if known
        else "No country's banks need new capital",
        effect.caption,
        {
            "Country": [view.name(row) for row in rows],
            **_impact_columns(rows, view.currency),
            "Best CET1 ratio (%)": cells(rows, "peak_ratio_pct", whole),
        },
        "Effects on GDP are yearly. Pick a country for its chain and its curve of net benefit.",
    )


def chain_chart(effect: Effect) -> Chart:
    row = effect.figures
    capital, net = row["capital_change_m"] or 0, row["net_benefit_pct"]
    moved = money(abs(capital), effect.view.currency)

    def change(value: float | None, write: Callable[[float], str]) -> str:
        return "not known" if value is None else "+" * (value > 0) + write(value).lstrip("+")

    def shift(stem: str, digits: int) -> str:
        ends = [row[f"{stem}_{when}_pct"] for when in ("before", "after")]
        return "not known" if None in ends else " → ".join(f"{number(it, digits)}%" for it in ends)

    links = [
        (0, "both", "The rule", capitalized(effect.policy["policy_description"])),
        (1, "both", f"Capital that banks {by_sign(capital, 'raise', 'release')}", moved),
        (2, "cost", "Loan rates", change(row["spread_bp"], bp)),
        (2, "benefit", "CET1 ratio", shift("capital_ratio", 1)),
        (3, "cost", "Lending", change(row["loan_change_pct"], rough_percent)),
        (3, "benefit", "Yearly risk of a crisis", shift("crisis_probability", 2)),
        (
            4,
            "cost",
            "GDP, through credit",
            change(row["gdp_cost_pct"] and -row["gdp_cost_pct"], signed_gdp),
        ),
        (4, "benefit", "GDP, through crises", change(row["gdp_benefit_pct"], signed_gdp)),
        (5, "both", "Net effect on GDP, each year", change(net, signed_gdp)),
    ]
    finding = f"The rule moves {moved} of capital, but its net effect on GDP is not known"
    if net is not None:
        outcome = f"{by_sign(net, 'gain', 'loss')} of {gdp(abs(net))}"
        finding = f"The chain from the rule to GDP ends in a net {outcome} a year"
    note = f"Effects on GDP are orders of magnitude, {IF_ALIKE}."
    columns = {"step": "Step", "side": "Side", "label": "Link", "text": "Effect"}
    return Chart("chain", finding, effect.caption, columns, links, note)


def gdp_balance(effect: Effect) -> Iterator[Block]:
    """The cost against the benefit, in one country."""
    row = effect.figures
    if not row["net_benefit_pct"] or not row["gdp_benefit_pct"]:
        return
    net, cost = _with_losses("Net effect", row, "net_benefit"), -row["gdp_cost_pct"]
    assert net.low is not None and net.high is not None
    if net.low < 0 < net.high:
        finding = "Whether GDP gains or loses depends on how severe crises are"
    else:
        finding = f"GDP {by_sign(net.value, 'gains', 'loses')} whether crises are mild or severe"
    crises = by_sign(row["gdp_benefit_pct"], "Rarer crises", "More crises")
    yield bars(
        finding,
        effect.caption,
        ("Channel", f"Effect ({_PER_YEAR})"),
        [
            Bar(by_sign(cost, "Cheaper credit", "Dearer credit"), cost, signed_gdp(cost)),
            _with_losses(crises, row, "gdp_benefit"),
            net,
        ],
        _LOSS_RANGE,
    )


def _curve(effect: Effect) -> Iterator[Chart]:
    row, view = effect.figures, effect.view
    curves = view.selection.rows(
        "net_benefit_curves", country=row["country"], year=row["year"], choice=row["policy"]
    )
    today, peak = row["capital_ratio_before_pct"], row["peak_ratio_pct"]
    if not curves or peak is None or len(points := curves[0]["points"]) < 3:
        return
    floor = -max(2 * max(max(point[1:]) for point in points), _SHALLOWEST_FLOOR_PCT)
    side = "close to" if abs(peak - today) < 0.5 else by_sign(peak - today, "above", "below")
    yield Chart(
        "lines",
        f"Net benefit peaks at a CET1 ratio of about {whole(peak)}%, {side} the actual "
        f"{number(today)}%",
        f"Moving all banks from their ratio to another; {effect.caption}",
        {"series": "Loss in a crisis", "x": "CET1 ratio (%)", "value": f"Net effect ({_PER_YEAR})"},
        [
            (series, point[0], point[at])
            for series, at in (("Central case", 2), ("Severe crises", 1), ("Mild crises", 3))
            for point in points
            if point[at] >= floor
        ],
        f"The peak is at {whole(row['peak_ratio_low_pct'])}% if crises are mild, and at "
        f"{whole(row['peak_ratio_high_pct'])}% if they are severe. Orders of magnitude.",
        [("x", today, "Actual"), ("y", 0, "")],
    )


def headroom(view: View, policy: str) -> Iterator[Block]:
    """How far banks are above the requirement that the policy starts from."""
    effect = Effect(view, policy)
    bands: Counter[float] = Counter()
    for row in view.rows("headroom", choice=effect.policy["thresholds"]):
        bands[row["headroom_from_pp"]] += row["bank_count"]
    if not bands:
        return
    count, short = bands.total(), sum(banks for band, banks in bands.items() if band < 0)
    finding = f"{_some(count - short, count)} more capital than is required"
    rise, under = effect.policy["capital_increase_pp"], effect.figures["below_new_rule_count"]
    if under is not None and effect.is_priced and (rise or effect.policy["rwa_change_pct"]):
        finding += f"; {f'{under:,}' if under else 'none'} would be too low for the new rule"
    if len(bands) < 3 or count < FEW_BANKS:
        yield Text(f"{finding}.")
        return
    marks: list[Mark] = [("x", 0, "Current rule")]
    if rise and not effect.policy["rwa_change_pct"]:
        marks.append(("x", rise, "New rule"))
    yield Chart(
        "histogram",
        finding,
        f"Headroom over the minimums of {title(effect.policy['thresholds'])}; {effect.caption}",
        {"x": "Headroom (% of risk-weighted assets)", "end": "Up to", "value": "Banks"},
        [(band, band + _HEADROOM_BAND_PP, banks) for band, banks in sorted(bands.items())],
        "Headroom is capital above the tightest of the CET1, Tier 1 and total capital minimums."
        + (f" The last bar holds all above {_TOP_BAND_PP}." if _TOP_BAND_PP in bands else ""),
        marks,
    )


def _some(count: int, of: int) -> str:
    if of == 1:
        return "The one bank holds" if count else "The one bank holds no"
    return f"{capitalized(some_of(count, of))} banks {'hold' if count > 1 else 'holds'}"


def by_country(effect: Effect) -> Iterator[Block]:
    """Loan rates in each country or, where they are not known, the growth of capital."""
    rows, column, subject = ranked(effect.rows, "spread_bp"), "spread_bp", "Loan rates"
    write: Callable[[float], str] = bp
    heading = "Change in loan rates (bp)"
    if len(rows) < 2 or not any(row[column] for row in rows):
        column, subject, heading = "growth_pct", "Capital", "Change in CET1 capital (%)"
        grown = (
            row | {column: 100 * (row["capital_ratio_after_pct"] / before - 1)}
            for row in having(effect.rows, "capital_ratio_after_pct")
            if (before := row["capital_ratio_before_pct"]) > 0
        )
        rows, write = ranked(grown, column), rough_percent
    if len(rows) > 1:
        yield bars(
            f"{subject} would {moves(rows, column, write)}",
            f"Sample only;  {effect.caption}",
            ("Country", heading),
            [Bar(effect.view.name(row), row[column], write(row[column])) for row in rows],
        )


def by_size(effect: Effect) -> Iterator[Block]:
    if finding := effect.main_size_class():
        rows = having(effect.size_classes(), "capital_change_m")
        size, unit = money_unit(rows, "capital_change_m", effect.view.currency)
        values = {capitalized(row["size"]): row["capital_change_m"] / size for row in rows}
        yield bars(
            finding,
            effect.caption,
            ("Size of bank", f"Change in capital ({unit})"),
            [Bar(label, value, amount(value)) for label, value in values.items()],
        )


def capital_ratio(effect: Effect) -> Iterator[Block]:
    """Before and after, in one country."""
    before, after = (effect.figures[f"capital_ratio_{it}_pct"] for it in ("before", "after"))
    if before is not None and after is not None and number(before) != number(after):
        levels = {"Before": before, "After the policy": after}
        yield bars(
            f"These banks' CET1 ratio would {by_sign(after - before, 'rise', 'fall')} from "
            f"{number(before)}% to {number(after)}%",
            effect.caption,
            ("When", "CET1 ratio (%)"),
            [Bar(label, value, f"{number(value)}%") for label, value in levels.items()],
            "Both are set against the risk-weighted assets before the policy.",
        )


def bearers(view: View, policy: str) -> Iterator[Block]:
    effect = Effect(view, policy)
    yield from by_country(effect)
    yield from by_size(effect)
    classes = effect.size_classes()
    if len(rows := ranked(classes, "spread_bp")) > 1 and any(row["spread_bp"] for row in rows):
        changes = span(rows[-1]["spread_bp"], rows[0]["spread_bp"], basis_points, " bp")
        yield grid(
            f"Loan rates change by {changes} across sizes of bank",
            effect.caption,
            {
                "Size of bank": [capitalized(row["size"]) for row in classes],
                "Banks": cells(classes, "affected_bank_count", whole),
                **amounts("Yearly cost to borrowers", classes, "borrower_cost_m", view.currency),
                "Loan rates (bp)": cells(classes, "spread_bp", basis_points),
            },
        )
