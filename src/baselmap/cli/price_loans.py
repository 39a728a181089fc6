"""`baselmap price-loans`."""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from baselmap.cli.options import FormatOption, OutputFormat, WorkspaceOption
from baselmap.cli.output import plain, print_frame
from baselmap.models.loans.parameters import DEFAULT_COST_OF_CAPITAL_PCT, PARAMETERS
from baselmap.workspace.paths import Workspace

if TYPE_CHECKING:
    from baselmap.ingest.user_table import UserTable

_FILE_HELP = (
    "Loans with the columns pd_pct and lgd_pct, in per cent. Optional: correlation, exposure, "
    "maturity_years, cost_of_capital_pct, intermediation_cost_pct."
)
_RULE_HELP = f"{', '.join(PARAMETERS['rules'])}, or given (the file's column capital_pct)."


def command(
    file: Annotated[Path, typer.Argument(help=_FILE_HELP)],
    rule: Annotated[str, typer.Option("--rule", metavar="RULE", help=_RULE_HELP)],
    cost_of_capital_pct: Annotated[
        float, typer.Option(help="Return that shareholders require, over the deposit rate.")
    ] = DEFAULT_COST_OF_CAPITAL_PCT,
    intermediation_cost_pct: Annotated[
        float, typer.Option(help="Cost of making a loan, over its amount.")
    ] = 0,
    own_lgd: Annotated[
        bool,
        typer.Option("--own-lgd", help="Base irb_2001 or irb_2003 on each loan's LGD, not theirs."),
    ] = False,
    trust_units: Annotated[
        bool,
        typer.Option(
            "--trust-units", help="Take PDs and LGDs as per cent, however small they are."
        ),
    ] = False,
    output_format: FormatOption = OutputFormat.TABLE,
    workspace: WorkspaceOption = Path(),
) -> None:
    """Price a loan book under a capital rule. Rates are spreads over the deposit rate."""
    from baselmap.models.loans.book import (
        book_prices,
        portfolio_totals,
        read_loan_book,
        refuse_fractions,
        with_prices,
    )
    from baselmap.models.loans.inputs import checked_number
    from baselmap.workspace.settings_file import load_settings

    costs = {
        "cost_of_capital_pct": checked_number("cost_of_capital_pct", cost_of_capital_pct),
        "intermediation_cost_pct": checked_number(
            "intermediation_cost_pct", intermediation_cost_pct
        ),
    }
    settings = load_settings(Workspace(workspace).settings_file)
    book, on_totals = read_loan_book(file, rule, settings.input)
    if not trust_units:
        refuse_fractions(book, file.name)
    prices = book_prices(book, rule, own_lgd=own_lgd, **costs)

    print_frame(with_prices(book, prices), output_format)
    if "exposure" in book.headers:
        _print_totals(portfolio_totals(prices, book.numbers["exposure"]), output_format)
    notes = [*_how_it_was_read(book), *on_totals, *_what_was_assumed(book, rule, costs, own_lgd)]
    if not trust_units:
        notes += _unit_warnings(book)
    print("", *map(plain, notes), sep="\n", file=sys.stderr)


def _print_totals(totals: dict[str, float | None], output_format: OutputFormat) -> None:
    """Beside CSV or JSON the totals go to standard error, so that the data still parses."""
    stream = sys.stdout if output_format is OutputFormat.TABLE else sys.stderr
    shown = {name: "NULL" if value is None else f"{value:,.3f}" for name, value in totals.items()}
    width = max(map(len, shown.values()))
    print("\nPortfolio totals, in the unit of the exposures", file=stream)
    for name, value in shown.items():
        print(f"  {name:<24}{value:>{width}}", file=stream, flush=True)


def _how_it_was_read(book: "UserTable") -> Iterator[str]:
    yield f"Loans priced: {book.numbers.height:,}. Rates are spreads over the deposit rate."
    if unread := [name for name in book.cells.columns if name not in book.headers.values()]:
        yield f"Columns kept but not used: {', '.join(unread)}."
    if book.skipped_rows:
        yield f"Rows skipped as title, units or footer: {', '.join(map(str, book.skipped_rows))}."


def _what_was_assumed(
    book: "UserTable", rule: str, costs: dict[str, float], own_lgd: bool
) -> Iterator[str]:
    stated = PARAMETERS["rules"].get(rule, {})
    defaults = {name: f"{value:g}" for name, value in costs.items()}
    defaults["correlation"] = "from the PD"
    if "maturity_years" in stated:
        defaults["maturity_years"] = f"{stated['maturity_years']:g}"
    used = [f"{name} {value}" for name, value in defaults.items() if book.numbers[name].has_nulls()]
    if used:
        yield f"Assumed where the file gives none: {', '.join(used)}."
    if "lgd_pct" in stated and not own_lgd and (book.numbers["lgd_pct"] != stated["lgd_pct"]).any():
        yield (
            f"{rule} bases every charge on an LGD of {stated['lgd_pct']}%; "
            "--own-lgd bases it on the loan's."
        )


def _unit_warnings(book: "UserTable") -> Iterator[str]:
    from baselmap.models.loans.book import says_per_cent

    if (book.numbers["pd_pct"] <= 1).all() and not says_per_cent(book, "pd_pct"):
        yield "Warning: no PD is above 1. They were read as per cent, not as fractions."
    small = book.source_rows.filter(book.numbers["lgd_pct"].is_between(0, 1, closed="right"))
    if small.len():
        yield (
            f"Warning: LGDs of 1 or less were read as per cent, not as fractions: {small.len():,} "
            f"of them, first in row {small[0]}."
        )
