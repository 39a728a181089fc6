"""`baselmap compare`."""

import sys
from collections.abc import Iterator
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from baselmap.cli.options import FormatOption, OutputFormat, WorkspaceOption
from baselmap.cli.output import plain, print_frame, say
from baselmap.wording import counted, listed, number
from baselmap.workspace.paths import Workspace

if TYPE_CHECKING:
    import polars as pl

    from baselmap.queries.comparison import Comparison

Row = dict[str, Any]

_MOST_ROWS = 45
_FEWEST_ROWS_OF_A_FIGURE = 3
_MOST_NAMES = 6
_LONGEST_NAME = 30
_DEFAULT_VARIANT = "basel3"
_DECIMALS = {"m": 0, "count": 0, "bp": 1, "pct": 2, "pp": 2}


class By(StrEnum):
    COUNTRY = "country"
    BANK = "bank"
    INPUT = "input"


def command(
    before: Annotated[str, typer.Argument(help="A snapshot's name, or a workspace's folder.")],
    after: Annotated[
        str | None, typer.Argument(help="Another. Without it, the workspace as it is now.")
    ] = None,
    by: Annotated[
        By, typer.Option(help="The rows to list. input lists files, settings and the version.")
    ] = By.COUNTRY,
    latest: Annotated[
        bool,
        typer.Option("--latest", help="Set each side's latest year against the other's."),
    ] = False,
    output_format: FormatOption = OutputFormat.TABLE,
    workspace: WorkspaceOption = Path(),
) -> None:
    """Show what moved between two snapshots or workspaces, and which inputs differed."""
    from baselmap.queries.comparison import compare
    from baselmap.workspace.snapshots import snapshot_or_folder

    present = Workspace(workspace)
    sides = [
        present if name is None else snapshot_or_folder(name, present) for name in (before, after)
    ]
    found = compare(sides[0], sides[1], by.value, latest=latest)
    context = [
        *map(_origin, ("Before", "After"), sides, found.infos),
        *(f"Warning: {warning}" for warning in found.warnings),
        *_causes(found),
    ]
    if output_format is not OutputFormat.TABLE:
        print(*map(plain, context), sep="\n", file=sys.stderr)
        print_frame(found.rows, output_format)
        return
    for line in context:
        say(line)
    if by is not By.INPUT:
        _print_differences(found, by)
    elif not found.rows.is_empty():
        print()
        print_frame(found.rows, output_format)


def _origin(heading: str, side: Workspace, info: Row) -> str:
    statements = f", with figures up to {info['latest_date']}" if info["latest_date"] else ""
    return (
        f"{heading}: {'snapshot' if side.is_snapshot else 'workspace'} {side.root.resolve().name}, "
        f"refreshed {info['refreshed_at']:%Y-%m-%d %H:%M} UTC{statements}, "
        f"in {info['reporting_currency']}."
    )


def _causes(found: "Comparison") -> Iterator[str]:
    """Yield a sentence for each kind of input that differs."""
    for (kind,), rows in found.inputs.group_by("input_kind", maintain_order=True):
        changes = listed(map(_input_change, rows.iter_rows(named=True)), _MOST_NAMES)
        yield f"{'The version differs' if kind == 'version' else f'The {kind}s differ'}: {changes}."
    if not found.inputs.is_empty():
        return
    if found.infos[0]["fingerprint"] == found.infos[1]["fingerprint"]:
        yield "Both were made from the same inputs."
    else:
        yield "The inputs are the same, but baselmap's code changed within one release."


def _input_change(row: Row) -> str:
    if row["input_kind"] == "file":
        return f"{row['name']} was {row['change_kind']}"
    old, new = row["value_before"] or "not set", row["value_after"] or "not set"
    return f"{row['name']} was {old} and is {new}"


def _print_differences(found: "Comparison", by: By) -> None:
    print()
    if found.rows.is_empty():
        say(f"No {by.value}'s figures differ.")
    is_figure = ~found.rows["change_kind"].is_in(["came", "went"])
    if by is By.COUNTRY:
        _print_came_and_went("Countries", found.rows.filter(~is_figure))
    _print_came_and_went("Banks", found.banks_that_came_or_went)
    if found.has_unpaired_years:
        say(
            "A year that only one side has counts as having come or gone. --latest sets each "
            "side's latest year against the other's."
        )
    moved = found.rows.filter(is_figure)
    if moved.is_empty():
        return
    if not found.banks_that_came_or_went.is_empty():
        print()
    shown = _largest_moves(moved)
    _print_moves(shown.to_dicts(), by)
    if shown.height < moved.height:
        print()
        say(
            f"These are {shown.height} of {counted(moved.height, 'difference')}, with each "
            "figure's largest first. --format csv gives all."
        )


def _print_came_and_went(heading: str, rows: "pl.DataFrame") -> None:
    """Count them by year, and name the largest."""
    for kind in ("came", "went"):
        own = rows.filter(change_kind=kind)
        if own.is_empty():
            continue
        counts = [
            f"{count:,} in {year}" for year, count in own["year"].value_counts().sort("year").rows()
        ]
        distinct = own.unique(own.columns[0], keep="first", maintain_order=True)
        names = listed(map(_name, distinct.head(_MOST_NAMES).iter_rows(named=True)))
        say(f"{heading} that {kind}: {listed(counts)}.")
        say(f"The largest: {names}" if distinct.height > _MOST_NAMES else names, indent=2)


def _largest_moves(moved: "pl.DataFrame") -> "pl.DataFrame":
    """Return the first rows of each figure, under basel3 alone if it moved there."""
    import polars as pl

    figure = ["table_name", "measure"]
    is_default = pl.coalesce("scenario", "thresholds", pl.lit(_DEFAULT_VARIANT)) == _DEFAULT_VARIANT
    leading = moved.filter(is_default | ~is_default.any().over(figure))
    each = max(_MOST_ROWS // leading.n_unique(figure), _FEWEST_ROWS_OF_A_FIGURE)
    return leading.filter(pl.int_range(pl.len()).over(figure) < each).head(_MOST_ROWS)


def _print_moves(rows: list[Row], by: By) -> None:
    from tabulate import tabulate

    cells, previous = [], None
    for row in rows:
        variant = row["scenario"] or row["thresholds"] or row["policy"] or _DEFAULT_VARIANT
        figure = row["measure"] if variant == _DEFAULT_VARIANT else f"{row['measure']} ({variant})"
        years = dict.fromkeys(map(str, (row["year_before"], row["year"])))
        decimals = _DECIMALS.get(row["measure"].rpartition("_")[2], 3)
        values = (row[name] for name in ("value_before", "value_after", "value_change"))
        labels = ("" if figure == previous else figure, _name(row), " to ".join(years))
        cells.append([*map(plain, labels), *(number(value, decimals) for value in values)])
        previous = figure
    headings = ["Figure", by.value.capitalize(), "Year", "Before", "After", "Change"]
    print(tabulate(cells, headings, disable_numparse=True, colalign=["left"] * 3 + ["right"] * 3))


def _name(row: Row) -> str:
    if "bank_id" not in row:
        return str(row["country"])
    if not row["bank_name"]:
        return str(row["bank_id"])
    name = row["bank_name"]
    if len(name) > _LONGEST_NAME:
        name = f"{name[: _LONGEST_NAME - 3]}..."
    return f"{name} ({row['bank_id']})"
