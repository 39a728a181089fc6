"""`baselmap what-if`."""

import sys
import tomllib
from pathlib import Path
from typing import Annotated, Any

import typer

from baselmap.cli.options import FormatOption, OutputFormat, WorkspaceOption
from baselmap.cli.output import plain, print_rows
from baselmap.workspace.paths import Workspace

CountryOption = Annotated[str, typer.Option(metavar="CODE", help="ISO code, such as DE.")]
ChangesOption = Annotated[
    list[str],
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="A scenario key and its new value, or factors_pct.BUCKET=VALUE. Can be repeated.",
    ),
]
MoreChanges = Annotated[list[str] | None, typer.Argument(hidden=True, metavar="[KEY=VALUE]...")]
YearOption = Annotated[int | None, typer.Option(help="Default: the country's latest full year.")]
ScenarioOption = Annotated[str, typer.Option(help="The scenario to start from.")]
CapitalOption = Annotated[
    int, typer.Option(min=0, max=6, help="Points of added capital in the spreads.")
]


def command(
    country: CountryOption,
    changes: ChangesOption,
    more_changes: MoreChanges = None,
    year: YearOption = None,
    scenario: ScenarioOption = "basel3",
    capital_increase_pp: CapitalOption = 1,
    output_format: FormatOption = OutputFormat.TABLE,
    workspace: WorkspaceOption = Path(),
) -> None:
    """Show one country's results beside those with other assumptions, without a refresh."""
    from baselmap.workspace.what_if import compare

    overlay = _overlay(changes + (more_changes or []))
    found = compare(Workspace(workspace), country, year, scenario, capital_increase_pp, overlay)
    heading = sys.stdout if output_format is OutputFormat.TABLE else sys.stderr
    if found.synthetic:
        print("SYNTHETIC DATA: these figures describe no real bank.", file=heading)
    print(
        f"Estimates for {found.country} in {found.year} under {plain(scenario)}; "
        f"spreads are for {capital_increase_pp} pp more capital.\n",
        file=heading,
    )
    print_rows(found.rows.columns, found.rows.iter_rows(), output_format)


def _overlay(changes: list[str]) -> dict[str, Any]:
    overlay: dict[str, Any] = {}
    for change in changes:
        key, equals, text = (part.strip() for part in change.partition("="))
        if not equals:
            raise typer.BadParameter(f"write KEY=VALUE, not {change!r}", param_hint="--set")
        table, _, bucket = key.partition(".")
        if table == "factors_pct" and bucket:
            overlay.setdefault(table, {})[bucket] = _value(text)
        elif key == "levers":
            overlay[key] = [name.strip(" \"'") for name in text.strip("[]").split(",") if name]
        else:
            overlay[key] = _value(text)
    return overlay


def _value(text: str) -> object:
    """As in baselmap.toml, but words need no quotes."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return text
