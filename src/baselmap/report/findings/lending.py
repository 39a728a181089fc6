"""What loans cost: King's lending spreads, and loan rates by risk."""

from collections.abc import Iterator

from baselmap.report.findings.blocks import (
    Block,
    Chart,
    Text,
    bp,
    countries,
    extremes,
    having,
    moves,
    ranked,
    span,
    whole,
)
from baselmap.report.findings.funding import estimates
from baselmap.report.findings.views import View
from baselmap.report.source import DEFAULT_CHOICE, Row
from baselmap.schemas.common import MISSING, OK
from baselmap.schemas.labels import CAPITAL_RULES, title
from baselmap.wording import by_sign, rough


def spreads_in_words(view: View, scenario: str = DEFAULT_CHOICE) -> str | None:
    """King's figure, which every warehouse with income has."""
    if not (rows := ranked(estimates(view, scenario), "capital_cost_bp")):
        return None
    if len(rows) > 1:
        return f"With a point more capital, loan rates would {moves(rows, 'capital_cost_bp', bp)}"
    cost = rows[0]["capital_cost_bp"]
    return (
        f"One more point of capital would {by_sign(cost, 'raise', 'lower')} loan rates in "
        f"{countries(rows)} by about {bp(abs(cost))}"
    )


def spreads(view: View, scenario: str) -> Iterator[Block]:
    rows = having(estimates(view, scenario), "capital_cost_bp")
    if not rows:
        return
    sentences = [f"{spreads_in_words(view, scenario)}, if all banks kept their return on equity."]
    if view.is_comparison:
        if adding := [row for row in ranked(rows, "nsfr_cost_bp") if row["nsfr_cost_bp"]]:
            sentences.append(
                f"Where the NSFR binds, it adds {extremes(adding, 'nsfr_cost_bp', bp)}."
            )
        yield Text(" ".join(sentences))
        return
    (row,) = rows
    yield Text(" ".join([*sentences, *_further_costs(view, row)]))
    if steps := view.rows("spread_steps", choice=scenario):
        yield _spread_steps(steps, f"{title(scenario)}; {view.caption}")


def _further_costs(view: View, row: Row) -> Iterator[str]:
    cost, relieved = row["nsfr_cost_bp"], row["nsfr_cost_with_rwa_relief_bp"]
    if cost and relieved is not None and bp(relieved) != bp(cost):
        yield f"The NSFR adds {bp(cost)}, or {bp(relieved)} if its safer assets free capital."
    elif cost is not None:
        yield f"The NSFR adds {bp(cost) if cost else 'nothing'}."
    if other := row["other_cost_bp"]:
        yield f"The scenario's changes in risk weights, levy or tax add {bp(other)}."
    if rough(row["spread_increase_bp"]) != rough(row["total_cost_bp"]):
        yield f"Borrowers bear {bp(row['spread_increase_bp'])} of the total."
    if row["spread_status"] != OK:
        yield f"Caution: {view.results.meaning('spread_mappings', row['spread_status'])}."


def _spread_steps(steps: list[Row], caption: str) -> Chart:
    series = {"capital_cost_bp": "Capital alone", "with_nsfr_bp": "With the NSFR"}
    if any(
        abs(step["with_relief_bp"] - step["with_nsfr_bp"]) >= 1
        for step in having(steps, "with_relief_bp")
    ):
        series["with_relief_bp"] = "Less the capital freed"
    added = [
        step["with_nsfr_bp"] - step["capital_cost_bp"] for step in having(steps, "with_nsfr_bp")
    ]
    return Chart(
        "lines",
        f"The NSFR adds {span(min(added), max(added), whole, ' bp')} to the cost of more capital",
        caption,
        {
            "series": "Cost",
            "x": "Rise in the capital ratio (points)",
            "value": "Change in loan rates (bp)",
        },
        [
            (name, step["capital_increase_pp"], step[column])
            for column, name in series.items()
            for step in having(steps, column)
        ],
    )


def loan_rates(view: View) -> Iterator[Block]:
    if view.is_comparison:
        return
    every = view.selection.rows("loan_rates", country=view.cases[0]["country"])
    rows = having(every, "loan_rate_pct")
    by_risk = [row for row in rows if row["capital_rule"] == "basel3_irb"]
    if not by_risk:
        if every and not every[0]["status"].startswith(MISSING):
            reason = view.results.meaning("loan_rate_curves", every[0]["status"])
            yield Text(f"Loans cannot be priced by risk: {reason}.")
        return
    safest, riskiest = by_risk[0], by_risk[-1]
    prices = dict.fromkeys(
        f"{bp(100 * row['loan_rate_pct'])} at a default risk of {row['pd_pct']:g}%"
        for row in (safest, riskiest)
    )
    finding = f"Under Basel III a model loan's spread is {' and '.join(prices)}"
    if len(by_risk) == 1:
        yield Text(f"{finding}.")
        return
    doubts = sorted({row["status"] for row in rows} & {"negative_deposit_rate", "taxes_assumed"})
    yield Chart(
        "log_lines",
        finding,
        f"What a competitive bank would charge over its deposit rate; {view.area}, long run",
        {
            "series": "Capital rule",
            "x": "Yearly probability of default (%)",
            "value": "Spread (bp)",
        },
        [
            (CAPITAL_RULES[row["capital_rule"]], row["pd_pct"], 100 * row["loan_rate_pct"])
            for row in rows
        ],
        f"The loans are assumed: {safest['lgd_pct']:g}% is lost in a default, and capital costs "
        f"{rough(safest['cost_of_capital_pct'])} points more than deposits. Logarithmic scales."
        + "".join(
            f" Caution: {view.results.meaning('loan_rate_curves', code)}." for code in doubts
        ),
    )
