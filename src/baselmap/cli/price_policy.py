"""`baselmap price-policy`."""

import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from baselmap.cli.options import FormatOption, OutputFormat, WorkspaceOption
from baselmap.cli.output import plain, print_frame, print_line, say
from baselmap.schemas.labels import capitalized, country_name, meaning, the_country, title, words
from baselmap.wording import by_sign, counted, money, number, rough, share
from baselmap.workspace.paths import Workspace

if TYPE_CHECKING:
    from baselmap.queries.questions import PricedPolicy

Row = dict[str, Any]
SYNTHETIC = "SYNTHETIC DATA: these figures describe no real bank."


def _option(panel: str, about: str, metavar: str = "NUMBER") -> Any:
    return typer.Option(help=about, metavar=metavar, rich_help_panel=panel, show_default=False)


_RULE, _BANKS, _RESPONSE = "The change, of either sign", "The banks (default: all)", "Assumptions"
Number = float | None
Names = list[str] | None


def command(
    policy: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="A policy of the settings. Other flags change it."),
    ] = None,
    capital_increase_pp: Annotated[Number, _option(_RULE, "Points of capital required.")] = None,
    rwa_change_pct: Annotated[Number, _option(_RULE, "Per cent of risk-weighted assets.")] = None,
    nsfr_increase_pp: Annotated[Number, _option(_RULE, "Points of NSFR required.")] = None,
    min_assets_m: Annotated[Number, _option(_BANKS, "This many millions or more.")] = None,
    max_assets_m: Annotated[Number, _option(_BANKS, "Under this many millions.")] = None,
    countries: Annotated[Names, _option(_BANKS, "Such as DE,FR.", "CODES")] = None,
    peer_groups: Annotated[Names, _option(_BANKS, "Repeat it for each group.", "NAME")] = None,
    headroom_kept_share: Annotated[
        Number, _option(_RESPONSE, "1 (default): banks restore their headroom. 0: they do not.")
    ] = None,
    mm_offset_share: Annotated[
        Number, _option(_RESPONSE, "Share of the Modigliani-Miller effect. Default: 0.")
    ] = None,
    scenario: Annotated[str | None, _option(_RESPONSE, "Default: basel3.", "NAME")] = None,
    thresholds: Annotated[
        str | None, _option(_RESPONSE, "The rules before the change. Default: basel3.", "NAME")
    ] = None,
    country: Annotated[
        str | None, typer.Option(metavar="CODE", help="The country to show. Default: each.")
    ] = None,
    year: Annotated[int | None, typer.Option(help="Default: a country's latest full year.")] = None,
    output_format: FormatOption = OutputFormat.TABLE,
    workspace: WorkspaceOption = Path(),
) -> None:
    """Price a change in the rules, from banks' capital to GDP, without a refresh."""
    from baselmap.queries.questions import price

    keys = {
        "capital_increase_pp": capital_increase_pp,
        "rwa_change_pct": rwa_change_pct,
        "nsfr_increase_pp": nsfr_increase_pp,
        "min_assets_m": min_assets_m,
        "max_assets_m": max_assets_m,
        "countries": countries and [code for text in countries for code in text.split(",")],
        "peer_groups": peer_groups,
        "headroom_kept_share": headroom_kept_share,
        "mm_offset_share": mm_offset_share,
        "scenario": scenario,
        "thresholds": thresholds,
    }
    given = {key: value for key, value in keys.items() if value is not None}
    found = price(Workspace(workspace), policy, given, country, year)
    is_for_people = output_format is OutputFormat.TABLE
    if found.synthetic:
        print(SYNTHETIC, file=sys.stdout if is_for_people else sys.stderr)
    if is_for_people:
        _explain(found)
    else:
        print_frame(found.impacts, output_format)


def _explain(found: "PricedPolicy") -> None:
    policy, rows = found.policy, found.impacts.to_dicts()
    reached = [row for row in rows if row["status"] != "no_banks_affected"]
    say(f"{capitalized(policy.in_words())}.")
    if not (policy.changes_capital or policy.nsfr_increase_pp):
        say("It costs nothing. Name a change, such as --capital-increase-pp 1, or a --policy.")
        return
    if not reached:
        say("It reaches no bank in the countries and years asked for, so it changes nothing.")
        return
    if len(reached) == 1:
        print()
        say(" ".join(_chain(reached[0], found.currency)))
        classes = found.size_classes.filter(country=reached[0]["country"]).to_dicts()
        named = [(row["size_class"], row) for row in classes if row["affected_bank_count"]]
        _print_table("Size", named, found.currency)
    else:
        named = [(f"{country_name(row['country'])}, {row['year']}", row) for row in reached]
        _print_table("Country", named, found.currency)
    print()
    for note in _notes(found, reached):
        say(note)


