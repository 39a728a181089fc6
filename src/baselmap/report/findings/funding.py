"""How banks are funded: the balance sheet, the NSFR, and the margin that meeting it costs."""

from collections import Counter
from collections.abc import Iterator
from functools import partial

from baselmap.report.findings.blocks import (
    Bar,
    Block,
    Chart,
    Text,
    bars,
    basis_points,
    bp,
    countries,
    extremes,
    having,
    moves,
    ranked,
    some_of,
    total,
)
from baselmap.report.findings.shortfalls import percent
from baselmap.report.findings.views import View
from baselmap.report.source import DEFAULT_CHOICE, Row
from baselmap.schemas.labels import ASSETS, FUNDING, label, title, words
from baselmap.wording import by_sign, counted, money, number, rough, share

_NSFR = "NSFR (%)"
_LEAST_TREND_PP = 3
_NOT_REACHED = "target_not_reached"


def estimates(view: View, scenario: str = DEFAULT_CHOICE) -> list[Row]:
    return view.rows("stable_funding", choice=scenario)


def nsfr(row: Row, column: str = "nsfr_pct") -> str:
    return percent("nsfr", row[column], row["target_pct"])


def nsfr_range(row: Row) -> str | None:
    """The measured range, unless there is none or the ratio is all but certain."""
    if row["nsfr_p05_pct"] is None or nsfr(row, "nsfr_p05_pct") == nsfr(row, "nsfr_p95_pct"):
        return None
    return f"{nsfr(row, 'nsfr_p05_pct')} to {nsfr(row, 'nsfr_p95_pct')}"


def basis(rows: list[Row]) -> str:
    shares = [row["reported_share"] for row in rows]
    if min(shares) > 1 - 1e-9:
        return "reported"
    return "partly estimated" if any(shares) else "estimated"


def _verdict(row: Row) -> str:
    low, high = (row[f"nsfr_{end}_pct"] for end in ("p05", "p95"))
    if low is not None and low < row["target_pct"] <= high:
        return "uncertain"
    return "below" if row["nsfr_pct"] < row["target_pct"] else "meets"


def nsfr_in_words(view: View, scenario: str = DEFAULT_CHOICE) -> str | None:
    if not (rows := having(estimates(view, scenario), "nsfr_pct")):
        return None
    row, subject, verdicts = rows[0], f"The {basis(rows)} NSFR", Counter(map(_verdict, rows))
    is_common = len({row["target_pct"] for row in rows}) == 1
    target = f"the target of {row['target_pct']:g}%" if is_common else "its target"
    if len(rows) == 1:
        where = f" in {countries(rows)}" if view.is_comparison else ""
        within = f" (range {it})" if (it := nsfr_range(row)) else ""
        verdict = {
            "meets": "which meets",
            "below": "below",
            "uncertain": "which may or may not meet",
        }
        return f"{subject}{where} is {nsfr(row)}{within}, {verdict[_verdict(row)]} {target}"
    phrases = {"below": f"is below {target}", "meets": f"meets {target}"}
    main = next((it for it in phrases if verdicts[it]), "uncertain")
    phrase = phrases.get(main, f"may or may not meet {target}")
    text = f"{subject} {phrase} in {some_of(verdicts[main], len(rows))} countries"
    unsure = verdicts["uncertain"] and main != "uncertain"
    return f"{text}, and is too close to call in {verdicts['uncertain']}" if unsure else text


def nsfr_by_country(view: View, scenario: str = DEFAULT_CHOICE) -> Iterator[Block]:
    rows = ranked(estimates(view, scenario), "nsfr_pct")
    if len(rows) > 1:
        ranged = any(map(nsfr_range, rows))
        yield bars(
            nsfr_in_words(view, scenario) or "",
            f"All of a country's banks together; {title(scenario)}; {view.caption}",
            ("Country", _NSFR),
            [
                Bar(
                    view.name(row),
                    row["nsfr_pct"],
                    nsfr(row),
                    row["nsfr_p05_pct"],
                    row["nsfr_p95_pct"],
                )
                for row in rows
            ],
            "Lines show where the true ratio lies nine times in ten." if ranged else "",
            (min(row["target_pct"] for row in rows), "Target"),
        )


