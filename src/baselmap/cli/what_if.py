"""`baselmap what-if`."""

import sys
import tomllib
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from baselmap.cli.options import FormatOption, OutputFormat, WorkspaceOption
from baselmap.cli.output import plain, print_figures, print_rows, say
from baselmap.cli.price_policy import SYNTHETIC
from baselmap.errors import BaselmapError
from baselmap.schemas.labels import label, the_country, title, unit
from baselmap.wording import counted, number
from baselmap.workspace.paths import Workspace

if TYPE_CHECKING:
    from baselmap.queries.what_if import Comparison

_OVER_ASSETS = ("asf_pct", "rsf_pct")

CountryOption = Annotated[str, typer.Option(metavar="CODE", help="ISO code, such as DE.")]
ChangesOption = Annotated[
    list[str] | None,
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
    float, typer.Option(help="Points of capital in the spreads: any number from -100 to 100.")
]


def command(
    country: CountryOption,
    changes: ChangesOption = None,
    more_changes: MoreChanges = None,
    year: YearOption = None,
    scenario: ScenarioOption = "basel3",
    capital_increase_pp: CapitalOption = 1,
    output_format: FormatOption = OutputFormat.TABLE,
    workspace: WorkspaceOption = Path(),
) -> None:
    """Show what other assumptions change in one country's results, without a refresh."""
    from baselmap.queries.what_if import compare

    if not abs(capital_increase_pp) <= 100:
        raise typer.BadParameter("give -100 to 100", param_hint="--capital-increase-pp")
    overlay = _overlay((changes or []) + (more_changes or []))
    _refuse_policy_keys(overlay)
    found = compare(Workspace(workspace), country, year, scenario, capital_increase_pp, overlay)
    points = f"{abs(capital_increase_pp):g} point{'s' * (abs(capital_increase_pp) != 1)}"
    heading = [SYNTHETIC] * found.synthetic + [
        f"Estimates for {the_country(found.country)} in {found.year} under {title(scenario)}. "
        f"Spreads are for {points} {'less' if capital_increase_pp < 0 else 'more'} capital."
    ]
    if output_format is OutputFormat.TABLE:
        for line in heading:
            say(line)
        print()
        _show(found, is_comparison=bool(overlay))
    else:
        print(*map(plain, heading), sep="\n", file=sys.stderr)
        print_rows(found.rows.columns, found.rows.iter_rows(), output_format)


def _show(found: "Comparison", *, is_comparison: bool) -> None:
    """The figures that changed, or all of them if nothing was set."""
    from baselmap.queries.what_if import meanings

    rows = found.rows.to_dicts()
    shown = [row for row in rows if _differs(row) or not is_comparison]
    columns = ("base", "changed", "difference") if is_comparison else ("base",)
    cells = []
    for row in shown:
        name = row["figure"]
        digits = {"m": 0, "pct": 2, "bp": 1}.get(name.rpartition("_")[2], 3)
        named = ", ".join(filter(None, (label(name), unit(name, found.currency))))
        if name in _OVER_ASSETS:
            named += " of assets"
        cells.append([named, *(number(row[column], digits) for column in columns)])
    if cells:
        print_figures(["Figure", *map(str.capitalize, columns)], cells)
        print()
    undefined = sum(row["base"] is None and row["changed"] is None for row in rows)
    if is_comparison and (same := len(rows) - len(shown) - undefined):
        say(f"Unchanged: {counted(same, 'figure')}; --format csv gives all.")
    if is_comparison and undefined:
        say(f"Not available: {counted(undefined, 'figure')}.")
    for note in meanings(found.rows):
        say(f"Note: {note}.")


def _differs(row: dict[str, Any]) -> bool:
    if row["difference"] is None:
        return (row["base"] is None) != (row["changed"] is None)
    return bool(abs(row["difference"]) > 1e-9 * max(abs(row["base"]), 1))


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


def _refuse_policy_keys(overlay: dict[str, Any]) -> None:
    from baselmap.models.policy.settings import Policy
    from baselmap.models.scenario import Scenario

    for key in overlay:
        if key in Policy.model_fields and key not in Scenario.model_fields:
            flag = f"--{key.replace('_', '-')}"
            cure = f"Use `baselmap price-policy {flag}`"
            if key in ("capital_increase_pp", "scenario"):
                cure += f", or give what-if its own {flag}"
            raise BaselmapError(f"--set: {key} is a key of a policy, not of a scenario. {cure}.")


def _value(text: str) -> object:
    """As in baselmap.toml, but words need no quotes."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return text