def _chain(row: Row, currency: str) -> Iterator[str]:
    place = f"In {the_country(row['country'])} in {row['year']}"
    capital, cost = row["capital_change_m"], row["borrower_cost_m"]
    if capital is None:
        yield f"{place} it cannot be priced."
        return
    banks = f"{place} it reaches {counted(row['affected_bank_count'], 'bank')}"
    if row["affected_assets_share"] is not None:
        banks += f", with {share(100 * row['affected_assets_share'])} of assets"
    yield f"{banks}."
    if capital:
        verb = by_sign(capital, "raise", "release")
        yield f"Banks {verb} {money(abs(capital), currency)} of capital."
    if cost == 0:
        yield "Borrowers pay no more."
    elif row["economy_spread_bp"] is not None:
        yield (
            f"Borrowers pay {money(abs(cost), currency)} a year {by_sign(cost, 'more', 'less')}: "
            f"{rough(abs(row['spread_bp']))} basis points on these banks' loans. Lending is about "
            f"{rough(abs(row['loan_change_pct']))}% and GDP {rough(abs(row['gdp_cost_pct']))}% "
            f"{by_sign(cost, 'lower', 'higher')}."
        )
    if benefit := row["gdp_benefit_pct"]:
        crises = by_sign(benefit, "Rarer crises save", "More frequent crises cost")
        yield f"{crises} about {rough(abs(benefit))}% of GDP a year."
    if benefit and (net := row["net_benefit_pct"]) is not None:
        yield (
            f"That leaves a net {by_sign(net, 'gain', 'loss')} of {rough(abs(net))}% of GDP; the "
            f"net benefit is {rough(row['net_benefit_low_pct'])}% if crises are mild and "
            f"{rough(row['net_benefit_high_pct'])}% if they are severe."
        )


def _print_table(heading: str, rows: list[tuple[str, Row]], currency: str) -> None:
    columns: dict[str, Callable[[Row], str]] = {
        "Banks": lambda row: number(row["affected_bank_count"], 0),
        f"Capital,\n{currency} m": lambda row: number(row["capital_change_m"], 0),
        f"Cost a year,\n{currency} m": lambda row: number(row["borrower_cost_m"], 0),
        "Spread,\nbp": lambda row: number(row["spread_bp"]),
        "Cost,\n% of GDP": lambda row: rough(row["gdp_cost_pct"]),
        "Benefit,\n% of GDP": lambda row: rough(row["gdp_benefit_pct"]),
        "Net,\n% of GDP": lambda row: rough(row["net_benefit_pct"]),
    }
    if rows:
        print()
        cells = [[name, *(show(row) for show in columns.values())] for name, row in rows]
        print_figures([heading, *columns], cells)


def print_figures(headings: list[str], rows: list[list[str]]) -> None:
    """A name and then figures that are already in words, which line up on the right."""
    from tabulate import tabulate

    cells = [[plain(cell) for cell in row] for row in rows]
    sides = ["left", *["right"] * (len(headings) - 1)]
    print_line(tabulate(cells, headings, disable_numparse=True, colalign=sides))


def _notes(found: "PricedPolicy", rows: list[Row]) -> Iterator[str]:
    from baselmap.schemas.needs import FUNDING_RATE_SETTING, ROE_SETTING
    from baselmap.schemas.tables.policy import IMPACT_STATUS

    def where(some: list[Row]) -> str:
        return f"{', '.join(row['country'] for row in some)}: " if len(rows) > 1 else ""

    policy, economy = found.policy, found.economy
    for status in dict.fromkeys(row["status"] for row in rows):
        if status not in ("ok", "outside_crisis_curve"):
            alike = [row for row in rows if row["status"] == status]
            yield capitalized(f"{where(alike)}{meaning(status, IMPACT_STATUS.description)}.")
    for column, key in (("net_income", ROE_SETTING), ("interest_expense", FUNDING_RATE_SETTING)):
        if any(column in row["status"] and "net_loans" not in row["status"] for row in rows):
            yield (
                f"In place of {words(column)}, set {key} under [scenarios.{policy.scenario}] "
                "and refresh."
            )
    if left_out := [
        f"{counted(row['left_out_bank_count'], 'bank')} in {row['country']}"
        + (f" ({share(100 * part)} of assets)" if (part := row["left_out_assets_share"]) else "")
        for row in rows
        if row["left_out_bank_count"]
    ]:
        yield f"Left out for lack of figures: {', '.join(left_out)}."
    with_benefit = [row for row in rows if row["gdp_benefit_pct"]]
    if outside := [row for row in with_benefit if row["crisis_curve_extrapolated"]]:
        yield capitalized(
            f"{where(outside)}the benefit is extrapolated, since the crisis curve covers capital "
            f"ratios of {economy.crisis_curve_from_pct:g} to {economy.crisis_curve_to_pct:g}% only."
        )
    yield (
        f"Assumed: the scenario {title(policy.scenario)}; banks keep "
        f"{share(100 * policy.headroom_kept_share)} of their headroom; a Modigliani-Miller offset "
        f"of {share(100 * policy.mm_offset_share)}. Lending and GDP are orders of magnitude, "
        "and take the banks in the warehouse for all of a country's."
        + " The crisis curve measures capital as it was defined before 2010."
        * any(row["older_capital_definition"] for row in with_benefit)
        + " No benefit is claimed for the NSFR." * bool(policy.nsfr_increase_pp)
    )
