"""Sentences about what is estimated from accounts: the NSFR, margins, spreads and loan rates."""

from collections.abc import Iterator
from statistics import fmean, median

from baselmap.report.source import PublishedResults, Row, country_name
from baselmap.report.wording import beside, counted, listed, money, number, share

# One row per scenario, country and year. Spreads are those of one more point of capital.
ESTIMATES = """
    WITH ranges AS (
        SELECT
            scenario, country, year,
            max(p05) FILTER (metric = 'nsfr') AS nsfr_low,
            max(p95) FILTER (metric = 'nsfr') AS nsfr_high,
            max(below_target_probability_pct) FILTER (metric = 'nsfr') AS draws_below_pct,
            max(p05) FILTER (metric = 'nim_change_bp') AS nim_low_bp,
            max(p95) FILTER (metric = 'nim_change_bp') AS nim_high_bp
        FROM uncertainty GROUP BY ALL
    )
    SELECT
        scenario, country, year, bank.bank_count, funding.nsfr, funding.target_nsfr,
        nsfr_low, nsfr_high, draws_below_pct, nim_low_bp, nim_high_bp,
        nsfr_after, nim_before_pct, nim_after_pct, nim_change_bp,
        capital_cost_bp, nsfr_cost_bp, nsfr_cost_with_rwa_relief_bp,
        rwa_change_cost_bp + fiscal_cost_bp AS other_cost_bp, total_cost_bp, spread_increase_bp,
        banks_below_target_pct, assets_below_target_pct, stable_funding_shortfall_m,
        funding.status AS nsfr_status, margin.status AS nim_status, spread.status AS spread_status
    FROM nsfr_estimates AS funding
    JOIN representative_banks AS bank USING (country, year)
    JOIN nim_impacts AS margin USING (scenario, country, year)
    JOIN (FROM spread_mappings WHERE capital_increase_pp = 1) AS spread
        USING (scenario, country, year)
    LEFT JOIN nsfr_distribution USING (scenario, country, year)
    LEFT JOIN ranges USING (scenario, country, year)
    ORDER BY scenario, year, funding.nsfr, country
"""
LOAN_RATES = """
    SELECT area AS country, capital_rule, pd_pct, loan_rate_pct, cost_of_capital_pct, status
    FROM loan_rate_curves WHERE area <> 'ALL' AND capital_rule IN ('basel1', 'basel3_irb')
    ORDER BY ALL
"""

_NOT_REACHED = "target_not_reached"
_DOUBTS_ABOUT_CAPITAL = {"negative_deposit_rate", "taxes_assumed"}


def is_below(row: Row) -> bool:
    return bool(row["nsfr"] is not None and row["nsfr"] < row["target_nsfr"])


def in_country(source: PublishedResults, rows: list[Row]) -> Iterator[str]:
    (row,) = rows
    if row["nsfr"] is None:
        reason = source.meaning("nsfr_estimates", row["nsfr_status"])
        yield f"The NSFR cannot be estimated: {reason}."
    else:
        yield _nsfr(row)
        if row["bank_count"] > 1 and row["banks_below_target_pct"] is not None:
            yield _single_banks(row, source.info["reporting_currency"])
        if is_below(row):
            yield _margin(source, row)
    yield " ".join(_spreads(source, row))


def _nsfr(row: Row) -> str:
    target = row["target_nsfr"]
    text = (
        f"The representative bank ({counted(row['bank_count'], 'bank')}) has an estimated NSFR "
        f"of {beside(row['nsfr'], target)}, {'below' if is_below(row) else 'which meets'} the "
        f"target of {number(target, 2)}."
    )
    if row["nsfr_low"] is None:
        return text
    text += (
        f" With the assumptions varied, 90% of draws give {beside(row['nsfr_low'], target)} "
        f"to {beside(row['nsfr_high'], target)}"
    )
    if 0 < row["draws_below_pct"] < 100:
        text += f"; {share(row['draws_below_pct'])} of all draws miss the target"
    return f"{text}."


def _single_banks(row: Row, currency: str) -> str:
    if not row["banks_below_target_pct"]:
        return "Taken one by one, no bank is estimated to miss the target."
    return (
        f"Taken one by one, {share(row['banks_below_target_pct'])} of the banks, with "
        f"{share(row['assets_below_target_pct'])} of the assets, miss the target. They lack an "
        f"estimated {money(row['stable_funding_shortfall_m'], currency)} of stable funding."
    )


def _margin(source: PublishedResults, row: Row) -> str:
    change = row["nim_change_bp"]
    if change is None:
        reason = source.meaning("nim_impacts", row["nim_status"])
        return f"The effect on the net interest margin cannot be estimated: {reason}."
    subject = "Meeting the NSFR"
    if row["nim_status"] == _NOT_REACHED:
        reached = beside(row["nsfr_after"], row["target_nsfr"])
        subject = f"The scenario's levers cannot close the gap. Going as far as {reached}"
    text = (
        f"{subject} would {_lower_or_raise(change)} the net interest margin by an estimated "
        f"{number(abs(change))} bp, from {number(row['nim_before_pct'], 2)}% to "
        f"{number(row['nim_after_pct'], 2)}%"
    )
    if row["nim_low_bp"] is not None:
        span = f"{number(row['nim_low_bp'], 0)} to {number(row['nim_high_bp'], 0)} bp"
        text += f" (a change of {span} in 90% of draws)"
    return f"{text}."