def stable_funding(view: View, scenario: str) -> Iterator[Block]:
    every = estimates(view, scenario)
    rows = having(every, "nsfr_pct")
    sentences = [f"{nsfr_in_words(view, scenario)}."] if len(rows) == 1 else []
    if unknown := [row for row in every if row["nsfr_pct"] is None]:
        reason = view.results.meaning("nsfr_estimates", unknown[0]["nsfr_status"])
        alike = len({row["nsfr_status"] for row in unknown}) == 1
        sentences.append(f"There is no NSFR for {countries(unknown)}{f': {reason}' * alike}.")
    if not every and estimates(view):  # or the section would vanish with its menu
        sentences.append("These assumptions use no reported NSFR, and the files hold no accounts.")
    sentences += _single_banks(rows, view.currency)
    if sentences:
        yield Text(" ".join(sentences))
    caption = f"{title(scenario)}; {view.caption}"
    if view.is_comparison:
        yield from nsfr_by_country(view, scenario)
        yield from _banks_by_country(view, rows, caption)
        yield from _margins(view, rows, caption)
    elif rows:
        yield from history(view, scenario)
        yield from _meeting_it(view, rows[0], caption)


def _single_banks(rows: list[Row], currency: str) -> Iterator[str]:
    rows = having(rows, "banks_below_target_pct")
    if (count := total(rows, "bank_count") or 0) < 2:
        return
    below = round(sum(row["bank_count"] * row["banks_below_target_pct"] / 100 for row in rows))
    failing, uncertain = total(rows, "failing_bank_count"), total(rows, "uncertain_bank_count")
    missing = below if failing is None else failing
    text = (
        f"The rule binds bank by bank: {some_of(missing, count)} "
        f"{'miss' if missing > 1 else 'misses'} the target"
    )
    if uncertain:
        text += f" for certain, and the range of {uncertain:,}{' more' * bool(missing)} spans it"
    yield f"{text}."
    if lacking := total(rows, "stable_funding_shortfall_m"):
        exact = "" if basis(rows) == "reported" else ", if the estimates are exact"
        banks = counted(below, "bank lacks", "banks lack")
        yield f"{banks} {money(lacking, currency)} of stable funding{exact}."
    if len(rows) == 1 and count > 3:
        low, high = (nsfr(rows[0], f"banks_p{at}_pct") for at in (25, 75))
        yield f"The middle half of banks lie between {low} and {high}."


def _banks_by_country(view: View, rows: list[Row], caption: str) -> Iterator[Block]:
    rows = [row for row in ranked(rows, "banks_median_pct") if row["bank_count"] > 3]
    if len(rows) > 1:
        target = min(row["target_pct"] for row in rows)
        write = partial(percent, "nsfr", minimum_pct=target)
        yield bars(
            f"The median bank's NSFR is {extremes(rows, 'banks_median_pct', write)}",
            f"Countries with four banks or more; {caption}",
            ("Country", f"Median bank's {_NSFR}"),
            [
                Bar(
                    view.name(row),
                    median,
                    write(median),
                    row["banks_p25_pct"],
                    row["banks_p75_pct"],
                )
                for row in rows
                for median in [row["banks_median_pct"]]
            ],
            "Lines span the middle half of the banks.",
            (target, "Target"),
        )


def history(view: View, scenario: str = DEFAULT_CHOICE) -> Iterator[Chart]:
    country = view.cases[0]["country"]
    rows = having(
        view.selection.rows("stable_funding", country=country, choice=scenario), "nsfr_pct"
    )
    if len(rows) < 2:
        return
    first, last = rows[0], rows[-1]
    start, end = (f"{nsfr(row)} in {row['year']}" for row in (first, last))
    change = f"was {start} and {end}"
    if abs(rise := last["nsfr_pct"] - first["nsfr_pct"]) >= _LEAST_TREND_PP:
        change = f"{by_sign(rise, 'rose', 'fell')} from {start} to {end}"
    notes = ["The sample of banks can change from year to year."]
    columns = {"series": "Series", "x": "Year", "value": _NSFR}
    if any(map(nsfr_range, rows)):
        columns |= {"low": "Low end of the range", "high": "High end of the range"}
        notes.insert(0, "The band shows where the true ratio lies nine times in ten.")
    if breaks := [
        warning["year"]
        for warning in view.selection.warnings
        if warning["country"] == country and warning["kind"].endswith("share_change")
    ]:
        notes.append(f"The series breaks where what banks report changes, as in {max(breaks)}.")
    yield Chart(
        "lines",
        f"The {basis(rows)} NSFR {change}",
        f"All banks together; {title(scenario)}; {view.area}",
        columns,
        [
            ("NSFR", row["year"], row["nsfr_pct"], row["nsfr_p05_pct"], row["nsfr_p95_pct"])[
                : len(columns)
            ]
            for row in rows
        ],
        " ".join(notes),
        [("y", last["target_pct"], "Target")],
    )


