"""The `baselmap` command."""

import gc
import importlib
import io
import sys
from typing import Annotated

import typer

from baselmap.cli.command import Command
from baselmap.cli.output import plain
from baselmap.errors import BaselmapError

# Each command is the function `command` of the module of its name, and has these examples.
EXAMPLES = {
    "demo": ["", "-w trial"],
    "init": ["-w study"],
    "check": ["banks.xlsx", "--suggest-settings banks.xlsx -w study"],
    "refresh": ["BHCF20241231.ZIP -w study", "--if-changed -w study"],
    "status": ["-w study", "--format json -w study"],
    "sql": ['"from country_summary" -w study', '"from bank_nsfr" --format csv -w study'],
    "price-policy": [
        "--capital-increase-pp 2.5 -w study",
        "--rwa-change-pct 20 --min-assets-m 100000 --country US -w study",
    ],
    "what-if": ["--country US --set term_premium_bp=200 -w study"],
    "price-loans": ["book.csv --rule basel3_irb --cost-of-capital-pct 10"],
    "report": ["--year 2019 -w study"],
    "export": ["-w study", "--format latex -o paper -w study", "bank_nsfr --format dta -w study"],
    "snapshot": ["2024-Q4 -w study"],
    "compare": ["2024-Q4 -w study", "2024-Q3 2024-Q4 --by bank --format csv -w study"],
    "replicate": ["", "--format csv"],
    "ui": ["--port 3001 -w study"],
    "worker": ["-w study"],
}

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog="Start with `baselmap demo`. `baselmap COMMAND -h` gives options and examples.",
)


def _print_version(is_asked_for: bool) -> None:
    if is_asked_for:
        from importlib.metadata import version

        print(f"baselmap {version('baselmap')}")
        raise typer.Exit


@app.callback()
def _about(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Show the version and exit."
        ),
    ] = False,
) -> None:
    """What the Basel capital and liquidity rules cost banks and their borrowers."""


def _add_commands() -> None:
    for name, examples in EXAMPLES.items():
        command = importlib.import_module(f"baselmap.cli.{name.replace('-', '_')}").command
        app.command(
            name,
            cls=Command,
            short_help=command.__doc__.partition("\n")[0],
            epilog="\n".join(f"baselmap {name} {example}".strip() for example in examples),
        )(command)


_add_commands()


def main() -> None:
    # Importing Dagster makes a million lasting objects; searching them for cycles costs a second.
    gc.set_threshold(50_000)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # for what the console's code page lacks
    try:
        app()
    except BaselmapError as error:
        print("Error:", "\n".join(map(plain, str(error).split("\n"))), file=sys.stderr)
        sys.exit(1)
    finally:
        gc.freeze()  # spares one more search at exit
