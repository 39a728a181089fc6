"""`baselmap price-policy`."""

import re
import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from baselmap.cli.options import FormatOption, OutputFormat, WorkspaceOption
from baselmap.cli.output import print_frame
from baselmap.workspace.paths import Workspace

SYNTHETIC = "SYNTHETIC DATA: these figures describe no real bank."
# In 100,000 the comma is not meant to part two numbers.
_THOUSANDS = re.compile(r",0\d\d(?!\d)")


class Rows(StrEnum):
    COUNTRY = "country"
    BANK = "bank"


def _option(panel: str, about: str, metavar: str = "NUMBER") -> Any:
    return typer.Option(help=about, metavar=metavar, rich_help_panel=panel, show_default=False)


_RULE, _BANKS, _RESPONSE = "The change, of either sign", "The banks (default: all)", "Assumptions"
Text = str | None
Names = list[str] | None


def command(
    policy: Annotated[
        Text, typer.Option(metavar="NAME", help="A policy of the settings. Other flags change it.")
    ] = None,
    capital_increase_pp: Annotated[Text, _option(_RULE, "Points of capital required.")] = None,
    rwa_change_pct: Annotated[Text, _option(_RULE, "Per cent of risk-weighted assets.")] = None,
    leverage_increase_pp: Annotated[
        Text, _option(_RULE, "Points of leverage ratio required.")
    ] = None,
    output_floor_pct: Annotated[Text, _option(_RULE, "An output floor, such as 72.5.")] = None,
    floor_base: Annotated[
        Text, _option(_RULE, "The floor's base: standardised (default) or transitional.", "BASE")
    ] = None,
    nsfr_increase_pp: Annotated[Text, _option(_RULE, "Points of NSFR required.")] = None,
    bank_changes: Annotated[
        Text, _option(_RULE, "A table with bank_id and the changes for single banks.", "FILE")
    ] = None,
    min_assets_m: Annotated[Text, _option(_BANKS, "This many millions or more.")] = None,
    max_assets_m: Annotated[Text, _option(_BANKS, "Under this many millions.")] = None,
    countries: Annotated[Names, _option(_BANKS, "Such as DE,FR or EU.", "CODES")] = None,
    peer_groups: Annotated[Names, _option(_BANKS, "Repeat it for each group.", "NAME")] = None,
    headroom_kept_share: Annotated[
        Text, _option(_RESPONSE, "1 (default): banks restore their headroom. 0: they do not.")
    ] = None,
    mm_offset_share: Annotated[
        Text, _option(_RESPONSE, "Share of the Modigliani-Miller effect. Default: 0, and a range.")
    ] = None,
    equity_cost_over_debt_pct: Annotated[
        Text, _option(_RESPONSE, "Points that equity costs over debt. Default: by the scenario.")
    ] = None,
    lending_share: Annotated[
        Text, _option(_RESPONSE, "Share of the cost that falls on loans. Default: 1.")
    ] = None,
    scenario: Annotated[Text, _option(_RESPONSE, "Default: basel3.", "NAME")] = None,
    thresholds: Annotated[
        Text, _option(_RESPONSE, "The rules before the change. Default: basel3.", "NAME")
    ] = None,
    country: Annotated[
        Text, typer.Option(metavar="CODE", help="The country or region to show. Default: each.")
    ] = None,
    year: Annotated[int | None, typer.Option(help="Default: a country's latest full year.")] = None,
    by: Annotated[
        Rows, typer.Option(help="A row for each country, or for each bank.")
    ] = Rows.COUNTRY,
    output_format: FormatOption = OutputFormat.TABLE,
    workspace: WorkspaceOption = Path(),
) -> None:
    """Price a change in the rules, from banks' capital to GDP, without a refresh.

    Each NUMBER may be a list, such as 0,0.25,0.5, and every combination is then priced.
    """
    from baselmap.queries.price_policy import price

    numbers = {
        "capital_increase_pp": capital_increase_pp,
        "rwa_change_pct": rwa_change_pct,
        "leverage_increase_pp": leverage_increase_pp,
        "output_floor_pct": output_floor_pct,
        "nsfr_increase_pp": nsfr_increase_pp,
        "min_assets_m": min_assets_m,
        "max_assets_m": max_assets_m,
        "headroom_kept_share": headroom_kept_share,
        "mm_offset_share": mm_offset_share,
        "equity_cost_over_debt_pct": equity_cost_over_debt_pct,
        "lending_share": lending_share,
    }
    keys = {
        **{key: _numbers(key, text) for key, text in numbers.items() if text is not None},
        "floor_base": floor_base,
        "bank_changes": bank_changes,
        "countries": countries and [code for text in countries for code in text.split(",")],
        "peer_groups": peer_groups,
        "scenario": scenario,
        "thresholds": thresholds,
    }
    given = {key: value for key, value in keys.items() if value is not None}
    is_for_people = output_format is OutputFormat.TABLE
    answer = price(
        Workspace(workspace), policy, given, country, year,
        with_regions=is_for_people and by is Rows.COUNTRY,
    )  # fmt: skip
    if answer.synthetic:
        print(SYNTHETIC, file=sys.stdout if is_for_people else sys.stderr)
    if is_for_people:
        from baselmap.cli.policy_screen import show

        show(answer, by_bank=by is Rows.BANK)
    else:
        print_frame(answer.banks() if by is Rows.BANK else answer.impacts(), output_format)


def _numbers(key: str, text: str) -> float | list[float]:
    """Return a flag's one number, or the list of them that it has between commas."""
    flag = f"--{key.replace('_', '-')}"
    if _THOUSANDS.search(text):
        raise typer.BadParameter(
            f"a comma parts the numbers of a list, so write {text!r} without thousands separators.",
            param_hint=flag,
        )
    try:
        numbers = [float(part) for part in text.split(",")]
    except ValueError as error:
        raise typer.BadParameter(
            f"{text!r} is not a number, such as 2.5, or a list, such as 1,2,2.5.", param_hint=flag
        ) from error
    return numbers if len(numbers) > 1 else numbers[0]