def _meeting_it(view: View, row: Row, caption: str) -> Iterator[Block]:
    if row["nsfr_pct"] >= row["target_pct"]:
        return
    if (change := row["nim_change_bp"]) is None:
        reason = view.results.meaning("nim_impacts", row["nim_status"] or row["nsfr_status"])
        yield Text(f"The effect on banks' interest margin cannot be estimated: {reason}.")
    else:
        subject = "Meeting the NSFR"
        if row["nim_status"] == _NOT_REACHED:
            reached = nsfr(row, "nsfr_after_pct")
            subject = f"The assumed steps cannot close the gap. Going as far as {reached}"
        yield Text(
            f"{subject} would {by_sign(change, 'raise', 'lower')} the net interest margin by about "
            f"{bp(abs(change))}, from {number(row['nim_before_pct'], 2)}% to "
            f"{number(row['nim_after_pct'], 2)}% of interest-earning assets."
        )
    if steps := view.rows("levers", choice=row["choice"]):
        best = max(steps, key=lambda step: step["gain_pp"])
        yield bars(
            f"The step that adds most, {rough(best['gain_pp'])} points of NSFR, is to "
            + words(best["lever"]),
            f"Steps in the order taken; {caption}",
            ("Step", "Gain in the NSFR (points)"),
            [
                Bar(
                    label(step["lever"]),
                    step["gain_pp"],
                    f"{rough(step['gain_pp'])} (costs {bp(step['cost_of_assets_bp'])})",
                )
                for step in steps
            ],
            "Costs are yearly, as a part of assets.",
        )


def _margins(view: View, rows: list[Row], caption: str) -> Iterator[Block]:
    stuck = [row for row in rows if row["nim_status"] == _NOT_REACHED]
    closing = [
        row for row in ranked(rows, "nim_change_bp") if row["nim_change_bp"] and row not in stuck
    ]
    if closing:
        yield bars(
            f"To meet the NSFR, interest margins would {moves(closing, 'nim_change_bp', bp)}",
            f"Countries whose central figure is below the target; {caption}",
            ("Country", "Change in the net interest margin (bp)"),
            [
                Bar(view.name(row), row["nim_change_bp"], basis_points(row["nim_change_bp"]))
                for row in reversed(closing)
            ],
        )
    if stuck:
        yield Text(f"The assumed steps cannot close the gap in {countries(stuck)}.")


def balance_sheet(view: View) -> Iterator[Block]:
    if view.is_comparison:
        rows = ranked(view.rows("balance_sheets"), "net_loans_pct")
        if len(rows) > 1:
            yield bars(
                f"Loans' part of assets is {extremes(rows, 'net_loans_pct', share)}",
                f"All of a country's banks together; {view.caption}",
                ("Country", "Net loans (% of assets)"),
                [
                    Bar(view.name(row), row["net_loans_pct"], share(row["net_loans_pct"]))
                    for row in rows
                ],
            )
        return
    for row in view.rows("balance_sheets"):
        for side, items, residual in (
            ("asset", ASSETS, "other_assets"),
            ("source of funding", FUNDING, "other_liabilities"),
        ):
            known = {name: part for item, name in items.items() if (part := row[f"{item}_pct"])}
            if row[f"{residual}_pct"] is not None and known:
                largest = max(known, key=known.__getitem__)
                yield bars(
                    f"The largest {side} is {largest.lower()}, at {share(known[largest])}",
                    f"All banks together; {view.caption}",
                    ("Item", "Part of total assets (%)"),
                    [Bar(name, part, f"{rough(part)}%") for name, part in known.items()],
                )
