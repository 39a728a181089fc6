"""`baselmap replicate`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from baselmap.cli.options import FormatOption, OutputFormat, WorkspaceOption
from baselmap.cli.output import print_rows, say
from baselmap.errors import BaselmapError

if TYPE_CHECKING:
    import polars as pl

AllOption = Annotated[bool, typer.Option("--all", help="List every figure, as CSV and JSON do.")]


def command(
    every_figure: AllOption = False,
    output_format: FormatOption = OutputFormat.TABLE,
    workspace: WorkspaceOption = Path(),
) -> None:
    """Recompute the papers' published figures. Fails if one that should reproduce does not.

    The figures depend on no workspace.
    """
    from baselmap.replication.ledger import failures, headlines, ledger, totals

    rows = ledger()
    if every_figure or output_format is not OutputFormat.TABLE:
        print_rows(rows.columns, rows.iter_rows(), output_format)
    else:
        _print_headlines(headlines(rows))
        counts = totals(rows)
        print_rows(counts.columns, counts.iter_rows(), output_format)
        say("Zeros are counted apart: a model that computed nothing would match them too.")
        _print_reasons(rows)
    if failed := failures(rows.lazy()):
        raise BaselmapError("these figures should reproduce and do not:\n" + "\n".join(failed))


def _print_headlines(results: "pl.DataFrame") -> None:
    for (paper,), own in results.group_by("paper", maintain_order=True):
        print(paper)
        for _, headline, published, computed, verdict in own.iter_rows():
            ours = "" if computed is None else f", ours {computed:g}"
            say(f"{headline}: {published:g}{ours} ({verdict})", indent=2)
    print()


def _print_reasons(rows: "pl.DataFrame") -> None:
    for (paper, verdict, note), alike in rows.drop_nulls("note").group_by(
        "paper", "verdict", "note", maintain_order=True
    ):
        exhibits = ", ".join(alike["exhibit"].unique(maintain_order=True))
        print(f"\n{paper}, {exhibits}: {verdict} ({alike.height})")
        say(str(note), indent=2)
    print("\nAdd --all to see each figure beside ours.")
