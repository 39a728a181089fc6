"""Stable funding, and what meeting the NSFR costs."""

from collections import Counter
from collections.abc import Iterator

from baselmap.report.findings.blocks import BAR_FIELDS, RANGE_FIELDS, Block, Chart, Text
from baselmap.report.findings.standing import assessed, percent
from baselmap.report.findings.views import View
from baselmap.report.phrases import Row, areas, bp, extremes, having, ranked, some_of, total
from baselmap.report.source import DEFAULT_CHOICE
from baselmap.schemas.labels import title
from baselmap.wording import by_sign, listed, number

_NOT_REACHED = "target_not_reached"


def estimates(view: View, scenario: str = DEFAULT_CHOICE) -> list[Row]:
    return view.by_country("stable_funding", choice=scenario)


def _nsfr(row: Row, column: str = "nsfr_pct") -> str:
    return percent("nsfr", row[column], row["target_pct"])


def _basis(rows: list[Row]) -> str:
    shares = [row["reported_share"] for row in rows]
    if min(shares) > 1 - 1e-9:
        return "reported"
    return "partly estimated" if any(shares) else "estimated"


def _verdict(row: Row) -> str:
    low, high = row["nsfr_p05_pct"], row["nsfr_p95_pct"]
    if low is not None and low < row["target_pct"] <= high:
        return "may or may not meet"
    return "is below" if row["nsfr_pct"] < row["target_pct"] else "meets"


def nsfr_in_words(view: View, scenario: str = DEFAULT_CHOICE) -> Iterator[str]:
    if not (rows := having(view.quotable(estimates(view, scenario)), "nsfr_pct")):
        return
    row, subject = rows[0], f"The {_basis(rows)} NSFR"
    is_common = len({row["target_pct"] for row in rows}) == 1
    target = f"the target of {row['target_pct']:g}%" if is_common else "its target"
    if len(rows) == 1:
        value = _nsfr(row)
        if row["nsfr_p05_pct"] is not None:
            low, high = _nsfr(row, "nsfr_p05_pct"), _nsfr(row, "nsfr_p95_pct")
            value += f" (range {low} to {high})" if low != high else ""
        yield f"{subject} in {areas(rows)} is {value}, which {_verdict(row)} {target}."
    else:
        (verdict, count), *others = Counter(map(_verdict, rows)).most_common()
        clauses = [f"{verdict} {target} in {some_of(count, len(rows))} countries"]
        clauses += [f"{verdict} it in {count}" for verdict, count in others]
        if view.quotable(view.cases) != view.cases:
            subject = f"Thin samples aside, the {_basis(rows)} NSFR"
        yield f"{subject} {listed(clauses)}."
    if total(judged := assessed(view), "nsfr_exempt_count"):
        yield f"It is a rule for only {total(judged, 'nsfr_bank_count'):,} of these banks."
    if borrowed := [row for row in rows if row["eu_shares_applied"]]:
        place = f" in {areas(borrowed)}" if len(borrowed) < len(rows) else ""
        yield (
            f"The estimate{place} rests on the mix of deposits, loans and maturities seen at EU "
            "banks, and may be too high."
        )


def nsfr_by_country(view: View, scenario: str = DEFAULT_CHOICE) -> Iterator[Chart]:
    rows = ranked(view.quotable(estimates(view, scenario)), "nsfr_pct")
    if len(rows) > 1:
        yield Chart(
            "dots",
            f"The {_basis(rows)} NSFR is {extremes(rows, 'nsfr_pct', '{:.0f}%'.format)}",
            f"All of a country's banks together; {title(scenario)}; {view.caption()}",
            {"label": "Country", "value": "NSFR (%)", **BAR_FIELDS, **RANGE_FIELDS},
            [
                (view.name(it), it["nsfr_pct"], _nsfr(it), it["nsfr_p05_pct"], it["nsfr_p95_pct"])
                for it in rows
            ],
            "Bands show where the true ratio lies nine times in ten, by errors at EU banks.",
            (min(row["target_pct"] for row in rows), "Target"),
        )


def _meeting_it(rows: list[Row]) -> Iterator[str]:
    """Yield what it would cost to meet the NSFR, for the countries below it."""
    stuck = [row for row in rows if row["nim_status"] == _NOT_REACHED]
    closing = [
        it for it in ranked(rows, "nim_change_bp") if it["nim_change_bp"] and it not in stuck
    ]
    if len(closing) == 1:
        (row,) = closing
        yield (
            f"Meeting it would {by_sign(row['nim_change_bp'], 'raise', 'lower')} the net interest "
            f"margin in {areas(closing)} by about {bp(abs(row['nim_change_bp']))}, from "
            f"{number(row['nim_before_pct'], 2)}% to {number(row['nim_after_pct'], 2)}%."
        )
    elif closing:
        changes = extremes(closing, "nim_change_bp", bp)
        yield f"Where it is short, meeting it would change the net interest margin by {changes}."
    if stuck:
        yield f"The assumed steps cannot close the gap in {areas(stuck)}."
    if adding := [row for row in ranked(rows, "nsfr_cost_bp") if row["nsfr_cost_bp"]]:
        added = extremes(adding, "nsfr_cost_bp", bp)
        yield f"Passed on in full, that would add {added} to loan rates."


def stable_funding(view: View, scenario: str) -> Iterator[Block]:
    every = estimates(view, scenario)
    rows = having(view.quotable(every), "nsfr_pct")
    sentences = [*nsfr_in_words(view, scenario), *_meeting_it(rows)]
    if unknown := [row for row in every if row["nsfr_pct"] is None]:
        sentence = f"There is no NSFR for {areas(unknown)}"
        if len({row["nsfr_status"] for row in unknown}) == 1:
            sentence += f": {view.results.meaning('nsfr_estimates', unknown[0]['nsfr_status'])}"
        sentences.append(f"{sentence}.")
    if not every and estimates(view):
        sentences.append("These assumptions use no reported NSFR, and the files hold no accounts.")
    if sentences:
        yield Text(" ".join(sentences), "Stable funding.")
    if sum(_verdict(row) != "meets" for row in rows) > 1:
        yield from nsfr_by_country(view, scenario)