def _spreads(source: PublishedResults, row: Row) -> Iterator[str]:
    status, capital = row["spread_status"], row["capital_cost_bp"]
    reason = source.meaning("spread_mappings", status)
    if capital is None:
        yield f"Lending spreads cannot be estimated: {reason}."
        return
    yield (
        f"To keep its return on equity, the bank would {_lower_or_raise(capital)} lending spreads "
        f"by an estimated {number(abs(capital))} bp for one more point of capital."
    )
    if row["nsfr_cost_bp"]:
        text = f"The NSFR adds {number(row['nsfr_cost_bp'])} bp"
        if (relieved := row["nsfr_cost_with_rwa_relief_bp"]) is not None:
            same = number(relieved) == number(row["nsfr_cost_bp"])
            text += ", with or without" if same else f", or {number(relieved)} bp with"
            text += " RWA relief"
        yield f"{text}."
    if other := row["other_cost_bp"]:
        yield f"The scenario's changes in RWA, levy or tax add {number(other)} bp."
    if number(row["spread_increase_bp"]) != number(row["total_cost_bp"]):
        yield f"Borrowers bear {number(row['spread_increase_bp'])} bp of the total."
    if status != "ok":
        yield f"Caution: {reason}."


def _lower_or_raise(change: float) -> str:
    return "lower" if change < 0 else "raise"


def across_countries(rows: list[Row]) -> Iterator[str]:
    """Rows are those of a scenario and year, from the lowest NSFR up."""
    if len(rows) < 2:
        return
    known = [row for row in rows if row["nsfr"] is not None]
    below = [row for row in known if is_below(row)]
    if len(known) > 1:
        countries = f"{len(below) or 'none'} of {len(known)} countries"
        yield (
            f"The representative bank is estimated to miss the NSFR target in {countries}. The "
            f"ratio runs from {_nsfr_in(known[0])} to {_nsfr_in(known[-1])}."
        )
    if unknown := [row for row in rows if row["nsfr"] is None]:
        yield f"No NSFR can be estimated for {_names(unknown)}."
    yield from _margins(below)
    yield from _capital_costs(rows)


def _margins(below: list[Row]) -> Iterator[str]:
    stuck = [row for row in below if row["nim_status"] == _NOT_REACHED]
    closing = [row for row in below if row not in stuck and row["nim_change_bp"] is not None]
    if len(closing) > 1:
        mean = fmean(row["nim_change_bp"] for row in closing)
        worst = min(closing, key=lambda row: row["nim_change_bp"])
        yield (
            f"Closing the gap would {_lower_or_raise(mean)} the net interest margin by an "
            f"estimated {number(abs(mean))} bp, as a plain mean of {len(closing)} countries. "
            f"{country_name(worst['country'])} fares worst, at {number(worst['nim_change_bp'])} bp."
        )
    if stuck:
        yield f"The scenario's levers cannot close the gap in {_names(stuck)}."


def _capital_costs(rows: list[Row]) -> Iterator[str]:
    costed = [row for row in rows if row["capital_cost_bp"] is not None]
    sound = [row for row in costed if row["capital_cost_bp"] >= 0]
    sound.sort(key=lambda row: row["capital_cost_bp"])
    if len(sound) < 2:
        return
    low, high = (
        f"{number(row['capital_cost_bp'])} bp ({country_name(row['country'])})"
        for row in (sound[0], sound[-1])
    )
    text = (
        "One more point of capital would raise lending spreads by an estimated "
        f"{number(median(row['capital_cost_bp'] for row in sound))} bp in the median country, "
        f"and by {low} to {high} across them."
    )
    if left_out := [row for row in rows if row not in sound]:
        text += f" This leaves out {_names(left_out)}, where the cost is undefined or negative."
    yield text


def _nsfr_in(row: Row) -> str:
    return f"{beside(row['nsfr'], row['target_nsfr'])} ({country_name(row['country'])})"


def _names(rows: list[Row]) -> str:
    return listed([country_name(row["country"]) for row in rows])


def loan_rates(source: PublishedResults, rows: list[Row]) -> Iterator[str]:
    """Rows are a country's curves under two rules, from the lowest PD up."""
    if rows[0]["loan_rate_pct"] is None:
        yield f"Loans cannot be priced: {source.meaning('loan_rate_curves', rows[0]['status'])}."
        return
    irb, flat = (
        [row for row in rows if row["capital_rule"] == rule] for rule in ("basel3_irb", "basel1")
    )
    ends = {row["pd_pct"]: (row, other) for row, other in ((irb[0], flat[0]), (irb[-1], flat[-1]))}
    prices = " and ".join(
        f"{number(row['loan_rate_pct'], 2)} points at a PD of {pd_pct:g}% "
        f"(Basel I: {number(other['loan_rate_pct'], 2)})"
        for pd_pct, (row, other) in ends.items()
    )
    doubts = sorted({row["status"] for row in rows} & _DOUBTS_ABOUT_CAPITAL)
    caution = "".join(f" Caution: {source.meaning('loan_rate_curves', code)}." for code in doubts)
    yield (
        f"Under Basel III's IRB rule, a model loan's spread over the deposit rate is {prices}, "
        f"given a long-run cost of capital estimated at {number(rows[0]['cost_of_capital_pct'])}% "
        f"over that rate.{caution}"
    )
